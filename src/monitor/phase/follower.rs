//! Opens contacts, and keeps the zero in step with how they end.

use serde::{Deserialize, Serialize};

use super::approach::Approach;
use super::contact::{Contact, Dismissal, Guide, Next, Outcome};
use super::cut::{Cut, Stage};
use super::force::Rest;
use super::locate::locate;
use super::opening::Opening;
use super::outside::{Onset, is_rest_the_zero};
use super::place::{Flaw, Place, Step};
use super::senses::{Senses, Tool};
use super::tuning::TUNING;
use super::zero::Fall;
use crate::config::profile::Profile;
use crate::monitor::signals::Sample;
use crate::record::{LoadCause, UnexplainedLoad};
use crate::signal::{Span, Statistics, Timestamp};

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Follower {
    senses: Senses,
    contact: Option<Contact>,
    opening: Option<Opening>,
    thrust_seen: Option<Timestamp>,
    /// Since when the force has been leaving the zero, without having reached the threshold.
    rising_since: Option<Timestamp>,
    /// The tip has not yet left the hole that just ended.
    is_in_old_hole: bool,
    place: Place,
}

/// One slot, and what has come to an end in it.
struct Slot<'a> {
    profile: &'a Profile,
    sample: &'a Sample,
    step: Step,
}

impl Follower {
    pub fn place(&self) -> &Place {
        &self.place
    }

    /// Of the present contact.
    pub fn flaws(&self) -> &[Flaw] {
        self.contact.as_ref().map_or(&[], Contact::flaws)
    }

    /// The idle levels of force X and force Y.
    pub fn side_zeros_n(&self) -> Option<(f64, f64)> {
        let [x, y, _] = &self.senses.other_zeros;
        x.level().zip(y.level())
    }

    /// A contact counts that has yet to prove itself a hole.
    pub fn may_be_in_hole(&self) -> bool {
        self.contact.is_some() || self.opening.is_some()
    }

    /// Hindsight may yet make a hole of any slot since this time.
    pub fn undecided_since(&self) -> Option<Timestamp> {
        let contact = self.contact.as_ref().map(|contact| contact.cut().span().start);
        let opening = self.opening.as_ref().map(Opening::since);
        [contact, opening, self.rising_since].into_iter().flatten().min()
    }

    pub fn step(&mut self, profile: &Profile, sample: &Sample) -> Step {
        let mut slot = Slot { profile, sample, step: Step::default() };
        self.sense(&slot);
        self.follow_opening(&mut slot);
        let left_over = self.contact.take().and_then(|contact| self.follow(contact, &mut slot));
        if self.contact.is_none() {
            self.contact = self.look_for_contact(left_over, &slot);
        }
        match self.contact.as_ref().map(|contact| contact.cut().stage()) {
            None if self.may_have_begun_in_a_cut(&slot) => {}
            None => self.list_falls(sample.time, &mut slot),
            // Noise takes a slow rise over the threshold a few times before it stays there.
            Some(Stage::Touching) => {}
            Some(_) => self.rising_since = None,
        }
        self.watch_approach(&slot);
        let signs = self.senses.signs(profile, sample);
        self.place = locate(self.contact.as_ref(), &self.place, sample, &signs);
        self.place.is_unsure |= self.opening.is_some() && signs.robot.told_phase().is_none();
        slot.step
    }

    /// The end of the recording.
    pub fn finish(&mut self, profile: &Profile, sample: &Sample) -> Step {
        let mut slot = Slot { profile, sample, step: Step::default() };
        let signs = self.senses.signs(profile, sample);
        if let Some(opening) = self.opening.take() {
            match opening.conclude(&signs) {
                Some((idle, cut)) => self.begin_in_hindsight(idle, cut, &slot),
                None if self.contact.is_some() => {}
                None => slot.step.unexplained.extend(opening.unexplained(sample.time)),
            }
        }
        if let Some(mut contact) = self.contact.take() {
            contact.end_recording(&self.senses.signs(profile, sample));
            self.close(contact, sample.time, &mut slot);
        }
        self.list_falls(Span::ALL.end, &mut slot);
        self.place = Place::default();
        slot.step
    }

