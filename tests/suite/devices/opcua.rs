//! The OPC UA client against asyncua's server.

use std::net::TcpStream;

use super::*;

fn server(port: u16, keys: &[&str]) -> Process {
    let server = python("opcua_server.py", &[&[port.to_string().as_str()], keys].concat());
    wait_for("the server", || TcpStream::connect(("127.0.0.1", port)).ok());
    server
}

fn cell(sandbox: &Sandbox, port: u16, more: &str) -> String {
    let text = format!(
        "name = 'c'\n[[device]]\nname = 'plc'\nprotocol = 'opcua'\nurl = 'opc.tcp://127.0.0.1:{port}'
        channel.speed.node = 'nsu=urn:cell;s=Speed'\nchannel.count.node = 'nsu=urn:cell;s=Count'
        channel.mql_flow = {{ node = 'nsu=urn:cell;s=Flow', unit = 'ml/h' }}
        setpoint.mql_flow = {{ node = 'nsu=urn:cell;s=Flow', min = 0, max = 5, confirm_within_s = 20 }}\n{more}"
    );
    sandbox.write("c.toml", text)
}

#[test]
#[ignore = "needs asyncua"]
fn a_server_is_browsed_read_and_commanded_across_a_restart() {
    let (sandbox, port) = (Sandbox::new(), free_port());
    let first = server(port, &[]);
    let listing =
        sandbox.json(&["probe", "opcua", "--url", &format!("opc.tcp://127.0.0.1:{port}")]);
    assert_eq!(listing["variables"][0]["node"], "nsu=urn:cell;s=Speed");

    let cell = cell(&sandbox, port, "channel.absent.node = 'nsu=urn:cell;s=Absent'");
    report_when(&sandbox, &["check", "--cell", &cell], |it| {
        it["links"][0]["problems"].to_string().contains("BadNodeIdUnknown")
            && value_of(it, "speed").is_some()
    });
    let _service = sandbox.serve(&["--cell", &cell, "--allow-control"]);
    sandbox.status_when("the source's clock", |it| {
        it["links"][0]["clock_offset_s"].as_f64().is_some_and(|lag_s| (lag_s + 3600.0).abs() < 60.0)
    });
    for flow in ["1.5", "5"] {
        sandbox.ok(&["set", &format!("mql_flow={flow}")]);
    }
    let is_stale = |status: &Value, name: &str| status["channels"][name]["stale"] == true;
    let status = sandbox.status_when("the bad status", |it| is_stale(it, "speed"));
    assert!(!is_stale(&status, "mql_flow") && value_of(&status, "mql_flow") == Some(5.0));

    // The value set by hand would be restored on the new server.
    sandbox.ok(&["release"]);
    drop(first);
    sandbox.status_when("stale values", |it| is_stale(it, "mql_flow"));
    let _second = server(port, &[]);
    sandbox.status_when("the new server's values", |it| {
        !is_stale(it, "speed") && value_of(it, "mql_flow") == Some(1.5)
    });
}

#[test]
#[ignore = "needs asyncua"]
fn advice_is_written_with_a_heartbeat_and_only_under_control() {
    let (sandbox, port) = (Sandbox::new(), free_port());
    let _server = server(port, &[]);
    let nodes = [("hold", "Hold"), ("heartbeat", "Beat"), ("feed_override", "Unwritten")];
    let nodes = nodes.map(|(part, name)| {
        format!("advice.{part}.node = 'nsu=urn:cell;s={name}'\nchannel.{part}.node = 'nsu=urn:cell;s={name}'\n")
    });
    let cell = cell(&sandbox, port, &nodes.concat());
    let mut watching = sandbox.serve(&["--cell", &cell]);
    let status = sandbox.status_when("two seconds", |it| {
        it["recorded_s"].as_f64() > Some(2.0) && value_of(it, "hold").is_some()
    });
    assert_eq!(value_of(&status, "heartbeat"), Some(0.0));
    sandbox.ok(&["stop"]);
    watching.wait();
    let _service = sandbox.serve(&["--cell", &cell, "--allow-control"]);
    sandbox.status_when("the advice", |it| {
        [value_of(it, "hold"), value_of(it, "feed_override")] == [Some(1.0), Some(100.0)]
            && value_of(it, "heartbeat") > Some(2.0)
    });
    assert!(sandbox.ok(&["events", "last"]).contains("advice to plc, confirmed: hold"));
}

/// The amplitude's node takes the orders of `opcua_server.py`.
const HEAT: &str = "channel.temperature.node = 'nsu=urn:cell;s=Heat'
    channel.amplitude.node = 'nsu=urn:cell;s=Order'
    setpoint.amplitude = { node = 'nsu=urn:cell;s=Order', min = 0, max = 9 }";

