//! The service's one loop: batches from the links go to the monitor, the store and the watchers.

mod control;
mod lasting;
mod requests;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;
use tokio::sync::{broadcast, mpsc, oneshot};
use tokio::time::MissedTickBehavior;

use super::access::Peer;
use super::commander::{Commander, LIFETIME_S};
use super::protocol::{Controller, Reply, ServiceStatus, Update};
use super::recording::Recording;
use super::report::{self, Origin};
use super::resume::{Beginning, Saver};
use super::socket::{Call, Encoded};
use super::tools::ToolPast;
use super::{Options, ServiceError, wire};
use crate::config::profile::Profile;
use crate::link::{self, Clock, Inbox, Links};
use crate::monitor::{self, Digest, Monitor, Output, View};
use crate::record::{Batch, Event, EventKind, SERVICE, ServiceState, Timing, Verdict};
use crate::signal::{Setpoint, Timestamp, printable};
use control::Waiter;
use lasting::Lasting;

const TICK: Duration = Duration::from_millis(100);
const TICKS_PER_STATUS: u64 = 10;
/// Up to this rate each message is acted on as it comes. Above it they are gathered for a moment,
/// since the cost of a batch hardly depends on its size.
const PROMPT_BATCHES_PER_TICK: u32 = 100;
const GATHER: Duration = Duration::from_millis(5);
/// What was found goes out before it is logged and saved: the MQTT task shares this thread, and the
/// broker often this computer.
const HEAD_START: Duration = Duration::from_millis(1);
/// A watcher this many updates behind starts afresh.
const WATCH_BACKLOG: usize = 32;

pub struct Core {
    cell: String,
    /// Whatever its devices say.
    is_simulated_by_file: bool,
    allow_control: bool,
    clock: Clock,
    inbox: Inbox,
    links: Links,
    monitor: Monitor,
    recording: Recording,
    commander: Commander,
    /// For the next batch.
    events: Vec<Event>,
    digest: Digest,
    view: View,
    updates: broadcast::Sender<Encoded>,
    controller: Option<Peer>,
    waiters: BTreeMap<u64, Waiter>,
    /// The profile and layer that the links and the robot were last told of.
    announced: (Arc<Profile>, Option<usize>),
    previous_profile: Option<Arc<Profile>>,
    lasting: Lasting,
    tool_past: ToolPast,
    resumed: Vec<String>,
    last_verdict: Option<Verdict>,
    /// Counts the seconds in which the service has been alive to advise.
    heartbeat: u64,
    wants_new_session: bool,
    state: ServiceState,
    /// The client that waits for the stop.
    stopper: Option<oneshot::Sender<Reply>>,
}

impl Core {
    /// Needs a runtime, for the links.
    pub fn new(
        options: &Options,
        beginning: Beginning,
        clock: Clock,
        recording: Recording,
        saver: Saver,
    ) -> Self {
        let Options { cell, allow_control, .. } = options;
        let (inbox, resumes_profile) = (Inbox::default(), beginning.resumes_profile());
        let Beginning { profile, previous_profile, events, saved, remarks } = beginning;
        remarks.iter().for_each(|remark| tracing::info!("resumed {}", printable(remark)));
        let mut monitor = Monitor::new(Arc::clone(&profile));
        monitor.number_holes_from(saved.holes.saturating_add(1));
        let links = Links::start(
            cell,
            link::Options { clock, allow_control: *allow_control },
            inbox.clone(),
        );
        if !profile.stand_in {
            links.select_tool(&profile.process.tool.name);
        }
        let limits = Setpoint::ALL
            .into_iter()
            .filter_map(|setpoint| Some((setpoint, cell.setpoint(setpoint)?.clone())));
        let mut core = Self {
            cell: cell.name.clone(),
            is_simulated_by_file: cell.simulated,
            allow_control: *allow_control,
            clock,
            inbox,
            links,
            monitor,
            tool_past: ToolPast::new(recording.archive()),
            recording,
            commander: Commander::new(limits),
            events,
            digest: Digest::default(),
            view: View::default(),
            updates: broadcast::Sender::new(WATCH_BACKLOG),
            controller: None,
            waiters: BTreeMap::new(),
            announced: (Arc::clone(&profile), None),
            previous_profile,
            lasting: Lasting::new(saver, saved),
            resumed: remarks,
            last_verdict: None,
            heartbeat: 0,
            wants_new_session: false,
            state: ServiceState::Advising,
            stopper: None,
        };
        if !resumes_profile {
            let before = core.previous_profile.as_ref().unwrap_or(&profile);
            core.record(monitor::applied_over(before, &profile, Timing::Now, SERVICE));
        }
        core.enter(ServiceState::Advising);
        if cell.simulated {
            core.record(EventKind::Simulated);
        }
        // No reason to leave the cell unrecorded: each command is checked in any case.
        if let Err(problem) = core.check_profile_against_cell(&profile) {
            tracing::warn!("{problem}");
        }
        core
    }

