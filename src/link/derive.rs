//! Channels that take more than one device to work out.

use std::collections::VecDeque;

use crate::config::cell::{Cell, DepthFromPosition, FEED_PER_REV};
use crate::record::Batch;
use crate::signal::{Block, Channel, ChannelInfo, OVER_RANGE, Role, Timestamp, is_code};

/// The depth that is given until the tool touches, and at which it has left again.
const CLEAR_MM: f64 = -1.0;
/// The travel over which the direction of approach is taken.
const APPROACH_MM: f64 = 0.3;
/// A move this far off the axis means that the robot has gone on to another hole.
const OFF_AXIS_MM: f64 = 10.0;
const REMEMBERED_POSITIONS: usize = 512;
/// Smooths thrust so that one noisy sample is no contact, and follows its drift between holes.
const SMOOTHING_S: f64 = 0.005;
const DRIFT_S: f64 = 5.0;

/// Three coordinates and a zero.
type Point = wide::f64x4;

fn dot(a: Point, b: Point) -> f64 {
    (a * b).reduce_add()
}

fn length(of: Point) -> f64 {
    dot(of, of).sqrt()
}

pub fn channels_of(cell: &Cell) -> impl Iterator<Item = Role> {
    let mut fields = cell.devices.iter().flat_map(|device| &device.fields);
    let feed = fields.any(|field| field.name == FEED_PER_REV).then_some(Role::Feed);
    feed.into_iter().chain(cell.depth.as_ref().map(|_| Role::Depth))
}

#[derive(Default)]
pub struct Deriver {
    feed: Option<Feed>,
    depth: Option<Depth>,
}

impl Deriver {
    pub fn for_cell(cell: &Cell) -> Self {
        Self {
            feed: channels_of(cell).any(|role| role == Role::Feed).then(Feed::default),
            depth: cell.depth.clone().map(Depth::new),
        }
    }

    pub fn apply(&mut self, batch: &mut Batch) {
        let feed = self.feed.as_mut().and_then(|feed| feed.derive(batch));
        let depth = self.depth.as_mut().and_then(|depth| depth.derive(batch));
        batch.blocks.extend(feed.into_iter().chain(depth).filter(|block| !block.is_empty()));
    }
}

fn named<'a>(batch: &'a Batch, name: &str) -> Option<&'a Block> {
    batch.blocks.iter().find(|block| block.channel.name == name)
}

fn derived_from(source: &Channel, role: Role) -> Block {
    let (device, stale_after_s) = (source.device.clone(), source.stale_after_s);
    Block::new(ChannelInfo {
        device,
        stale_after_s,
        derived: true,
        ..ChannelInfo::named(role.name())
    })
}

/// Feed in mm/min, from feed per revolution and the latest speed.
#[derive(Default)]
struct Feed {
    /// With the time until which it holds.
    speed: Option<(Timestamp, f64)>,
}

impl Feed {
    fn derive(&mut self, batch: &Batch) -> Option<Block> {
        if let Some(speeds) = named(batch, Role::Speed.name()) {
            let holds_s = speeds.channel.stale_after_s;
            self.speed = speeds.last().map(|(time, speed)| (time.plus_secs(holds_s), speed));
        }
        let (per_rev, (until, speed)) = named(batch, FEED_PER_REV).zip(self.speed)?;
        let mut feed = derived_from(&per_rev.channel, Role::Feed);
        for (time, mm) in per_rev.samples().filter(|(time, _)| *time <= until) {
            let is_known = !is_code(None, mm) && !is_code(None, speed);
            feed.push(time, if is_known { mm * speed.abs() } else { OVER_RANGE });
        }
        Some(feed)
    }
}

/// Depth as the travel along the direction of approach since thrust first rose.
struct Depth {
    settings: DepthFromPosition,
    position: Point,
    trail: VecDeque<(Timestamp, Point)>,
    thrust: Option<Thrust>,
    contact: Contact,
}

#[derive(Clone, Copy)]
struct Thrust {
    time: Timestamp,
    smoothed: f64,
    idle: f64,
}

