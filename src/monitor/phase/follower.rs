//! Opens a contact, hands it to depth or to thrust slot by slot, and closes it.

use serde::{Deserialize, Serialize};

use super::approach::Approach;
use super::by_depth::LEAP_MM;
use super::contact::{Contact, Course, Flaw, Next, Size};
use super::level::REST_S;
use super::opening::Opening;
use super::place::{Place, Step};
use super::robot::Robot;
use super::signs::{Signs, scale};
use super::tip::{SURFACE_MM, Tip};
use super::zero::{Scale, Zero};
use crate::config::profile::Profile;
use crate::monitor::signals::Sample;
use crate::signal::{Role, Statistics, Timestamp};

/// Thrust must last this long to open a contact, so that a knock does not.
const CONFIRM_S: f64 = 0.045;
/// A hole first seen deeper than this began unseen.
const UNSEEN_MM: f64 = 0.6;
/// After so long without thrust, it may come back inside a cut.
const OUTAGE_S: f64 = 1.0;
/// Idle wander is forgotten over this time.
const WANDER_MEMORY_S: f64 = 20.0;
/// The robot's signal may be this much out of step with the sensors.
const ROBOT_LAG_S: f64 = 0.5;
/// Drifting side forces and torque are followed, whatever their size.
const ANY_LEVEL: Scale = Scale { least_n: f64::MAX, clamp_n: None };

/// The channels, each followed for itself.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Senses {
    pub zero: Zero,
    pub tip: Tip,
    pub robot: Robot,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Follower {
    pub(super) senses: Senses,
    /// Of force X, force Y and torque.
    pub(super) other_zeros: [Zero; 3],
    pub(super) contact: Option<Contact>,
    approach: Approach,
    pub(super) opening: Option<Opening>,
    thrust_seen: Option<Timestamp>,
    /// Since when thrust has been up, outside a contact.
    loaded_since: Option<Timestamp>,
    /// The tip has not yet left the hole that just ended.
    still_inside: bool,
    /// The force has not come to rest since a load that was no cut.
    pub(super) is_settling: bool,
    wander_n: f64,
    last_hole: Option<Size>,
    /// How long the tool has cut while the robot said otherwise.
    denied_s: f64,
    pub(super) place: Place,
}

impl Senses {
    pub fn signs<'a>(&'a self, profile: &'a Profile, sample: &Sample) -> Signs<'a> {
        let thrust_n = sample.thrust_n.at_least().map(Statistics::mean);
        Signs {
            profile,
            time: sample.time,
            seconds: sample.seconds,
            thrust_n,
            smoothed_n: thrust_n.and(self.zero.recent.smoothed_n()),
            zero: &self.zero,
            tip: &self.tip,
            robot: self.robot,
            feed: sample.setting(Role::Feed).seen(),
        }
    }
}

impl Follower {
    pub fn place(&self) -> &Place {
        &self.place
    }

    /// Of the present contact.
    pub fn flaws(&self) -> &[Flaw] {
        self.contact.as_ref().map_or(&[], |contact| &contact.flaws)
    }

    /// The idle levels of force X and force Y.
    pub fn side_zeros_n(&self) -> Option<(f64, f64)> {
        self.other_zeros[0].level_n().zip(self.other_zeros[1].level_n())
    }

    /// Hindsight may yet make a hole of any slot since this time.
    pub fn undecided_since(&self) -> Option<Timestamp> {
        let contact = self.contact.as_ref().map(|contact| contact.span.start);
        let opening = self.opening.map(|opening| opening.since);
        [contact, opening, self.loaded_since].into_iter().flatten().min()
    }

    pub fn step(&mut self, profile: &Profile, sample: &Sample) -> Step {
        self.sense(profile, sample);
        let mut step = Step::default();
        self.end_opening(profile, sample);
        if let Some(contact) = self.contact.take() {
            self.follow(contact, profile, sample, &mut step);
        }
        if self.contact.is_none() {
            self.contact = self.look_for_contact(profile, sample);
        }
        self.watch_approach(profile, sample);
        self.place = self.locate(profile, sample);
        Step { place: self.place, ..step }
    }

