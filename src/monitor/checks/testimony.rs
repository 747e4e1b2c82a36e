//! The slots of one hole, put right by what its end revealed.

use super::Log;
use super::log::Entry;
use crate::config::profile::Profile;
use crate::monitor::model::Moment;
use crate::monitor::phase::{Course, is_in_stack};
use crate::signal::{Phase, Statistics};

pub struct Testimony<'a> {
    pub profile: &'a Profile,
    pub course: &'a Course,
    /// Otherwise it is of a file.
    pub is_live: bool,
    /// From the first touch until the hole was known to be over.
    pub(super) entries: Vec<Entry>,
    /// Whose data was reported lost meanwhile.
    pub(super) gaps: Vec<&'a str>,
}

impl<'a> Testimony<'a> {
    pub fn new(profile: &'a Profile, course: &'a Course, log: &'a Log, is_live: bool) -> Self {
        let watched = course.span.start..course.watched_until.max(course.span.end);
        let [first, end] = [watched.start, watched.end].map(|time| log.count_before(time));
        let mut entries: Vec<Entry> = log.entries.range(first..end.max(first)).copied().collect();
        let mut bottom_mm = 0.0;
        for Entry { moment, .. } in &mut entries {
            let (place, sample) = (&mut moment.place, &moment.sample);
            place.zero_n = course.corrected_zero_n.or(place.zero_n);
            let was_unrecognised = sample.time < course.recognised
                && !matches!(place.phase, Phase::Cut | Phase::BreakThrough);
            if was_unrecognised {
                (place.phase, place.bears_on_tool, place.through) = (Phase::Cut, true, false);
            } else if sample.time >= course.span.end && place.phase.is_cutting() {
                (place.phase, moment.steady) = (Phase::Retract, false);
            }
            // Derived depth starts where the hole did, which may be later than was thought.
            bottom_mm = match sample.depth_mm.seen().filter(|_| place.depth_measured) {
                Some(depth_mm) => depth_mm.max(bottom_mm),
                None if place.phase.is_cutting() => {
                    bottom_mm + moment.point.settings.feed / 60.0 * sample.seconds
                }
                None => bottom_mm,
            };
            place.depth_mm = Some(bottom_mm);
        }
        let gaps = log.gaps.iter().filter(|(time, _)| watched.contains(time));
        let gaps = gaps.map(|(_, source)| source.as_str()).collect();
        Self { profile, course, is_live, entries, gaps }
    }

    pub(super) fn all(&self) -> impl DoubleEndedIterator<Item = &Moment> + Clone {
        self.entries.iter().map(|entry| &entry.moment)
    }

    pub(super) fn cutting(&self) -> impl DoubleEndedIterator<Item = &Moment> + Clone {
        self.all().filter(|moment| moment.is_cutting())
    }

    /// Without the first and last slot of each peck, which are partly of the pause.
    pub(super) fn amid_cutting(&self) -> impl Iterator<Item = &Moment> {
        let is_amid = |three: &&[Entry]| three.iter().all(|entry| entry.moment.is_cutting());
        self.entries.windows(3).filter(is_amid).map(|three| &three[1].moment)
    }

    /// Until the point is through, and without the countersink.
    pub(super) fn drilling(&self) -> impl DoubleEndedIterator<Item = &Moment> + Clone {
        self.all().filter(|moment| moment.is_drilling() && !moment.place.through)
    }

    /// While any force on the sensor is this hole's.
    pub(super) fn bearing(&self) -> impl Iterator<Item = &Entry> + Clone {
        self.entries.iter().filter(|Entry { moment, .. }| {
            let is_outside = moment.place.depth_measured
                && moment.sample.depth_mm.seen().is_some_and(|depth_mm| !is_in_stack(depth_mm));
            moment.is_cutting() || !is_outside || moment.place.bears_on_tool
        })
    }

    pub(super) fn has_depth(&self) -> bool {
        self.cutting().any(|moment| moment.place.depth_measured)
    }

    pub(super) fn bottom_mm(&self) -> f64 {
        self.all().next_back().map_or(0.0, depth_mm)
    }

    /// The load with the whole point engaged, or for want of that in the whole cut.
    pub(super) fn mean_thrust_n(&self) -> Option<f64> {
        let load_n = |moment: &Moment| moment.thrust_n().map(Statistics::mean);
        mean(self.all().filter(|moment| moment.steady), load_n).or(mean(self.cutting(), load_n))
    }
}

/// The bottom of the hole at that moment.
pub fn depth_mm(moment: &Moment) -> f64 {
    moment.place.depth_mm.unwrap_or(0.0)
}

pub fn seconds<'a>(moments: impl Iterator<Item = &'a Moment>) -> f64 {
    moments.map(|moment| moment.sample.seconds).sum()
}

pub fn mean<'a>(
    moments: impl Iterator<Item = &'a Moment>,
    value: impl Fn(&Moment) -> Option<f64>,
) -> Option<f64> {
    moments
        .filter_map(value)
        .map(Statistics::of_one)
        .reduce(Statistics::union)
        .map(Statistics::mean)
}

/// Where the longest unbroken stretch that `is_bad` began, and how long it lasted. A moment of
/// which nothing can be said neither adds to a stretch nor breaks it.
pub fn longest_stretch<'a>(
    moments: impl Iterator<Item = &'a Moment>,
    is_bad: impl Fn(&Moment) -> Option<bool>,
) -> Option<(&'a Moment, f64)> {
    let (mut longest, mut running) = (None::<(&Moment, f64)>, None);
    for (moment, is_bad) in moments.filter_map(|moment| Some((moment, is_bad(moment)?))) {
        let (first, lasted_s) = running.unwrap_or((moment, 0.0));
        running = is_bad.then_some((first, lasted_s + moment.sample.seconds));
        longest = running.filter(|(_, now_s)| longest.is_none_or(|it| *now_s > it.1)).or(longest);
    }
    longest
}
