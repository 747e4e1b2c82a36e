//! Every hole of the session, to sort, filter and mark.

use std::cmp::Ordering;

use ratatui::prelude::*;

use super::filter::{self, Filter};
use super::{Change, Record};
use crate::record::{Hole, Verdict};
use crate::signal::{Role, Settings, Timestamp};
use crate::tui::bench::Bench;
use crate::tui::dialog::Dialog;
use crate::tui::draw::{self, format, list, theme};
use crate::tui::effect::{Effect, Handled, nothing};
use crate::tui::keys::Action;
use crate::tui::pages::Page;

type Order = fn(&Hole, &Hole) -> Ordering;

/// The worst come first.
const ORDERS: [(&str, Order); 7] = [
    ("number", |a, b| a.number.cmp(&b.number)),
    ("temperature", |a, b| highest_first(a.peak_temperature_c, b.peak_temperature_c)),
    ("thrust", |a, b| highest_first(a.peak_thrust_n, b.peak_thrust_n)),
    ("verdict", |a, b| b.verdict.cmp(&a.verdict)),
    ("part", |a, b| a.part.cmp(&b.part)),
    ("tool", |a, b| a.tool.cmp(&b.tool)),
    ("profile", |a, b| a.profile.cmp(&b.profile)),
];

fn highest_first(a: Option<f64>, b: Option<f64>) -> Ordering {
    b.unwrap_or(f64::MIN).total_cmp(&a.unwrap_or(f64::MIN))
}

#[derive(Default)]
pub struct Table {
    /// Indices of the session's holes, as listed.
    rows: Vec<usize>,
    row: usize,
    order: usize,
    reversed: bool,
    filter: Filter,
    verdict: Option<Verdict>,
}

impl Table {
    pub fn new(holes: usize) -> Self {
        Self { rows: (0..holes).collect(), ..Self::default() }
    }

    /// An index into the session's holes.
    pub fn selected(&self) -> Option<usize> {
        self.rows.get(self.row).copied()
    }

    pub fn filter(&mut self, filter: Filter, holes: &[Hole]) {
        self.filter = filter;
        self.arrange(holes);
    }

    fn arrange(&mut self, holes: &[Hole]) {
        let is_listed = |hole: &Hole| {
            self.filter.admits(hole) && self.verdict.is_none_or(|verdict| verdict == hole.verdict)
        };
        self.rows = (0..holes.len()).filter(|index| is_listed(&holes[*index])).collect();
        self.rows.sort_by(|a, b| ORDERS[self.order].1(&holes[*a], &holes[*b]));
        if self.reversed {
            self.rows.reverse();
        }
        self.row = 0;
    }

    pub fn act(&mut self, action: Action, record: &Record, bench: &mut Bench) -> Handled {
        let Record { session, holes, .. } = record;
        let mut unmark = |index: usize| {
            bench.marks.extract_if(.., |mark| mark.is(session, &holes[index])).count() > 0
        };

        match (action, self.selected()) {
            (Action::Down(by), _) => self.row = list::moved(self.row, by, self.rows.len()),
            (Action::Choose, Some(index)) => {
                return Ok(vec![
                    Effect::InReview(Change::Play(holes[index].span.start)),
                    Effect::Show(Page::Watch),
                ]);
            }
            (Action::Toggle, Some(index)) => {
                if !unmark(index) {
                    bench.marks.push(record.mark(index));
                }
                self.row = list::moved(self.row, 1, self.rows.len());
            }
            (Action::MarkAll, _) => {
                self.rows.iter().for_each(|index| _ = unmark(*index));
                bench.marks.extend(self.rows.iter().map(|index| record.mark(*index)));
            }
            (Action::Reset, _) => bench.marks.clear(),
            (Action::Filter, _) => {
                return Dialog::prompt("Filter", filter::SYNTAX, &self.filter.text, |typed| {
                    Effect::InReview(Change::Filter(Filter::parse(typed)?)).alone()
                })
                .alone();
            }
            (Action::Sort, _) => {
                (self.order, self.reversed) = ((self.order + 1) % ORDERS.len(), false)
            }
            (Action::Reverse, _) => self.reversed = !self.reversed,
            (Action::NextVerdict, _) => {
                let verdicts = holes.iter().map(|hole| hole.verdict);
                self.verdict = verdicts
                    .filter(|verdict| self.verdict.is_none_or(|listed| *verdict < listed))
                    .max();
            }
            _ => {}
        }
        if matches!(action, Action::Sort | Action::Reverse | Action::NextVerdict) {
            self.arrange(holes);
        }
        nothing()
    }