    fn sense(&mut self, &Slot { profile, sample, .. }: &Slot<'_>) {
        let tip = &mut self.senses.tip;
        tip.follow(sample.depth_mm.seen(), sample.seconds);
        self.is_in_old_hole &= sample.depth_mm.seen().is_none_or(super::is_in_stack);
        let is_between_pecks =
            self.contact.as_ref().is_some_and(Contact::is_by_depth) && tip.is_outside();
        let tool = match self.contact.as_ref().map(|it| (it.cut(), it.is_by_depth())) {
            None if tip.is_inside() && !self.is_in_old_hole => Tool::Loaded,
            None => Tool::Idle,
            Some((cut, _)) if is_between_pecks || cut.stage() == Stage::Touching => Tool::Idle,
            Some((cut, false)) if cut.paused_s() > TUNING.calming_s => Tool::Paused {
                around_n: cut.zero_n().unwrap_or(f64::MAX),
                reach_n: TUNING.stay_share * cut.size().scale_n(),
            },
            Some(_) => Tool::Loaded,
        };
        self.senses.robot.follow(sample.cycle_code);
        self.senses.follow_forces(profile, sample, tool);
        if is_between_pecks && is_rest_the_zero(&self.senses.signs(profile, sample)) {
            self.senses.settle_if_raised(profile, sample.time);
        }
        if let Some(mean_n) = sample.thrust_n.at_least().map(Statistics::mean) {
            let last_seen = self.thrust_seen.replace(sample.time);
            let is_back = last_seen.is_none_or(|seen| sample.time - seen > TUNING.outage_s);
            if is_back && self.contact.is_none() {
                self.opening = Some(Opening::new(sample.time, mean_n));
            }
        }
    }

    fn follow_opening(&mut self, slot: &mut Slot<'_>) {
        let (signs, now) = (self.senses.signs(slot.profile, slot.sample), slot.sample.time);
        self.opening.take_if(|_| signs.tip.trusted_mm().is_some());
        let over = self.opening.take_if(|opening| opening.is_over(now));
        slot.step.unexplained.extend(over.and_then(|opening| opening.unexplained(now)));
        if let Some((idle, cut)) = self.opening.as_mut().and_then(|opening| opening.follow(&signs))
        {
            self.begin_in_hindsight(idle, cut, slot);
        }
    }

    fn may_have_begun_in_a_cut(&self, slot: &Slot<'_>) -> bool {
        let signs = || self.senses.signs(slot.profile, slot.sample);
        self.opening.as_ref().is_some_and(|opening| opening.is_sinking(&signs()))
    }

    fn begin_in_hindsight(&mut self, idle: Rest, cut: Cut, slot: &Slot<'_>) {
        self.senses.start_from(slot.profile, slot.sample.time, idle);
        let mut contact = Contact::of_cut(cut, &self.senses.signs(slot.profile, slot.sample));
        contact.note(Flaw::StartUnseen);
        (self.contact, self.opening) = (Some(contact), None);
    }

    /// Gives the time from which the slots of a contact that has ended are not its own.
    fn follow(&mut self, mut contact: Contact, slot: &mut Slot<'_>) -> Option<Timestamp> {
        let (profile, now) = (slot.profile, slot.sample.time);
        let signs = self.senses.signs(profile, slot.sample);
        let mut until = now;
        // A hole that may have begun before the recording waits to learn its zero.
        let awaits_zero = matches!(contact.guide(), Guide::Thrust(_))
            && contact.cut().paused_s() < TUNING.opening_high_idle_s
            && self.may_have_begun_in_a_cut(slot);
        let next = contact.follow(self.is_in_old_hole, &signs);
        match if awaits_zero && matches!(next, Next::End(_)) { Next::Continue } else { next } {
            Next::Continue => {
                self.contact = Some(contact);
                return None;
            }
            Next::End(since) => until = since,
            Next::EndUnderStillDepth => contact.end_under_still_depth(&signs),
            Next::GiveUp => contact.note(Flaw::EndUnseen),
            Next::DepthFroze(since) => {
                contact.note(Flaw::DepthFailed);
                let may_peck = profile.cycle.peck_mm.is_some() || signs.robot.is_at_work();
                if may_peck && contact.cut().paused_s() < signs.patience_s() {
                    self.senses.tip.distrust_while_still();
                    self.contact = Some(contact);
                    return None;
                }
                until = since;
            }
            Next::Split(mut cut) => {
                let raised_n = contact.floor_n().filter(|floor_n| Some(*floor_n) > cut.zero_n());
                raised_n.into_iter().for_each(|floor_n| cut.retare(floor_n));
                self.close(contact, cut.span().start, slot);
                self.contact = Some(Contact::of_cut(cut, &self.senses.signs(profile, slot.sample)));
                return None;
            }
            Next::Dismiss(dismissal) => {
                if dismissal == Dismissal::Stayed {
                    note(contact.unexplained(LoadCause::Stayed, &signs), &mut slot.step);
                }
                self.senses.settle_if_raised(profile, now);
                return None;
            }
        }
        if until < now && contact.is_by_depth() && signs.robot.is_at_work() {
            contact.note(Flaw::RobotDisagrees);
        }
        self.close(contact, until, slot);
        (until < now).then_some(until)
    }

