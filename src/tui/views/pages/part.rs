//! One part over all sessions: its holes by position and verdict, and what was decided of them.

use std::sync::Arc;

use ratatui::prelude::*;

use crate::ledger::part::{Outcome, Part, Site, map_axes};
use crate::record::{Decision, FoundHole, Search, Verdict};
use crate::service;
use crate::signal::{AXES, Extent, scale};
use crate::store;
use crate::tui::drawing::plot::Plot;
use crate::tui::drawing::{self, format, list, theme};
use crate::tui::state::keys::{self, Binding, key};
use crate::tui::state::{
    Action, Dashboard, Derived, Dialog, Effect, Handled, Jobs, MenuItem, NOT_STORED, Record,
    Targets, WATCH, nothing,
};
use crate::tui::update::replay;
use crate::tui::views::page::{Page, Term};
use crate::tui::views::panels::pending;

const DECIDE: Action = Action::Own("decide");
const KEYS: &[Binding] = &[
    keys::SELECT,
    keys::LEAF,
    keys::ENDS,
    key("← →", &[Action::Right(-1), Action::Right(1)], "part", "{previous|next} part"),
    key("Enter", &[Action::Choose], "replay", "replay this hole"),
    key("j", &[DECIDE], "decide", "accept, rework or scrap this hole"),
];
const TERMS: &[Term] = &[
    ("● ✓", "A hole that is ok; a flagged one that was accepted, or reworked and then ok"),
    ("✗ ?", "One that fails the part; one that is unverified, not planned, or awaits its rework"),
    ("○", "A planned hole that has not been drilled. `drillscope plan set` gives the plan"),
    ("×2", "Drilled twice. Every attempt counts until somebody has decided on it"),
    ("PASS", "Every hole, and every planned hole, is ok or accepted"),
];

/// The session as last read, the part, and a count that rises with each disposition.
type Wanted = (Arc<Record>, Option<String>, u64);

#[derive(Default)]
pub struct PartMap {
    /// `None` follows the newest.
    selected: Option<usize>,
    chosen: Option<String>,
    part: Derived<Wanted, store::Result<Option<Part>>>,
}

/// The session's parts in order, with the one that the robot has just named.
fn parts(dashboard: &Dashboard) -> Vec<&String> {
    let holes = dashboard.holes().into_iter().flat_map(|list| &list.record.holes);
    let named = dashboard.feed().view.state.part.as_ref().filter(|_| dashboard.is_live());
    let mut parts: Vec<_> = holes.filter_map(|hole| hole.part.as_ref()).chain(named).collect();
    parts.dedup();
    parts
}

impl PartMap {
    fn part(&self) -> Option<&Part> {
        self.part.value()?.as_ref().ok()?.as_ref()
    }

    fn row(&self, part: &Part) -> usize {
        let drilled = |(_, site): &(usize, &Site)| site.attempts.last().map(|hole| hole.span.start);
        let newest =
            part.sites.iter().enumerate().filter(|it| drilled(it).is_some()).max_by_key(drilled);
        list::moved(self.selected.or(newest.map(|(row, _)| row)).unwrap_or(0), 0, part.sites.len())
    }

    fn wanted(&self, dashboard: &Dashboard) -> Option<String> {
        let parts = parts(dashboard);
        let shown = self.chosen.as_ref().or(dashboard.feed().view.state.part.as_ref());
        shown.filter(|id| parts.contains(id)).or(parts.last().copied()).cloned()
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
            let search = Search { part: Some(id.clone()), within: None, ..record.among() };
            let plans = service::archive(&data_dir)?.plans(Some(&id))?;
            Ok(Some(Part::new(id, record.session.archive().search(&search)?.holes, &plans)))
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
        let Some((part, holes)) = self.part().zip(dashboard.holes()) else { return nothing() };
        let row = self.row(part);
        if let Some(row) = action.selection(row, part.sites.len()) {
            self.selected = Some(row);
            return nothing();
        }
        let Some(site) = part.sites.get(row).filter(|_| matches!(action, Action::Choose | DECIDE))
        else {
            return nothing();
        };
        let hole = site.telling_attempt().ok_or("This hole has not been drilled")?;
        let is_here = !dashboard.is_live() && hole.session.id == holes.record.session.info().id;
        match action {
            Action::Choose if is_here => {
                Ok(vec![Effect::PlayFrom(hole.span.start), Effect::Show(WATCH)])
            }
            Action::Choose => {
                replay::open(&dashboard.data_dir, &hole.session.id, Some(hole.span.start)).alone()
            }
            _ => {
                let flagged = site.attempts.iter().rfind(|it| it.verdict != Verdict::Ok);
                let is_open = hole.verdict != Verdict::Ok || part.is_stray(site);
                let hole = if is_open {
                    hole
                } else {
                    flagged.ok_or("This hole is ok, so there is nothing to decide")?
                };
                offer_decisions(hole, holes.record.archive.as_ref().ok_or(NOT_STORED)?).alone()
            }
        }
    }

