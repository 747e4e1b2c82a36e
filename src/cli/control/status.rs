//! `status`.

use super::{Context, connect};
use crate::cli::context::table;
use crate::monitor::State;
use crate::record::{DiskState, revision};
use crate::service::protocol::ServiceStatus;
use crate::service::report;
use crate::signal::{fixed, printable};

/// Show the running service: links, latest values, set-points and alarms
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope status --json")]
pub struct Status {}

impl Status {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let update = connect(context)?.status()?;
        let (state, service) = (&update.view.state, &update.service);
        let profile_text = update.view.profile_text.as_deref().unwrap_or_default();
        context.print(&report::status(state, profile_text, service), || {
            let parts = [
                headline(state, &revision(profile_text), service) + &remarks(state, service),
                readiness(state),
                links(service),
                channels(state),
                setpoints(state, service),
                alarms(state),
            ];
            // A table with nothing under its header says nothing.
            parts.into_iter().filter(|part| part.contains('\n')).collect::<Vec<_>>().join("\n\n")
        })
    }
}

fn headline(state: &State, revision: &str, service: &ServiceStatus) -> String {
    let simulated = if state.simulated { " (SIMULATED)" } else { "" };
    let recording = if service.disk == DiskState::Full { "NOT recording" } else { "recording" };
    let control = match &service.controller {
        _ if !service.allow_control => "devices are read-only".to_owned(),
        Some(holder) => format!("{} holds control", holder.user),
        None => "nobody holds control".to_owned(),
    };
    let assumed: Vec<&str> = state.assumed.iter().map(|role| role.name()).collect();
    let assumed = if assumed.is_empty() || state.stand_in {
        String::new()
    } else {
        format!("; from the profile: {}", assumed.join(", "))
    };
    let profile = match state.stand_in {
        true => "no profile".to_owned(),
        false => format!("profile {}, revision {revision}", state.profile),
    };
    format!(
        "{}{simulated}: {recording} session {} for {:.0} s, {} holes, {} samples dropped\n\
         {profile}; {control}\nphase {}; separation {}{assumed}\nadvice: {}",
        service.cell,
        service.session,
        service.recorded_s,
        state.holes_done,
        service.dropped,
        state.phase,
        state.separation,
        state.advice,
    )
}

fn remarks(state: &State, service: &ServiceStatus) -> String {
    let blind =
        "the tool may be cutting unseen, so the set-points are held at their cutting values";
    let blind = (state.holds_cutting_values && service.allow_control).then(|| blind.to_owned());
    let resumed = (!service.resumed.is_empty())
        .then(|| format!("resumed at the start: {}", service.resumed.join("; ")));
    let journal = service.journal.as_ref().map(|head| format!("journal {head}"));
    let lines = blind.iter().chain(&resumed).chain(&service.unpublished).chain(&journal);
    lines.map(|line| format!("\n{}", printable(line))).collect()
}

fn readiness(state: &State) -> String {
    let rows = (state.obstacles())
        .map(|(name, cause)| [name.to_string(), format!("{cause}: {}", cause.remedy())]);
    table(["not ready", ""], rows)
}

fn links(service: &ServiceStatus) -> String {
    let rows = service.links.iter().map(|link| {
        let problem = Some(link.detail.clone())
            .filter(|detail| !detail.is_empty())
            .or(link.last_error.clone());
        [
            link.name.clone(),
            link.state.to_string(),
            fixed(link.age_s, 1),
            format!("{:.0}", link.messages_per_s),
            link.unreadable.to_string(),
            problem.unwrap_or_else(|| link.address.clone()),
        ]
    });
    table(["link", "state", "age s", "per s", "unreadable", ""], rows)
}

fn channels(state: &State) -> String {
    let rows = state.readings.iter().map(|reading| {
        let doubt = reading.doubt.map(|doubt| doubt.to_string().to_uppercase());
        let derived = reading.channel.derived.then(|| "derived".to_owned());
        let marks: Vec<String> = doubt.into_iter().chain(derived).collect();
        let (name, unit) = (reading.channel.name.clone(), reading.channel.unit.clone());
        [name, fixed(reading.value, 2), unit, format!("{:.1}", reading.age_s), marks.join(", ")]
    });
    table(["channel", "value", "unit", "age s", ""], rows)
}

fn setpoints(state: &State, service: &ServiceStatus) -> String {
    let rows = service.setpoints.iter().map(|(setpoint, status)| {
        let target = state.targets.get(setpoint);
        [
            setpoint.to_string(),
            fixed(target.map(|target| target.value), 2),
            fixed(status.read_back, 2),
            target.and_then(|target| target.held_by()).unwrap_or("-").to_owned(),
            status.last_command.as_ref().map_or_else(String::new, ToString::to_string),
        ]
    });
    table(["set-point", "target", "read back", "held by", "last command"], rows)
}

fn alarms(state: &State) -> String {
    let rows = state.alarms.iter().map(|alarm| {
        let advice = format!("{}: {}", alarm.message, alarm.remedy);
        [alarm.name.clone(), alarm.priority.to_string(), alarm.state.to_string(), advice]
    });
    table(["alarm", "priority", "state", ""], rows)
}