    fn close(&mut self, mut contact: Contact, until: Timestamp, slot: &mut Slot<'_>) {
        let (profile, now, floor_n) = (slot.profile, slot.sample.time, contact.floor_n());
        let outcome = contact.close(until, &self.senses.signs(profile, slot.sample));
        let level_n =
            floor_n.filter(|_| contact.is_hole() || contact.flaws().contains(&Flaw::EndUnseen));
        if contact.is_hole() {
            (self.senses.last_hole, self.opening) = (Some(contact.cut().size()), None);
            self.is_in_old_hole = until == now && self.senses.tip.is_inside();
            if contact.flaws().contains(&Flaw::DepthFailed) {
                self.senses.tip.distrust_while_still();
            }
            // Its floor is held against this, since the tool may be pulling on the sensor still.
            let zero_n = contact.cut().zero_n().filter(|_| floor_n.is_some());
            let age_s = now - contact.cut().span().start;
            zero_n.into_iter().for_each(|zero_n| self.senses.zero.restore(zero_n, age_s));
        }
        level_n.into_iter().for_each(|level_n| self.senses.settle(profile, now, level_n));
        note(outcome, &mut slot.step);
    }

    /// With depth, a fall between holes is the foot's. Without, it may have been a cut's.
    fn list_falls(&mut self, now: Timestamp, slot: &mut Slot<'_>) {
        while let Some(Fall { from_n, to_n, span }) = self.senses.zero.take_lasting_fall(now) {
            let (signs, peak_n) = (self.senses.signs(slot.profile, slot.sample), from_n - to_n);
            if peak_n >= signs.clear_n() && signs.tip.trusted_mm().is_none() {
                slot.step.unexplained.push(UnexplainedLoad {
                    span,
                    peak_n,
                    cause: LoadCause::Fell,
                });
            }
        }
    }

    fn look_for_contact(
        &mut self,
        left_over: Option<Timestamp>,
        slot: &Slot<'_>,
    ) -> Option<Contact> {
        let (signs, now) = (self.senses.signs(slot.profile, slot.sample), slot.sample.time);
        let zero_n = self.senses.zero.level_n();
        let share = |force_n: Option<f64>| Some((force_n? - zero_n?) / signs.threshold_n);
        let least = if self.rising_since.is_some() { 0.0 } else { TUNING.rising_share };
        let since = self.rising_since.unwrap_or(now).max(now.plus_secs(-TUNING.backdating_s));
        self.rising_since = (share(signs.smoothed_n) > Some(least)).then_some(since);
        // The smoothed force lingers after a load, and a single slot may be noise.
        let forces_n = [signs.smoothed_n, signs.slot_n.map(Statistics::mean)];
        let is_loaded = forces_n.into_iter().all(|force_n| share(force_n) > Some(1.0));
        let depth_mm = signs.tip.trusted_mm();
        if let Some(depth_mm) = depth_mm.filter(|_| signs.tip.is_inside() && !self.is_in_old_hole) {
            let contact = Contact::by_depth(left_over.unwrap_or(now), depth_mm, &signs);
            self.senses.tip.begin_hole();
            Some(contact)
        } else if is_loaded {
            let (stage, start) =
                left_over.map_or((Stage::Touching, since), |it| (Stage::Drilling, it));
            let mut contact = Contact::by_load(stage, start, &signs);
            if self.opening.is_some_and(|opening| start - opening.since() < TUNING.knock_s) {
                contact.note(Flaw::StartUnseen);
            }
            Some(contact)
        } else {
            (depth_mm.is_none() && signs.robot.has_begun_feeding())
                .then(|| Contact::by_robot(&signs))
        }
    }

    fn watch_approach(&mut self, &Slot { profile, sample, .. }: &Slot<'_>) {
        let is_clamping = self.contact.as_ref().is_some_and(
            |contact| matches!(contact.guide(), Guide::Outside(it) if it.onset() == Onset::Parked),
        );
        let noise_n = TUNING.clear_thresholds * self.senses.signs(profile, sample).slot_noise_n();
        let Senses { tip, force, approach, .. } = &mut self.senses;
        let now_n = sample.thrust_n.at_least().map(Statistics::mean);
        match tip.trusted_mm() {
            Some(_) if tip.is_inside() => {}
            // A tool that waits above the part, as through a hold, runs into nothing unseen.
            Some(_) if tip.is_still() && now_n.is_none() => {}
            Some(depth_mm) if tip.is_descending() && !is_clamping => {
                // Depth tells of a descent only after it has begun.
                let has_begun = approach.has_begun();
                let missed_n = force.last_slots_n().filter(|_| !has_begun);
                for mean_n in missed_n.map(Some).chain([now_n]) {
                    approach.add(sample.time, mean_n, depth_mm, noise_n);
                }
            }
            _ => *approach = Approach::default(),
        }
    }
}

fn note(outcome: Outcome, step: &mut Step) {
    match outcome {
        Outcome::Hole(course) => step.hole = Some(course),
        Outcome::Unexplained(load) => step.unexplained.push(load),
        Outcome::Noise => {}
    }
}
