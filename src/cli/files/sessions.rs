//! `drillscope sessions`

use anyhow::bail;
use serde_json::{Value, json};

use crate::cli::Context;
use crate::cli::context::{confirm, table};
use crate::files::export::utc;
use crate::files::import::finite;
use crate::record::SessionInfo;
use crate::service;
use crate::signal::{counted, duration};

/// List the stored sessions, or rename, split or delete one
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope sessions rename last 'wing panel 7'")]
pub struct Sessions {
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Give a session a name, which then works wherever its id does
    #[command(after_help = "Example:\n  drillscope sessions rename last 'wing panel 7'")]
    Rename {
        /// Its id or name, or `last`
        session: String,
        /// The new name
        name: String,
    },
    /// Cut a session in two, between holes
    #[command(after_help = "Example:\n  drillscope sessions split last --before-hole 41")]
    Split {
        /// Its id or name, or `last`
        session: String,
        /// Cut at this time, as `holes` counts it
        #[arg(long, value_name = "SECONDS", value_parser = finite, required_unless_present = "before_hole")]
        at: Option<f64>,
        /// Start the second half with this hole
        #[arg(long, value_name = "NUMBER", conflicts_with = "at")]
        before_hole: Option<u32>,
    },
    /// Delete a session's samples and events for good; its holes stay in the journal
    #[command(after_help = "Example:\n  drillscope sessions delete 'trial run' --yes")]
    Delete {
        /// Its id or name, or `last`
        session: String,
        /// Do not ask first
        #[arg(long, short)]
        yes: bool,
    },
}

impl Sessions {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let archive = service::archive(&context.data_dir()?)?;
        match self.action {
            None => print_list(&archive.sessions()?, context),
            Some(Action::Rename { session, name }) => {
                let id = archive.open(&session)?.info().id.clone();
                archive.rename(&id, &name)?;
                let value = summary(archive.open(&id)?.info());
                context.print(&value, || format!("Session {id} is now `{name}`."))
            }
            Some(Action::Split { session, at, before_hole }) => {
                let session = archive.open(&session)?;
                let info = session.info();
                let hole =
                    session.holes()?.into_iter().find(|hole| Some(hole.number) == before_hole);
                let time = at.map(|seconds| info.span.origin().plus_secs(seconds));
                let Some(time) = time.or(hole.map(|hole| hole.span.start)) else {
                    bail!(
                        "session {0} has no such hole; `drillscope holes {0}` lists them",
                        info.id
                    );
                };
                print_list(&archive.split(&info.id, time, service::own_name())?, context)
            }
            Some(Action::Delete { session, yes }) => {
                // One whose folder is gone can still be entered in the journal as deleted.
                let gone = |_| SessionInfo { id: session.clone(), ..SessionInfo::default() };
                let info = archive.open(&session).map_or_else(gone, |it| it.info().clone());
                if !yes {
                    confirm(&format!(
                        "This deletes the samples and events of session {} for good. Its {} stay \
                         in the journal, and still count.",
                        info.id,
                        counted(info.holes as usize, "hole")
                    ))?;
                }
                archive.delete(&info.id, service::own_name())?;
                context.print(&summary(&info), || {
                    format!("Deleted session {}; its holes stay in the journal.", info.id)
                })
            }
        }
    }
}

pub fn summary(info: &SessionInfo) -> Value {
    let known = |text: &str| (!text.is_empty()).then(|| text.to_owned());
    json!({
        "id": known(&info.id),
        "name": known(&info.name),
        "source": info.source,
        "format": info.format,
        "simulated": info.simulated,
        "start_utc": utc(info.span.start),
        "duration_s": info.span.seconds(),
        "holes": info.holes,
    })
}

fn print_list(sessions: &[SessionInfo], context: &Context) -> anyhow::Result<()> {
    context.print(&sessions.iter().map(summary).collect::<Value>(), || list(sessions))
}

pub fn list(sessions: &[SessionInfo]) -> String {
    let row = |info: &SessionInfo| {
        [
            info.id.clone(),
            if info.span.start.is_calendar() { info.span.start.to_string() } else { "-".into() },
            duration(info.span.seconds()),
            info.holes.to_string(),
            format!("{}{}", info.source, if info.simulated { " (SIMULATED)" } else { "" }),
            info.name.clone(),
        ]
    };
    if sessions.is_empty() {
        return "No sessions yet: `drillscope serve` records one, `drillscope import` reads one."
            .into();
    }
    table(["id", "start", "length", "holes", "source", "name"], sessions.iter().map(row))
}