    fn draw(&self, buffer: &mut Buffer, area: Rect, dashboard: &Dashboard, targets: &mut Targets) {
        let Some(part) = self.part().filter(|_| dashboard.holes().is_some()) else {
            let message = "No part is named. The robot names it, or P on the live screen.";
            return pending::searched(buffer, area, dashboard, self.part.value(), message);
        };
        let [top, bottom] = area.layout(&Layout::vertical([Constraint::Fill(1), 5.into()]));
        let [left, right] = top.layout(&Layout::horizontal([Constraint::Fill(1), 32.into()]));
        let (row, outcome) = (self.row(part), part.outcome());
        let style = match outcome {
            Outcome::Pass => theme::GOOD,
            Outcome::Incomplete => theme::CAUTION,
            Outcome::Fail => theme::DANGER,
        };
        let result = theme::badge(&outcome.to_string().to_uppercase(), style);
        let title =
            format!("Part {}", format::shorten(&part.id, left.width.saturating_sub(24).into()));
        let inner = drawing::frame(buffer, left, title, result);
        map(buffer, inner, part, row);
        let drilled = part.sites.len() - part.missing().count();
        let count = if part.has_plan {
            format!("{drilled} of {}", part.sites.len())
        } else {
            format!("{drilled}, no plan")
        };
        let inner = drawing::frame(buffer, right, "Holes", theme::muted(count));
        let columns = [("", 1), ("hole", 9), ("state", 0)];
        let shown = list::draw(buffer, inner, &columns, (&part.sites, Some(row)), |site| {
            let (sign, again) = (sign(part, site), site.attempts.len());
            let again = if again > 1 { format!(" ×{again}") } else { String::new() };
            let state = Span::styled(part.state_of(site) + &again, sign.style);
            vec![sign, site.name.as_str().into(), state]
        });
        targets.rows(shown, 0);
        if let Some(site) = part.sites.get(row) {
            let place = AXES
                .iter()
                .zip(site.position)
                .filter_map(|(axis, at)| Some(format!("{axis} {:.1}", at?)));
            let lines = site.attempts.iter().rev().map(attempt).collect();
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

fn offer_decisions(hole: &FoundHole, archive: &store::Archive) -> Effect {
    let title = format!("Hole {}, {}", hole.name(), hole.verdict);
    let item = |decision: Decision| {
        let (hole, archive) = (hole.clone(), archive.clone());
        let explanation = "The reason, which is kept with your name. The verdict stays.";
        let ask = Dialog::prompt(format!("{title}: {decision}"), explanation, "", move |reason| {
            let (hole, archive, reason) = (hole.clone(), archive.clone(), reason.to_owned());
            if reason.trim().is_empty() {
                return Err("Give a reason".into());
            }
            Effect::job(move || {
                archive.decide(
                    &hole,
                    decision,
                    &reason,
                    service::user_name(nix::unistd::Uid::current()),
                )?;
                Ok(vec![
                    Effect::SessionsChanged,
                    Effect::say(format!("Hole {} is {decision}", hole.name())),
                ])
            })
            .alone()
        });
        MenuItem { name: decision.to_string(), detail: String::new(), effects: vec![ask] }
    };
    Dialog::menu(&title, Decision::ALL.map(item).into())
}

fn sign(part: &Part, site: &Site) -> Span<'static> {
    match site.outcome() {
        _ if site.attempts.is_empty() => theme::muted("○"),
        Outcome::Fail => Span::styled("✗", theme::DANGER),
        outcome if outcome == Outcome::Incomplete || part.is_stray(site) => {
            Span::styled("?", theme::CAUTION)
        }
        _ if site.attempts.iter().all(|hole| hole.verdict == Verdict::Ok) => "●".into(),
        _ => Span::styled("✓", theme::GOOD),
    }
}

fn map(buffer: &mut Buffer, area: Rect, part: &Part, selected: usize) {
    let Some([across, up]) = map_axes(&part.sites) else {
        return drawing::placeholder(
            buffer,
            area,
            "No hole has a position. The robot gives it as x, y and z.",
        );
    };
    let [x, y] = [across, up].map(|axis| {
        scale::around(part.sites.iter().filter_map(|it| it.position[axis]).map(Extent::of))
    });
    let mut plot = Plot::new(buffer, area, x, &format!("mm in {}", AXES[across]), y);
    // Where holes share a cell, the worst is drawn last.
    let mut sites: Vec<_> = part.sites.iter().enumerate().collect();
    sites.sort_by_key(|(row, site)| (*row == selected, !site.attempts.is_empty(), site.outcome()));
    for (row, site) in sites {
        if let Some((x, y)) = site.position[across].zip(site.position[up]) {
            let sign = sign(part, site);
            plot.point(x, y, if row == selected { sign.reversed() } else { sign });
        }
    }
}

fn attempt(hole: &FoundHole) -> Line<'static> {
    let decided = hole.dispositions.last().map(|it| format!(" {it}.")).unwrap_or_default();
    let peaks = format!(
        " {} N, {} °C.{decided} {}",
        format::force(hole.peaks.thrust_n),
        format::fixed(hole.peaks.temperature_c, 0),
        hole.why
    );
    Line::from(vec![
        theme::muted(format!("{} ", hole.span.start)),
        theme::verdict(hole.verdict),
        peaks.into(),
    ])
}
