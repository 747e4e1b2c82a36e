//! Choosing a set-point's value. Nothing is sent before Enter.

use std::sync::Arc;

use crate::service::protocol::Request;
use crate::signal::{Extent, Setpoint};
use crate::tui::drawing::format;
use crate::tui::state::{Action, Adjust, Body, Dashboard, Dialog, Effect, Entry, Handled, Problem};

pub fn open(dashboard: &Dashboard, setpoint: Setpoint) -> Handled {
    let (permit, live) = (dashboard.permit()?, &dashboard.live);
    let (service, view, role) = (live.status()?, &live.feed.view, setpoint.role());
    let label = format::Dial::of(role).label;
    if !service.allow_control {
        return Err(
            "The service is read-only; start it with --allow-control to command devices".into()
        );
    }
    let unknown = || format!("The cell file has no device that takes {label}");
    let limits = service.setpoints.get(&setpoint).ok_or_else(unknown)?;
    live.check_control()?;
    // A hole's means, since between holes the tool may be idle and the oil off.
    let usual = view.holes.back().map(|hole| hole.settings).or(view.state.settings);
    let usual = usual.unwrap_or(live.feed.profile.settings);
    let settings =
        live.holds().fold(usual, |settings, (held, value)| settings.with(held.role(), value));
    let present = limits.read_back.or(settings.get(role)).unwrap_or(limits.min);
    let min = (present - limits.max_step).max(limits.min).min(limits.max);
    let adjust = Adjust {
        permit,
        setpoint,
        profile: Arc::clone(&live.feed.profile),
        settings,
        present,
        reach: Extent { min, max: (present + limits.max_step).min(limits.max).max(min) },
        entry: Entry::suggesting(format::setting(role, present)),
        touched: false,
        is_held: live.holds().any(|(held, _)| held == setpoint),
    };
    Dialog::open(format!("Set {label}"), Body::Dial(adjust)).alone()
}

pub fn type_in(dial: &mut Adjust, typed: &str) {
    if typed.chars().all(|c| c.is_ascii_digit() || ".,".contains(c)) {
        dial.entry.add(typed);
        dial.touched = true;
    }
}

/// `Some` when the box has an answer.
pub fn act(dial: &mut Adjust, action: Action) -> Option<Handled> {
    let (setpoint, role) = (dial.setpoint, dial.setpoint.role());
    let request = match action {
        Action::Release if dial.is_held => Ok(Request::Release { setpoint }),
        Action::Release => Err("It is not held; the schedule has it already".to_owned()),
        Action::Confirm if !dial.touched => Err("Type a value or use the arrows first".to_owned()),
        Action::Confirm => dial.value().map(|value| Request::Set { setpoint, value }),
        Action::Right(steps) => {
            let from = format::parse_number(&dial.entry.text).unwrap_or(dial.present);
            let value = format::Dial::of(role).turned(from, steps);
            if dial.reaches(value) {
                (dial.entry, dial.touched) =
                    (Entry::suggesting(format::setting(role, value)), true);
            }
            return None;
        }
        Action::Erase => {
            dial.entry.erase();
            return None;
        }
        _ => return None,
    };
    Some(
        request
            .map_err(Problem::from)
            .and_then(|request| Effect::Send(dial.permit, request).alone()),
    )
}
