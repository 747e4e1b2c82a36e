//! Charts as SVG: a quantity beside its prediction and limit, a control chart, and a map.

use super::html::aside;
use crate::ledger::drift::Chart;
use crate::signal::Extent;

const SIZE: (f64, f64) = (520.0, 250.0);
const LEFT: f64 = 46.0;
const RIGHT: f64 = SIZE.0 - 16.0;
const TOP: f64 = 8.0;
const BOTTOM: f64 = SIZE.1 - 36.0;
const TICKS: f64 = 7.0;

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

/// An axis with ticks at round numbers.
struct Scale {
    extent: Extent,
    step: f64,
}

impl Scale {
    fn covering(values: impl Iterator<Item = f64>, least_step: f64) -> Option<Self> {
        let Extent { min, max } = values.map(Extent::of).reduce(Extent::union)?;
        let rough = ((max - min) / TICKS).max(least_step);
        let decade = 10_f64.powf(rough.log10().floor());
        let step =
            [1.0, 2.0, 5.0, 10.0].into_iter().map(|it| it * decade).find(|it| *it >= rough)?;
        let margin = ((max - min) / 25.0).max(least_step / 2.0);
        Some(Self { extent: Extent { min: min - margin, max: max + margin }, step })
    }

    fn place(&self, value: f64, from: f64, to: f64) -> f64 {
        from + (value - self.extent.min) / (self.extent.max - self.extent.min) * (to - from)
    }

    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        let decimals = (-self.step.log10().floor()).max(0.0) as usize;
        let first = (self.extent.min / self.step).ceil();
        let values = (0..2 * TICKS as u8).map(move |tick| (first + f64::from(tick)) * self.step);
        values.filter(|it| *it <= self.extent.max).map(move |it| (it, format!("{it:.decimals$}")))
    }
}

pub fn plot(title: &str, across: Across, points: &[Point]) -> String {
    let values = points.iter().flat_map(|it| [it.measured, it.predicted, it.limit]).flatten();
    let (x_label, least_step) =
        if across == Across::Holes { ("hole", 1.0) } else { ("seconds", 0.01) };
    let scales =
        Scale::covering(points.iter().map(|it| it.x), least_step).zip(Scale::covering(values, 0.5));
    let Some((xs, ys)) = scales.filter(|_| points.iter().any(|it| it.measured.is_some())) else {
        return format!("<figure><b>{title}</b>{}</figure>", aside("Not measured."));
    };
    let (x, y) = (|value| xs.place(value, LEFT, RIGHT), |value| ys.place(value, BOTTOM, TOP));
    let svg = grid(&xs, &ys, x_label);
    let (mut legend, mut paths) = (String::new(), String::new());
    let mut draw = |name: &str, sign: &str, value: fn(&Point) -> Option<f64>| {
        let places: Vec<_> = points.iter().map(|it| Some((x(it.x), y(value(it)?)))).collect();
        if places.iter().any(Option::is_some) {
            legend += &format!("<span><i class=\"{name}\">{sign}</i> {name}</span>");
            // Beneath those before it, so that no prediction hides a measurement.
            paths.insert_str(0, &if sign == "●" { dots(&places) } else { line(name, &places) });
        }
    };
    draw("limit", "– –", |it| it.limit);
    draw("measured", if across == Across::Holes { "●" } else { "——" }, |it| it.measured);
    draw("predicted", "····", |it| it.predicted);
    if points.iter().all(|it| it.limit.is_none()) {
        legend += "<span>the profile sets no limit</span>";
    }
    captioned(title, &legend, &(svg + &paths))
}

