//! Playing, pausing and seeking. The player works on another thread, one step at a time.

use std::time::{Duration, Instant};

use super::feed::Feed;
use super::task::{Jobs, Task};
use crate::replay::Player;
use crate::signal::{Span, Timestamp};
use crate::store::{self, Session};
use crate::tui::drawing::list;

pub const PACES: [f64; 10] = [0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0];
/// A machine that cannot keep the pace plays slower, rather than in ever longer leaps.
const LONGEST_STEP_S: f64 = 0.25;
const SHORTEST_STEP_S: f64 = 0.08;
const NOTICEABLE: Duration = Duration::from_millis(300);

pub struct Transport {
    pub feed: Feed,
    pub position: Timestamp,
    pub playing: bool,
    pub pace: f64,
    pub problem: Option<String>,
    span: Span,
    /// `None` while it is at work in `step`.
    player: Option<Player>,
    step: Option<Task<(Player, store::Result<Feed>)>>,
    /// Where the player was last sent.
    sent_to: Option<Timestamp>,
    /// Since when the user has been waiting for a position that they chose.
    seeking: Option<Instant>,
    advanced: Instant,
}

impl Transport {
    pub fn new(session: Session, mut feed: Feed) -> store::Result<Self> {
        let (span, player) = (session.info().span, Player::new(session)?);
        feed.view = player.view().clone();
        feed.follow_profile();
        Ok(Self {
            feed,
            position: span.start,
            playing: true,
            pace: 1.0,
            problem: None,
            span,
            player: Some(player),
            step: None,
            sent_to: None,
            seeking: None,
            advanced: Instant::now(),
        })
    }

    pub fn at_end(&self) -> bool {
        self.position >= self.span.end
    }

    /// Whether a seek is taking long enough for the charts to be seen to lag.
    pub fn is_late(&self) -> bool {
        self.seeking.is_some_and(|since| since.elapsed() > NOTICEABLE)
    }

    pub fn seek(&mut self, time: Timestamp) {
        self.position = time.max(self.span.start).min(self.span.end);
        self.seeking.get_or_insert_with(Instant::now);
    }

    pub fn pause_or_play(&mut self) {
        self.playing = !self.playing || self.at_end();
        if self.at_end() {
            self.seek(self.span.start);
        }
    }

    pub fn change_pace(&mut self, steps: i32) {
        let present = PACES.partition_point(|pace| *pace < self.pace);
        self.pace = PACES[list::moved(present, steps, PACES.len())];
    }

    /// True while a seek is under way.
    pub fn tick(&mut self, now: Instant, is_shown: bool, jobs: &mut Jobs) -> bool {
        if let Some((player, played)) = self.step.as_ref().and_then(Task::poll) {
            (self.player, self.step) = (Some(player), None);
            self.seeking.take_if(|_| self.sent_to == Some(self.position));
            match played {
                Ok(feed) => self.feed = feed,
                Err(error) => (self.problem, self.playing) = (Some(error.to_string()), false),
            }
        }
        let elapsed_s = now.saturating_duration_since(self.advanced).as_secs_f64();
        if self.seeking.is_some() || !(self.playing && is_shown) {
            self.advanced = now;
        } else if self.player.is_some() && elapsed_s >= SHORTEST_STEP_S {
            self.position = self
                .position
                .plus_secs(self.pace * elapsed_s.min(LONGEST_STEP_S))
                .min(self.span.end);
            (self.advanced, self.playing) = (now, !self.at_end());
        }
        let target = self.position;
        if let Some(mut player) =
            self.player.take_if(|_| self.seeking.is_some() || self.sent_to != Some(target))
        {
            let profile = self.feed.profile.clone();
            self.sent_to = Some(target);
            self.step = Some(jobs.add(move || {
                let played = player.seek(target).map(|()| {
                    let mut feed = Feed { view: player.view().clone(), profile };
                    feed.follow_profile();
                    feed
                });
                (player, played)
            }));
        }
        self.seeking.is_some()
    }
}
