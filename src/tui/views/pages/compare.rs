//! Holes laid over one another, of any sessions, and the band that good ones keep to.

use std::sync::Arc;

use ratatui::prelude::*;

use crate::analysis::{self, Axis, CurvePoint};
use crate::monitor::TracePoint;
use crate::replay;
use crate::signal::{Extent, scale};
use crate::store;
use crate::tui::drawing::plot::{Pen, Plot};
use crate::tui::drawing::{self, format, list, theme};
use crate::tui::state::keys::{self, Binding, key};
use crate::tui::state::{
    Action, Dashboard, Derived, Effect, Handled, Jobs, Mark, Targets, nothing,
};
use crate::tui::views::page::{Page, Term};
use crate::tui::views::panels::{holes::VERDICTS, temperature};

/// More would be slow to read, and add nothing to see. Those taken are spread over all marked.
const MOST_HOLES: usize = 40;

const LEARN_BAND: Action = Action::Own("learn a band");
const KEYS: &[Binding] = &[
    key("↑ ↓", &[Action::Down(-1), Action::Down(1)], "hole", "bring a hole to the front"),
    keys::AXES.hinted("depth/time"),
    key("B", &[LEARN_BAND], "learn band", "learn a band of good holes"),
    keys::UNMARK.hinted("unmark"),
    keys::APPLY,
    keys::SAVE,
];
const TERMS: &[Term] = &[
    (
        "curves",
        "The solid one is the hole in front; the others are dotted, or grey if there are many",
    ),
    (
        "reference",
        "The band that good holes kept to. Once it is applied, leaving it raises an alarm",
    ),
    ("limit", "Between the two red lines the resin softens"),
    ("N, °C", "Peak thrust and peak temperature"),
];

#[derive(Default)]
pub struct Compare {
    axis: Axis,
    front: usize,
    marked: usize,
    traces: Derived<Vec<Mark>, store::Result<Vec<Vec<TracePoint>>>>,
}

impl Page for Compare {
    fn keys(&self, _: &Dashboard) -> Vec<Binding> {
        KEYS.to_vec()
    }

    fn terms(&self) -> Vec<Term> {
        [TERMS, VERDICTS].concat()
    }

    fn tick(&mut self, dashboard: &Dashboard, jobs: &mut Jobs) -> bool {
        let selected = dashboard.holes().and_then(|it| Some(it.record.mark(it.selected()?)));
        let marks = if dashboard.marks.is_empty() { selected.as_slice() } else { &dashboard.marks };
        self.marked = marks.len();
        let taken = marks.iter().step_by(self.marked.div_ceil(MOST_HOLES).max(1));
        self.traces.follow(taken.cloned().collect(), jobs, |marks| {
            marks.iter().map(|mark| replay::trace(&mark.session, mark.hole.span)).collect()
        })
    }

    fn act(&mut self, action: Action, dashboard: &Dashboard) -> Handled {
        let traces = self.traces.value().and_then(|read| read.as_deref().ok()).unwrap_or_default();
        match action {
            Action::Axes => {
                self.axis = if self.axis == Axis::Depth { Axis::Time } else { Axis::Depth }
            }
            LEARN_BAND => {
                let learned = analysis::learn_reference(dashboard.drafted(), traces)?;
                let news = format!(
                    "The draft has the band of these {} holes; A makes it the live limit",
                    traces.len()
                );
                return Ok(vec![Effect::Draft(Arc::new(learned)), Effect::Say(news)]);
            }
            _ => self.front = action.selection(self.front, traces.len()).unwrap_or(self.front),
        }
        nothing()
    }

