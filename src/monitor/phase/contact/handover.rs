//! Changes a contact's guide as channels come and go.

use super::{Contact, Dismissal, Guide, Next, Standing};
use crate::monitor::phase::by_depth::ByDepth;
use crate::monitor::phase::by_robot::ByRobot;
use crate::monitor::phase::by_thrust::ByThrust;
use crate::monitor::phase::cut::Stage;
use crate::monitor::phase::load::Load;
use crate::monitor::phase::outside::{Onset, Outside};
use crate::monitor::phase::place::Flaw;
use crate::monitor::phase::senses::Signs;
use crate::monitor::phase::travel;
use crate::monitor::phase::tuning::TUNING;

impl Contact {
    pub(super) fn hand_to_robot_or_thrust(&mut self, signs: &Signs<'_>) -> Next {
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
    pub(super) fn hand_to_depth(
        &mut self,
        depth_mm: f64,
        is_in_old_hole: bool,
        signs: &Signs<'_>,
    ) -> Next {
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
}
