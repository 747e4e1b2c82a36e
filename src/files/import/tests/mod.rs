mod formats;
mod ordinary;

use std::io::Cursor;

use approx::assert_abs_diff_eq;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::Input;
use super::fuzzing::{self, TEXTS};
use super::order::in_order;
use super::survey::Survey;
use super::testing::{assert_warns, options, read, refusal, samples};
use crate::files::export;
use crate::record::{Batch, SessionInfo};
use crate::signal::is_code;
use crate::signal::{Role, Span, Timestamp};
use crate::sim::{Scenario, Simulation};

const WORKBOOK: &[u8] = include_bytes!("../../../../tests/fixtures/files/openpyxl.xlsx");

fn runner(cases: u32) -> TestRunner {
    TestRunner::new(Config {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    })
}

#[test]
fn instruments_headers_give_times_units_and_warnings() {
    let [.., dynoware, net_ft, labview] = TEXTS.map(|text| read(text, ""));
    assert_eq!(samples(&dynoware, "torque"), [(0.0, -0.5), (0.001, 0.11)]);
    assert_warns(&dynoware, "claims 9 samples, but there are 2");
    let (time, one_pound_n) = samples(&net_ft, "thrust")[1];
    assert_abs_diff_eq!(
        [time, one_pound_n].as_slice(),
        [0.2, 4.448_221_615].as_slice(),
        epsilon = 1e-9
    );
    assert_warns(&net_ft, "line 6: the sequence number jumps");
    assert_eq!(samples(&labview, "thrust"), [(2.0, 1.125), (2.5, 2.5), (3.0, 3.5)]);
    let formats = [dynoware, net_ft, labview].map(|source| source.info().format.clone());
    assert_eq!(formats, ["dynoware", "ati-netft", "lvm"]);
}

#[test]
fn tdms_is_read_interleaved_big_endian_and_as_far_as_it_goes() {
    let bytes = fuzzing::tdms();
    assert_eq!(samples(&read(&bytes, ""), "force_x"), [(0.0, -2.0), (0.5, -4.0), (1.0, -6.0)]);
    let cut = read(&bytes[..bytes.len() - 1], "");
    assert_eq!((samples(&cut, "thrust").len(), samples(&cut, "force_x").len()), (3, 2));
    assert_warns(&cut, "not finished");
}

#[test]
fn tdms_from_another_writer_has_its_time_channel_scales_and_units() {
    let source = read(&fuzzing::seeds("tdms")[1], "");
    assert_eq!(
        samples(&source, "thrust"),
        [(0.0, 1000.0), (0.25, 2000.0), (1.0, 3000.0), (1.5, 4000.0)]
    );
    // 1 + 2x + 3x² of 1 and 2.
    assert_eq!(samples(&source, "temperature"), [(1.0, 6.0), (1.5, 17.0)]);
    assert_warns(&source, "'remarks' does not hold plain numbers");
}

#[test]
fn flir_frames_of_either_byte_order_follow_plancks_law() {
    let bytes = &fuzzing::seeds("flir")[0];
    let source = read(bytes, "");
    let frames: Vec<_> = source.batches().unwrap().flat_map(|it| it.unwrap().frames).collect();
    assert_eq!(frames.iter().map(|it| it.time.as_secs()).collect::<Vec<_>>(), [1.0, 2.0]);
    for frame in frames {
        // Computed in Python from the same constants.
        assert_abs_diff_eq!(frame.celsius(frame.counts[0]), 1.276, epsilon = 0.01);
        assert_abs_diff_eq!(frame.hot_spot.unwrap().celsius, 50.479, epsilon = 0.001);
    }
    assert_warns(&read(&bytes[..bytes.len() - 1], ""), "frame 2 is cut off");
    let mut huge = fuzzing::flir(false, 1);
    let size_at = huge.len() - 34;
    huge[size_at..][..4].fill(0xff);
    assert!(refusal(huge, "").contains("65535×65535; the limit is"));
}

#[test]
fn a_workbook_is_read_like_text_from_its_first_sheet_of_numbers() {
    let source = read(WORKBOOK, "--timezone UTC");
    assert_eq!(samples(&source, "thrust"), [(0.0, 1234.0), (1.5, 2500.0)]);
    assert_eq!(source.info().span.start.as_secs(), 1_773_495_005.0);
    assert_warns(&source, "line 6: a value is marked as missing");
    assert!(refusal(WORKBOOK, "--sheet nope").ends_with("the sheets are Cover, Data"));
}

#[test]
fn mcap_gives_back_every_batch_even_before_time_zero() {
    let scenario = Scenario::load("healthy").unwrap().light();
    let mut simulation = Simulation::new(scenario, 1).starting_at(Timestamp::from_secs(-1.0));
    let batches: Vec<_> = (0..100).map(|_| simulation.step()).collect();
    let span = batches.iter().map(Batch::span).reduce(Span::union).unwrap();
    let info = SessionInfo { name: "run 7".to_owned(), span, ..SessionInfo::default() };
    let mut file = Cursor::new(Vec::new());
    export::write_mcap(&mut file, &info, batches.iter().cloned().map(Ok)).unwrap();
    let mut bytes = file.into_inner();
    let source = read(&bytes, "");
    assert_eq!(source.batches().unwrap().map(Result::unwrap).collect::<Vec<_>>(), batches);
    assert!(source.info().simulated && source.info().name == "run 7");

    assert!(refusal(&bytes[..bytes.len() / 2], "").contains("damaged or cut short"));
    let version = memchr::memmem::find(&bytes, b"version\x01\0\0\x001").unwrap() + 11;
    bytes[version] = b'3';
    assert!(refusal(&bytes, "").contains("version 3"));
}

