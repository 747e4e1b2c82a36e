//! Files from independent writers; `tests/fixtures/files/make_formats.py` says what each holds.

use std::collections::BTreeMap;

use approx::{assert_abs_diff_eq, assert_relative_eq};

use crate::files::import::fuzzing::{self, JSON};
use crate::files::import::testing::{assert_warns, read, refusal, samples};

const THRUST: [(f64, f64); 3] = [(0.0, 1.0), (0.5, 80.0), (1.0, 2.0)];
const START_S: f64 = 1_773_495_005.0;

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/fixtures/files/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn every_writers_file_gives_the_same_thrust() {
    for (name, format) in [
        ("scipy-5.mat", "mat"),
        ("scipy-7.mat", "mat"),
        ("h5py-7.3.mat", "mat"),
        ("xlwt.xls", "xls"),
        ("pyarrow-durations.parquet", "parquet"),
        ("pyarrow-local-times.parquet", "parquet"),
        ("python-json.mcap", "mcap"),
        ("rosbags.mcap", "mcap"),
    ] {
        let source = read(fixture(name), "");
        assert_eq!(samples(&source, "thrust"), THRUST, "{name}");
        assert_eq!(source.info().format, format);
    }
    for text in JSON {
        assert_eq!(samples(&read(text, ""), "thrust"), THRUST, "{text}");
    }
}

#[test]
fn matlabs_matrices_and_structs_are_channels_with_their_own_times() {
    for name in ["scipy-5.mat", "scipy-7.mat", "h5py-7.3.mat"] {
        let source = read(fixture(name), "");
        assert_eq!(samples(&source, "gauges.2"), [(0.0, -4.0), (0.5, -5.0), (1.0, -6.0)], "{name}");
        assert_eq!(samples(&source, "temperature"), [(0.25, 20.0), (2.0, 115.0)], "{name}");
        assert_warns(&source, "left out `remark`");
    }
}

#[test]
fn a_size_that_a_file_merely_claims_is_refused() {
    let mut matrix = fixture("scipy-5.mat");
    // The first variable's rows and columns.
    matrix[160..168].copy_from_slice(&[0, 0, 1, 0, 0, 0, 1, 0]);
    assert!(refusal(matrix, "").contains("over 16777216 values"));
    let mut workbook = fixture("xlwt.xls");
    let number = memchr::memmem::find(&workbook, b"\x7e\x02\x0a\0")
        .or(memchr::memmem::find(&workbook, b"\xfd\0\x0a\0\x02"));
    workbook[number.unwrap() + 4..][..4].copy_from_slice(&[0xff, 0xff, 0xff, 0x03]);
    assert!(refusal(workbook, "").contains("unpacks to over"));
    let names: String = (0..2000).map(|name| format!("{{\"c{name}\":1}}\n")).collect();
    assert!(refusal(names, "").contains("the limit is 1024"));
}

#[test]
fn a_bag_is_timed_by_its_stamps_and_names_what_it_leaves_out() {
    let bag = fixture("rosbags.mcap");
    let source = read(&bag, "");
    assert_eq!(source.info().span.start.as_secs(), START_S);
    assert_eq!(samples(&source, "/joints.effort.0"), [(0.0, 5.0), (0.5, 5.0), (1.0, 5.0)]);
    assert_warns(&source, "`/joints.velocity` is a list of over 64 values");
    let unfinished = read(&bag[..bag.len() - 50], "");
    assert_eq!(samples(&unfinished, "thrust"), THRUST);
    assert_warns(&unfinished, "not finished");
    assert_warns(&read(fixture("python-json.mcap"), ""), "topic `/camera` is in `protobuf`");
}

