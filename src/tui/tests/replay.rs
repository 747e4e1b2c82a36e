//! Finding, comparing and tuning in a recorded session.

use std::time::Duration;

use insta::assert_snapshot;

use super::{Rig, fixture, key_events};
use crate::config::profile::Profile;
use crate::record::EventKind;
use crate::service::protocol::Request;
use crate::store::Archive;
use crate::tui::shell::input::Arrival;
use crate::tui::state::{HoleList, Record};

fn rig() -> Rig {
    Rig::replay(fixture::session)
}

impl Rig {
    fn position_s(&self) -> f64 {
        self.app.dashboard.review.as_ref().unwrap().transport.position.as_secs()
    }

    fn archive(&self) -> Archive {
        Archive::local(self.data_dir.path()).unwrap()
    }
}

#[test]
fn the_pages_look_as_they_did() {
    let mut rig = rig();
    assert_snapshot!("holes", rig.keys("6 s Space").screen());
    assert_snapshot!("timeline", rig.keys("2 ) Esc").screen());
    assert_snapshot!("replayed_watch", rig.keys("1").screen());
    assert_snapshot!("compare", rig.keys("6 Space 7").screen());
    assert_snapshot!("tune", rig.keys("8").screen());
    assert_snapshot!("wear", rig.keys("9").screen());
    assert_snapshot!("part", rig.keys("F3").screen());
    assert_snapshot!("drift", rig.keys("F4").screen());
    let id = rig.archive().sessions().unwrap()[0].id.clone();
    assert_snapshot!("sessions", rig.keys("5").screen().replace(&id, &"i".repeat(id.len())));
}

#[test]
fn a_flagged_hole_is_accepted_on_the_map_and_replayed_from_it() {
    let mut rig = rig();
    rig.keys("F3").shows("FAIL").keys("j Enter Enter").shows("Give a reason");
    rig.keys("\"scanned\" Enter \"NC-7\" Enter").shows("INCOMPLETE").shows("under NC-7: scanned");
    rig.keys("v")
        .shows("✓ Every hole is ok or accepted")
        .shows("no plan, and not closed")
        .keys("v");
    rig.keys("K \"2\" Enter").shows("PASS").shows("hot, accepted").shows("2 of 2 counted");
    assert_eq!(rig.keys("Enter").position_s(), 19.0);
}

#[test]
fn a_long_session_is_read_when_a_jump_or_a_page_needs_it() {
    for (keys, shown) in [("] ]", "0:00:07"), ("6", "rib-2")] {
        let mut rig = rig();
        let review = rig.app.dashboard.review.as_mut().unwrap();
        let (unread, _) = Record::of(review.record().session.clone(), None, Vec::new()).unwrap();
        (review.holes, review.is_read) = (HoleList::new(unread), false);
        assert_eq!(review.flagged().count(), 2);
        rig.keys(keys).shows(shown);
    }
}

#[test]
fn in_a_stack_a_feed_is_tried_in_the_chosen_layer_alone() {
    let mut rig = rig();
    rig.app.dashboard.draft.profile = Some(Profile::built_in("cfrp-ti-4.5mm").unwrap().into());
    rig.keys("8").shows("1 of 2").keys("↓ ↓ ↓ ↓ →").shows("titanium").keys("↑ ↑ ↑ ←");
    let layers = &rig.app.dashboard.draft.profile.as_ref().unwrap().process.layers;
    assert_eq!([layers[0].feed, layers[1].feed], [Some(80.0), Some(35.0)]);
}

#[test]
fn it_plays_at_the_pace_chosen_and_not_at_all_when_paused() {
    for (keys, expected_s) in [("> > >", 2.0), ("< < < < <", 0.02), ("Space", 0.0)] {
        let mut rig = rig();
        rig.now = std::time::Instant::now();
        rig.keys("→ Home").keys(keys).now += Duration::from_millis(200);
        rig.settle();
        assert!((rig.position_s() - expected_s).abs() < 1e-6, "{keys}: {}", rig.position_s());
    }
}

#[test]
fn it_goes_hole_by_hole_to_alarms_and_to_a_time() {
    let mut rig = rig();
    assert_eq!(rig.keys("] ] ] [").position_s(), 7.0);
    assert_eq!(rig.keys(")").shows("PAUSED").shows("forecast 153 °C").position_s(), 9.0);
    assert_eq!(rig.keys(")").shows("There is no later one").position_s(), 9.0);
    assert_eq!(rig.keys("g \"0:15\" Enter → ←").shows("hole 3").position_s(), 15.0);
    assert_eq!(rig.keys("6 End Enter").position_s(), 19.0);
}

