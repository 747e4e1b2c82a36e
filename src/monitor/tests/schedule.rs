use super::*;
use crate::config::schedule::Zone;

const SCHEDULE: &str = "[schedule]\nmql_lead_s = 0.6\nstep = [
    { zone = 'between', mql_flow = 0 }, { zone = 'exit', mql_flow = 3, amplitude = 8 }]";

#[test]
fn the_schedule_follows_the_zones_and_leads_the_slow_device() {
    let mut monitor = monitor(SCHEDULE);
    let mut now = 0.0;
    // The approach starts at 1.25 s and the exit at 4.25 s; MQL hears of both 0.6 s early.
    for (until, zone, flow, amplitude) in [
        (0.6, Zone::Between, 0.0, 6.0),
        (0.8, Zone::Between, 1.5, 6.0),
        (1.5, Zone::Approach, 1.5, 6.0),
        (2.5, Zone::Entry, 1.5, 6.0),
        (3.6, Zone::Body, 1.5, 6.0),
        (3.8, Zone::Body, 3.0, 6.0),
        (4.4, Zone::Exit, 3.0, 8.0),
        (6.5, Zone::Between, 0.0, 6.0),
    ] {
        run(&mut monitor, &batches(now..until, &SOUND));
        now = until;
        let seen = (
            monitor.state().zone,
            monitor.target(Setpoint::MqlFlow).unwrap().value,
            monitor.target(Setpoint::Amplitude).unwrap().value,
        );
        assert_eq!(seen, (zone, flow, amplitude), "at {until} s");
    }
}

#[test]
fn a_manual_value_holds_against_the_schedule_until_released() {
    let mut monitor = monitor(SCHEDULE);
    let hold =
        |value| EventKind::Hold { setpoint: Setpoint::Amplitude, value, user: "root".into() };
    tell(&mut monitor, hold(Some(5.0)));
    run(&mut monitor, &batches(0.0..4.5, &SOUND));
    assert_eq!(
        monitor.target(Setpoint::Amplitude).unwrap(),
        Target { value: 5.0, source: TargetSource::Manual("root".into()) }
    );
    tell(&mut monitor, hold(None));
    assert_eq!(
        monitor.target(Setpoint::Amplitude).unwrap(),
        Target { value: 8.0, source: TargetSource::Schedule }
    );
}

#[test]
fn a_profile_for_the_next_hole_waits_for_this_one() {
    let mut monitor = monitor("");
    let mut events = run(&mut monitor, &batches(0.0..3.0, &SOUND));
    let (name, text) = ("next".to_owned(), profile_text("name = 'next'"));
    tell(
        &mut monitor,
        EventKind::Profile {
            name,
            text,
            timing: Timing::NextHole,
            user: "root".into(),
            stand_in: false,
            changes: Vec::new(),
        },
    );
    events.extend(run(&mut monitor, &batches(3.0..14.0, &SOUND)));
    assert_eq!(
        holes(&events).iter().map(|hole| hole.profile.as_str()).collect::<Vec<_>>(),
        [DEFAULT, "next"]
    );
}

#[test]
fn the_guard_saves_oil_only_on_a_peak_that_was_seen() {
    for (saturated, flow) in [(0.0, 1.0), (1.0, 1.5)] {
        let mut monitor = monitor(
            "guard = { enabled = true, raise_within_c = 1 }\nlimits = { temperature_c = 175, \
             mql_flow = [0, 5] }",
        );
        let signals: [Signal; 2] =
            [(Role::MqlFlow, &|_| 1.5), (Role::ImagerSaturated, &|_| saturated)];
        run(&mut monitor, &batches(0.0..7.0, &[&SOUND[..], &signals].concat()));
        assert_eq!(monitor.target(Setpoint::MqlFlow).unwrap().value, flow);
    }
}

#[test]
fn what_the_guard_has_saved_is_given_back_when_sight_is_lost() {
    let mut monitor = monitor(
        "guard = { enabled = true, raise_within_c = 1 }\nlimits = { temperature_c = 175, \
         mql_flow = [0, 5] }",
    );
    let flow: Signal = (Role::MqlFlow, &|_| 1.5);
    run(&mut monitor, &batches(0.0..7.0, &[&SOUND[..], &[flow]].concat()));
    assert_eq!(monitor.target(Setpoint::MqlFlow).unwrap().value, 1.0);
    run(&mut monitor, &batches(7.0..11.0, &[flow]));
    assert!(monitor.state().holds_cutting_values);
    assert_eq!(monitor.target(Setpoint::MqlFlow).unwrap().value, 1.5);
}

#[test]
fn a_hole_that_breaks_off_is_never_ok_however_late() {
    let mut monitor = monitor("");
    let mut unfinished = Vec::new();
    for batch in batches(0.0..7.0, &SOUND) {
        monitor.step(&batch);
        unfinished.extend(holes(&monitor.clone().unfinished_holes()));
    }
    assert!(unfinished.len() > 20 && monitor.unfinished_holes().is_empty());
    assert!(unfinished.iter().all(|hole| hole.number == 1 && hole.verdict != Verdict::Ok));
}

#[test]
fn a_hole_names_each_revision_that_it_was_drilled_under() {
    let mut monitor = monitor("");
    let [first, edited] = ["", "limits.temperature_c = 149"].map(profile_text);
    let mut events = run(&mut monitor, &batches(0.0..3.0, &SOUND));
    let profile = InForce::try_from((edited.clone(), false)).unwrap();
    tell(&mut monitor, applied(&profile.0, Timing::Now, "root"));
    events.extend(run(&mut monitor, &batches(3.0..14.0, &SOUND)));
    let named: Vec<_> = holes(&events).into_iter().flat_map(|it| it.profile_revision).collect();
    assert_eq!(named, [format!("{}+{}", revision(&first), revision(&edited)), revision(&edited)]);
}

#[test]
fn flow_that_only_the_guard_wanted_is_not_missed() {
    let mut monitor =
        monitor("guard.enabled = true\nlimits = { temperature_c = 131, mql_flow = [0, 5] }");
    let signals = [SOUND[0], SOUND[1], SOUND[2], (Role::MqlFlow, &|_| 1.5)];
    let found = holes(&run(&mut monitor, &batches(0.0..14.0, &signals)));
    assert!(monitor.target(Setpoint::MqlFlow).unwrap().value > 3.0);
    assert_eq!(found.iter().map(|hole| hole.verdict).collect::<Vec<_>>(), [Verdict::Ok; 2]);
}

#[test]
fn a_checkpoint_taken_mid_hole_carries_on_exactly() {
    let input = batches(0.0..14.0, &SOUND);
    let mut original = monitor(SCHEDULE);
    run(&mut original, &input[..35]);
    let mut restored = Monitor::restore(&original.checkpoint().unwrap()).unwrap();
    for batch in &input[35..] {
        assert_eq!(restored.step(batch), original.step(batch));
    }
    assert_eq!(restored.state(), original.state());
}

#[test]
fn the_schedule_follows_the_identified_material_only_where_the_profile_asks() {
    let mut profile = Profile::built_in("cfrp-ti-4.5mm").unwrap();
    let early = plan::Position { identified: Some(Material::Titanium), ..plan::Position::at(1.0) };
    for (follows, layer) in [(false, (0, Material::Cfrp)), (true, (1, Material::Titanium))] {
        profile.schedule.follow_material = follows;
        assert_eq!(early.layer(&profile), Some(layer));
    }
    let unknown = plan::Position { identified: Some(Material::Unknown), ..early };
    assert_eq!(unknown.layer(&profile), Some((0, Material::Cfrp)));
}
