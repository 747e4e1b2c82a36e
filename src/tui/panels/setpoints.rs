//! What each device reads back, who has told it what, and what became of that.

use ratatui::prelude::*;

use crate::monitor::TargetSource;
use crate::physics::calibration::is_near;
use crate::record::{EventKind, Outcome};
use crate::signal::{Role, Setpoint};
use crate::tui::draw::{self, format, theme};
use crate::tui::scene::Scene;

/// How long the outcome of a command stays beside its value.
const CONFIRMED_S: f64 = 4.0;
const FAILED_S: f64 = 30.0;

pub fn draw(buffer: &mut Buffer, area: Rect, scene: Scene<'_>) {
    let is_wide = area.width >= 38;
    let row = |role: Role, brief: &str, remark: Option<Span<'static>>| {
        let label = if is_wide {
            format!("{:<10}", format::Dial::of(role).label)
        } else {
            format!("{brief:<5}")
        };
        let (value, caveat) = reading(scene, role);
        let unit = format!(" {:<6} ", role.unit());
        Line::from_iter([theme::muted(label), value, unit.into(), remark.unwrap_or(caveat)])
    };
    let commanded = Setpoint::ALL.into_iter().zip(["amp", "MQL", "air"]);
    let mut lines: Vec<_> = commanded
        .map(|(setpoint, brief)| row(setpoint.role(), brief, remark(scene, setpoint, is_wide)))
        .collect();
    let others = [(Role::Speed, "speed"), (Role::Feed, "feed"), (Role::Frequency, "freq")];
    lines.extend(others.map(|(role, brief)| row(role, brief, recommendation(scene, role))));
    let zone = theme::muted(scene.view.state.zone.to_string());
    let inner = draw::frame(buffer, area, "Set-points", zone);
    Text::from(lines).render(if is_wide { draw::padded(inner) } else { inner }, buffer);
}

/// The value, and a word if it is not a fresh measurement.
fn reading(scene: Scene<'_>, role: Role) -> (Span<'static>, Span<'static>) {
    let state = &scene.view.state;
    let figure = |value: Option<f64>| format!("{:>5}", format::setting(role, value));
    match state.reading(role) {
        Some(at) if at.stale => {
            (theme::muted(figure(Some(at.value))), Span::styled("STALE", theme::CAUTION))
        }
        Some(at) => (
            figure(Some(at.value)).bold(),
            theme::muted(if at.channel.derived { "derived" } else { "" }),
        ),
        None => {
            let assumed = state.settings.unwrap_or(scene.profile.settings).get(role);
            (theme::muted(figure(assumed)), theme::muted("assumed"))
        }
    }
}

/// The profile's speed or feed, if the robot is at another, and drilled the last hole so.
fn recommendation(scene: Scene<'_>, role: Role) -> Option<Span<'static>> {
    let (profile, last) = (scene.profile, scene.view.holes.back()?);
    let wanted = profile.settings.get(role).filter(|_| profile.process.layers.len() == 1)?;
    let now = scene.view.state.reading(role).filter(|at| !at.stale && role != Role::Frequency)?;
    (!is_near(now.value, wanted) && !is_near(last.settings.get(role)?, wanted))
        .then(|| Span::styled(format!("≠ {wanted:.0}"), theme::CAUTION))
}

fn remark(scene: Scene<'_>, setpoint: Setpoint, is_wide: bool) -> Option<Span<'static>> {
    let state = &scene.view.state;
    let latest = scene.view.events.iter().rev().find_map(|event| match &event.kind {
        EventKind::Command(command) if command.setpoint == setpoint => {
            Some((state.time - event.time, command))
        }
        _ => None,
    });
    let target = state.targets.get(&setpoint).map(|target| &target.source);
    let is_fresh = state.reading(setpoint.role()).is_some_and(|at| !at.stale);
    let news = latest.and_then(|(age_s, command)| {
        let text = match command.outcome {
            Outcome::Pending if is_wide => {
                format!("→ {} sent", format::setting(setpoint.role(), command.new))
            }
            Outcome::Pending => "pending".to_owned(),
            Outcome::Confirmed if age_s > CONFIRMED_S || !is_fresh => return None,
            Outcome::Confirmed if matches!(target, Some(TargetSource::Manual(_))) => {
                "✓ HELD".to_owned()
            }
            Outcome::Confirmed => "✓".to_owned(),
            failure => failure.to_string().to_uppercase(),
        };
        (age_s < FAILED_S).then(|| Span::styled(text, theme::outcome(command.outcome)))
    });
    news.or_else(|| match target.filter(|_| is_fresh)? {
        TargetSource::Manual(user) if is_wide => {
            Some(Span::styled(format!("HELD {user}"), theme::CAUTION))
        }
        TargetSource::Manual(_) => Some(Span::styled("HELD", theme::CAUTION)),
        TargetSource::Guard => Some(Span::styled("guard", theme::ACCENT)),
        TargetSource::Schedule => None,
    })
}
