//! Any channel over the whole session, zoomed as far as single samples.

use std::sync::Arc;

use ratatui::prelude::*;

use crate::analysis;
use crate::physics::spectrum::Spectrum;
use crate::signal::{Channel, Extent, Span as Stretch, Timestamp};
use crate::store::{self, Session};
use crate::tui::drawing::{self, format, theme};
use crate::tui::state::keys::{self, Binding, key};
use crate::tui::state::{
    Action, Dashboard, Derived, Dialog, Effect, Handled, Jobs, NOT_STORED, Record, Review,
    SESSIONS, Targets, nothing,
};
use crate::tui::views::page::{Page, Term};
use crate::tui::views::panels::lanes::{self, Axis, Lane};
use crate::tui::views::panels::picker::Picker;
use crate::tui::views::panels::{events, spectrum};

const COLUMNS: usize = 800;
/// Up to this length the samples themselves are read, and no overview.
const RAW_S: f64 = 1.0;
const SHORTEST_S: f64 = 2e-4;
const CURSOR_STEPS: f64 = 60.0;
/// The spectrum is of this much around the cursor.
const SPECTRUM_S: f64 = 1.0;

const SPECTRUM: Action = Action::Own("spectrum");
const SPLIT: Action = Action::Own("split");
const KEYS: &[Binding] = &[
    keys::SELECT,
    keys::PIN,
    keys::ZOOM,
    keys::CURSOR.hinted("move"),
    keys::CURSOR_FAR,
    key("f", &[SPECTRUM], "spectrum", "spectrum at the cursor"),
    key("X", &[SPLIT], "", "split the session here"),
    key("Esc", &[Action::Reset], "", "show the whole session"),
];
const TERMS: &[Term] = &[
    ("115 to 116", "The lowest and highest value in the column under the cursor"),
    ("spindle, flutes", "In the spectrum: once for each turn, and once for each edge"),
    ("chatter?", "A strong peak that is no multiple of the spindle's frequency"),
];

#[derive(Default)]
pub struct Timeline {
    /// What the rest is about.
    record: Option<Arc<Record>>,
    picker: Picker,
    /// Each step halves the time shown.
    zoom: i32,
    lanes: Derived<(Stretch, Vec<Channel>), store::Result<Vec<Lane>>>,
    shows_spectrum: bool,
    spectrum: Derived<(Stretch, Channel), store::Result<Option<Spectrum>>>,
}

fn channels(session: &Session) -> Vec<&Channel> {
    lanes::in_order(session.info().channels.iter().map(|held| &held.channel))
}

impl Timeline {
    fn length_s(&self, whole: Stretch) -> f64 {
        whole.seconds().max(SHORTEST_S) / 2_f64.powi(self.zoom)
    }

    /// Moves by half its length at a time, to keep the cursor near the middle.
    fn window(&self, whole: Stretch, cursor: Timestamp) -> Stretch {
        let length_s = self.length_s(whole);
        let halves = ((cursor - whole.start) / (length_s / 2.0)).floor();
        let from_s = ((halves - 0.5) * length_s / 2.0).min(whole.seconds() - length_s).max(0.0);
        Stretch::new(whole.start.plus_secs(from_s), whole.start.plus_secs(from_s + length_s))
    }

    /// By a share of the window, or from sample to sample where those are further apart.
    fn stepped(&self, session: &Session, from: Timestamp, steps: i32) -> Timestamp {
        let whole = session.info().span;
        let selected = self.picker.selected(&channels(session));
        let lanes = self.lanes.value().into_iter().flatten().flatten();
        let sparse = lanes
            .filter(|lane| Some(&lane.channel) == selected && lane.step_s == 0.0)
            .find(|lane| (lane.points.len() as f64) < CURSOR_STEPS);
        let sample = sparse.and_then(|lane| {
            let times = lane.points.iter().map(|(x, _)| whole.origin().plus_secs(*x));
            let skipped = steps.unsigned_abs() as usize - 1;
            if steps > 0 {
                times.filter(|time| *time > from).nth(skipped)
            } else {
                times.rev().filter(|time| *time < from).nth(skipped)
            }
        });
        sample.unwrap_or(from.plus_secs(f64::from(steps) * self.length_s(whole) / CURSOR_STEPS))
    }
}

impl Page for Timeline {
    fn keys(&self, _: &Dashboard) -> Vec<Binding> {
        KEYS.to_vec()
    }

    fn terms(&self) -> Vec<Term> {
        [lanes::TERMS, events::TERMS, TERMS].concat()
    }

    fn tick(&mut self, dashboard: &Dashboard, jobs: &mut Jobs) -> bool {
        let Some(review) = &dashboard.review else { return false };
        if self.record.as_ref() != Some(review.record()) {
            *self = Self { record: Some(Arc::clone(review.record())), ..Self::default() };
        }
        let (session, cursor) = (&review.record().session, review.transport.position);
        let (whole, channels) = (session.info().span, channels(session));
        let (wanted, source) =
            ((self.window(whole, cursor), self.picker.plotted(&channels)), session.clone());
        let mut lags = self.lanes.follow(wanted, jobs, move |(window, channels)| {
            channels.iter().map(|channel| read(&source, channel, *window)).collect()
        });
        if let Some(channel) = self.picker.selected(&channels).filter(|_| self.shows_spectrum) {
            let middle_s = ((cursor - whole.start) * 4.0 / SPECTRUM_S).round() * SPECTRUM_S / 4.0;
            let start = whole.start.plus_secs(middle_s - SPECTRUM_S / 2.0);
            let (around, source) =
                (Stretch::new(start, start.plus_secs(SPECTRUM_S)), session.clone());
            lags |=
                self.spectrum.follow((around, channel.clone()), jobs, move |(around, channel)| {
                    Ok(analysis::spectrum(&source.samples(&channel.name, *around)?))
                });
        }
        lags && !review.transport.playing
    }

