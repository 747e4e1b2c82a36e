//! What is sent to the service, and above all what is not.

use crossterm::event::KeyCode;

use super::{Rig, fixture, key_events};
use crate::monitor::{Target, TargetSource};
use crate::record::{Command, EventKind, Outcome, Timing};
use crate::service::protocol::{Controller, Request};
use crate::signal::Setpoint;
use crate::tui::shell::input::Arrival;

fn set(value: f64) -> Request {
    Request::Set { setpoint: Setpoint::Amplitude, value }
}

fn in_burst(index: usize) -> Arrival {
    if index == 0 { Arrival::OpeningBurst } else { Arrival::InBurst }
}

#[test]
fn neither_the_first_key_of_a_paste_nor_one_that_waited_confirms() {
    for arrival in [Arrival::OpeningBurst, Arrival::Late] {
        let mut rig = Rig::live(fixture::mid_hole());
        rig.keys("u ↑").app.press(KeyCode::Enter.into(), arrival);
        assert_eq!(rig.shows("nothing was done").sent(), []);
    }
}

#[test]
fn a_set_point_is_predicted_before_it_is_sent() {
    let mut rig = Rig::live(fixture::mid_hole());
    // At 13.3 µm a flute, the edge lifts above 6.67 µm.
    rig.keys("u ↑").shows("continuous continuous").keys("↑").shows("continuous separating");
    assert_eq!(rig.sent(), []);
    assert_eq!(rig.keys("Enter").sent(), [set(7.0)]);
    assert_eq!(rig.keys("u \"4,5\" Enter").sent(), [set(4.5)]);
}

#[test]
fn a_value_beyond_the_cells_step_is_not_sent_and_stays_to_be_corrected() {
    let mut rig = Rig::live(fixture::mid_hole());
    rig.keys("u \"65\"")
        .shows("out of reach")
        .keys("Enter")
        .shows("6.0 → 65")
        .shows("The cell allows 4.0 to 8.0 in one step");
    assert_eq!(rig.sent(), []);
}

#[test]
fn no_two_stray_keys_command_anything() {
    let keys: Vec<_> =
        ('!'..='~').map(String::from).chain(["Enter", "↑", "Space"].map(String::from)).collect();
    let mut rig = Rig::live(fixture::mid_hole());
    for first in keys.iter().filter(|key| !"rb\"".contains(*key)) {
        for second in keys.iter().filter(|key| !"rbo\"".contains(*key)) {
            for key in [first, second, "Esc", "Esc", "1"].into_iter().flat_map(key_events) {
                rig.app.press(key, Arrival::Typed);
            }
        }
    }
    let harmless = |request: &Request| {
        matches!(
            request,
            Request::TakeControl { take_over: false } | Request::Part { .. } | Request::Tool { .. }
        )
    };
    assert_eq!(rig.sent().iter().find(|request| !harmless(request)), None);
}

#[test]
fn a_paste_commands_nothing_whether_or_not_the_terminal_brackets_it() {
    let mut rig = Rig::live(fixture::mid_hole());
    rig.app.paste("u7\n");
    rig.keys("u").app.paste("7\n");
    rig.keys("Esc");
    for (index, code) in
        [KeyCode::Char('u'), KeyCode::Char('7'), KeyCode::Enter].into_iter().enumerate()
    {
        rig.app.press(code.into(), in_burst(index));
    }
    assert_eq!(rig.shows("too fast").sent(), []);
}

#[test]
fn a_scanner_fills_an_open_box_but_a_paste_cannot_open_and_answer_one() {
    let burst = |rig: &mut Rig, keys: &str| {
        for (index, key) in keys.split(' ').flat_map(key_events).enumerate() {
            rig.app.press(key, in_burst(index));
        }
        rig.sent()
    };
    let mut rig = Rig::live(fixture::mid_hole());
    assert_eq!(burst(&mut rig, "Prib-9 Enter"), []);
    assert_eq!(burst(rig.keys("Esc P"), "rib-9 Enter"), [Request::Part { id: "rib-9".to_owned() }]);
}

#[test]
fn a_key_that_waited_leaves_an_open_box_unanswered_with_its_text() {
    let mut rig = Rig::live(fixture::mid_hole());
    rig.keys("P \"rib-9\"").app.press(KeyCode::Enter.into(), Arrival::Late);
    assert_eq!(rig.shows("terminal was stalled").sent(), []);
    assert_eq!(rig.keys("Enter").sent(), [Request::Part { id: "rib-9".to_owned() }]);
}

#[test]
fn a_read_only_service_and_anothers_control_are_explained() {
    let mut update = fixture::mid_hole();
    update.service.allow_control = false;
    Rig::live(update).keys("u").shows("--allow-control");

    let mut update = fixture::mid_hole();
    update.service.controller = Some(Controller { user: "shift-b".to_owned(), pid: 0 });
    let mut rig = Rig::live(update);
    rig.shows("control: shift-b").keys("u").shows("shift-b has control; C");
    assert_eq!(rig.keys("C Enter").sent(), []);
    assert_eq!(rig.keys("y").sent(), [Request::TakeControl { take_over: true }]);
}

#[test]
fn whoever_loses_control_is_told() {
    let held_by = |user: &str, pid| {
        let mut update = fixture::mid_hole();
        update.service.controller = Some(Controller { user: user.to_owned(), pid });
        update
    };
    let mut rig = Rig::live(held_by("shift-a", std::process::id()));
    rig.hear(held_by("shift-b", 0));
    rig.settle();
    rig.shows("shift-b has taken control from you");
}