#[test]
#[ignore = "needs asyncua"]
fn a_subscription_that_ends_is_a_lost_link_and_a_bad_value_is_no_sight() {
    let (sandbox, port) = (Sandbox::new(), free_port());
    let _server = server(port, &[]);
    let _service = sandbox.serve(&["--cell", &cell(&sandbox, port, HEAT), "--allow-control"]);
    let order = |number: u8| {
        sandbox.status_when("the link", |it| it["setpoints"]["amplitude"]["read_back"] == 0.0);
        sandbox.run(&["set", &format!("amplitude={number}")]);
        sandbox.ok(&["release"]);
    };
    let heat_is = |result: &str, celsius: Option<f64>| {
        sandbox.status_when(&format!("{celsius:?}"), |it| {
            named(&it["readiness"], "temperature")["result"] == result
                && value_of(it, "temperature") == celsius
        })
    };
    heat_is("pass", Some(25.0));
    for (number, how) in [(1, "with BadTimeout"), (2, "without a word")] {
        order(number);
        heat_is("pass", Some(100.0 + f64::from(number)));
        let log = std::fs::read_to_string(sandbox.path("serve.log")).unwrap();
        assert!(log.contains(&format!("ended the subscription {how}")), "{log}");
    }
    order(3);
    assert_eq!(heat_is("unknown", None)["links"][0]["state"], "up");
    sandbox.status_when("the alarm", |it| {
        named(&it["alarms"], "device_silent")["message"].to_string().contains("temperature")
    });
}

#[test]
#[ignore = "needs asyncua"]
fn a_value_that_a_node_would_round_to_nothing_is_refused() {
    let (sandbox, port) = (Sandbox::new(), free_port());
    let _server = server(port, &[]);
    let text = std::fs::read_to_string(cell(&sandbox, port, "")).unwrap();
    let whole =
        text.replace(", unit = 'ml/h'", "").replace("min = 0, max = 5", "min = 0.3, max = 99");
    let _service = sandbox.serve(&["--cell", &sandbox.write("c.toml", whole), "--allow-control"]);
    sandbox.status_when("the flow", |it| value_of(it, "mql_flow") == Some(90.0));
    assert!(sandbox.fails(1, &["set", "mql_flow=0.4"]).contains("would read 0.4 as 0"));
    assert_eq!(value_of(&sandbox.json(&["status"]), "mql_flow"), Some(90.0));
}

#[test]
#[ignore = "needs asyncua"]
fn a_constant_value_is_in_later_sessions_their_halves_and_their_excerpts() {
    let (sandbox, port) = (Sandbox::new(), free_port());
    let _server = server(port, &[]);
    let _service = sandbox.serve(&["--cell", &cell(&sandbox, port, "")]);
    sandbox.status_when("the flow", |it| value_of(it, "mql_flow").is_some());
    sandbox.ok(&["new-session"]);
    sandbox.status_when("three seconds", |it| it["recorded_s"].as_f64() > Some(3.0));
    sandbox.ok(&["stop"]);
    let flow_in = |recording: &str| {
        named(&sandbox.json(&["inspect", recording])["channels"], "mql_flow")["mean"].clone()
    };
    assert_eq!(flow_in("last"), 1.5);
    for excerpt in ["late.mcap", "late.csv"] {
        sandbox.ok(&["export", "last", "--from", "2", "--to", excerpt]);
        assert_eq!(flow_in(excerpt), 1.5);
    }
    sandbox.ok(&["sessions", "split", "last", "--at", "2"]);
    assert_eq!(flow_in("last"), 1.5);
}

#[test]
#[ignore = "needs asyncua, openssl and faketime"]
fn an_encrypted_session_needs_a_trusted_certificate_and_the_password() {
    let (sandbox, port) = (Sandbox::new(), free_port());
    let request = "req -x509 -newkey rsa:2048 -nodes -keyout server.pem -outform DER -out server.der \
                   -subj /CN=server -addext subjectAltName=URI:urn:server,IP:127.0.0.1";
    let mut openssl = Command::new("openssl");
    assert!(
        openssl
            .args(request.split_whitespace())
            .current_dir(sandbox.path(""))
            .output()
            .unwrap()
            .status
            .success()
    );
    let _server = server(port, &[sandbox.path("").to_str().unwrap()]);
    let check =
        |more: &str| sandbox.run(&["check", "--cell", &cell(&sandbox, port, more), "--wait", "40"]);
    let complaint = |more: &str| String::from_utf8(check(more).stderr).unwrap();
    let secure = "pki_folder = 'pki'\nusername = 'tech'\npassword_file = 'password'";
    sandbox.write("password", "wrong");
    assert!(complaint("").contains("check `security`"));
    let said = complaint(secure);
    assert!(said.contains("not trusted"), "{said}");

    for file in std::fs::read_dir(sandbox.path("pki/rejected")).unwrap().flatten() {
        std::fs::rename(file.path(), sandbox.path("pki/trusted").join(file.file_name())).unwrap();
    }
    let said = complaint(secure);
    assert!(said.contains("refuses the login"), "{said}");
    sandbox.write("password", "hunter2");
    assert_eq!(complaint(secure), "");

    let openssl = |ago: &str, words: &str| {
        let mut openssl = Command::new("faketime");
        openssl.args(["-f", ago, "openssl"]);
        openssl.args(words.split_whitespace()).current_dir(sandbox.path("pki"));
        assert!(openssl.output().unwrap().status.success(), "{words}");
    };
    // Ten years, in seconds.
    openssl("-0d", "x509 -inform DER -in own/cert.der -noout -checkend 315360000");
    openssl(
        "-9d",
        "req -x509 -newkey rsa:2048 -nodes -subj /CN=old -days 1 -keyout private/private.pem -outform DER -out own/cert.der",
    );
    assert!(complaint(secure).contains("our certificate has expired"));
}