#[test]
fn the_timeline_zooms_to_single_samples() {
    let mut rig = rig();
    rig.keys("2 g \"14.48\" Enter + + + + + + + + →").shows("thrust 80 N");
    rig.keys("→").shows("thrust 333 N").keys("→").shows("thrust 80 N");
}

#[test]
fn holes_are_filtered_by_any_of_their_facts() {
    let mut rig = rig();
    rig.keys("6 v")
        .shows("2 of 4 holes")
        .shows("all that are not ok")
        .keys("v")
        .shows("hot only")
        .keys("v v");
    for (filter, count) in
        [("RIB-2", 2), ("temp>=157", 2), ("temp>157", 1), ("tool=t", 0), ("thrust<82,5", 2)]
    {
        rig.keys("/ C-u").app.paste(filter);
        rig.keys("Enter").shows(&format!("{count} of 4 holes"));
    }
    rig.keys("/ C-u").app.paste("hot part = rib-1");
    rig.keys("Enter").shows("1 of 4 holes").keys("/ \"tmp>3\" Enter").shows("did you mean `temp`?");
}

#[test]
fn notes_and_bookmarks_are_stored_and_found_again() {
    let mut rig = rig();
    rig.keys("g \"8\" Enter n \"burr\" Enter → b Home");
    assert_eq!(rig.keys("k").shows(": burr").position_s(), 8.0);
    let notes = rig.archive().open("last").unwrap().notes();
    assert!(
        matches!(&notes[..], [note, _] if matches!(&note.kind, EventKind::Note { text, .. } if text == "burr"))
    );
}

#[test]
fn a_session_is_named_split_and_deleted_only_after_a_yes() {
    let mut rig = rig();
    rig.keys("5 F2 \"monday\" Enter").shows("monday").keys("2 g \"12\" Enter X y");
    let holes =
        |rig: &Rig| rig.archive().sessions().unwrap().iter().map(|it| it.holes).collect::<Vec<_>>();
    assert_eq!(holes(&rig), [2, 2]);
    assert_eq!(holes(rig.keys("d Enter n")), [2, 2]);
    assert_eq!(holes(rig.keys("d y")), [2]);
}

#[test]
fn marked_holes_are_compared_across_sessions_and_teach_a_band() {
    let mut rig = rig();
    fixture::session(rig.data_dir.path());
    rig.keys("6 Space Space 7 B").shows("needs 3 good holes");
    rig.keys("5 Enter 6 Space").shows("3 marked").keys("7 B").shows("reference");
    let band = rig
        .app
        .dashboard
        .draft
        .profile
        .as_ref()
        .unwrap()
        .reference
        .as_ref()
        .unwrap()
        .thrust_at(2.5)
        .unwrap();
    assert!(band.min < 80.0 && band.max > 80.0 && band.max < 100.0, "{band:?}");
}

#[test]
fn changing_nothing_changes_nothing_and_half_the_feed_takes_twice_as_long() {
    let mut rig = rig();
    rig.keys("8")
        .shows("highest °C 169 169")
        .shows("holes ok 2 of 4 2 of 4")
        .shows("total s 16.0 16.0");
    rig.keys("↓ Enter \"40\" Enter").shows("total s 16.0 32.0").shows("separating 0 of 4 4 of 4");
    rig.keys("h").shows("cycle s 4.00 8.00").keys("z y").shows("cycle s 4.00 4.00");
}

#[test]
fn no_key_in_a_replay_reaches_the_cell() {
    let mut rig = rig();
    // L and the two keys that apply leave the replay; the others start long work or change the store.
    for key in ('!'..='~').filter(|key| !"LANIFctlodxXbw".contains(*key)) {
        for page in '1'..='9' {
            for key in format!("{page} {key} 7 Enter y Esc").split(' ').flat_map(key_events) {
                rig.app.press(key, Arrival::Typed);
            }
        }
    }
    assert!(rig.app.dashboard.review.is_some());
    assert_eq!(rig.sent(), []);
}

#[test]
fn a_result_is_applied_only_after_leaving_the_replay_and_saying_yes() {
    let mut rig = rig();
    rig.keys("8 ← ← ← ← ← A").shows("Apply wing from the next hole?").shows("needs 2500 and 80");
    assert!(rig.app.dashboard.review.is_none() && rig.sent().is_empty());
    rig.keys("n L").shows("REPLAY").keys("8 A");
    assert!(
        matches!(&rig.keys("y").sent()[..], [Request::ApplyProfile { text, .. }] if text.contains("speed = 2500"))
    );
}
