//! Passwords and TLS against mosquitto.

use super::*;

const PASSWORD: &str = "correct-horse-42";

fn run_in(sandbox: &Sandbox, line: &str) {
    let words: Vec<&str> = line.split_whitespace().collect();
    let output = Command::new(words[0]).args(&words[1..]).current_dir(sandbox.path("")).output();
    assert!(output.unwrap().status.success(), "{line}");
}

/// A broker with an open listener for the test's publisher, and a guarded one for drillscope.
fn guarded_broker(sandbox: &Sandbox, guard: &str) -> (Broker, u16) {
    let (port, guarded) = (free_port(), free_port());
    let user = nix::unistd::User::from_uid(nix::unistd::geteuid()).unwrap().unwrap().name;
    let config = format!(
        "per_listener_settings true\nuser {user}\nlistener {guarded} 127.0.0.1\n{guard}\n\
         listener {port} 127.0.0.1\nallow_anonymous true\n"
    );
    let mut command = Command::new("mosquitto");
    command.args(["-c", &sandbox.write("guarded.conf", config)]).current_dir(sandbox.path(""));
    let process = Process::spawn(command.stderr(Stdio::null()));
    wait_for("mosquitto to listen", || std::net::TcpStream::connect(("127.0.0.1", port)).ok());
    (Broker { port, process }, guarded)
}

fn cell(sandbox: &Sandbox, url: &str, keys: &str) -> String {
    sandbox.write(
        "c.toml",
        format!("name = 'c'\ndevice = [{{ name = 'force' }}]\n[mqtt]\nbroker = '{url}'\n{keys}"),
    )
}

#[test]
#[ignore = "needs mosquitto"]
fn a_password_from_a_file_or_the_environment_is_used_and_never_written() {
    let sandbox = Sandbox::new();
    run_in(&sandbox, &format!("mosquitto_passwd -c -b users cell {PASSWORD}"));
    let (broker, port) = guarded_broker(&sandbox, "password_file users");
    let _publisher =
        broker.repeat("drillscope/c/data/force", &sandbox.write("m", r#"{"thrust": 5}"#));
    let url = format!("mqtt://127.0.0.1:{port}");

    let from_env = cell(&sandbox, &url, "username = 'cell'\npassword_env = 'BROKER_SECRET'");
    for (password, words) in [("wrong", "refused the login"), (PASSWORD, "ok    force")] {
        let mut check = sandbox.command(&["check", "--cell", &from_env, "--wait", "60"]);
        let text = String::from_utf8(check.env("BROKER_SECRET", password).output().unwrap().stdout);
        assert!(text.as_ref().unwrap().contains(words), "{text:?}");
    }

    sandbox.write("secret", format!("{PASSWORD}\n"));
    let from_file = cell(&sandbox, &url, "username = 'cell'\npassword_file = 'secret'");
    let _service = sandbox.serve(&["--cell", &from_file]);
    let status = sandbox.status_when("a sample", |status| value_of(status, "thrust").is_some());
    sandbox.ok(&["stop"]);
    assert!(!status.to_string().contains(PASSWORD));
    let mut grep = Command::new("grep");
    let found =
        grep.args(["-rq", PASSWORD]).args([sandbox.path("data"), sandbox.path("serve.log")]);
    assert_eq!(found.status().unwrap().code(), Some(1));
}

#[test]
#[ignore = "needs mosquitto and openssl"]
fn tls_takes_a_private_authority_and_a_client_certificate() {
    let sandbox = Sandbox::new();
    let leaf = "-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1";
    for (name, signing) in [("ca", ""), ("stranger", ""), ("broker", leaf), ("client", leaf)] {
        let request =
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2";
        run_in(
            &sandbox,
            &format!("{request} -subj /CN={name} -keyout {name}.key -out {name}.pem {signing}"),
        );
    }
    let guard = "cafile ca.pem\ncertfile broker.pem\nkeyfile broker.key\nrequire_certificate true\nallow_anonymous true";
    let (broker, port) = guarded_broker(&sandbox, guard);
    let _publisher =
        broker.repeat("drillscope/c/data/force", &sandbox.write("m", r#"{"thrust": 5}"#));
    let identity = "cert_file = 'client.pem'\nkey_file = 'client.key'";
    for (scheme, keys, words) in [
        ("mqtts", format!("ca_file = 'ca.pem'\n{identity}"), "ok    force"),
        ("mqtts", format!("ca_file = 'stranger.pem'\n{identity}"), "check `ca_file`"),
        ("mqtts", "ca_file = 'ca.pem'".to_owned(), "a client certificate"),
        ("mqtt", String::new(), "wants TLS"),
    ] {
        let cell = cell(&sandbox, &format!("{scheme}://127.0.0.1:{port}"), &keys);
        let text =
            String::from_utf8(sandbox.run(&["check", "--cell", &cell, "--wait", "60"]).stdout);
        assert!(text.as_ref().unwrap().contains(words), "{keys}: {text:?}");
    }
}
