use std::path::{Path, PathBuf};
use std::sync::mpsc;

use super::stand_in::{Live, StandIn};
use super::*;
use crate::link::codec::sealed;

const PDUS210: &str = "preset = 'pdus210'\ntimeout_s = 20\npoll_s = 0.02
    amplitude_table.default = [[0, 0], [240, 12]]\nsetpoint.amplitude = { min = 0, max = 12 }";

fn port() -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("port");
    (folder, path)
}

/// Echoes each request, as a two-wire RS-485 adapter does, and clips at 200 V.
fn generator(path: &Path, mut before_answer: impl FnMut() + Send + 'static) -> StandIn {
    let mut volts = 120;
    StandIn::of_lines(path, move |request| {
        before_answer();
        let answer = match (request, request.strip_prefix("setVOLT")) {
            (_, Some("13")) => "TXERR".to_owned(),
            (_, Some(value)) => {
                volts = value.parse::<u32>().unwrap().min(200);
                volts.to_string()
            }
            ("getVOLT", _) => volts.to_string(),
            ("isENABLE", _) => "TRUE".to_owned(),
            _ => "20000".to_owned(),
        };
        format!("{request}\r{answer}\r")
    })
}

#[tokio::test]
async fn a_generator_is_read_and_commanded_through_echoes_and_unasked_faults() {
    let (_folder, path) = port();
    let device = generator(&path, || ());
    let mut live = Live::start(&path, PDUS210, true);
    live.until(|live| live.record.last("amplitude") == Some(6.0)).await;
    for (value, outcome) in [
        (7.5, WriteReport::Accepted(7.5)),
        (0.65, WriteReport::Refused("the device answered TXERR to setVOLT13".to_owned())),
        (12.0, WriteReport::Accepted(10.0)),
    ] {
        live.set_amplitude(value, 60.0).unwrap();
        assert_eq!(live.outcome().await, outcome);
    }
    device.say(b"ATERR\r");
    live.until(|live| live.record.values("generator_fault").contains(&3.0)).await;
    live.until(|live| live.record.last("amplitude_setpoint") == Some(10.0)).await;
    assert!(live.record.values("frequency").iter().all(|hertz| *hertz == 20_000.0));
    assert_eq!(live.status().unreadable, 0);
}

#[tokio::test]
async fn a_stream_that_misses_one_acknowledgement_takes_commands_again() {
    let (_folder, path) = port();
    let device = StandIn::of_lines(&path, |request| {
        if request == "SET 7" { "OK 7\r".to_owned() } else { String::new() }
    });
    let stream = "protocol = 'text'\nline_end = \"\\r\"\nstale_after_s = 60\nchannel.amplitude.pattern = '^A (\\d+)'
        setpoint.amplitude = { command = 'SET {value}', decimals = 0, reply = '^OK (\\d+)', min = 0, max = 9 }";
    let mut live = Live::start(&path, stream, true);
    live.until(|live| {
        device.say(b"A 6\r");
        live.status().state == LinkState::Up
    })
    .await;
    live.set_amplitude(5.0, 60.0).unwrap();
    live.until(|_| device.count(b"SET 5") == 1).await;
    tokio::time::sleep(std::time::Duration::from_secs(5)).await;
    live.set_amplitude(7.0, 60.0).unwrap();
    live.until(|_| device.count(b"SET 7") == 1).await;
}

#[tokio::test]
async fn nothing_is_kept_for_a_device_that_is_unplugged() {
    let (_folder, path) = port();
    let mut live = Live::start(&path, PDUS210, true);
    live.until(|live| live.status().detail.starts_with("no such port")).await;
    let device = generator(&path, || ());
    live.until(|live| live.status().state == LinkState::Up).await;
    std::fs::remove_file(&path).unwrap();
    drop(device);
    live.until(|live| live.record.has_event("d is down: lost")).await;
    assert!(live.set_amplitude(3.0, 60.0).unwrap_err().to_string().contains("nothing was sent"));
    let device = generator(&path, || ());
    live.until(|_| device.count(b"getVOLT") > 2).await;
    assert_eq!((live.status().state, device.count(b"set")), (LinkState::Up, 0));
}

#[tokio::test]
async fn a_command_that_expires_behind_a_slow_answer_is_not_sent() {
    let (_folder, path) = port();
    let (permits, permit) = mpsc::channel();
    let device = generator(&path, move || permit.recv().unwrap_or(()));
    let mut live = Live::start(&path, PDUS210, true);
    permits.send(()).unwrap();
    live.until(|_| device.count(b"") == 2).await;
    live.set_amplitude(3.0, 0.3).unwrap();
    let expired = live.clock.now().plus_secs(0.3);
    live.until(|live| live.clock.now() > expired).await;
    drop(permits);
    assert!(matches!(live.outcome().await, WriteReport::NotSent(why) if why.contains("expired")));
    assert_eq!(device.count(b"set"), 0);
}

/// Each register holds its own address. Replies after the eighth are late by `delays_ms`.
fn modbus_unit(path: &Path, delays_ms: Vec<u64>) -> StandIn {
    let crc = toml::from_str("checksum = 'crc16-modbus'").unwrap();
    let mut delays_ms = [0; 8].into_iter().chain(delays_ms);
    StandIn::plug(
        path,
        |bytes| bytes.len() == 8,
        move |request| {
            std::thread::sleep(Duration::from_millis(delays_ms.next().unwrap_or(0)));
            sealed(&crc, &[request[0], request[1], 2, request[2], request[3]])
        },
    )
}

