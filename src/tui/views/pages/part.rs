//! One part over all sessions: its holes by position and verdict, and what was decided of them.

use std::sync::Arc;

use ratatui::prelude::*;

use crate::ledger::part::{Attempt, Outcome, Part, Site, map_axes};
use crate::record::{CheckResult, is_same_part};
use crate::service;
use crate::signal::{AXES, Extent, scale};
use crate::store;
use crate::tui::drawing::plot::Plot;
use crate::tui::drawing::{self, format, list, theme};
use crate::tui::state::keys::{self, Binding, key};
use crate::tui::state::{
    Action, Dashboard, Derived, Effect, Handled, Jobs, NOT_STORED, Record, Targets, WATCH, nothing,
};
use crate::tui::update::inspection::{offer_decisions, offer_to_close};
use crate::tui::update::replay;
use crate::tui::views::page::{Page, Term};
use crate::tui::views::panels::pending;

const DECIDE: Action = Action::Own("decide");
const CLOSE: Action = Action::Own("close");
const CONDITIONS: Action = Action::Own("conditions");
const KEYS: &[Binding] = &[
    keys::SELECT,
    keys::LEAF,
    keys::ENDS,
    key("← →", &[Action::Right(-1), Action::Right(1)], "part", "{previous|next} part"),
    key("Enter", &[Action::Choose], "replay", "replay this hole"),
    key("j", &[DECIDE], "decide", "accept, rework or scrap this hole"),
    key("v", &[CONDITIONS], "conditions", "conditions or map"),
    key("K", &[CLOSE], "close", "close this part"),
];
const TERMS: &[Term] = &[
    ("● ✓", "A hole that is ok; a flagged one that was accepted, or reworked and then ok"),
    ("✗ ?", "One that fails the part; one that is unverified, in doubt, or awaits its rework"),
    ("○", "A planned hole that has not been drilled. `drillscope plan set` gives the plan"),
    ("×2", "Drilled twice. Every attempt counts until somebody has decided on it"),
    (
        "PASS",
        "Every hole is accounted for, in its place, surely this part's, judged under a profile, and ok or accepted",
    ),
];

/// The session as last read, the part, and a count that rises with each disposition.
type Wanted = (Arc<Record>, Option<String>, u64);

#[derive(Default)]
pub struct PartMap {
    /// `None` follows the newest.
    selected: Option<usize>,
    chosen: Option<String>,
    shows_conditions: bool,
    part: Derived<Wanted, store::Result<Option<Part>>>,
}

/// The session's parts in order, with the one that the robot has just named.
fn parts(dashboard: &Dashboard) -> Vec<&String> {
    let holes = dashboard.holes().into_iter().flat_map(|list| &list.record.holes);
    let named = dashboard.feed().view.state.part.as_ref().filter(|_| dashboard.is_live());
    let mut parts: Vec<_> = holes.filter_map(|hole| hole.part.as_ref()).chain(named).collect();
    parts.dedup_by(|a, b| is_same_part(a, b));
    parts
}

impl PartMap {
    fn part(&self) -> Option<&Part> {
        self.part.value()?.as_ref().ok()?.as_ref()
    }

    fn row(&self, part: &Part) -> usize {
        let drilled = |(_, site): &(usize, &Site)| site.attempts.last().map(|it| it.hole.order());
        let newest =
            part.sites.iter().enumerate().filter(|it| drilled(it).is_some()).max_by_key(drilled);
        list::moved(self.selected.or(newest.map(|(row, _)| row)).unwrap_or(0), 0, part.sites.len())
    }

    fn wanted(&self, dashboard: &Dashboard) -> Option<String> {
        let parts = parts(dashboard);
        let shown = self.chosen.as_ref().or(dashboard.feed().view.state.part.as_ref());
        let known = shown.and_then(|id| parts.iter().rfind(|it| is_same_part(it, id)));
        known.or(parts.last()).copied().cloned()
    }
}

impl Page for PartMap {
    fn keys(&self, _: &Dashboard) -> Vec<Binding> {
        KEYS.to_vec()
    }

    fn terms(&self) -> Vec<Term> {
        TERMS.to_vec()
    }

