//! `drillscope report`

use std::collections::HashMap;
use std::io::Write;

use anyhow::bail;
use itertools::Itertools;

use super::filter::span_of;
use super::output::Output;
use super::recording::open_if_stored;
use super::{Chosen, RecordingArgs, Scope};
use crate::cli::{Context, Misuse};
use crate::config::profile::Profile;
use crate::files::report::{self, Detail, Point};
use crate::ledger::part::Part;
use crate::monitor::TracePoint;
use crate::record::{Event, EventKind, Hole, ProfileLimits, SessionInfo, Standing};
use crate::replay;
use crate::signal::{Span, Timestamp};
use crate::store::{self, Archive, Session};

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
struct Material {
    archive: Archive,
    info: SessionInfo,
    holes: Vec<Hole>,
    /// The session of each hole, if that is still stored.
    sessions: Vec<Option<Session>>,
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
        let Material { archive, info, holes, sessions, events, all_events } =
            match self.scope.recording() {
                Some(recording) => self.of_recording(&recording, context)?,
                None => self.of_all_sessions(context)?,
            };
        let worst = holes.iter().zip(&sessions).max_by(|a, b| report::severity(a.0, b.0));
        let worst = worst.and_then(|(hole, it)| {
            Some((hole, it.as_ref().filter(|it| !it.info().channels.is_empty())?))
        });
        let named = self.scope.filter.part.as_ref();
        let part = named
            .map(|id| self.scope.whole_part(id, (&archive, info.simulated), context))
            .transpose()?;
        let report = report::Report {
            info: &info,
            holes: &holes,
            events: &events,
            all_events: &all_events,
            limits: limits(part.as_ref(), &holes, &all_events),
            // The head that the part's result rests on, which may have moved on since.
            head: part
                .as_ref()
                .map_or_else(|| archive.journal_head(), |it| Ok(it.record.head.clone()))?,
            part,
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
            archive: session.archive().clone(),
            info,
            sessions: vec![Some(session); holes.len()],
            holes,
            all_events: events.clone(),
            events,
        })
    }

    fn of_all_sessions(&self, context: &Context) -> anyhow::Result<Material> {
        let Chosen { archive, holes, .. } = self.scope.find(context)?;
        let found: Vec<_> = holes.collect::<store::Result<_>>()?;
        let (mut infos, mut opened) = (Vec::new(), HashMap::new());
        let (mut chosen_events, mut all_events) = (Vec::new(), Vec::new());
        for holes in crate::fit::group(&found, |a, b| a.session.id == b.session.id) {
            let described = &holes[0].session;
            let Some(session) = open_if_stored(&archive, &described.id) else {
                let warnings = vec![
                    "it is no longer stored, so its alarms and changes are not listed".to_owned(),
                ];
                infos.push(SessionInfo { warnings, ..SessionInfo::clone(described) });
                continue;
            };
            let spans = session.spans_of(holes.iter().map(|hole| hole.span))?;
            let drilled = Span::new(holes[0].span.start, holes[holes.len() - 1].span.end);
            let events = session.events_and_damage(drilled)?;
            let (mut standing, start) = (Standing::default(), spans[0].start);
            events.iter().filter(|event| event.time < start).for_each(|event| standing.note(event));
            chosen_events.extend(standing.repeated_at(start));
            let is_chosen = |event: &&Event| spans.iter().any(|span| span.contains(event.time));
            chosen_events.extend(events.iter().filter(is_chosen).cloned());
            all_events.extend(events);
            infos.push(session.info().clone());
            opened.insert(&described.id, session);
        }
        let holes = archive.whole_holes(&found)?;
        Ok(Material {
            info: joined(&infos, span_of(&holes)?, holes.len()),
            sessions: found.iter().map(|hole| opened.get(&hole.session.id).cloned()).collect(),
            events: chosen_events,
            archive,
            holes,
            all_events,
        })
    }
}

/// Of each revision that a hole was judged by, in that order. A part's are in the journal.
fn limits(part: Option<&Part>, holes: &[Hole], events: &[Event]) -> Vec<ProfileLimits> {
    if let Some(part) = part {
        return part.limits_used().cloned().collect();
    }
    let applied = events.iter().filter_map(|event| match &event.kind {
        EventKind::Profile { name, text, stand_in: false, .. } => Some((name, text)),
        _ => None,
    });
    let known =
        applied.unique().filter_map(|(name, text)| Profile::recorded(name, text, false).ok());
    let used = holes.iter().flat_map(|hole| &hole.profile_revision).unique().collect_vec();
    let is_used =
        |it: &ProfileLimits| holes.is_empty() || used.iter().any(|all| all.contains(&it.revision));
    known.map(|profile| profile.recorded_limits()).filter(is_used).collect()
}

/// Describes several sessions as one.
fn joined(sessions: &[SessionInfo], span: Span, holes: usize) -> SessionInfo {
    let listed = |of: fn(&SessionInfo) -> &String| {
        report::listed(sessions.iter().map(of)).unwrap_or_default()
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
