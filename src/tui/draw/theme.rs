//! Quiet when normal. Colour marks the abnormal, and never does so alone. Text keeps the terminal's
//! own colour, so that light and dark backgrounds both work.

use ratatui::prelude::*;

use crate::record::{Alarm, AlarmState, LinkState, Outcome, Priority, Verdict};

pub const GREY: Color = Color::Indexed(245);
pub const DARK_GREY: Color = Color::Indexed(240);

pub const PLAIN: Style = Style::new();
pub const STRONG: Style = Style::new().bold();
pub const MUTED: Style = Style::new().fg(GREY);
pub const FAINT: Style = Style::new().fg(DARK_GREY);
pub const ACCENT: Style = Style::new().fg(Color::Cyan);
pub const GOOD: Style = Style::new().fg(Color::Green);
pub const CAUTION: Style = Style::new().fg(Color::Yellow).bold();
pub const DANGER: Style = Style::new().fg(Color::LightRed).bold();
pub const SELECTED: Style = Style::new().reversed();

pub fn muted<'a>(text: impl Into<std::borrow::Cow<'a, str>>) -> Span<'a> {
    Span::styled(text, MUTED)
}

/// A word that must be seen from across the cell.
pub fn badge(text: &str, style: Style) -> Span<'static> {
    Span::styled(format!(" {text} "), style.bold().reversed())
}

pub fn verdict_style(verdict: Verdict) -> Style {
    match verdict {
        Verdict::Ok => PLAIN,
        Verdict::Unverified | Verdict::Suspect => CAUTION,
        Verdict::Overload | Verdict::Hot => DANGER,
    }
}

pub fn verdict(verdict: Verdict) -> Span<'static> {
    let name = verdict.to_string();
    let name = if verdict >= Verdict::Suspect { name.to_uppercase() } else { name };
    Span::styled(name, verdict_style(verdict))
}

pub fn outcome(outcome: Outcome) -> Style {
    match outcome {
        Outcome::Confirmed => GOOD,
        Outcome::Pending | Outcome::Clipped => CAUTION,
        Outcome::Refused | Outcome::Unknown => DANGER,
    }
}

/// A link's sign and style.
pub fn link(state: LinkState) -> (&'static str, Style) {
    match state {
        LinkState::Up => ("✓", MUTED),
        LinkState::Connecting => ("?", CAUTION),
        LinkState::Silent => ("!", CAUTION),
        LinkState::Down => ("✗", DANGER),
    }
}

/// An alarm's sign and style.
pub fn alarm(alarm: &Alarm) -> (&'static str, Style) {
    let (sign, style) = match alarm.priority {
        Priority::High => ("!!!", DANGER),
        Priority::Medium => ("!!", CAUTION),
        Priority::Low => ("!", ACCENT),
    };
    let set_aside = matches!(alarm.state, AlarmState::Shelved | AlarmState::Cleared);
    (sign, if set_aside { MUTED } else { style })
}
