//! Did the tool go all the way, and was the stack as thick as it should be?

use super::Testimony;
use super::finding::Finding;
use super::testimony::{depth_mm, mean};
use crate::monitor::model::Moment;
use crate::signal::{Role, Statistics, median};

/// How far short of its depth the tip may be reported.
const DEPTH_TOLERANCE_MM: f64 = 0.1;
const COUNTERSINK_TOLERANCE_MM: f64 = 0.15;
/// Derived from feed and time under load, these shares of the travel are a whole hole.
const DERIVED_SHARES: std::ops::RangeInclusive<f64> = 0.85..=1.5;

pub fn depth(testimony: &Testimony<'_>) -> Finding {
    let needed_mm = testimony.profile.full_depth_mm();
    let bottom_mm = testimony.bottom_mm();
    let finding = if testimony.has_depth() {
        let is_short = bottom_mm < needed_mm - DEPTH_TOLERANCE_MM;
        Finding::unless(is_short || !testimony.course.through, || match is_short {
            true => format!("stopped short at {bottom_mm:.1} mm of {needed_mm:.1}"),
            false => format!("still cutting at {bottom_mm:.1} mm, where it stopped"),
        })
    } else if testimony.cutting().all(|moment| moment.sample.setting(Role::Feed).seen().is_some()) {
        let drilled_mm = testimony.cutting().rfind(|it| it.is_drilling()).map_or(0.0, depth_mm);
        Finding::unless(!DERIVED_SHARES.contains(&(drilled_mm / needed_mm)), || {
            format!("cut for {drilled_mm:.1} mm of {needed_mm:.1}, by feed and time")
        })
    } else {
        return Finding::unmeasured(Role::Depth);
    };
    let finding = finding.of(bottom_mm, Some(needed_mm)).at_depth(bottom_mm);
    // Where sight was lost, the tool may well have gone on.
    super::sight::depth_doubt(testimony).unwrap_or(finding)
}

pub fn countersink(testimony: &Testimony<'_>) -> Finding {
    let Some(due_mm) = testimony.profile.cycle.countersink_to_mm else {
        return Finding::NOT_APPLICABLE;
    };
    if !testimony.has_depth() {
        return Finding::unmeasured(Role::Depth);
    }
    let bottom_mm = testimony.bottom_mm();
    let is_off = (bottom_mm - due_mm).abs() > COUNTERSINK_TOLERANCE_MM;
    let is_loaded = testimony.cutting().any(|moment| !moment.is_drilling());
    let has_thrust = testimony.cutting().any(|moment| moment.thrust_n().is_some());
    let finding = Finding::unless(is_off || (has_thrust && !is_loaded), || match is_off {
        true => format!("countersunk to {bottom_mm:.2} mm instead of {due_mm}"),
        false => "the countersink cut nothing".to_owned(),
    });
    let finding = finding.of(bottom_mm, Some(due_mm)).at_depth(bottom_mm);
    super::sight::depth_doubt(testimony).unwrap_or(finding)
}

pub fn thickness(testimony: &Testimony<'_>) -> Finding {
    let profile = testimony.profile;
    let Some(tolerance_mm) = profile.limits.thickness_tolerance_mm else {
        return Finding::NOT_APPLICABLE;
    };
    let Some((front_mm, back_mm)) = half_loads_mm(testimony) else {
        return Finding::unmeasured("the stack's thickness");
    };
    let (found_mm, due_mm) = (back_mm - front_mm, profile.process.thickness_mm());
    let limit_mm = due_mm + tolerance_mm.copysign(found_mm - due_mm);
    Finding::unless((found_mm - due_mm).abs() > tolerance_mm, || {
        format!("the stack is {found_mm:.2} mm thick instead of {due_mm}")
    })
    .of(found_mm, Some(limit_mm))
    .at_depth(back_mm)
    .despite(super::force::doubt(testimony))
}

/// The depths at which the first layer's load was half there, and the last one's half gone. Both
/// lie equally far past their faces, wherever the robot thinks the surface is.
fn half_loads_mm(testimony: &Testimony<'_>) -> Option<(f64, f64)> {
    let point_mm = testimony.profile.process.point_length_mm();
    let load_n = |moment: &Moment| moment.thrust_n().map(Statistics::mean);
    let drilling = || testimony.cutting().filter(|it| it.is_drilling() && it.place.depth_measured);
    let level_n = |from_mm: f64, to_mm: f64| {
        median(drilling().filter(|it| (from_mm..to_mm).contains(&depth_mm(it))).filter_map(load_n))
    };
    let is_over = |moment: &&Moment, level_n: f64| load_n(moment).is_some_and(|it| it > level_n);
    let faint_n = 0.1 * mean(drilling(), load_n)?;
    let touch_mm = depth_mm(drilling().find(|moment| is_over(moment, faint_n))?);
    let clear_mm = depth_mm(drilling().rfind(|moment| is_over(moment, faint_n))?);
    let first_n = level_n(touch_mm + point_mm, touch_mm + 1.3 * point_mm)?;
    let last_n = level_n(clear_mm - 1.3 * point_mm, clear_mm - point_mm)?;
    let front = drilling().find(|moment| is_over(moment, first_n / 2.0))?;
    let back = drilling().rfind(|moment| is_over(moment, last_n / 2.0))?;
    (depth_mm(back) < testimony.bottom_mm() - DEPTH_TOLERANCE_MM)
        .then(|| (depth_mm(front), depth_mm(back)))
}
