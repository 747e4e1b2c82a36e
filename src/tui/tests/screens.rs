//! What the live pages look like, at any size and on any terminal.

use insta::assert_snapshot;
use ratatui::style::Color;

use super::{COLOUR, Rig, fixture};
use crate::config::profile::BUILT_IN;
use crate::record::{EventKind, LinkState};
use crate::signal::{SeparationState, Timestamp};
use crate::tui::drawing::Look;

fn alarmed() -> Rig {
    let mut update = fixture::mid_hole();
    update.view.state.alarms.push(fixture::alarm(14.5));
    update
        .view
        .events
        .push_back(EventKind::Alarm(fixture::alarm(14.5)).at(Timestamp::from_secs(14.5)));
    Rig::live(update)
}

#[test]
fn the_pages_look_as_they_did() {
    let mut rig = alarmed();
    assert_snapshot!("watch", rig.screen());
    assert_snapshot!("watch_large", rig.screen_of(160, 48));
    assert_snapshot!("help", rig.keys("?").screen());
    assert_snapshot!("channels", rig.keys("Esc 2").screen());
    assert_snapshot!("alarms", rig.keys("3").screen());
    assert_snapshot!("profile", rig.keys("4").screen());
    assert_snapshot!("apply", rig.keys("↓ ↓ Enter \"3\" Enter A").screen());
    assert_snapshot!("palette", rig.keys("n : \"se\"").screen());
    let links = rig.keys("Esc 6").screen();
    // The traffic cannot be fetched here, and the error names a temporary folder.
    assert_snapshot!("links", links.lines().take(9).collect::<Vec<_>>().join("\n"));
    rig.app.dashboard.look = Look { ascii: true, ..COLOUR };
    assert_snapshot!("watch_ascii", rig.keys("1").screen());
}

#[test]
fn every_page_and_box_survives_any_size_and_any_terminal_and_has_its_help() {
    let (mut live, mut replay) = (alarmed(), Rig::replay(fixture::session));
    for keys in
        ["1", "c", "u", "Esc ?", "Esc 2", "3", "4", "o", "Esc A", "Esc 5", "6", ":", "Esc 0"]
    {
        check_page(live.keys(keys));
    }
    for keys in ["] ]", "c", "2", "f", "3", "4", "5", "6", "/", "Esc * 7", "8", "9"] {
        check_page(replay.keys(keys));
    }
}

fn check_page(rig: &mut Rig) {
    for (width, height) in [(0, 0), (1, 1), (2, 60), (200, 2), (40, 12), (76, 21), (130, 50)] {
        rig.buffer(width, height);
    }
    rig.app.dashboard.look = Look { ascii: true, colour: false, frugal: false };
    for cell in rig.buffer(80, 24).content {
        assert!(cell.symbol().is_ascii() && (cell.fg, cell.bg) == (Color::Reset, Color::Reset));
    }
    rig.app.dashboard.look = COLOUR;
    for cell in rig.buffer(160, 48).content.iter().filter(|cell| cell.bg == Color::Reset) {
        assert!(is_legible_on_black_and_white(cell.fg), "{:?} in\n{}", cell.fg, rig.screen());
    }
    if rig.app.dashboard.dialog.is_none() && rig.app.dashboard.help.is_none() {
        let groups = rig.app.pages.keys(&rig.app.dashboard);
        let help: String =
            ["?", "Space", "Space", "Space"].map(|key| rig.keys(key).screen()).concat();
        for binding in groups.iter().flat_map(|group| &group.bindings) {
            assert!(help.contains(&binding.help()), "`{}` is not on\n{help}", binding.help());
        }
        rig.keys("Esc");
    }
}

/// By WCAG's contrast ratio, of which 3 is the least for graphics and large text.
fn is_legible_on_black_and_white(colour: Color) -> bool {
    let cube = |step: u8| if step == 0 { 0 } else { 55 + 40 * step };
    let rgb = match colour {
        Color::Reset => return true,
        Color::Indexed(index @ 232..) => [8 + 10 * (index - 232); 3],
        Color::Indexed(index @ 16..) => [36, 6, 1].map(|place| cube((index - 16) / place % 6)),
        _ => return false,
    };
    let [red, green, blue] = rgb.map(|it| ((f64::from(it) / 255.0 + 0.055) / 1.055).powf(2.4));
    let luminance = 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
    luminance / 0.05 >= 3.0 && 1.05 / luminance >= 3.0
}