    /// Until asked to stop, by a client or by `stop`. Returns when all is on the disk.
    pub async fn run(
        mut self,
        mut calls: mpsc::Receiver<Call>,
        stop: impl Future<Output = ()>,
    ) -> Result<(), ServiceError> {
        // The first advice, and the first answer to a client, already know what was resumed.
        self.step();
        let mut ticks = tokio::time::interval(TICK);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let (mut tick, mut batches, inbox) = (0, 0, self.inbox.clone());
        let mut stop = std::pin::pin!(stop);
        while self.stopper.is_none() {
            tokio::select! {
                () = inbox.ready() => {
                    batches += 1;
                    if batches > PROMPT_BATCHES_PER_TICK {
                        tokio::time::sleep(GATHER).await;
                    }
                    let (batch, output) = self.judge();
                    if !output.events.is_empty() {
                        // Even setting the timer is a system call, so the MQTT task goes first.
                        tokio::task::yield_now().await;
                        tokio::time::sleep(HEAD_START).await;
                    }
                    self.follow_up(batch, output);
                }
                _ = ticks.tick() => {
                    self.tick(tick);
                    (tick, batches) = (tick + 1, 0);
                }
                Some(call) = calls.recv() => self.answer(call),
                () = &mut stop => break,
            }
        }
        self.shut_down().await
    }

    fn enter(&mut self, state: ServiceState) {
        self.state = state;
        self.record(EventKind::Service { state });
    }

    fn record(&mut self, kind: EventKind) {
        self.events.push(kind.at(self.clock.now()));
    }

    fn step(&mut self) {
        let (batch, output) = self.judge();
        self.follow_up(batch, output);
    }

    /// The part of a step that alarms and advice wait for.
    fn judge(&mut self) -> (Batch, Output) {
        let mut batch = Batch { at: self.clock.now(), ..self.inbox.take() };
        for finding in self.commander.observe(&batch, &self.links.write_reports()) {
            self.take_finding(finding);
        }
        self.follow_label(batch.at);
        batch.events.splice(..0, self.events.drain(..));
        self.recording.open_with_held_values(&mut batch);
        self.recording.checkpoint_if_due(&self.monitor, batch.at);
        let output = self.monitor.step(&batch);
        self.publish_findings(&output.events);
        (batch, output)
    }

    fn follow_up(&mut self, batch: Batch, output: Output) {
        self.links.set_in_hole(self.monitor.is_in_hole());
        self.keep(batch, output);
        self.announce_changes();
        self.follow_profile();
        self.save_what_lasts();
    }

    fn publish_findings(&mut self, findings: &[Event]) {
        for event in findings {
            match &event.kind {
                EventKind::Alarm(alarm) => {
                    self.publish("alarm", &self.origin().alarm(event.time, alarm), false)
                }
                EventKind::Hole(hole) => {
                    self.last_verdict = Some(hole.verdict);
                    self.publish("hole", &self.origin().hole(event.time, hole), false)
                }
                EventKind::Advice(_) => self.advise(),
                _ => {}
            }
        }
    }

    fn keep(&mut self, mut batch: Batch, output: Output) {
        batch.events.extend(output.events);
        for event in &batch.events {
            tracing::info!("{}", printable(&event.to_string()));
        }
        self.lasting.note(&batch.events);
        self.tool_past.note(&batch.events);
        self.digest.add(&batch, output.trace);
        self.recording.push(batch, &self.monitor);
    }

    fn tick(&mut self, tick: u64) {
        let now = self.clock.now();
        let tool_past = self.tool_past.poll(&self.monitor, self.recording.session_id(), now);
        let news = [self.recording.disk_change(), tool_past];
        news.into_iter().flatten().for_each(|news| self.record(news));
        if self.state == ServiceState::Advising && self.links.is_displaced() {
            self.enter(ServiceState::Displaced);
            self.allow_control = false;
        }
        if (self.wants_new_session || self.recording.is_a_day_long(now))
            && !self.monitor.is_in_hole()
            && let Err(problem) = self.begin_session(now)
        {
            tracing::error!("{problem}");
        }
        self.step();
        let view = self.digest.take(&self.monitor);
        let service = self.status();
        if tick.is_multiple_of(TICKS_PER_STATUS) {
            let profile_text = &self.monitor.profile().document.text;
            self.publish("status", &report::status(&view.state, profile_text, &service), true);
            self.recommend();
            self.heartbeat += 1;
            self.advise();
        }
        if self.updates.receiver_count() > 0
            && let Some(update) = encode(Update { whole: false, view: view.clone(), service })
        {
            let _ = self.updates.send(update);
        }
        self.view.apply(view);
    }

    fn begin_session(&mut self, now: Timestamp) -> Result<(), String> {
        self.wants_new_session = false;
        let failed = |error| format!("cannot start a new session, so this one goes on: {error}");
        self.events.splice(..0, self.recording.begin_next(now).map_err(failed)?);
        Ok(())
    }

