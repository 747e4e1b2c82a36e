//! A drilling rig made of arithmetic, which shares nothing with the simulator or the models. What
//! its holes are is known from how they are made.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

use crate::record::Batch;
use crate::signal::{Block, Role, Timestamp};

const STEP_S: f64 = 0.005;
const STEPS_PER_BATCH: usize = 20;
pub const STACK_MM: f64 = 5.0;
/// Of a 4.5 mm drill with a point of 118°.
const POINT_MM: f64 = 1.352;
const HOME_MM: f64 = -4.0;
const RAPID: f64 = 1800.0;
const SINK_MM: (f64, f64) = (9.0, 10.0);

/// A cycle, and all that disturbs it without harming a hole.
#[derive(Debug, Clone)]
pub struct Job {
    pub thrust_n: f64,
    pub feed: f64,
    pub clamp_n: f64,
    /// Its length, how far the tool backs off, and how long it waits.
    pub peck: Option<(f64, f64, f64)>,
    pub countersink_n: f64,
    pub idle_s: f64,
    pub give_mm_per_n: f64,
    pub noise_n: f64,
    pub drift_n_per_s: f64,
    /// The sensor's zero moves by this between two holes.
    pub zero_step_n: f64,
    /// On the way out; under zero it pulls.
    pub rub_n: f64,
    /// Depth, the settings and temperature are reported once in so many steps.
    pub slow_steps: usize,
    pub has_depth: bool,
    pub has_cycle_signal: bool,
    /// Whether the profile tells of clamp, pecks and countersink.
    pub is_described: bool,
    pub seed: u64,
}