#[tokio::test]
async fn a_late_modbus_reply_is_never_taken_for_the_next() {
    let lines = "protocol = 'modbus'\ntimeout_s = 0.2\npoll_s = 0.01
        channel = { a.holding = 10, b.holding = 20, c.holding = 30 }";
    for delays_ms in [vec![250], vec![700], vec![300; 4]] {
        let (_folder, path) = port();
        let _device = modbus_unit(&path, delays_ms);
        let mut live = Live::start(&path, lines, false);
        live.until(|live| live.record.values("c").len() > 8).await;
        for (channel, value) in [("a", 10.0), ("b", 20.0), ("c", 30.0)] {
            assert!(live.record.values(channel).iter().all(|read| *read == value), "{channel}");
        }
        assert!(live.status().last_error.is_some());
    }
}

#[tokio::test]
async fn a_late_line_is_never_taken_for_the_next() {
    let (_folder, path) = port();
    let mut delays_ms = [0, 0, 500].into_iter();
    let _device = StandIn::of_lines(&path, move |request| {
        std::thread::sleep(Duration::from_millis(delays_ms.next().unwrap_or(0)));
        format!("{}\r\n", request.len())
    });
    let lines =
        "protocol = 'text'\ntimeout_s = 0.2\nchannel = { a.request = 'A', b.request = 'BB' }";
    let mut live = Live::start(&path, lines, false);
    live.until(|live| live.record.values("b").len() > 3).await;
    assert!(!live.record.values("a").contains(&2.0) && !live.record.values("b").contains(&1.0));
}

#[tokio::test]
async fn a_stream_recovers_from_line_noise_and_records_it() {
    let (_folder, path) = port();
    let device = StandIn::of_lines(&path, |_| "1;80.5\r\n".to_owned());
    let mut live =
        Live::start(&path, "protocol = 'text'\nstart = ['go']\nchannel.thrust.column = 2", false);
    live.until(|live| live.record.last("thrust").is_some()).await;
    device.say(b"2;8\xF0\x001.5\r\n3;82.5\r\n");
    live.until(|live| live.record.has_event("gap in d: 1 unreadable")).await;
    live.until(|live| live.record.values("thrust").starts_with(&[80.5, 82.5])).await;
}

#[tokio::test]
async fn a_stall_that_is_said_once_stands_until_the_pump_runs() {
    let (_folder, path) = port();
    let state = Arc::new(Mutex::new('P'));
    let (told, mut alarm) = (state.clone(), Some("\x0200A?S\x03".to_owned()));
    let _device = StandIn::of_lines(&path, move |_| {
        alarm.take().unwrap_or_else(|| format!("\x0200{}30.00MH\x03", lock(&told)))
    });
    let lines = "preset = 'ne1000'\ntimeout_s = 20\npoll_s = 0.02\nstale_after_s = 0.1";
    let mut live = Live::start(&path, lines, false);
    live.until(|live| live.record.values("mql_fault").len() > 15).await;
    assert!(live.record.values("mql_fault").iter().all(|fault| *fault == 1.0));
    *lock(&state) = 'I';
    live.until(|live| live.record.last("mql_fault") == Some(0.0)).await;
}

#[tokio::test]
async fn a_generator_that_waits_for_its_connect_command_is_not_blamed_on_the_cable() {
    let (_folder, path) = port();
    let _device = StandIn::plug(&path, |_| true, |_| Vec::new());
    let mut live = Live::start(&path, "preset = 'sonaer'", false);
    live.until(|live| live.status().detail.contains("needs its connect command")).await;
}

#[tokio::test]
async fn silence_and_garbage_are_told_apart() {
    for preset in ["pdus210", "ft300", "sonaer"] {
        for (answer, words) in
            [(&b""[..], "silence on"), (b"\x80\xFE\x00\xF8\x80\x98", "another baud rate")]
        {
            let (_folder, path) = port();
            let _device = StandIn::plug(&path, |bytes| bytes.len() == 4, |_| answer.to_vec());
            let lines = format!("preset = '{preset}'\ntimeout_s = 0.05\nstale_after_s = 0.1");
            let mut live = Live::start(&path, &lines, false);
            live.until(|live| {
                live.status().state == LinkState::Silent && live.status().detail.contains(words)
            })
            .await;
            assert_eq!(live.status().messages, 0);
        }
    }
}

#[tokio::test]
async fn a_front_panel_is_locked_only_with_control_and_is_released() {
    for allow_control in [false, true] {
        let (_folder, path) = port();
        let sum = toml::from_str("checksum = 'sum8-zero'\nchecksum_from = 1").unwrap();
        let is_whole = |bytes: &[u8]| bytes.len() > usize::from(bytes[0]);
        let device = StandIn::plug(&path, is_whole, move |request| {
            sealed(&sum, &[8, 0, request[1], request[2], 0, 0, 0, 2])
        });
        let mut live = Live::start(&path, "preset = 'sonaer'\ntimeout_s = 20", allow_control);
        live.until(|live| live.record.last("amplitude_raw") == Some(2.0)).await;
        drop(live);
        let writes = [b"\x04\x06\x14\x01", b"\x04\x06\x14\x00"].map(|write| device.count(write));
        assert_eq!(writes, [usize::from(allow_control); 2]);
    }
}