    fn act(&mut self, action: Action, dashboard: &Dashboard) -> Handled {
        let Some(review) = &dashboard.review else { return nothing() };
        let (session, transport) = (&review.record().session, &review.transport);
        let whole = session.info().span;
        match action {
            Action::Zoom(by) if by < 0 || self.length_s(whole) > 2.0 * SHORTEST_S => {
                self.zoom = (self.zoom + by).max(0);
                // Close up, a playing cursor would be gone before it was seen.
                if self.length_s(whole) <= 4.0 * transport.pace {
                    return Effect::PauseAt(transport.position).alone();
                }
            }
            Action::Reset => self.zoom = 0,
            Action::Right(steps) => {
                return Effect::PauseAt(self.stepped(session, transport.position, steps)).alone();
            }
            Action::PointAt(time) => return Effect::PauseAt(time).alone(),
            SPECTRUM => self.shows_spectrum = !self.shows_spectrum,
            SPLIT => return split(review.record(), transport.position),
            _ => self.picker.act(action, &channels(session)),
        }
        nothing()
    }

    fn draw(&self, buffer: &mut Buffer, area: Rect, dashboard: &Dashboard, targets: &mut Targets) {
        let Some(review) = &dashboard.review else { return };
        let (session, transport) = (&review.record().session, &review.transport);
        let (origin, readings) =
            (session.info().span.origin(), &transport.feed.view.state.readings);
        let rest = self.picker.draw(buffer, area, &channels(session), targets, |channel| {
            let reading = readings.iter().find(|at| at.channel.name == channel.name && !at.stale);
            format::significant(reading.and_then(|at| at.value)).into()
        });
        let (window, mut shown) = match (self.lanes.key(), self.lanes.value()) {
            (Some((window, _)), Some(Ok(lanes))) => (*window, Vec::from_iter(lanes)),
            (_, Some(Err(error))) => return drawing::placeholder(buffer, rest, &error.to_string()),
            _ => return drawing::placeholder(buffer, rest, "Reading…"),
        };
        let analysed =
            self.spectrum.key().zip(self.spectrum.value()).filter(|_| self.shows_spectrum);
        shown.retain(|lane| analysed.is_none_or(|((_, channel), _)| *channel == lane.channel));
        let rows = lanes::rows(rest, shown.len() + usize::from(analysed.is_some()));
        let cursor = transport.position - origin;
        let axis = Axis {
            origin,
            x: Extent { min: window.start - origin, max: window.end - origin },
            cursor: Some(cursor),
        };
        for (lane, row) in shown.into_iter().zip(&rows) {
            let value = under(lane, cursor).into();
            targets.chart(lanes::draw(buffer, *row, (lane, value), &axis, &review.events), window);
        }
        if let (Some(((_, channel), found)), Some(row)) = (analysed, rows.last()) {
            spectrum::draw(buffer, *row, channel, found, &transport.feed);
        }
    }
}

/// Single samples have a step of zero.
fn read(session: &Session, channel: &Channel, window: Stretch) -> store::Result<Lane> {
    let origin = session.info().span.origin();
    if window.seconds() <= RAW_S {
        // With some of what lies beyond, so that the line runs to the edges.
        let beyond_s = window.seconds() / 2.0;
        let wider = Stretch::new(window.start.plus_secs(-beyond_s), window.end.plus_secs(beyond_s));
        let samples = session.samples(&channel.name, wider)?;
        let points = samples.samples().map(|(time, value)| (time - origin, Extent::of(value)));
        return Ok(Lane { channel: channel.clone(), points: points.collect(), step_s: 0.0 });
    }
    let step_s = window.seconds() / COLUMNS as f64;
    let columns = session.overview(&channel.name, window, COLUMNS)?.into_iter().enumerate();
    let points = columns.filter_map(|(column, extent)| {
        Some((window.start - origin + (column as f64 + 0.5) * step_s, extent?))
    });
    Ok(Lane { channel: channel.clone(), points: points.collect(), step_s })
}

/// The last sample, or the range of the column, at the cursor.
fn under(lane: &Lane, cursor: f64) -> String {
    let passed = lane.points.partition_point(|(x, _)| *x <= cursor + lane.step_s / 2.0 + 1e-9);
    let near = |(x, _): &&(f64, Extent)| cursor - x <= lane.channel.stale_after_s.max(lane.step_s);
    match lane.points[..passed].last().filter(near) {
        Some((_, Extent { min, max })) if min == max => format!("{}", *min as f32),
        Some((_, Extent { min, max })) => {
            format!("{} to {}", format::significant(*min), format::significant(*max))
        }
        None => "no data".to_owned(),
    }
}

fn split(record: &Record, at: Timestamp) -> Handled {
    let (session, archive) = (&record.session, record.archive.clone().ok_or(NOT_STORED)?);
    let time = format::duration(at - session.info().span.origin());
    let text = format!("Split this session in two at {time}? A hole is never cut in half.");
    let id = session.info().id.clone();
    let split = Effect::job(move || {
        let halves = archive.split(&id, at, crate::service::own_name())?;
        let first = archive.open(&halves.first().ok_or("The split gave no session")?.id)?;
        let review = Effect::Review(Box::new(Review::open(first, Some(archive))?));
        Ok(vec![review, Effect::Show(SESSIONS), Effect::say("Split in two")])
    });
    Dialog::question("Split", text, theme::PLAIN, split).alone()
}