#[derive(Clone, Copy)]
enum Contact {
    Clear,
    /// Waiting for a position later than the touch.
    Touched(Timestamp),
    Cutting {
        origin: Point,
        axis: Point,
    },
}

impl Depth {
    fn new(settings: DepthFromPosition) -> Self {
        let unheard = |axis| if axis < settings.position.len() { f64::NAN } else { 0.0 };
        let position = Point::new(std::array::from_fn(unheard));
        Self { settings, position, trail: VecDeque::new(), thrust: None, contact: Contact::Clear }
    }

    fn derive(&mut self, batch: &Batch) -> Option<Block> {
        named(batch, Role::Thrust.name())
            .into_iter()
            .flat_map(Block::measurements)
            .for_each(|it| self.feel(it));
        let axes: Vec<_> = self.settings.position.iter().map(|name| named(batch, name)).collect();
        let mut depth = derived_from(&axes.iter().flatten().next()?.channel, Role::Depth);
        let mut moves = Vec::new();
        for (axis, block) in axes.iter().enumerate() {
            moves.extend(
                block
                    .iter()
                    .flat_map(|it| it.samples())
                    .map(|(time, mm)| (time, axis, if is_code(None, mm) { f64::NAN } else { mm })),
            );
        }
        moves.sort_by_key(|(time, ..)| *time);
        for together in moves.chunk_by(|a, b| a.0 == b.0) {
            together.iter().for_each(|(_, axis, mm)| self.position.as_array_mut()[*axis] = *mm);
            let time = together[0].0.max(self.trail.back().map_or(Timestamp::ZERO, |last| last.0));
            // Without thrust there is no telling whether the tool has touched.
            if self.position.reduce_add().is_finite() && self.thrust.is_some() {
                depth.push(time, self.advance(time));
            }
        }
        Some(depth)
    }

    fn feel(&mut self, (time, newtons): (Timestamp, f64)) {
        let thrust = self.thrust.get_or_insert(Thrust { time, smoothed: newtons, idle: newtons });
        let step_s = time - std::mem::replace(&mut thrust.time, time);
        thrust.smoothed += (newtons - thrust.smoothed) * (step_s / SMOOTHING_S).min(1.0);
        if let Contact::Clear = self.contact {
            if thrust.smoothed - thrust.idle > self.settings.contact_n {
                self.contact = Contact::Touched(time);
            } else {
                thrust.idle += (thrust.smoothed - thrust.idle) * (step_s / DRIFT_S).min(1.0);
            }
        }
    }

    fn advance(&mut self, time: Timestamp) -> f64 {
        if self.trail.len() == REMEMBERED_POSITIONS {
            self.trail.pop_front();
        }
        self.trail.push_back((time, self.position));
        if let Contact::Touched(touched) = self.contact
            && touched <= time
        {
            self.contact = self.entry_at(touched).unwrap_or(Contact::Clear);
        }
        let Contact::Cutting { origin, axis } = self.contact else { return CLEAR_MM };
        let travel = self.position - origin;
        let depth = dot(travel, axis);
        if depth <= CLEAR_MM || length(travel - axis * depth) > OFF_AXIS_MM {
            self.contact = Contact::Clear;
            return CLEAR_MM;
        }
        depth
    }

    /// Nothing, if the robot was not approaching: then the force came from something else.
    fn entry_at(&self, touched: Timestamp) -> Option<Contact> {
        let next = self.trail.partition_point(|(time, _)| *time < touched).max(1);
        let ((from_time, from), (to_time, to)) = (self.trail[next - 1], *self.trail.get(next)?);
        let share = ((touched - from_time) / (to_time - from_time).max(1e-9)).clamp(0.0, 1.0);
        let origin = from + (to - from) * share;
        let mut approaches = self.trail.range(..next).rev().map(|(_, earlier)| origin - earlier);
        let approach = approaches.find(|approach| length(*approach) >= APPROACH_MM)?;
        Some(Contact::Cutting { origin, axis: approach / length(approach) })
    }
}
