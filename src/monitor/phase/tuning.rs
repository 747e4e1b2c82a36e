//! Every threshold of the hole finder. All are assumed, and tried on the cases in `tests/cycles`.
//!
//! No force is given in newtons. Each is a share of the load, or a multiple of the sensor's own
//! noise or of the *least thrust*, which is the profile's `detection.min_thrust_n`. The
//! *threshold* is the greater of those two.

use std::ops::Range;

pub struct Tuning {
    // Smoothing and rest
    /// Slots in a window, whose mean is the smoothed force: several passes of the flutes.
    pub window_slots: usize,
    /// Windows that must agree for a rest.
    pub rest_windows: usize,
    /// At rest their means lie within this many times the scatter in one. A steep ramp never does.
    pub rest_spreads: f64,
    /// Neighbours differ by no more than this many, which the crest of a knock does.
    pub rest_step_spreads: f64,
    /// Of the least thrust: a change that is always rest.
    pub rest_least_share: f64,
    /// Of the load: likewise, since a foot creeps.
    pub rest_load_share: f64,

    // Noise
    /// Windows over which the smoothed force's wander is taken.
    pub wander_windows: usize,
    /// Windows that are remembered: a spindle that starts is learned within a second.
    pub noise_windows: usize,
    /// The usual spread's rank. It is over the middle, since a slow channel moves in few windows.
    pub spread_rank: f64,
    /// The usual wander's. It is the middle, so that the bumps around a hole do not count.
    pub wander_rank: f64,
    /// For how long a load must have gone before the force shows its noise again.
    pub calming_s: f64,
    /// Thresholds from the zero beyond which a window is a load or a pull, and not noise.
    pub noise_thresholds: f64,
    /// Wanders in the threshold: five standard deviations of white noise.
    pub threshold_wanders: f64,
    /// Thresholds that a load must reach to stand clear, and to be listed.
    pub clear_thresholds: f64,
    /// Spreads that one slot may lie from the smoothed force.
    pub slot_spreads: f64,
    /// Idle spreads within which a force is quiet,
    pub quiet_spreads: f64,
    /// plus this share of its load.
    pub quiet_share: f64,

    // The zero
    /// Windows of which it is the median.
    pub zero_windows: usize,
    /// It stops learning, since a slow cut may have begun, when the mean of so many windows
    pub raised_windows: usize,
    /// lies over it by this many least thrusts,
    pub raised_leasts: f64,
    /// and this many thresholds.
    pub raised_thresholds: f64,
    /// Windows after which such a rise is drift after all.
    pub held_windows: usize,
    /// Windows that show a drift.
    pub least_drift_windows: usize,
    /// Windows after which a rise that leaves the drift may be a cut.
    pub known_drift_windows: usize,
    /// Of the threshold: the change between its older and newer half that is drift.
    pub drifted_share: f64,
    /// In least thrusts: a quicker rise is a load.
    pub most_drift_per_s: f64,
    /// For how long a drift is taken to go on unseen.
    pub coast_s: f64,
    /// Of the threshold: where a rise is said to have begun.
    pub rising_share: f64,
    /// Of the threshold: a force this far from a level has left it.
    pub apart_share: f64,
    /// The most that a contact begins before it reaches the threshold.
    pub backdating_s: f64,
    /// Nor does it begin more than this many times as long before a height as it takes to double it.
    pub start_slopes: f64,
    /// The factor between two heights whose times are kept for that.
    pub climb_step: f64,
    /// The most of a hole's last pause that goes to the next contact.
    pub handover_s: f64,
    /// For how long after a fall the force may be on its way back.
    pub pull_s: f64,
    /// Falls this close together are one.
    pub one_fall_s: f64,
    /// The longest that the way back takes.
    pub returning_s: f64,

    // The foot
    /// Of the profile's clamp: a zero that has risen by this carries the foot.
    pub foot_share: f64,
    /// Of the same: how far the foot's load may be off.
    pub foot_tolerance: f64,
    /// Of the same: a force this far under a hole's zero has lost the foot.
    pub unclamped_share: f64,
    /// The foot is down within this time.
    pub clamping_s: f64,

    // In or out of the cut, by thrust
    /// A shorter load is a knock, smoothing included.
    pub knock_s: f64,
    /// A shorter one that is not clear of the noise is noise.
    pub faint_s: f64,
    /// Shares are of the peak, or of this many times the mean load if that is less.
    pub scale_means: f64,
    /// Of the load so far: a rise that is a cut again.
    pub engage_share: f64,
    /// Of the same: the load has gone. It allows for the zero that a piezo sensor loses.
    pub stay_share: f64,
    /// The least that this is, in thresholds.
    pub stay_thresholds: f64,

