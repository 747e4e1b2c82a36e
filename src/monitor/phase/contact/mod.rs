//! A contact between tool and part, from its first touch until it is over. Most are holes.

mod closing;
mod handover;

use serde::{Deserialize, Serialize};

pub use closing::Outcome;

use super::approach::Approach;
use super::by_depth::ByDepth;
use super::by_robot::ByRobot;
use super::by_thrust::ByThrust;
use super::cut::{Cut, Stage};
use super::load::{Load, Suspicion};
use super::outside::Outside;
use super::place::Flaw;
use super::senses::Signs;
use super::travel;
use super::tuning::TUNING;
use crate::signal::{Span, Timestamp};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Contact {
    cut: Cut,
    guide: Guide,
    standing: Standing,
    /// Up to here it was cutting, although that was not known at the time.
    recognised: Timestamp,
    clamp_n: Option<f64>,
    /// Where depth was believed when it began.
    approach: Option<Approach>,
    flaws: Vec<Flaw>,
    /// For how long the tool has cut while the robot said otherwise.
    denied_s: f64,
}

/// What says when the contact is over. It changes as channels come and go.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Guide {
    Depth(ByDepth),
    Robot(ByRobot),
    Thrust(ByThrust),
    Outside(Outside),
}

/// Whether it is a hole, and on what evidence.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum Standing {
    Unproven,
    /// By its load.
    Inferred,
    /// By the robot's word.
    Told,
    /// The tip was seen in the stack.
    Measured,
}

/// What a guide makes of a slot.
#[derive(Debug, Clone, Copy)]
pub enum Next {
    Continue,
    /// It is over, and all since this time may belong to the next.
    End(Timestamp),
    /// It is over, and this part of it was the next hole.
    Split(Cut),
    /// It is over, and depth stood still under its load.
    EndUnderStillDepth,
    /// A hole has had load again since this time, while depth stands still.
    DepthFroze(Timestamp),
    /// Its load does not go.
    GiveUp,
    /// The level that the force rests at is the new zero.
    Dismiss(Dismissal),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dismissal {
    /// It is the foot, or the end of a pull.
    Explained,
    Stayed,
}

impl Contact {
    fn new(cut: Cut, guide: Guide, standing: Standing, signs: &Signs<'_>) -> Self {
        Self {
            cut,
            guide,
            standing,
            recognised: cut.span().end,
            clamp_n: signs.senses.zero.clamp_n(),
            approach: signs.tip.trusted_mm().map(|_| signs.senses.approach),
            flaws: Vec::from_iter(signs.tip.has_failed().then_some(Flaw::DepthFailed)),
            denied_s: 0.0,
        }
    }

    /// The tip is in the stack.
    pub fn by_depth(start: Timestamp, depth_mm: f64, signs: &Signs<'_>) -> Self {
        let span = Span::new(start, signs.slot_end());
        let mut cut = Cut::new(Stage::Drilling, span, signs.zero_at_entry_n());
        cut.set_bottom(depth_mm);
        let mut contact =
            Self::new(cut, Guide::Depth(ByDepth::default()), Standing::Measured, signs);
        if depth_mm > TUNING.unseen_mm && !signs.tip.has_come_steadily(TUNING.unseen_mm) {
            contact.note(Flaw::StartUnseen);
        }
        contact
    }

    /// The robot says that it feeds: that makes a hole, even if the tool has nothing to push with.
    pub fn by_robot(signs: &Signs<'_>) -> Self {
        let cut =
            Cut::new(Stage::Withdrawn, Span::instant(signs.time), signs.senses.zero.level_n());
        Self::new(cut, Guide::Robot(ByRobot::new(Load::new(signs))), Standing::Told, signs)
    }

    /// The force is over the threshold: just now if it is `Touching`, or else since `start`.
    pub fn by_load(stage: Stage, start: Timestamp, signs: &Signs<'_>) -> Self {
        let span = Span::new(start, signs.slot_end());
        let mut cut = Cut::new(stage, span, signs.senses.zero.level_n());
        cut.engage(signs);
        let (load, unseen_s) = match stage {
            Stage::Touching => (Load::rising(&cut, signs), signs.seconds),
            _ => (Load::new(signs), span.seconds()),
        };
        travel::advance(&mut cut, unseen_s, signs);
        let guide = match signs.tip.trusted_mm() {
            Some(_) => Guide::Outside(Outside::new(load, signs)),
            None => Guide::Thrust(ByThrust::new(load)),
        };
        Self::new(cut, guide, Standing::Unproven, signs)
    }

