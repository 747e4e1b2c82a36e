//! Temperature: measured, predicted, the forecast to the exit, and the glass transition.

use ratatui::prelude::*;

use super::headline::Headline;
use super::window::{MAX_GAP_S, Window};
use crate::config::limits::Limits;
use crate::monitor::TracePoint;
use crate::signal::{Extent, Role};
use crate::tui::draw::plot::{Pen, Plot};
use crate::tui::draw::{format, theme};
use crate::tui::scene::Scene;

pub fn draw(buffer: &mut Buffer, area: Rect, scene: Scene<'_>, window: &Window) {
    let (view, limits) = (scene.view, &scene.profile.limits);
    let temperature = |(x, point): (f64, &TracePoint)| Some((x, point.temperature_c?));
    let measured: Vec<_> = window.points(view).filter_map(temperature).collect();
    let earlier: Vec<_> = window.earlier_points(view).filter_map(temperature).collect();
    let predicted =
        window.points(view).filter_map(|(x, point)| Some((x, point.predicted_temperature_c?)));
    let predicted: Vec<_> = predicted.collect();
    let path =
        view.state.hole.iter().flat_map(|hole| &hole.forecast).flat_map(|forecast| &forecast.path);
    let forecast: Vec<_> =
        path.map(|point| (point.time - window.origin, point.temperature_c)).collect();
    let reference = scene.profile.reference.as_ref().map_or_else(Vec::new, |reference| {
        let course = window.course(scene).into_iter();
        course.filter_map(|(x, depth)| Some((x, reference.temperature_at(depth)?))).collect()
    });

    let seen =
        measured.iter().chain(&earlier).chain(&forecast).map(|(_, celsius)| Extent::of(*celsius));
    let usual = Extent { min: 0.0, max: limits.glass_transition_end_c.max(limits.temperature_c) };
    let Extent { min, max } = seen.fold(usual, Extent::union);
    let y = Extent { min: (min / 20.0).floor() * 20.0, max: (max / 20.0).ceil() * 20.0 };

    let area = headline(scene, window).draw(buffer, area, scene, window);
    let mut plot = Plot::new(buffer, area, window.x, "s", y);
    plot.line(Pen::EARLIER, MAX_GAP_S, earlier);
    plot.band(Pen::REFERENCE, 2.0 * window.step_s(), &reference);
    glass_transition(&mut plot, window.x.min, limits);
    plot.line(Pen::FORECAST, f64::MAX, forecast);
    plot.line(Pen::PREDICTED, MAX_GAP_S, predicted);
    plot.line(Pen::MEASURED, MAX_GAP_S, measured);
    window.annotate(&mut plot, view);
}

/// The limit, as a band where there is a resin to soften. Its label starts at `x`.
pub fn glass_transition(plot: &mut Plot<'_>, x: f64, limits: &Limits) {
    let (start, end) = (limits.temperature_c, limits.glass_transition_end_c);
    plot.level(Pen::LIMIT, start);
    let label = if end > start {
        plot.level(Pen::LIMIT, end);
        format!("Tg {start:.0}–{end:.0} ")
    } else {
        format!("limit {start:.0} ")
    };
    plot.label(x, start, label.fg(Pen::LIMIT.colour));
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

fn headline<'a>(scene: Scene<'a>, window: &Window) -> Headline<'a> {
    let (view, shown) = (scene.view, window.shown(scene.view));
    let figure =
        |celsius| Span::styled(format::fixed(celsius, 0), style(celsius, &scene.profile.limits));
    let row =
        |pen: Pen, label: &'static str, value| Line::from_iter([pen.sample(), label.into(), value]);
    let predicted = |celsius| row(Pen::PREDICTED, "predicted ", format::fixed(celsius, 0).into());
    let (open, last) = (view.state.hole.as_ref(), view.holes.back());
    let peak =
        open.map_or(last.and_then(|hole| hole.peak_temperature_c), |hole| hole.peak_temperature_c);
    let mut legend = vec![row(Pen::MEASURED, "peak ", figure(peak))];
    legend.push(match last.filter(|_| open.is_none() && window.cursor.is_none()) {
        _ if !scene.profile.process.predicts_temperature() => {
            Line::from_iter(["   ".into(), theme::muted("no model")])
        }
        Some(last) => predicted(last.predicted_peak_temperature_c),
        None => predicted(shown.and_then(|point| point.predicted_temperature_c)),
    });
    let forecast = open.and_then(|hole| hole.forecast.as_ref());
    // Once the tip is through, the peak is past and what is forecast is only cooling.
    let is_through = open.is_some_and(|hole| hole.depth_mm > scene.profile.process.thickness_mm());
    if let Some(forecast) = forecast.filter(|_| !is_through) {
        let mut line = row(Pen::FORECAST, "forecast ", figure(Some(forecast.peak_c)));
        line.push_span(theme::muted(format!(" ±{:.0}", forecast.band_c)));
        legend.push(line);
    }
    let extrapolated =
        forecast.map_or(last.is_some_and(|hole| hole.extrapolated), |it| it.extrapolated);
    let saturated =
        view.state.reading(Role::ImagerSaturated).is_some_and(|at| at.value > 0.0 && !at.stale);
    let note = match (saturated, extrapolated) {
        (true, _) => Span::styled("SATURATED", theme::DANGER),
        (false, true) => "extrapolated".yellow(),
        (false, false) => Span::default(),
    };
    let figure = shown.and_then(|point| point.temperature_c).map(|celsius| figure(Some(celsius)));
    Headline { title: "Temperature", role: Role::Temperature, figure, note: note.into(), legend }
}
