//! A contact between tool and part, from its first touch until it is over. Most are holes.

use serde::{Deserialize, Serialize};

use super::approach::Approach;
use super::by_depth::ByDepth;
use super::by_robot::ByRobot;
use super::by_thrust::ByThrust;
use super::cut::{Cut, Stage};
use super::load::{Load, Suspicion};
use super::outside::{Onset, Outside};
use super::place::{Course, Flaw};
use super::senses::Signs;
use super::travel;
use super::tuning::TUNING;
use crate::record::{LoadCause, UnexplainedLoad};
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

/// What a contact turned out to be.
pub enum Outcome {
    Hole(Course),
    Unexplained(UnexplainedLoad),
    Noise,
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

    /// The force has risen over the threshold.
    pub fn by_load(stage: Stage, start: Timestamp, signs: &Signs<'_>) -> Self {
        let span = Span::new(start, signs.slot_end());
        let mut cut = Cut::new(stage, span, signs.senses.zero.level_n());
        cut.engage(signs);
        let unseen_s = if stage == Stage::Touching { signs.seconds } else { span.seconds() };
        travel::advance(&mut cut, unseen_s, signs);
        let mut contact = Self::of_cut(cut, signs);
        if signs.tip.trusted_mm().is_some() {
            contact.guide = Guide::Outside(Outside::new(signs));
        }
        contact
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

    fn hand_to_robot_or_thrust(&mut self, signs: &Signs<'_>) -> Next {
        let is_told = signs.robot.is_at_work() && (self.cut.is_engaged() || !self.is_hole());
        let load = match &mut self.guide {
            Guide::Depth(guide) => {
                if self.cut.is_engaged() {
                    travel::advance(&mut self.cut, guide.unseen_s(), signs);
                }
                Load::default()
            }
            Guide::Outside(Outside { load, .. }) => std::mem::take(load),
            Guide::Thrust(ByThrust { load, .. }) if is_told => std::mem::take(load),
            Guide::Robot(ByRobot { load, .. }) if signs.robot.phase.is_none() => {
                std::mem::take(load)
            }
            Guide::Thrust(_) | Guide::Robot(_) => return Next::Continue,
        };
        self.guide = match signs.robot.is_at_work() {
            true => Guide::Robot(ByRobot::new(load)),
            false => Guide::Thrust(ByThrust::new(load)),
        };
        Next::Continue
    }

    /// Depth has come back, has begun to move, or has brought the tip into the stack.
    fn hand_to_depth(&mut self, depth_mm: f64, is_in_old_hole: bool, signs: &Signs<'_>) -> Next {
        let (tip, cut) = (signs.tip, self.cut);
        let has_leapt_in = depth_mm >= TUNING.leap_mm && !tip.has_come_steadily(TUNING.leap_mm);
        match &self.guide {
            Guide::Depth(_) => return Next::Continue,
            _ if self.standing == Standing::Measured => {}
            Guide::Outside(_)
                if has_leapt_in && (!is_in_old_hole || cut.size().is_a_hole(signs)) =>
            {
                self.note(Flaw::DepthFailed);
                self.begin_measuring(depth_mm);
            }
            Guide::Outside(_) if is_in_old_hole || !tip.is_inside() => return Next::Continue,
            // The part lies high, so this load is the start of the hole.
            Guide::Outside(guide)
                if guide.onset() == Onset::Descending && cut.stage() == Stage::Drilling =>
            {
                *self = Self::by_depth(cut.span().start, depth_mm, signs);
                self.recognised = cut.span().start;
            }
            Guide::Robot(_) | Guide::Thrust(_) if depth_mm >= TUNING.leap_mm => {
                self.begin_measuring(depth_mm);
            }
            Guide::Outside(guide) if guide.load.has_had_a_cut(&cut, signs) => {
                return Next::EndUnderStillDepth;
            }
            _ if self.load().is_some_and(|load| load.has_had_a_cut(&cut, signs)) => {
                return Next::End(signs.time);
            }
            _ => return Next::Dismiss(Dismissal::Explained),
        }
        self.guide = Guide::Depth(ByDepth::default());
        Next::Continue
    }

    fn begin_measuring(&mut self, depth_mm: f64) {
        self.standing = Standing::Measured;
        self.cut.reopen();
        self.cut.set_bottom(depth_mm);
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

    /// A load of a hole's size that came and went while depth stood still was a hole.
    pub fn end_under_still_depth(&mut self, signs: &Signs<'_>) {
        if let Some(footing) = self.load().and_then(|it| it.steplike_footing(&self.cut, signs)) {
            self.retare_to(footing.height_n, footing.span.end);
        }
        if self.cut.size().is_a_hole(signs) {
            (self.standing, self.recognised) = (Standing::Inferred, self.cut.span().end);
            self.note(Flaw::DepthFailed);
        }
    }

    pub fn end_recording(&mut self, signs: &Signs<'_>) {
        match &mut self.guide {
            Guide::Depth(_) => {}
            Guide::Robot(ByRobot { load, .. }) | Guide::Thrust(ByThrust { load, .. }) => {
                load.end_recording(&mut self.cut, signs);
            }
            Guide::Outside(_) if self.cut.is_engaged() => {}
            Guide::Outside(_) => self.end_under_still_depth(signs),
        }
        let (cut, is_measured) = (&self.cut, self.standing == Standing::Measured);
        let is_out = !(cut.is_engaged() || signs.tip.is_inside());
        let is_all_but_done = cut.is_through() && (is_measured || !cut.is_engaged());
        if !(is_all_but_done || (is_out && cut.paused_s() > signs.profile.detection.peck_gap_s)) {
            self.note(Flaw::EndUnseen);
        }
    }

    fn retare_to(&mut self, height_n: f64, start: Timestamp) {
        self.cut.zero_n().into_iter().for_each(|zero_n| self.cut.retare(zero_n + height_n));
        self.cut.start_at(start);
        self.guide = Guide::Thrust(ByThrust::new(Load::default()));
    }

    pub fn close(&mut self, watched_until: Timestamp, signs: &Signs<'_>) -> Outcome {
        let corrected_zero_n = self.is_hole().then(|| self.correct_zero(signs)).flatten();
        // Its pauses may have shown that the force wanders more than was known.
        if self.standing == Standing::Inferred && !self.cut.size().stands_out(signs) {
            self.standing = Standing::Unproven;
        }
        if !self.is_hole() {
            let cause = match self.guide {
                _ if self.flaws.contains(&Flaw::EndUnseen) && self.cut.is_engaged() => {
                    LoadCause::Stayed
                }
                Guide::Outside(_) => LoadCause::OutsideStack,
                _ => LoadCause::Touch,
            };
            return self.unexplained(cause, signs);
        }
        let cut = &self.cut;
        Outcome::Hole(Course {
            span: cut.span(),
            recognised: self.recognised,
            watched_until,
            corrected_zero_n,
            clamp_n: self.clamp_n,
            bump: self.approach.zip(cut.zero_n()).and_then(|(it, zero_n)| it.bump(zero_n)),
            through: cut.is_through(),
            pecks: cut.pecks(),
            flaws: self.flaws.clone(),
        })
    }

    /// The zero for the whole hole, unless each peck keeps its own.
    fn correct_zero(&mut self, signs: &Signs<'_>) -> Option<f64> {
        if let Guide::Depth(guide) = &self.guide {
            let before_n = self.approach.and_then(|approach| approach.floor_n());
            let zero_n = guide.true_zero_n(&self.cut, before_n, signs)?;
            self.cut.retare(zero_n);
        } else if self.standing == Standing::Measured {
            return None;
        } else if let Some(footing) = self.load()?.lasting_footing(&self.cut, signs) {
            self.retare_to(footing.height_n, footing.span.end);
        }
        self.cut.zero_n()
    }

    pub fn unexplained(&self, cause: LoadCause, signs: &Signs<'_>) -> Outcome {
        let (span, size) = (self.cut.span(), self.cut.size());
        match size.peak_n >= signs.clear_n() {
            true => Outcome::Unexplained(UnexplainedLoad { span, peak_n: size.highest_n, cause }),
            false => Outcome::Noise,
        }
    }
}
