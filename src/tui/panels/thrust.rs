//! Thrust: measured, predicted, the hole before, and what it must stay under.

use ratatui::prelude::*;

use super::headline::Headline;
use super::window::{MAX_GAP_S, Window};
use crate::monitor::TracePoint;
use crate::physics::Operation;
use crate::signal::{Extent, Role, Statistics};
use crate::tui::draw::plot::{Pen, Plot};
use crate::tui::draw::{format, scale, theme};
use crate::tui::scene::Scene;

/// The large figure is the middle of the envelope over this many slots, or it would flicker past reading.
const STEADY_SLOTS: usize = 20;

pub fn draw(buffer: &mut Buffer, area: Rect, scene: Scene<'_>, window: &Window) {
    let (view, profile) = (scene.view, scene.profile);
    let thrust = |(x, point): (f64, &TracePoint)| Some((x, point.thrust_n?));
    let measured: Vec<_> = window.points(view).filter_map(thrust).collect();
    let earlier: Vec<_> = window.earlier_points(view).filter_map(thrust).collect();
    let predicted =
        window.points(view).filter_map(|(x, point)| Some((x, point.predicted_thrust_n?)));
    let predicted: Vec<_> = predicted.collect();
    let course = window.course(scene);
    let advisory = course
        .iter()
        .filter_map(|(x, depth)| Some((*x, profile.process.delamination_limit_n(*depth)?)));
    let advisory: Vec<_> = advisory.collect();
    let reference = course
        .iter()
        .filter_map(|(x, depth)| Some((*x, profile.reference.as_ref()?.thrust_at(*depth)?)));
    let reference: Vec<_> = reference.collect();

    let seen = measured.iter().chain(&earlier).chain(&reference).map(|(_, extent)| *extent);
    // An uncalibrated prediction may be far out, and must not flatten what was measured.
    let trusted =
        predicted.iter().filter(|_| profile.process.force.is_some() || measured.is_empty());
    let seen = seen.chain(trusted.map(|(_, newtons)| Extent::of(*newtons)));
    let y = axis(seen.fold(Extent { min: 0.0, max: 1.0 }, Extent::union), profile.limits.thrust_n);

    let area = headline(scene, window).draw(buffer, area, scene, window);
    let mut plot = Plot::new(buffer, area, window.x, "s", y);
    plot.envelope(Pen::EARLIER, MAX_GAP_S, earlier);
    plot.band(Pen::REFERENCE, 2.0 * window.step_s(), &reference);
    plot.line(Pen::ADVISORY, 2.0 * window.step_s(), advisory);
    if let Some(limit) = profile.limits.thrust_n {
        plot.level(Pen::LIMIT, limit);
        plot.label(
            window.x.min,
            limit,
            format!("limit {} ", format::force(limit)).fg(Pen::LIMIT.colour),
        );
    }
    plot.line(Pen::PREDICTED, MAX_GAP_S, predicted);
    plot.envelope(Pen::MEASURED, MAX_GAP_S, measured);
    window.annotate(&mut plot, view);
}

/// Takes in the limit once the force is near enough for that to be of interest.
fn axis(seen: Extent, limit: Option<f64>) -> Extent {
    let limit = limit.filter(|limit| *limit < 1.6 * seen.max).unwrap_or(0.0);
    let max = scale::round_up(1.2 * seen.max).max(1.05 * limit);
    let min = if seen.min < -0.05 * max { -scale::round_up(-seen.min) } else { -0.03 * max };
    Extent { min, max }
}

fn headline<'a>(scene: Scene<'a>, window: &Window) -> Headline<'a> {
    let (view, process) = (scene.view, &scene.profile.process);
    let middle = |extent: Extent| f64::midpoint(extent.min, extent.max);
    let recent = view.trace.iter().rev().take(STEADY_SLOTS).map_while(|point| point.thrust_n);
    let value = match window.cursor {
        Some(point) => point.thrust_n.map(|extent| extent.max),
        None => Statistics::of(&recent.map(middle).collect::<Vec<_>>()).map(Statistics::mean),
    };
    let style = |newtons: Option<f64>| match (newtons, scene.profile.limits.thrust_n) {
        (Some(newtons), Some(limit)) if newtons > limit => theme::DANGER,
        _ => theme::STRONG,
    };
    let highest_predicted =
        || window.points(view).filter_map(|(_, point)| point.predicted_thrust_n).reduce(f64::max);
    let (peak, predicted) = match (&view.state.hole, view.holes.back()) {
        (None, Some(last)) if window.cursor.is_none() => {
            (last.peak_thrust_n, last.predicted_thrust_n)
        }
        (open, last) => (
            open.as_ref()
                .map_or(last.and_then(|hole| hole.peak_thrust_n), |hole| hole.peak_thrust_n),
            window.cursor.map_or_else(highest_predicted, |point| point.predicted_thrust_n),
        ),
    };
    let caveat = if process.force.is_some() { "" } else { " uncal." };
    let mut legend = vec![
        Line::from_iter([
            Pen::MEASURED.sample(),
            "peak ".into(),
            Span::styled(format::force(peak), style(peak)),
        ]),
        Line::from_iter([
            Pen::PREDICTED.sample(),
            format!("predicted {}", format::fixed(predicted, 0)).into(),
            theme::muted(caveat),
        ]),
    ];
    if process.delamination_limit_n(process.thickness_mm()).is_some() {
        legend.push(Line::from_iter([Pen::ADVISORY.sample(), theme::muted("delam. (advisory)")]));
    }
    let (title, role) = match process.operation {
        Operation::Drill => ("Thrust", Role::Thrust),
        Operation::Grind => ("Force Fn", Role::Thrust),
        Operation::Mill | Operation::Orbital => ("XY force", Role::ForceX),
    };
    let figure = value.map(|newtons| {
        Span::styled(format::fixed(newtons, usize::from(newtons.abs() < 9.95)), style(value))
    });
    Headline { title, role, figure, note: progress(scene, window), legend }
}

/// Which hole, and how far into it. A depth that is derived from feed and time has a tilde.
fn progress(scene: Scene<'_>, window: &Window) -> Line<'static> {
    let (state, name) = (&scene.view.state, scene.cut_name());
    let whole = scene.profile.process.thickness_mm();
    let text = match (window.cursor, &state.hole) {
        (Some(point), _) => {
            let depth = point.depth_mm.map_or_else(String::new, |depth| format!(" {depth:.2} mm"));
            format!("at {:.2} s{depth}", point.time - window.origin)
        }
        (None, Some(hole)) if hole.depth_measured && hole.depth_mm > whole => {
            format!("{name} {} through", hole.number)
        }
        (None, Some(hole)) => {
            let about = if hole.depth_measured { "" } else { "~" };
            let depth = format::fixed(hole.depth_mm, 1);
            format!("{name} {} {about}{depth}/{whole:.1} mm", hole.number)
        }
        (None, None) if state.holes_done == 0 => match state.tare_n {
            Some(tare) => format!("idle, tare {} N", format::force(tare)),
            None => format!("no {name} yet"),
        },
        (None, None) => format!("{name} {} done", state.holes_done),
    };
    text.into()
}