#[test]
fn a_table_keeps_its_rows_apart_and_a_recording_is_no_table() {
    let table = |text: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        super::Table::read(file.path(), &options("")).unwrap()
    };
    for date in ["14.03.2026", "15.03.2026", "soon"] {
        let trials =
            table(&format!("Date;Speed;Peak temp (K)\n14.03.2026;1000;\n\n{date};2000;373,15\n"))
                .unwrap();
        assert_eq!(trials.lines, [2, 4]);
        assert_eq!(trials.column(Role::Speed).unwrap(), [Some(1000.0), Some(2000.0)]);
        assert_eq!(trials.column(Role::Temperature).unwrap(), [None, Some(100.0)]);
    }
    assert_eq!(table("t,speed,Fz\n0,3000,1\n0.1,3000,2\n"), None);
    assert_eq!(table("t,Fz\n0,1\n5,2\n"), None);
}

#[test]
fn a_workbook_that_unpacks_to_too_much_is_refused() {
    let mut bytes = WORKBOOK.to_vec();
    let unpacked_size = memchr::memmem::find(&bytes, b"PK\x01\x02").unwrap() + 24;
    bytes[unpacked_size..][..4].copy_from_slice(&(1_u32 << 30).to_le_bytes());
    assert!(refusal(bytes, "").contains("unpacks to over 512 MiB"));
}

#[test]
fn a_file_that_runs_backwards_is_ordered_in_bounded_memory() {
    let rows: String = (0..80_000).rev().map(|row| format!("{row},{row}\n")).collect();
    let input = Input::from_bytes(format!("t [ms],thrust\n{rows}").as_bytes());
    let parts = [Survey::begin(String::new(), input, &options("")).unwrap().finish().unwrap()];
    let values =
        in_order(&parts, 40_000).flat_map(|it| it.unwrap().blocks).flat_map(|it| it.values);
    assert!(values.eq((0..80_000).map(f64::from)));
    let crowded = in_order(&parts, 50).find_map(Result::err).unwrap();
    assert!(crowded.to_string().contains("fall within 0.1 s"));
}

#[test]
fn any_numbers_survive_any_dialect() {
    let dialects =
        prop::sample::select(vec![(",", "."), (";", ","), ("\t", ","), ("\t", "."), (" ", ".")]);
    let short = (any::<i64>(), 0..19_u32, 0..12).prop_map(|(digits, count, decimals)| {
        format!("{}e-{decimals}", digits % 10_i64.pow(count)).parse::<f64>().unwrap()
    });
    let any_size = prop::num::f64::NORMAL.prop_filter("no code", |it| !is_code(None, *it));
    let cases = (vec(prop_oneof![any_size, short], 1..20), dialects, any::<bool>());
    let check = |(values, (separator, mark), crlf): (Vec<f64>, (&str, &str), bool)| {
        let ending = if crlf { "\r\n" } else { "\n" };
        let row = |(at, value): (usize, &f64)| {
            format!("{at}.5{separator}{value:?}{ending}").replace('.', mark)
        };
        let rows: String = values.iter().enumerate().map(row).collect();
        let found = samples(&read(format!("t{separator}gauge{ending}{rows}"), ""), "gauge");
        prop_assert_eq!(found.iter().map(|it| it.1).collect::<Vec<_>>(), values);
        Ok(())
    };
    runner(60).run(&cases, check).unwrap();
}

#[test]
fn parquet_is_read_back_unless_a_page_claims_too_much() {
    let mut bytes = fuzzing::parquet().unwrap();
    assert_eq!(samples(&read(&bytes, ""), "thrust"), [(0.0, 15.0), (0.25, -2000.0)]);
    // After the magic, the first page's type and then its size: 2³⁰, as Thrift writes it.
    assert_eq!((bytes[4], bytes[6]), (0x15, 0x15));
    bytes[7..12].copy_from_slice(&[0x80, 0x80, 0x80, 0x80, 0x08]);
    assert!(refusal(bytes, "").contains("a page unpacks to over 512 MiB"));
}

#[test]
fn no_damage_makes_an_importer_panic_or_lose_count() {
    let ours = fuzzing::PARSERS.iter().flat_map(|(name, _)| fuzzing::seeds(name));
    for seed in ours.chain([WORKBOOK.to_vec()]) {
        read(&seed, "");
        let edits = vec(
            (
                0..seed.len(),
                prop_oneof![any::<u8>(), prop::sample::select(b"\0\xff\n\",;.-9".as_slice())],
            ),
            1..5,
        );
        let damage = |(edits, length): (Vec<(usize, u8)>, usize)| {
            let mut bytes = seed.clone();
            edits.into_iter().for_each(|(at, byte)| bytes[at] = byte);
            bytes.truncate(length);
            fuzzing::read(&bytes);
            Ok(())
        };
        runner(if seed.len() < 2000 { 60 } else { 25 })
            .run(&(edits, 0..4 * seed.len()), damage)
            .unwrap();
    }
}