#[test]
fn no_escape_sequence_in_outside_text_reaches_the_screen() {
    let text = "a\x1b]0;x\x07\u{9b}2J\u{202e}b".to_owned();
    let mut update = fixture::mid_hole();
    let mut alarm = fixture::alarm(14.0);
    (alarm.message, alarm.remedy, update.service.cell) = (text.clone(), text.clone(), text.clone());
    update.service.links[0].last_error = Some(text.clone());
    update.view.state.links.insert(text, LinkState::Down);
    update.view.state.alarms.push(alarm);
    let mut rig = Rig::live(update);
    for page in ["1", "3", "6"] {
        let screen = rig.keys(page).screen().replace('\n', "");
        assert!(
            screen.contains("]0;x") && crate::signal::printable(&screen) == screen,
            "{screen:?}"
        );
    }
}

#[test]
fn when_the_service_goes_nothing_passes_for_the_present() {
    let mut rig = Rig::live(fixture::mid_hole());
    rig.shows("Thrust 80 N").app.dashboard.live.lose("it has stopped".to_owned());
    rig.shows("NO SERVICE").shows("Thrust STALE").shows("Temperature STALE").shows("UNKNOWN");
    rig.shows("6.0/6.0 µm STALE").shows("Nothing here is live: it has stopped");
}

#[test]
fn an_unreadable_payload_is_counted_and_a_device_never_heard_from_is_listed() {
    let mut update = fixture::mid_hole();
    let [ir, robot] = &mut update.service.links[..] else { unreachable!() };
    (ir.unreadable, ir.last_error) = (3, Some("not JSON".to_owned()));
    (robot.state, robot.detail) = (LinkState::Connecting, "no traffic".to_owned());
    update.view.state.links.remove("robot");
    Rig::live(update).shows("ir~ robot?").shows("ir: 3 unreadable: not JSON");
}

#[test]
fn a_missing_channel_is_said_to_be_assumed() {
    let mut update = fixture::mid_hole();
    update.view.state.readings.truncate(1);
    Rig::live(update).shows("3000/3000 r/min assumed");
}

#[test]
fn frozen_charts_stand_still_while_alarms_go_on() {
    let mut rig = Rig::live(fixture::mid_hole());
    rig.keys("Space");
    let mut later = fixture::mid_hole();
    later.view.state.alarms.push(fixture::alarm(15.0));
    later.view.trace.iter_mut().for_each(|point| point.temperature_c = Some(99.0));
    rig.hear(later);
    rig.shows("FROZEN")
        .shows("Temperature 115 °C")
        .shows("HOLE WILL OVERHEAT: forecast 153 °C at exit. Do: raise MQL");
    rig.keys("Space").shows("Temperature 99 °C");
}

#[test]
fn the_cursor_reads_the_values_under_it() {
    // The axis is 5.25 s long, so eight steps go back 0.7 s: 22 + 66·√1.3 = 97 °C.
    let mut rig = Rig::live(fixture::mid_hole());
    rig.keys("c ← ← ← ← ← ← ← ←").shows("at 1.30 s 1.73 mm").shows("Temperature 97 °C");
}

#[test]
fn the_bell_rings_once_for_each_new_alarm() {
    let mut rig = alarmed();
    assert!(std::mem::take(&mut rig.app.dashboard.live.bell));
    let mut same = fixture::mid_hole();
    same.view.state.alarms.push(fixture::alarm(14.5));
    rig.hear(same);
    assert!(!rig.app.dashboard.live.bell);
}

#[test]
fn each_operation_has_its_own_panels() {
    for (name, words) in [
        ("cfrp-4.5mm", ["Thrust", "feed/flute 13.3 µm"]),
        ("cfrp-mill-6mm", ["XY force", "lifts below"]),
        ("sic-grind", ["Force Fn", "friction"]),
        ("al-ti-orbital-8mm", ["XY force", "layer 1/2"]),
    ] {
        let mut update = fixture::mid_hole();
        update.view.profile_text =
            BUILT_IN.iter().find(|it| it.0 == name).map(|it| it.1.to_owned());
        update.view.state.separation = SeparationState::Separating;
        Rig::live(update).shows(words[0]).shows(words[1]);
    }
}
