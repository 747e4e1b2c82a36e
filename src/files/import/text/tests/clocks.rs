//! Clocks that wrap, restart, come in two columns or are spelled oddly.

use super::times;
use crate::files::import::testing::{assert_warns, read, samples};

fn log(heading: &str, rows: impl Iterator<Item = String>) -> String {
    rows.fold(format!("{heading}\n"), |log, row| log + &row + "\n")
}

/// The values are 0, 1, 2 and so on, `step_s` apart.
#[track_caller]
fn assert_even(text: &str, flags: &str, count: usize, step_s: f64) {
    let found = samples(&read(text, flags), "thrust");
    assert_eq!(found.len(), count);
    for (index, (time, value)) in found.iter().enumerate() {
        let is_due = (time - found[0].0 - index as f64 * step_s).abs() < 1e-6;
        assert!(is_due && *value == index as f64, "{value} at {time} in {:.90}", text);
    }
}

#[test]
fn a_counter_of_any_width_wraps() {
    for (period, first) in [
        (1 << 8, 0),
        (1 << 12, 77),
        (1 << 16, 65_000),
        (1 << 24, 16_777_000),
        (1_000_000, 999_000),
        (86_400_000, 86_399_000_i64),
    ] {
        let text =
            log("t [ms],Fz", (0..9000).map(|row| format!("{},{row}", (first + 8 * row) % period)));
        assert_even(&text, "", 9000, 0.008);
        assert_warns(&read(text, ""), "counter wraps");
    }
    let signed =
        (0..50).map(|row| format!("{},{row}", (i32::MAX - 20_000).wrapping_add(row * 1000)));
    assert_even(&log("micros,Fz", signed), "", 50, 0.001);
    let in_seconds =
        (0..50).map(|row| format!("{},{row}", f64::from((65_500 + row * 2) % 65_536) / 1e3));
    assert_even(&log("t [s],Fz", in_seconds), "", 50, 0.002);
}

#[test]
fn runs_follow_each_other_wherever_the_clock_restarts() {
    // A piece of one channel ends at row 8192.
    for (rows, first) in [(3, 0), (100, 0), (1000, 250), (8190, 0), (8192, 0), (8195, 7)] {
        let row = |row| format!("{},{row}", f64::from(first + row % rows) / 100.0);
        let source = read(log("t,Fz", (0..3 * rows).map(row)), "");
        let found = samples(&source, "thrust");
        assert!(found.iter().map(|it| it.1).eq((0..3 * rows).map(f64::from)), "{rows}");
        assert!(found[rows as usize].0 - found[rows as usize - 1].0 >= 15.0, "{rows}");
        assert_warns(&source, &format!("line {} and 1 more: the clock starts anew", rows + 2));
    }
}

#[test]
fn late_rows_and_a_stray_time_start_no_run() {
    let late = (0..100).chain(150..300).chain(100..150).chain(300..400);
    assert_even(&log("t [ms],Fz", late.map(|row| format!("{row},{row}"))), "", 400, 0.001);
    let shuffled = (0..401).map(|row| row * 173 % 401);
    assert_even(&log("t [ms],Fz", shuffled.map(|row| format!("{row},{row}"))), "", 401, 0.001);
    for stray in [0, 9000] {
        let rows = (0..100).map(|row| format!("{},1", if row == 50 { stray } else { row }));
        assert_eq!(
            samples(&read(log("t [s],Fz", rows), ""), "thrust")[98].0.round(),
            98.0 + f64::from(stray > 0)
        );
    }
    let by_channel =
        (0..80).map(|row| if row < 40 { format!("{row},1,") } else { format!("{},,20", row - 40) });
    assert_eq!(read(log("t,Fz,Temp", by_channel), "").info().span.seconds(), 39.0);
}

