//! A part's report as it prints, and its AQDEF as another program reads it.

use std::process::Command;

use super::conditions::{decide, planned};
use super::{Drilled, GOOD, drill};
use crate::support::{Sandbox, project_file};

/// Part W-1 with holes 25 mm apart, of which the first `hot` burn.
fn drilled(holes: usize, hot: usize) -> Sandbox {
    let (sandbox, ids) = (planned(), Vec::from_iter((1..=holes).map(|count| format!("A{count}"))));
    let rows = ids.iter().zip(0..).map(|(id, place)| format!("{id},{},20\n", 25 * place));
    let plan =
        sandbox.write("plan.csv", rows.fold("hole_id,x,y\n".to_owned(), |all, row| all + &row));
    sandbox.ok(&["plan", "set", &plan, "--part", "W-1"]);
    let hole = |place: usize| {
        let (peak_c, thrust_n) =
            (if place < hot { 163.0 } else { 120.0 }, 80.0 + (place * 37 % 11) as f64 / 2.0);
        Drilled { id: &ids[place], x: 25.0 * place as f64, peak_c, thrust_n, ..GOOD }
    };
    drill(&sandbox, 0.0, &Vec::from_iter((0..holes).map(hole)));
    decide(&sandbox, "accepted", "W-1", "A1");
    sandbox
}

fn page_of(sandbox: &Sandbox, what: &[&str]) -> String {
    sandbox.ok(&[&["report", "--force", "--to", "report.html"], what].concat());
    std::fs::read_to_string(sandbox.path("report.html")).unwrap()
}

#[test]
fn a_report_names_its_operation_and_leaves_out_what_is_empty_or_out_of_control() {
    let sandbox = drilled(12, 1);
    let page = page_of(&sandbox, &["--part", "W-1"]);
    assert!(!page.contains("None.") && !page.contains("Open points") && !page.contains("All open"));
    // Thrust is in control, and the one burn is a signal.
    assert_eq!([page.matches("Cpk").count(), page.matches("out of control").count()], [1, 1]);
    sandbox.ok(&["sim", "--scenario", "grind", "--light", "--record", "1"]);
    assert!(page_of(&sandbox, &["last"]).contains("<title>SIMULATED: Grinding report"));
}

#[test]
fn no_part_id_can_end_the_style_sheet_that_prints_it() {
    let (sandbox, part) = (Sandbox::new(), "W'}</style><b>");
    drill(&sandbox, 0.0, &[Drilled { part, ..GOOD }]);
    let page = page_of(&sandbox, &["--part", part]);
    assert!(page.matches("</style>").count() == 1 && !page.contains("W'} "), "{page}");
}

#[test]
#[ignore = "needs Chromium and pdftotext"]
fn in_print_the_first_page_is_all_that_a_signer_needs_and_every_page_names_the_part() {
    for (hot, result, most_pages) in [(1, "PASS", 4), (12, "FAIL", 7)] {
        let sandbox = drilled(12, hot);
        page_of(&sandbox, &["--part", "W-1"]);
        let mut chromium = Command::new("chromium");
        chromium.args([
            "--headless",
            "--disable-gpu",
            "--disable-background-networking",
            "--no-first-run",
        ]);
        chromium.args([
            "--disable-component-update",
            "--disable-sync",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ]);
        chromium.args(nix::unistd::Uid::effective().is_root().then_some("--no-sandbox"));
        chromium.args([
            "--user-data-dir=browser",
            "--no-pdf-header-footer",
            "--print-to-pdf=report.pdf",
            "report.html",
        ]);
        assert!(chromium.current_dir(sandbox.path(".")).output().unwrap().status.success());
        let text = Command::new("pdftotext")
            .arg(sandbox.path("report.pdf"))
            .arg("-")
            .output()
            .unwrap()
            .stdout;
        let text = String::from_utf8(text).unwrap();
        let pages: Vec<_> = text.split_terminator('\x0c').collect();
        assert!(pages.len() <= most_pages, "{} pages", pages.len());
        assert!(
            pages.iter().all(|page| page.contains("Drilling report: W-1") && page.contains(result))
        );
        for due in [
            "Every hole is in its place",
            "y against x",
            "150 °C",
            "Journal head",
            "Signature or stamp",
        ] {
            assert!(pages[0].contains(due), "{due}: {}", pages[0]);
        }
    }
}

#[test]
#[ignore = "needs Python's aqdefreader"]
fn an_independent_reader_finds_every_hole_in_the_aqdef() {
    let sandbox = drilled(3, 1);
    let mut export = sandbox.command(&["export", "--part", "w-1", "--to", "part.dfq"]);
    assert!(export.env("TZ", "UTC").output().unwrap().status.success());
    sandbox.ok(&["export", "--part", "w-1", "--to", "holes.json"]);
    let mut python = Command::new("python3");
    python.arg(project_file("tests/suite/records/read_aqdef.py")).current_dir(sandbox.path("."));
    assert!(python.status().unwrap().success());
}
