//! The box in which a set-point is changed, with the prediction for it, before anything is sent.

use std::sync::Arc;

use ratatui::prelude::*;

use super::{Live, Permit};
use crate::config::profile::Profile;
use crate::monitor::{State, TargetSource};
use crate::service::protocol::Request;
use crate::signal::{Extent, Setpoint, Settings};
use crate::tui::dialog::{Dialog, Entry, prose};
use crate::tui::draw::{format, theme};
use crate::tui::effect::{Effect, Handled, Problem};
use crate::tui::keys::Action;
use crate::tui::panels::outlook::{self, Outlook};

pub struct Adjust {
    permit: Permit,
    setpoint: Setpoint,
    profile: Arc<Profile>,
    /// How the next hole would be drilled if nothing were changed.
    settings: Settings,
    present: f64,
    /// What one command can reach from `present`.
    reach: Extent,
    entry: Entry,
    /// Nothing is sent until a value has been chosen.
    touched: bool,
    is_held: bool,
}

/// The set-points that are held against the schedule.
pub fn holds(state: &State) -> impl Iterator<Item = (Setpoint, f64)> {
    let held =
        state.targets.iter().filter(|(_, target)| matches!(target.source, TargetSource::Manual(_)));
    held.map(|(setpoint, target)| (*setpoint, target.value))
}

pub fn open(live: &Live, setpoint: Setpoint) -> Result<Effect, Problem> {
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
        holds(&view.state).fold(usual, |settings, (held, value)| settings.with(held.role(), value));
    let present = limits.read_back.or(settings.get(role)).unwrap_or(limits.min);
    let min = (present - limits.max_step).max(limits.min).min(limits.max);
    let adjust = Adjust {
        permit: live.permit()?,
        setpoint,
        profile: Arc::clone(&live.feed.profile),
        settings,
        present,
        reach: Extent { min, max: (present + limits.max_step).min(limits.max).max(min) },
        entry: Entry::suggesting(format::setting(role, present)),
        touched: false,
        is_held: holds(&view.state).any(|(held, _)| held == setpoint),
    };
    Ok(Dialog::dial(format!("Set {label}"), adjust))
}

impl Adjust {
    pub fn type_in(&mut self, typed: &str) {
        if typed.chars().all(|c| c.is_ascii_digit() || ".,".contains(c)) {
            self.entry.add(typed);
            self.touched = true;
        }
    }

    /// `Some` when the box has an answer.
    pub fn act(&mut self, action: Action) -> Option<Handled> {
        let (setpoint, role) = (self.setpoint, self.setpoint.role());
        let request = match action {
            Action::Release if self.is_held => Ok(Request::Release { setpoint }),
            Action::Release => Err("It is not held; the schedule has it already".to_owned()),
            Action::Confirm if !self.touched => {
                Err("Type a value or use the arrows first".to_owned())
            }
            Action::Confirm => self.value().map(|value| Request::Set { setpoint, value }),
            Action::Right(steps) => {
                let from = format::parse_number(&self.entry.text).unwrap_or(self.present);
                let value = format::Dial::of(role).turned(from, steps);
                if self.reaches(value) {
                    (self.entry, self.touched) =
                        (Entry::suggesting(format::setting(role, value)), true);
                }
                return None;
            }
            _ => {
                self.entry.erase();
                return None;
            }
        };
        Some(request.map_err(Problem::from).and_then(|request| self.permit.send(request).alone()))
    }

    pub fn lines(&self) -> Vec<Line<'static>> {
        let role = self.setpoint.role();
        let mut choice = Line::from(format!("{} → ", format::setting(role, self.present)));
        choice.extend(self.entry.spans(10));
        choice.extend([format!("{}   ", role.unit()).into(), theme::muted(self.range())]);
        let chosen = self.value().ok().filter(|_| self.touched);
        let is_astray = self.touched && chosen.is_none();
        let objection = Line::styled(
            if is_astray { "That is out of reach, and is not predicted." } else { "" },
            theme::CAUTION,
        );
        let after = chosen.map_or(self.settings, |value| self.settings.with(role, value));
        let [before, after] = [self.settings, after].map(|at| Outlook::at(&self.profile, &at));
        let mut lines = vec![choice, objection];
        lines.extend(outlook::lines(["now", "after"], &before, &after));
        // The box keeps its height as the warnings under the prediction come and go.
        lines.resize(11, Line::default());
        let hold = if self.is_held {
            "It is held against the schedule now."
        } else {
            "It will hold against the schedule until it is released."
        };
        lines.extend(prose(hold, theme::MUTED));
        lines
    }

    fn value(&self) -> Result<f64, String> {
        let value = format::parse_number(&self.entry.text)?;
        self.reaches(value)
            .then_some(value)
            .ok_or_else(|| format!("The cell allows {}", self.range()))
    }

    fn reaches(&self, value: f64) -> bool {
        (self.reach.min - 1e-9..=self.reach.max + 1e-9).contains(&value)
    }

    fn range(&self) -> String {
        let [min, max] =
            [self.reach.min, self.reach.max].map(|end| format::setting(self.setpoint.role(), end));
        format!("{min} to {max} in one step")
    }
}
