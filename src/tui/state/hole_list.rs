//! A session's holes, sorted and filtered, with one selected.

use std::cmp::Ordering;
use std::sync::Arc;

use super::filter::TypedFilter;
use super::record::Record;
use crate::record::{Hole, Verdict};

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

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdicts {
    All,
    NotOk,
    Only(Verdict),
}

pub struct HoleList {
    pub record: Arc<Record>,
    /// Indices of the record's holes, as listed.
    pub rows: Vec<usize>,
    pub row: usize,
    order: usize,
    pub reversed: bool,
    pub filter: TypedFilter,
    pub verdicts: Verdicts,
}

impl HoleList {
    pub fn new(record: Arc<Record>) -> Self {
        let (rows, filter) = ((0..record.holes.len()).collect(), TypedFilter::default());
        Self { record, rows, row: 0, order: 0, reversed: false, filter, verdicts: Verdicts::All }
    }

    /// An index into the record's holes.
    pub fn selected(&self) -> Option<usize> {
        self.rows.get(self.row).copied()
    }

    pub fn sorted_by(&self) -> &'static str {
        ORDERS[self.order].0
    }

    pub fn sort_by_next(&mut self) {
        (self.order, self.reversed) = ((self.order + 1) % ORDERS.len(), false);
    }

    /// All that are not ok, then each verdict that occurs, the worst first, and then all again.
    pub fn list_next_verdict(&mut self) {
        let verdicts = self.record.holes.iter().map(|hole| hole.verdict);
        let next = match self.verdicts {
            Verdicts::All => Some(Verdicts::NotOk),
            Verdicts::NotOk => verdicts.max().map(Verdicts::Only),
            Verdicts::Only(listed) => verdicts.filter(|it| *it < listed).max().map(Verdicts::Only),
        };
        self.verdicts = next.unwrap_or(Verdicts::All);
    }

    /// To be called when the order or a filter has changed.
    pub fn arrange(&mut self) {
        let holes = &self.record.holes;
        let has_verdict = |hole: &Hole| match self.verdicts {
            Verdicts::All => true,
            Verdicts::NotOk => hole.verdict != Verdict::Ok,
            Verdicts::Only(verdict) => hole.verdict == verdict,
        };
        let is_listed = |hole| self.filter.admits(hole) && has_verdict(hole);
        self.rows = (0..holes.len()).filter(|index| is_listed(&holes[*index])).collect();
        self.rows.sort_by(|a, b| ORDERS[self.order].1(&holes[*a], &holes[*b]));
        if self.reversed {
            self.rows.reverse();
        }
        self.row = 0;
    }

    /// Takes a later reading of the session, and keeps the selection on its hole.
    pub fn renew(&mut self, record: Arc<Record>) {
        let selected = self.selected().map(|index| self.record.holes[index].span);
        self.record = record;
        self.arrange();
        let is_selected = |index: &usize| Some(self.record.holes[*index].span) == selected;
        self.row = self.rows.iter().position(is_selected).unwrap_or(0);
    }
}
