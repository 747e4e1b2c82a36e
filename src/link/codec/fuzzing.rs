//! Each parser as a function of bytes, for fuzzers and property tests, with inputs to start from.

use std::sync::{Arc, LazyLock};

use super::{Decoder, Framer, kuka, modbus, netft, rsi};
use crate::config::cell::{Cell, Device, parse_hex};
use crate::config::document::Document;
use crate::signal::Timestamp;

type Parser = fn(&[u8]);

pub const PARSERS: &[(&str, Parser)] = &[
    ("native", |bytes| message("native", None, bytes)),
    ("json", |bytes| message("json", None, bytes)),
    ("text", |bytes| stream("text", bytes)),
    ("binary", |bytes| ["fixed", "prefixed"].into_iter().for_each(|name| stream(name, bytes))),
    ("kuka", kuka_replies),
    ("modbus", registers),
    ("netft", netft_records),
    ("rsi", rsi_datagram),
    ("sparkplug", sparkplug),
    ("thermal", |bytes| ["counts", "floats"].into_iter().for_each(|name| thermal(name, bytes))),
    ("cell", cell_file),
];

const CELL: &str = r#"
name = "fuzz"
mqtt.broker = "127.0.0.1"
device = [
  { name = "native" },
  { name = "json", protocol = "json", topic = "j", each = "$.m[*]", time.path = "$.t", channel.a.path = "$..v" },
  { name = "text", protocol = "text", port = "t", time.column = 1, channel.b.column = 2, channel.c.pattern = 'T=(\S+)' },
  { name = "fixed", preset = "ft300-stream", port = "f" },
  { name = "prefixed", preset = "sonaer", port = "p" },
  { name = "kuka", preset = "kuka-varproxy", host = "127.0.0.1" },
  { name = "modbus", protocol = "modbus", port = "m", channel.d = { input = 0, type = "f64" }, channel.e.input = 4 },
  { name = "sparkplug", protocol = "sparkplug", topic = "spBv1.0/g/+/n", channel.Fz = {} },
  { name = "netft", preset = "ati-netft", host = "127.0.0.1", channel = { force_x.rename = "n1", force_y.rename = "n2", thrust.rename = "n3", moment_x.rename = "n4", moment_y.rename = "n5", torque.rename = "n6" } },
  { name = "rsi", protocol = "kuka-rsi", host = "127.0.0.1", listen = "127.0.0.1:1", channel.r.key = "RIst.X" },
  { name = "counts", protocol = "frame", frame = { width = 4, height = 3, roi = [1, 1, 3, 2] } },
  { name = "floats", protocol = "frame", frame = { width = 2, height = 2, type = "f32", trailer_rows = 1 } },
]
"#;

const NETFT_SETTINGS: &str =
    "<n><cfgcpf>10</cfgcpf><cfgcpt>10</cfgcpt><scfgfu>N</scfgfu><scfgtu>Nm</scfgtu></n>";

