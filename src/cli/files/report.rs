//! `drillscope report`

use std::collections::BTreeSet;
use std::collections::HashMap;
use std::io::Write;
use std::sync::Arc;

use anyhow::bail;

use super::filter::span_of;
use super::output::Output;
use super::scope::prefer_as_typed;
use super::{RecordingArgs, Scope};
use crate::cli::{Context, Misuse};
use crate::files::report::{self, Detail, Point};
use crate::ledger::part::Part;
use crate::monitor::TracePoint;
use crate::record::{Event, Hole, Search, SessionInfo, Standing};
use crate::replay;
use crate::service;
use crate::signal::{Span, Timestamp};
use crate::store::Session;

/// Shown before and after the worst hole.
const MARGIN_S: f64 = 0.5;

/// Write one printable HTML page for quality records: of one recording, or of a part
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  drillscope report --part W-1042 --to W-1042.html\n  \
    drillscope report last --to shift.html")]
pub struct Report {
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    scope: Scope,
}

/// What one page is made of.
#[derive(Default)]
struct Material {
    info: SessionInfo,
    holes: Vec<Hole>,
    /// The session of each hole.
    sessions: Vec<Session>,
    events: Vec<Event>,
    /// An alarm may be acknowledged long after its hole.
    all_events: Vec<Event>,
}

impl Report {
    pub fn run(self, context: &Context) -> anyhow::Result<()> {
        if !matches!(self.output.extension().as_str(), "html" | "htm") {
            bail!(Misuse("--to must end in .html; a browser prints that page to PDF".to_owned()));
        }
        self.output.check()?;
        let Material { info, holes, sessions, events, all_events } = match self.scope.recording() {
            Some(recording) => self.of_recording(&recording, context)?,
            None => self.of_all_sessions(context)?,
        };
        let worst = holes.iter().zip(&sessions).max_by(|a, b| report::severity(a.0, b.0));
        let report = report::Report {
            info: &info,
            holes: &holes,
            events: &events,
            all_events: &all_events,
            part: sessions.first().map(|it| self.part(it, context)).transpose()?.flatten(),
            worst: worst.map(|(hole, session)| detail(session, hole)).transpose()?,
            written: Timestamp::now(),
        };
        self.output.write(context, |out, _| out.write_all(report.html().as_bytes()))
    }

    fn of_recording(
        &self,
        recording: &RecordingArgs,
        context: &Context,
    ) -> anyhow::Result<Material> {
        let (session, filter) = (recording.open(context)?, &self.scope.filter);
        let (info, mut holes) = (recording.describe(session.info().clone()), session.holes()?);
        holes.retain(|hole| filter.admits(hole));
        let reported = if filter.admits_all() { Span::ALL } else { span_of(&holes)? };
        let events = session.events_and_damage(reported)?;
        Ok(Material {
            info,
            sessions: vec![session; holes.len()],
            holes,
            all_events: events.clone(),
            events,
        })
    }

    fn of_all_sessions(&self, context: &Context) -> anyhow::Result<Material> {
        let (archive, found) = self.scope.find(context)?;
        let mut all = Material { holes: archive.whole_holes(&found)?, ..Material::default() };
        let mut infos = Vec::new();
        let mut opened = HashMap::new();
        for holes in crate::fit::group(&found, |a, b| a.session.id == b.session.id) {
            let session = archive.open(&holes[0].session.id)?;
            let spans = session.spans_of(holes.iter().map(|hole| hole.span))?;
            let drilled = Span::new(holes[0].span.start, holes[holes.len() - 1].span.end);
            let events = session.events_and_damage(drilled)?;
            let (mut standing, start) = (Standing::default(), spans[0].start);
            events.iter().filter(|event| event.time < start).for_each(|event| standing.note(event));
            all.events.extend(standing.repeated_at(start));
            let is_chosen = |event: &&Event| spans.iter().any(|span| span.contains(event.time));
            all.events.extend(events.iter().filter(is_chosen).cloned());
            all.all_events.extend(events);
            infos.push(Arc::clone(&holes[0].session));
            opened.insert(&holes[0].session.id, session);
        }
        all.sessions = found.iter().map(|hole| opened[&hole.session.id].clone()).collect();
        all.info = joined(&infos, span_of(&all.holes)?, all.holes.len());
        Ok(all)
    }

    /// Its result rests on all its holes, whichever of them the page shows.
    fn part(&self, drilled_in: &Session, context: &Context) -> anyhow::Result<Option<Part>> {
        let Some(typed) = self.scope.filter.part.clone() else { return Ok(None) };
        let simulated = Some(drilled_in.info().simulated);
        let search = Search { part: Some(typed.clone()), simulated, ..Search::typed() };
        let mut holes = drilled_in.archive().search(&search)?.holes;
        prefer_as_typed(&mut holes, &search.part, |hole| &hole.job.part);
        let mut spellings: BTreeSet<_> =
            holes.iter().filter_map(|it| it.job.part.clone()).collect();
        let id = spellings.pop_first().unwrap_or(typed);
        if let Some(other) = spellings.first() {
            anyhow::bail!(
                "`{id}` and `{other}` are two parts that differ only in case; give one as it is written"
            );
        }
        let plans = service::archive(&context.data_dir()?)?.plans(Some(&id))?;
        Ok(Some(Part::new(id, holes, &plans)))
    }
}

/// Describes several sessions as one.
fn joined(sessions: &[Arc<SessionInfo>], span: Span, holes: usize) -> SessionInfo {
    let listed = |of: fn(&SessionInfo) -> &String| {
        let mut distinct: Vec<_> = sessions.iter().map(|it| of(it).as_str()).collect();
        distinct.sort();
        distinct.dedup();
        distinct.join(", ")
    };
    let mut info = SessionInfo {
        id: listed(|it| &it.id),
        source: listed(|it| &it.source),
        format: listed(|it| &it.format),
        simulated: sessions.iter().any(|it| it.simulated),
        span,
        holes: holes as u32,
        ..SessionInfo::default()
    };
    for session in sessions {
        session.channels.iter().for_each(|held| info.add(&held.channel, held.statistics));
        info.warnings
            .extend(session.warnings.iter().map(|it| format!("Session {}: {it}", session.id)));
    }
    info
}

fn detail<'a>(session: &Session, hole: &'a Hole) -> anyhow::Result<Detail<'a>> {
    let span = Span::new(hole.span.start.plus_secs(-MARGIN_S), hole.span.end.plus_secs(MARGIN_S));
    let trace = replay::trace(session, span)?;
    let thrust = |it: &TracePoint| Point {
        x: it.time - hole.span.start,
        measured: it.thrust_n.map(|extent| extent.max),
        predicted: it.predicted_thrust_n,
        limit: hole.thrust_limit_n,
    };
    let temperature = |it: &TracePoint| Point {
        measured: it.temperature_c,
        predicted: it.predicted_temperature_c,
        limit: Some(hole.temperature_limit_c),
        ..thrust(it)
    };
    Ok(Detail {
        hole,
        thrust: trace.iter().map(thrust).collect(),
        temperature: trace.iter().map(temperature).collect(),
        frame: session.peak_frame(hole)?,
    })
}
