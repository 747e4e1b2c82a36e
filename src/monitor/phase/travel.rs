//! How far a tool without a depth channel has got, by feed and time under load.
//!
//! That is a guess, so it never ends a load. It only says what a pause is likely to mean.

use super::cut::{Cut, Stage};
use super::senses::Signs;
use super::tuning::TUNING;

/// Counts a slot under load, in which the tool goes on if it `is_cutting`.
pub fn engage(cut: &mut Cut, is_cutting: bool, signs: &Signs<'_>) {
    if cut.stage() == Stage::Through {
        // The tool cannot have got to another hole yet, so the assumed feed was wrong.
        let is_too_soon = cut.paused_s() < TUNING.least_move_s
            && !knows_progress(signs)
            && !awaits_cone(cut, signs);
        if is_too_soon || cut.paused_s() < TUNING.least_pause_s || awaits_last_peck(cut, signs) {
            cut.reopen();
            withdraw_if_paused(cut);
        } else {
            cut.meet_cone();
        }
    }
    cut.engage(signs);
    if is_cutting {
        advance(cut, signs.seconds, signs);
    }
}

pub fn pause(cut: &mut Cut, seconds: f64, signs: &Signs<'_>) {
    cut.pause(seconds);
    withdraw_if_paused(cut);
    break_through_if_far(cut, signs);
}

/// Without thrust, the hole goes on at the feed that the robot reports, or else as it was going.
pub fn follow_blind(cut: &mut Cut, signs: &Signs<'_>) {
    let feeds = |feed| feed > 0.0 && is_cutting_feed(feed, cut, signs);
    if signs.feed.map_or(cut.is_engaged(), feeds) {
        advance(cut, signs.seconds, signs);
        break_through_if_far(cut, signs);
    }
}

pub fn advance(cut: &mut Cut, seconds: f64, signs: &Signs<'_>) {
    let feed = signs.feed.filter(|feed| is_cutting_feed(*feed, cut, signs));
    let feed = feed.unwrap_or_else(|| signs.profile.recipe_at(cut.bottom_mm()).feed);
    cut.set_bottom(cut.bottom_mm() + feed.max(0.0) / 60.0 * seconds);
}

/// Whether the travel is more than the recipe's feed taken on trust.
pub fn knows_progress(signs: &Signs<'_>) -> bool {
    signs.profile.cycle.peck_mm.is_some() || signs.feed.is_some()
}

pub fn awaits_cone(cut: &Cut, signs: &Signs<'_>) -> bool {
    signs.profile.cycle.countersink_from_mm.is_some() && !cut.has_met_cone()
}

/// A hole that is all but through may have one short peck left.
pub fn awaits_last_peck(cut: &Cut, signs: &Signs<'_>) -> bool {
    cut.pecks() > 1
        && share(cut, signs) < 1.0
        && cut.paused_s() < TUNING.pause_factor * cut.longest_pause_s()
}

fn withdraw_if_paused(cut: &mut Cut) {
    if cut.paused_s() >= TUNING.least_pause_s {
        cut.withdraw();
    }
}

fn break_through_if_far(cut: &mut Cut, signs: &Signs<'_>) {
    if !signs.profile.stand_in && share(cut, signs) >= TUNING.through_share {
        cut.break_through();
    }
}

fn share(cut: &Cut, signs: &Signs<'_>) -> f64 {
    cut.bottom_mm() / signs.profile.full_depth_mm()
}

/// A feed far over the recipe's is a rapid, or one that is reported late.
fn is_cutting_feed(feed: f64, cut: &Cut, signs: &Signs<'_>) -> bool {
    let profile = signs.profile;
    profile.stand_in || feed < TUNING.rapid_feeds * profile.recipe_at(cut.bottom_mm()).feed
}
