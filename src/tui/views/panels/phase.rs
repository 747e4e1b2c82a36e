//! One line: where in its cycle the tool is, and what became of the last hole.

use ratatui::prelude::*;

use crate::config::schedule::Zone;
use crate::record::{Action, Verdict};
use crate::signal::Phase;
use crate::tui::drawing::{self, format, theme, wording};
use crate::tui::views::page::Term;
use crate::tui::views::scene::Scene;

pub const TERMS: &[Term] = &[
    (
        "top line",
        "The phase of the cycle; the last hole, with why it failed and at what depth; the zone of the schedule",
    ),
    (
        "advice",
        "What the robot is told: slow down, hold after this hole, or change the tool. A hold after a harmed hole lasts until H clears it",
    ),
    (
        "holes left",
        "The fewest that the tool is estimated to make before one passes a limit; + means likely more",
    ),
    (
        "PHASE UNKNOWN",
        "No believable sensor says where the tool is. If it may be cutting, oil, air and vibration are not lowered",
    ),
];

const PHASE_WIDTH: u16 = 18;

pub fn draw(buffer: &mut Buffer, area: Rect, scene: Scene<'_>) {
    let [left, right] = area.layout(&Layout::horizontal([PHASE_WIDTH.into(), Constraint::Fill(1)]));
    let state = &scene.view.state;
    let word = wording::phase(state.phase).to_uppercase();
    let phase = match state.phase {
        _ if state.holds_cutting_values => theme::badge("PHASE UNKNOWN", theme::CAUTION),
        Phase::Unknown | Phase::Idle => theme::muted(format!(" {word}")),
        _ => format!(" {word}").bold(),
    };
    phase.render(left, buffer);
    let (text, style) = news(scene);
    let is_scheduled = state.zone != Zone::Between && !scene.profile.schedule.steps.is_empty();
    let zone = is_scheduled.then(|| format!("{} zone", state.zone));
    let left = state.holes_left.map(|left| {
        format!("holes left: {}{}", left.low, if left.high == Some(left.low) { "" } else { "+" })
    });
    let aside = format!(" {} ", zone.into_iter().chain(left).collect::<Vec<_>>().join(" · "));
    let has_room = text.chars().count() + aside.chars().count() <= right.width.into();
    let aside = theme::muted(if has_room { aside } else { String::new() });
    let text = Span::styled(format::shorten(&text, right.width.into()), style);
    drawing::ends(buffer, right, text.into(), aside.into());
}

fn news(scene: Scene<'_>) -> (String, Style) {
    let advice = &scene.view.state.advice;
    if scene.view.state.holds_cutting_values {
        let hold = if advice.stops() { "hold; " } else { "" };
        let text = match scene.service {
            Some(service) if service.allow_control => {
                "oil, air and vibration are held at their cutting values"
            }
            _ => "the tool may be cutting unseen, so the cutting values are due",
        };
        return (format!("{hold}{text}"), theme::CAUTION);
    }
    match advice.action {
        Action::Go => {}
        Action::FeedOverride => return (format!("advice: {advice}"), theme::CAUTION),
        // The rows below say why, and this line is still wanted for the last hole.
        Action::Hold if advice.lifts_itself => {
            let last = last_hole(scene).map_or_else(String::new, |(text, _)| format!(" · {text}"));
            return (format!("advice: hold, not ready{last}"), theme::DANGER);
        }
        _ if scene.service.is_none() => return (format!("advice: {advice}"), theme::DANGER),
        _ => return (format!("advice (H clears): {advice}"), theme::DANGER),
    }
    last_hole(scene).unwrap_or_default()
}

fn last_hole(scene: Scene<'_>) -> Option<(String, Style)> {
    let hole = scene.view.holes.back()?;
    let lead = format!("{} {} {}", scene.cut_name(), hole.number, theme::verdict(hole.verdict));
    Some(match hole.verdict {
        Verdict::Ok => (lead, theme::MUTED),
        verdict => (format!("{lead}: {}", hole.why()), theme::verdict_style(verdict)),
    })
}
