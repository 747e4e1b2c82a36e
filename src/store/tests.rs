use std::path::Path;
use std::sync::Arc;

use proptest::prelude::*;

use super::*;
use crate::record::{Batch, DiskState, EventKind, SessionInfo};
use crate::signal::{Block, Extent, Frame, Role, Span, Timestamp};

/// Half a second of a sawtooth at 1 kHz, with a frame and an event.
fn chunk(number: u32) -> Chunk {
    let start = Timestamp::from_secs(f64::from(number) / 2.0);
    let teeth = (0..500).map(|index| f64::from((index * 7 + number) % 100));
    let frame = Frame {
        time: start,
        width: 2,
        height: 1,
        counts: Arc::new(vec![7, number as u16]),
        scale: 0.01,
        offset: -273.15,
        hot_spot: None,
    };
    let batch = Batch {
        at: start.plus_secs(0.499),
        blocks: vec![Block::regular(Role::Thrust, start, 0.001, teeth)],
        frames: vec![frame],
        events: vec![EventKind::Part { id: format!("P{number}"), user: None }.at(start)],
    };
    Chunk {
        unfinished_holes: Vec::new(),
        checkpoint: number.is_multiple_of(10).then(|| vec![number as u8]),
        batches: vec![batch],
    }
}

fn batches_of(numbers: impl IntoIterator<Item = u32>) -> Vec<Batch> {
    numbers.into_iter().flat_map(|number| chunk(number).batches).collect()
}

fn store(dir: &Path, numbers: impl IntoIterator<Item = u32>) -> String {
    let mut import = Import::begin(&Library::open(dir).unwrap()).unwrap();
    numbers.into_iter().for_each(|number| import.write(&chunk(number)).unwrap());
    import.finish(SessionInfo::default()).unwrap()
}

fn open(dir: &Path) -> Session {
    Archive::local(dir).unwrap().open("last").unwrap()
}

fn read_all(session: &Session) -> Vec<Batch> {
    session.batches(Span::ALL).map(Result::unwrap).collect()
}

fn seconds(start: f64, end: f64) -> Span {
    Span::new(Timestamp::from_secs(start), Timestamp::from_secs(end))
}

#[test]
fn batches_come_back_as_written_across_segments() {
    let dir = tempfile::tempdir().unwrap();
    let numbers = || (0..5).chain(8000..8005);
    let id = store(dir.path(), numbers());
    assert!(dir.path().join("sessions").join(id).join("000001").is_dir());
    let session = open(dir.path());
    assert_eq!(read_all(&session), batches_of(numbers()));
    assert_eq!(session.info().channels[0].statistics.count, 5000);
    assert_eq!(session.samples("thrust", seconds(0.25, 0.75)).unwrap().len(), 501);
}

#[test]
fn a_one_sample_spike_shows_at_every_zoom_and_a_gap_stays_a_gap() {
    let dir = tempfile::tempdir().unwrap();
    let mut import = Import::begin(&Library::open(dir.path()).unwrap()).unwrap();
    let mut spiked = chunk(21);
    spiked.batches[0].blocks[0].values[3] = 900.0;
    for chunk in [chunk(20), spiked, chunk(22)] {
        import.write(&chunk).unwrap();
    }
    import.finish(SessionInfo::default()).unwrap();
    for end in [20.0, 200.0, 20_000.0] {
        let columns = open(dir.path()).overview("thrust", seconds(0.0, end), 100).unwrap();
        assert_eq!(columns[(10.503 / end * 100.0) as usize], Some(Extent { min: 0.0, max: 900.0 }));
        assert_eq!(columns[99], None);
    }
}

#[test]
fn a_seek_starts_at_the_last_checkpoint() {
    let dir = tempfile::tempdir().unwrap();
    store(dir.path(), 0..30);
    let mut chunks = open(dir.path()).chunks_from_checkpoint(Timestamp::from_secs(9.0)).unwrap();
    assert_eq!(chunks.next().unwrap().unwrap(), chunk(10));
}

