use super::super::command::{Encoded, Envelope};
use super::*;
use crate::signal::{Setpoint, Timestamp};

const NATIVE: &str = "topic = 't'";
const JSON: &str = "protocol = 'json'\ntopic = 't'\n";
/// 2025-10-20T15:30:45Z, by GNU `date`.
const INSTANT_S: i64 = 1_760_974_245;

#[test]
fn a_native_batch_keeps_the_place_of_missing_values() {
    let mut native = decoder(NATIVE);
    let payload = br#"{"thrust": [81.2, null, NaN, "7.5", -Infinity], "dt": 0.0001,
        "t": 1766200000.25, "speed": 3000, "on": true, "note": "NaN \" x", "part": 17}"#;
    native.decode(None, payload).unwrap();
    assert_eq!(native.values("thrust"), [Some(81.2), None, None, Some(7.5), None]);
    assert_eq!((native.value("speed"), native.value("on")), (3000.0, 1.0));
    let reading = &native.reading;
    assert_eq!(
        (reading.start, reading.step_s),
        (Some(Timestamp(1_766_200_000_250_000_000)), Some(1e-4))
    );
    assert_eq!(
        (reading.tags[0].as_str(), reading.find("note"), &reading.problem),
        ("17", None, &None)
    );
}

#[test]
fn one_bad_value_is_reported_and_costs_only_itself() {
    let mut native = decoder(NATIVE);
    native.decode(None, br#"{"thrust": "high", "speed": 1}"#).unwrap();
    assert_eq!(native.reading.problem.as_deref(), Some("thrust is `high`, not a number"));
    assert_eq!(native.value("speed"), 1.0);
}

#[test]
fn an_unreadable_native_payload_says_why() {
    let mut native = decoder(NATIVE);
    for (payload, why) in [
        ("online", "not JSON"),
        ("81.2", "an object such as"),
        (r#"{"thrust": [1, 2]}"#, "send `dt`"),
        (r#"{"thrust": [1, 2], "dt": -1}"#, "send `dt`"),
        (r#"{"thrust": [1, 2], "dt": 1e300}"#, "over a day"),
        (r#"{"thrust": [1, 2], "t": [1, 2, 3]}"#, "2 values for 3 times"),
        (r#"{"thrust": 1, "t": 1e300}"#, "is no time"),
        (r#"{"thrust": {"a": 1}}"#, "thrust is an object"),
    ] {
        let error = native.error(payload);
        assert!(error.contains(why), "{payload}: {error}");
    }
}

#[test]
fn payloads_past_the_limits_are_refused() {
    let mut json = decoder(&format!("{JSON}channel.a.path = '$..a'"));
    assert!(json.error("[".repeat(100_000)).contains("recursion limit"));
    assert!(json.error(vec![b'['; 3 << 20]).contains("limited to 2 MiB"));
    let mut native = decoder(NATIVE);
    assert!(native.error(vec![b' '; MAX_PAYLOAD_BYTES + 1]).contains("limit of 8 MiB"));
    assert!(native.error(format!("{{\"a\": {}", "[".repeat(100_000))).contains("not JSON"));
    let keys: Vec<_> = (0..600).map(|n| format!("\"c{n}\": 1")).collect();
    native.decode(None, format!("{{{}}}", keys.join(",")).as_bytes()).unwrap();
    assert_eq!(native.reading.filled.len(), 512);
    assert!(native.reading.problem.unwrap().contains("at most 512 channels"));
}

#[test]
fn times_are_read_in_every_spelling() {
    for (settings, time) in [
        ("", "1760974245.5"),
        ("", "1760974245500"),
        ("", "1760974245500000"),
        ("", "\"1760974245500000000\""),
        (", unit = 'ms'", "1760974245500"),
        ("", "\"2025-10-20T15:30:45.5Z\""),
        (", zone = 'UTC'", "\"2025-10-20T17:30:45.500+02:00\""),
        (", zone = '-05:00'", "\"2025-10-20 10:30:45.5\""),
    ] {
        let mut json =
            decoder(&format!("{JSON}channel.a.path = '$.a'\ntime = {{ path = '$.t'{settings} }}"));
        json.decode(None, format!(r#"{{"a": 1, "t": {time}}}"#).as_bytes()).unwrap();
        assert_eq!(
            json.reading.columns[0].times,
            [Timestamp(INSTANT_S * 1_000_000_000 + 500_000_000)],
            "{time}"
        );
    }
}

fn example(text: &str, device: usize) -> Decoder {
    let document = crate::config::document::Document::new("example", text);
    Decoder::new(Cell::parse(document, None).unwrap().devices[device].clone())
}

#[test]
fn the_telegraf_example_gives_each_record_its_own_time() {
    let text = include_str!("../../../../profiles/cells/telegraf.toml");
    let mut force = example(text, 0);
    let payload = br#"{"metrics": [
        {"name": "dynamometer", "fields": {"fz": -0.08}, "timestamp": 1000},
        {"name": "cpu", "fields": {"fz": 9}, "timestamp": 1001},
        {"name": "dynamometer", "fields": {"fz": -0.09, "mz": 0.2}, "timestamp": 1002}]}"#;
    force.decode(None, payload).unwrap();
    assert_eq!(force.values("thrust"), [Some(80.0), Some(90.0)]);
    assert_eq!(force.reading.columns[1].times, [Timestamp(1_002_000_000)]);

    let mut mql = example(text, 1);
    mql.decode(None, b"90\n").unwrap();
    assert_eq!(mql.value("mql_flow"), 1.5);
    mql.decode(Some("telegraf/cell1/mql/pressure"), b"UNAVAILABLE").unwrap();
    assert_eq!(mql.values("mql_pressure"), [None]);
    assert_eq!(mql.error("online"), "mql_flow is `online`, not a number");
}

#[test]
fn the_opc_ua_example_takes_wrapped_bare_and_absent_values() {
    let mut plc = example(include_str!("../../../../profiles/cells/opcua-pubsub.toml"), 0);
    let payload = br#"{"Messages": [
        {"DataSetWriterId": 2, "Payload": {"AirPressure": 8, "SpindleSpeed": 1}},
        {"DataSetWriterId": 1, "Payload": {"SpindleSpeed": {"Type": 4, "Body": 3000}, "PartId": "W7"}}]}"#;
    plc.decode(None, payload).unwrap();
    assert_eq!((plc.values("speed"), plc.value("mql_pressure")), (vec![Some(3000.0)], 0.8));
    assert_eq!((plc.values("feed"), plc.reading.tags[0].as_str()), (vec![], "W7"));
    assert_eq!(plc.decode(None, br#"{"Messages": []}"#), Err(Unreadable::NoMatch));
}

#[test]
fn an_opc_ua_value_or_message_with_a_bad_status_gives_no_sample() {
    let mut plc = example(include_str!("../../../../profiles/cells/opcua-pubsub.toml"), 0);
    for (speed, expected) in [
        (r#"{"Value": 55, "StatusCode": {"Code": 2147483648, "Symbol": "Bad"}}"#, None),
        (r#"{"Value": {"Body": 55}, "Status": 2156658688}"#, None),
        (r#"{"Value": 55, "StatusCode": 1083179008}"#, None),
        (r#"{"Status": {"Symbol": "BadSensorFailure"}}"#, None),
        (r#"{"Value": 55, "StatusCode": {"Code": 0}}"#, Some(55.0)),
    ] {
        let payload = format!(
            r#"{{"Messages": [{{"DataSetWriterId": 1, "Payload": {{"SpindleSpeed": {speed}}}}},
            {{"DataSetWriterId": 1, "Status": 2147483648, "Payload": {{"SpindleSpeed": 9}}}}]}}"#
        );
        plc.decode(None, payload.as_bytes()).unwrap();
        assert_eq!(plc.values("speed"), [expected], "{speed}");
    }
}

#[test]
fn what_was_seen_of_each_field_is_told_apart() {
    let mut json = decoder(&format!(
        "{JSON}time.path = '$.t'\nchannel = {{ a.path = '$.a', b.path = '$.b', c.path = '$.c', \
         d = {{ path = '$.d', map.RUN = 1 }} }}"
    ));
    assert!(json.error(r#"{"a": 1}"#).contains("the time's path"));
    assert_eq!(json.reading.sighting(1), Sighting::Unsought);
    let error = json.error(r#"{"t": 1, "a": [1, 2, 3], "b": null, "d": "IDLE"}"#);
    assert!(error.contains("3 values for 1 time;") && error.contains("`dt_s`"), "{error}");
    let unlisted = Sighting::Rejected("d is `IDLE`, which its `map` does not list".into());
    assert_eq!(
        [0, 1, 2, 3].map(|slot| json.reading.sighting(slot)),
        [Sighting::Number, Sighting::Blank, Sighting::Absent, unlisted]
    );
}

#[test]
fn the_mtconnect_example_selects_by_id() {
    let mut machine = example(include_str!("../../../../profiles/cells/mtconnect.toml"), 0);
    let payload = br#"{"MTConnectStreams": {"Header": {"creationTime": "2025-10-20T15:30:45Z"},
        "Streams": [{"A": [{"dataItemId": "Srpm", "value": "UNAVAILABLE", "timestamp": "2025-10-20T15:30:44Z"},
        {"dataItemId": "Fact", "value": "1.5", "timestamp": "2025-10-20T15:30:43Z"},
        {"dataItemId": "Fact", "value": 2, "timestamp": "2025-10-20T15:30:44Z"}]}]}}"#;
    machine.decode(None, payload).unwrap();
    assert_eq!((machine.values("speed"), machine.value("feed")), (vec![None], 90.0));
    let feed = &machine.reading.columns[machine.reading.find("feed").unwrap()];
    assert_eq!(feed.times, [2, 1].map(|ago_s| Timestamp((INSTANT_S - ago_s) * 1_000_000_000)));
}

#[test]
fn a_filter_chooses_among_whole_messages() {
    let mut json = decoder(&format!(
        "{JSON}time.path = '$.t'\nchannel.a.path = '$[?@.id == 1].v'
        channel.b = {{ each = '$[?@.id == 2]', path = '$.v' }}"
    ));
    json.decode(None, br#"{"id": 1, "v": 120, "t": 5}"#).unwrap();
    assert_eq!((json.values("a"), json.values("b")), (vec![Some(120.0)], vec![]));
    json.decode(None, br#"{"id": 2, "v": 20, "t": 6}"#).unwrap();
    assert_eq!((json.values("a"), json.values("b")), (vec![], vec![Some(20.0)]));
}

#[test]
fn bare_decimal_points_and_padding_are_read() {
    for lines in [
        NATIVE,
        &format!("{JSON}channel = {{ v.path = '$.v', w.path = '$.w', part.path = '$.part' }}"),
    ] {
        let mut json = decoder(lines);
        json.decode(None, b"{\"v\":15.,\"w\":-.5e1,\"part\":\"7.\"}\r\n\0\0\0").unwrap();
        assert_eq!((json.value("v"), json.value("w"), &*json.reading.tags[0]), (15.0, -5.0, "7."));
    }
}

#[test]
fn sparkplug_data_is_read_by_the_aliases_and_types_of_the_birth() {
    let mut node =
        decoder("protocol = 'sparkplug'\ntopic = 'spBv1.0/g/+/n'\nchannel.o.metric = 'O'");
    // Alias 2 holds the Int16 −6, as 65530 and as 4294967290.
    let data = [hex("12 06 10 02 50 FA FF 03"), hex("12 08 10 02 50 FA FF FF FF 0F")];
    assert!(node.decode(Some("spBv1.0/g/NDATA/n"), &data[0]).is_err());
    node.decode(Some("spBv1.0/g/NBIRTH/n"), &hex("12 09 0A 01 4F 10 02 20 02 50 07")).unwrap();
    assert_eq!(node.value("O"), 7.0);
    for payload in &data {
        node.decode(Some("spBv1.0/g/NDATA/n"), payload).unwrap();
        assert_eq!(node.value("O"), -6.0);
    }
    assert!(node.decode(Some("spBv1.0/g/NDATA/n"), &hex("12 04 10 09 50 01")).is_err());
    assert!(node.sparkplug.wants_birth(), "an unknown alias calls for a rebirth");
}

fn encoded(lines: &str, setpoint: Setpoint, value: f64) -> Result<Vec<u8>, String> {
    let decoder =
        decoder(&format!("{lines}\nsetpoint.{setpoint}.min = 0\nsetpoint.{setpoint}.max = 9"));
    let envelope =
        Envelope { id: "7".into(), sent: Timestamp::ZERO, expires: Timestamp::from_secs(2.0) };
    match decoder.encode(&decoder.device.writers[&setpoint].target, value, &envelope)? {
        Encoded::Message(bytes) => Ok(bytes),
        words => panic!("{words:?}"),
    }
}

#[test]
fn commands_are_spelt_as_the_vendors_spell_them() {
    let generator =
        |preset| format!("preset = '{preset}'\nport = 'p'\namplitude_table.a = [[0, 0], [1, 1]]");
    let amplitude = |lines: &str, value| encoded(lines, Setpoint::Amplitude, value);
    assert_eq!(amplitude(NATIVE, 6.5).unwrap(), br#"{"id":"7","expires":2.0,"amplitude":6.5}"#);
    assert_eq!(amplitude(&generator("pdus210"), 99.7).unwrap(), b"setVOLT100");
    assert_eq!(amplitude(&generator("pdus210"), -0.0).unwrap(), b"setVOLT0");
    assert_eq!(amplitude(&generator("sonaer"), 65.0).unwrap(), hex("04 06 15 41 A4"));
    assert!(amplitude(&generator("sonaer"), 256.0).is_err());
    let pump = |value| encoded("preset = 'ne1000'\nport = 'p'", Setpoint::MqlFlow, value);
    assert_eq!(pump(30.0).unwrap(), b"RAT30.00MH");
    assert_eq!(pump(99.999).unwrap(), b"RAT100.0MH");
    assert!(pump(10_000.0).is_err());
}

#[test]
fn every_encoding_tells_what_it_leaves_of_a_value() {
    let limits = "min = 0, max = 5";
    let text = format!(
        "{JSON}channel.mql_flow.path = '$.q'\nsetpoint.mql_flow = {{ {limits}, topic = 'c', command = '{{value}}'"
    );
    let modbus = format!(
        "protocol = 'modbus'\nhost = '127.0.0.1'\nchannel.mql_flow.input = 0\nsetpoint.mql_flow = {{ {limits}"
    );
    let sparkplug = format!(
        "protocol = 'sparkplug'\ntopic = 'spBv1.0/g/+/n'\nchannel.mql_flow.metric = 'O'\nsetpoint.mql_flow = {{ {limits}"
    );
    for (lines, value, expected) in [
        (format!("{text}, decimals = 2 }}"), 0.004, 0.0),
        (format!("{text}, digits = 2 }}"), 1.26, 1.3),
        (format!("{modbus}, holding = 0 }}"), 0.4, 0.0),
        (format!("{modbus}, holding = 0, type = 'f32' }}"), 0.1, f64::from(0.1_f32)),
        (format!("{modbus}, coil = 0 }}"), 3.0, 1.0),
        (format!("{sparkplug}, metric = 'O' }}"), 1.5, 2.0),
    ] {
        let mut device = decoder(&lines);
        // Declares the Int16 `O`, to the one that speaks Sparkplug.
        let _ = device.decode(Some("spBv1.0/g/NBIRTH/n"), &hex("12 09 0A 01 4F 10 02 20 02 50 07"));
        let target = &device.device.writers[&Setpoint::MqlFlow].target;
        assert_eq!(device.rounded(target, value), Some(expected), "{lines}");
    }
}