#[test]
fn a_clock_may_be_split_over_two_columns() {
    let split = |heading, row: fn(i64, i64) -> String| {
        let rows = (0..3000).map(|at| format!("{},{at}", row(at / 1000, at % 1000)));
        assert_even(&log(heading, rows), "", 3000, 0.001);
    };
    split("time_us,time_s,Fz", |s, ms| format!("{},{}", ms * 1000, 1_773_480_000 + s));
    split("header.stamp.sec,header.stamp.nanosec,Fz", |s, ms| format!("{s},{}", ms * 1_000_000));
    split("Date,Time,Millisecond,Fz", |s, ms| format!("14.03.2026,10:00:0{s},{ms}"));
    // Not a fraction, but the time elapsed, beside a clock that ticks at another moment.
    split("Time,ms,Fz", |s, ms| format!("10:00:0{},{}", s + (ms + 300) / 1000, s * 1000 + ms));
    split("t,stamp.secs,stamp.nsecs,Fz", |s, ms| format!("{s}.{ms:03},0,0"));
}

#[test]
fn durations_count_from_zero() {
    for spellings in [
        ["0 days 00:00:00.5", "1 days 00:00:01"],
        ["0:00:00.500000", "1 day, 0:00:01"],
        ["P0DT0H0M0.5S", "P1DT0H0M1S"],
        ["PT0.5S", "PT24H1S"],
        ["00:00:00.5", "1.00:00:01"],
        ["0m0.5s", "24h0m1s"],
    ] {
        assert_eq!(times(&spellings, ""), [0.5, 86_401.0], "{spellings:?}");
    }
}

#[test]
fn dates_with_unusual_marks_are_the_same_instant() {
    for stamp in [
        "2026/03/14/13:30:05.25",
        "2026-03-14-13:30:05.25",
        "2026-03-14_13-30-05.25",
        "2026-03-14-13-30-05-250",
        "2026:03:14 13:30:05.25",
        "2026/03/14 13:30:05::250",
        "14.03.2026 13.30.05,25",
        "14/Mar/2026:14:30:05.25 +0100",
        "20260314 13:30:05.25",
        "2026-03-14 14:30:05.25 CET",
        "2026-03-14T10:30:05.25-03:00[America/Sao_Paulo]",
    ] {
        let source = read(format!("time;thrust\n{stamp};1\n"), "--timezone UTC");
        assert_eq!(source.info().span.start.0, 1_773_495_005_250_000_000, "{stamp}");
    }
    assert_eq!(times(&["10:00:00:0", "10:00:00:50", "10:00:00:100"], ""), [0.0, 0.05, 0.1]);
}

#[test]
fn a_time_that_cannot_be_read_is_named_with_its_first_value() {
    for name in ["time", "Logged at"] {
        let text = format!("{name},Fz\n2026-03-14 10:00 IST,1\n2026-03-14 10:01 IST,2\n");
        let message = read(&text, "").require_times().unwrap_err().to_string();
        assert!(message.contains(&format!(
            "`{name}` looks like time, but its first value, `2026-03-14 10:00 IST`"
        )));
        assert_eq!(samples(&read(text, "--rate 2"), "thrust")[1], (0.5, 2.0));
    }
}

#[test]
fn labview_segments_and_channels_keep_their_own_times() {
    let segment = |time: &str, steps: &str, rows: &str| {
        format!(
            "Channels\t2\nDate\t{}\nX0\t0\t0\nDelta_X\t{steps}\nX_Value\tFz\tTemp\tComment\n{rows}\n",
            time.replace(' ', "\nTime\t")
        )
    };
    for [x0, x1, x2] in [["0", "0.5", "1"], [""; 3]] {
        let rows = format!("{x0}\t1\t20\n{x1}\t2\t21\n{x2}\t3\n");
        let (first, second) = (
            segment("2026/03/14 23:59:50", "0.5\t2", &rows),
            segment("2026/03/15 00:00:20", "0.5\t4", &rows),
        );
        let source = read(format!("LabVIEW Measurement\t\n{first}{second}"), "");
        let times = |role| samples(&source, role).iter().map(|it| it.0).collect::<Vec<_>>();
        assert_eq!(times("thrust"), [0.0, 0.5, 1.0, 30.0, 30.5, 31.0]);
        assert_eq!(times("temperature"), [0.0, 2.0, 30.0, 34.0]);
    }
}
