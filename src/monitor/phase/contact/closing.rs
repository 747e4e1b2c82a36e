//! What a contact that is over turns out to have been.

use super::{Contact, Guide, Standing};
use crate::monitor::phase::by_robot::ByRobot;
use crate::monitor::phase::by_thrust::ByThrust;
use crate::monitor::phase::load::Load;
use crate::monitor::phase::place::{Course, Flaw};
use crate::monitor::phase::senses::Signs;
use crate::record::{LoadCause, UnexplainedLoad};
use crate::signal::Timestamp;

pub enum Outcome {
    Hole(Course),
    Unexplained(UnexplainedLoad),
    Noise,
}

impl Contact {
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
        self.cut.start_after(start);
        self.guide = Guide::Thrust(ByThrust::new(Load::default()));
    }

    pub fn close(&mut self, watched_until: Timestamp, signs: &Signs<'_>) -> Outcome {
        if let Some(start) = self.load().and_then(|load| load.earliest_start(&self.cut, signs)) {
            self.cut.start_after(start);
        }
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
