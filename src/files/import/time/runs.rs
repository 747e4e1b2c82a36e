//! What it means when a clock goes back: its counter wrapped, a new run began, or rows are out of
//! order. Only the last are sorted.

use crate::signal::{Span, Timestamp};

/// Stands for the time of a row that has none.
pub const UNTIMED: Timestamp = Timestamp(i64::MIN);
/// So many times after a step back show whether the clock goes on from there.
pub const LOOKAHEAD: usize = 16;
/// Runs are parted by at least so long, and so many steps, that no hole reaches across.
const PAUSE: (f64, f64) = (15.0, 10.0);
const DAY_S: f64 = 86_400.0;
/// Of so many runs, all of a file's clocks start each at the same moment.
const SHARED_RUNS: usize = 1 << 16;

const WRAPS: &str = "the clock's counter wraps: time runs on";
const RESTARTS: &str = "the clock starts anew: read as another run, placed after the one before";
const DISORDER: &str = "time runs backwards: rows are put in order";
const REPEATS: &str = "the time repeats; if the clock is too coarse, give --rate, and --column \
                       NAME=skip for the time";

/// What the file shows besides its times. Each `row` is an index into the times being placed.
pub trait Evidence {
    /// The time of the last sample of the same channel, given the times of the rows before.
    fn previous(&self, row: usize, placed: &[Timestamp]) -> Option<Timestamp>;
    fn follows_heading(&self, row: usize) -> bool;
    fn remark(&mut self, row: usize, what: &'static str);
}

/// One clock of a file.
#[derive(Debug, Clone, Default)]
pub struct Runs {
    /// What the clock counts in, if it is a number.
    tick_s: Option<f64>,
    /// Added to each reading, in nanoseconds.
    shift: i64,
    restarts: usize,
    /// `None` before the first time.
    run: Option<Run>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Run {
    first_reading: Timestamp,
    span: Span,
    rows: usize,
    step_s: f64,
    /// Where rows that come late would belong.
    widest_gap: Span,
    steps_back: usize,
    furthest_back_s: f64,
}

impl Run {
    /// Whether its steps back so far were few, or small beside one of `back_s`.
    fn was_orderly(&self, back_s: f64) -> bool {
        self.steps_back * 10 <= self.rows || self.furthest_back_s < back_s / 10.0
    }

    fn step(&mut self, step: Span) {
        self.step_s = step.seconds();
        if self.step_s > self.widest_gap.seconds() {
            self.widest_gap = step;
        }
    }
}

fn moved(time: Timestamp, nanos: i64) -> Timestamp {
    Timestamp(time.0.saturating_add(nanos))
}

impl Runs {
    pub fn new(tick_s: Option<f64>) -> Self {
        Self { tick_s, ..Self::default() }
    }

    /// Turns the first `count` readings into times; the rest are only looked at. `shifts` is shared
    /// by the clocks of a file. True if it is certain that none is [`UNTIMED`].
    pub fn place(
        &mut self,
        times: &mut [Timestamp],
        count: usize,
        shifts: &mut Vec<i64>,
        evidence: &mut impl Evidence,
    ) -> bool {
        if self.place_rising(&mut times[..count]) {
            return true;
        }
        for row in 0..count {
            let (placed, readings) = times.split_at_mut(row);
            if readings[0] != UNTIMED {
                let previous = evidence.previous(row, placed);
                let is_marked = evidence.follows_heading(row);
                let remark = self.follow(previous, readings, is_marked, shifts);
                remark.into_iter().for_each(|what| evidence.remark(row, what));
                let time = moved(readings[0], self.shift);
                let (first_reading, span) = (readings[0], Span::instant(time));
                let run = self.run.get_or_insert(Run { first_reading, span, ..Run::default() });
                (run.span, run.rows, readings[0]) = (run.span.union(span), run.rows + 1, time);
            }
        }
        false
    }

    /// The fast path, for readings that only go on from the run so far.
    fn place_rising(&mut self, times: &mut [Timestamp]) -> bool {
        let (Some(run), [first, .., before_last, last]) = (&mut self.run, &*times) else {
            return false;
        };
        let step = |pair: &[Timestamp]| pair[1].0.saturating_sub(pair[0].0);
        let (least, most) = times
            .windows(2)
            .map(step)
            .fold((1, 0), |(least, most), it| (it.min(least), it.max(most)));
        let shift = self.shift;
        if least < 1 || *first == UNTIMED || moved(*first, shift) <= run.span.end {
            return false;
        }
        let between = |a, b| Span::new(moved(a, shift), moved(b, shift));
        run.step(Span::new(run.span.end, moved(*first, shift)));
        if Timestamp(most).as_secs() > run.widest_gap.seconds() {
            let widest = times.windows(2).find(|pair| step(pair) == most);
            widest.into_iter().for_each(|pair| run.step(between(pair[0], pair[1])));
        }
        run.step(between(*before_last, *last));
        (run.span.end, run.rows) = (moved(*last, shift), run.rows + times.len());
        if shift != 0 {
            times.iter_mut().for_each(|time| *time = moved(*time, shift));
        }
        true
    }

