//! Maps a device's clock onto ours.
//!
//! The map is a straight line, so samples keep the device's own spacing however they arrive: late,
//! in a burst, or from a log of last year. It is moved only when the device's clock jumps, or when
//! the device has kept pace with our clock long enough to show a true difference.

use crate::signal::{Span, Timestamp};

/// A first message this close to our time shows a clock that is set, and is left alone.
const IN_SYNC_S: f64 = 0.5;
/// A first batch is taken to end at its arrival, unless that would start it earlier than this.
const MAX_BACKDATING_S: f64 = 1.0;
/// A message further back than this is no straggler: the clock was set back or restarted.
const REORDER_S: f64 = 1.0;
const JUMP_S: f64 = 2.0;
/// Within a burst, only a gap this long is a jump rather than a pause in the log.
const LEAP_S: f64 = 300.0;
const WINDOW_S: f64 = 1.0;
/// The least delay of two windows in a row differs by less, when the device keeps our pace.
const STEADY_S: f64 = 0.03;
const DEAD_BAND_S: f64 = 0.05;
/// Twice the drift of a poor crystal.
const TRIM: f64 = 2e-4;
/// Time cannot be stepped back over samples already recorded, so a lead is worked off at this rate.
const CATCH_UP: f64 = 0.1;
const LATE_S: f64 = 1.0;
const VERY_LATE_S: f64 = 30.0;

/// ours = `ours` + (time − `device`) × (1 + `skew`)
#[derive(Debug, Clone, Copy, Default)]
pub struct Line {
    device: Timestamp,
    ours: Timestamp,
    skew: f64,
}

impl Line {
    #[inline]
    pub fn ours(self, time: Timestamp) -> Timestamp {
        let since = time.0.saturating_sub(self.device.0);
        let skewed = since.saturating_add((since as f64 * self.skew) as i64);
        Timestamp(self.ours.0.saturating_add(skewed))
    }
}

#[derive(Debug, Clone, Default)]
pub struct Aligner {
    line: Line,
    /// The device's latest time, and when it arrived.
    latest: Option<(Timestamp, Timestamp)>,
    /// Between the last two messages.
    usual_gap_s: Option<f64>,
    window: Option<Window>,
    previous_delay_s: Option<f64>,
}

#[derive(Debug, Clone, Copy)]
struct Window {
    opened: Timestamp,
    /// Arrival less device time. The least is the one that the network held up least.
    least_delay_s: f64,
}

/// What a message showed about the device's clock.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Finding {
    /// It jumped by so many seconds; earlier device times no longer compare with later ones.
    Jump(f64),
    /// It stands so many seconds from where it was thought to, and the map now follows.
    Shift(f64),
}

impl Aligner {
    pub fn line(&self) -> Line {
        self.line
    }

    /// What is added to the device's times, once it has sent any.
    pub fn offset_s(&self) -> Option<f64> {
        self.latest.map(|(time, _)| self.line.ours(time) - time)
    }

    pub fn device_time(&self, ours: Timestamp) -> Timestamp {
        ours.plus_secs(-self.offset_s().unwrap_or(0.0))
    }

    /// This map for another source, if its first message shows the same clock.
    pub fn shared_by(&self, span: Span, arrival: Timestamp) -> Option<Self> {
        let fits = self.latest.is_some() && (self.line.ours(span.end) - arrival).abs() < LATE_S;
        fits.then(|| Self {
            line: self.line,
            latest: Some((span.start, arrival)),
            ..Self::default()
        })
    }

    /// Takes in a message that covers `span`. Its channels had reached `reached` before it.
    pub fn observe(
        &mut self,
        span: Span,
        reached: Option<Timestamp>,
        arrival: Timestamp,
    ) -> Option<Finding> {
        let Some((latest, latest_arrival)) = self.latest else {
            self.anchor(span, arrival, None);
            return None;
        };
        let (gap_s, waited_s) = (span.start - latest, arrival - latest_arrival);
        let reorder_s =
            if waited_s > JUMP_S { 0.0 } else { REORDER_S + span.seconds().min(JUMP_S) };
        let went_back = reached.is_some_and(|reached| reached - span.end > reorder_s)
            || latest - span.end > LEAP_S;
        let in_burst = self.line.ours(latest) - latest_arrival > LATE_S;
        let longest_pause_s = match self.usual_gap_s {
            Some(usual_s) if !in_burst => JUMP_S.max(10.0 * usual_s),
            usual_s => LEAP_S.max(10.0 * usual_s.unwrap_or(0.0)),
        };
        let leapt =
            gap_s - waited_s > longest_pause_s && self.line.ours(span.start) - arrival > JUMP_S;
        if went_back || leapt {
            let after = self.line.ours(latest).plus_secs(self.usual_gap_s.unwrap_or(0.0).min(0.01));
            self.anchor(span, arrival, Some(after));
            return Some(Finding::Jump(gap_s - waited_s));
        }
        if gap_s > 0.0 {
            self.usual_gap_s = Some(gap_s.min(LEAP_S));
        }
        let finding = self.steer(span, latest, arrival);
        self.latest = Some((latest.max(span.end), arrival));
        finding
    }

    /// Starts afresh, with the message placed no earlier than `after`.
    fn anchor(&mut self, span: Span, arrival: Timestamp, after: Option<Timestamp>) {
        let near = Span::new(span.start.plus_secs(-IN_SYNC_S), span.end.plus_secs(IN_SYNC_S));
        let start = match near.contains(arrival) {
            true => span.start,
            false => arrival.plus_secs(-span.seconds().min(MAX_BACKDATING_S)),
        };
        let ours = after.map_or(start, |after| start.max(after));
        *self = Self {
            line: Line { device: span.start, ours, skew: 0.0 },
            latest: Some((span.end, arrival)),
            usual_gap_s: self.usual_gap_s,
            ..Self::default()
        };
    }

    /// Once a window, bends the line at `latest` towards where the least delay says it should be.
    fn steer(&mut self, span: Span, latest: Timestamp, arrival: Timestamp) -> Option<Finding> {
        let delay_s = arrival - span.end;
        let window = self.window.get_or_insert(Window { opened: arrival, least_delay_s: delay_s });
        window.least_delay_s = window.least_delay_s.min(delay_s);
        if arrival - window.opened < WINDOW_S {
            return None;
        }
        let delay_s = self.window.take()?.least_delay_s;
        let change_s = delay_s - self.previous_delay_s.replace(delay_s)?;
        let offset_s = self.offset_s()?;
        let (late_s, is_steady) = (delay_s - offset_s, change_s.abs() < STEADY_S);
        let was_catching_up = self.line.skew < -TRIM;
        let slack_s = IN_SYNC_S + span.seconds();
        self.line = Line { device: latest, ours: self.line.ours(latest), skew: 0.0 };

        if (is_steady && late_s > LATE_S) || (change_s > 0.0 && late_s > VERY_LATE_S) {
            self.line.ours = self.line.ours.plus_secs(late_s);
            return Some(Finding::Shift(-late_s));
        }
        if is_steady && -late_s > if was_catching_up { CATCH_UP * WINDOW_S } else { slack_s } {
            self.line.skew = -CATCH_UP;
            return (!was_catching_up).then_some(Finding::Shift(-late_s));
        }
        if is_steady && late_s.abs() > if offset_s == 0.0 { slack_s } else { DEAD_BAND_S } {
            self.line.skew = TRIM.copysign(late_s);
        }
        None
    }
}
