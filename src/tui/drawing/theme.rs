//! Quiet when normal. Colour marks the abnormal, and never does so alone. Text keeps the terminal's
//! own colour, so that light and dark backgrounds both work.

use ratatui::prelude::*;

use crate::record::{Alarm, AlarmState, LinkState, Outcome, Priority, Verdict};

// The sixteen named colours are each tuned to one background. These are of middling lightness, and
// have a contrast of at least 3:1 with both black and white.
pub const GREY: Color = Color::Indexed(244);
pub const DARK_GREY: Color = Color::Indexed(242);
pub const BLUE: Color = Color::Indexed(32);
pub const GREEN: Color = Color::Indexed(28);
pub const AMBER: Color = Color::Indexed(136);
pub const RED: Color = Color::Indexed(196);
pub const MAGENTA: Color = Color::Indexed(164);
pub const ORANGE: Color = Color::Indexed(166);
pub const VIOLET: Color = Color::Indexed(99);
pub const TEAL: Color = Color::Indexed(30);
pub const ROSE: Color = Color::Indexed(168);

pub const PLAIN: Style = Style::new();
pub const STRONG: Style = Style::new().bold();
pub const MUTED: Style = Style::new().fg(GREY);
pub const FAINT: Style = Style::new().fg(DARK_GREY);
pub const ACCENT: Style = Style::new().fg(BLUE);
pub const GOOD: Style = Style::new().fg(GREEN);
pub const CAUTION: Style = Style::new().fg(AMBER).bold();
pub const DANGER: Style = Style::new().fg(RED).bold();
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
