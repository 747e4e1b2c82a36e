//! Any channel over the whole session, zoomed as far as single samples.

use std::sync::Arc;

use ratatui::prelude::*;

use super::transport::Transport;
use super::{NOT_STORED, Record, Review};
use crate::replay::analysis::{self, Spectrum};
use crate::signal::{Channel, Extent, Span as Stretch, Timestamp};
use crate::store::{self, Session};
use crate::tui::dialog::{Dialog, prose};
use crate::tui::draw::{self, format, theme};
use crate::tui::effect::{Effect, Handled, nothing};
use crate::tui::keys::Action;
use crate::tui::pages::Page;
use crate::tui::panels::lanes::{self, Axis, Lane};
use crate::tui::panels::spectrum;
use crate::tui::picker::Picker;
use crate::tui::task::Derived;

const COLUMNS: usize = 800;
/// Up to this length the samples themselves are read, and no overview.
const RAW_S: f64 = 1.0;
const SHORTEST_S: f64 = 2e-4;
const CURSOR_STEPS: f64 = 60.0;
/// The spectrum is of this much around the cursor.
const SPECTRUM_S: f64 = 1.0;

#[derive(Default)]
pub struct Timeline {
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

    pub fn tick(&mut self, record: &Arc<Record>, transport: &Transport) -> bool {
        let (session, cursor) = (&record.session, transport.position);
        let (whole, channels) = (session.info().span, channels(session));
        let wanted = (self.window(whole, cursor), self.picker.plotted(&channels));
        let mut lags = self.lanes.follow(wanted, session, |session, (window, channels)| {
            channels.iter().map(|channel| read(session, channel, *window)).collect()
        });
        if let Some(channel) = self.picker.selected(&channels).filter(|_| self.shows_spectrum) {
            let middle = whole
                .start
                .plus_secs(((cursor - whole.start) * 4.0 / SPECTRUM_S).round() * SPECTRUM_S / 4.0);
            let around = Stretch::new(
                middle.plus_secs(-SPECTRUM_S / 2.0),
                middle.plus_secs(SPECTRUM_S / 2.0),
            );
            lags |= self.spectrum.follow(
                (around, channel.clone()),
                session,
                |session, (around, channel)| {
                    Ok(analysis::spectrum(&session.samples(&channel.name, *around)?))
                },
            );
        }
        lags && !transport.playing
    }

    pub fn act(&mut self, action: Action, record: &Record, transport: &mut Transport) -> Handled {
        let (session, whole) = (&record.session, record.session.info().span);
        match action {
            Action::Zoom(by) if by < 0 || self.length_s(whole) > 2.0 * SHORTEST_S => {
                self.zoom = (self.zoom + by).max(0);
                // Close up, a playing cursor would be gone before it was seen.
                transport.playing &= self.length_s(whole) > 4.0 * transport.pace;
            }
            Action::Zoom(_) => {}
            Action::Reset => self.zoom = 0,
            Action::Right(steps) => {
                transport.playing = false;
                transport.seek(self.stepped(session, transport.position, steps));
            }
            Action::Spectrum => self.shows_spectrum = !self.shows_spectrum,
            Action::Split => return split(record, transport.position),
            _ => self.picker.act(action, &channels(session)),
        }
        nothing()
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

    pub fn draw(&self, buffer: &mut Buffer, area: Rect, review: &Review) {
        let (session, transport) = (&review.record.session, &review.transport);
        let (origin, readings) =
            (session.info().span.origin(), &transport.feed.view.state.readings);
        let rest = self.picker.draw(buffer, area, &channels(session), |channel| {
            let reading = readings.iter().find(|at| at.channel.name == channel.name && !at.stale);
            format::number(reading.map(|at| at.value)).into()
        });
        let (window, mut shown) = match (self.lanes.key(), self.lanes.value()) {
            (Some((window, _)), Some(Ok(lanes))) => (*window, Vec::from_iter(lanes)),
            (_, Some(Err(error))) => return draw::placeholder(buffer, rest, &error.to_string()),
            _ => return draw::placeholder(buffer, rest, "Reading…"),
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
            lanes::draw(buffer, *row, (lane, under(lane, cursor).into()), &axis, &review.events);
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
            format!("{} to {}", format::number(*min), format::number(*max))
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
        let halves = archive.split(&id, at)?;
        let first = archive.open(&halves.first().ok_or("The split gave no session")?.id)?;
        let review = Effect::Review(Box::new(Review::open(first, Some(archive))?));
        Ok(vec![review, Effect::Show(Page::Sessions), Effect::say("Split in two")])
    });
    Dialog::question("Split", prose(&text, theme::PLAIN), vec![split]).alone()
}
