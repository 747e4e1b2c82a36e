//! What each device delivers beside what is due, who has told it what, and what became of that.

use ratatui::prelude::*;

use crate::monitor::TargetSource;
use crate::physics::calibration::is_near;
use crate::record::{CheckResult, Command, EventKind, Outcome};
use crate::signal::{CheckName, Phase, Role, Setpoint};
use crate::tui::drawing::{self, format, theme};
use crate::tui::views::page::Term;
use crate::tui::views::scene::Scene;

/// How long the outcome of a command stays beside its value.
const CONFIRMED_S: f64 = 4.0;
const FAILED_S: f64 = 30.0;
/// A device has this long to follow a command before it is called short.
const FOLLOWING_S: f64 = 1.0;
const ROWS: [(Role, &str); 6] = [
    (Role::Amplitude, "amp"),
    (Role::MqlFlow, "MQL"),
    (Role::MqlPressure, "air"),
    (Role::Speed, "speed"),
    (Role::Feed, "feed"),
    (Role::Frequency, "freq"),
];

pub const TERMS: &[Term] = &[
    ("1.49/1.50", "What the device delivers, and what is due"),
    (
        "amp, MQL, air",
        "Ultrasonic amplitude; the oil flow and air pressure of minimum quantity lubrication",
    ),
    ("SHORT", "Less is delivered than the profile's tolerance allows"),
    ("DIFFERS", "The robot runs at another speed or feed than the profile's"),
    ("HELD, guard", "Set by hand against the schedule; moved by the thermal guard"),
    (
        "pending, ✓",
        "A command was sent; it was read back. CLIPPED, REFUSED and UNKNOWN say that it was not",
    ),
    ("assumed", "No device reports it, so it is the profile's value"),
    ("derived", "Worked out from another quantity, as amplitude is from a voltage"),
];

pub fn draw(buffer: &mut Buffer, area: Rect, scene: Scene<'_>) {
    let is_wide = area.width >= 44;
    let inner = drawing::frame(buffer, area, "Set-points", theme::muted("delivered/due"));
    let lines = ROWS.map(|(role, brief)| {
        let label = if is_wide {
            format!(" {:<10}", format::Dial::of(role).label)
        } else {
            format!("{brief:<5}")
        };
        let setpoint = Setpoint::ALL.into_iter().find(|setpoint| setpoint.role() == role);
        let (due, (value, caveat)) = (due(scene, role, setpoint), reading(scene, role));
        let fault = due.and_then(|due| match setpoint {
            Some(setpoint) => is_short(scene, setpoint, due).then_some(("SHORT", theme::DANGER)),
            None => is_off_recipe(scene, role, due).then_some(("DIFFERS", theme::CAUTION)),
        });
        let news = setpoint.and_then(|setpoint| remark(scene, setpoint, is_wide));
        let (value, remark) = match fault {
            Some((word, style)) => (value.style(style), Span::styled(word, style.reversed())),
            None => (value, news.unwrap_or(caveat)),
        };
        let due = due.map_or_else(String::new, |due| format!("/{}", format::setting(role, due)));
        let (due, unit) = (theme::muted(format!("{due:<5}")), format!(" {:<6} ", role.unit()));
        Line::from_iter([theme::muted(label), value, due, unit.into(), remark])
    });
    Text::from_iter(lines).render(inner, buffer);
}

/// Nothing is due of a job that is not known, and the robot's speed and feed only in the cut.
fn due(scene: Scene<'_>, role: Role, setpoint: Option<Setpoint>) -> Option<f64> {
    let (state, profile) = (&scene.view.state, scene.profile);
    let recipe = profile.recipe_at(state.hole.as_ref().map_or(0.0, |hole| hole.depth_mm));
    let target = setpoint.and_then(|setpoint| state.targets.get(&setpoint));
    let due = target.map(|target| target.value).or(recipe.get(role));
    let is_in_cut = matches!(state.phase, Phase::Cut | Phase::BreakThrough | Phase::Unknown);
    let applies = setpoint.is_some() || (is_in_cut && role != Role::Frequency);
    due.filter(|_| applies && !state.stand_in)
}

fn delivered(scene: Scene<'_>, role: Role) -> Option<f64> {
    scene.view.state.reading(role).filter(|at| !at.stale)?.value
}

/// The value, and a word if it is not a fresh measurement.
fn reading(scene: Scene<'_>, role: Role) -> (Span<'static>, Span<'static>) {
    let state = &scene.view.state;
    let figure = |value: Option<f64>| format!("{:>5}", format::setting(role, value));
    match state.reading(role) {
        Some(at) if at.stale => {
            (theme::muted(figure(at.value)), Span::styled("STALE", theme::CAUTION))
        }
        Some(at) => {
            (figure(at.value).bold(), theme::muted(if at.channel.derived { "derived" } else { "" }))
        }
        None if state.stand_in => (theme::muted(figure(None)), Span::default()),
        None => {
            let assumed = state.settings.unwrap_or(scene.profile.settings).get(role);
            (theme::muted(figure(assumed)), theme::muted("assumed"))
        }
    }
}

/// Outside a cut the robot may rightly have a supply off, unless the last hole lacked it too.
fn is_short(scene: Scene<'_>, setpoint: Setpoint, due: f64) -> bool {
    let check = match setpoint {
        Setpoint::Amplitude => CheckName::Vibration,
        Setpoint::MqlFlow => CheckName::Oil,
        Setpoint::MqlPressure => CheckName::Air,
    };
    let (view, enough) = (scene.view, (1.0 - scene.profile.limits.delivery_tolerance) * due);
    let is_cutting = view.state.holds_cutting_values
        || matches!(view.state.phase, Phase::Cut | Phase::BreakThrough | Phase::Countersink);
    let was_lacking =
        view.holes.back().and_then(|it| it.result_of(check)) == Some(CheckResult::Fail);
    let is_following = last_command(scene, setpoint).is_some_and(|(age_s, _)| age_s < FOLLOWING_S);
    // A supply that is on and weak is at fault in any phase.
    delivered(scene, setpoint.role()).is_some_and(|value| {
        value < enough && !is_following && (is_cutting || was_lacking || value > 0.02 * due)
    })
}

/// Whether the robot is at another speed or feed than the profile's, and drilled the last hole so.
fn is_off_recipe(scene: Scene<'_>, role: Role, due: f64) -> bool {
    let last = scene.view.holes.back().and_then(|hole| hole.settings.get(role));
    let differs = |value: Option<f64>| value.is_some_and(|value| !is_near(value, due));
    scene.profile.process.layers.len() == 1 && differs(delivered(scene, role)) && differs(last)
}

/// With its age in seconds.
fn last_command(scene: Scene<'_>, setpoint: Setpoint) -> Option<(f64, &Command)> {
    scene.view.events.iter().rev().find_map(|event| match &event.kind {
        EventKind::Command(command) if command.setpoint == setpoint => {
            Some((scene.view.state.time - event.time, command))
        }
        _ => None,
    })
}

fn remark(scene: Scene<'_>, setpoint: Setpoint, is_wide: bool) -> Option<Span<'static>> {
    let state = &scene.view.state;
    let target = state.targets.get(&setpoint).map(|target| &target.source);
    let is_fresh = state.reading(setpoint.role()).is_some_and(|at| !at.stale);
    let news = last_command(scene, setpoint).and_then(|(age_s, command)| {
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
