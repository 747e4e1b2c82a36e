//! What Watch says in the states that matter most.

use insta::assert_snapshot;

use super::{Rig, fixture};
use crate::record::{
    Action, Advice, Alarm, AlarmKind, AlarmState, Check, CheckResult, HolesLeft, LifeLimit,
    Priority, Verdict,
};
use crate::service::protocol::{Request, Update};
use crate::signal::{CheckName, Extent, Phase, Role};
use crate::tui::drawing::theme;

/// Idle and cold again, after a hole of 157 °C.
fn after_a_hot_hole() -> Update {
    let mut update = fixture::mid_hole();
    let view = &mut update.view;
    (view.state.hole, view.state.phase) = (None, Phase::Idle);
    view.trace.truncate(1290);
    for point in view.trace.iter_mut().skip(1250) {
        (point.thrust_n, point.temperature_c) = (Some(Extent::of(-0.1)), Some(21.0));
    }
    view.hottest_frame = view.frame.clone();
    view.hottest_frame.as_mut().unwrap().hot_spot.as_mut().unwrap().celsius = 157.0;
    let hole = view.holes.back_mut().unwrap();
    hole.checks.push(Check {
        name: CheckName::Temperature,
        result: CheckResult::Fail,
        value: Some(157.0),
        limit: Some(150.0),
        depth_mm: Some(3.9),
        reason: hole.reasons.first().cloned(),
    });
    update
}

#[test]
fn between_holes_the_large_figures_hold_the_last_peaks_in_the_verdicts_colour() {
    let mut rig = Rig::live(after_a_hot_hole());
    rig.shows("Thrust peak 82 N").shows("Temperature peak 157 °C").shows("now 21");
    rig.shows("IDLE hole 2 HOT: 157 °C, over 150, at 3.9 mm").shows("╭ peak 157");
    let buffer = rig.buffer(80, 24);
    let mut digits =
        buffer.content[4 * 80..7 * 80].iter().filter(|cell| cell.symbol() == "█").peekable();
    assert!(digits.peek().is_some() && digits.all(|cell| cell.fg == theme::RED));
    assert_snapshot!("between_holes", rig.screen());
}

#[test]
fn a_hold_is_shown_and_is_cleared_only_after_a_question() {
    let mut update = after_a_hot_hole();
    update.view.state.holes_left =
        Some(HolesLeft { low: 12, likely: None, high: None, by: LifeLimit::Thrust });
    update.view.holes = [fixture::hole(1, Verdict::Ok, 136.0)].into();
    Rig::live(update.clone()).shows("holes left: 12+");
    let reason = "oil flow lost".to_owned();
    update.view.state.advice =
        Advice { action: Action::Hold, hold: true, reason, ..Advice::default() };
    let mut rig = Rig::live(update);
    assert_eq!(rig.shows("H clears").shows("oil flow lost").keys("H").sent(), []);
    assert_eq!(rig.keys("y").sent(), [Request::ClearHold]);
}

#[test]
fn a_cell_that_is_not_ready_has_each_cause_shown_with_its_remedy_and_no_hold_to_clear() {
    let mut update = after_a_hot_hole();
    update.view.holes = [fixture::hole(1, Verdict::Ok, 136.0)].into();
    let state = &mut update.view.state;
    let rows = serde_json::json!([
        {"name": "generator", "result": "fail", "cause": {"kind": "fault", "channel": "generator_fault"}},
        {"name": "thrust", "result": "pass", "cause": null},
        {"name": "air", "result": "unknown", "cause": {"kind": "never_reported", "channel": "mql_pressure", "check": "air"}},
    ]);
    state.readiness = serde_json::from_value(rows).unwrap();
    state.advice =
        Advice { action: Action::Hold, hold: true, lifts_itself: true, ..Advice::default() };
    let mut rig = Rig::live(update);
    assert_snapshot!("not_ready", rig.screen());
    assert_eq!(rig.keys("H").shows("the cell is not ready").keys("y").sent(), []);
}

#[test]
fn an_ok_hole_is_not_held_up_while_the_tool_may_be_cutting_unseen() {
    let mut update = after_a_hot_hole();
    update.view.holes = [fixture::hole(1, Verdict::Ok, 136.0)].into();
    (update.view.state.phase, update.view.state.holds_cutting_values) = (Phase::Unknown, true);
    let mut rig = Rig::live(update);
    rig.shows("PHASE UNKNOWN oil, air and vibration are held at their cutting values");
    rig.shows("Temperature 21 °C");
}

#[test]
fn the_banner_names_the_fault_and_the_others_in_plain_words() {
    let mut update = fixture::mid_hole();
    let (cause, priority, state) = (AlarmKind::ToolBroken, Priority::High, AlarmState::Returned);
    let broken = Alarm { cause, priority, state, ..fixture::alarm(13.0) };
    update.view.state.alarms = vec![broken, fixture::alarm(14.0)];
    let mut rig = Rig::live(update);
    rig.shows("!!! TOOL BROKEN (gone, not acknowledged)").shows("Also: hole will overheat");
}

#[test]
fn a_shortfall_is_marked_but_a_supply_that_is_off_between_holes_is_not() {
    let delivering = |mut update: Update, flow: f64| {
        let mut readings = update.view.state.readings.iter_mut();
        readings.find(|at| at.channel.role == Some(Role::MqlFlow)).unwrap().value = Some(flow);
        Rig::live(update)
    };
    delivering(fixture::mid_hole(), 0.04).shows("0.04/1.50 ml/min SHORT");
    delivering(after_a_hot_hole(), 0.04).shows("0.04/1.50 ml/min SHORT");
    assert!(!delivering(fixture::mid_hole(), 1.45).screen().contains("SHORT"));
    assert!(!delivering(after_a_hot_hole(), 0.0).screen().contains("SHORT"));
}

#[test]
fn the_limit_at_the_exit_is_drawn_only_if_the_profile_gives_one() {
    let has_line = |rig: &Rig| {
        rig.buffer(80, 24).content.iter().filter(|it| it.fg == theme::AMBER).count() > 3
    };
    let mut update = fixture::mid_hole();
    assert!(!has_line(&Rig::live(update.clone())));
    update.view.profile_text = Some(format!("{}delamination_n = 100\n", fixture::PROFILE));
    assert!(has_line(Rig::live(update).shows("limit at exit 100")));
}

#[test]
fn a_file_without_a_profile_shows_none_of_the_stand_ins_limits_or_recipe() {
    let mut update = fixture::mid_hole();
    update.view.state.stand_in = true;
    update.view.state.readings.truncate(2);
    update.view.holes.clear();
    let screen = Rig::live(update).shows("no profile").screen();
    for absent in ["limit 120", "3000", "1.50", "/4.0", "feed/flute", "forecast"] {
        assert!(!screen.contains(absent), "`{absent}` is on\n{screen}");
    }
}
