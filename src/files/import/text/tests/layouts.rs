//! What stands beside and under a table, and tables of several sensors.

use super::{CLEAN, assert_clean};
use crate::files::import::testing::{assert_warns, read, refusal, samples};

/// [`CLEAN`] with something added to each of its lines.
fn beside(ends: [&str; 4]) -> String {
    CLEAN.lines().zip(ends).map(|(line, end)| format!("{line}{end}\n")).collect()
}

#[test]
fn notes_and_tables_beside_the_data_are_left_out() {
    for ends in [
        ["", "", ",,see photo 7", ""],
        ["", ",peak,80", "", ""],
        [",,,", ",,,", ",,0.112,0.114", ",,,"],
        [",,Peak,80", ",,Mean,40", "", ""],
        [",,Time,Thrust", ",,0,9", ",,7,9", ",,8,9"],
        [",,Thrust", ",,9", ",,9", ",,9"],
    ] {
        assert_clean(beside(ends));
        assert_warns(&read(beside(ends), ""), "beside the");
    }
    let chosen = read(beside([",,Thrust", ",,9", ",,9", ",,9"]), "--column 5=thrust");
    assert_eq!(samples(&chosen, "thrust")[0], (0.0, 9.0));
}

#[test]
fn a_table_beside_the_data_that_adds_a_role_keeps_its_own_times() {
    let source = read("t,Fz,,Zeit,Temp\n0,1,,0,20\n1,2,,5,21\n2,3,,,\n", "");
    assert_eq!(samples(&source, "temperature"), [(0.0, 20.0), (5.0, 21.0)]);
}

#[test]
fn totals_under_the_data_are_no_samples() {
    for totals in [
        "Mean,411.25,21.5\nMax:,1234.5,23\n",
        "\nRows written,3\n",
        "\nMin,Max\n7,1234.5\n",
        ",1233.75,64.5\n",
    ] {
        assert_clean(format!("{CLEAN}{totals}"));
    }
    assert!(
        refusal(format!("{CLEAN}soon,1,2\n2,1,2\n"), "")
            .starts_with("line 5: `soon` is not a time")
    );
}

#[test]
fn blank_cells_at_the_end_of_a_row_may_be_left_off() {
    let source = read("t,Fz [N],Temp [C]\n0,1,20\n0.1,2\n0.2,3\n0.3,4,21\n0.4,5", "");
    assert_eq!((samples(&source, "thrust").len(), samples(&source, "temperature").len()), (5, 2));
    assert_eq!(source.info().warnings, [""; 0]);
}

#[test]
fn a_name_may_hold_the_separator() {
    for name in ["Gauge, left [V]", "Gauge (left,top)", "Gauge,left [V]"] {
        let source = read(format!("t [s],{name},Fz [N],Temp [C]\n0,5,80,20,\n1,5,81,21,\n"), "");
        assert_eq!(samples(&source, "thrust"), [(0.0, 80.0), (1.0, 81.0)], "{name}");
    }
}

#[test]
fn a_column_may_name_the_sensor() {
    let text = "t,id,Temp [C]\n0,7,20\n0,9,120\n1,7,21\n1,9,121\n";
    assert_eq!(samples(&read(text, ""), "temperature"), [(0.0, 120.0), (1.0, 121.0)]);
    assert_eq!(samples(&read(text, ""), "Temp 7"), [(0.0, 20.0), (1.0, 21.0)]);
    assert_eq!(samples(&read(text, "--column id=skip"), "temperature").len(), 4);

    let forces: String = (0..600).map(|row| format!("{row},Fz,0.25,kN\n")).collect();
    let source = read(format!("t,signal,value,unit\n{forces}0,exit side,212,°F\n"), "");
    assert_eq!(
        (samples(&source, "thrust")[599], samples(&source, "temperature")[0].0),
        ((599.0, 250.0), 0.0)
    );
    assert_eq!(samples(&source, "temperature")[0].1.round(), 100.0);

    let holes = read("t,id,Fz\n0,1,5\n1,1,6\n2,2,7\n3,2,8\n", "");
    assert_eq!(samples(&holes, "thrust").len(), 4);
}
