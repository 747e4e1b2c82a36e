//! Was the thrust right: in the hole, in each layer, above the surface, and under the foot?

use super::Testimony;
use super::finding::Finding;
use super::testimony::{depth_mm, longest_stretch, seconds};
use crate::monitor::model::Moment;
use crate::record::Doubt;
use crate::signal::{Role, Timestamp};

/// Readings further apart than this miss the peak of a force.
pub const QUICK_S: f64 = 0.125;
/// Unless the profile gives a limit: of the hole's own thrust, what the tool may meet above it,
const SURFACE_SHARE: f64 = 0.25;
/// and at least this many times the least thrust.
const SURFACE_LEAST: f64 = 6.0;
/// The part may lie this much higher than the robot thinks.
const HIGH_MM: f64 = 0.5;
const CLAMP_SHARE: f64 = 0.7;
/// Less thrust for this long, or for this share of the time, is more than a void in the laminate.
const AIR: (f64, f64) = (0.15, 0.25);

/// The highest tared thrust.
#[derive(Clone, Copy)]
pub struct Peak {
    pub load_n: f64,
    pub depth_mm: f64,
    pub time: Timestamp,
}

pub fn peak(testimony: &Testimony<'_>) -> Option<Peak> {
    let higher =
        |first: Peak, second: Peak| if second.load_n > first.load_n { second } else { first };
    let inside = testimony.bearing().filter_map(|entry| {
        let (load_n, depth_mm) = load(&entry.moment)?;
        Some(Peak { load_n, depth_mm, time: entry.moment.sample.time })
    });
    let above = (testimony.course.bump)
        .and_then(|it| Some(Peak { load_n: it.load_n, depth_mm: it.depth_mm, time: it.peaked? }));
    inside.reduce(higher).map(|peak| above.into_iter().fold(peak, higher))
}

fn load(moment: &Moment) -> Option<(f64, f64)> {
    Some((moment.thrust_n()?.extent.max, depth_mm(moment)))
}

/// The lowest that was in force while drilling.
pub fn limit_n(testimony: &Testimony<'_>) -> Option<f64> {
    let drilling = testimony.entries.iter().filter(|entry| entry.moment.is_drilling());
    drilling.filter_map(|entry| entry.thrust_limit_n).reduce(f64::min)
}

pub fn thrust(testimony: &Testimony<'_>) -> Finding {
    let Some(peak) = peak(testimony) else {
        return doubt(testimony).unwrap_or_else(|| Finding::unmeasured(Role::Thrust));
    };
    let is_tared = testimony.cutting().all(|moment| moment.place.zero_n.is_some());
    let inside = testimony.bearing().filter_map(|it| load(&it.moment).zip(it.thrust_limit_n));
    let above = testimony.course.bump.map(|it| (it.load_n, it.depth_mm)).zip(limit_n(testimony));
    let worst = nearest_its_limit(inside.chain(above), "").filter(|_| is_tared);
    worst
        .unwrap_or(Finding::PASS.of(peak.load_n, None).at_depth(peak.depth_mm))
        .despite(doubt(testimony))
}

/// Of loads with their depths and limits.
fn nearest_its_limit(
    loads: impl Iterator<Item = ((f64, f64), f64)>,
    place: &str,
) -> Option<Finding> {
    let share = |((load_n, _), limit_n): &((f64, f64), f64)| load_n / limit_n;
    let ((load_n, depth_mm), limit_n) = loads.max_by(|a, b| share(a).total_cmp(&share(b)))?;
    let reason = || format!("{load_n:.1} N, over the limit of {limit_n}{place}");
    Some(Finding::unless(load_n > limit_n, reason).of(load_n, Some(limit_n)).at_depth(depth_mm))
}

/// Why the true peak may be another than the one that was seen.
pub fn doubt(testimony: &Testimony<'_>) -> Option<Finding> {
    let watched = || testimony.bearing().map(|entry| &entry.moment);
    let lost = watched().find_map(|moment| {
        Some(Finding::doubted(Role::Thrust, moment.sample.thrust_n.doubt()?, moment))
    });
    lost.or_else(|| {
        let last = testimony.cutting().rfind(|moment| moment.sample.thrust_n.seen().is_some())?;
        let doubt = if testimony.cutting().any(|moment| moment.place.zero_n.is_none()) {
            Doubt::Untared
        } else if last.sample.thrust_interval_s > QUICK_S {
            Doubt::TooSlow { channel: Role::Thrust }
        } else {
            return None;
        };
        Some(Finding::unknown(doubt))
    })
}

