//! Did the robot keep to the recipe's speed and feed?

use itertools::Itertools;

use super::Testimony;
use super::finding::Finding;
use super::testimony::{depth_mm, longest_stretch, seconds};
use crate::config::profile::Profile;
use crate::monitor::model::Moment;
use crate::record::CheckResult;
use crate::signal::{Extent, Role, median};

/// An axis needs about this long to come up to speed, so no shorter a departure counts.
const SETTLING_S: f64 = 0.2;
/// Where a robot changes over between layers is known to this, beyond the length of the point.
const CHANGE_OVER_MM: f64 = 0.7;
/// Feed is derived from depth over this distance, in which an arm's give counts for little.
const DERIVED_OVER_MM: f64 = 1.0;
/// A tip this near the bottom of its hole is cutting, or dwells.
const BOTTOM_MM: f64 = 0.1;
/// For so long it may dwell in each peck.
const DWELL_S: f64 = 2.0;

/// A speed or feed, and the moment from which it held.
struct Run<'a> {
    moment: &'a Moment,
    value: f64,
}

pub fn speed(testimony: &Testimony<'_>) -> Finding {
    let tolerance = testimony.profile.limits.speed_tolerance;
    reported(testimony, Role::Speed, tolerance).unwrap_or_else(|| Finding::unmeasured(Role::Speed))
}

pub fn feed(testimony: &Testimony<'_>) -> Finding {
    let tolerance = testimony.profile.limits.feed_tolerance;
    let moment_by_moment = reported(testimony, Role::Feed, tolerance)
        .or_else(|| derived_feed(testimony, tolerance))
        .unwrap_or_else(|| Finding::unmeasured(Role::Feed));
    let is_off = moment_by_moment.result == CheckResult::Fail;
    wrong_pace(testimony, tolerance).filter(|_| !is_off).unwrap_or(moment_by_moment)
}

/// Holds the time that the tip spent at the bottom against the depth that it gained. A robot may
/// report the feed of its program while it creeps, stands or hurries.
fn wrong_pace(testimony: &Testimony<'_>, tolerance: f64) -> Option<Finding> {
    let profile = testimony.profile;
    let is_at_bottom = |moment: &Moment| {
        let tip_mm = moment.sample.depth_mm.seen().filter(|_| moment.place.depth_measured);
        let is_drilling = !moment.place.through && moment.sample.time < testimony.course.span.end;
        is_drilling && tip_mm.is_some_and(|it| it > (depth_mm(moment) - BOTTOM_MM).max(0.0))
    };
    let (mut taken_s, mut least_s, mut most_s) = (0.0, 0.0, 0.0);
    for (before, moment) in testimony.all().tuple_windows().filter(|(_, it)| is_at_bottom(it)) {
        let due = by_layer(profile, Role::Feed, depth_mm(moment));
        let minutes = |feed: f64| (depth_mm(moment) - depth_mm(before)) / feed;
        taken_s += moment.sample.seconds;
        least_s += 60.0 * minutes(due.max);
        most_s += 60.0 * minutes(moment.feed_override * due.min);
    }
    let (factor, pecks) = (1.0 + 2.0 * tolerance, f64::from(testimony.course.pecks));
    let dwell_s = profile.cycle.peck_pause_s.map_or(DWELL_S, |pause_s| pause_s.max(DWELL_S));
    let allowed_s = least_s / factor - SETTLING_S * pecks..=most_s * factor + dwell_s * pecks;
    let is_wrong = !allowed_s.contains(&taken_s) && super::sight::depth_doubt(testimony).is_none();
    is_wrong.then(|| {
        let due_s = taken_s.clamp(least_s, most_s.max(least_s));
        Finding::fail(format!("by its depth the cut took {taken_s:.1} s instead of {due_s:.1}"))
    })
}

