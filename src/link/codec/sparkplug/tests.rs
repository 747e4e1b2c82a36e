use super::payload::{Properties, Property};
use super::*;
use crate::config::cell::Cell;
use crate::link::codec::Decoder;

const OWN: &str = "spBv1.0/g/+/n/d";
const FLOAT: u32 = 9;
const FLOAT_ARRAY: u32 = 30;

fn device(more: &str) -> Decoder {
    let lines = format!("protocol = 'sparkplug'\ntopic = '{OWN}'\nchannel.a = {{}}\n{more}");
    Decoder::new(Cell::of_device(&lines).unwrap().devices[0].clone())
}

fn float(value: f32) -> Metric {
    Metric {
        name: "a".into(),
        alias: Some(7),
        datatype: FLOAT,
        float: Some(value),
        ..Metric::default()
    }
}

fn read(decoder: &mut Decoder, kind: &str, sent_ms: u64, metric: Metric) -> Vec<f64> {
    let payload = Payload { timestamp: Some(sent_ms), metrics: vec![metric], seq: None };
    decoder.decode(Some(&OWN.replace('+', kind)), &payload.encode_to_vec()).unwrap();
    decoder.reading.columns[0].values.clone()
}

fn follow(session: &mut Sparkplug, topic: &str, seq: Option<u64>, bd_seq: u64) -> (News, u8) {
    let metrics = vec![Metric { name: "bdSeq".into(), long: Some(bd_seq), ..Metric::default() }];
    let payload = Payload { timestamp: None, metrics, seq }.encode_to_vec();
    session.follow(OWN, &format!("spBv1.0/g/{topic}"), &payload)
}

#[test]
fn only_the_death_of_the_living_connection_counts() {
    let mut session = Sparkplug::default();
    assert_eq!(follow(&mut session, "NBIRTH/n", Some(0), 4).0, News::NodeReborn);
    assert_eq!(follow(&mut session, "NDEATH/n", None, 3).0, News::Nothing);
    assert_eq!(follow(&mut session, "DDEATH/n/other", Some(1), 0).0, News::Nothing);
    assert_eq!(follow(&mut session, "NDEATH/n", None, 4).0, News::Death);
    assert!(!session.wants_birth());
}

#[test]
fn the_sequence_runs_through_all_devices_and_wraps_and_a_gap_asks_for_a_birth() {
    let mut session = Sparkplug::default();
    for (topic, seq) in
        [("DDATA/n/d", 254), ("NDATA/n", 255), ("DCMD/n/d", 9), ("DDATA/n/other", 0)]
    {
        assert_eq!(follow(&mut session, topic, Some(seq), 0).1, 0);
    }
    assert!(!session.wants_birth());
    assert_eq!(follow(&mut session, "DDATA/n/d", Some(3), 0), (News::Values, 2));
    assert!(session.wants_birth());
}

#[test]
fn poor_quality_and_null_give_no_number() {
    let mut decoder = device("");
    read(&mut decoder, "DBIRTH", 1000, float(1.0));
    for (code, is_good) in [(192, true), (0, false), (500, false)] {
        let values = vec![Property { int: Some(code), long: None }];
        let properties = Some(Properties { keys: vec!["Quality".into()], values });
        let read = read(&mut decoder, "DDATA", 2000, Metric { properties, ..float(2.0) });
        assert_eq!((read[0] == 2.0, decoder.reading.disowned.is_none()), (is_good, is_good));
    }
    assert!(read(&mut decoder, "DDATA", 3000, Metric { is_null: true, ..float(2.0) })[0].is_nan());
}

#[test]
fn a_change_stamped_before_its_birth_counts_from_when_it_was_sent() {
    let mut decoder = device("");
    read(&mut decoder, "DBIRTH", 1000, float(1.0));
    read(&mut decoder, "DDATA", 1250, Metric { timestamp: Some(995), ..float(2.0) });
    assert_eq!(decoder.reading.columns[0].times, [Timestamp::from_secs(1.25)]);
}

#[test]
fn an_array_is_little_endian_and_spaced_by_the_device() {
    let bytes = Some(vec![0, 0, 0xC0, 0x3F, 0, 0, 0x20, 0xC1]);
    let array = Metric { datatype: FLOAT_ARRAY, float: None, bytes, ..float(0.0) };
    let mut decoder = device("dt_s = 0.5");
    assert_eq!(read(&mut decoder, "DBIRTH", 1000, array), [1.5, -10.0]);
    assert_eq!(decoder.reading.columns[0].times, [1.0, 1.5].map(Timestamp::from_secs));
}

#[test]
fn a_command_has_the_alias_or_else_the_name() {
    for (alias, name) in [(Some(7), ""), (None, "a")] {
        let mut decoder = device("");
        read(&mut decoder, "DBIRTH", 1000, Metric { alias, ..float(1.0) });
        let command = decoder.sparkplug.write("a", 2.5, Timestamp::ZERO).unwrap();
        let metric = Payload::read(&command).unwrap().metrics.remove(0);
        assert_eq!((metric.alias, &*metric.name, metric.float), (alias, name, Some(2.5)));
    }
}