#[test]
fn a_damaged_block_costs_only_its_chunk_and_verify_finds_it() {
    let dir = tempfile::tempdir().unwrap();
    let id = store(dir.path(), 0..40);
    let log = dir.path().join("sessions").join(id).join("000000/db");
    let mut bytes = std::fs::read(&log).unwrap();
    let victim = chunk(3).encode().unwrap();
    for start in memchr::memmem::find_iter(&bytes.clone(), &victim) {
        bytes[start + 40] ^= 1;
    }
    std::fs::write(&log, &bytes).unwrap();

    let mut read = read_all(&open(dir.path()));
    let lost = read.remove(3).events;
    assert!(matches!(lost[0].kind, EventKind::Gap { .. }));
    assert_eq!(lost[1..], chunk(3).batches[0].events, "the index still has them");
    assert!(open(dir.path()).events_and_damage(Span::ALL).unwrap().contains(&lost[0]));
    assert_eq!(read, batches_of((0..40).filter(|number| *number != 3)));
    let finding = &verify(&Library::open(dir.path()).unwrap(), None).unwrap()[0];
    assert_eq!((finding.chunks, finding.lost_chunks), (40, 1));
    assert_eq!(std::fs::read(&log).unwrap(), bytes, "reading must not alter the record");
}

#[test]
fn a_lost_index_and_a_lost_segment_cost_nothing_else() {
    let dir = tempfile::tempdir().unwrap();
    let folder = dir.path().join("sessions").join(store(dir.path(), (0..5).chain(8000..8005)));
    std::fs::write(folder.join("000000/summary"), b"rubbish").unwrap();
    std::fs::remove_file(folder.join("000000/contents")).unwrap();
    std::fs::write(folder.join("000001/db"), [0xa5; 9000]).unwrap();
    let read = read_all(&open(dir.path()));
    assert_eq!(read[..5], batches_of(0..5));
    assert_eq!(verify(&Library::open(dir.path()).unwrap(), None).unwrap()[0].lost_chunks, 5);
}

#[test]
fn a_missing_segment_is_noticed_even_if_it_was_the_last() {
    for segment in ["000000", "000001"] {
        let dir = tempfile::tempdir().unwrap();
        let id = store(dir.path(), [0, 8000]);
        std::fs::remove_dir_all(dir.path().join("sessions").join(id).join(segment)).unwrap();
        let problems =
            verify(&Library::open(dir.path()).unwrap(), None).unwrap().remove(0).problems;
        assert!(problems[0].contains("is missing") && open(dir.path()).info().warnings == problems);
    }
}

#[test]
fn a_chunk_too_large_to_be_read_back_is_not_written() {
    let mut huge = chunk(0);
    huge.batches[0].frames[0].counts = Arc::new(vec![0; 1 << 25]);
    assert!(huge.encode().is_err());
}