fn reported(testimony: &Testimony<'_>, role: Role, tolerance: f64) -> Option<Finding> {
    let lost = testimony.drilling().find_map(|moment| {
        Some(Finding::doubted(role, moment.sample.setting(role).doubt()?, moment))
    });
    // Until a channel reports within a peck, what it last said was of the rapid before.
    let (mut is_current, mut was_cutting) = (false, false);
    let mut current: Vec<&Moment> = Vec::new();
    for moment in testimony.all() {
        let is_cutting = moment.is_drilling() && !moment.place.through;
        is_current = was_cutting
            && (is_current || moment.sample.motion_is_new[usize::from(role == Role::Feed)]);
        current.extend((is_cutting && is_current).then_some(moment));
        was_cutting = is_cutting;
    }
    // A channel that reports only changes says nothing while all is well.
    if current.is_empty() {
        current.extend(testimony.drilling());
    }
    // A dwell is no feed, but a spindle that stands is a fault.
    let counts = |value: &f64| role == Role::Speed || *value != 0.0;
    let read = |moment: &Moment| moment.sample.setting(role).seen().map(f64::abs).filter(counts);
    let runs = current.iter().filter_map(|moment| Some(Run { moment, value: read(moment)? }));
    match against_recipe(testimony.profile, role, tolerance, &runs.collect_vec(), SETTLING_S) {
        Some(finding) => Some(finding.despite(lost)),
        None => lost,
    }
}

fn derived_feed(testimony: &Testimony<'_>, tolerance: f64) -> Option<Finding> {
    let advancing = testimony.drilling().filter(|moment| moment.place.depth_measured);
    let (mut runs, mut from) = (Vec::new(), None::<(&Moment, f64)>);
    for moment in advancing {
        let (first, taken_s) =
            from.map_or((moment, 0.0), |it| (it.0, it.1 + moment.sample.seconds));
        let advance_mm = depth_mm(moment) - depth_mm(first);
        from = Some((first, taken_s));
        if advance_mm >= DERIVED_OVER_MM {
            runs.push(Run { moment: first, value: 60.0 * advance_mm / taken_s });
            from = Some((moment, 0.0));
        }
    }
    // Each return into a peck costs time that is no slow feed.
    let slack = if testimony.course.pecks > 1 { 2.0 } else { 1.0 };
    against_recipe(testimony.profile, Role::Feed, slack * tolerance, &runs, 0.0)
}

fn by_layer(profile: &Profile, role: Role, depth_mm: f64) -> Extent {
    let reach_mm = profile.process.point_length_mm() + CHANGE_OVER_MM;
    let near = [depth_mm - reach_mm, depth_mm, depth_mm + CHANGE_OVER_MM + DERIVED_OVER_MM];
    let [before, here, after] =
        near.map(|depth_mm| Extent::of(profile.recipe_at(depth_mm).get(role).unwrap_or(0.0)));
    before.union(here).union(after)
}

fn against_recipe(
    profile: &Profile,
    role: Role,
    tolerance: f64,
    runs: &[Run<'_>],
    settling_s: f64,
) -> Option<Finding> {
    let due = |run: &Run<'_>| {
        let due = by_layer(profile, role, depth_mm(run.moment));
        // The robot may have taken the advice to slow down, or not.
        let slowed = if role == Role::Feed { run.moment.feed_override } else { 1.0 };
        run.value.clamp(slowed * due.min, due.max)
    };
    let is_off = |run: &Run<'_>| (run.value / due(run) - 1.0).abs() > tolerance;
    let off: Vec<&Run<'_>> = runs.iter().filter(|run| is_off(run)).collect();
    let run_at = |moment: &Moment| {
        &runs[runs.partition_point(|run| run.moment.sample.time < moment.sample.time)]
    };
    let searched = if off.is_empty() { &[] } else { runs };
    let longest =
        longest_stretch(searched.iter().map(|run| run.moment), |it| Some(is_off(run_at(it))));
    let is_mostly_off = 2.0 * seconds(off.iter().map(|run| run.moment))
        > seconds(runs.iter().map(|run| run.moment));
    let failure = longest.filter(|(_, lasted_s)| *lasted_s > settling_s || is_mostly_off);
    let (shown, value) = match failure {
        Some((moment, _)) => (run_at(moment), median(off.iter().map(|run| run.value))?),
        None => (runs.get(runs.len() / 2)?, runs[runs.len() / 2].value),
    };
    let (due, unit) = (due(shown), role.unit());
    let reason = || format!("{role} {value:.0} {unit} instead of {due:.0}");
    let limit = due * (1.0 + tolerance.copysign(value - due));
    Some(Finding::unless(failure.is_some(), reason).of(value, Some(limit)).at(shown.moment))
}