/// What goes wrong in the second of three holes, from one depth for some way.
#[derive(Debug, Clone, Copy)]
pub struct Fault {
    pub kind: FaultKind,
    pub from_mm: f64,
    pub length_mm: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum FaultKind {
    /// A reading is multiplied by this.
    Scaled(Role, f64),
    /// A reading is replaced by this; NaN leaves it out.
    Replaced(Role, f64),
    Frozen(Role),
    /// Thrust reads no higher than this share of the cut's.
    Clipped(f64),
    HardSpot(f64),
    Overheated,
    BrokenTool,
    StoppedShort,
    /// Of this share of the cut's thrust.
    Collision(f64),
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Motion {
    Wait(f64),
    Foot(f64),
    Rapid(f64),
    Feed(f64),
}

impl Job {
    pub fn plain() -> Self {
        Self {
            thrust_n: 90.0,
            feed: 120.0,
            clamp_n: 0.0,
            peck: None,
            countersink_n: 0.0,
            idle_s: 2.0,
            give_mm_per_n: 0.0,
            noise_n: 0.4,
            drift_n_per_s: 0.0,
            zero_step_n: 0.0,
            rub_n: 0.0,
            slow_steps: 1,
            has_depth: true,
            has_cycle_signal: false,
            is_described: false,
            seed: 1,
        }
    }

    /// The arm gives way under the cone, which therefore stops short of its full load.
    pub fn true_peak_n(&self) -> f64 {
        self.thrust_n.max(self.countersink_n / (1.0 + self.give_mm_per_n * self.countersink_n))
    }

    /// The model is not this rig's, so it is given room.
    pub fn profile(&self, more_limits: &str) -> String {
        let Self { feed, clamp_n, .. } = self;
        let limit_n = 1.6 * self.thrust_n.max(self.countersink_n);
        let cycle = [
            (*clamp_n > 0.0).then(|| format!("clamp_n = {clamp_n:?}")),
            self.peck.map(|(peck_mm, ..)| format!("peck_mm = {peck_mm:?}")),
            (self.countersink_n > 0.0).then(|| {
                format!(
                    "countersink_from_mm = {:?}\ncountersink_to_mm = {:?}",
                    SINK_MM.0, SINK_MM.1
                )
            }),
        ];
        let cycle: Vec<_> = cycle.into_iter().flatten().filter(|_| self.is_described).collect();
        format!(
            "name = 'rig'\ntool.diameter_mm = 4.5\n\
             layer = [{{ material = 'cfrp', thickness_mm = {STACK_MM:?} }}]\n\
             [settings]\nspeed = 2500\nfeed = {feed:?}\namplitude = 5\nfrequency = 25000\nmql_flow = 2\n\
             mql_pressure = 0.6\n[cycle]\n{}\n\
             [limits]\nthrust_n = {limit_n:?}\ndrift_c = 900\ndrift_thrust = 9\n{more_limits}",
            cycle.join("\n")
        )
    }

    /// With the code that the robot reports during each motion.
    fn program(&self, short_at_mm: Option<f64>) -> Vec<(u8, Motion)> {
        use Motion::*;
        let end_mm = short_at_mm.unwrap_or(STACK_MM + POINT_MM + 0.4);
        let mut program = vec![(0, Wait(self.idle_s)), (2, Foot(1.0)), (2, Wait(0.4))];
        program.push((3, Rapid(-0.7)));
        let (peck_mm, lift_mm, pause_s) = self.peck.unwrap_or((f64::MAX, 0.0, 0.0));
        let bottoms_mm = (1..).map(|count| f64::from(count) * peck_mm);
        for bottom_mm in bottoms_mm.take_while(|it| *it < end_mm.min(STACK_MM + POINT_MM)) {
            let out =
                [Rapid((bottom_mm - lift_mm).max(HOME_MM)), Wait(pause_s), Rapid(bottom_mm - 0.1)];
            program.push((4, Feed(bottom_mm)));
            program.extend(out.map(|motion| (5, motion)));
        }
        program.push((4, Feed(end_mm)));
        if self.countersink_n > 0.0 && short_at_mm.is_none() {
            program.extend([Rapid(SINK_MM.0 - 0.1), Feed(SINK_MM.1)].map(|motion| (6, motion)));
        }
        program.extend([(7, Wait(0.3)), (7, Rapid(HOME_MM)), (7, Wait(0.4))]);
        program.extend([(8, Foot(0.0)), (0, Wait(0.6))]);
        program
    }

    /// Three holes.
    pub fn batches(&self, fault: Option<Fault>) -> Vec<Batch> {
        let mut rig = Rig::new(self);
        for hole in 1..=3 {
            rig.fault = fault.filter(|_| hole == 2);
            (rig.bottom_mm, rig.zero_n) = (0.0, rig.zero_n + self.zero_step_n);
            let short = rig.fault.filter(|fault| fault.kind == FaultKind::StoppedShort);
            let program = self.program(short.map(|fault| fault.from_mm));
            program.into_iter().for_each(|(code, motion)| rig.perform(code, motion));
        }
        rig.perform(0, Motion::Wait(1.5));
        rig.batches
    }
}

struct Rig<'a> {
    job: &'a Job,
    fault: Option<Fault>,
    noise: Xoshiro256PlusPlus,
    steps: usize,
    depth_mm: f64,
    bottom_mm: f64,
    foot: f64,
    zero_n: f64,
    cut_n: f64,
    rise_k: f64,
    /// What a frozen channel holds.
    held: Option<f64>,
    batches: Vec<Batch>,
}

impl<'a> Rig<'a> {
    fn new(job: &'a Job) -> Self {
        Self {
            job,
            fault: None,
            noise: Xoshiro256PlusPlus::seed_from_u64(job.seed),
            steps: 0,
            depth_mm: HOME_MM,
            bottom_mm: 0.0,
            foot: 0.0,
            zero_n: 17.0,
            cut_n: 0.0,
            rise_k: 0.0,
            held: None,
            batches: Vec::new(),
        }
    }

    fn perform(&mut self, code: u8, motion: Motion) {
        let (from_mm, from_foot) = (self.depth_mm, self.foot);
        let (to_mm, to_foot, feed) = match motion {
            Motion::Wait(_) => (from_mm, from_foot, 0.0),
            Motion::Foot(share) => (from_mm, share, 0.0),
            Motion::Rapid(to_mm) => (to_mm, from_foot, RAPID),
            Motion::Feed(to_mm) => (to_mm, from_foot, self.job.feed),
        };
        let seconds = match motion {
            Motion::Wait(seconds) => seconds,
            Motion::Foot(_) => 0.25,
            Motion::Rapid(_) | Motion::Feed(_) => 60.0 * (to_mm - from_mm).abs() / feed,
        };
        let steps = (seconds / STEP_S).ceil();
        for step in 1..=steps as u32 {
            let share = f64::from(step) / steps;
            self.depth_mm = from_mm + share * (to_mm - from_mm);
            self.foot = from_foot + share * (to_foot - from_foot);
            self.step(code, feed.copysign(to_mm - from_mm), matches!(motion, Motion::Feed(_)));
        }
    }

