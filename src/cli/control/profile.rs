//! `profile` and its subcommands.

use anyhow::{Context as _, bail};
use serde_json::json;

use super::{Context, Control, connect, done};
use crate::cli::context::{confirm, table, warn};
use crate::cli::models::NewJob;
use crate::config::document::Document;
use crate::config::edit;
use crate::config::library::ProfileEntry;
use crate::config::profile::{BUILT_IN, Profile};
use crate::record::{Timing, revision};
use crate::service;
use crate::service::protocol::{Request, Update};

/// Write, list, show, check, compare, apply, revert and save process profiles
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope profile show cfrp-4.5mm > mine.toml")]
pub struct Profiles {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// List the saved and the built-in profiles
    #[command(after_help = "Example:\n  drillscope profile list")]
    List,
    /// Write a commented profile for a new job, from its drill and its layers
    #[command(
        after_help = "Example:\n  drillscope profile new --diameter 6.35 --layer cfrp:8 --layer titanium:5 --to wing.toml"
    )]
    New(NewJob),
    /// Print a profile
    #[command(after_help = "Example:\n  drillscope profile show cfrp-4.5mm > mine.toml")]
    Show {
        /// A name or path [default: the one in force]
        profile: Option<String>,
    },
    /// Check a profile, and predict a hole drilled with it
    #[command(after_help = "Example:\n  drillscope profile check cfrp-ti-4.5mm")]
    Check {
        /// A name or path
        profile: String,
    },
    /// List the values in which two profiles differ
    #[command(after_help = "Example:\n  drillscope profile diff cfrp-4.5mm cfrp-ti-4.5mm")]
    Diff {
        /// A name or path; given alone, it is compared with the profile in force
        first: String,
        /// A name or path
        second: Option<String>,
    },
    /// Put a profile in force in the running service
    #[command(after_help = "Example:\n  drillscope profile apply mine.toml --next-hole")]
    Apply {
        /// A name or path
        profile: String,
        /// Let the hole being drilled finish under the present profile
        #[arg(long)]
        next_hole: bool,
        #[command(flatten)]
        consent: Consent,
    },
    /// Drop a profile that waits for the next hole, or else go back to the one before
    #[command(after_help = "Example:\n  drillscope profile revert")]
    Revert {
        #[command(flatten)]
        consent: Consent,
    },
    /// Save a profile under a name, with changes; what had the name before is kept
    #[command(
        after_help = "Example:\n  drillscope profile save wing --from cfrp-4.5mm settings.mql_flow=2"
    )]
    Save {
        /// The name to save it under
        name: String,
        /// A name or path [default: the one in force]
        #[arg(long, value_name = "PROFILE")]
        from: Option<String>,
        /// Dotted keys, as `profile diff` shows them
        #[arg(value_name = "KEY=VALUE", value_parser = assignment)]
        changes: Vec<(String, String)>,
    },
}

#[derive(Debug, clap::Args)]
struct Consent {
    /// Do not ask, even if this loosens a limit while a part is open
    #[arg(long, short)]
    yes: bool,
    #[command(flatten)]
    control: Control,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("write it as in settings.feed=60")?;
    Ok((key.to_owned(), value.to_owned()))
}

impl Profiles {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        match self.action {
            Action::List => list(context),
            Action::New(job) => job.run(context),
            Action::Show { profile } => {
                let text = text_of(context, profile.as_deref())?;
                context.print(&text.parse::<toml::Table>()?, || text.clone())
            }
            Action::Check { profile } => check(context, &context.profile(&profile)?),
            Action::Diff { first, second: Some(second) } => diff(context, Some(&first), &second),
            Action::Diff { first, second: None } => diff(context, None, &first),
            Action::Apply { profile, next_hole, consent } => {
                let text = context.profile(&profile)?.document.text;
                let timing = if next_hole { Timing::NextHole } else { Timing::Now };
                put_in_force(context, &consent, &Request::ApplyProfile { text, timing })
            }
            Action::Revert { consent } => put_in_force(context, &consent, &Request::RevertProfile),
            Action::Save { name, from, changes } => {
                let change =
                    |text: String, (key, value): &(String, String)| edit::set(&text, key, value);
                let text = changes.iter().try_fold(text_of(context, from.as_deref())?, change)?;
                service::save_profile(&context.data_dir()?, name.clone(), text)?;
                if BUILT_IN.iter().any(|(built_in, _)| *built_in == name) {
                    warn(format_args!("this now stands in for the built-in {name}"));
                }
                done(context, &format!("saved as {name}"))
            }
        }
    }
}

