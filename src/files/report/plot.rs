//! Charts as SVG: a quantity beside its prediction and limit, a control chart, and a map.

use maud::{Markup, html};

use crate::ledger::drift::Chart;
use crate::signal::{Extent, fixed, scale};

const SIZE: (f64, f64) = (520.0, 250.0);
const LEFT: f64 = 46.0;
const RIGHT: f64 = SIZE.0 - 16.0;
const TOP: f64 = 8.0;
const BOTTOM: f64 = SIZE.1 - 36.0;
const TICKS: u16 = 7;

#[derive(Debug, Clone, Copy)]
pub struct Point {
    pub x: f64,
    pub measured: Option<f64>,
    pub predicted: Option<f64>,
    pub limit: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Across {
    Holes,
    Seconds,
}

/// A place on the chart, or a gap in a line.
type Place = Option<(f64, f64)>;

struct Axes {
    x: Extent,
    y: Extent,
}

impl Axes {
    fn covering(xs: impl Iterator<Item = f64>, ys: impl Iterator<Item = f64>) -> Self {
        Self { x: scale::around(xs.map(Extent::of)), y: scale::around(ys.map(Extent::of)) }
    }

    fn x(&self, value: f64) -> f64 {
        place(value, self.x, [LEFT, RIGHT])
    }

    fn y(&self, value: f64) -> f64 {
        place(value, self.y, [BOTTOM, TOP])
    }

    fn rule(&self, class: &str, level: f64) -> Markup {
        html! { path class=(class) d={ "M" (LEFT) " " (self.y(level)) "H" (RIGHT) } {} }
    }

    /// Things that are counted get no ticks between them.
    fn chart(
        &self,
        title: &str,
        x_label: &str,
        is_counted: bool,
        legend: Markup,
        drawn: Markup,
    ) -> Markup {
        let x_ticks =
            scale::ticks(self.x, TICKS).into_iter().filter_map(|(value, label)| match is_counted {
                true => ((value - value.round()).abs() < 1e-9).then(|| (value, fixed(value, 0))),
                false => Some((value, label)),
            });
        html! {
            figure {
                figcaption { b { (title) } (legend) }
                svg viewBox={ "0 0 " (SIZE.0) " " (SIZE.1) } role="img" aria-label=(title) {
                    @for (value, label) in scale::ticks(self.y, TICKS) {
                        (self.rule("grid", value))
                        text x=(LEFT - 6.0) y=(self.y(value)) dy="4" text-anchor="end" { (label) }
                    }
                    @for (value, label) in x_ticks {
                        text x=(self.x(value)) y=(BOTTOM + 16.0) text-anchor="middle" { (label) }
                    }
                    text x=(f64::midpoint(LEFT, RIGHT)) y=(SIZE.1 - 4.0) text-anchor="middle" { (x_label) }
                    (drawn)
                }
            }
        }
    }
}

/// To a tenth of a pixel, which keeps the page small.
fn place(value: f64, range: Extent, [from, to]: [f64; 2]) -> f64 {
    (10.0 * (from + (value - range.min) / (range.max - range.min) * (to - from))).round() / 10.0
}

fn key(class: &str, sign: &str, meaning: &str) -> Markup {
    html! { span { i class=(class) { (sign) } " " (meaning) } }
}

pub fn plot(title: &str, across: Across, points: &[Point]) -> Markup {
    if points.iter().all(|it| it.measured.is_none()) {
        return html! {};
    }
    let values = points.iter().flat_map(|it| [it.measured, it.predicted, it.limit]).flatten();
    let (axes, is_counted) =
        (Axes::covering(points.iter().map(|it| it.x), values), across == Across::Holes);
    let places = |value: fn(&Point) -> Option<f64>| -> Vec<Place> {
        points.iter().map(|it| Some((axes.x(it.x), axes.y(value(it)?)))).collect()
    };
    let [limit, measured, predicted] =
        [places(|it| it.limit), places(|it| it.measured), places(|it| it.predicted)];
    let [has_limit, has_prediction] = [&limit, &predicted].map(|it| it.iter().any(Option::is_some));
    let legend = html! {
        @if has_limit { (key("limit", "– –", "limit")) }
        (key("measured", if is_counted { "●" } else { "——" }, "measured"))
        @if has_prediction { (key("predicted", "····", "predicted")) }
        @if !has_limit { span { "the profile sets no limit" } }
    };
    // In this order, so that no prediction hides a measurement.
    let drawn = html! {
        @if has_prediction { (line("predicted", &predicted)) }
        @if is_counted { (dots(&measured)) } @else { (line("measured", &measured)) }
        @if has_limit { (line("limit", &limit)) }
    };
    axes.chart(title, if is_counted { "hole" } else { "seconds" }, is_counted, legend, drawn)
}

pub fn control_chart(title: &str, chart: &Chart) -> Markup {
    let levels = [chart.lower_control, chart.mean, chart.upper_control];
    let counts = [1.0, chart.values.len() as f64];
    let axes = Axes::covering(counts.into_iter(), chart.values.iter().copied().chain(levels));
    let place = |point: usize| (axes.x(point as f64), axes.y(chart.values[point - 1]));
    let all: Vec<Place> = (1..=chart.values.len()).map(place).map(Some).collect();
    let legend = html! {
        (key("limit", "– –", "control limits")) (key("predicted", "····", "mean")) (key("fail", "✕", "signal"))
    };
    let drawn = html! {
        @for (class, level) in ["limit", "predicted", "limit"].into_iter().zip(levels) { (axes.rule(class, level)) }
        (dots(&all))
        @for (x, y) in chart.signals.iter().map(|signal| place(signal.point)) {
            text.fail x=(x) y=(y) dy="4" text-anchor="middle" { "✕" }
        }
    };
    axes.chart(title, "holes in order", true, legend, drawn)
}

/// A hole on a map.
pub struct Mark {
    pub at: [f64; 2],
    pub sign: char,
    pub class: String,
    pub label: String,
    /// Printed beside it.
    pub name: String,
}

pub fn map([across, up]: [&str; 2], marks: &[Mark]) -> Markup {
    let axes = Axes::covering(marks.iter().map(|it| it.at[0]), marks.iter().map(|it| it.at[1]));
    let drawn = html! {
        @for Mark { at: [x, y], sign, class, label, name } in marks {
            text class=(class) x=(axes.x(*x)) y=(axes.y(*y)) dx="-4" dy="4" {
                title { (label) } (sign) tspan font-size="11" dx="2" { (name) }
            }
        }
    };
    let (title, x_label) = (format!("{up} against {across}, mm"), format!("{across}, mm"));
    axes.chart(&title, &x_label, false, Markup::default(), drawn)
}

fn dots(places: &[Place]) -> Markup {
    let size = if places.len() > 200 { 2.5 } else { 6.0 };
    let path: String = places.iter().flatten().map(|(x, y)| format!("M{x} {y}h0")).collect();
    html! { path.measured.dots style={ "stroke-width:" (size) } d=(path) {} }
}

/// Gaps stay gaps, and a point alone is a short dash.
fn line(class: &str, places: &[Place]) -> Markup {
    let stretch = |run: &[Place]| match run {
        [] => String::new(),
        [Some((x, y))] => format!("M{x} {y}m-6 0h12"),
        _ => run.iter().flatten().fold("M".to_owned(), |path, (x, y)| path + &format!("{x} {y} ")),
    };
    html! { path class=(class) d=(places.split(Option::is_none).map(stretch).collect::<String>()) {} }
}