    // A level that stays
    /// A step in the zero comes within this time.
    pub step_s: f64,
    /// A slow ramp keeps to one level for less than this.
    pub level_s: f64,
    /// A load this many times a level was a cut on top of it.
    pub dwarfed_factor: f64,
    /// Of a level: how far another may differ and be the same.
    pub same_level_share: f64,
    /// Of a hole's load: the most that its tail is mistaken for a zero.
    pub low_share: f64,
    /// Of the same: a lower level that is quiet is more likely the zero,
    pub likely_share: f64,
    /// and is taken for it after this share of its wait, if the next load rises from it.
    pub likely_wait_share: f64,
    /// For how long a quiet level must stay to be the zero, times its share of the load.
    pub quiet_wait_s: f64,
    /// Likewise for one that scatters as a cut does.
    pub noisy_wait_s: f64,
    /// Likewise for a quiet step that no cut has followed, by its share of the last hole's load.
    pub step_wait_s: f64,
    /// For how long, where the robot or the drift says the same.
    pub told_wait_s: f64,
    /// A load that has not shown itself a hole by then is the zero.
    pub unproven_s: f64,
    /// No level and no pause is waited on for longer.
    pub longest_s: f64,

    // What makes a hole, by thrust
    /// In sum it bears its peak for this long, which a touch does not,
    pub hole_s: f64,
    /// or in a quick job for this share of the time that a peck or the whole hole takes.
    pub hole_time_share: f64,
    /// In sum it bears the least thrust for this long.
    pub hole_impulse_s: f64,
    /// It peaks at this many wanders, which a moving arm does not,
    pub hole_peak_wanders: f64,
    /// or in sum bears one wander for this long.
    pub hole_impulse_wanders_s: f64,
    /// A rub on the way out stays under this share of the last hole's peak,
    pub rub_peak_share: f64,
    /// under this share of its time,
    pub rub_time_share: f64,
    /// and under this time.
    pub rub_s: f64,

    // Pauses
    /// A shorter dip is the tool bouncing, and no peck.
    pub least_pause_s: f64,
    /// To leave one hole, move on and touch the next.
    pub least_move_s: f64,
    /// The longest pause in an unfinished hole, unless the profile gives one,
    pub peck_pause_s: f64,
    /// which is then allowed this much more.
    pub peck_grace_s: f64,
    /// A pause may be this many times the hole's longest so far.
    pub pause_factor: f64,
    /// In `peck_gap_s`: the wait of a hole that is unfinished only by the recipe's feed.
    pub unsure_gaps: f64,
    /// Of the travel: all of it, since the load's two ends are lost in the noise.
    pub through_share: f64,
    /// Of the same: the most that a countersink takes.
    pub countersink_share: f64,
    /// A feed this many times the recipe's is a rapid.
    pub rapid_feeds: f64,
    /// How far the robot's signal may be out of step with the sensors.
    pub robot_lag_s: f64,

    // The tip
    /// A tip no deeper is out of the stack, as many robots report 0 between holes.
    pub surface_mm: f64,
    /// Less is an encoder's noise.
    pub move_mm: f64,
    /// A tip that has come back this far has turned about.
    pub turn_mm: f64,
    /// A tip stands still when it has not moved for this long,
    pub still_s: f64,
    /// nor in so many of its usual intervals.
    pub still_intervals: f64,
    /// How much of each new interval the usual one takes on.
    pub interval_pace: f64,
    /// A longer interval is a stop.
    pub longest_interval_s: f64,
    /// A tip that is this late with its next move dwells.
    pub dwell_s: f64,
    /// A channel that stood still and then leaps this far had frozen.
    pub leap_mm: f64,
    /// A hole that is first seen deeper began unseen.
    pub unseen_mm: f64,
    /// A part may lie this much higher than the robot thinks.
    pub high_part_mm: f64,

    // The cut, by depth
    /// A tip this close to the bottom of its hole is cutting, or about to.
    pub bottom_mm: f64,
    /// Of the hole's peak: a load that is a cut, and no rub.
    pub cut_share: f64,
    /// Of the load before the exit: the point is through,
    pub faded_share: f64,
    /// where that load counts as at least this share of the peak.
    pub least_exit_share: f64,
    /// How much sooner than described the countersink may touch.
    pub cone_mm: f64,
    /// Coming back into a peck is at least this many times quicker than cutting.
    pub return_feeds: f64,
    /// A tool that cuts for this long where the hole is open is in another hole.
    pub next_hole_proof_s: f64,
    /// One that does so while depth stands still shows that depth has frozen.
    pub frozen_proof_s: f64,

