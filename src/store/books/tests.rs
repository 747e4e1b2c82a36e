//! The journal against all that can befall a data folder.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use proptest::prelude::*;

use crate::ledger::part::{Outcome, Part};
use crate::record::*;
use crate::signal::{Settings, Span, Timestamp};
use crate::store::*;

const IDS: [&str; 3] = ["A", "B", "C"];
/// Far enough apart that each hole has a segment of its own.
const APART_S: f64 = 4000.0;
const SETTINGS: Settings = Settings {
    speed: 3000.0,
    feed: 80.0,
    amplitude: 6.0,
    frequency: 25e3,
    mql_flow: 1.5,
    mql_pressure: 0.8,
};

struct Folder {
    dir: tempfile::TempDir,
    library: Library,
}

/// The `count`th hole of the day.
fn hole(count: u32, id: &str, verdict: Verdict) -> Event {
    let start = Timestamp::from_secs(1.7e9 + f64::from(count) * APART_S);
    let hole = Hole {
        number: 2 * count,
        part: Some("P".into()),
        tool: Some("T".into()),
        hole_id: Some(id.into()),
        verdict,
        ..Hole::plain(Span::new(start, start.plus_secs(4.0)), SETTINGS)
    };
    EventKind::Hole(hole.into()).at(start.plus_secs(4.1))
}

fn batch(hole: &Event) -> Batch {
    Batch { events: vec![hole.clone()], ..Batch::at(hole.time) }
}

impl Folder {
    fn planned() -> Self {
        let dir = tempfile::tempdir().unwrap();
        let folder = Self { library: Library::open(dir.path()).unwrap(), dir };
        folder.plan(&IDS);
        folder
    }

    fn archive(&self) -> Archive {
        Archive::new(self.library.clone())
    }

    fn plan(&self, ids: &[&str]) {
        let holes =
            ids.iter().map(|id| PlannedHole { id: (*id).into(), position: [None; 3] }).collect();
        let plan = Plan { part: "p".into(), user: "qa".into(), given: Timestamp::now(), holes };
        self.archive().save_plan(plan).unwrap();
    }

    fn import(&self, holes: &[Event]) -> String {
        let mut import = Import::begin(&self.library).unwrap();
        holes.iter().for_each(|hole| import.write(&Chunk::of(batch(hole))).unwrap());
        import.finish(SessionInfo::default()).unwrap()
    }

    fn record(&self, holes: &[Event]) {
        let info = SessionInfo { format: SessionInfo::LIVE.into(), ..SessionInfo::default() };
        let mut recorder =
            Recorder::start(&self.library, info, DiskPolicy { reserve_mib: 0 }).unwrap();
        holes.iter().for_each(|hole| recorder.push(batch(hole), || None));
        recorder.finish();
    }

    fn part(&self) -> Part {
        Part::new(self.archive().part("P", None).unwrap())
    }

    fn problems(&self) -> Vec<String> {
        verify_journal(&self.library, None).unwrap().problems
    }

    fn journal(&self) -> PathBuf {
        self.dir.path().join("journal.jsonl")
    }

    fn edit_journal(&self, edit: impl FnOnce(Vec<&str>) -> String) {
        let text = fs::read_to_string(self.journal()).unwrap();
        fs::write(self.journal(), edit(text.split_inclusive('\n').collect())).unwrap();
    }

    /// A session's id and folder.
    fn pick(&self, choice: usize) -> Option<(SessionInfo, PathBuf)> {
        let sessions = self.archive().sessions().unwrap();
        let info = sessions.get(choice.checked_rem(sessions.len())?)?.clone();
        Some((info.clone(), self.dir.path().join("sessions").join(info.id)))
    }