    /// The end of the recording.
    pub fn finish(&mut self, profile: &Profile, sample: &Sample) -> Option<Course> {
        let mut contact = self.contact.take()?;
        let is_out = !contact.cutting && (!contact.depth_measured || !self.senses.tip.is_inside());
        let is_all_but_done = contact.through && (contact.depth_measured || !contact.cutting);
        if !(is_all_but_done || (is_out && contact.paused_s > profile.detection.peck_gap_s)) {
            contact.note(Flaw::EndUnseen);
        }
        // With depth standing still, a load that has not come down may be only the foot.
        let is_clamp = contact.depth_stands && contact.cutting;
        let course = self.close(contact, profile, sample, sample.time).filter(|_| !is_clamp);
        self.place = Place::default();
        course
    }

    fn sense(&mut self, profile: &Profile, sample: &Sample) {
        let Senses { zero, tip, robot } = &mut self.senses;
        tip.follow(sample.depth_mm.seen(), sample.seconds);
        robot.follow(sample.cycle_code);
        let is_outside = tip.trusted_mm().is_some_and(|depth_mm| depth_mm <= SURFACE_MM);
        let is_idle = match &self.contact {
            Some(contact) => contact.depth_measured && is_outside,
            None => !tip.is_inside() || self.still_inside,
        };
        let others = [sample.side_forces_n[0], sample.side_forces_n[1], sample.torque_nm];
        for (zero, mean) in self.other_zeros.iter_mut().zip(others) {
            mean.into_iter().for_each(|mean| zero.add(sample.time, mean, ANY_LEVEL, is_idle));
        }
        let Some(mean_n) = sample.thrust_n.at_least().map(Statistics::mean) else { return };
        let last_seen = self.thrust_seen.replace(sample.time);
        if last_seen.is_none_or(|seen| sample.time - seen > OUTAGE_S) && self.contact.is_none() {
            self.opening = Some(Opening::new(sample.time, mean_n));
        }
        zero.add(sample.time, mean_n, scale(profile), is_idle);
        // A tool that is seen to be above the part is not cutting it.
        if is_idle
            && is_outside
            && tip.outside_s > REST_S
            && (!tip.is_still() || self.contact.is_some())
        {
            zero.settle_if_raised(scale(profile));
        }
        self.is_settling &= zero.recent.rest().is_none();
        self.wander_n *= 1.0 - (sample.seconds / WANDER_MEMORY_S).min(1.0);
        if let Some((level_n, now_n)) = zero.level_n().zip(zero.recent.smoothed_n()) {
            self.wander_n = self.wander_n.max(if is_idle { level_n - now_n } else { 0.0 });
        }
    }

    fn end_opening(&mut self, profile: &Profile, sample: &Sample) {
        let Senses { zero, tip, .. } = &mut self.senses;
        let has_depth = tip.trusted_mm().is_some();
        self.opening.take_if(|opening| has_depth || opening.is_over(sample.time));
        let Some(opening) = &mut self.opening else { return };
        let Some(idle) = opening.follow(sample.time, &zero.recent, scale(profile)) else { return };
        let mut contact = Contact::new(opening.since, idle.since, zero.level_n());
        contact.size.peak_n = opening.height_n(idle);
        (contact.zero_n, contact.is_retared) = (Some(idle.level_n), true);
        (contact.is_hole, contact.cutting, contact.floor) = (true, false, Some(idle));
        contact.note(Flaw::StartUnseen);
        zero.settle(idle, scale(profile));
        (self.contact, self.opening) = (Some(contact), None);
    }