    pub fn draw(&self, buffer: &mut Buffer, area: Rect, record: &Record, bench: &Bench) {
        let Record { session, holes, .. } = record;
        let [top, bottom] = area.layout(&Layout::vertical([Constraint::Fill(1), 6.into()]));
        let terms = [
            self.verdict.map(|verdict| format!("{verdict} only")),
            Some(self.filter.text.clone()).filter(|text| !text.is_empty()),
            (!bench.marks.is_empty()).then(|| format!("{} marked", bench.marks.len())),
            Some(format!(
                "by {}{}",
                ORDERS[self.order].0,
                if self.reversed { ", reversed" } else { "" }
            )),
        ];
        let terms = format::shorten(
            &terms.into_iter().flatten().collect::<Vec<_>>().join(" · "),
            usize::from(area.width) - 28,
        );
        let inner = draw::frame(
            buffer,
            top,
            format!("{} of {}", self.rows.len(), format::count(holes.len(), "hole")),
            terms,
        );
        let columns = [
            ("", 1),
            ("no.", -4),
            ("verdict", 11),
            ("N", -5),
            ("°C", -4),
            ("model", -5),
            ("part", 0),
            ("tool", 0),
            ("profile", 0),
        ];
        list::draw(buffer, inner, &columns, (&self.rows, Some(self.row)), |index| {
            let hole = &holes[*index];
            let is_marked = bench.marks.iter().any(|mark| mark.is(session, hole));

            vec![
                Span::styled(if is_marked { "●" } else { "" }, theme::ACCENT),
                hole.number.to_string().into(),
                theme::verdict(hole.verdict),
                format::force(hole.peak_thrust_n).into(),
                format::fixed(hole.peak_temperature_c, 0).into(),
                theme::muted(
                    format::fixed(hole.predicted_peak_temperature_c, 0)
                        + if hole.extrapolated { "*" } else { "" },
                ),
                hole.part.as_deref().unwrap_or("-").into(),
                hole.tool.as_deref().unwrap_or("-").into(),
                hole.profile.as_str().into(),
            ]
        });
        match self.selected() {
            Some(index) => detail(buffer, bottom, &holes[index], session.info().span.origin()),
            None if holes.is_empty() => {
                draw::placeholder(buffer, inner, "No hole was found in this session.")
            }
            None => draw::placeholder(buffer, inner, "No hole passes the filter."),
        }
    }
}

fn detail(buffer: &mut Buffer, area: Rect, hole: &Hole, origin: Timestamp) {
    let setting = |role: Role| {
        let about = if hole.assumed.contains(&role) { "~" } else { "" };
        format!("{about}{} {}", format::setting(role, hole.settings.get(role)), role.unit())
    };
    let layers = hole.layers.iter().map(|layer| {
        let how = if layer.identified { " (identified)" } else { "" };
        format!("{} to {:.1} mm{how}", layer.material, layer.to_mm)
    });
    let pecks = (hole.pecks > 1).then(|| format!("{} pecks", hole.pecks));
    let facts = [format!("{:.1} s", hole.span.seconds()), hole.separation.to_string()];
    let mut lines = vec![
        Settings::ROLES.map(setting).join(" · ").into(),
        facts.into_iter().chain(pecks).chain(layers).collect::<Vec<_>>().join(" · ").into(),
    ];
    if !hole.reasons.is_empty() {
        lines.insert(0, Line::styled(hole.reasons.join("; "), theme::verdict_style(hole.verdict)));
    }
    let labels = hole.part.iter().chain(&hole.tool).chain([&hole.profile]).map(String::as_str);
    lines.push(theme::muted(labels.collect::<Vec<_>>().join(" · ")).into());
    let caveats = [
        (!hole.assumed.is_empty()).then_some("~ assumed"),
        hole.extrapolated.then_some("* extrapolated"),
    ];
    let caveats = caveats.into_iter().flatten().collect::<Vec<_>>().join("  ");
    draw::panel(
        buffer,
        area,
        format!("Hole {} at {}", hole.number, format::duration(hole.span.start - origin)),
        theme::muted(caveats),
        lines,
    );
}