#[test]
fn a_command_shows_its_outcome_and_a_hold_can_be_released() {
    let shown = [
        (Outcome::Pending, "pending"),
        (Outcome::Clipped, "CLIPPED"),
        (Outcome::Unknown, "UNKNOWN"),
        (Outcome::Confirmed, "✓ HELD"),
    ];
    for (outcome, word) in shown {
        let mut update = fixture::mid_hole();
        let (setpoint, user) = (Setpoint::Amplitude, "shift-a".to_owned());
        update
            .view
            .state
            .targets
            .insert(setpoint, Target { value: 7.0, source: TargetSource::Manual(user.clone()) });
        let command = Command {
            id: 1,
            user,
            setpoint,
            old: None,
            new: 7.0,
            outcome,
            read_back: None,
            detail: String::new(),
        };
        update.view.events.push_back(EventKind::Command(command).at(update.view.state.time));
        let mut rig = Rig::live(update);
        rig.shows(&format!("µm {word}"));
        assert_eq!(rig.screen().contains('▼'), outcome != Outcome::Pending);
        assert_eq!(
            rig.keys("u U u U").sent(),
            [Request::Release { setpoint }, Request::Release { setpoint }]
        );
    }
}

#[test]
fn alarms_are_acknowledged_and_shelved() {
    let mut update = fixture::mid_hole();
    update.view.state.alarms.push(fixture::alarm(14.0));
    let alarm = "temperature_forecast".to_owned();
    assert_eq!(
        Rig::live(update).keys("a 3 Enter Z \"30\" Enter").sent(),
        [
            Request::Acknowledge { alarm: None },
            Request::Acknowledge { alarm: Some(alarm.clone()) },
            Request::Shelve { alarm, seconds: 1800.0 }
        ]
    );
}

#[test]
fn a_zone_is_scheduled_compared_and_applied_with_the_comments_kept() {
    let mut rig = Rig::live(fixture::mid_hole());
    rig.keys("4 ↓ ↓ ↓ ↓ ↓ → Enter \"2,5\" Enter").shows("not saved").shows("1 change");
    assert_eq!(
        rig.keys("A")
            .shows("Apply wing from the next hole?")
            .shows("MQL flow (exit), ml/min: unset → 2.5")
            .sent(),
        []
    );
    let [Request::ApplyProfile { text, timing: Timing::NextHole }] = &rig.keys("y").sent()[..]
    else {
        panic!("nothing was applied");
    };
    assert!(text.contains("# as the robot is programmed"), "{text}");
    assert!(text.contains("[[schedule.step]]\nzone = \"exit\"\nmql_flow = 2.5\n"), "{text}");
}

#[test]
fn applying_and_reverting_name_every_hold_and_what_changes() {
    let mut update = fixture::mid_hole();
    update.service.revertible =
        Some(fixture::PROFILE.replace("thickness_mm = 4.0", "thickness_mm = 5.0"));
    for (setpoint, value) in [(Setpoint::Amplitude, 7.0), (Setpoint::MqlFlow, 2.0)] {
        let source = TargetSource::Manual("shift-a".to_owned());
        update.view.state.targets.insert(setpoint, Target { value, source });
    }
    let mut rig = Rig::live(update);
    rig.keys("4 A").shows("amplitude 7.0 µm and").shows("MQL flow 2.00 ml/min");
    rig.keys("n R").shows("amplitude 7.0 µm and").shows("layer 1 thickness, mm: 4.0 → 5.0");
}

#[test]
fn a_manual_value_outside_the_profiles_limits_gets_a_warning() {
    let mut update = fixture::mid_hole();
    update.view.profile_text = Some(format!("{}amplitude = [4.0, 7.0]\n", fixture::PROFILE));
    let mut rig = Rig::live(update);
    assert!(!rig.keys("u ↑ ↑").screen().contains("outside"));
    assert_eq!(rig.keys("↑").shows("outside the profile's limits of 4.0 to 7.0").sent(), []);
}

#[test]
fn reverting_and_starting_a_session_wait_for_a_yes() {
    let mut update = fixture::mid_hole();
    update.service.revertible = Some(fixture::PROFILE.to_owned());
    let mut rig = Rig::live(update);
    for (keys, question, request) in [
        ("4 R", "Go back, now, to the profile", Request::RevertProfile),
        ("5 N", "End this session", Request::NewSession),
    ] {
        assert_eq!(rig.keys(keys).shows(question).keys("Enter n").sent(), []);
        assert_eq!(rig.keys(keys).keys("y").sent(), [request]);
    }
}

#[test]
fn an_impossible_edit_is_refused_by_name_and_a_draft_is_not_lost_by_quitting() {
    let mut rig = Rig::live(fixture::mid_hole());
    rig.keys("4 i \"settings.speed=0\" Enter")
        .shows("`settings.speed`")
        .shows("> settings.speed=0");
    rig.keys("C-u \"settings.speed=2500\" Enter q").shows("not saved. Quit and lose it?");
    rig.keys("n w \"spar\" Enter").shows("Saved as spar");
    let saved = crate::config::library::load("spar", rig.data_dir.path()).unwrap();
    assert_eq!(saved.settings.speed, 2500.0);
    assert!(rig.keys("q").app.dashboard.outbox.quit);
}
