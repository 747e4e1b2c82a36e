//! `set` and `release`.

use anyhow::{bail, ensure};

use super::{Context, Control, done};
use crate::cli::context::warn;
use crate::config::document::Document;
use crate::config::profile::Profile;
use crate::config::wording::did_you_mean;
use crate::record::{Command, Outcome};
use crate::service::ClientError;
use crate::service::protocol::{Reply, Request, ServiceStatus, SetpointStatus};
use crate::signal::Setpoint;

/// Change set-points and hold them against the schedule; succeeds only if all are read back
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope set amplitude=6.5 mql_flow=2")]
pub struct Set {
    /// amplitude (µm), mql_flow (ml/min) or mql_pressure (MPa). The first failure stops the rest
    #[arg(required = true, value_name = "NAME=VALUE", value_parser = assignment)]
    changes: Vec<(Setpoint, f64)>,
    #[command(flatten)]
    control: Control,
}

fn setpoint(name: &str) -> Result<Setpoint, String> {
    Setpoint::from_name(&name.trim().to_lowercase().replace('-', "_")).ok_or_else(|| match name {
        "speed" | "feed" => {
            format!("{name} belongs to the robot's program; drillscope never moves the robot")
        }
        _ => format!(
            "no such set-point; {}",
            did_you_mean(name, &Setpoint::ALL.map(|known| known.role().name()))
        ),
    })
}

fn assignment(text: &str) -> Result<(Setpoint, f64), String> {
    let (name, value) = text.split_once('=').ok_or("write it as in amplitude=6.5")?;
    let setpoint = setpoint(name)?;
    let number = value.trim().parse().ok().filter(|number: &f64| number.is_finite());
    let unit = setpoint.role().unit();
    Ok((
        setpoint,
        number
            .ok_or_else(|| format!("give a number of {unit} with a decimal point, and no unit"))?,
    ))
}

impl Set {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let mut client = self.control.connect(context)?;
        let now = client.status()?;
        if self.changes.len() > 1 {
            self.check_all(&now.service)?;
        }
        self.warn_of_profile_limits(&now.view.chosen_profile_text().unwrap_or_default());
        let mut commands: Vec<Command> = Vec::new();
        for &(setpoint, value) in &self.changes {
            let Reply::Command(command) = client.request(&Request::Set { setpoint, value })? else {
                bail!(ClientError::Mismatch);
            };
            commands.push(command);
            if commands.iter().any(|command| command.outcome != Outcome::Confirmed) {
                break;
            }
        }
        context.print(&commands, || {
            commands.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n")
        })?;
        match commands.last().filter(|command| command.outcome != Outcome::Confirmed) {
            Some(failed) => {
                let rest = if commands.len() < self.changes.len() {
                    "; the rest was not sent"
                } else {
                    ""
                };
                bail!(
                    "{} was not confirmed ({}): {}{rest}",
                    failed.setpoint,
                    failed.outcome,
                    failed.detail
                )
            }
            None => Ok(()),
        }
    }

    /// A technician may overrule the profile, but should know of it.
    fn warn_of_profile_limits(&self, text: &str) {
        let Ok(profile) = Profile::parse(Document::new("the profile", text)) else { return };
        for (setpoint, value) in &self.changes {
            let range = profile.limits.range(setpoint.role());
            if let Some([low, high]) = range.filter(|[low, high]| !(low..=high).contains(&value)) {
                let (name, unit) = (&profile.name, setpoint.role().unit());
                warn(format_args!(
                    "warning: {setpoint} {value} is outside the limits of profile {name}, {low} to \
                     {high} {unit}"
                ));
            }
        }
    }

    /// So that a slip in one value does not leave the others half done.
    fn check_all(&self, service: &ServiceStatus) -> anyhow::Result<()> {
        for (setpoint, value) in &self.changes {
            if let Some(SetpointStatus { min, max, .. }) = service.setpoints.get(setpoint) {
                ensure!(
                    (min..=max).contains(&value),
                    "{setpoint} cannot be {value}, as the cell's limits are {min} to {max}; \
                     nothing was sent"
                );
            }
        }
        Ok(())
    }
}

/// Hand set-points that were changed by hand back to the profile's schedule
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope release amplitude")]
pub struct Release {
    /// [default: all]
    #[arg(value_name = "NAME", value_parser = setpoint)]
    setpoints: Vec<Setpoint>,
    #[command(flatten)]
    control: Control,
}

impl Release {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let mut client = self.control.connect(context)?;
        for setpoint in
            if self.setpoints.is_empty() { Setpoint::ALL.into() } else { self.setpoints }
        {
            client.request(&Request::Release { setpoint })?;
        }
        match client.status()?.view.state.stand_in {
            true => done(context, "released; with no profile, the devices stay as they are"),
            false => done(context, "released to the schedule"),
        }
    }
}