#[test]
fn a_bad_json_record_is_named_by_its_line() {
    let text = "{\"t\":0,\"Fz\":1}\n{\"t\":1,\"Fz\":\n{\"t\":2,\"Fz\":oops}\n{\"t\":3,\"Fz\":4}\n";
    assert!(refusal(text, "").contains("it is not valid JSON"));
    assert!(refusal(text.replace(":\n", ":2}\n"), "").starts_with("line 3: it is not valid JSON"));
    assert_eq!(samples(&read(text, "--skip-unreadable"), "thrust"), [(0.0, 1.0), (3.0, 4.0)]);
    assert_eq!(samples(&read(format!("// run 7\n{}", JSON[1]), ""), "thrust"), THRUST);
    assert_warns(&read(JSON[0], ""), "line 5: the last record is cut off");
}

#[test]
fn a_format_that_is_not_read_is_named() {
    let trace = "<?xml version=\"1.0\"?>\n<traceSession>\n<rec time=\"0.002\" f1=\"7\"/>";
    assert!(refusal(trace, "").contains("a Sinumerik XML trace"));
    let wide: Vec<_> =
        "\u{feff}<log><v>1</v></log>".encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(refusal(wide, "").contains("it is XML"));
    assert!(refusal(b"\x1f\x8b\x08\0", "").contains("gzip"));
}

#[test]
fn parquet_without_a_zone_takes_the_flags() {
    let source = read(fixture("pyarrow-local-times.parquet"), "--timezone Asia/Tokyo");
    assert_eq!(source.info().span.start.as_secs(), START_S - 9.0 * 3600.0);
}

#[test]
fn tdms_segments_have_their_own_start_and_rate() {
    let source = read(fixture("nptdms-segments.tdms"), "");
    let times = |role| samples(&source, role).iter().map(|it| it.0).collect::<Vec<_>>();
    assert_eq!(
        times("thrust"),
        [0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 60.0, 60.25, 60.5, 60.75, 61.75, 62.75]
    );
    assert_warns(&source, "`Fz`: a segment claims a start that lies within the one before");
    assert_eq!(times("force_x"), [65.036, 65.536, 66.036]);
}

#[test]
fn tdms_scales_give_what_nptdms_gives() {
    let source = read(fixture("nptdms-scales.tdms"), "");
    let expected: BTreeMap<String, Vec<f64>> =
        serde_json::from_slice(&fixture("nptdms-scales.json")).unwrap();
    assert_eq!(source.info().channels.len(), expected.len());
    for (name, values) in expected {
        let found: Vec<_> = samples(&source, &name).iter().map(|it| it.1).collect();
        println!("{name}");
        assert_relative_eq!(found.as_slice(), values.as_slice(), max_relative = 1e-6);
    }
}

/// The frame of [`fuzzing::flir`], with other numbers in its calibration record.
fn frame_with(numbers: &[(usize, f32)]) -> Vec<u8> {
    let mut bytes = fuzzing::flir(false, 1);
    for (offset, number) in numbers {
        bytes[128 + offset..][..4].copy_from_slice(&number.to_le_bytes());
    }
    bytes
}

#[test]
fn a_window_and_the_air_are_allowed_for() {
    let window = [(0x30, 290.0), (0x34, 0.8)];
    let air = [
        (0x24, 25.0),
        (0x2c, 293.15),
        (0x3c, 0.5),
        (0x70, 0.006_569),
        (0x74, 0.012_62),
        (0x78, -0.002_276),
        (0x7c, -0.006_67),
        (0x80, 1.9),
    ];
    // Computed in Python from the same constants.
    for (numbers, celsius) in
        [(window.to_vec(), 57.699), (air.to_vec(), 51.337), ([&window[..], &air].concat(), 58.729)]
    {
        assert_abs_diff_eq!(
            samples(&read(frame_with(&numbers), ""), "temperature")[0].1,
            celsius,
            epsilon = 0.001
        );
    }
}

#[test]
fn a_saturated_frame_gives_no_temperature() {
    let source = read(frame_with(&[(0xa8, 313.15)]), "");
    assert_eq!((samples(&source, "temperature").len(), samples(&source, "ir_min").len()), (0, 1));
    assert_warns(&source, "pixels are saturated, first in frame 1");
}
