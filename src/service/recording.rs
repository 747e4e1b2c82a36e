//! The session being recorded: its checkpoints, its end and the start of the next.

use super::frames::FramePicker;
use crate::monitor::Monitor;
use crate::record::{Batch, DiskState, Event, EventKind, Head, HeldValues, SessionInfo, Standing};
use crate::signal::{Timestamp, counted};
use crate::store::{
    self, Archive, CHECKPOINT_EVERY_S, DiskPolicy, Library, Recorder, UnfinishedHoles,
};

const DAY_S: f64 = 86_400.0;
/// Devices that keep changing their word, or a disk that takes no session, get one try in this time.
const RELABEL_EVERY_S: f64 = 1.0;

#[derive(Debug, Clone, Copy)]
pub struct Keeping {
    pub disk: DiskPolicy,
    /// For samples. Without either, nothing is ever deleted.
    pub keep_days: Option<f64>,
    /// For events and notes. Holes stay in the journal.
    pub keep_records_days: Option<f64>,
}

pub struct Recording {
    library: Library,
    info: SessionInfo,
    keeping: Keeping,
    recorder: Recorder,
    started: Timestamp,
    checkpointed: Option<Timestamp>,
    frames: FramePicker,
    standing: Standing,
    held_values: HeldValues,
    has_holes: bool,
    disk: DiskState,
}

impl Recording {
    pub fn start(
        library: Library,
        info: SessionInfo,
        keeping: Keeping,
        now: Timestamp,
    ) -> store::Result<Self> {
        let recording = Self {
            recorder: Recorder::start(&library, info.clone(), keeping.disk)?,
            library,
            info,
            keeping,
            started: now,
            checkpointed: None,
            frames: FramePicker::default(),
            standing: Standing::default(),
            held_values: HeldValues::default(),
            has_holes: false,
            disk: DiskState::Ok,
        };
        recording.apply_retention(now);
        Ok(recording)
    }

    pub fn session_id(&self) -> &str {
        self.recorder.session_id()
    }

    pub fn seconds(&self, now: Timestamp) -> f64 {
        now - self.started
    }

    pub fn journal_head(&self) -> Option<Head> {
        self.library.journal_head()
    }

    pub fn disk(&self) -> DiskState {
        self.disk
    }

    pub fn dropped(&self) -> u64 {
        self.recorder.health().dropped
    }

    /// An event, if the room on the disk has changed its state since the last call.
    pub fn disk_change(&mut self) -> Option<EventKind> {
        let health = self.recorder.health();
        let before = std::mem::replace(&mut self.disk, health.disk);
        (before != health.disk)
            .then_some(EventKind::Disk { state: health.disk, free_mib: health.free_mib })
    }

    /// If it is the session's first, which a constant value would otherwise never reach.
    pub fn open_with_held_values(&self, batch: &mut Batch) {
        if self.checkpointed.is_none() {
            self.held_values.repeat_in(batch, batch.at);
        }
    }

    /// To be called before the monitor sees the batch of `now`.
    pub fn checkpoint_if_due(&mut self, monitor: &Monitor, now: Timestamp) {
        if self
            .checkpointed
            .is_none_or(|then| monitor.is_checkpoint_due((now - then) / CHECKPOINT_EVERY_S))
        {
            self.checkpointed = Some(now);
            match monitor.checkpoint() {
                Ok(state) => self.recorder.checkpoint(state, unfinished_holes(monitor)),
                Err(error) => tracing::error!("no checkpoint is stored: {error}"),
            }
        }
    }

    pub fn push(&mut self, mut batch: Batch, monitor: &Monitor) {
        batch.events.iter().for_each(|event| self.standing.note(event));
        self.held_values.note(&batch);
        self.has_holes |= batch.events.iter().any(|event| event.kind.as_hole().is_some());
        self.frames.thin(&mut batch, monitor.is_in_hole());
        self.recorder.push(batch, || unfinished_holes(monitor));
    }

    pub fn standing(&self) -> &Standing {
        &self.standing
    }

    /// Sessions of a day keep hole tables short, and give retention something to delete.
    pub fn is_a_day_long(&self, now: Timestamp) -> bool {
        self.seconds(now) >= DAY_S
    }

    /// Gives the events with which the new session must open.
    pub fn begin_next(&mut self, now: Timestamp) -> store::Result<Vec<Event>> {
        // On failure, the next attempt is in a day rather than at once.
        self.started = now;
        self.recorder.begin_next(&self.library, self.info.clone())?;
        (self.checkpointed, self.has_holes) = (None, false);
        self.apply_retention(now);
        Ok(self.standing.repeated_at(now).collect())
    }

    /// Gives the events that label what follows, or none if that must wait. The holes so far keep
    /// their label, by keeping the session.
    pub fn relabel(
        &mut self,
        simulated: bool,
        is_in_hole: bool,
        now: Timestamp,
    ) -> store::Result<Vec<Event>> {
        if simulated && !self.has_holes {
            return Ok(vec![EventKind::Simulated.at(now)]);
        }
        if is_in_hole || self.seconds(now) < RELABEL_EVERY_S {
            return Ok(Vec::new());
        }
        let mut events = self.begin_next(now)?;
        events.retain(|event| event.kind != EventKind::Simulated);
        events.push(if simulated { EventKind::Simulated } else { EventKind::Measured }.at(now));
        Ok(events)
    }

    fn apply_retention(&self, now: Timestamp) {
        let (library, Keeping { keep_days, keep_records_days, .. }) =
            (self.library.clone(), self.keeping);
        let apply =
            move |days: f64,
                  what: &str,
                  act: fn(&Library, Timestamp) -> store::Result<Vec<String>>| {
                match act(&library, now.plus_secs(-days * DAY_S)) {
                    Ok(ids) => ids
                        .iter()
                        .for_each(|id| tracing::info!("deleted {what} {id}: over {days} days old")),
                    Err(error) => tracing::error!("cannot clear out old sessions: {error}"),
                }
            };
        if keep_days.or(keep_records_days).is_some() {
            std::thread::spawn(move || {
                keep_records_days
                    .inspect(|days| apply(*days, "session", Library::delete_ended_before));
                keep_days
                    .inspect(|days| apply(*days, "the samples of", Library::drop_samples_before));
            });
        }
    }

    pub fn archive(&self) -> Archive {
        Archive::new(self.library.clone())
    }

    /// The error says what could not be saved.
    pub fn finish(self) -> Result<(), String> {
        match self.recorder.finish().unsaved_holes {
            0 => Ok(()),
            holes => Err(format!("the record of {} is lost", counted(holes, "hole"))),
        }
    }
}

fn unfinished_holes(monitor: &Monitor) -> Option<UnfinishedHoles> {
    let copy = monitor.may_be_in_hole().then(|| monitor.clone())?;
    Some(Box::new(|| copy.unfinished_holes()))
}