    fn draw(&self, buffer: &mut Buffer, area: Rect, dashboard: &Dashboard, targets: &mut Targets) {
        let profile = dashboard.drafted();
        let (marks, traces) = match (self.traces.key(), self.traces.value()) {
            (Some(marks), Some(Ok(traces))) if !marks.is_empty() => (marks, traces),
            (_, Some(Ok(_))) => {
                return drawing::placeholder(
                    buffer,
                    area,
                    "Mark holes on the Holes page to compare them.",
                );
            }
            (_, Some(Err(error))) => return drawing::placeholder(buffer, area, &error.to_string()),
            _ => return drawing::placeholder(buffer, area, "Reading…"),
        };
        let legend = (marks.len() as u16 + 3).min(area.height / 3 + 1);
        let [charts, legend] = area.layout(&Layout::vertical([Constraint::Fill(1), legend.into()]));
        let [left, right] = charts.layout(&Layout::horizontal([Constraint::Fill(1); 2]));
        let curves: Vec<_> = traces.iter().map(|trace| analysis::curve(trace, self.axis)).collect();
        let reference = profile.reference.as_ref().filter(|_| self.axis == Axis::Depth);
        let band = |edges: &[[f64; 2]], step_mm: f64| -> Vec<_> {
            (0..)
                .zip(edges)
                .map(|(step, &[min, max])| ((f64::from(step) + 0.5) * step_mm, Extent { min, max }))
                .collect()
        };
        let thrust_band = reference.map(|it| band(&it.thrust_n, it.step_mm)).unwrap_or_default();
        self.chart(
            buffer,
            left,
            "Thrust, N",
            (&curves, &thrust_band),
            |point| point.thrust_n,
            |_| (),
        );
        let limit = |plot: &mut Plot<'_>| temperature::glass_transition(plot, 0.0, &profile.limits);
        let heat_band = reference.map(|it| band(&it.temperature_c, it.step_mm)).unwrap_or_default();
        self.chart(
            buffer,
            right,
            "Temperature, °C",
            (&curves, &heat_band),
            |point| point.temperature_c.map(Extent::of),
            limit,
        );

        targets.rows(self.legend(buffer, legend, marks), 0);
    }
}

impl Compare {
    fn legend(&self, buffer: &mut Buffer, area: Rect, marks: &[Mark]) -> list::Shown {
        let note = match self.marked - marks.len().min(self.marked) {
            0 if marks.len() == 1 => "mark more on the Holes page".to_owned(),
            0 => String::new(),
            _ => format!("{} of the {} marked", marks.len(), self.marked),
        };
        let inner = drawing::frame(buffer, area, "Holes", theme::muted(note));
        let columns =
            [("", 2), ("no.", -5), ("verdict", 10), ("N", -5), ("°C", -4), ("session", 0)];
        let rows: Vec<_> = marks.iter().enumerate().collect();
        list::draw(
            buffer,
            inner,
            &columns,
            (&rows, Some(self.front)),
            |(index, Mark { session, hole })| {
                let (sample, info) = (self.pen(*index, marks.len()).sample(), session.info());
                vec![
                    Span::styled(sample.content.trim_end().to_owned(), sample.style),
                    hole.number.to_string().into(),
                    theme::verdict(hole.verdict),
                    format::force(hole.peak_thrust_n).into(),
                    format::fixed(hole.peak_temperature_c, 0).into(),
                    theme::muted(format!(
                        "{} {}",
                        if info.name.is_empty() { &info.source } else { &info.name },
                        info.span.start
                    )),
                ]
            },
        )
    }

    /// A colour each while there are enough; after that the one in front stands out from the rest.
    /// Those behind are dotted, so that it does without colour too.
    fn pen(&self, index: usize, count: usize) -> Pen {
        match (index == self.front.min(count - 1), count <= Pen::SERIES.len()) {
            (true, true) => Pen::SERIES[index],
            (false, true) => Pen::SERIES[index].dotted(),
            (true, false) => Pen::MEASURED,
            (false, false) => Pen::EARLIER,
        }
    }

    fn chart(
        &self,
        buffer: &mut Buffer,
        area: Rect,
        title: &str,
        (curves, band): (&[Vec<CurvePoint>], &[(f64, Extent)]),
        value: fn(&CurvePoint) -> Option<Extent>,
        backdrop: impl FnOnce(&mut Plot<'_>),
    ) {
        let note = if band.is_empty() {
            Line::default()
        } else {
            Line::from_iter([Pen::REFERENCE.sample(), "reference".into()])
        };
        let inner = drawing::frame(buffer, area, title, note);
        let points = || curves.iter().flatten();
        let x = Extent {
            min: 0.0,
            max: scale::round_up(points().map(|point| point.along).fold(0.1, f64::max)),
        };
        let y = scale::around(points().filter_map(value).chain(band.iter().map(|(_, band)| *band)));
        let mut plot =
            Plot::new(buffer, inner, x, if self.axis == Axis::Depth { "mm" } else { "s" }, y);
        backdrop(&mut plot);
        plot.band(Pen::REFERENCE, f64::MAX, band);
        let front = self.front.min(curves.len() - 1);
        for index in (0..curves.len()).filter(|index| *index != front).chain([front]) {
            let points =
                curves[index].iter().filter_map(|point| Some((point.along, value(point)?)));
            plot.envelope(self.pen(index, curves.len()), x.max / 50.0, points);
        }
    }
}
