//! Input past each limit, to a process that cannot afford to take it in.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;
use std::process::{Command, Stdio};

use rumqttc::QoS;
use serde_json::Value;

use super::{Counter, SAMPLES_PER_S, received};
use crate::support::{BINARY, Process, Sandbox, project_file, wait_for};

/// With 200 MiB for its heap and its threads' stacks.
fn capped(sandbox: &Sandbox, args: &[&str]) -> Command {
    let mut command = Command::new("prlimit");
    command.args(["--data=209715200", BINARY, "--data"]).arg(sandbox.path("data")).args(args);
    command.current_dir(sandbox.path(""));
    command
}

fn unreadable(status: &Value) -> u64 {
    status["links"]
        .as_array()
        .unwrap()
        .iter()
        .map(|link| link["unreadable"].as_u64().unwrap())
        .sum()
}

#[test]
#[ignore = "needs mosquitto and prlimit"]
fn under_a_memory_cap_the_service_refuses_what_is_past_its_limits_and_goes_on() {
    let sandbox = Sandbox::new();
    let counter = Counter::start(&sandbox);
    let serve = [&["serve"], &counter.cell_options()[..]].concat();
    let _service = Process::spawn(capped(&sandbox, &serve).stderr(Stdio::null()));
    wait_for("the service", || sandbox.run(&["status"]).status.success().then_some(()));
    sandbox.status_when("data", |status| received(status).is_some());

    let channels: Vec<_> = (0..50_000).map(|index| format!("\"c{index}\":1")).collect();
    for (topic, payload) in [
        ("data/robot", format!("{{\"depth\":[{}0]}}", "0,".repeat(10 << 20))),
        ("data/robot", format!("{{\"depth\":{}", "[".repeat(1 << 20))),
        ("frame/ir", "0".repeat(6 << 20)),
        ("data/robot", format!("{{{}}}", channels.join(","))),
    ] {
        let before = unreadable(&sandbox.json(&["status"]));
        let topic = format!("drillscope/cell1/{topic}");
        counter.client.publish(&topic, QoS::AtMostOnce, false, payload).unwrap();
        sandbox.status_when(&format!("a refusal on {topic}"), |status| unreadable(status) > before);
    }

    let nested = [&100_000_u32.to_be_bytes()[..], &[0x91; 100_000]].concat();
    for (request, refusal) in [(&[0xff; 4][..], "over the limit"), (&nested, "unreadable")] {
        let mut socket = UnixStream::connect(sandbox.path("data/service.sock")).unwrap();
        socket.write_all(request).unwrap();
        let mut reply = Vec::new();
        socket.read_to_end(&mut reply).unwrap();
        assert!(String::from_utf8_lossy(&reply).contains(refusal));
    }

    let later = counter.sent() + SAMPLES_PER_S / 10;
    sandbox.status_when("the stream to go on", |status| received(status) > Some(later));
}

#[test]
#[ignore = "needs prlimit and Python's packages"]
fn under_a_memory_cap_a_file_past_the_limits_is_refused_by_name() {
    let sandbox = Sandbox::new();
    let endless =
        sandbox.write("endless.csv", format!("time,thrust\n0,1\n{}", "1".repeat(2 << 20)));
    // Sparse, so that it takes no room: a line of 1 GiB.
    std::fs::File::options().write(true).open(&endless).unwrap().set_len(1 << 30).unwrap();
    let wide = sandbox.write("wide.csv", format!("{}\n", "1,".repeat(100_000)).repeat(3));
    sandbox.write("real.mcap", std::fs::read(project_file("recordings/healthy.mcap")).unwrap());
    let mut inflate = Command::new("python3");
    inflate.arg(project_file("tests/suite/faults/inflate.py")).current_dir(sandbox.path(""));
    assert!(inflate.status().unwrap().success());
    for (args, name) in [
        (&["inspect", &endless][..], "endless.csv"),
        (&["inspect", &wide], "wide.csv"),
        (&["predict", "--profile", &endless], "endless.csv"),
        (&["inspect", "inflated.xlsx"], "inflated.xlsx: it unpacks to over 512 MiB"),
        (&["inspect", "inflated.parquet"], "inflated.parquet: it unpacks to over 512 MiB"),
        (&["inspect", "page.parquet"], "a page unpacks to over 512 MiB"),
        (&["inspect", "dictionary.parquet"], "a dictionary claims more values than it holds"),
        (&["inspect", "inflated.mcap"], "inflated.mcap"),
        (&["inspect", "inflated-bag.mcap"], "inflated-bag.mcap"),
        (&["inspect", "forged-bag.mcap"], "forged-bag.mcap: it holds no samples"),
        (&["inspect", "inflated.xls"], "inflated.xls: it unpacks to over 512 MiB"),
        (&["inspect", "large.xls"], "MiB of memory, which is not free"),
        (&["inspect", "inflated.mat"], "over 16777216 values"),
        (&["inspect", "large.mat"], "MiB of memory, which is not free"),
        (&["inspect", "inflated.json"], "2097152 keys and values"),
        (&["inspect", "large.json"], "MiB of memory, which is not free"),
        (&["inspect", "inflated.tdms"], "metadata is longer than it can be"),
    ] {
        let output = capped(&sandbox, args).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && message.contains(name), "{args:?}: {message}");
        println!("{message}");
    }
}