    fn tick(&mut self, dashboard: &Dashboard, jobs: &mut Jobs) -> bool {
        let Some(holes) = dashboard.holes() else { return false };
        let key = (Arc::clone(&holes.record), self.wanted(dashboard), dashboard.sessions_revision);
        let data_dir = dashboard.data_dir.clone();
        self.part.follow(key, jobs, move |(record, id, _)| {
            let Some(id) = id.clone() else { return Ok(None) };
            let simulated = Some(record.session.info().simulated);
            let (own, kept) = (record.session.archive(), service::archive(&data_dir)?);
            Ok(Some(match record.archive {
                Some(_) => Part::new(own.part(&id, simulated)?),
                None => Part::of_copy(own.part(&id, simulated)?, kept.part(&id, simulated)?),
            }))
        })
    }

    fn act(&mut self, action: Action, dashboard: &Dashboard) -> Handled {
        if let Action::Right(by) = action {
            let (parts, wanted) = (parts(dashboard), self.wanted(dashboard));
            let at = parts.iter().rposition(|id| Some(*id) == wanted.as_ref()).unwrap_or(0);
            let next = list::moved(at, by, parts.len());
            let follows = dashboard.is_live() && next + 1 == parts.len();
            (self.chosen, self.selected) =
                (parts.get(next).filter(|_| !follows).map(|id| (*id).clone()), None);
        }
        self.shows_conditions ^= action == CONDITIONS;
        let Some((part, holes)) = self.part().zip(dashboard.holes()) else { return nothing() };
        let (row, archive) = (self.row(part), || holes.record.archive.as_ref().ok_or(NOT_STORED));
        if action == CLOSE {
            return offer_to_close(part, archive()?).alone();
        }
        if let Some(row) = action.selection(row, part.sites.len()) {
            self.selected = Some(row);
            return nothing();
        }
        let Some(site) = part.sites.get(row).filter(|_| matches!(action, Action::Choose | DECIDE))
        else {
            return nothing();
        };
        let attempt = site.telling_attempt().ok_or("This hole has not been drilled")?;
        let hole = &attempt.hole;
        let is_here = !dashboard.is_live() && hole.session.id == holes.record.session.info().id;
        match action {
            Action::Choose if is_here => {
                Ok(vec![Effect::PlayFrom(hole.span.start), Effect::Show(WATCH)])
            }
            Action::Choose => {
                replay::open(&dashboard.data_dir, &hole.session.id, Some(hole.span.start)).alone()
            }
            _ => {
                let flagged = site.attempts.iter().rfind(|it| !it.objections.is_empty());
                let open = Some(attempt).filter(|it| it.outcome() != Outcome::Pass);
                offer_decisions(part, open.or(flagged).unwrap_or(attempt), archive()?).alone()
            }
        }
    }

    fn draw(&self, buffer: &mut Buffer, area: Rect, dashboard: &Dashboard, targets: &mut Targets) {
        let Some(part) = self.part().filter(|_| dashboard.holes().is_some()) else {
            let message = "No part is named. The robot names it, or P on the live screen.";
            return pending::searched(buffer, area, dashboard, self.part.value(), message);
        };
        let wanting = conditions(part, area.width - 2, false);
        let height = (wanting.len() as u16).min(area.height / 4);
        let [why, top, bottom] =
            area.layout(&Layout::vertical([height.into(), Constraint::Fill(1), 5.into()]));
        let [left, right] =
            top.layout(&Layout::horizontal([Constraint::Fill(1), (area.width * 2 / 5).into()]));
        let (row, outcome) = (self.row(part), part.outcome());
        let result = theme::badge(&outcome.to_string().to_uppercase(), style_of(outcome));
        let title = format!(
            "Part {}",
            format::shorten(&part.record.id, left.width.saturating_sub(24).into())
        );
        if self.shows_conditions {
            let lines = conditions(part, drawing::text_width(area), true);
            return drawing::panel(buffer, area, title, result, lines);
        }
        drawing::text(buffer, drawing::padded(why), wanting);
        let inner = drawing::frame(buffer, left, title, result);
        match map_axes(&part.sites) {
            Some(axes) => map(buffer, inner, part, axes, row),
            None => drawing::placeholder(
                buffer,
                inner,
                "No hole has a position. The robot gives it as x, y and z.",
            ),
        }
        let inner = drawing::frame(buffer, right, "Holes", theme::muted(part.count()));
        let columns = [("", 1), ("hole", 9), ("state", 0)];
        let shown = list::draw(buffer, inner, &columns, (&part.sites, Some(row)), |site| {
            let (sign, again) = (sign(site), site.attempts.len());
            let again = if again > 1 { format!(" ×{again}") } else { String::new() };
            let state = Span::styled(site.state() + &again, sign.style);
            vec![sign, site.name.as_str().into(), state]
        });
        targets.rows(shown, 0);
        if let Some(site) = part.sites.get(row) {
            let place = AXES
                .iter()
                .zip(site.drawn_at())
                .filter_map(|(axis, at)| Some(format!("{axis} {:.1}", at?)));
            let lines = site.attempts.iter().rev().map(described).collect();
            drawing::panel(
                buffer,
                bottom,
                site.name.as_str(),
                theme::muted(place.collect::<Vec<_>>().join(" ")),
                lines,
            );
        }
    }
}

