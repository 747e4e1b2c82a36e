//! `check` and `probe`.

use std::io::Read;
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;

use nix::fcntl::{Flock, FlockArg};

use super::*;
use crate::support::BINARY;

#[test]
fn a_missing_port_and_an_absent_broker_and_host_are_named() {
    let (sandbox, port) = (Sandbox::new(), free_port());
    let cell = format!(
        "name = 'c'\nmqtt.broker = '127.0.0.1:{port}'\ndevice = [{{ name = 'force' }},
         {{ name = 'sonic', preset = 'pdus210', port = 'ttyGONE' }},
         {{ name = 'robot', preset = 'kuka-varproxy', host = '127.0.0.1:{port}' }}]"
    );
    let message =
        sandbox.fails(1, &["check", "--cell", &sandbox.write("c.toml", cell), "--wait", "60"]);
    for line in [
        format!("force: cannot reach the broker mqtt://127.0.0.1:{port}"),
        "sonic: no such port ttyGONE".to_owned(),
        format!("robot: cannot reach 127.0.0.1:{port}"),
    ] {
        assert!(message.contains(&line), "{message}");
    }
}

#[test]
fn a_wrong_cell_file_or_preset_gets_the_nearest_name() {
    let sandbox = Sandbox::new();
    sandbox.write("c.toml", "name = 'c'\n[[device]]\nname = 'd'\nbuad = 9600");
    let message = sandbox.fails(1, &["check", "--cell", "c.toml"]);
    assert!(message.contains("c.toml, line 4, `device.0.buad`") && message.contains("`baud`?"));
    assert!(
        sandbox.fails(2, &["probe", "sonear", "--port", "p"]).contains("did you mean `sonaer`?")
    );
}

#[test]
fn a_busy_port_and_a_forbidden_one_are_told_apart() {
    let (sandbox, terminal) = (Sandbox::new(), nix::pty::openpty(None, None).unwrap());
    let port = nix::unistd::ttyname(&terminal.slave).unwrap().display().to_string();
    let _held = Flock::lock(terminal.slave, FlockArg::LockExclusive).unwrap();
    let args = ["probe", "pdus210", "--port", &port, "--wait", "60"];
    assert!(sandbox.fails(1, &args).contains("is busy"));

    std::fs::set_permissions(&port, PermissionsExt::from_mode(0o0)).unwrap();
    let mut command = sandbox.command(&args);
    if nix::unistd::geteuid().is_root() {
        // Root may open anything, and the build folder may be closed to others.
        std::fs::set_permissions(sandbox.path(""), PermissionsExt::from_mode(0o755)).unwrap();
        let copied = Command::new("cp").arg(BINARY).arg(sandbox.path("drillscope")).status();
        assert!(copied.unwrap().success());
        command = Command::new(sandbox.path("drillscope"));
        command.args(args).uid(65_534).gid(65_534);
    }
    let message = String::from_utf8(command.output().unwrap().stderr).unwrap();
    assert!(message.contains("no permission to open"), "{message}");
}

#[test]
fn probe_reads_a_robot_and_never_writes_to_it() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let host = listener.local_addr().unwrap().to_string();
    let robot = std::thread::spawn(move || {
        let (mut stream, mut header) = (listener.accept().unwrap().0, [0; 7]);
        while stream.read_exact(&mut header).is_ok() {
            assert_eq!(header[4], 0, "only reads are allowed");
            let mut name = vec![0; header[6].into()];
            stream.read_exact(&mut name).unwrap();
            let value = if name == b"$POS_ACT" { "{E6POS: X 1.5, Y 2.0, Z 386.5}" } else { "35" };
            let lengths = [0, value.len() as u8 + 6, 0, 0, value.len() as u8];
            drop(
                stream.write_all(&[&header[..2], &lengths, value.as_bytes(), &[0, 1, 1]].concat()),
            );
        }
    });
    let report = Sandbox::new().json(&["probe", "kuka-varproxy", "--host", &host, "--wait", "60"]);
    assert_eq!((value_of(&report, "z"), value_of(&report, "override")), (Some(386.5), Some(35.0)));
    robot.join().unwrap();
}

/// The `host:port` of a device that answers whatever it is sent.
fn answering(answer: impl Fn(&[u8]) -> Vec<u8> + Copy + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let host = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let mut request = [0; 64];
            while let Ok(length @ 1..) = stream.read(&mut request) {
                drop(stream.write_all(&answer(&request[..length])));
            }
        }
    });
    host
}

