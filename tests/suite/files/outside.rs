//! Files from real instruments and other tools. Expected values are from NumPy, `lvm_read` and `npTDMS`.

use std::process::Command;

use serde_json::{Value, json};

use super::{assert_near, channel};
use crate::support::{Sandbox, outside_file, project_file};

/// Checks that the file also imports, with the same channels.
fn inspect(path: &str, format: &str) -> Value {
    let (sandbox, path) = (Sandbox::new(), outside_file(path));
    let inspected = sandbox.json(&["inspect", &path]);
    assert_eq!(inspected["format"], format);
    sandbox.ok(&["import", &path]);
    assert_eq!(column(&sandbox.json(&["inspect", "last"]), "max"), column(&inspected, "max"));
    inspected
}

fn column(inspected: &Value, key: &str) -> Vec<f64> {
    inspected["channels"].as_array().unwrap().iter().map(|it| it[key].as_f64().unwrap()).collect()
}

#[test]
#[ignore = "needs ../shared/data"]
fn dynoware() {
    for (feed, mean_n) in
        [(300, 63.018), (600, 107.138), (900, 137.673), (1200, 171.268), (1500, 210.739)]
    {
        let slot = inspect(&format!("dynoware/6-n6000f{feed}ap3ae25.csv"), "dynoware");
        assert_eq!(column(&slot, "count"), [10_001.0; 3]);
        assert_near(&slot["duration_s"], 1.0, 1e-9);
        assert_near(&channel(&slot, "force_x")["mean"], mean_n, 5e-4);
        assert!(slot["warnings"].to_string().contains("500001"));
    }
    let commas = inspect("dynoware/decimal-comma.csv", "dynoware");
    assert_eq!(
        (column(&commas, "min"), column(&commas, "max")),
        (vec![-0.5, -0.0125], vec![82.75, 0.38])
    );
    assert_near(
        &channel(&commas, "thrust")["mean"],
        (1.25 + 40.5 + 82.75 - 0.5 + 3.125) / 5.0,
        1e-9,
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn net_ft() {
    let log = inspect("ati/netft-10hz", "ati-netft");
    assert_eq!(column(&log, "count"), [3558.0; 6]);
    assert_near(&log["duration_s"], 355.7, 1e-9);
    assert_near(&channel(&log, "thrust")["min"], -4.913_218, 0.0);
    assert_near(&channel(&log, "thrust")["max"], 14.764_554, 0.0);
    assert!(
        Sandbox::new()
            .fails(1, &["inspect", &outside_file("ati/netft-empty")])
            .contains("no samples")
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn flir() {
    let temporal = inspect("flir/temporal.csv", "flir-temporal");
    assert_eq!(column(&temporal, "count"), [466.0; 8]);
    assert_near(&temporal["duration_s"], 15.501, 1e-9);
    assert_eq!(channel(&temporal, "temperature")["name"], "Tow 3");
    assert_near(&channel(&temporal, "temperature")["max"], 603.94, 0.005);
    let still = inspect("flir/t420.fff", "flir-fff");
    assert_near(&channel(&still, "ir_min")["min"], 22.9, 0.1);
    assert_near(&channel(&still, "temperature")["max"], 29.5, 0.1);
    let film = inspect("flir/sc660.seq", "flir-seq");
    assert_eq!(still["frames"], json!({"count": 1, "width": 320, "height": 240}));
    assert_eq!(film["frames"], json!({"count": 2, "width": 640, "height": 480}));
    // The reference leaves out the metre of air that the file gives.
    assert_near(&channel(&film, "temperature")["max"], 38.1, 0.2);
    assert_near(&channel(&film, "temperature")["min"], 37.3, 0.2);
}

#[test]
#[ignore = "needs ../shared/data"]
fn labview() {
    for (file, rows, duration_s, maxima) in [
        ("short", 10.0, 9.0 * 3.906_25e-5, [1.046_658, 1.222_088].as_slice()),
        (
            "long_single_header_multi_ch",
            16_384.0,
            16_383.0 * 0.000_977,
            &[2.756_06, 1.554_889, 7.461_832],
        ),
        ("multi_time_column", 3.0, 3.906_25e-5, &[-0.034_191, 0.532_608]),
        ("with_comments", 9.0, 9.723_275, &[1.893_37, 5.619_287, 89.821_9]),
    ] {
        let measurement = inspect(&format!("lvm/{file}.lvm"), "lvm");
        assert_eq!(column(&measurement, "max"), maxima);
        assert_eq!(column(&measurement, "count"), vec![rows; maxima.len()]);
        assert_near(&measurement["duration_s"], duration_s, 2e-9);
    }
    let with_empty_channels = inspect("lvm/with_empty_fields.lvm", "lvm");
    assert_eq!(column(&with_empty_channels, "count"), [7.0; 3]);
    assert_eq!(column(&with_empty_channels, "max"), [-0.009_206, 7.254_639, -0.009_206]);
    let raw = inspect("tdms/raw1.tdms", "tdms");
    assert_eq!(column(&raw, "count"), [2000.0; 7]);
    assert_near(&raw["duration_s"], 1999.0 / 50_000.0, 1e-9);
    assert_near(&raw["channels"][0]["min"], -0.297_25, 1e-6);
    assert_near(&raw["channels"][0]["max"], 0.414_747, 1e-6);
    let digital = inspect("tdms/Digital_Input.tdms", "tdms");
    assert_eq!(
        (column(&digital, "count"), column(&digital, "mean")),
        (vec![20_000.0, 400.0, 8.0], vec![0.5; 3])
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_table_of_trials_is_summarised_but_has_no_holes() {
    let (sandbox, path) = (Sandbox::new(), outside_file("tables/dong-table4.csv"));
    let table = sandbox.json(&["inspect", &path]);
    assert!(table["duration_s"].is_null());
    assert_eq!(column(&table, "max"), [5000.0, 120.0, 6.0, 1.5, 178.36]);
    assert!(sandbox.fails(1, &["holes", &path]).contains("--rate"));
}

#[test]
#[ignore = "needs ../shared/data"]
fn matlab_and_json_lines() {
    let sandbox = Sandbox::new();
    let forces = sandbox.json(&["inspect", &outside_file("matlab/force.mat")]);
    assert_eq!(column(&forces, "count"), [10_001.0; 15]);
    assert_near(&channel(&forces, "Fz_300")["min"], -12.1765, 1e-4);
    assert_near(&channel(&forces, "Fx_1500")["max"], 635.925, 1e-3);
    let motion = sandbox.json(&["inspect", &outside_file("robot/free-motion.jsonl")]);
    let thrust = channel(&motion, "thrust");
    assert_eq!((&thrust["name"], &thrust["count"]), (&json!("f_ext.force.z"), &json!(2799)));
    assert_near(&thrust["max"], 4.2526, 1e-4);
}

#[test]
#[ignore = "needs Python's mcap"]
fn long_lz4_chunks_are_read_whole() {
    let sandbox = Sandbox::new();
    let mut writer = Command::new("python3");
    writer.arg(project_file("tests/suite/files/lz4_chunks.py")).current_dir(sandbox.path(""));
    assert!(writer.status().unwrap().success());
    for file in ["checked.mcap", "unchecked.mcap"] {
        let inspected = sandbox.json(&["inspect", file]);
        let thrust = channel(&inspected, "thrust");
        assert_eq!(thrust["count"], 400, "{file}");
        assert_near(&thrust["mean"], 199.5, 1e-9);
    }
}
