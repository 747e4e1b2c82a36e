//! Every parser as a function of bytes, for property tests and fuzzers.

use std::sync::Arc;

use super::{ImportOptions, Source};
use crate::files::export;
use crate::record::{Batch, EventKind, SessionInfo};
use crate::signal::{Block, Frame, Role, Timestamp};

pub type Parser = fn(&[u8]);

/// The format is told from the content, so these differ in their [`seeds`].
pub const PARSERS: &[(&str, Parser)] = &[
    ("delimited", read),
    ("tdms", read),
    ("flir", read),
    ("mcap", read),
    ("parquet", read),
    ("json-file", read),
    ("mat", read),
    ("xls", read),
    ("bag", read),
];

/// Whatever is accepted must come out whole and in order.
pub fn read(bytes: &[u8]) {
    let Ok(source) = Source::from_bytes(bytes, &ImportOptions::default()) else { return };
    let Ok(batches) = source.batches() else { return };
    let Ok(batches) = batches.collect::<Result<Vec<_>, _>>() else { return };
    let surveyed: u64 = source.info().channels.iter().map(|it| it.statistics.count).sum();
    assert_eq!(batches.iter().map(Batch::sample_count).sum::<usize>() as u64, surveyed);
    assert!(batches.is_sorted_by_key(|batch| batch.at));
}

/// Files that other programs wrote.
macro_rules! fixtures {
    ($($name:literal),*) => {
        vec![$(include_bytes!(concat!("../../../tests/fixtures/files/", $name)).to_vec()),*]
    };
}

pub fn seeds(parser: &str) -> Vec<Vec<u8>> {
    match parser {
        "delimited" => TEXTS.iter().chain(&TABLES).map(|text| Vec::from(*text)).collect(),
        "tdms" => {
            [vec![tdms()], fixtures!("nptdms.tdms", "nptdms-segments.tdms", "nptdms-scales.tdms")]
                .concat()
        }
        "flir" => vec![[flir(false, 1), flir(true, 2)].concat()],
        "parquet" => parquet()
            .into_iter()
            .chain(fixtures!("pyarrow-durations.parquet", "pyarrow-local-times.parquet"))
            .collect(),
        "json-file" => JSON.map(Vec::from).into(),
        "mat" => fixtures!("scipy-5.mat", "scipy-7.mat", "h5py-7.3.mat"),
        "xls" => fixtures!("xlwt.xls"),
        "bag" => fixtures!("python-json.mcap", "rosbags.mcap"),
        _ => mcap(),
    }
}

/// In each, thrust is 1, 80 and 2 N at 0, 0.5 and 1 s.
pub const JSON: [&str; 6] = [
    "{\"t\":0,\"f\":{\"force\":{\"z\":1}}}\n{\"note\":\"a \\\"}\",\"t\":0.25,\"q\":[NaN,2]}\n\
     {\"f\":{\"force\":{\"z\":80}},\"t\":0.5}\n{\"t\":1,\"f\":{\"force\":{\"z\":2.0}}}\n{\"t\":1.5,\"f",
    r#"[{"time":"2026-03-14T10:00:00Z","Fz":1}, {"time":"2026-03-14T10:00:00.5Z","Fz":80},
        {"time":"2026-03-14T10:00:01Z","Fz":2,"ok":true}]"#,
    r#"{"cell":7,"rows":[{"ms":0,"Fz [kN]":0.001},{"ms":500,"Fz [kN]":0.08},{"ms":1000,"Fz [kN]":0.002}]}"#,
    r#"{"t_heat":[0,9],"Temp":[20,30],"t_force":[0,0.5,1],"Fz":[1,80,2]}"#,
    r#"{"fs":2,"thrust":[1,80,2]}"#,
    r#"{"t":{"0":0,"1":0.5,"2":1},"Fz":{"0":1,"1":80,"2":2}}"#,
];

const TABLES: [&str; 3] = [
    "time_s,time_us,id,Temp,,note\n7,0,1,20\n7,0,2,90,,a\n7,500000,1,21\n8,0,2,91\nMean,,,55\n",
    "t [ms],Fz\n65534,-1\n65535,-90\n0,-90\n1,-1\n2,-1\n3,0\n0,1\n1,1\n2,1\n3,1\n",
    "when,Fz\n0 days 00:00:01,1\nP0DT2S,2\n2026-03-14_10-00-00,3\n",
];

pub const TEXTS: [&str; 6] = [
    "Run 7\n\nTime [s],Fz [kN],note\r\n0,1.5e-2,\"a,\nb\"\r\n0.5,NaN,c\r\n0.25,−2 kN,d",
    "sep=;\nDate;Time;Temp\n;;°F\n25.10.2026;02:59:59,5;1.234,5\n25.10.2026;02:00:00;7\n",
    "when Fz [N]\n3/14/2026 1:30:05 PM 1\n2026-03-14T13:30:06+01:00 2\n",
    "DynoWare,Version 3\nSampling rate [Hz]:,1000\nSamples per channel:,9\nTime,Fz,Mz\ns,N,Nm\n0,000,1,25,-0,5\n0,001,40,5,0,11\n",
    "RDT Sample Rate: 10\nForce Units: lbf\nCounts per Unit Force: 1000.0\nStatus (hex), RDT Sequence, Fz, Time\n\
     \"0x0\",\"7\",\"2000\",\"Sep 27, 2018 1:16:21 PM\"\n\"0x0\",\"9\",\"1000\",\"Sep 27, 2018 1:16:21 PM\"\n",
    "LabVIEW Measurement\t\nDecimal_Separator\t,\n***End_of_Header***\nChannels\t1\nY_Unit_Label\tNewtons\nX0\t2,0\nDelta_X\t0,5\n\
     ***End_of_Header***\nX_Value\tForce\tComment\n\t1,125\n\t2,5\n\nChannels\t1\nDelta_X\t0,5\nX_Value\tForce\tComment\n\t3,5\n",
];