    // A recording that may begin in a cut
    /// After so long without thrust, it may come back inside a cut.
    pub outage_s: f64,
    /// For how long after the force's last swing that stays in question.
    pub opening_s: f64,
    /// Of a level: a force this near is still at it.
    pub near_share: f64,
    /// A force that keeps within the least thrust for this long is idling, and not fading.
    pub opening_idle_s: f64,
    /// For this long, if it reads far from nothing.
    pub opening_high_idle_s: f64,
    /// The cut stood this many least thrusts over that rest,
    pub opening_leasts: f64,
    /// and peaked at this many of its spreads.
    pub opening_spreads: f64,
    /// A cut scatters this many times more than the idling after it,
    pub noisier_factor: f64,
    /// or fades over this long, where a zero steps at once.
    pub fading_s: Range<f64>,
}

pub const TUNING: Tuning = Tuning {
    window_slots: 5,
    rest_windows: 3,
    rest_spreads: 1.5,
    rest_step_spreads: 0.75,
    rest_least_share: 0.4,
    rest_load_share: 0.01,

    wander_windows: 6,
    noise_windows: 60,
    spread_rank: 0.7,
    wander_rank: 0.5,
    calming_s: 0.3,
    noise_thresholds: 3.0,
    threshold_wanders: 2.0,
    clear_thresholds: 2.0,
    slot_spreads: 2.0,
    quiet_spreads: 2.0,
    quiet_share: 0.005,

    zero_windows: 60,
    raised_windows: 10,
    raised_leasts: 0.25,
    raised_thresholds: 0.12,
    held_windows: 80,
    least_drift_windows: 10,
    known_drift_windows: 40,
    drifted_share: 0.15,
    most_drift_per_s: 1.35,
    coast_s: 5.0,
    rising_share: 0.25,
    apart_share: 0.5,
    backdating_s: 3.0,
    start_slopes: 1.25,
    climb_step: 1.05,
    handover_s: 0.5,
    pull_s: 10.0,
    one_fall_s: 1.0,
    returning_s: 3.0,

    foot_share: 0.3,
    foot_tolerance: 0.35,
    unclamped_share: 0.5,
    clamping_s: 2.0,

    knock_s: 0.08,
    faint_s: 0.8,
    scale_means: 3.0,
    engage_share: 0.08,
    stay_share: 0.05,
    stay_thresholds: 0.6,

    step_s: 0.3,
    level_s: 0.8,
    dwarfed_factor: 1.5,
    same_level_share: 0.2,
    low_share: 0.25,
    likely_share: 0.15,
    likely_wait_share: 0.25,
    quiet_wait_s: 100.0,
    noisy_wait_s: 200.0,
    step_wait_s: 50.0,
    told_wait_s: 0.2,
    unproven_s: 10.0,
    longest_s: 600.0,

    hole_s: 0.28,
    hole_time_share: 0.35,
    hole_impulse_s: 5.0,
    hole_peak_wanders: 10.0,
    hole_impulse_wanders_s: 40.0,
    rub_peak_share: 0.35,
    rub_time_share: 0.3,
    rub_s: 1.5,

    least_pause_s: 0.1,
    least_move_s: 0.5,
    peck_pause_s: 5.0,
    peck_grace_s: 1.0,
    pause_factor: 1.5,
    unsure_gaps: 2.8,
    through_share: 0.9,
    countersink_share: 0.4,
    rapid_feeds: 5.0,
    robot_lag_s: 0.5,

    surface_mm: 0.02,
    move_mm: 0.015,
    turn_mm: 0.1,
    still_s: 0.3,
    still_intervals: 2.5,
    interval_pace: 0.3,
    longest_interval_s: 1.0,
    dwell_s: 0.1,
    leap_mm: 0.3,
    unseen_mm: 0.6,
    high_part_mm: 0.6,

    bottom_mm: 0.1,
    cut_share: 0.15,
    faded_share: 0.2,
    least_exit_share: 0.3,
    cone_mm: 1.0,
    return_feeds: 2.5,
    next_hole_proof_s: 0.1,
    frozen_proof_s: 0.5,

    outage_s: 1.0,
    opening_s: 30.0,
    near_share: 0.1,
    opening_idle_s: 0.7,
    opening_high_idle_s: 4.5,
    opening_leasts: 4.0,
    opening_spreads: 8.0,
    noisier_factor: 3.0,
    fading_s: 0.12..5.0,
};
