//! Keys, the palette and the mouse.

use std::collections::BTreeMap;

use crossterm::event::{KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use ratatui::prelude::{Buffer, Rect};

use super::{Rig, fixture};
use crate::service::protocol::Request;
use crate::tui::shell::input::Arrival;

const SCREEN: Rect = Rect::new(0, 0, 80, 24);
const CLICK: MouseEventKind = MouseEventKind::Down(MouseButton::Left);

impl Rig {
    fn mouse(&mut self, kind: MouseEventKind, (column, row): (u16, u16)) -> &mut Self {
        self.app.draw(&mut Buffer::empty(SCREEN));
        self.app.point(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE });
        self.settle();
        self
    }

    fn click_on(&mut self, text: &str) -> &mut Self {
        let place = (0..)
            .zip(self.screen().lines())
            .find_map(|(row, line)| Some((line[..line.find(text)?].chars().count() as u16, row)));
        self.mouse(CLICK, place.unwrap())
    }
}

#[test]
fn a_letter_or_sign_means_one_thing_on_every_page_and_no_key_two_things_on_one() {
    let mut meanings = BTreeMap::new();
    for mut rig in [Rig::recording(), Rig::replay(fixture::session)] {
        for digit in 0..=9 {
            let mut here = Vec::new();
            let app = &rig.keys(&digit.to_string()).app;
            for binding in app.pages.keys(&app.dashboard).into_iter().flat_map(|it| it.bindings) {
                assert_eq!(binding.keys.split(' ').count(), binding.actions.len());
                for (key, _, name) in binding.each() {
                    assert!(!here.contains(&key), "{key} on page {digit}");
                    here.push(key);
                    let meaning = meanings.entry(key).or_insert_with(|| name.clone());
                    assert!(key.len() > 1 || *meaning == name, "{key}: {meaning}, or {name}");
                }
            }
        }
    }
}

#[test]
fn the_pages_of_holes_are_reached_without_leaving_the_live_cell() {
    let mut rig = Rig::recording();
    rig.keys("0").shows("4 of 4 holes").shows("Hole 4 at").keys("7").shows("Thrust, N");
    rig.keys("8").shows("holes ok 2 of 4").keys("9").shows("T7").shows("● REC");
    rig.keys("0 ↑ Enter").shows("REPLAY").shows("0:00:13");
}

#[test]
fn the_palette_finds_an_action_of_any_page_but_a_paste_cannot_use_it() {
    let mut rig = Rig::replay(fixture::session);
    rig.keys(": \"verd\"").shows("v on Holes").keys("Enter").shows("all that are not ok");

    let mut update = fixture::mid_hole();
    update.view.state.alarms.push(fixture::alarm(14.0));
    let mut rig = Rig::live(update);
    rig.keys(": \"all\" Space \"ack\"").app.press(super::key_events("Enter")[0], Arrival::InBurst);
    rig.settle();
    assert_eq!(rig.sent(), []);
    assert_eq!(rig.keys("Enter").sent(), [Request::Acknowledge { alarm: None }]);
}

#[test]
fn the_mouse_chooses_tabs_and_rows_scrolls_seeks_and_places_the_cursor() {
    let mut rig = Rig::replay(fixture::session);
    rig.click_on("Holes").click_on("169").shows("Hole 4 at");
    rig.mouse(MouseEventKind::ScrollUp, (20, 8)).shows("Hole 3 at");
    // The bar runs from column 22 to 69, over 25 s.
    rig.mouse(CLICK, (46, 22)).shows("0:00:12");
    rig.keys("1 Space").click_on("Timeline").mouse(CLICK, (78, 6)).shows("END");

    // The chart's columns 6 to 38 hold -0.25 s to 5 s.
    Rig::live(fixture::mid_hole()).mouse(CLICK, (14, 10)).shows("at 1.07 s");
}

#[test]
fn no_click_and_no_turn_of_the_wheel_commands_anything() {
    let mut update = fixture::mid_hole();
    update.view.state.alarms.push(fixture::alarm(14.0));
    let mut rig = Rig::live(update);
    for keys in ["1", "3", "u ↑", "Esc 4 A", "Esc : \"ack\""] {
        rig.keys(keys).app.draw(&mut Buffer::empty(SCREEN));
        for (column, row) in (0..80).flat_map(|column| (2..24).map(move |row| (column, row))) {
            for kind in [CLICK, CLICK, MouseEventKind::ScrollUp] {
                rig.app.point(MouseEvent { kind, column, row, modifiers: KeyModifiers::NONE });
            }
        }
        rig.settle();
        assert_eq!(rig.sent(), []);
    }
}
