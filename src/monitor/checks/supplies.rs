//! Were oil, air and vibration delivered throughout the cut?

use std::collections::VecDeque;

use super::Testimony;
use super::finding::Finding;
use super::testimony::seconds;
use crate::monitor::model::Moment;
use crate::signal::{Setpoint, Timestamp};

/// A device has this long to follow a step upwards. One from off gets no time.
const FOLLOWING_S: f64 = 1.0;
/// Under this share of what is due there is no supply at all, and two slots of that are too many.
const OFF: (f64, f64) = (0.25, 0.015);
/// A weak supply may last this long in sum, or this share of a short cut.
const WEAK: (f64, f64) = (0.2, 0.1);

pub fn oil(testimony: &Testimony<'_>) -> Finding {
    let has_fault = |moment: &&Moment| moment.sample.mql_fault.at_least() == Some(true);
    match testimony.cutting().find(has_fault) {
        Some(moment) => Finding::fail("the MQL unit had a fault").at(moment),
        None => delivery(testimony, Setpoint::MqlFlow, "MQL flow was lost"),
    }
}

pub fn air(testimony: &Testimony<'_>) -> Finding {
    delivery(testimony, Setpoint::MqlPressure, "MQL pressure was lost")
}

pub fn vibration(testimony: &Testimony<'_>) -> Finding {
    delivery(testimony, Setpoint::Amplitude, "the vibration was off or weak")
}

fn delivery(testimony: &Testimony<'_>, setpoint: Setpoint, reason: &str) -> Finding {
    let (role, dues) = (setpoint.role(), dues(testimony, setpoint));
    let read = |(moment, due): &(&Moment, f64)| Some(moment.sample.setting(role).seen()? / due);
    let lost = dues.iter().find_map(|(moment, _)| {
        Some(Finding::doubted(role, moment.sample.setting(role).doubt()?, moment))
    });
    let shares = || dues.iter().filter_map(|entry| Some((read(entry)?, entry.0, entry.1)));
    let Some((least, _, _)) = shares().min_by(|a, b| a.0.total_cmp(&b.0)) else {
        let unmeasured = (!dues.is_empty()).then(|| Finding::unmeasured(role));
        return lost.or(unmeasured).unwrap_or(Finding::NOT_APPLICABLE);
    };
    let enough = 1.0 - testimony.profile.limits.delivery_tolerance;
    let under_s = |share: f64| seconds(shares().filter(|it| it.0 < share).map(|it| it.1));
    let allowed_s = WEAK.0.min(WEAK.1 * seconds(testimony.cutting()));
    let has_failed = under_s(OFF.0.min(enough)) > OFF.1 || under_s(enough) > allowed_s;
    let shown = if has_failed { OFF.0.max(1.1 * least).min(enough) } else { least };
    let Some((share, moment, due)) = shares().find(|it| it.0 <= shown) else {
        return Finding::PASS;
    };
    let unread_s = seconds(dues.iter().filter(|it| read(it).is_none()).map(|it| it.0));
    let late = (unread_s > FOLLOWING_S / 2.0).then(|| Finding::unmeasured(role));
    Finding::unless(has_failed, || reason.to_owned())
        .of(share * due, Some(enough * due))
        .at(moment)
        .despite(lost.or(late))
}

/// Each moment of the cut in which something was due, with the least that lately was.
fn dues<'a>(testimony: &'a Testimony<'_>, setpoint: Setpoint) -> Vec<(&'a Moment, f64)> {
    let mut lately: VecDeque<(Timestamp, f64)> = VecDeque::new();
    let with_due = testimony.amid_cutting().filter_map(|moment| {
        // Of a job that is not known, only the device's own set-point is expected.
        let due = match testimony.profile.stand_in {
            true => moment.sample.told[setpoint as usize],
            false => moment.due.get(setpoint.role()),
        };
        let (time, due) = (moment.sample.time, due.filter(|due| *due > 0.0)?);
        while lately.pop_back_if(|(_, before)| *before >= due).is_some() {}
        while lately.pop_front_if(|(then, _)| time - *then > FOLLOWING_S).is_some() {}
        lately.push_back((time, due));
        Some((moment, lately.front()?.1))
    });
    with_due.collect()
}
