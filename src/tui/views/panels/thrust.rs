//! Thrust: measured, predicted, the hole before, and what it must stay under.

use ratatui::prelude::*;

use super::headline::Headline;
use super::time_axis::{MAX_GAP_S, TimeAxis};
use crate::monitor::TracePoint;
use crate::physics::Operation;
use crate::signal::{Extent, Role, Statistics, scale};
use crate::tui::drawing::plot::{Pen, Plot};
use crate::tui::drawing::{format, theme};
use crate::tui::state::Targets;
use crate::tui::views::page::Term;
use crate::tui::views::scene::Scene;

/// The large figure is the middle of the envelope over this many slots, or it would flicker past reading.
const STEADY_SLOTS: usize = 20;

pub const TERMS: &[Term] = &[
    (
        "Thrust",
        "The force along the tool, less the sensor's zero. Milling shows the force in the XY plane, grinding the normal force Fn",
    ),
    ("rough guess", "Predicted by a model that has not been calibrated on this cell"),
    (
        "limit at exit",
        "The most thrust that the last plies bear without delaminating, if the profile gives it",
    ),
    (
        "2.7/4.0 mm",
        "The tip's depth and the stack's thickness. ~ marks a depth worked out from feed and time",
    ),
];

pub fn draw(
    buffer: &mut Buffer,
    area: Rect,
    scene: Scene<'_>,
    axis: &TimeAxis,
    targets: &mut Targets,
) {
    let (view, profile) = (scene.view, scene.profile);
    let thrust = |(x, point): (f64, &TracePoint)| Some((x, point.thrust_n?));
    let measured: Vec<_> = axis.points(view).filter_map(thrust).collect();
    let earlier: Vec<_> = axis.earlier_points(view).filter_map(thrust).collect();
    let predicted = axis.points(view).filter_map(|(x, point)| Some((x, point.predicted_thrust_n?)));
    let predicted: Vec<_> = predicted.filter(|_| !profile.stand_in).collect();
    let course = axis.depths(scene);
    let at_exit = course.iter().filter_map(|(x, depth)| Some((*x, profile.exit_limit_n(*depth)?)));
    let at_exit: Vec<_> = at_exit.collect();
    let reference = course
        .iter()
        .filter_map(|(x, depth)| Some((*x, profile.reference.as_ref()?.thrust_at(*depth)?)));
    let reference: Vec<_> = reference.collect();

    let seen = measured.iter().chain(&earlier).chain(&reference).map(|(_, extent)| *extent);
    // An uncalibrated prediction may be far out, and must not flatten what was measured.
    let trusted =
        predicted.iter().filter(|_| profile.process.force.is_some() || measured.is_empty());
    let seen = seen.chain(trusted.map(|(_, newtons)| Extent::of(*newtons)));
    let seen = seen.fold(Extent { min: 0.0, max: 1.0 }, Extent::union);
    // When a pressure foot lets go, its load shows as a pull for a moment.
    let is_clamped = profile.cycle.clamp_n.is_some();
    let seen = Extent { min: if is_clamped { 0.0 } else { seen.min }, ..seen };
    let y = range(seen, [profile.limits.thrust_n, profile.limits.delamination_n]);

    let area = headline(scene, axis).draw(buffer, area, scene, axis);
    let mut plot = Plot::new(buffer, area, axis.x, "s", y);
    plot.envelope(Pen::EARLIER, MAX_GAP_S, earlier);
    plot.band(Pen::REFERENCE, 2.0 * axis.step_s(), &reference);
    plot.line(Pen::EXIT_LIMIT, 2.0 * axis.step_s(), at_exit);
    if let Some(limit) = profile.limits.thrust_n {
        plot.level(Pen::LIMIT, limit);
        plot.label(
            axis.x.min,
            limit,
            format!("limit {} ", format::force(limit)).fg(Pen::LIMIT.colour),
        );
    }
    plot.line(Pen::PREDICTED, MAX_GAP_S, predicted);
    plot.envelope(Pen::MEASURED, MAX_GAP_S, measured);
    axis.annotate(&mut plot, view, targets);
}