    /// Each step may be refused.
    fn take(&mut self, step: Step, choice: usize, drilled: &[Event]) {
        let (archive, user) = (self.archive(), String::new());
        let as_ok = |event: &Event| {
            let hole = Hole { verdict: Verdict::Ok, ..event.kind.as_hole().unwrap().clone() };
            EventKind::Hole(hole.into()).at(event.time)
        };
        match (step, self.pick(choice)) {
            (Step::Delete, Some((info, _))) => archive.delete(&info.id, user).unwrap(),
            (Step::Split, Some((info, _))) => {
                archive.split(&info.id, info.span.start.plus_secs(APART_S / 2.0), user).ok();
            }
            (Step::ImportLeniently, _) => {
                drop(self.import(&Vec::from_iter(drilled.iter().map(as_ok))))
            }
            (Step::DropSamples, _) => {
                drop(self.library.drop_samples_before(Span::ALL.end).unwrap())
            }
            (Step::DropSessions, _) => {
                drop(self.library.delete_ended_before(Span::ALL.end).unwrap())
            }
            (Step::Restart, _) => self.library = Library::open(self.dir.path()).unwrap(),
            (Step::LoseIndex, _) => fs::remove_dir_all(self.dir.path().join("index-3")).unwrap(),
            (Step::TearLastLine, _) => self.edit_journal(|lines| lines.concat() + r#"{"entry":9"#),
            (Step::RemoveFolder, Some((_, path))) => fs::remove_dir_all(path).unwrap(),
            (Step::RemoveSegment, Some((_, path))) => {
                drop(fs::remove_dir_all(path.join(format!("{:06}", choice % 3))))
            }
            (Step::CopyFolder, Some((info, path))) => {
                let copy = path.with_file_name(format!("{}-{choice}", info.id));
                assert!(
                    Command::new("cp").arg("-rT").args([path, copy]).status().unwrap().success()
                );
            }
            (Step::ForgeAcceptance, Some((info, _))) => {
                drilled.iter().for_each(|it| self.forge(&info.id, it))
            }
            (Step::ShortenPlan, _) => self.plan(&IDS[..2]),
            (Step::EditJournal, _) => {
                self.edit_journal(|lines| lines.concat().replace(r#""hot""#, r#""ok""#))
            }
            (Step::DropLine, _) => self.edit_journal(|mut lines| {
                lines.remove(choice % lines.len());
                lines.concat()
            }),
            (Step::CutJournal, _) => {
                self.edit_journal(|lines| lines[..choice % lines.len()].concat())
            }
            (_, None) => {}
        }
    }

    fn forge(&self, session: &str, event: &Event) {
        let hole = event.kind.as_hole().unwrap();
        let forged = serde_json::json!({
            "kind": "disposition", "time": hole.span.end, "hole": hole.number, "verdict": hole.verdict,
            "decision": "accepted", "reason": "fine", "user": "qa", "decided": 0,
        });
        self.library.add_note(session, serde_json::from_value(forged).unwrap()).unwrap();
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Step {
    Delete,
    Split,
    ImportLeniently,
    DropSamples,
    DropSessions,
    Restart,
    LoseIndex,
    TearLastLine,
    RemoveFolder,
    CopyFolder,
    ForgeAcceptance,
    RemoveSegment,
    ShortenPlan,
    EditJournal,
    DropLine,
    CutJournal,
}

/// The first [`HARMLESS`] take nothing from a good part, and the first [`SPARING`] spare the journal.
const STEPS: [Step; 16] = {
    use Step::*;
    [
        Delete,
        Split,
        ImportLeniently,
        DropSamples,
        DropSessions,
        Restart,
        LoseIndex,
        TearLastLine,
        RemoveFolder,
        CopyFolder,
        ForgeAcceptance,
        RemoveSegment,
        ShortenPlan,
        EditJournal,
        DropLine,
        CutJournal,
    ]
};
const HARMLESS: usize = 9;
const SPARING: usize = 13;

/// Drills the first two holes, takes half of the steps, drills the rest, and takes the other half.
fn walk(holes: &[Event], steps: &[(Step, usize)], is_live: bool, check: impl Fn(&Folder, bool)) {
    let (mut folder, (early, late)) = (Folder::planned(), steps.split_at(steps.len() / 2));
    for (drilled, new, steps) in [(&holes[..2], &holes[..2], early), (holes, &holes[2..], late)] {
        if is_live {
            folder.record(new)
        } else {
            drop(folder.import(new))
        }
        for (step, choice) in steps {
            folder.take(*step, *choice, drilled);
            check(&folder, drilled.len() == holes.len());
        }
    }
}

fn steps(first: usize) -> impl Strategy<Value = Vec<(Step, usize)>> {
    prop::collection::vec((prop::sample::select(&STEPS[..first]), 0..60_usize), 2..9)
}

fn faulty_parts() -> impl Strategy<Value = Vec<Event>> {
    use Verdict::{Hot, Ok};
    let parts: [&[(&str, Verdict)]; 4] = [
        &[("A", Ok), ("B", Hot), ("C", Ok)],
        &[("A", Hot), ("B", Ok), ("C", Ok), ("A", Ok)],
        &[("A", Ok), ("B", Ok), ("C", Ok), ("C", Hot)],
        &[("A", Ok), ("B", Ok)],
    ];
    let events = |holes: &[(&str, Verdict)]| {
        (1..).zip(holes).map(|(count, it)| hole(count, it.0, it.1)).collect()
    };
    prop::sample::select(parts.map(events).to_vec())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: std::env::var("PROPTEST_CASES").map_or(24, |cases| cases.parse().unwrap()),
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_faulty_part_passes_whatever_is_done_to_its_sessions(
        holes in faulty_parts(), steps in steps(SPARING), is_live: bool,
    ) {
        walk(&holes, &steps, is_live, |folder, _| assert_ne!(folder.part().outcome(), Outcome::Pass));
    }

    #[test]
    fn nor_once_the_journal_is_edited_unless_verify_fails(
        holes in faulty_parts(), steps in steps(STEPS.len()), is_live: bool,
    ) {
        walk(&holes, &steps, is_live, |folder, _| {
            assert!(folder.part().outcome() != Outcome::Pass || !folder.problems().is_empty());
        });
    }

    #[test]
    fn a_good_part_keeps_its_result_and_its_tool_its_count(steps in steps(HARMLESS), is_live: bool) {
        let holes = Vec::from_iter((1..).zip(IDS).map(|(count, id)| hole(count, id, Verdict::Ok)));
        walk(&holes, &steps, is_live, |folder, is_done| {
            let (archive, part) = (folder.archive(), folder.part());
            assert_eq!(part.outcome() == Outcome::Pass, is_done);
            assert_eq!(archive.parts().unwrap().all().unwrap(), [part.summary()]);
            assert_eq!(archive.tools(None).unwrap()[0].tool.history.holes, if is_done { 3 } else { 2 });
        });
    }
}

#[test]
fn a_crash_at_any_byte_of_a_write_costs_no_hole_and_breaks_nothing() {
    let folder = Folder::planned();
    let (anchor, before) =
        (folder.dir.path().join("store.json"), fs::read(folder.journal()).unwrap().len());
    let anchored = fs::read(&anchor).unwrap();
    folder.import(&Vec::from_iter((1..).zip(IDS).map(|(count, id)| hole(count, id, Verdict::Ok))));
    let whole = fs::read(folder.journal()).unwrap();
    let ends = (before..whole.len())
        .filter(|end| end % 397 == 0 || whole[end - 1..=*end].contains(&b'\n'));
    for end in ends {
        fs::write(folder.journal(), &whole[..end]).unwrap();
        fs::write(&anchor, &anchored).unwrap();
        let part = folder.part();
        assert_eq!((part.outcome(), part.attempts().count()), (Outcome::Pass, 3), "{end}");
        assert_eq!(folder.problems(), [""; 0], "{end}");
    }
}

#[test]
fn a_segment_that_the_journal_never_had_keeps_the_part_open_until_it_is_restored() {
    let (here, there) = (Folder::planned(), Folder::planned());
    let holes = ["A", "A", "B", "C"]
        .into_iter()
        .zip(1..)
        .map(|(id, count)| hole(count, id, if count == 1 { Verdict::Hot } else { Verdict::Ok }));
    let id = there.import(&Vec::from_iter(holes));
    let [from, to] = [&there, &here].map(|it| it.dir.path().join("sessions").join(&id));
    let aside = there.dir.path().join("aside");
    fs::rename(from.join("000000"), &aside).unwrap();
    fs::rename(from, &to).unwrap();
    assert_eq!((here.part().outcome(), here.part().record.adopted_holes), (Outcome::Incomplete, 3));
    assert!(here.archive().split(&id, hole(3, "", Verdict::Ok).time, String::new()).is_err());
    fs::rename(aside, to.join("000000")).unwrap();
    assert_eq!((here.part().outcome(), here.part().record.gaps), (Outcome::Fail, vec![]));
}

#[test]
fn holes_come_in_order_of_time_however_they_were_imported() {
    let folder = Folder::planned();
    for counts in [600..900, 0..300, 300..600] {
        let events = counts.map(|count| hole(count, "A", Verdict::Ok)).collect();
        let mut import = Import::begin(&folder.library).unwrap();
        import.write(&Chunk::of(Batch { events, ..Batch::default() })).unwrap();
        import.finish(SessionInfo::default()).unwrap();
    }
    let found = folder.archive().search(&Search::default()).unwrap().all().unwrap();
    assert!(found.iter().map(|hole| hole.number).eq((0..900).map(|count| 2 * count)));
}

#[test]
fn a_journal_of_a_newer_release_is_refused_untouched() {
    let folder = Folder::planned();
    folder.edit_journal(|lines| lines.concat().replace(r#""version":1"#, r#""version":2"#));
    let before = fs::read(folder.journal()).unwrap();
    assert!(matches!(folder.archive().plans(None), Err(StoreError::Newer { found: 2, .. })));
    assert_eq!(fs::read(folder.journal()).unwrap(), before);
}