    /// Hindsight has found this cut.
    pub fn of_cut(cut: Cut, signs: &Signs<'_>) -> Self {
        let guide = Guide::Thrust(ByThrust::new(Load::new(signs)));
        let mut contact = Self::new(cut, guide, Standing::Unproven, signs);
        contact.seek_proof(signs);
        contact
    }

    pub fn cut(&self) -> &Cut {
        &self.cut
    }

    pub fn guide(&self) -> &Guide {
        &self.guide
    }

    pub fn flaws(&self) -> &[Flaw] {
        &self.flaws
    }

    pub fn is_hole(&self) -> bool {
        self.standing != Standing::Unproven
    }

    pub fn is_by_depth(&self) -> bool {
        matches!(self.guide, Guide::Depth(_))
    }

    pub fn note(&mut self, flaw: Flaw) {
        if !self.flaws.contains(&flaw) {
            self.flaws.push(flaw);
        }
    }

    fn load(&self) -> Option<&Load> {
        match &self.guide {
            Guide::Depth(_) => None,
            Guide::Robot(ByRobot { load, .. })
            | Guide::Thrust(ByThrust { load, .. })
            | Guide::Outside(Outside { load, .. }) => Some(load),
        }
    }

    /// What the force rested at after the cut, where thrust had to tell.
    pub fn floor_n(&self) -> Option<f64> {
        self.load()?.floor_n(&self.cut)
    }

    pub fn suspicion(&self, signs: &Signs<'_>) -> Option<Suspicion> {
        self.load().filter(|_| !self.is_hole())?.suspicion(&self.cut, signs)
    }

    /// `is_in_old_hole`: the tip has not left the hole before this contact.
    pub fn follow(&mut self, is_in_old_hole: bool, signs: &Signs<'_>) -> Next {
        let depth_mm = signs.tip.trusted_mm();
        let handed_over = match depth_mm {
            Some(depth_mm) => self.hand_to_depth(depth_mm, is_in_old_hole, signs),
            None => self.hand_to_robot_or_thrust(signs),
        };
        if !matches!(handed_over, Next::Continue) {
            return handed_over;
        }
        if matches!(&self.guide, Guide::Depth(guide) if guide.has_thawed(&self.cut, signs)) {
            self.note(Flaw::DepthFailed);
        }
        let (is_hole, cut) = (self.is_hole(), &mut self.cut);
        let next = match &mut self.guide {
            Guide::Depth(guide) => {
                depth_mm.map_or(Next::Continue, |it| guide.follow(cut, it, signs))
            }
            Guide::Robot(guide) => guide.follow(cut, is_hole, signs),
            Guide::Thrust(guide) => guide.follow(cut, is_hole, signs),
            Guide::Outside(guide) => guide.follow(cut, signs),
        };
        if !matches!(self.guide, Guide::Outside(_)) {
            self.seek_proof(signs);
        }
        let is_denied = self.cut.is_engaged() && self.is_hole() && signs.robot.is_done();
        self.denied_s = if is_denied { self.denied_s + signs.seconds } else { 0.0 };
        if self.denied_s > TUNING.robot_lag_s {
            self.note(Flaw::RobotDisagrees);
        }
        next
    }

    fn seek_proof(&mut self, signs: &Signs<'_>) {
        if self.is_hole() || self.cut.stage() == Stage::Touching {
            return;
        }
        let suspicion = self.suspicion(signs);
        if suspicion.is_some() {
            self.recognised = signs.slot_end();
        }
        if signs.robot.is_feeding() && suspicion != Some(Suspicion::Foot) {
            self.standing = Standing::Told;
        } else if suspicion.is_none() && self.cut.size().is_a_hole(signs) {
            self.standing = Standing::Inferred;
        }
    }
}
