//! Which holes a person has chosen, by flags or in the dashboard. Names match in any case.

use std::ops::RangeInclusive;

use super::{Entry, Search, Verdict};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Figure {
    Temperature,
    Thrust,
    Number,
}

/// An empty list admits any.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Filter {
    /// As much of it as the index can answer.
    pub search: Search,
    /// One of these must hold it.
    pub numbers: Vec<RangeInclusive<u32>>,
    pub verdicts: Vec<RangeInclusive<Verdict>>,
    /// Each of these must.
    pub bounds: Vec<(Figure, RangeInclusive<f64>)>,
    /// Each is part of its verdict, part, tool or profile.
    pub words: Vec<String>,
}

impl Filter {
    pub fn admits(&self, hole: &Entry) -> bool {
        fn any_holds<T: PartialOrd>(ranges: &[RangeInclusive<T>], value: &T) -> bool {
            ranges.is_empty() || ranges.iter().any(|range| range.contains(value))
        }
        let figure = |figure: &Figure| match figure {
            Figure::Temperature => hole.peaks.temperature_c,
            Figure::Thrust => hole.peaks.thrust_n,
            Figure::Number => Some(hole.number.into()),
        };
        let mentions = |word: &String| {
            let (verdict, job) = (hole.verdict.to_string(), &hole.job);
            let mut names = [&verdict, &job.profile].into_iter().chain(&job.part).chain(&job.tool);
            names.any(|name| name.to_lowercase().contains(&word.to_lowercase()))
        };
        self.search.admits(hole)
            && any_holds(&self.numbers, &hole.number)
            && any_holds(&self.verdicts, &hole.verdict)
            && self
                .bounds
                .iter()
                .all(|(of, range)| figure(of).is_some_and(|it| range.contains(&it)))
            && self.words.iter().all(mentions)
    }

    /// One by its name, or all that are not `ok`.
    pub fn parse_verdicts(typed: &str) -> Result<RangeInclusive<Verdict>, String> {
        let name = typed.trim().to_lowercase();
        if matches!(name.as_str(), "not-ok" | "not_ok" | "flagged") {
            return Ok(Verdict::Unverified..=Verdict::Hot);
        }
        let named = Verdict::ALL.into_iter().find(|it| it.to_string() == name);
        named.map(|verdict| verdict..=verdict).ok_or_else(|| {
            let names = Verdict::ALL.map(|it| it.to_string()).join(", ");
            format!("the verdicts are {names}; not-ok is all but the first")
        })
    }
}
