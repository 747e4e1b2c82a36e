//! Files that could be misread without anyone noticing.

use super::{assert_clean, times};
use crate::files::import::testing::{assert_warns, read, refusal, samples};

#[track_caller]
fn assert_refused(text: &str, line: &str, remedy: &str) {
    let message = refusal(text, "");
    assert!(message.starts_with(line) && message.contains(remedy), "{message}");
}

#[test]
fn a_heading_may_come_again_only_unchanged() {
    let with = |middle: &str| format!("t,Fz [N]\n0,1\n1,2\n{middle}\n2,3\n3,4\n");
    assert_eq!(samples(&read(with("T,FZ (N)"), ""), "thrust")[2], (2.0, 3.0));
    for other in ["t,Fz [kN]", "Fz [N],t", "# t,Mz", "s,kN"] {
        assert_refused(&with(other), "line 4", "a file of its own");
    }
    assert_refused(&with("t,Fz [N]\n,kN"), "line 5", "a file of its own");
    let two_runs = with("t,Fz [N]\n0,9");
    assert_eq!(samples(&read(&two_runs, ""), "thrust")[2], (16.0, 9.0));
    assert_eq!(samples(&read(two_runs, "--rate 1 --column t=skip"), "thrust")[2], (2.0, 9.0));
    assert_eq!(samples(&read("t,Fz\n0,1\n1,2\nTime,Peak\n", ""), "thrust").len(), 2);
}

#[test]
fn blank_rows_keep_their_time_where_rows_are_counted() {
    for text in ["Fz\n1\n2\n\n\n3\n4\n\n", "Fz,Fx\n1,0\n2,0\n,\n\n,\n3,0\n4,0\n"] {
        let source = read(text, "--rate 1");
        assert_eq!(samples(&source, "thrust"), [(0.0, 1.0), (1.0, 2.0), (4.0, 3.0), (5.0, 4.0)]);
        assert_warns(&source, "line 4: blank rows are read as missing");
    }
    assert_eq!(samples(&read("Fz\n\n1\n2\n", "--rate 1"), "thrust")[0], (1.0, 1.0));
    assert_eq!(samples(&read("Fz\n\n1\n\n2\n\n3\n", "--rate 1"), "thrust")[2], (2.0, 3.0));
    assert_eq!(read("Fz [N]\n1\n2\n\n\n", "--rate 1").info().warnings, [""; 0]);
}

#[test]
fn short_clock_times_are_settled_by_the_file_or_a_flag() {
    assert_refused("Time,Fz\n00:00,1\n00:01,2\n", "line 2", "--unit 'Time=mm:ss'");
    assert_eq!(times(&["00:00", "00:01"], "--unit when=mm:ss"), [0.0, 1.0]);
    assert_eq!(times(&["00:00", "00:01"], "--unit when=hh:mm"), [0.0, 60.0]);
    assert_eq!(times(&["59:59", "00:00"], ""), [3599.0, 3600.0]);
    assert_eq!(times(&["59:59.5", "00:00.0", "00:00.5"], ""), [3599.5, 3600.0, 3600.5]);
    assert_eq!(times(&["59:59.5", "60:00.0"], ""), [3599.5, 3600.0]);
    assert_eq!(times(&["12:59:59", "01:00:00", "01:00:01"], ""), [0.0, 1.0, 2.0]);
}

#[test]
fn times_without_punctuation_are_clock_times() {
    for prefix in ["", "20260314", "20260314T"] {
        let stamps = ["125958", "125959", "130000"].map(|time| format!("{prefix}{time}"));
        let stamps = stamps.each_ref().map(String::as_str);
        assert_eq!(times(&stamps, "--column when=time"), [0.0, 1.0, 2.0], "{prefix}");
    }
    assert_warns(&read("t,Fz\n125901,1\n125902,1\n", ""), "--unit 't=hhmmss'");
    assert_eq!(times(&["125959", "125960"], "--column when=time"), [125_959.0, 125_960.0]);
}

#[test]
fn a_unit_anywhere_in_a_name_is_used_or_reported() {
    for (name, flags, role, value) in [
        ("Fz [kN] filtered", "--column 2=thrust", "thrust", 32_000.0),
        ("Fz (kN) (raw)", "", "thrust", 32_000.0),
        ("Ch1_kN", "--column 2=thrust", "thrust", 32_000.0),
        ("Thrust (daN)", "", "thrust", 320.0),
        ("Thrust (kip)", "--unit 2=kN", "thrust", 32_000.0),
        ("thrust_kn", "--unit 2=N", "thrust", 32.0),
        ("TempF", "", "temperature", 0.0),
    ] {
        let found = samples(&read(format!("t,{name}\n0,32\n"), flags), role)[0].1;
        assert!((found - value).abs() < 1e-9, "{name}: {found}");
    }
    assert_warns(&read("t,Thrust (kip)\n0,1\n", ""), "is in kip, so not thrust");
    assert_warns(&read("t,thrust\n0,1\n", ""), "no known unit: read as N");
    assert_warns(&read("t,Ch1\n0,1\n", "--column 2=thrust"), "no known unit: read as N");
}

#[test]
fn two_units_for_one_column_need_the_flag() {
    let text = "t,Fz [N]\ns,kN\n0,2\n";
    assert_refused(text, "line 1", "--unit 'Fz=kN'");
    assert_eq!(samples(&read(text, "--unit Fz=kN"), "thrust"), [(0.0, 2000.0)]);
}

#[test]
fn names_stay_above_their_columns() {
    let rows = "0,1.5,20\n0.5,-2.25,21.5\n1,1234.5,23\n";
    assert_clean(format!("time,Fz,Temp\ns,N,C\nSmp,Avg,Avg\n{rows}"));
    assert_clean(format!("Time [s] Axial force [N] Temp [C]\n{}", rows.replace(',', " ")));
    let named: String = rows.lines().map(|row| format!("\"7\",{row}\n")).collect();
    assert_clean(format!("\"time\",\"Fz\",\"Temp\"\n{named}"));
    let unfamiliar = read("Time,Fz,A1,A2\nticks,kN,ustrain,ustrain\n5,2,7,7\n", "--unit Time=s");
    assert_eq!(samples(&unfamiliar, "thrust"), [(5.0, 2000.0)]);
}

#[test]
fn cells_in_another_unit_are_converted() {
    let source = read("t,Fz\n0,5 N\n1,0.25 kN\n", "");
    assert_eq!(samples(&source, "thrust"), [(0.0, 5.0), (1.0, 250.0)]);
}

#[test]
fn a_feed_per_revolution_is_multiplied_by_the_speed() {
    let source = read("t,rpm,feed [mm/rev]\n0,1000,0.25\n1,2000,0.5\n", "");
    assert_eq!(samples(&source, "feed"), [(0.0, 250.0), (1.0, 1000.0)]);
    assert_warns(&read("t,feed_mm_rev\n0,0.25\n", ""), "--scale 'feed_mm_rev=X'");
}

#[test]
fn a_second_time_column_times_the_columns_to_its_right() {
    for heading in ["t_force [s],Fz,t_temp [s],Temp", "Time,Fz,Time.1,Temp"] {
        let source = read(format!("{heading}\n0,1,0,20\n1,2,5,21\n2,3,,\n"), "");
        assert_eq!(samples(&source, "temperature"), [(0.0, 20.0), (5.0, 21.0)]);
        assert_eq!(samples(&source, "thrust")[2], (2.0, 3.0));
    }
    assert_warns(&read("t,t_temp [s],Fz,Temp\n0,0,1,20\n1,5,2,21\n", ""), "times nothing");
}
