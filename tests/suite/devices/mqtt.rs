//! The native contract and Sparkplug through mosquitto.

use serde_json::json;

use super::*;
use crate::screen::pty::Pty;
use crate::support::outside_file;

#[test]
#[ignore = "needs mosquitto and ../shared/data"]
fn a_real_log_published_in_a_burst_is_shown_recorded_whole_and_gives_its_hole() {
    let log = std::fs::read_to_string(outside_file("drilling/peck-0.6mm.txt")).unwrap();
    let row = |line: &str| line.split_whitespace().map(|word| word.parse().unwrap()).collect();
    let rows: Vec<Vec<f64>> = log.lines().skip(2).map(row).collect();
    let now_s = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
    for (origin_s, batch) in
        [(Some(now_s), 1), (Some(0.0), 1), (Some(1.5e9), 100), (None, 1000), (None, 20_000)]
    {
        let sandbox = Sandbox::new();
        let broker = Broker::start(&sandbox);
        let _service = serve(&sandbox, &broker, &[]);
        let message = |rows: &[Vec<f64>]| {
            let t = origin_s.map(|origin_s| origin_s + rows[0][0]);
            match rows {
                [row] => json!({"t": t, "thrust": row[3]}),
                _ => {
                    json!({"t": t, "dt": 0.001, "thrust": Vec::from_iter(rows.iter().map(|row| row[3]))})
                }
            }
        };
        let lines: String = rows.chunks(batch).map(|rows| format!("{}\n", message(rows))).collect();
        let mut dashboard = Pty::spawn(sandbox.command(&[]), 80, 24);
        dashboard.until("● REC");
        broker.publish(FORCE, &["-l"], lines);
        dashboard.until("peak 10.9");

        let is_in =
            |status: &Value| named(&status["links"], "force")["messages"] == rows.len() / batch;
        sandbox.status_when("every message", is_in);
        let status = sandbox
            .status_when("the last sample", |it| value_of(it, "thrust") == Some(rows[19_999][3]));
        assert_eq!(status["dropped"], 0);
        sandbox.ok(&["stop"]);
        let thrust = named(&sandbox.json(&["inspect", "last"])["channels"], "thrust").clone();
        assert_eq!((&thrust["count"], &thrust["max"]), (&json!(20_000), &json!(17.7328)));
        let holes = sandbox.json(&["holes", "last"]);
        let [hole] = &holes.as_array().unwrap()[..] else {
            panic!("{origin_s:?}, {batch}: {holes:#}")
        };
        let figure = |key: &str| hole[key].as_f64().unwrap();
        assert!((figure("peak_thrust_n") - 10.9).abs() < 0.15, "{origin_s:?}, {batch}: {hole:#}");
        assert!((figure("end_s") - figure("start_s") - 13.4).abs() < 0.7, "{hole:#}");
    }
}

#[test]
#[ignore = "needs mosquitto and ../shared/data"]
fn a_robots_log_published_at_its_own_pace_is_shown_recorded_and_replayed_with_the_same_hole() {
    let log = std::fs::read_to_string(outside_file("robot-drilling/steady.csv")).unwrap();
    let sample = |line: &str| {
        let cell = |index| line.split(',').nth(index).unwrap().parse::<f64>().unwrap();
        (cell(2) + cell(3) / 1e9, -cell(7))
    };
    let samples: Vec<(f64, f64)> = log.lines().skip(1).map(sample).collect();
    let sandbox = Sandbox::new();
    let broker = Broker::start(&sandbox);
    let _service = serve(&sandbox, &broker, &["--profile", "cfrp-4.5mm"]);
    let mut dashboard = Pty::spawn(sandbox.command(&[]), 80, 24);
    dashboard.until("● REC").until("no device has sent thrust");

    let mut publisher = broker.client("mosquitto_pub", FORCE);
    let mut publisher = Process::spawn(publisher.arg("-l").stdin(Stdio::piped()));
    let (mut lines, count) = (publisher.0.stdin.take().unwrap(), samples.len());
    let pacer = std::thread::spawn(move || {
        let began = std::time::Instant::now();
        for (time_s, thrust) in &samples {
            let due = std::time::Duration::from_secs_f64(time_s - samples[0].0);
            std::thread::sleep(due.saturating_sub(began.elapsed()));
            writeln!(lines, "{}", json!({"t": time_s, "thrust": thrust})).unwrap();
        }
    });
    dashboard.until("hole 1").until("peak 65");
    pacer.join().unwrap();
    sandbox.status_when("every message", |it| named(&it["links"], "force")["messages"] == count);
    sandbox.ok(&["stop"]);

    assert_eq!(named(&sandbox.json(&["inspect", "last"])["channels"], "thrust")["count"], count);
    let recorded = sandbox.json(&["holes", "last"]);
    let [hole] = &recorded.as_array().unwrap()[..] else { panic!("{recorded:#}") };
    let figure = |key: &str| hole[key].as_f64().unwrap();
    assert!((figure("peak_thrust_n") - 64.7).abs() < 0.7, "{hole:#}");
    assert!((figure("end_s") - figure("start_s") - 15.5).abs() < 0.5, "{hole:#}");
    let afresh = sandbox.json(&["holes", "last", "--profile", "cfrp-4.5mm"]);
    for key in ["start_s", "end_s", "peak_thrust_n", "verdict", "checks"] {
        assert_eq!(afresh[0][key], hole[key], "{key}");
    }
    let mut replay = Pty::spawn(sandbox.command(&["replay", "last", "--pace", "100"]), 80, 24);
    replay.until("END").until("peak 65").press("6").until("1 of 1 hole");
}