    fn present_fault(&self) -> Option<FaultKind> {
        let Fault { kind, from_mm, length_mm } = self.fault?;
        let (depth_mm, to_mm) = match kind {
            FaultKind::Collision(_) => (self.depth_mm - self.bottom_mm, from_mm + length_mm),
            FaultKind::BrokenTool | FaultKind::Overheated => (self.bottom_mm, f64::MAX),
            _ => (self.bottom_mm, from_mm + length_mm),
        };
        let is_first_approach = self.bottom_mm == 0.0 || from_mm >= 0.0;
        ((from_mm..to_mm).contains(&depth_mm) && is_first_approach).then_some(kind)
    }

    fn step(&mut self, code: u8, feed: f64, is_feeding: bool) {
        let (job, fault) = (self.job, self.present_fault());
        let is_cutting = is_feeding && self.depth_mm > self.bottom_mm;
        self.bottom_mm = self.bottom_mm.max(self.depth_mm);
        let tip_mm = self.depth_mm - job.give_mm_per_n * self.cut_n;
        let past = |face_mm: f64, length_mm: f64| ((tip_mm - face_mm) / length_mm).clamp(0.0, 1.0);
        let edge = f64::from(is_cutting) * (past(0.0, POINT_MM) - past(STACK_MM, POINT_MM));
        let cone = f64::from(is_cutting) * past(SINK_MM.0, SINK_MM.1 - SINK_MM.0);
        self.cut_n = match fault {
            Some(FaultKind::HardSpot(factor)) => {
                edge * factor * job.thrust_n.max(job.countersink_n)
            }
            Some(FaultKind::BrokenTool) => 0.0,
            _ => edge * job.thrust_n + cone * job.countersink_n,
        };
        let source_k = if fault == Some(FaultKind::Overheated) { 900.0 } else { 100.0 };
        self.rise_k += (source_k * (edge + 0.3 * cone) - self.rise_k) * STEP_S / 0.5;
        self.zero_n += job.drift_n_per_s * STEP_S;
        let other_n = match fault {
            Some(FaultKind::Collision(share)) => share * job.thrust_n,
            _ if code == 7 && feed < 0.0 && self.depth_mm > 0.0 => job.rub_n,
            _ => 0.0,
        };
        let base_n = self.zero_n + self.foot * job.clamp_n;
        let mut noisy = |value: f64, scatter: f64| {
            value + scatter * self.noise.sample::<f64, _>(StandardNormal)
        };
        let mut thrust_n = noisy(base_n + self.cut_n + other_n, job.noise_n);
        if let Some(FaultKind::Clipped(share)) = fault {
            thrust_n = thrust_n.min(*self.held.get_or_insert(base_n + share * job.thrust_n));
        }
        let slow = [
            (Role::Depth, if job.has_depth { noisy(self.depth_mm, 0.001) } else { f64::NAN }),
            (Role::CyclePhase, if job.has_cycle_signal { code.into() } else { f64::NAN }),
            (Role::Temperature, noisy(21.0 + self.rise_k, 0.15)),
            (Role::Speed, noisy(2500.0, 10.0)),
            (Role::Feed, feed),
            (Role::Amplitude, 5.0),
            (Role::MqlFlow, noisy(2.0, 0.08)),
            (Role::MqlPressure, 0.6),
        ];
        self.report(Role::Thrust, thrust_n, fault);
        if self.steps.is_multiple_of(job.slow_steps) {
            slow.into_iter().for_each(|(role, value)| self.report(role, value, fault));
        }
        self.steps += 1;
    }

    fn report(&mut self, role: Role, value: f64, fault: Option<FaultKind>) {
        let value = match fault {
            Some(FaultKind::Scaled(it, factor)) if it == role => factor * value,
            Some(FaultKind::Replaced(it, other)) if it == role => other,
            Some(FaultKind::Frozen(it)) if it == role => *self.held.get_or_insert(value),
            _ => value,
        };
        let time = Timestamp::from_secs(self.steps as f64 * STEP_S);
        self.batches.resize_with(self.steps / STEPS_PER_BATCH + 1, Batch::default);
        let batch = self.batches.last_mut().unwrap();
        if !batch.blocks.iter().any(|block| block.channel.role == Some(role)) {
            batch.blocks.push(Block::new(role));
        }
        let block = batch.blocks.iter_mut().find(|block| block.channel.role == Some(role));
        block.unwrap().push(time, value);
        batch.at = time;
    }
}