fn style_of(outcome: Outcome) -> Style {
    match outcome {
        Outcome::Pass => theme::GOOD,
        Outcome::Incomplete => theme::CAUTION,
        Outcome::Fail => theme::DANGER,
    }
}

/// In full, or else a line for each thing that stands in the way or qualifies the result.
fn conditions(part: &Part, width: u16, in_full: bool) -> Vec<Line<'static>> {
    let mut lines = Vec::new();
    let mut add = |sign: &str, style: Style, text: String| {
        let room = width.saturating_sub(2);
        let rows = if in_full {
            format::wrap(&text, room)
        } else {
            vec![format::shorten(&text, room.into())]
        };
        let leads = std::iter::once(sign).chain(std::iter::repeat(" "));
        lines.extend(
            leads.zip(rows).map(|(lead, row)| Line::styled(format!("{lead} {row}"), style)),
        );
    };
    for row in &part.conditions {
        let (requirement, style) = (row.name.requirement(), style_of(row.result.into()));
        let sign = if row.result == CheckResult::Fail { "✗" } else { "?" };
        match row.reason().zip(row.remedy()) {
            Some((reason, remedy)) if in_full => {
                add(sign, style, format!("{requirement}: {reason}"));
                add(" ", theme::MUTED, remedy.to_owned());
            }
            Some((reason, _)) => add(sign, style, format!("{}: {reason}", row.name)),
            None if !in_full => {}
            None if row.result == CheckResult::Pass => {
                add("✓", theme::PLAIN, requirement.to_owned())
            }
            None => add("-", theme::MUTED, format!("{requirement}: nothing to check")),
        }
    }
    for remark in part.remarks.iter().filter(|it| in_full || it.qualifies_the_result()) {
        let (sign, style) = if remark.qualifies_the_result() {
            ("!", theme::CAUTION)
        } else {
            ("·", theme::MUTED)
        };
        add(sign, style, remark.to_string());
    }
    lines
}

fn sign(site: &Site) -> Span<'static> {
    match site.outcome() {
        _ if site.attempts.is_empty() => theme::muted("○"),
        Outcome::Fail => Span::styled("✗", theme::DANGER),
        Outcome::Incomplete => Span::styled("?", theme::CAUTION),
        Outcome::Pass if site.attempts.iter().all(|it| it.objections.is_empty()) => "●".into(),
        Outcome::Pass => Span::styled("✓", theme::GOOD),
    }
}

fn map(buffer: &mut Buffer, area: Rect, part: &Part, [across, up]: [usize; 2], selected: usize) {
    let [x, y] = [across, up].map(|axis| {
        scale::around(part.sites.iter().filter_map(|it| it.drawn_at()[axis]).map(Extent::of))
    });
    let mut plot = Plot::new(buffer, area, x, &format!("mm in {}", AXES[across]), y);
    // Where holes share a cell, the worst is drawn last.
    let mut sites: Vec<_> = part.sites.iter().enumerate().collect();
    sites.sort_by_key(|(row, site)| (*row == selected, !site.attempts.is_empty(), site.outcome()));
    for (row, site) in sites {
        let (at, sign) = (site.drawn_at(), sign(site));
        if let Some((x, y)) = at[across].zip(at[up]) {
            plot.point(x, y, if row == selected { sign.reversed() } else { sign });
        }
    }
}

fn described(attempt: &Attempt) -> Line<'static> {
    let hole = &attempt.hole;
    let decided = hole.disposition().map(|it| format!(" {it}.")).unwrap_or_default();
    let peaks = format!(
        " {} N, {} °C.{decided} {}",
        format::force(hole.peaks.thrust_n),
        format::fixed(hole.peaks.temperature_c, 0),
        hole.why
    );
    let findings = Span::styled(attempt.findings(), theme::verdict_style(hole.verdict));
    Line::from(vec![theme::muted(format!("{} ", hole.span.start)), findings, peaks.into()])
}