    fn follow(
        &mut self,
        mut contact: Contact,
        profile: &Profile,
        sample: &Sample,
        step: &mut Step,
    ) {
        let signs = self.senses.signs(profile, sample);
        let next = match signs.tip.trusted_mm() {
            Some(_) if contact.depth_stands && !signs.tip.is_moving() => {
                contact.follow_thrust(&signs, self.last_hole.map(|hole| hole.peak_n))
            }
            // Depth has come back or begun to move, above the part: it missed a cut, or only the foot.
            Some(depth_mm) if !contact.depth_measured && depth_mm < LEAP_MM => {
                if contact.has_had_a_cut(&signs) { Next::End } else { Next::Dismiss }
            }
            Some(depth_mm) => {
                if !std::mem::replace(&mut contact.depth_measured, true) {
                    let was_frozen = std::mem::take(&mut contact.depth_stands);
                    contact.flaws.extend(was_frozen.then_some(Flaw::DepthFailed));
                    (contact.is_hole, contact.through) = (true, false);
                    contact.bottom_mm = depth_mm.max(0.0);
                }
                contact.follow_depth(depth_mm, &signs)
            }
            None => {
                contact.depth_stands = false;
                contact.follow_thrust(&signs, self.last_hole.map(|hole| hole.peak_n))
            }
        };
        contact.is_hole |= !contact.depth_stands && self.is_proven(&contact, &signs);
        let is_denied = contact.cutting && contact.is_hole && signs.robot.is_done();
        self.denied_s = if is_denied { self.denied_s + sample.seconds } else { 0.0 };
        if self.denied_s > ROBOT_LAG_S {
            contact.note(Flaw::RobotDisagrees);
        }
        let may_peck = signs.robot.is_at_work()
            || (profile.cycle.peck_mm.is_some() && contact.paused_s < signs.patience_s());
        match next {
            Next::Continue => self.contact = Some(contact),
            // Cutting again under a depth that has frozen may well be the same hole's next peck.
            Next::Split(_) if contact.depth_measured && signs.tip.is_still() && may_peck => {
                contact.note(Flaw::DepthFailed);
                self.senses.tip.has_failed = true;
                self.contact = Some(contact);
            }
            Next::Dismiss => self.dismiss(profile),
            Next::End | Next::Split(_) => self.end(contact, next, profile, sample, step),
        }
    }

    fn is_proven(&self, contact: &Contact, signs: &Signs<'_>) -> bool {
        let (size, least_n) = (contact.size, signs.profile.detection.min_thrust_n);
        let is_in_question = signs.smoothed_n.is_some_and(|now_n| {
            let load_n = now_n - contact.zero_n.unwrap_or(0.0);
            contact.cutting
                && (contact.may_be_foot(load_n, signs) || contact.is_returning(now_n, signs))
        });
        let is_overload =
            signs.profile.limits.thrust_n.is_some_and(|limit_n| size.peak_n > limit_n);
        !is_in_question
            && !signs.robot.is_clamping()
            && (is_overload || size.is_a_hole(least_n, self.wander_n, self.last_hole))
    }

    fn dismiss(&mut self, profile: &Profile) {
        self.senses.zero.settle_if_raised(scale(profile));
        self.is_settling = self.senses.zero.recent.rest().is_none();
    }

    fn end(
        &mut self,
        mut old: Contact,
        next: Next,
        profile: &Profile,
        sample: &Sample,
        step: &mut Step,
    ) {
        let signs = self.senses.signs(profile, sample);
        let is_stuck = old.depth_measured && signs.tip.is_still() && next != Next::End;
        if old.depth_stands {
            step.unwatched_peak_n = Some(old.size.peak_n);
            old.is_hole = self.is_proven(&old, &signs);
        }
        if old.is_hole && (old.depth_stands || is_stuck) {
            old.note(Flaw::DepthFailed);
            self.senses.tip.has_failed = self.senses.tip.is_still();
        }
        let sequel_mm = (next != Next::End).then(|| old.part_from_sequel()).flatten();
        let (floor, zero_n, was_by_depth) = (old.floor, old.zero_n, old.depth_measured);
        let until = if let Next::Split(start) = next { start } else { sample.time };
        if until < sample.time && self.senses.robot.is_at_work() {
            old.note(Flaw::RobotDisagrees);
        }
        step.ended = self.close(old, profile, sample, until);
        let Senses { zero, tip, .. } = &mut self.senses;
        self.still_inside = next == Next::End && tip.is_inside();
        if next != Next::End {
            // A floor under the zero is a pull.
            let raised_n =
                floor.map(|floor| floor.level_n).filter(|it| !was_by_depth && Some(*it) > zero_n);
            let mut new = self.open(until, sample.time, raised_n.or(zero_n));
            (new.is_hole, new.depth_measured) = (true, was_by_depth && !is_stuck);
            (new.bottom_mm, new.is_retared) = (sequel_mm.unwrap_or(0.0), sequel_mm.is_some());
            new.flaws.extend(is_stuck.then_some(Flaw::DepthFailed));
            self.contact = Some(new);
        } else if step.ended.is_some() {
            zero.resume(sample.time, zero_n, floor.filter(|_| !was_by_depth), scale(profile));
        }
    }

