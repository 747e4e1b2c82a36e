//! Control charts of the peaks, for each profile revision of the session.

use std::sync::Arc;

use ratatui::prelude::*;

use crate::ledger::drift::{Chart, Revision, revisions};
use crate::record::Search;
use crate::signal::{Extent, scale};
use crate::store;
use crate::tui::drawing::plot::{Pen, Plot};
use crate::tui::drawing::{self, theme};
use crate::tui::state::keys::{self, Binding};
use crate::tui::state::{Action, Dashboard, Derived, Handled, Jobs, Record, Targets, nothing};
use crate::tui::views::page::{Page, Term};
use crate::tui::views::panels::pending;

/// Earlier sessions are added until there are this many holes.
const HOLES: usize = 2000;
const TERMS: &[Term] = &[
    (
        "dashed lines",
        "The control limits: three standard deviations (σ) either side of the dotted mean",
    ),
    (
        "✗ signal",
        "A hole that completes a pattern which chance seldom makes, so something has changed",
    ),
    (
        "Cpk",
        "The room between the mean and the profile's limit, in units of 3σ. Many plants ask for 1.33. It is left out while there are signals",
    ),
    ("at least", "What Cpk is sure to be, with 95 % confidence, given the number of holes"),
    ("Ppk", "The same as Cpk, but with the drift counted as scatter"),
];

#[derive(Default)]
pub struct Drift {
    selected: usize,
    /// Newest first.
    revisions: Derived<Arc<Record>, store::Result<Vec<Revision>>>,
}

fn read(record: &Record) -> store::Result<Vec<Revision>> {
    let (info, among) = (record.session.info(), record.among());
    // Without dates, other sessions are neither earlier nor later.
    let session = among.within.is_none().then(|| info.id.clone());
    let found =
        record.session.archive().search(&Search { session, newest: Some(HOLES), ..among })?;
    let mut revisions = revisions(found.all()?.iter().map(|hole| &hole.entry));
    let last_use = |it: &Revision| {
        record.holes.iter().rposition(|hole| {
            hole.profile == it.profile && hole.profile_revision == it.profile_revision
        })
    };
    revisions.retain(|revision| last_use(revision).is_some());
    revisions.sort_by_cached_key(|revision| std::cmp::Reverse(last_use(revision)));
    Ok(revisions)
}

impl Drift {
    fn revisions(&self) -> &[Revision] {
        self.revisions.value().and_then(|found| found.as_deref().ok()).unwrap_or_default()
    }
}

impl Page for Drift {
    fn keys(&self, _: &Dashboard) -> Vec<Binding> {
        vec![keys::SELECT.hinted("revision")]
    }

    fn terms(&self) -> Vec<Term> {
        TERMS.to_vec()
    }

    fn tick(&mut self, dashboard: &Dashboard, jobs: &mut Jobs) -> bool {
        let Some(holes) = dashboard.holes() else { return false };
        self.revisions.follow(Arc::clone(&holes.record), jobs, |record| read(record))
    }

    fn act(&mut self, action: Action, _: &Dashboard) -> Handled {
        self.selected =
            action.selection(self.selected, self.revisions().len()).unwrap_or(self.selected);
        nothing()
    }

    fn draw(&self, buffer: &mut Buffer, area: Rect, dashboard: &Dashboard, _: &mut Targets) {
        let all = self.revisions();
        let Some(revision) =
            all.get(self.selected).or(all.last()).filter(|_| dashboard.holes().is_some())
        else {
            return pending::searched(
                buffer,
                area,
                dashboard,
                self.revisions.value(),
                "No holes to chart.",
            );
        };
        let [title, upper, lower] =
            area.layout(&Layout::vertical([1.into(), Constraint::Fill(1), Constraint::Fill(1)]));
        let place =
            theme::muted(format!("{} of {} ", self.selected.min(all.len() - 1) + 1, all.len()));
        drawing::ends(buffer, title, format!(" {}", revision.title()).bold().into(), place.into());
        for ((quantity, unit, found), area) in revision.charts().into_iter().zip([upper, lower]) {
            let capability = found.map(Chart::capability).unwrap_or_default();
            let inner =
                drawing::frame(buffer, area, format!("Peak {quantity}, {unit}"), capability);
            match found {
                Some(found) => chart(buffer, inner, found),
                None => drawing::placeholder(buffer, inner, Revision::TOO_FEW),
            }
        }
    }
}

fn chart(buffer: &mut Buffer, area: Rect, chart: &Chart) {
    let [words, area] = area.layout(&Layout::vertical([1.into(), Constraint::Fill(1)]));
    let style = if chart.signals.is_empty() { theme::MUTED } else { theme::CAUTION };
    Span::styled(format!(" {}", chart.stability()), style).render(words, buffer);
    let limits = [chart.lower_control, chart.upper_control];
    let x = Extent { min: 0.0, max: chart.holes as f64 + 1.0 };
    let y = scale::around(chart.values.iter().copied().chain(limits).map(Extent::of));
    let mut plot = Plot::new(buffer, area, x, "holes", y);
    limits.into_iter().for_each(|limit| plot.level(Pen::EXIT_LIMIT, limit));
    plot.level(Pen::PREDICTED, chart.mean);
    plot.line(Pen::MEASURED, f64::MAX, (1..).map(f64::from).zip(chart.values.iter().copied()));
    for signal in &chart.signals {
        plot.point(
            signal.point as f64,
            chart.values[signal.point - 1],
            Span::styled("✗", theme::DANGER),
        );
    }
}
