//! `drillscope events`

use std::collections::HashMap;

use anyhow::bail;
use clap::builder::PossibleValuesParser;
use itertools::Itertools;
use serde_json::{Value, json};

use super::recording::open_if_stored;
use super::{Chosen, Scope, provenance_note, warn_of_simulated};
use crate::cli::listing::Listing;
use crate::cli::{Context, Misuse};
use crate::files::export::utc;
use crate::files::import::finite;
use crate::record::{Event, EventKind, SessionInfo};
use crate::service;
use crate::signal::{Span, fixed};
use crate::store::Session;

const NAME_THEIR_HOLE: [&str; 3] = ["alarm", "advice", "disposition"];
/// A hole is recorded at its end, which may be this long after an event in it.
const LONGEST_HOLE_S: f64 = 3600.0;

/// A hole's time and number.
type Numbered = (Span, u32);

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
        let (sessions, is_one) = (self.sessions(context)?, self.scope.recording().is_some());
        let mut of_one = Listing::new(context, ["time s", "kind", "what"]);
        let mut of_many = Listing::new(context, ["session", "time s", "UTC", "kind", "what"]);
        let (times, mut simulated) = (self.scope.filter.times().unwrap_or(Span::ALL), false);
        for (session, spans) in sessions {
            let info = self
                .scope
                .recording()
                .iter()
                .fold(session.info().clone(), |info, it| it.describe(info));
            let is_chosen = |event: &&Event| {
                let span = spans.get(spans.partition_point(|span| span.end < event.time));
                times_s.contains(&(event.time - info.span.origin()))
                    && times.contains(event.time)
                    && span.is_some_and(|span| span.contains(event.time))
            };
            let (events, holes) = self.events_of(&session, times)?;
            simulated |= info.simulated;
            for event in events.iter().filter(is_chosen) {
                let it = record(event, &info, &holes);
                let text = |key: &str| it[key].as_str().unwrap_or_default().to_owned();
                let seconds = || fixed(it["time_s"].as_f64(), 2);
                let utc = || text("time_utc").replace('T', " ").chars().take(19).collect();
                match is_one {
                    true => of_one.add(|| &it, || [seconds(), text("kind"), text("text")])?,
                    false => of_many.add(
                        || &it,
                        || [text("session"), seconds(), utc(), text("kind"), text("text")],
                    )?,
                }
            }
        }
        let (none, note) = ("No event is chosen.", provenance_note(simulated));
        if is_one { of_one.finish(none, note) } else { of_many.finish(none, note) }
    }

    /// Those of the chosen kinds, and the holes that they may have happened in.
    fn events_of(
        &self,
        session: &Session,
        times: Span,
    ) -> anyhow::Result<(Vec<Event>, Vec<Numbered>)> {
        let mut kinds: Vec<_> = self.kinds.iter().map(String::as_str).collect();
        let adds_holes =
            !kinds.contains(&"hole") && kinds.iter().any(|kind| !NAME_THEIR_HOLE.contains(kind));
        kinds.extend(adds_holes.then_some("hole"));
        let mut events = session
            .events_of_kinds(&kinds, Span::new(times.start, times.end.plus_secs(LONGEST_HOLE_S)))?;
        let holes = events
            .iter()
            .filter_map(|it| it.kind.as_hole())
            .map(|it| (it.span, it.number))
            .collect();
        events.retain(|event| !adds_holes || event.kind.as_hole().is_none());
        Ok((events, holes))
    }

    /// Each with the spans of its chosen holes.
    fn sessions(&self, context: &Context) -> anyhow::Result<Vec<(Session, Vec<Span>)>> {
        if self.scope.picks_holes() {
            let (Chosen { archive, holes, .. }, mut by_session) =
                (self.scope.find(context)?, HashMap::new());
            for hole in holes {
                let (hole, next) = (hole?, by_session.len());
                by_session
                    .entry(hole.session.id.clone())
                    .or_insert((next, Vec::new()))
                    .1
                    .push(hole.span);
            }
            let in_order = by_session.into_iter().sorted_by_key(|(_, (place, _))| *place);
            let stored = in_order
                .filter_map(|(id, (_, holes))| Some((open_if_stored(&archive, &id)?, holes)));
            return stored
                .map(|(session, holes)| Ok((session.clone(), session.spans_of(holes.into_iter())?)))
                .collect();
        }
        if let Some(recording) = self.scope.recording() {
            return Ok(vec![(recording.open(context)?, vec![Span::ALL])]);
        }
        let archive = service::archive(&context.data_dir()?)?;
        let ids = archive.sessions_within(self.scope.filter.times().unwrap_or(Span::ALL))?;
        let sessions = ids.iter().filter_map(|id| open_if_stored(&archive, id));
        let (simulated, real): (Vec<_>, Vec<_>) = sessions.partition(|it| it.info().simulated);
        let shows_real = !self.scope.simulated && !real.is_empty();
        warn_of_simulated("sessions", if shows_real { simulated.len() } else { 0 });
        Ok(if shows_real { real } else { simulated }
            .into_iter()
            .map(|it| (it, vec![Span::ALL]))
            .collect())
    }
}

/// These keys are a contract: add to them, rename none.
fn record(event: &Event, session: &SessionInfo, holes: &[Numbered]) -> Value {
    let stored = json!(event.kind);
    let during = holes.get(holes.partition_point(|(span, _)| span.end < event.time));
    let hole = match &event.kind {
        EventKind::Hole(hole) => Some(hole.number),
        EventKind::Alarm(alarm) => alarm.hole,
        EventKind::Advice(advice) => Some(advice.hole),
        EventKind::Disposition(disposition) => Some(disposition.hole),
        EventKind::Contact(_) => None,
        _ => during.filter(|(span, _)| span.contains(event.time)).map(|(_, number)| *number),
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
    for key in [
        "name",
        "state",
        "priority",
        "message",
        "action",
        "reason",
        "verdict",
        "decision",
        "nonconformance",
        "id",
        "peak_n",
    ] {
        if !stored[key].is_null() {
            record[key] = stored[key].clone();
        }
    }
    if let EventKind::Contact(load) = &event.kind {
        record["start_s"] = json!(load.span.start - session.span.origin());
        record["end_s"] = json!(load.span.end - session.span.origin());
        record["cause"] = json!(load.cause);
    }
    record
}
