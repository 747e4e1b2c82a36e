//! The recorded holes beside what they would have been under the draft.

use std::sync::Arc;

use ratatui::prelude::*;

use super::temperature;
use crate::analysis::{self, WhatIf};
use crate::config::profile::Profile;
use crate::record::Verdict;
use crate::signal::{Extent, Role, SeparationState, Setpoint};
use crate::tui::drawing::plot::{Pen, Plot};
use crate::tui::drawing::{self, format, scale, theme};
use crate::tui::state::Record;

/// What is being tried.
#[derive(Clone, PartialEq)]
pub struct Trial {
    /// Without one, each hole keeps its own profile.
    pub draft: Option<Arc<Profile>>,
    /// The draft's settings that stand in for the holes' own even where the profile had them too.
    pub tried: Vec<Role>,
}

/// One hole as it was, and as it would have been.
pub type Pair = [WhatIf; 2];

impl Trial {
    pub fn profile<'a>(&'a self, record: &'a Record, hole: usize) -> &'a Arc<Profile> {
        self.draft.as_ref().unwrap_or_else(|| record.profile_of(&record.holes[hole]))
    }

    pub fn on(&self, record: &Record, index: usize) -> Pair {
        let (hole, trial) = (&record.holes[index], self.profile(record, index));
        let recorded = record.profile_of(hole);
        // A scheduled set-point is left to its schedule, as it would be in the cell.
        let is_scheduled = |role: Role| {
            let setpoint = Setpoint::from_name(role.name());
            trial
                .schedule
                .steps
                .iter()
                .any(|step| setpoint.and_then(|setpoint| step.value(setpoint)).is_some())
        };
        let tried = self.tried.iter().copied().filter(|role| !is_scheduled(*role));
        let changes: Vec<_> =
            tried.filter_map(|role| Some((role, trial.settings.get(role)?))).collect();
        [
            analysis::what_if(hole, recorded, recorded, &[]),
            analysis::what_if(hole, recorded, trial, &changes),
        ]
    }
}

/// Rows of label, recorded and what-if: of one hole, or the worst and the totals of many.
pub fn summary(pairs: &[Pair], profile: &Profile) -> Vec<[Span<'static>; 3]> {
    let labels = match pairs {
        [_] => ["peak °C", "thrust N", "separation", "verdict", "cycle s", "oil ml"],
        _ => ["highest °C", "highest N", "separating", "holes ok", "total s", "total ml"],
    };
    let [recorded, tried] = [0, 1]
        .map(|side| column(&pairs.iter().map(|pair| &pair[side]).collect::<Vec<_>>(), profile));
    let cells = recorded.into_iter().zip(tried);
    labels
        .into_iter()
        .zip(cells)
        .map(|(label, (recorded, tried))| [theme::muted(label), recorded, tried])
        .collect()
}

fn column(holes: &[&WhatIf], profile: &Profile) -> [Span<'static>; 6] {
    let highest = |value: fn(&WhatIf) -> Option<f64>| {
        holes.iter().filter_map(|hole| value(hole)).reduce(f64::max)
    };
    let total = |value: fn(&WhatIf) -> f64| holes.iter().map(|hole| value(hole)).sum::<f64>();
    let share = |is: fn(&WhatIf) -> bool| {
        format!("{} of {}", holes.iter().filter(|hole| is(hole)).count(), holes.len())
    };
    let peak_c = highest(|hole| hole.peak_temperature_c);
    let band = highest(|hole| Some(hole.band_c))
        .filter(|band| *band > 0.0)
        .map_or_else(String::new, |band| format!(" ±{band:.0}"));
    let star = if holes.iter().any(|hole| hole.extrapolated) { "*" } else { "" };
    let (separation, verdict) = match holes {
        [hole] => (hole.separation.to_string(), theme::verdict(hole.verdict)),
        _ => {
            let worst = holes.iter().map(|hole| hole.verdict).max().unwrap_or(Verdict::Ok);
            let ok = Span::styled(
                share(|hole| hole.verdict == Verdict::Ok),
                theme::verdict_style(worst),
            );
            (share(|hole| hole.separation == SeparationState::Separating), ok)
        }
    };
    [
        Span::styled(
            format!("{}{band}{star}", format::fixed(peak_c, 0)),
            temperature::style(peak_c, &profile.limits),
        ),
        format::force(highest(|hole| hole.peak_thrust_n)).into(),
        separation.into(),
        verdict,
        format::number(total(|hole| hole.cycle_s)).into(),
        format::fixed(total(|hole| hole.oil_ml), 3).into(),
    ]
}

/// Each hole's peak temperature, or its thrust where there is none.
pub fn chart(buffer: &mut Buffer, area: Rect, pairs: &[Pair], profile: &Profile) {
    let has_heat = pairs.iter().any(|[recorded, _]| recorded.peak_temperature_c.is_some());
    let peak = |hole: &WhatIf| if has_heat { hole.peak_temperature_c } else { hole.peak_thrust_n };
    let limit = if has_heat { Some(profile.limits.temperature_c) } else { profile.limits.thrust_n };
    let legend = Line::from_iter([
        Pen::MEASURED.sample(),
        "recorded  ".into(),
        Pen::FORECAST.sample(),
        "what-if".into(),
    ]);
    let inner = drawing::frame(
        buffer,
        area,
        if has_heat { "Peak °C, hole by hole" } else { "Peak N, hole by hole" },
        legend,
    );
    let y = scale::around(pairs.iter().flatten().filter_map(peak).chain(limit).map(Extent::of));
    let mut plot =
        Plot::new(buffer, inner, Extent { min: 0.0, max: pairs.len() as f64 + 1.0 }, "", y);
    limit.into_iter().for_each(|limit| plot.level(Pen::LIMIT, limit));
    for (side, pen) in [(1, Pen::FORECAST), (0, Pen::MEASURED)] {
        plot.line(
            pen,
            1.5,
            (1..)
                .zip(pairs)
                .filter_map(|(place, pair)| Some((f64::from(place), peak(&pair[side])?))),
        );
    }
}