#[test]
#[ignore = "needs mosquitto"]
fn frames_unlisted_devices_and_stray_payloads_are_all_accounted_for() {
    let sandbox = Sandbox::new();
    let broker = Broker::start(&sandbox);
    let _service = serve(&sandbox, &broker, &[]);
    let count =
        |pixel: usize| if (100..103).contains(&(pixel % 640)) { 42_315_u16 } else { 29_315 };
    let frame: Vec<u8> = (0..640 * 480).flat_map(|pixel| count(pixel).to_le_bytes()).collect();
    broker.publish("drillscope/cell1/frame/ir", &["-s"], frame);
    broker.publish("drillscope/cell1/data/vacuum", &["-l"], "online\n{\"suction\": 4}\n");
    let status = sandbox.status_when("both", |status| {
        value_of(status, "suction") == Some(4.0) && value_of(status, "temperature").is_some()
    });
    assert!((value_of(&status, "temperature").unwrap() - 150.0).abs() < 1e-9);
    assert_eq!(named(&status["links"], "vacuum")["unreadable"], 1);
}

#[test]
#[ignore = "needs mosquitto"]
fn a_command_is_confirmed_by_read_back_and_only_the_last_will_is_retained() {
    let sandbox = Sandbox::new();
    let broker = Broker::start(&sandbox);
    let service = serve(&sandbox, &broker, &["--allow-control"]);
    assert!(sandbox.fails(1, &["set", "amplitude=6.5"]).contains("sonic"));
    let _bridge = python("bridge.py", &[&broker.port.to_string()]);
    sandbox.status_when("the bridge", |status| value_of(status, "amplitude").is_some());
    sandbox.ok(&["set", "amplitude=6.5"]);
    assert_eq!(value_of(&sandbox.json(&["status"]), "amplitude"), Some(6.5));
    drop(service);
    wait_for("the last will", || {
        let options = ["-v", "--retained-only", "-W", "1"];
        let retained = broker.client("mosquitto_sub", "#").args(options).output().unwrap().stdout;
        (retained == b"drillscope/cell1/status {\"state\":\"offline\"}\n").then_some(())
    });
}

#[test]
#[ignore = "needs mosquitto and pysparkplug"]
fn a_sparkplug_device_is_reborn_read_by_alias_commanded_and_mourned() {
    let sandbox = Sandbox::new();
    let broker = Broker::start(&sandbox);
    let up = sandbox.path("up");
    let node = python("sparkplug_node.py", &[&broker.port.to_string(), up.to_str().unwrap()]);
    wait_for("the node", || up.exists().then_some(()));
    let cell = "name = 'c'\n[[device]]\nname = 'plc'\nprotocol = 'sparkplug'
        topic = 'spBv1.0/plant/+/edge/mql'\nchannel.offset.metric = 'Offset'
        channel.mql_flow = { metric = 'Flow', unit = 'ml/h' }
        setpoint.mql_flow = { metric = 'Flow', unit = 'ml/h', min = 0, max = 5 }";
    let cell = sandbox.write("c.toml", cell);
    let _service = sandbox.serve(&["--cell", &cell, "--broker", &broker.url(), "--allow-control"]);
    sandbox.status_when("data by alias", |status| value_of(status, "offset") == Some(-6.0));
    sandbox.ok(&["set", "mql_flow=2"]);
    drop(node);
    let status = sandbox.status_when("the death", |status| link_says(status, "plc", "death"));
    assert_eq!(value_of(&status, "mql_flow"), Some(2.0));
    sandbox.status_when("stale values", |status| status["channels"]["mql_flow"]["stale"] == true);
}
