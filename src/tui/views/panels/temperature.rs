//! Temperature: measured, predicted, the forecast to the exit, and the glass transition.

use ratatui::prelude::*;

use super::headline::Headline;
use super::time_axis::{MAX_GAP_S, TimeAxis};
use crate::config::limits::Limits;
use crate::monitor::TracePoint;
use crate::signal::{Extent, Role};
use crate::tui::drawing::plot::{Pen, Plot};
use crate::tui::drawing::{format, theme};
use crate::tui::state::Targets;
use crate::tui::views::page::Term;
use crate::tui::views::scene::Scene;

pub const TERMS: &[Term] = &[
    ("limit", "Between the two red lines the resin softens: its glass transition, Tg"),
    ("forecast ±", "The peak that this hole is heading for, and how far off that may be"),
    ("extrapolated", "The prediction lies outside what the model was calibrated on"),
    ("SATURATED", "The hole is hotter than the imager can read"),
];

pub fn draw(
    buffer: &mut Buffer,
    area: Rect,
    scene: Scene<'_>,
    axis: &TimeAxis,
    targets: &mut Targets,
) {
    let (view, limits) = (scene.view, &scene.profile.limits);
    let temperature = |(x, point): (f64, &TracePoint)| Some((x, point.temperature_c?));
    let measured: Vec<_> = axis.points(view).filter_map(temperature).collect();
    let earlier: Vec<_> = axis.earlier_points(view).filter_map(temperature).collect();
    let predicted =
        axis.points(view).filter_map(|(x, point)| Some((x, point.predicted_temperature_c?)));
    let predicted: Vec<_> = predicted.filter(|_| !view.state.stand_in).collect();
    let path =
        view.state.hole.iter().flat_map(|hole| &hole.forecast).flat_map(|forecast| &forecast.path);
    let forecast: Vec<_> = path
        .filter(|_| !view.state.stand_in)
        .map(|point| (point.time - axis.origin, point.temperature_c))
        .collect();
    let reference = scene.profile.reference.as_ref().map_or_else(Vec::new, |reference| {
        let course = axis.depths(scene).into_iter();
        course.filter_map(|(x, depth)| Some((x, reference.temperature_at(depth)?))).collect()
    });

    let seen =
        measured.iter().chain(&earlier).chain(&forecast).map(|(_, celsius)| Extent::of(*celsius));
    let usual = Extent { min: 0.0, max: limits.glass_transition_end_c.max(limits.temperature_c) };
    let Extent { min, max } = seen.fold(usual, Extent::union);
    let y = Extent { min: (min / 20.0).floor() * 20.0, max: (max / 20.0).ceil() * 20.0 };

    let area = headline(scene, axis).draw(buffer, area, scene, axis);
    let mut plot = Plot::new(buffer, area, axis.x, "s", y);
    plot.line(Pen::EARLIER, MAX_GAP_S, earlier);
    plot.band(Pen::REFERENCE, 2.0 * axis.step_s(), &reference);
    glass_transition(&mut plot, axis.x.min, limits);
    plot.line(Pen::FORECAST, f64::MAX, forecast);
    plot.line(Pen::PREDICTED, MAX_GAP_S, predicted);
    plot.line(Pen::MEASURED, MAX_GAP_S, measured);
    axis.annotate(&mut plot, view, targets);
}

/// The limit, as a band where there is a resin to soften. Its label starts at `x`.
pub fn glass_transition(plot: &mut Plot<'_>, x: f64, limits: &Limits) {
    let (start, end) = (limits.temperature_c, limits.glass_transition_end_c);
    plot.level(Pen::LIMIT, start);
    if end > start {
        plot.level(Pen::LIMIT, end);
    }
    plot.label(x, start, format!("limit {start:.0} ").fg(Pen::LIMIT.colour));
}

pub fn style(celsius: Option<f64>, limits: &Limits) -> Style {
    match celsius {
        Some(celsius) if celsius > limits.temperature_c => theme::DANGER,
        Some(celsius) if celsius > limits.temperature_c - limits.temperature_margin_c => {
            theme::CAUTION
        }
        _ => theme::STRONG,
    }
}

fn headline<'a>(scene: Scene<'a>, axis: &TimeAxis) -> Headline<'a> {
    let (view, shown) = (scene.view, axis.shown(scene.view));
    let figure =
        |celsius| Span::styled(format::fixed(celsius, 0), style(celsius, &scene.profile.limits));
    let row =
        |pen: Pen, label: &'static str, value| Line::from_iter([pen.sample(), label.into(), value]);
    let predicted = |celsius| row(Pen::PREDICTED, "predicted ", format::fixed(celsius, 0).into());
    let (open, last) = (view.state.hole.as_ref(), view.holes.back());
    let peak =
        open.map_or(last.and_then(|hole| hole.peak_temperature_c), |hole| hole.peak_temperature_c);
    let mut legend = Vec::new();
    legend.push(match last.filter(|_| open.is_none() && axis.cursor.is_none()) {
        _ if scene.profile.stand_in || !scene.profile.process.predicts_temperature() => {
            Line::from_iter(["   ".into(), theme::muted("no model")])
        }
        Some(last) => predicted(last.predicted_peak_temperature_c),
        None => predicted(shown.and_then(|point| point.predicted_temperature_c)),
    });
    let forecast = open.and_then(|hole| hole.forecast.as_ref());
    // Once the tip is through, the peak is past and what is forecast is only cooling.
    let is_through = open.is_some_and(|hole| hole.depth_mm > scene.profile.process.thickness_mm());
    if let Some(forecast) = forecast.filter(|_| !is_through && !view.state.stand_in) {
        let mut line = row(Pen::FORECAST, "forecast ", figure(Some(forecast.peak_c)));
        line.push_span(theme::muted(format!(" ±{:.0}", forecast.band_c)));
        legend.push(line);
    }
    let extrapolated =
        forecast.map_or(last.is_some_and(|hole| hole.extrapolated), |it| it.extrapolated);
    let saturated = view
        .state
        .reading(Role::ImagerSaturated)
        .is_some_and(|at| at.value > Some(0.0) && !at.stale);
    let note = match (saturated, extrapolated) {
        (true, _) => Span::styled("SATURATED", theme::DANGER),
        (false, true) if !view.state.stand_in => "extrapolated".fg(theme::AMBER),
        (false, _) => Span::default(),
    };
    let now = shown.and_then(|point| point.temperature_c);
    let [now, peak] = [now, peak].map(|celsius| celsius.map(|_| figure(celsius)));
    Headline { title: "Temperature", role: Role::Temperature, now, peak, note: note.into(), legend }
}