pub fn layer_thrust(testimony: &Testimony<'_>) -> Finding {
    let profile = testimony.profile;
    if profile.process.layers.iter().all(|layer| layer.thrust_n.is_none()) {
        return Finding::NOT_APPLICABLE;
    }
    by_depth(testimony, "for that layer", |depth_mm| profile.layer_limit_n(depth_mm))
}

pub fn delamination(testimony: &Testimony<'_>) -> Finding {
    let profile = testimony.profile;
    if profile.limits.delamination_n.is_none() {
        return Finding::NOT_APPLICABLE;
    }
    by_depth(testimony, "at the exit", |depth_mm| profile.exit_limit_n(depth_mm))
}

fn by_depth(
    testimony: &Testimony<'_>,
    place: &str,
    limit_n: impl Fn(f64) -> Option<f64>,
) -> Finding {
    if !testimony.has_depth() {
        return Finding::unmeasured(Role::Depth);
    }
    let limited = testimony.drilling().filter_map(load).filter_map(|it| Some((it, limit_n(it.1)?)));
    nearest_its_limit(limited, &format!(" {place}"))
        .unwrap_or_else(|| Finding::unmeasured(format_args!("thrust {place}")))
        .despite(doubt(testimony))
}

pub fn surface_thrust(testimony: &Testimony<'_>) -> Finding {
    let profile = testimony.profile;
    let first = testimony.cutting().next().filter(|moment| moment.place.depth_measured);
    let Some((first, cut_n)) = first.zip(testimony.mean_thrust_n()) else {
        return Finding::NOT_APPLICABLE;
    };
    let least_n = SURFACE_LEAST * profile.detection.min_thrust_n;
    let Some(bump) = testimony.course.bump else {
        return Finding::unknown(Doubt::ApproachUnseen);
    };
    // A part that lies a little high is met early, and its load simply goes on into the cut.
    let load_n = |moment: &Moment| Some(moment.thrust_n()?.extent.max);
    let entry_n = testimony.cutting().take(5).filter_map(load_n).fold(0.0, f64::max);
    let is_early = bump.load_n < 1.2 * entry_n && bump.depth_mm > -HIGH_MM - depth_mm(first);
    let steady_n = testimony.all().filter(|it| it.steady).filter_map(load_n).fold(cut_n, f64::max);
    let own_n = if is_early { 1.2 * steady_n } else { SURFACE_SHARE * cut_n };
    let limit_n = profile.limits.surface_thrust_n.unwrap_or(own_n.max(least_n));
    Finding::unless(bump.load_n > limit_n, || format!("{:.0} N above the surface", bump.load_n))
        .of(bump.load_n, Some(limit_n))
        .at_depth(bump.depth_mm)
}

pub fn clamp(testimony: &Testimony<'_>) -> Finding {
    let Some(due_n) = testimony.profile.cycle.clamp_n else { return Finding::NOT_APPLICABLE };
    let Some(clamp_n) = testimony.course.clamp_n else {
        return Finding::unknown(Doubt::ClampUnseen);
    };
    let least_n = CLAMP_SHARE * due_n;
    Finding::unless(clamp_n < least_n, || format!("clamped with {clamp_n:.0} N instead of {due_n}"))
        .of(clamp_n, Some(least_n))
}

pub fn tool(testimony: &Testimony<'_>) -> Finding {
    const BROKEN: &str = "the tool was broken or cutting air";
    let profile = testimony.profile;
    let Some(Peak { load_n: peak_n, .. }) = peak(testimony) else { return Finding::NOT_APPLICABLE };
    if peak_n < 2.0 * profile.detection.min_thrust_n && doubt(testimony).is_none() {
        return Finding::fail(BROKEN).of(peak_n, Some(2.0 * profile.detection.min_thrust_n));
    }
    let is_air = |moment: &Moment| Some(moment.thrust_inside_n(profile)? < moment.least_thrust_n);
    let inside_s = seconds(testimony.all().filter(|moment| is_air(moment).is_some()));
    match longest_stretch(testimony.all(), is_air) {
        Some((moment, lasted_s)) if lasted_s > AIR.0.min(AIR.1 * inside_s) => Finding::fail(BROKEN)
            .of(moment.thrust_inside_n(profile).unwrap_or(0.0), Some(moment.least_thrust_n))
            .at(moment),
        _ => Finding::PASS,
    }
}
