//! Did the resin stay under its limit, and would we have seen it if not?

use super::Testimony;
use super::finding::Finding;
use super::testimony::seconds;
use crate::monitor::model::Moment;
use crate::record::Doubt;
use crate::signal::Role;

/// The peak may come this long after the edge has left the material.
const LAG_S: f64 = 0.3;
/// A peak that gained this many kelvin in the hole's last so many seconds was still rising.
const RISING: (f64, f64) = (1.0, 0.5);
/// Further under the limit than this, what is still to come does not matter.
const WITHIN_REACH_K: f64 = 50.0;
/// With readings no further apart than this, none is needed between them.
pub const QUICK_S: f64 = 0.125;
/// Slower readings must fall into the cut this many times.
pub const LEAST_READINGS: f64 = 4.0;

pub fn temperature(testimony: &Testimony<'_>) -> Finding {
    let (limit_in, over_k) = (limits_c(testimony), |it: &(f64, f64, &Moment)| it.0 - it.1);
    let limited =
        readings(testimony).map(|(reading_c, moment)| (reading_c, limit_in(moment), moment));
    let worst =
        limited.reduce(|worst, next| if over_k(&next) > over_k(&worst) { next } else { worst });
    let Some((peak_c, limit_c, moment)) = worst else {
        return doubt(testimony).unwrap_or_else(|| Finding::unmeasured(Role::Temperature));
    };
    Finding::unless(peak_c > limit_c, || format!("{peak_c:.1} °C, over the limit of {limit_c}"))
        .of(peak_c, Some(limit_c))
        .at(moment)
        .despite(doubt(testimony))
}

/// The limit at each moment: a layer's own, or else the lowest that the resin had.
fn limits_c(testimony: &Testimony<'_>) -> impl Fn(&Moment) -> f64 {
    let (resin_c, layers) = (limit_c(testimony), &testimony.profile.process.layers);
    let has_own = layers.iter().any(|layer| layer.temperature_c.is_some());
    move |moment| if has_own { moment.temperature_limit_c } else { resin_c }
}

pub fn peak<'a>(testimony: &'a Testimony<'_>) -> Option<(f64, &'a Moment)> {
    readings(testimony).reduce(|peak, next| if next.0 > peak.0 { next } else { peak })
}

/// The lowest that was in force during the hole.
pub fn limit_c(testimony: &Testimony<'_>) -> f64 {
    let limits_c = testimony.entries.iter().map(|entry| entry.temperature_limit_c);
    limits_c.reduce(f64::min).unwrap_or(testimony.profile.limits.temperature_c)
}

fn readings<'a>(
    testimony: &'a Testimony<'_>,
) -> impl DoubleEndedIterator<Item = (f64, &'a Moment)> + Clone {
    testimony.all().filter_map(|moment| Some((moment.temperature_c()?, moment)))
}

/// Why the true peak may be higher than the one that was seen.
pub fn doubt(testimony: &Testimony<'_>) -> Option<Finding> {
    let until = testimony.course.span.end.plus_secs(LAG_S);
    let mut heated = testimony.all().take_while(|moment| moment.sample.time < until);
    let lost = heated.find_map(|moment| match moment.sample.temperature_c.doubt() {
        Some(doubt) => Some(Finding::doubted(Role::Temperature, doubt, moment)),
        None if moment.sample.imager_saturated == Some(true) => {
            Some(Finding::unknown(Doubt::ImagerSaturated).at(moment))
        }
        None => None,
    });
    lost.or_else(|| {
        let (peak_c, moment) = peak(testimony)?;
        let is_unseen = |moment: &Moment| moment.sample.temperature_c.is_absent();
        let doubt = if seconds(testimony.cutting().filter(|it| is_unseen(it))) > LAG_S {
            Doubt::gap(Role::Temperature)
        } else if is_too_slow(testimony) {
            Doubt::TooSlow { channel: Role::Temperature }
        } else if readings(testimony).all(|(reading_c, _)| reading_c == peak_c) {
            Doubt::TemperatureUnchanged
        } else if is_still_heating(testimony, peak_c) {
            Doubt::StillHeating
        } else {
            return None;
        };
        Some(Finding::unknown(doubt).at(moment))
    })
}

/// Whether the rise, carried on between two readings, could have passed the limit.
fn is_too_slow(testimony: &Testimony<'_>) -> bool {
    let intervals_s = testimony.cutting().map(|moment| moment.sample.temperature_interval_s);
    let interval_s = intervals_s.clone().next_back().unwrap_or(0.0);
    if interval_s > QUICK_S && seconds(testimony.cutting()) < LEAST_READINGS * interval_s {
        return true;
    }
    let limit_in = limits_c(testimony);
    let mut changes: Vec<_> =
        readings(testimony).map(|(c, it)| (it.sample.time, c, limit_in(it))).collect();
    changes.dedup_by_key(|(_, reading_c, _)| *reading_c);
    let end = testimony.course.span.end.plus_secs(LAG_S);
    changes.iter().enumerate().any(|(index, &(time, reading_c, limit_c))| {
        let unseen_s = changes.get(index + 1).map_or(end, |(next, ..)| (*next).min(end)) - time;
        let earlier =
            || changes[..index].iter().rev().find(|(then, ..)| time - *then > 0.9 * QUICK_S);
        let rise_k =
            |&(then, then_c, _): &(_, f64, _)| (reading_c - then_c) / (time - then) * unseen_s;
        unseen_s > QUICK_S
            && reading_c <= limit_c
            && earlier().map(rise_k).is_some_and(|rise_k| reading_c + rise_k > limit_c)
    })
}

fn is_still_heating(testimony: &Testimony<'_>, peak_c: f64) -> bool {
    let Some((last_c, last)) = readings(testimony).next_back() else { return false };
    let is_earlier =
        |(_, moment): &(f64, &Moment)| last.sample.time - moment.sample.time >= RISING.1;
    let earlier_c = readings(testimony).filter(is_earlier).map(|(c, _)| c).reduce(f64::max);
    peak_c > limits_c(testimony)(last) - WITHIN_REACH_K
        && last_c > peak_c - RISING.0
        && earlier_c.is_none_or(|earlier_c| peak_c > earlier_c + RISING.0)
}