#[test]
fn a_newer_store_or_session_is_refused_untouched() {
    let dir = tempfile::tempdir().unwrap();
    let id = store(dir.path(), 0..1);
    let label = dir.path().join("sessions").join(&id).join("session.json");
    std::fs::write(&label, r#"{"version": 2}"#).unwrap();
    let archive = Archive::local(dir.path()).unwrap();
    assert!(matches!(archive.open(&id), Err(StoreError::Newer { found: 2, .. })));
    assert!(archive.delete(&id, String::new()).is_err() && label.exists());
    std::fs::write(dir.path().join("store.json"), r#"{"version": 2}"#).unwrap();
    assert!(matches!(Library::open(dir.path()), Err(StoreError::Newer { found: 2, .. })));
}

#[test]
fn an_unfinished_import_leaves_nothing() {
    let dir = tempfile::tempdir().unwrap();
    let mut import = Import::begin(&Library::open(dir.path()).unwrap()).unwrap();
    import.write(&chunk(0)).unwrap();
    drop(import);
    assert_eq!(std::fs::read_dir(dir.path().join("sessions")).unwrap().count(), 0);
}

#[test]
fn an_id_is_never_a_path() {
    let dir = tempfile::tempdir().unwrap();
    let id = store(dir.path(), 0..1);
    for path in ["..", "", "/", &format!("../sessions/{id}")] {
        assert!(matches!(
            Archive::local(dir.path()).unwrap().delete(path, String::new()),
            Err(StoreError::NoSession(_))
        ));
    }
}

#[test]
fn a_split_keeps_every_sample_note_and_standing_event() {
    let dir = tempfile::tempdir().unwrap();
    let id = store(dir.path(), 0..8);
    let note = EventKind::Note { text: "chatter".into(), user: "root".into() }
        .at(Timestamp::from_secs(3.2));
    open(dir.path()).annotate(note.clone()).unwrap();
    let archive = Archive::local(dir.path()).unwrap();
    let halves = archive.split(&id, Timestamp::from_secs(1.5), String::new()).unwrap();
    assert_eq!(archive.sessions().unwrap(), halves);
    assert_eq!(read_all(&archive.open(&halves[0].id).unwrap()), batches_of(0..3));
    let second = archive.open(&halves[1].id).unwrap();
    assert_eq!(second.info().channels[0].statistics.count, 2500);
    assert_eq!(
        read_all(&second)[0].events[0].kind,
        EventKind::Part { id: "P2".into(), user: None }
    );
    assert_eq!(second.notes(), [note]);
}

#[test]
fn retention_spares_named_imported_and_open_sessions() {
    let dir = tempfile::tempdir().unwrap();
    let library = Library::open(dir.path()).unwrap();
    let record = |name: &str| {
        let info = SessionInfo {
            name: name.into(),
            format: SessionInfo::LIVE.into(),
            ..Default::default()
        };
        Recorder::start(&library, info, DiskPolicy { reserve_mib: 0 }).unwrap()
    };
    store(dir.path(), 0..1);
    record("first article").finish();
    let ordinary = record("");
    let id = ordinary.session_id().to_owned();
    ordinary.finish();
    let _open = record("");
    assert_eq!(library.delete_ended_before(Timestamp::ZERO).unwrap(), [""; 0]);
    assert_eq!(library.delete_ended_before(Span::ALL.end).unwrap(), [id]);
}

#[test]
fn retention_drops_the_samples_and_keeps_the_records() {
    let dir = tempfile::tempdir().unwrap();
    let copy = std::process::Command::new("cp")
        .args(["-rT", "tests/fixtures/store-v1"])
        .arg(dir.path())
        .status();
    assert!(copy.unwrap().success());
    let (library, archive) =
        (Library::open(dir.path()).unwrap(), Archive::local(dir.path()).unwrap());
    let folder = library.find("last").unwrap();
    let live = super::folder::Label {
        name: String::new(),
        format: SessionInfo::LIVE.into(),
        ..folder.label().unwrap()
    };
    folder.write_label(&live).unwrap();
    let read = || {
        let session = archive.open(&folder.id()).unwrap();
        let found = archive
            .search(&crate::record::Search { session: Some(folder.id()), ..Default::default() })
            .unwrap()
            .all()
            .unwrap();
        (
            session.events().unwrap(),
            session.info().span,
            Vec::from_iter(found.into_iter().map(|it| it.entry)),
        )
    };
    let before = read();
    assert!(library.drop_samples_before(Span::ALL.end).unwrap().contains(&folder.id()));
    assert!(!before.2.is_empty() && read() == before);
    assert_eq!(archive.open(&folder.id()).unwrap().info().channels, []);
    assert_eq!(library.drop_samples_before(Span::ALL.end).unwrap(), [""; 0]);
}

#[test]
fn without_room_every_sample_is_counted_as_dropped_and_every_event_kept() {
    let dir = tempfile::tempdir().unwrap();
    let library = Library::open(dir.path()).unwrap();
    let policy = DiskPolicy { reserve_mib: u64::MAX };
    let mut recorder = Recorder::start(&library, SessionInfo::default(), policy).unwrap();
    assert_eq!(recorder.health().disk, DiskState::Full);
    batches_of(0..4).into_iter().for_each(|batch| recorder.push(batch, || None));
    assert_eq!(recorder.finish().dropped, 2000);
    let events = open(dir.path()).events().unwrap();
    assert!(
        matches!(&events[..], [_, _, _, _, gap] if gap.kind.to_string().contains("2000 samples"))
    );
}

fn any_batch() -> impl Strategy<Value = Batch> {
    let value = any::<f64>().prop_filter("finite", |value| value.is_finite());
    let samples = prop::collection::vec((any::<i64>().prop_map(Timestamp), value), 0..40);
    let block = (prop::sample::select(&Role::ALL[..3]), samples).prop_map(|(role, samples)| {
        let (times, values) = samples.into_iter().unzip();
        Block { channel: role.into(), times, values }
    });
    (any::<i64>(), prop::collection::vec(block, 0..4))
        .prop_map(|(at, blocks)| Batch { blocks, ..Batch::at(Timestamp(at)) })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_chunk_round_trips_and_any_flipped_bit_is_noticed(
        batches in prop::collection::vec(any_batch(), 0..5),
        bit in any::<prop::sample::Index>(),
    ) {
        let chunk = Chunk { batches, ..Chunk::default() };
        let mut bytes = chunk.encode().unwrap();
        prop_assert_eq!(Chunk::decode(&bytes).unwrap(), chunk);
        let bit = bit.index(bytes.len() * 8);
        bytes[bit / 8] ^= 1 << (bit % 8);
        prop_assert!(Chunk::decode(&bytes).is_err());
    }
}
