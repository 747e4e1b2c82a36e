//! Intact files of forms that are easily misread, or taken for damaged ones.

use crate::files::import::testing::{assert_warns, options, read, refusal, samples};
use crate::files::import::{fuzzing, read_plan};

const THRUST: [(f64, f64); 3] = [(0.0, 1.0), (0.5, 80.0), (1.0, 2.0)];

/// One segment with these channels, each given by its name and its index of raw data.
fn tdms(channels: &[(&str, Vec<u8>)], data: &[u8], is_finished: bool) -> Vec<u8> {
    let mut metadata = (channels.len() as u32).to_le_bytes().to_vec();
    for (name, index) in channels {
        let path = format!("/'g'/'{name}'");
        metadata
            .extend([&(path.len() as u32).to_le_bytes(), path.as_bytes(), index, &[0; 4]].concat());
    }
    let length = if is_finished { (metadata.len() + data.len()) as u64 } else { u64::MAX };
    let sizes = [length, metadata.len() as u64].map(u64::to_le_bytes);
    [b"TDSm", &words(&[0xe, 4713])[..], sizes.as_flattened(), &metadata, data].concat()
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

#[test]
fn a_short_last_chunk_is_shared_among_the_channels_unless_it_was_cut_off() {
    let two_integers = words(&[20, 3, 1, 2, 0]);
    let channels = [("a", two_integers.clone()), ("b", two_integers)];
    let values = |is_finished| {
        let source = read(tdms(&channels, &words(&[1, 2, 3, 4, 5, 6]), is_finished), "--rate 1");
        ["a", "b"]
            .map(|name| Vec::from_iter(samples(&source, name).into_iter().map(|it| it.1 as u8)))
    };
    assert_eq!(values(true), [[1, 2, 5], [3, 4, 6]]);
    assert_eq!(values(false), [vec![1, 2, 5, 6], vec![3, 4]]);
}

#[test]
fn a_daqmx_timestamp_times_its_group() {
    let scaler =
        |kind, offset| words(&[0x1269, u32::MAX, 1, 3, 0, 1, kind, 0, offset, 0, 0, 1, 20]);
    let row = |(seconds, newtons): (f64, f64)| {
        let since_1904 = (3_800_000_000 << 64) + (seconds * 2_f64.powi(64)) as i128;
        [&since_1904.to_le_bytes()[..], &(newtons as i32).to_le_bytes()].concat()
    };
    let file = tdms(
        &[("stamp", scaler(u32::MAX, 0)), ("Fz", scaler(5, 16))],
        &THRUST.map(row).concat(),
        true,
    );
    assert_eq!(samples(&read(file, ""), "thrust"), THRUST);
}

#[test]
fn compressed_flir_frames_are_refused_by_name() {
    let mut frame = fuzzing::flir(false, 1);
    let size_at = frame.len() - 34;
    frame[size_at..][..4].copy_from_slice(&[0x80, 2, 0xe0, 1]);
    frame[size_at + 30..].copy_from_slice(b"\xff\xd8\xff\xf7");
    assert!(refusal(frame, "").contains("FLIR .csq"));
}

#[test]
fn loggers_own_forms_give_the_same_thrust() {
    let text = |head: &str, row: fn(f64, f64) -> String| {
        THRUST.iter().fold(head.to_owned(), |text, (t, n)| text + &row(*t, *n) + "\n")
    };
    for file in [
        text("from,until,at,Fz\n", |t, n| {
            format!("2026-03-14T09:00:00Z,2026-03-14T10:00:00Z,2026-03-14T09:00:0{t:.1}Z,{n}")
        }),
        text("", |t, n| format!("09:00:0{t:.1}|thrust|{n}\n09:00:0{t:.1}|temperature|UNAVAILABLE")),
        text("=~= PuTTY log 2026.03.14 09:00:00 =~=\n.5,21\nt,Fz,temp\n", |t, n| {
            format!("{t},{n},21")
        }),
        text("7,3,21\nt,Fz,temp\n", |t, n| format!("{t},{n},21")),
        text("", |t, n| format!(r#"{{"t": {t}, "topic": "f", "payload": "{{\"thrust\": {n}}}"}}"#)),
        text(
            "LabVIEW Measurement\nWriter_Version\t2\nX_Value\tNo data 1\tNo data 2\tFz\tComment\n",
            |t, n| format!("{t}\t\t\t{n}"),
        ),
    ] {
        assert_eq!(samples(&read(&file, ""), "thrust"), THRUST, "{file}");
    }
}

#[test]
fn a_typed_file_keeps_a_name_that_is_a_number_and_reads_numbers_in_quotes() {
    let source =
        read(r#"[{"t": 0, "7": 1.5, "Fz": "0,25 kN"}, {"t": 1, "7": null, "Fz": 0.5}]"#, "");
    assert_eq!(samples(&source, "7"), [(0.0, 1.5)]);
    assert_eq!(samples(&source, "thrust"), [(0.0, 250.0), (1.0, 500.0)]);
}

#[test]
fn a_name_that_first_comes_after_many_records_is_a_channel_from_there() {
    let record = |t: u32| match t {
        15_000 => r#"{"state": "paused"}"#.to_owned() + "\n",
        20_000.. => format!("{{\"temp\": 30, \"t\": {t}, \"Fz\": {t}}}\n"),
        _ => format!("{{\"t\": {t}, \"Fz\": {t}}}\n"),
    };
    let source = read(String::from_iter((0..20_002).map(record)), "");
    assert_eq!(samples(&source, "temperature"), [(20_000.0, 30.0), (20_001.0, 30.0)]);
    let thrust = samples(&source, "thrust");
    assert!(thrust.len() == 20_001 && thrust.iter().all(|(time, value)| time == value));
    assert_warns(&source, "line 15001: text among the rows");
}

#[test]
fn a_planned_hole_needs_no_position() {
    let plan = |text: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        let (holes, _) = read_plan(file.path(), &options("")).map_err(|it| it.to_string())?;
        Ok::<_, String>(Vec::from_iter(holes.into_iter().map(|it| (it.id, it.position[0]))))
    };
    let holes = |x_mm: [Option<f64>; 3]| {
        Ok(Vec::from_iter(["A1", "B", "C3"].map(String::from).into_iter().zip(x_mm)))
    };
    for text in [
        "hole_id\nA1\nB\nC3",
        "Rib 7\n\nHole;x;y\nA1;;\nB;;\nC3;;\nTotal;3;\n---\nCheck each with the gauge;;\n",
        r#"[{"id":"A1"},{"id":"B"},{"id":"C3"}]"#,
    ] {
        assert_eq!(plan(text), holes([None; 3]), "{text}");
    }
    assert_eq!(plan("hole_id,x,y\n,mm,mm\nA1,,\nB,5,0\nC3"), holes([None, Some(5.0), None]));
    assert!(plan("hole_id\nA1\nA1\n").unwrap_err().contains("`A1` is on line 2 too"));
}