/// Applies or reverts, and shows what that changes and what it cannot.
fn put_in_force(context: &Context, consent: &Consent, request: &Request) -> anyhow::Result<()> {
    let mut client = consent.control.connect(context)?;
    let before = client.status()?;
    if !consent.yes
        && let Some(question) = loosening(context, &before, request)?
    {
        confirm(&question)?;
        // The command is as old as the answer.
        client.begin_command();
    }
    let old = before.view.chosen_profile_text();
    client.request(request)?;
    let Update { view, service, .. } = client.status()?;
    let (new, when) = match request {
        Request::ApplyProfile { text, timing: Timing::Now } => (text.clone(), " now"),
        Request::ApplyProfile { text, .. } => (text.clone(), " from the next hole"),
        _ => (view.profile_text.unwrap_or_default(), ""),
    };
    if !service.allow_control {
        warn("the service is read-only: limits and models change, but no device does");
    }
    let mut held = Vec::new();
    for (setpoint, target) in &view.state.targets {
        let Some(user) = target.held_by() else { continue };
        warn(format_args!(
            "{setpoint} stays at {} {}, held by {user}; `drillscope release {setpoint}` hands it to \
             the profile",
            target.value,
            setpoint.role().unit()
        ));
        held.push(setpoint);
    }
    let name = Profile::parse(Document::new("the profile", &new))?.name;
    let (done, changes) =
        (format!("{name} is in force{when}"), edit::diff(old.as_ref().unwrap_or(&new), &new));
    let revision = revision(&new);
    let fields = json!({ "done": done, "revision": revision, "changes": changes, "held": held });
    context.print(&fields, || {
        if old.is_none() {
            return format!("{done}, revision {revision}");
        }
        let lines = changes.iter().map(|change| format!("\n  {change}")).collect::<String>();
        let summary = if changes.is_empty() { "no value" } else { "these values:" };
        format!("{done}\nrevision {revision} changes {summary}{lines}")
    })
}

fn loosening(context: &Context, now: &Update, request: &Request) -> anyhow::Result<Option<String>> {
    let (state, in_force) = (&now.view.state, now.view.profile_text.as_deref().unwrap_or_default());
    let new = match request {
        Request::ApplyProfile { text, .. } => Some(text),
        _ => now.service.revertible.as_ref().filter(|_| state.next_profile.is_none()),
    };
    let Some((part, new)) = state.part.as_ref().zip(new) else { return Ok(None) };
    let in_force = Profile::recorded(&state.profile, in_force, state.stand_in)?;
    let Some(question) = state.loosening(&in_force, &Profile::recorded("the profile", new, false)?)
    else {
        return Ok(None);
    };
    let record = service::archive(&context.data_dir()?)?.part(part, Some(state.simulated))?;
    Ok(record.closing.is_none().then_some(question))
}

/// Without a name, of the profile in force.
fn text_of(context: &Context, name_or_path: Option<&str>) -> anyhow::Result<String> {
    match name_or_path {
        Some(name) => Ok(context.profile(name)?.document.text),
        None => (connect(context)?.status()?.view.chosen_profile_text())
            .context("no profile is in force; name one, from `drillscope profile list`"),
    }
}

fn list(context: &Context) -> anyhow::Result<()> {
    let describe = |ProfileEntry { name, built_in, text }| {
        let (operation, description) = match Profile::parse(Document::new(&name, &text)) {
            Ok(profile) => (profile.process.operation.to_string(), profile.description),
            Err(error) => ("invalid".to_owned(), error.to_string()),
        };
        (name, built_in, operation, description)
    };
    let rows: Vec<_> = service::profiles(&context.data_dir()?).into_iter().map(describe).collect();
    let as_json = |(name, built_in, operation, description): &(_, _, _, _)| {
        json!({
            "name": name,
            "built_in": built_in,
            "operation": operation,
            "description": description,
        })
    };
    context.print(&rows.iter().map(as_json).collect::<Vec<_>>(), || {
        let cells = rows.iter().cloned().map(|(name, built_in, operation, description)| {
            [name, if built_in { "built in" } else { "saved" }.to_owned(), operation, description]
        });
        table(["profile", "kind", "operation", ""], cells)
    })
}

fn check(context: &Context, profile: &Profile) -> anyhow::Result<()> {
    for (role, [low, high]) in profile.limits.ranges() {
        if let Some(value) = profile.settings.get(role).filter(|it| !(low..=high).contains(it)) {
            bail!(profile.document.error_at(
                &format!("settings.{role}"),
                format!("{value} is outside `limits.{role}`, {low} to {high}; change either")
            ));
        }
    }
    let prediction = profile.predict(profile.settings);
    let (thrust_n, peak_c) = (prediction.thrust_n, prediction.peak_temperature_c);
    let fields = json!({
        "name": profile.name,
        "valid": true,
        "thrust_n": thrust_n,
        "peak_temperature_c": peak_c,
        "extrapolated": prediction.extrapolated,
    });
    context.print(&fields, || {
        let extrapolated = if prediction.extrapolated { ", extrapolated" } else { "" };
        let heat = profile
            .tightest_heat_c(&prediction.layers)
            .map_or_else(String::new, |(peak, limit_c)| {
                format!(" and {peak:.0} °C against a limit of {limit_c}")
            });
        format!("{} is valid; it predicts {thrust_n:.0} N{heat}{extrapolated}", profile.name)
    })
}

fn diff(context: &Context, old: Option<&str>, new: &str) -> anyhow::Result<()> {
    let differences = edit::diff(&text_of(context, old)?, &text_of(context, Some(new))?);
    context.print(&differences, || {
        let shown = |value: &Option<String>| value.clone().unwrap_or_else(|| "-".to_owned());
        let rows = differences
            .iter()
            .map(|found| [found.key.clone(), shown(&found.old), shown(&found.new)]);
        if differences.is_empty() {
            "no differences".to_owned()
        } else {
            table(["key", old.unwrap_or("in force"), new], rows)
        }
    })
}