/// Takes in a limit once the force is near enough for that to be of interest.
fn range(seen: Extent, limits: [Option<f64>; 2]) -> Extent {
    let limit = limits.into_iter().flatten().filter(|it| *it < 1.6 * seen.max).fold(0.0, f64::max);
    let max = scale::round_up(1.2 * seen.max).max(1.05 * limit);
    let min = if seen.min < -0.05 * max { -scale::round_up(-seen.min) } else { -0.03 * max };
    Extent { min, max }
}

fn headline<'a>(scene: Scene<'a>, axis: &TimeAxis) -> Headline<'a> {
    let (view, process) = (scene.view, &scene.profile.process);
    let middle = |extent: Extent| f64::midpoint(extent.min, extent.max);
    let recent = view.trace.iter().rev().take(STEADY_SLOTS).map_while(|point| point.thrust_n);
    let value = match axis.cursor {
        Some(point) => point.thrust_n.map(|extent| extent.max),
        None => Statistics::of(&recent.map(middle).collect::<Vec<_>>()).map(Statistics::mean),
    };
    let style =
        |newtons: Option<f64>| match (newtons, scene.profile.thrust_limit_in(view.state.phase)) {
            (Some(newtons), Some(limit)) if newtons > limit => theme::DANGER,
            _ => theme::STRONG,
        };
    let highest_predicted =
        || axis.points(view).filter_map(|(_, point)| point.predicted_thrust_n).reduce(f64::max);
    let (peak, predicted) = match (&view.state.hole, view.holes.back()) {
        (None, Some(last)) if axis.cursor.is_none() => {
            (last.peak_thrust_n, last.predicted_thrust_n)
        }
        (open, last) => (
            open.as_ref()
                .map_or(last.and_then(|hole| hole.peak_thrust_n), |hole| hole.peak_thrust_n),
            axis.cursor.map_or_else(highest_predicted, |point| point.predicted_thrust_n),
        ),
    };
    let label = if process.force.is_some() { "predicted" } else { "rough guess" };
    let predicted = format!("{label} {}", format::fixed(predicted, 0));
    let predicted = Line::from_iter([Pen::PREDICTED.sample(), predicted.into()]);
    let at_exit = scene.profile.limits.delamination_n.map(|limit| {
        let label = format!("limit at exit {}", format::force(limit));
        Line::from_iter([Pen::EXIT_LIMIT.sample(), label.into()])
    });
    let legend =
        (!scene.profile.stand_in).then_some(predicted).into_iter().chain(at_exit).collect();
    let peak = peak.map(|newtons| Span::styled(format::force(newtons), style(peak)));
    let (title, role) = match process.operation {
        Operation::Drill => ("Thrust", Role::Thrust),
        Operation::Grind => ("Force Fn", Role::Thrust),
        Operation::Mill | Operation::Orbital => ("XY force", Role::ForceX),
    };
    let now = value.map(|newtons| {
        Span::styled(format::fixed(newtons, usize::from(newtons.abs() < 9.95)), style(value))
    });
    Headline { title, role, now, peak, note: progress(scene, axis), legend }
}

/// Which hole, and how far into it. A depth that is derived from feed and time has a tilde.
fn progress(scene: Scene<'_>, axis: &TimeAxis) -> Line<'static> {
    let (state, name) = (&scene.view.state, scene.cut_name());
    let whole = scene.profile.process.thickness_mm();
    let text = match (axis.cursor, &state.hole) {
        (Some(point), _) => {
            let depth = point.depth_mm.map_or_else(String::new, |depth| format!(" {depth:.2} mm"));
            format!("at {:.2} s{depth}", point.time - axis.origin)
        }
        (None, Some(hole)) if hole.depth_measured && hole.depth_mm > whole && !state.stand_in => {
            format!("{name} {} through", hole.number)
        }
        (None, Some(hole)) if state.stand_in && !hole.depth_measured => {
            format!("{name} {}", hole.number)
        }
        (None, Some(hole)) => {
            let about = if hole.depth_measured { "" } else { "~" };
            let depth = format::fixed(hole.depth_mm, 1);
            let of = if state.stand_in { String::new() } else { format!("/{whole:.1}") };
            format!("{name} {} {about}{depth}{of} mm", hole.number)
        }
        (None, None) if state.holes_done == 0 => match state.tare_n {
            Some(tare) => format!("zero at {} N", format::force(tare)),
            None => format!("no {name} yet"),
        },
        (None, None) => format!("{name} {} done", state.holes_done),
    };
    text.into()
}
