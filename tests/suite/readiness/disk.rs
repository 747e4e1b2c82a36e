//! A disk that is full to the last byte.

use super::*;
use crate::support::is_in_own_namespaces;

#[test]
#[ignore = "needs mosquitto, and leave to mount in a namespace"]
fn a_hot_hole_and_its_hold_outlast_a_kill_and_a_stop() {
    if !is_in_own_namespaces() {
        return;
    }
    let bench = Bench::start().on_small_disk();
    for is_killed in [true, false] {
        let mut service = bench.serve();
        let session = bench.until_go()["session"].as_str().unwrap().to_owned();
        bench.fill_disk();
        bench.until_unready(&["recording"]);
        // Whatever a failed write has given back.
        bench.fill_disk();
        let hole = bench.drill(HOT_C);
        if !is_killed {
            bench.sandbox.ok(&["stop"]);
            assert!(service.wait().success());
        }
        drop(service);
        assert_eq!(hole["verdict"], "hot");
        assert_eq!(bench.sandbox.json(&["holes", &session]), json!([hole]));

        bench.clear_disk();
        let _service = bench.serve();
        let advice = &bench.until_unready(&[])["advice"];
        assert!(advice["hold"] == true && advice["reason"].to_string().contains("temperature"));
        bench.sandbox.ok(&["clear-hold"]);
    }
    assert_eq!(bench.sandbox.ok(&["verify"]).matches("all sound").count(), 4);
}

#[test]
#[ignore = "needs mosquitto, and leave to mount in a namespace"]
fn a_stop_that_could_not_save_fails() {
    if !is_in_own_namespaces() {
        return;
    }
    let bench = Bench::start().on_small_disk();
    let mut service = bench.serve_with(&["--profile", "bench.toml", "--reserve-mib", "0"]);
    bench.until_go();
    // A file that is open keeps its blocks, so nothing is gained that could be kept again.
    let kept =
        ["data/sessions/.spare/db", "data/resume.spare"].map(|name| bench.sandbox.path(name));
    let _open = kept.each_ref().map(|path| std::fs::File::open(path).unwrap());
    bench.fill_disk();
    kept.iter().for_each(|path| std::fs::remove_file(path).unwrap());
    bench.until_unready(&["recording"]);
    bench.fill_disk();
    bench.begin_hole(HOT_C);
    bench.sandbox.status_when("the hole", |status| status["holes"] == 1);
    bench.fill_disk();
    let said = bench.sandbox.fails(1, &["stop"]);
    assert!(said.contains("the record of 1 hole is lost") && said.contains("any hold"), "{said}");
    assert!(!service.wait().success());
}
