//! The recorded holes beside what they would have been under the draft.

use std::sync::Arc;

use ratatui::prelude::*;

use super::temperature;
use crate::analysis::{self, WhatIf};
use crate::config::limits::Limits;
use crate::config::profile::Profile;
use crate::record::Verdict;
use crate::signal::{Extent, Role, SeparationState, scale};
use crate::tui::drawing::plot::{Pen, Plot};
use crate::tui::drawing::{self, format, theme};
use crate::tui::state::Record;

/// What is being tried.
#[derive(Clone, PartialEq)]
pub struct Trial {
    /// Without one, each hole keeps its own profile.
    pub draft: Option<Arc<Profile>>,
    /// The draft's settings that stand in for the holes' own even where the profile had them too.
    pub tried: Vec<Role>,
    /// The one that is shown, from 0, of a stack whose speed and feed go by the layer.
    pub layer: Option<usize>,
}

/// One hole as it was, and as it would have been.
pub type Pair = [WhatIf; 2];

impl Trial {
    pub fn profile<'a>(&'a self, record: &'a Record, hole: usize) -> &'a Arc<Profile> {
        self.draft.as_ref().unwrap_or_else(|| record.profile_of(&record.holes[hole]))
    }

    /// Those of the layer that is shown.
    pub fn limits(&self, profile: &Profile) -> Limits {
        let mut limits = profile.limits.clone();
        if let Some(layer) = self.layer.and_then(|index| profile.process.layers.get(index)) {
            limits.temperature_c = profile.temperature_limit_in(layer);
            limits.thrust_n = layer.thrust_n.or(limits.thrust_n);
        }
        limits
    }

    pub fn on(&self, record: &Record, index: usize) -> Pair {
        let (hole, trial) = (&record.holes[index], self.profile(record, index));
        let recorded = record.profile_of(hole);
        let pair = [
            analysis::what_if(hole, recorded, recorded, &[]),
            analysis::what_if(hole, recorded, trial, &self.tried),
        ];
        pair.map(|whole| self.layer.into_iter().fold(whole, WhatIf::in_layer))
    }
}

/// Rows of label, recorded and what-if: of one hole, or the worst and the totals of many.
pub fn summary(pairs: &[Pair], limits: &Limits, is_of_layer: bool) -> Vec<[Span<'static>; 3]> {
    let labels = match pairs {
        [_] => ["peak °C", "thrust N", "separation", "verdict", "cycle s", "oil ml"],
        _ => ["highest °C", "highest N", "separating", "holes ok", "total s", "total ml"],
    };
    let [recorded, tried] = [0, 1].map(|side| {
        column(&pairs.iter().map(|pair| &pair[side]).collect::<Vec<_>>(), limits, is_of_layer)
    });
    let cells = recorded.into_iter().zip(tried);
    labels
        .into_iter()
        .zip(cells)
        .map(|(label, (recorded, tried))| [theme::muted(label), recorded, tried])
        .collect()
}

fn column(holes: &[&WhatIf], limits: &Limits, is_of_layer: bool) -> [Span<'static>; 6] {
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
    // No layer's own peak is measured.
    let derived = if is_of_layer { "~" } else { "" };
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
            format!("{derived}{}{band}{star}", format::fixed(peak_c, 0)),
            temperature::style(peak_c, limits),
        ),
        format!("{derived}{}", format::force(highest(|hole| hole.peak_thrust_n))).into(),
        separation.into(),
        verdict,
        format::significant(total(|hole| hole.cycle_s)).into(),
        format::fixed(total(|hole| hole.oil_ml), 3).into(),
    ]
}

/// Each hole's peak temperature, or its thrust where there is none.
pub fn chart(buffer: &mut Buffer, area: Rect, pairs: &[Pair], limits: &Limits) {
    let has_heat = pairs.iter().any(|[recorded, _]| recorded.peak_temperature_c.is_some());
    let peak = |hole: &WhatIf| if has_heat { hole.peak_temperature_c } else { hole.peak_thrust_n };
    let limit = if has_heat { Some(limits.temperature_c) } else { limits.thrust_n };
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
