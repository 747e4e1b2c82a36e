//! Whether the edge lifts in each cycle, told in the terms of the profile's operation.

use ratatui::prelude::*;

use crate::physics::{Operation, Separation, milling};
use crate::signal::{SeparationState, Settings};
use crate::tui::drawing::{self, format, theme};
use crate::tui::views::page::Term;
use crate::tui::views::scene::Scene;

pub const TERMS: &[Term] = &[
    (
        "SEPARATING",
        "The vibration lifts the edge off the work in every cycle, which lets oil in and chips out. CONTINUOUS: it does not",
    ),
    (
        "contact",
        "The share of the time that the edge cuts. In grinding, friction is the share left of that without vibration",
    ),
    ("feed/flute", "How deep each edge cuts"),
    ("tip travel", "From its highest to its lowest: twice the amplitude"),
    ("lifts above, below", "The amplitude, or the speed, that it takes for the edge to lift"),
    (
        "odds it lifts",
        "Lifting also depends on how one flute's wave meets the next, which nobody sets",
    ),
    ("Fx, Fy change", "How much the vibration is expected to lower the milling forces"),
    ("separated", "The share of the time off the work; recutting is that on ground already cut"),
];

pub fn draw(buffer: &mut Buffer, area: Rect, scene: Scene<'_>) {
    let state = &scene.view.state;
    let word = state.separation.to_string().to_uppercase();
    let headline = match state.separation {
        SeparationState::Separating => theme::badge(&word, theme::GOOD),
        SeparationState::Unknown => Span::styled(word, theme::MUTED.bold()),
        _ if scene.profile.limits.separation_wanted && state.hole.is_some() => {
            theme::badge(&word, theme::CAUTION)
        }
        _ => word.bold(),
    };
    let mut lines = vec![Line::from(headline)];
    match state.settings.filter(|_| state.separation != SeparationState::Unknown && !state.stand_in)
    {
        Some(settings) => lines.extend(details(scene, &settings, drawing::text_width(area))),
        None if state.stand_in => lines.push(theme::muted("no profile gives the tool").into()),
        None => {
            let planned = scene.profile.process.separation(&scene.profile.settings).state;
            let text = format!("no fresh speed, feed or amplitude; by the profile, {planned}");
            lines.push(theme::muted(text).into());
        }
    }
    let is_assumed = state.separation != SeparationState::Unknown
        && SeparationState::INPUTS.iter().any(|role| state.assumed.contains(role));
    drawing::panel(
        buffer,
        area,
        "Separation",
        theme::muted(if is_assumed { "assumed" } else { "" }),
        lines,
    );
}

fn details(scene: Scene<'_>, settings: &Settings, width: u16) -> Vec<Line<'static>> {
    let found = scene.profile.process.separation(settings);
    let needed = found.amplitude_needed_um.map(|um| format::fixed(um, usize::from(um < 9.95)));
    let needed = needed.map(|um| fact("lifts above", format!("{um} µm")));
    let per_flute =
        fact("feed/flute", format!("{} µm", format::significant(found.feed_per_flute_um)));
    let lines = match (scene.profile.process.operation, found.friction_ratio) {
        (Operation::Drill, _) => vec![
            Some(gauge("contact", found.contact_ratio, width)),
            Some(per_flute),
            Some(fact("tip travel", format!("{:.1} µm", 2.0 * settings.amplitude))),
            needed,
            found.separating_share.map(|share| fact("odds it lifts", percent(share))),
        ],
        (_, Some(ratio)) => vec![
            Some(gauge("friction", ratio, width)),
            Some(theme::muted("of that without vibration; the grains stay in the work").into()),
        ],
        _ if found.state == SeparationState::Off => vec![needed],
        _ => side_cutting(&found, needed, width),
    };
    lines.into_iter().flatten().collect()
}

fn side_cutting(
    found: &Separation,
    needed: Option<Line<'static>>,
    width: u16,
) -> Vec<Option<Line<'static>>> {
    let [along, across] = milling::force_reduction(found.contact_ratio).map(|reduction| {
        format!("{} ±{:.0} %", format::fixed(-reduction.percent, 0), reduction.spread_percent)
    });
    vec![
        Some(gauge("contact", found.contact_ratio, width)),
        found.critical_speed.map(|speed| fact("lifts below", format!("{speed:.0} r/min"))),
        needed,
        Some(fact("Fx change", along)),
        Some(fact("Fy change", across)),
        found.phases.map(|phases| fact("separated", percent(phases.separated))),
        found.phases.map(|phases| fact("recutting", percent(phases.recutting))),
    ]
}

fn fact(label: &str, value: String) -> Line<'static> {
    Line::from_iter([theme::muted(format!("{label:<10} ")), value.into()])
}

fn percent(share: f64) -> String {
    format!("{:.0} %", 100.0 * share)
}

fn gauge(label: &str, share: f64, width: u16) -> Line<'static> {
    let cells = usize::from(width).saturating_sub(label.len() + 7).min(20);
    let full = ((share * cells as f64).round() as usize).min(cells);
    Line::from_iter([
        theme::muted(format!("{label} ")),
        Span::styled("█".repeat(full), theme::MUTED),
        Span::styled("░".repeat(cells - full), theme::FAINT),
        format!("{:>6}", percent(share)).into(),
    ])
}