    fn close(
        &mut self,
        mut contact: Contact,
        profile: &Profile,
        sample: &Sample,
        until: Timestamp,
    ) -> Option<Course> {
        if !contact.is_hole {
            return None;
        }
        let signs = self.senses.signs(profile, sample);
        if contact.depth_measured {
            contact.retare_by_depth(&signs);
        } else {
            contact.retare_by_thrust(&signs);
        }
        (self.last_hole, self.opening) = (Some(contact.size), None);
        Some(contact.into_course(until))
    }

    fn open(&mut self, start: Timestamp, now: Timestamp, zero_n: Option<f64>) -> Contact {
        self.loaded_since = None;
        Contact {
            clamp_n: self.senses.zero.clamp_n(),
            approach: self.senses.tip.trusted_mm().map(|_| self.approach),
            ..Contact::new(start, now, zero_n)
        }
    }

    fn look_for_contact(&mut self, profile: &Profile, sample: &Sample) -> Option<Contact> {
        let signs = self.senses.signs(profile, sample);
        let (tip, zero_n) = (*signs.tip, signs.zero.level_n());
        self.still_inside &= tip.depth_mm.is_none_or(|depth_mm| depth_mm > SURFACE_MM);
        if let Some(depth_mm) = tip.trusted_mm().filter(|_| tip.is_inside() && !self.still_inside) {
            let came_down = tip.before_mm.is_some() && tip.leap_mm < UNSEEN_MM;
            let is_unseen = !came_down && depth_mm > UNSEEN_MM;
            let zero_n = signs.zero.at_contact_n(scale(profile));
            let mut contact = self.open(sample.time, signs.slot_end(), zero_n);
            (contact.is_hole, contact.depth_measured, contact.bottom_mm) = (true, true, depth_mm);
            contact.flaws.extend(is_unseen.then_some(Flaw::StartUnseen));
            self.senses.tip.is_descending = true;
            return Some(contact);
        }
        let is_watched = tip.trusted_mm().is_none() || tip.is_still();
        let load_n = signs.thrust_n.zip(zero_n).map(|(now_n, zero_n)| now_n - zero_n);
        let is_loaded = is_watched && load_n.is_some_and(|load_n| load_n > signs.threshold_n());
        // A robot that feeds makes a hole, even if the tool has nothing left to push with.
        let is_told =
            signs.robot.is_feeding() && signs.robot.has_changed && tip.trusted_mm().is_none();
        self.loaded_since = is_loaded.then(|| self.loaded_since.unwrap_or(sample.time));
        let since = self.loaded_since.filter(|since| sample.time - *since >= CONFIRM_S);
        let start = since.or(is_told.then_some(sample.time))?;
        let mut contact = self.open(start, sample.time, zero_n);
        contact.depth_stands = tip.trusted_mm().is_some();
        contact.flaws.extend(tip.has_failed.then_some(Flaw::DepthFailed));
        (contact.is_hole, contact.pecks) = (is_told, u32::from(!is_told));
        (contact.cutting, contact.withdrawn) = (!is_told, is_told);
        Some(contact)
    }

    fn watch_approach(&mut self, profile: &Profile, sample: &Sample) {
        let tip = &self.senses.tip;
        match tip.trusted_mm() {
            Some(depth_mm) if depth_mm > SURFACE_MM => {}
            // A tool that waits above the part, as through a hold, runs into nothing unseen.
            Some(_) if tip.is_still() && sample.thrust_n.at_least().is_none() => {}
            Some(depth_mm) if tip.is_descending && !self.is_settling => {
                let (zero, approach) = (&self.senses.zero, &mut self.approach);
                // Depth tells of a descent only after it has begun.
                let missed = zero.recent.last_slots_n().filter(|_| !approach.has_begun());
                let now_n = sample.thrust_n.at_least().map(Statistics::mean);
                for mean_n in missed.map(Some).chain([now_n]).collect::<Vec<_>>() {
                    approach.add(mean_n, depth_mm, zero.threshold_n(scale(profile)));
                }
            }
            _ => self.approach = Approach::default(),
        }
    }
}
