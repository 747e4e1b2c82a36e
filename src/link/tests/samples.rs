use approx::assert_abs_diff_eq;

use super::*;
use crate::link::codec::command::Encoded;
use crate::signal::Role;

#[test]
fn a_second_device_with_the_same_channel_gets_no_role() {
    let mut link = Offline::native();
    link.send_from(0, 0.0, r#"{"temperature": 120}"#);
    link.send_from(1, 0.0, r#"{"temperature": 41}"#);
    let role = |name| link.record.block(name).unwrap().channel.role;
    assert_eq!((role("temperature"), role("b.temperature")), (Some(Role::Temperature), None));
}

#[test]
fn labels_become_events_when_they_change() {
    let mut link = Offline::native();
    for part in ["W1", "W1", "W2"] {
        link.send(0.0, &format!(r#"{{"part": "{part}", "simulated": true, "speed": 1}}"#));
    }
    assert_eq!(link.record.events(), ["a is up", "part W1", "part W2"]);
}

#[test]
fn a_device_that_is_not_listed_counts_only_once_it_gives_something_that_a_hole_needs() {
    let mut link = Offline::native();
    lock(&link.site.stations()[0]).health.is_guest = true;
    link.send(0.0, r#"{"humidity": 40}"#);
    link.send(9.0, "garbage");
    assert_eq!((link.status().state, link.record.events()), (LinkState::Silent, vec![]));
    link.send(10.0, r#"{"thrust": 4}"#);
    assert_eq!(link.record.events(), ["a is up"]);
}

#[test]
fn a_stray_payload_is_counted_and_the_stream_goes_on() {
    let mut link = Offline::native();
    for payload in
        [r#"{"thrust": 1}"#, "online", r#"{"thrust": "\u001b[2J"}"#, r#"{"thrust": -1e9}"#]
    {
        link.send(0.0, payload);
    }
    let status = lock(&link.site.stations()[0]).status(at(0.5));
    assert_eq!((status.state, status.messages, status.unreadable), (LinkState::Up, 2, 2));
    assert_eq!((status.age_s, link.record.values("thrust")), (Some(0.5), &[1.0, -1e9][..]));
    assert_eq!(status.last_error.unwrap(), "thrust is `�[2J`, not a number");
    assert!(link.record.has_event("gap in a: 1 unreadable: it is not JSON"));
}

#[test]
fn under_overload_every_sample_is_kept_or_counted() {
    let mut link = Offline::native();
    let station = &link.site.stations()[0];
    link.record
        .inbox
        .add(|tray| tray.room_for(&Role::Speed.into(), (1 << 21) - 3, at(0.0)).map(drop));
    for _ in 0..3 {
        lock(station).receive(None, br#"{"dt": 0.1, "thrust": [1, 2]}"#, at(0.0));
    }
    link.record.collect();
    assert_eq!((link.record.values("thrust").len(), link.record.inbox.dropped()), (2, 4));
    assert!(link.record.has_event("gap of 4 samples in service"));
}

#[test]
fn bits_are_cut_out_then_mapped_then_scaled() {
    let mut link = Offline::new(
        "[[device]]\nname = 'a'\nchannel.mql_fault = { key = 's', bits = [7, 7], map = { 0 = 1, 1 = 0 } }
         channel.thrust = { key = 'f', scale = 0.5, offset = 1, sign = -1, unit = 'kN' }",
    );
    link.send(0.0, r#"{"s": 146, "f": 2}"#);
    link.send(0.1, r#"{"s": "18"}"#);
    assert_eq!(
        (link.record.values("mql_fault"), link.record.last("thrust")),
        (&[0.0, 1.0][..], Some(-2000.0))
    );
}

const GENERATOR: &str = "[[device]]\nname = 'a'\nchannel.amplitude = { key = 'v', unit = 'V' }
    setpoint.amplitude = { key = 'v', unit = 'V', min = 0, max = 12 }
    amplitude_table = { long = [[0, 0], [100, 4], [200, 10]], short = [[0, 0], [200, 20]] }";

fn command(link: &Offline, value: f64, expires_s: f64) -> Result<serde_json::Value, String> {
    let write = Write { id: 1, setpoint: Setpoint::Amplitude, value, expires: at(expires_s) };
    let Encoded::Message(payload) = lock(&link.site.stations()[0]).encode(&write, at(1.0))? else {
        panic!("not a message");
    };
    Ok(serde_json::from_slice(&payload).unwrap())
}

#[test]
fn amplitude_goes_through_the_table_of_the_tool_in_use() {
    let mut link = Offline::new(GENERATOR);
    assert!(command(&link, 7.0, 3.0).unwrap_err().contains("a is connecting, so nothing was sent"));
    link.send(0.0, r#"{"v": 150}"#);
    assert!(command(&link, 7.0, 3.0).unwrap_err().contains("no amplitude table"));
    for (tool, volts) in [("short", 70.0), ("long", 150.0)] {
        lock(&link.site.stations()[0]).intake.select_tool(tool);
        link.send(0.0, r#"{"v": 150}"#);
        assert_eq!(command(&link, 7.0, 3.0).unwrap()["v"], volts);
    }
    assert_eq!(link.record.values("amplitude"), [15.0, 7.0]);
    assert_eq!(link.record.values("amplitude_raw"), [150.0; 3]);
    assert!(link.record.block("amplitude").unwrap().channel.derived);
    assert!(command(&link, 11.0, 3.0).unwrap_err().contains("covers 0 to 10 µm"));
    assert!(command(&link, f64::NAN, 3.0).unwrap_err().contains("allows 0 to 12 µm"));
    assert!(command(&link, 7.0, 1.0).unwrap_err().contains("expired"));
}

#[test]
fn a_command_expires_by_the_clock_of_the_device() {
    let mut link =
        Offline::new("[[device]]\nname = 'a'\nsetpoint.amplitude = { min = 0, max = 9 }");
    link.send(0.0, &format!(r#"{{"t": {}, "amplitude": 1}}"#, EPOCH_S + 3600.0));
    assert_eq!(command(&link, 6.5, 3.0).unwrap()["expires"], EPOCH_S + 3603.0);
}

#[test]
fn feed_per_revolution_needs_a_fresh_speed() {
    let mut link =
        Offline::new("device = [{ name = 'a', channel.feed.unit = 'mm/rev' }, { name = 'b' }]");
    link.send(0.0, r#"{"feed": 0.02}"#);
    link.send_from(1, 1.0, r#"{"speed": 3000}"#);
    link.send(1.5, r#"{"feed": 0.02}"#);
    link.send(9.0, r#"{"feed": 0.02}"#);
    assert_eq!(
        (link.record.values("feed"), link.record.values("feed_per_rev").len()),
        (&[60.0][..], 3)
    );
}

#[test]
fn depth_counts_from_first_contact_along_a_slanted_axis() {
    let mut link =
        Offline::new("depth = { position = ['x', 'z'], contact_n = 3 }\ndevice = [{ name = 'a' }]");
    let mut time_s = 0.0;
    // Two holes 30 mm apart, entered at 2 and 3.5 mm of travel along (0.6, −0.8).
    for (x, surface_mm) in [(0.0, 2.0), (30.0, 3.5)] {
        for step in (0..400).chain((0..400).rev()) {
            let travel_mm = f64::from(step) * 0.02;
            let thrust = if travel_mm > surface_mm { 87.0 } else { 7.0 };
            let (x, z) = (x + 0.6 * travel_mm, 500.0 - 0.8 * travel_mm);
            time_s += 0.01;
            link.send(time_s, &format!(r#"{{"x": {x}, "z": {z}, "thrust": {thrust}}}"#));
            let depth = link.record.last("depth").unwrap();
            match travel_mm > surface_mm + 0.03 {
                true => assert_abs_diff_eq!(depth, travel_mm - surface_mm, epsilon = 0.03),
                false => assert!(depth < 0.03),
            }
        }
    }
}