    /// A session's holes are all simulated or all real, so the label changes between two of them.
    fn follow_label(&mut self, now: Timestamp) {
        let said = (!self.is_simulated_by_file).then(|| self.links.are_simulated()).flatten();
        let Some(simulated) = said.filter(|said| *said != self.monitor.is_simulated()) else {
            return;
        };
        match self.recording.relabel(simulated, self.monitor.is_in_hole(), now) {
            Ok(events) => drop(self.events.splice(..0, events)),
            Err(error) => tracing::error!("cannot start a session for the other data: {error}"),
        }
    }

    fn announce_changes(&mut self) {
        let (profile, layer) =
            (self.monitor.profile(), self.monitor.layer().map(|(index, _)| index));
        let is_new = !Arc::ptr_eq(profile, &self.announced.0);
        if !is_new && layer == self.announced.1 {
            return;
        }
        let (before, _) = std::mem::replace(&mut self.announced, (Arc::clone(profile), layer));
        if is_new {
            self.links.select_tool(&profile.process.tool.name);
            self.previous_profile = Some(before).filter(|before| !before.stand_in);
            self.resume_following();
        }
        self.recommend();
    }

    fn recommend(&self) {
        let (profile, layer) = &self.announced;
        if profile.stand_in {
            return;
        }
        self.publish(
            "recommend",
            &self.origin().recommendation(self.clock.now(), profile, *layer),
            false,
        );
    }

    fn advise(&self) {
        let (now, advice) = (self.clock.now(), self.monitor.advice());
        let notice = report::Notice {
            advice: &advice,
            heartbeat: self.heartbeat,
            profile: Some(self.monitor.profile()).filter(|it| !it.stand_in).map(|it| &*it.name),
            readiness: self.monitor.readiness().map(Into::into).collect(),
            service_started: self.clock.started().as_secs(),
        };
        self.publish("advice", &self.origin().stamp(now, notice), false);
        self.links.advise(advice, self.heartbeat, now.plus_secs(LIFETIME_S));
    }

    fn origin(&self) -> Origin<'_> {
        Origin {
            cell: &self.cell,
            session: self.recording.session_id(),
            simulated: self.monitor.is_simulated(),
        }
    }

    fn publish(&self, subtopic: &str, payload: &impl Serialize, retain: bool) {
        match serde_json::to_vec(payload) {
            Ok(json) => self.links.publish(subtopic, json, retain),
            Err(error) => tracing::error!("`{subtopic}` is not published: {error}"),
        }
    }

    fn status(&self) -> ServiceStatus {
        ServiceStatus {
            cell: self.cell.clone(),
            pid: std::process::id(),
            session: self.recording.session_id().to_owned(),
            recorded_s: self.recording.seconds(self.clock.now()),
            journal: self.recording.journal_head(),
            disk: self.recording.disk(),
            links: self.links.status(),
            dropped: self.inbox.dropped() + self.recording.dropped(),
            revertible: (self.monitor.next_profile().or(self.previous_profile.as_ref()))
                .map(|profile| profile.document.text.clone()),
            allow_control: self.allow_control,
            controller: self
                .controller
                .as_ref()
                .map(|peer| Controller { user: peer.user.clone(), pid: peer.pid }),
            setpoints: self.commander.status(|role| self.monitor.latest(role)),
            last_verdict: self.last_verdict,
            resumed: self.resumed.clone(),
            unpublished: self.links.unpublished(),
        }
    }

    async fn shut_down(mut self) -> Result<(), ServiceError> {
        // Or a PLC would be left at `go`.
        self.enter(ServiceState::Stopping);
        self.step();
        self.leave_cutting_values().await;
        self.allow_control = false;
        for setpoint in Setpoint::ALL {
            let abandoned = self.commander.give_up(setpoint, "the service stopped", |_| true);
            abandoned.into_iter().for_each(|command| self.conclude(command));
        }
        // Lets the links hand over what they have already received, and the last replies go out.
        tokio::time::sleep(TICK).await;
        self.step();
        let output = self.monitor.finish();
        self.publish_findings(&output.events);
        self.keep(Batch::at(self.clock.now()), output);
        self.lasting.note_change();
        self.save_what_lasts();
        let state = (self.lasting.written().await)
            .map_err(|why| format!("its state, with any hold, is not saved ({why})"));
        let losses = [self.recording.finish(), state].into_iter().filter_map(Result::err);
        let failure = losses.reduce(|a, b| format!("{a}, and {b}")).map(ServiceError::Unsaved);
        if let Some(stopper) = self.stopper {
            let reply = failure.as_ref().map_or(Reply::Done, |it| Reply::Refused(it.to_string()));
            let _ = stopper.send(reply);
            // The client's task shares this thread.
            tokio::time::sleep(GATHER).await;
        }
        failure.map_or(Ok(()), Err)
    }
}

fn encode(update: Update) -> Option<Encoded> {
    let encoded = wire::encode(&Reply::Update(Box::new(update)));
    encoded
        .inspect_err(|error| tracing::error!("dashboards miss an update: {error}"))
        .ok()
        .map(Arc::new)
}
