//! What the models expect of a hole before and after a change, side by side.

use ratatui::prelude::*;

use super::temperature;
use crate::config::profile::Profile;
use crate::physics::{Effort, Prediction, Separation};
use crate::signal::Settings;
use crate::tui::drawing::{format, theme};
use crate::tui::state::fields::Change;
use crate::tui::views::page::Term;

pub const TERMS: &[Term] = &[
    ("±", "How far off the prediction may be"),
    ("(rough)", "The thrust model has not been calibrated on this cell"),
    ("separation", "Whether the vibration lifts the edge off the work, which lets oil in"),
    ("contact", "The share of the time that the edge cuts"),
    ("* extrapolated", "Outside what the model was calibrated on"),
];

pub struct Outlook<'a> {
    profile: &'a Profile,
    prediction: Prediction,
    separation: Separation,
}

impl<'a> Outlook<'a> {
    /// Of a hole drilled at `settings`, but for a layer's own speed and feed.
    pub fn at(profile: &'a Profile, settings: &Settings) -> Self {
        let (process, recipe) =
            (&profile.process, |depth_mm| profile.recipe_from(*settings, depth_mm));
        Self {
            profile,
            prediction: process.predict_along(recipe, Effort::default()),
            separation: process.separation(&recipe(process.thickness_mm() / 2.0)),
        }
    }

    /// Of a hole that follows the profile's schedule; separation is that half-way through.
    pub fn of(profile: &'a Profile) -> Self {
        let middle = profile.settings_at(profile.settings, profile.process.thickness_mm() / 2.0);
        let separation = profile.process.separation(&middle);
        Self { profile, prediction: profile.predict(profile.settings), separation }
    }

    fn cells(&self) -> [Span<'static>; 6] {
        let Self { profile, prediction, separation } = self;
        let star = if prediction.extrapolated { "*" } else { "" };
        let peak = prediction.peak_temperature_c;
        let heat = peak.map_or_else(
            || "no model".to_owned(),
            |peak| format!("{peak:.0} ±{:.0}{star}", prediction.band_c),
        );
        // A layer with a limit of its own counts by the room that it has left.
        let tightest = profile.tightest_heat_c(&prediction.layers);
        let as_resin_c = tightest.map(|(peak, limit)| peak - limit + profile.limits.temperature_c);
        let is_overloaded =
            profile.limits.thrust_n.is_some_and(|limit| prediction.peak_thrust_n > limit);
        let band = prediction
            .thrust_band_n
            .map_or_else(|| " (rough)".to_owned(), |band| format!(" ±{band:.0}"));
        [
            Span::styled(heat, temperature::style(as_resin_c, &profile.limits).not_bold()),
            Span::styled(
                format::force(prediction.peak_thrust_n) + &band,
                if is_overloaded { theme::DANGER } else { theme::PLAIN },
            ),
            separation.state.to_string().into(),
            format!("{:.0} %", 100.0 * separation.contact_ratio).into(),
            format::significant(prediction.cycle_s).into(),
            format::fixed(prediction.oil_ml, 3).into(),
        ]
    }
}

/// 34 columns wide.
pub fn lines(headings: [&str; 2], before: &Outlook<'_>, after: &Outlook<'_>) -> Vec<Line<'static>> {
    let [first, second] = headings;
    let mut lines =
        vec![Line::from(theme::muted(format!("{:<11}{first:<12}{second}", "predicted")))];
    let labels = ["peak °C", "thrust N", "separation", "contact", "cycle s", "oil ml"];
    for ((label, old), new) in labels.into_iter().zip(before.cells()).zip(after.cells()) {
        let new = if new.content == old.content { new } else { new.bold() };
        let old = Span::styled(format!("{:<12}", old.content), old.style);
        lines.push(Line::from_iter([theme::muted(format!("{label:<11}")), old, new]));
    }
    let tightest = after.profile.tightest_heat_c(&after.prediction.layers);
    if let Some((_, limit)) = tightest.filter(|(peak, limit)| peak > limit) {
        lines.push(Line::styled(format!("! over the limit of {limit:.0} °C"), theme::DANGER));
    }
    if before.prediction.extrapolated || after.prediction.extrapolated {
        lines.push("* extrapolated".fg(theme::AMBER).into());
    }
    lines
}

pub fn change(Change { title, old, new }: &Change) -> Line<'static> {
    Line::from_iter([
        theme::muted(format!("{title}: ")),
        format!("{old} → ").into(),
        new.clone().bold(),
    ])
}
