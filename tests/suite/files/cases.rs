//! Constructed files that each stand for a kind of misreading.

use serde_json::Value;

use super::{assert_near, channel};
use crate::support::{Sandbox, project_file};

fn run(command: &str, file: &str, flags: &[&str]) -> Value {
    let path = project_file(&format!("../shared/cases/files/{file}"));
    Sandbox::new().json(&[&[command, &path], flags].concat())
}

#[test]
#[ignore = "needs ../shared/cases"]
fn each_has_its_length_and_its_peak() {
    for (file, duration_s, name, peak, warning) in [
        ("code-minus-99999.csv", 5.99, "thrust", 80.1, "error codes"),
        ("code-9.9e37.csv", 5.99, "thrust", 80.1, "error codes"),
        ("window.fff", 0.0, "temperature", 130.71, ""),
        ("scale-without-count.tdms", 0.2, "thrust", 160.0, ""),
        ("segment-after-pause.tdms", 60.2, "thrust", 80.0, ""),
        ("rate-changes.tdms", 0.203, "thrust", 80.0, "claims a start"),
        ("x-unit-ms.tdms", 5.99, "thrust", 80.1, ""),
        ("thermocouple.tdms", 5.99, "temperature", 114.99, ""),
        ("two-rates.lvm", 5.99, "thrust", 80.1, ""),
        ("time-restarts.lvm", 60.2, "thrust", 80.0, ""),
        ("duration.parquet", 0.02, "thrust", 80.0, ""),
        ("timedelta.csv", 0.2, "thrust", 80.0, ""),
        ("counter-wraps.csv", 2.99, "thrust", 299.5, "wraps"),
        ("influx-annotated.csv", 7.98, "thrust", 80.66, "took `_time`"),
        ("mtconnect-adapter.txt", 7.98, "temperature", 110.0, ""),
        ("payload-as-string.jsonl", 7.98, "thrust", 80.66, ""),
        ("putty-log.csv", 7.98, "thrust", 80.66, ""),
        ("date-and-ms.csv", 2.99, "thrust", 299.5, ""),
        ("seconds-and-microseconds.csv", 5.99, "thrust", 80.1, ""),
        ("milliseconds-after-colons.csv", 5.99, "thrust", 80.1, ""),
        ("two-sensors.csv", 2.91, "temperature 2", 49.0, "names the sensor"),
        ("same-name-twice.csv", 0.2, "Fz (3)", 120.0, "--column 'Fz (3)=thrust'"),
        ("comma-in-heading.csv", 5.99, "temperature", 115.0, "holding the separator"),
    ] {
        let inspected = run("inspect", file, &[]);
        println!("{file}");
        assert_near(&inspected["duration_s"], duration_s, 1e-6);
        assert_near(&channel(&inspected, name)["max"], peak, 0.01);
        assert!(inspected["warnings"].to_string().contains(warning));
    }
}

#[test]
#[ignore = "needs ../shared/cases"]
fn what_was_not_measured_is_not_given() {
    for file in ["code-minus-99999.csv", "code-9.9e37.csv"] {
        assert_eq!(run("holes", file, &[])[0]["verdict"], "unverified");
    }
    let saturated = run("inspect", "saturated.fff", &[]);
    assert!(saturated["warnings"].to_string().contains("saturated"));
    assert!(saturated["channels"].as_array().unwrap().iter().all(|it| it["role"] != "temperature"));
}

#[test]
#[ignore = "needs ../shared/cases"]
fn parquet_without_a_zone_is_read_like_text_without_one() {
    for zone in ["UTC", "Asia/Tokyo"] {
        let [text, parquet] = ["no-zone.csv", "no-zone.parquet"]
            .map(|file| run("inspect", file, &["--timezone", zone]));
        assert!(text["start_utc"].is_string(), "{text}");
        assert_eq!(
            (&text["start_utc"], &text["duration_s"]),
            (&parquet["start_utc"], &parquet["duration_s"])
        );
    }
}