    /// Takes the step from `previous` to the first of `readings`, and says what was odd about it.
    fn follow(
        &mut self,
        previous: Option<Timestamp>,
        readings: &[Timestamp],
        is_marked: bool,
        shifts: &mut Vec<i64>,
    ) -> Option<&'static str> {
        let (previous, run) = (previous?, self.run.as_mut()?);
        let now = moved(readings[0], self.shift);
        if now > previous {
            run.step(Span::new(previous, now));
            return None;
        } else if now == previous {
            return Some(REPEATS);
        }
        let ahead = readings.iter().take(LOOKAHEAD).filter(|it| **it != UNTIMED);
        let ahead: Vec<_> = ahead.map(|it| moved(*it, self.shift)).collect();
        let back = Span::new(now, previous);
        let period_s =
            self.tick_s.and_then(|tick_s| period_s(run, back, readings[0], &ahead, tick_s));
        if let Some(period_s) = period_s.filter(|it| !is_marked && run.was_orderly(*it)) {
            self.shift = Timestamp(self.shift).plus_secs(period_s).0;
            return Some(WRAPS);
        }
        if !is_restart(run, back, &ahead, is_marked) {
            run.steps_back += 1;
            run.furthest_back_s = run.furthest_back_s.max(back.seconds());
            return Some(DISORDER);
        }
        let pause_s = PAUSE.0.max(PAUSE.1 * run.step_s);
        let own = Timestamp::ZERO.plus_secs((run.span.end - readings[0] + pause_s).ceil()).0;
        let shared = shifts.get(self.restarts).copied();
        self.shift = shared.filter(|it| moved(readings[0], *it) > run.span.end).unwrap_or(own);
        if shifts.len() == self.restarts && self.restarts < SHARED_RUNS {
            shifts.push(own);
        }
        (self.run, self.restarts) = (None, self.restarts + 1);
        Some(RESTARTS)
    }
}

/// The period of a counter whose wrapping would make the step `back` an ordinary step forward.
fn period_s(
    run: &Run,
    back: Span,
    reading: Timestamp,
    ahead: &[Timestamp],
    tick_s: f64,
) -> Option<f64> {
    let step_s = ahead.get(1).map_or(0.0, |next| *next - back.start).max(run.step_s);
    let next_power = |base: f64| base.powf((back.seconds() / tick_s + 0.5).log(base).ceil());
    let binary = Some(next_power(2.0)).filter(|ticks| *ticks >= 256.0);
    // Runs that start at zero often last a round time.
    let decimal =
        Some(next_power(10.0)).filter(|it| *it >= 1e4 && run.first_reading.as_secs() > step_s);
    // A counter of milli- or microseconds may have been written as seconds.
    let rescaled =
        [16, 24, 32].into_iter().flat_map(|bits| [1e-3, 1e-6].map(|it| it * 2_f64.powi(bits)));
    let others = rescaled.chain([DAY_S]).filter(|period_s| *period_s > 1000.0 * step_s);
    binary
        .into_iter()
        .chain(decimal)
        .map(|ticks| ticks * tick_s)
        .chain(others)
        .filter(|period_s| *period_s >= 16.0 * step_s)
        .find(|period_s| {
            let forward_s = period_s - back.seconds();
            match reading == run.first_reading {
                true => (forward_s - step_s).abs() < step_s / 1000.0,
                false => forward_s > 0.0 && forward_s <= (2.0 * step_s).max(period_s / 1000.0),
            }
        })
}

/// Whether an orderly run is followed by another over the same times.
fn is_restart(run: &Run, back: Span, ahead: &[Timestamp], is_marked: bool) -> bool {
    let (now, jitter_s) = (back.start, back.seconds() / 10.0);
    // A date says when a sample was taken, wherever in the file it stands.
    if now.is_calendar() && run.span.start - now > run.span.seconds() / 2.0 {
        return false;
    }
    let starts_again = |pair: &[Timestamp]| pair[1] == now && pair[0] > now;
    let ahead = &ahead[..ahead.windows(2).position(starts_again).map_or(ahead.len(), |at| at + 1)];
    let is_orderly = ahead.windows(2).all(|pair| pair[0] - pair[1] < jitter_s);
    let overlap = ahead.iter().take_while(|time| **time <= back.end).count();
    let gap = run.widest_gap;
    let fills_gap = gap.start < now
        && now < gap.end
        && ahead.get(1).is_some_and(|next| gap.seconds() > 2.5 * (*next - now));
    is_marked
        || run.span.start < run.span.end
            && run.was_orderly(back.seconds())
            && is_orderly
            && !fills_gap
            && overlap >= ahead.len().min(run.rows / 2).max(2)
}