/// Runs `check` or `probe` until it fails with these words, and gives all its problems.
fn faults_with(sandbox: &Sandbox, args: &[&str], words: &str) -> String {
    let problems = |report: &Value| report["links"][0]["problems"].to_string();
    let (report, passed) = report_when(sandbox, args, |report| problems(report).contains(words));
    assert!(!passed);
    problems(&report)
}

#[test]
fn probe_faults_on_an_answer_that_cannot_be_right() {
    let sandbox = Sandbox::new();
    for (device, reply, words) in [
        ("optris-ct", &b"\xF8\x80"[..], "6261.6 °C is implausible"),
        ("optris-ct", b"\x01\x04\xD3", "does not echo"),
        ("alicat", b"B +014.62 +021.89 +001.00 +002.00 N2\r", "from address B"),
        ("ne1000 --address 3", b"\x0207I30.00MH\x03", "from address 07"),
        ("ne1000 --address 3", b"\x0203I1.500MM\x03", "matches nothing in 03I1.500MM"),
    ] {
        let line = format!("probe {device} --host {}", answering(move |_| reply.to_vec()));
        faults_with(&sandbox, &line.split(' ').collect::<Vec<_>>(), words);
    }
}

#[test]
fn a_modbus_reply_from_another_unit_or_none_names_unit_id() {
    let other_unit = answering(|request| [&request[..4], &[0, 5, 7, 3, 2, 0, 0]].concat());
    let gateway = answering(|request| [&request[..4], &[0, 3, 1, 0x83, 0x0B]].concat());
    for host in [other_unit, gateway] {
        let args = ["probe", "skf-ufd10", "--host", &host];
        faults_with(&Sandbox::new(), &args, "check `unit_id`, which is 1");
    }
}

#[test]
fn check_says_that_a_path_matches_nothing_only_when_it_does() {
    let sandbox = Sandbox::new();
    let check = |more: &str, words| {
        let host = answering(|_| b"{\"a\": 1, \"b\": null, \"c\": \"IDLE\"}\n".to_vec());
        let channels = ["a", "b", "c", "d"]
            .map(|it| format!("channel.{it} = {{ request = '?', path = '$.{it}', map.RUN = 1 }}"));
        let device = format!("name = 'd'\nprotocol = 'json'\nhost = '{host}'\n{more}");
        let cell = format!("name = 'c'\n[[device]]\n{device}\n{}", channels.join("\n"));
        faults_with(&sandbox, &["check", "--cell", &sandbox.write("c.toml", cell)], words)
    };
    let problems = check("", "$.d matches nothing in {");
    assert!(problems.contains("$.b is found, but") && problems.contains("`IDLE`, which its `map`"));
    assert_eq!(problems.matches("matches nothing").count(), 1, "{problems}");
    assert!(!check("time.path = '$.t'", "the time's path").contains("no value for"));
}

#[test]
#[ignore = "needs mosquitto"]
fn check_tells_a_quiet_topic_from_a_retained_one_and_a_wrong_path() {
    let sandbox = Sandbox::new();
    let broker = Broker::start(&sandbox);
    let device = |name| {
        format!(
            "{{ name = '{name}', protocol = 'json', topic = '{name}', channel.{name}.path = '$.{name}' }}"
        )
    };
    let devices = ["quiet", "old", "wrong", "good"].map(device).join(",");
    let cell = sandbox.write("c.toml", format!("name = 'c'\ndevice = [{devices}]"));
    broker.publish("old", &["-s", "-r"], r#"{"old": 1}"#);
    let payload = sandbox.write("payload", r#"{"good": 2.5}"#);
    let _publishers = ["wrong", "good"].map(|topic| broker.repeat(topic, &payload));

    let (report, passed) =
        report_when(&sandbox, &["check", "--cell", &cell, "--broker", &broker.url()], |report| {
            value_of(report, "good").is_some()
                && named(&report["links"], "wrong")["unreadable"] != 0
        });
    assert!(!passed && value_of(&report, "old").is_none());
    for (link, words) in [
        ("quiet", "no traffic on quiet"),
        ("old", "only an old, retained message"),
        ("wrong", r#"$.wrong matches nothing in {\"good\": 2.5}"#),
        ("good", "[]"),
    ] {
        let problems = named(&report["links"], link)["problems"].to_string();
        assert!(problems.contains(words), "{problems}");
    }
}