/// Big-endian and interleaved, 2 Hz: `Fz` is 1, 3, 5 and `Fx` is -2, -4, -6, over two segments.
pub fn tdms() -> Vec<u8> {
    let text = |text: &str| [&(text.len() as u32).to_be_bytes(), text.as_bytes()].concat();
    let words =
        |words: &[u32]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<_>>();
    let channel = |path| {
        let step = [text("wf_increment"), words(&[10]), 0.5_f64.to_be_bytes().into()].concat();
        [text(path), words(&[20, 2, 1, 0, 1, 1]), step].concat()
    };
    let segment = |contents: u32, metadata: &[u8], values: &[i16]| {
        let (metadata_bytes, data_bytes) = (metadata.len() as u32, 2 * values.len() as u32);
        let lengths = words(&[4713, 0, metadata_bytes + data_bytes, 0, metadata_bytes]);
        let data: Vec<_> = values.iter().flat_map(|value| value.to_be_bytes()).collect();
        [b"TDSm".as_slice(), &contents.to_le_bytes(), &lengths, metadata, &data].concat()
    };
    let metadata = [words(&[2]), channel("/'run'/'Fz'"), channel("/'run'/'Fx'")].concat();
    [segment(0x6e, &metadata, &[1, -2, 3, -4]), segment(0x68, &[], &[5, -6])].concat()
}

/// Two pixels, of 10,000 and 20,000 counts, with R1 = 20,000, R2 = 0.01, B = 1,500, F = 1,
/// O = -1,000, an emissivity of 0.9 and 300 K reflected.
pub fn flir(is_big_endian: bool, second: u32) -> Vec<u8> {
    const CALIBRATION: usize = 128;
    const IMAGE: usize = CALIBRATION + 0x38c;
    let mut bytes = vec![0; IMAGE + 36];
    bytes[..4].copy_from_slice(b"FFF\0");
    let mut put = |at: usize, size: usize, value: u32| {
        bytes[at..at + size].copy_from_slice(&value.to_le_bytes()[..size]);
        if is_big_endian {
            bytes[at..at + size].reverse();
        }
    };
    for (at, value) in [
        (64, 0x20),
        (96, 1),
        (CALIBRATION, 2),
        (IMAGE, 2),
        (IMAGE + 2, 2),
        (IMAGE + 4, 1),
        (IMAGE + 32, 10_000),
        (IMAGE + 34, 20_000),
    ] {
        put(at, 2, value);
    }
    for (at, value) in
        [(20, 100), (24, 64), (28, 2), (76, CALIBRATION), (80, 0x38c), (108, IMAGE), (112, 36)]
    {
        put(at, 4, value as u32);
    }
    for (at, value) in
        [(0x20, 0.9), (0x28, 300.0), (0x58, 2e4), (0x5c, 1500.0), (0x60, 1.0), (0x30c, 0.01)]
    {
        put(CALIBRATION + at, 4, f32::to_bits(value));
    }
    put(CALIBRATION + 0x308, 4, (-1000_i32).cast_unsigned());
    put(CALIBRATION + 0x384, 4, second);
    bytes
}

/// The first of [`TEXTS`], exported.
pub fn parquet() -> Option<Vec<u8>> {
    let source = Source::from_bytes(TEXTS[0].as_bytes(), &ImportOptions::default()).ok()?;
    let (mut bytes, batches) = (Vec::new(), source.batches().ok()?.flatten().map(Ok));
    export::write_samples_parquet(&mut bytes, source.info(), batches).ok()?;
    Some(bytes)
}

fn mcap() -> Vec<Vec<u8>> {
    let time = Timestamp::ZERO;
    let counts = Arc::new(vec![1, 2]);
    let batch = Batch {
        at: time.plus_secs(1.0),
        blocks: vec![Block::regular(Role::Thrust, time, 0.5, [1.0, 2.0])],
        frames: vec![Frame {
            time,
            width: 2,
            height: 1,
            counts,
            scale: 1.0,
            offset: 0.0,
            hot_spot: None,
        }],
        events: vec![EventKind::Simulated.at(time)],
    };
    let (mut plottable, mut compact) = (Vec::new(), Vec::new());
    let (info, batches) = (SessionInfo::default(), || [Ok(batch.clone())].into_iter());
    let written = export::write_mcap(&mut plottable, &info, batches())
        .and(export::write_compact_mcap(&mut compact, &info, batches()));
    written.map(|()| vec![plottable, compact]).unwrap_or_default()
}
