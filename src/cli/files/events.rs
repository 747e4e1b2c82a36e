//! `drillscope events`

use anyhow::bail;
use clap::builder::PossibleValuesParser;
use serde_json::{Value, json};

use super::Scope;
use crate::cli::context::table;
use crate::cli::{Context, Misuse};
use crate::files::export::utc;
use crate::files::import::finite;
use crate::record::{Event, EventKind, FoundHole, Hole, SessionInfo};
use crate::service;
use crate::signal::{Span, fixed};
use crate::store::Session;

/// List alarms, holes, advice, commands, changes and notes: of one recording, or of all sessions
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  drillscope events last --kind alarm,advice --from 60\n  drillscope events --part W-1042 --kind alarm"
)]
pub struct Events {
    /// Only these kinds
    #[arg(long = "kind", value_name = "LIST", value_delimiter = ',', value_parser = PossibleValuesParser::new(EventKind::NAMES))]
    kinds: Vec<String>,
    /// Only from this time in the recording on, as `holes` counts it
    #[arg(long, value_name = "SECONDS", value_parser = finite, allow_negative_numbers = true, requires = "recording")]
    from: Option<f64>,
    /// Only up to this time
    #[arg(long, value_name = "SECONDS", value_parser = finite, allow_negative_numbers = true, requires = "recording")]
    until: Option<f64>,
    #[command(flatten)]
    scope: Scope,
}

impl Events {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        let times_s = self.from.unwrap_or(f64::MIN)..=self.until.unwrap_or(f64::MAX);
        if times_s.is_empty() {
            bail!(Misuse("--from must not be later than --until".to_owned()));
        }
        let (mut records, mut all) = (Vec::new(), 0);
        for (session, info, spans) in self.sessions(context)? {
            let events = session.events()?;
            let holes: Vec<&Hole> =
                events.iter().filter_map(|event| event.kind.as_hole()).collect();
            let is_chosen = |event: &&Event| {
                times_s.contains(&(event.time - info.span.origin()))
                    && self.scope.filter.times().is_none_or(|span| span.contains(event.time))
                    && spans.iter().any(|span| span.contains(event.time))
            };
            let chosen = events.iter().filter(is_chosen).map(|event| record(event, &info, &holes));
            records.extend(chosen.filter(|it| {
                self.kinds.is_empty() || self.kinds.iter().any(|kind| it["kind"] == *kind)
            }));
            all += events.len();
        }
        context.print(&records, || self.text(&records, all))
    }

    /// Each with the spans of its chosen holes.
    fn sessions(
        &self,
        context: &Context,
    ) -> anyhow::Result<Vec<(Session, SessionInfo, Vec<Span>)>> {
        if self.scope.picks_holes() {
            let (archive, found) = self.scope.find(context)?;
            let of_session = |holes: Vec<&FoundHole>| {
                let session = archive.open(&holes[0].session.id)?;
                let spans = session.spans_of(holes.iter().map(|hole| hole.span))?;
                Ok((session, self.describe(&holes[0].session), spans))
            };
            return crate::fit::group(&found, |a, b| a.session.id == b.session.id)
                .into_iter()
                .map(of_session)
                .collect();
        }
        let whole = |session: Session| {
            let info = self.describe(session.info());
            (session, info, vec![Span::ALL])
        };
        if let Some(recording) = self.scope.recording() {
            return Ok(vec![whole(recording.open(context)?)]);
        }
        let archive = service::archive(&context.data_dir()?)?;
        let mut sessions = archive.sessions()?;
        sessions.retain(|it| self.scope.filter.times().is_none_or(|span| span.overlaps(it.span)));
        self.scope.keep_apart(&mut sessions, "sessions", |info| info.simulated);
        sessions.iter().map(|info| Ok(whole(archive.open(&info.id)?))).collect()
    }

    fn describe(&self, info: &SessionInfo) -> SessionInfo {
        self.scope.recording().iter().fold(info.clone(), |info, it| it.describe(info))
    }

    fn text(&self, records: &[Value], all: usize) -> String {
        let text = |it: &Value, key: &str| it[key].as_str().unwrap_or_default().to_owned();
        let seconds = |it: &Value| fixed(it["time_s"].as_f64(), 2);
        let rows = records.iter();
        let listing = match self.scope.recording() {
            _ if records.is_empty() => return format!("None of the {all} events is chosen."),
            Some(_) => table(
                ["time s", "kind", "what"],
                rows.map(|it| [seconds(it), text(it, "kind"), text(it, "text")]),
            ),
            None => table(
                ["session", "time s", "UTC", "kind", "what"],
                rows.map(|it| {
                    let utc = text(it, "time_utc").replace('T', " ").chars().take(19).collect();
                    [text(it, "session"), seconds(it), utc, text(it, "kind"), text(it, "text")]
                }),
            ),
        };
        listing + if records[0]["simulated"] == true { "\nSIMULATED data" } else { "" }
    }
}

/// These keys are a contract: add to them, rename none.
fn record(event: &Event, session: &SessionInfo, holes: &[&Hole]) -> Value {
    let stored = json!(event.kind);
    let during = holes.get(holes.partition_point(|hole| hole.span.end < event.time));
    let hole = match &event.kind {
        EventKind::Hole(hole) => Some(hole.number),
        EventKind::Alarm(alarm) => alarm.hole,
        EventKind::Advice(advice) => Some(advice.hole),
        EventKind::Disposition(disposition) => Some(disposition.hole),
        _ => during.filter(|hole| hole.span.contains(event.time)).map(|hole| hole.number),
    };
    let mut record = json!({
        "time_s": event.time - session.span.origin(),
        "time_utc": utc(event.time),
        "kind": stored["kind"],
        "hole": hole,
        "user": stored["user"],
        "text": event.to_string(),
        "session": Some(&session.id).filter(|id| !id.is_empty()),
        "simulated": session.simulated,
        "carried_over": event.carried_over,
    });
    for key in
        ["name", "state", "priority", "message", "action", "reason", "verdict", "decision", "id"]
    {
        if !stored[key].is_null() {
            record[key] = stored[key].clone();
        }
    }
    record
}