pub fn control_chart(title: &str, chart: &Chart) -> String {
    let levels = [chart.lower_control, chart.mean, chart.upper_control];
    let counts = [1.0, chart.values.len() as f64];
    let values = chart.values.iter().copied().chain(levels);
    let Some((xs, ys)) = Scale::covering(counts.into_iter(), 1.0).zip(Scale::covering(values, 0.1))
    else {
        return String::new();
    };
    let place = |point: usize| {
        Some((xs.place(point as f64, LEFT, RIGHT), ys.place(chart.values[point - 1], BOTTOM, TOP)))
    };
    let rule = |(class, level): (&str, f64)| {
        format!(
            "<path class=\"{class}\" d=\"M{LEFT} {:.1}H{RIGHT}\"/>",
            ys.place(level, BOTTOM, TOP)
        )
    };
    let rules: String = ["limit", "predicted", "limit"].into_iter().zip(levels).map(rule).collect();
    let all: Vec<_> = (1..=chart.values.len()).map(place).collect();
    let signals: Vec<_> = chart.signals.iter().map(|signal| place(signal.point)).collect();
    let cross = |(x, y): &(f64, f64)| {
        format!(
            "<text class=\"fail\" x=\"{x:.1}\" y=\"{:.1}\" text-anchor=\"middle\">✕</text>",
            y + 4.0
        )
    };
    let legend = "<span><i class=\"limit\">– –</i> control limits</span><span><i class=\"predicted\">····</i> mean</span><span><i class=\"fail\">✕</i> signal</span>";
    let marks = dots(&all) + &signals.iter().flatten().map(cross).collect::<String>();
    captioned(title, legend, &(grid(&xs, &ys, "holes in order") + &rules + &marks))
}

/// A hole on a map. Its texts are already escaped.
pub struct Mark {
    pub at: [f64; 2],
    pub sign: char,
    pub class: &'static str,
    pub label: String,
    /// Printed beside it.
    pub name: String,
}

pub fn map([across, up]: [&str; 2], marks: &[Mark]) -> String {
    let [xs, ys] = [0, 1].map(|axis| Scale::covering(marks.iter().map(|mark| mark.at[axis]), 5.0));
    let Some((xs, ys)) = xs.zip(ys) else { return String::new() };
    let draw = |Mark { at: [x, y], sign, class, label, name }: &Mark| {
        let (x, y) = (xs.place(*x, LEFT, RIGHT) - 4.0, ys.place(*y, BOTTOM, TOP) + 4.0);
        format!(
            "<text class=\"{class}\" x=\"{x:.1}\" y=\"{y:.1}\"><title>{label}</title>{sign}<tspan font-size=\"7\">{name}</tspan></text>"
        )
    };
    let svg =
        grid(&xs, &ys, &format!("{across}, mm")) + &marks.iter().map(draw).collect::<String>();
    captioned(&format!("{up} against {across}, mm"), "", &svg)
}

fn grid(xs: &Scale, ys: &Scale, x_label: &str) -> String {
    let (x, y) = (|value| xs.place(value, LEFT, RIGHT), |value| ys.place(value, BOTTOM, TOP));
    let mut svg = String::new();
    for (value, label) in ys.ticks() {
        let (y, x) = (y(value), LEFT - 6.0);
        svg += &format!("<path class=\"grid\" d=\"M{LEFT} {y:.1}H{RIGHT}\"/>");
        svg += &text(x, y + 4.0, "end", &label);
    }
    svg.extend(xs.ticks().map(|(value, label)| text(x(value), BOTTOM + 16.0, "middle", &label)));
    svg += &text(f64::midpoint(LEFT, RIGHT), SIZE.1 - 4.0, "middle", x_label);
    svg
}

fn captioned(title: &str, legend: &str, svg: &str) -> String {
    format!(
        "<figure><figcaption><b>{title}</b>{legend}</figcaption><svg viewBox=\"0 0 {} {}\" \
         role=\"img\" aria-label=\"{title}\">{svg}</svg></figure>",
        SIZE.0, SIZE.1
    )
}

fn text(x: f64, y: f64, anchor: &str, label: &str) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{label}</text>")
}

fn dots(places: &[Option<(f64, f64)>]) -> String {
    let path: String = places.iter().flatten().map(|(x, y)| format!("M{x:.1} {y:.1}h0")).collect();
    let size = if places.len() > 200 { 2.5 } else { 6.0 };
    format!("<path class=\"measured dots\" style=\"stroke-width:{size}\" d=\"{path}\"/>")
}

/// Gaps stay gaps, and a point alone is a short dash.
fn line(class: &str, places: &[Option<(f64, f64)>]) -> String {
    let stretch = |run: &[Option<(f64, f64)>]| match run {
        [] => String::new(),
        [Some((x, y))] => format!("M{:.1} {y:.1}h12", x - 6.0),
        _ => run
            .iter()
            .flatten()
            .fold("M".to_owned(), |path, (x, y)| path + &format!("{x:.1} {y:.1} ")),
    };
    let path: String = places.split(Option::is_none).map(stretch).collect();
    format!("<path class=\"{class}\" d=\"{path}\"/>")
}