pub fn seeds(parser: &str) -> Vec<Vec<u8>> {
    let text = |texts: &[&str]| texts.iter().map(|text| text.as_bytes().to_vec()).collect();
    let hex = |texts: &[&str]| texts.iter().filter_map(|text| parse_hex(text).ok()).collect();
    match parser {
        "native" => text(&[
            r#"{"t": 1766200000.25, "dt": 1e-4, "thrust": [81.2, NaN, "7"], "speed": 3000}"#,
            r#"{"t": [1, 2], "x": [true, null], "part": "a\"b", "o": {"k": [[1]]}}"#,
        ]),
        "json" => text(&[r#"{"m": [{"t": "2025-10-20T15:30:45Z", "v": {"Body": "1.5"}}]}"#, "2.5"]),
        "text" => text(&["1.5 2.5 T=3\r\n2;4,5\n", "\x021,2\x03"]),
        "binary" => {
            hex(&["20 4E 96 00 38 FF A8 61 64 00 CE FF B0 04 64 20", "06 00 03 02 17 70 74"])
        }
        "kuka" => vec![b"\x00\x01\x00\x14\x00\x00\x0e{E6POS: X 1.5}\x00\x01\x01".to_vec()],
        "modbus" => hex(&["40 09 21 FB 54 44 2D 18 00 07"]),
        "netft" => vec![NETFT_SETTINGS.into(), vec![0; 72]],
        "rsi" => text(&[r#"<Rob Type="KUKA"><RIst X="1.5"/><IPOC>12</IPOC></Rob>"#]),
        "sparkplug" => hex(&["08 01 12 0D 0A 02 46 7A 10 01 20 09 65 00 80 7A 43"]),
        "thermal" => [
            text(&["[[1, 2], [3, 4], [5, 6]]", r#"{"d": "AAAgQQAAIEEAACBBAAAgQQAAIEEAACBB"}"#]),
            vec![vec![0xA5; 24]],
        ]
        .concat(),
        _ => text(&[CELL, include_str!("../../../profiles/cells/complete.toml")]),
    }
}

fn decoder(name: &str) -> Option<(Arc<Device>, Decoder)> {
    static PARSED: LazyLock<Option<Cell>> =
        LazyLock::new(|| Cell::parse(Document::new("fuzz", CELL), None).ok());
    let device = PARSED.as_ref().and_then(|cell| cell.devices.iter().find(|it| it.name == name));
    assert!(device.is_some(), "the fuzzing cell has no device {name}");
    device.map(|device| (device.clone(), Decoder::new(device.clone())))
}

fn message(name: &str, source: Option<&str>, bytes: &[u8]) {
    let Some((_, mut decoder)) = decoder(name) else { return };
    if decoder.decode(source, bytes).is_ok() {
        for column in &decoder.reading.columns {
            assert!(column.times.is_empty() || column.times.len() == column.values.len());
        }
    }
}

/// Also holds that the messages do not depend on how the bytes are cut up.
fn messages(device: &Device, bytes: &[u8]) -> Vec<Vec<u8>> {
    let [whole, singly] = [bytes.len().max(1), 1].map(|size| {
        let (mut framer, mut found) = (Framer::new(device.dialogue.framing.clone()), Vec::new());
        for piece in bytes.chunks(size) {
            framer.push(piece);
            found.extend(std::iter::from_fn(|| framer.next_message()).flatten());
        }
        found
    });
    assert_eq!(whole, singly);
    whole
}

fn stream(name: &str, bytes: &[u8]) {
    let Some((device, _)) = decoder(name) else { return };
    for found in messages(&device, bytes) {
        device.fields.iter().for_each(|field| message(name, field.source.as_deref(), &found));
    }
}

fn kuka_replies(bytes: &[u8]) {
    let Some((device, _)) = decoder("kuka") else { return };
    for reply in messages(&device, bytes) {
        if let Ok(Some(value)) = kuka::value(&kuka::request(1, "$POS_ACT"), &reply) {
            message("kuka", Some("$POS_ACT"), value);
        }
    }
}

fn registers(bytes: &[u8]) {
    let Some((device, mut decoder)) = decoder("modbus") else { return };
    let words: Vec<u16> = bytes.as_chunks().0.iter().copied().map(u16::from_be_bytes).collect();
    for block in modbus::blocks(&device.fields) {
        assert_eq!(block.read(&words, &mut decoder.reading).is_ok(), words.len() == 5);
    }
}

fn netft_records(bytes: &[u8]) {
    let Some((_, mut decoder)) = decoder("netft") else { return };
    let stream = netft::Stream::from_settings(&String::from_utf8_lossy(bytes));
    if let Ok(mut stream) = stream.or_else(|_| netft::Stream::from_settings(NETFT_SETTINGS)) {
        drop(stream.read(bytes, &mut decoder.reading));
    }
}

fn rsi_datagram(bytes: &[u8]) {
    let Some((device, mut decoder)) = decoder("rsi") else { return };
    drop(rsi::Stream::default().read(&device.fields, bytes, &mut decoder.reading));
}

fn sparkplug(bytes: &[u8]) {
    let Some((_, mut decoder)) = decoder("sparkplug") else { return };
    for topic in ["spBv1.0/g/NBIRTH/n", "spBv1.0/g/NDATA/n"] {
        decoder.sparkplug.follow("spBv1.0/g/+/n", topic, bytes);
        drop(decoder.decode(Some(topic), bytes));
    }
}

fn thermal(name: &str, bytes: &[u8]) {
    let Some((device, mut decoder)) = decoder(name) else { return };
    let Some((_, layout)) = &device.frame else { return };
    if let Ok(frame) = decoder.read_frame(layout, bytes, Timestamp::ZERO) {
        assert_eq!(frame.counts.len(), usize::from(frame.width * frame.height));
        assert!(
            frame.hot_spot.is_some_and(|spot| spot.celsius.is_finite() && spot.x < frame.width)
        );
    }
}

fn cell_file(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    // Such keys would have the fuzzer open files.
    if !text.lines().any(|line| !line.starts_with('#') && line.contains("_file")) {
        drop(Cell::parse(Document::new("fuzz", &text), None));
    }
}
