//! Dashboards through a real sshd, whose connections stall and die.

use std::fs;
use std::net::TcpStream;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::screen::pty::Pty;
use crate::simulation::{Simulator, all_links_are_up};
use crate::support::{BINARY, Process, Sandbox, free_port, wait_for};

/// A simulated cell, its service, and an sshd on loopback that admits only this test's key.
struct Host {
    _processes: (Process, Process, Simulator),
    port: u16,
    sandbox: Sandbox,
}

struct Login {
    terminal: Pty,
    dashboard: Pid,
    /// The sshd process that carries this connection.
    carrier: Pid,
}

impl Host {
    fn start() -> Self {
        let (sandbox, port) = (Sandbox::new(), free_port());
        let key = sandbox.path("key").display().to_string();
        let mut generate = Command::new("ssh-keygen");
        assert!(
            generate
                .args(["-q", "-t", "ed25519", "-N", "", "-f", &key])
                .status()
                .unwrap()
                .success()
        );
        let config = format!(
            "ListenAddress 127.0.0.1:{port}\nHostKey {key}\nAuthorizedKeysFile {key}.pub\n\
             AuthenticationMethods publickey\nDisableForwarding yes\nStrictModes no\nPidFile none\n"
        );
        // sshd wants a folder under /run, so it gets a /run of its own.
        let script = r#"mount -t tmpfs -o mode=755 tmpfs /run && mkdir /run/sshd && exec /usr/sbin/sshd -D -f "$0""#;
        let mut sshd = Command::new("unshare");
        sshd.args(["--mount", "sh", "-c", script, &sandbox.write("sshd_config", config)]);
        let sshd = Process::spawn(sshd.stdin(Stdio::null()));
        wait_for("sshd to listen", || TcpStream::connect(("127.0.0.1", port)).ok());

        let simulator = Simulator::start(&sandbox, &["--light"]);
        let service = sandbox.serve(&["--cell", simulator.printed("cell")]);
        sandbox.status_when("every link", all_links_are_up);
        Self { _processes: (sshd, service, simulator), port, sandbox }
    }

    /// `before` is run by the remote shell first.
    fn log_in(&self, before: &str) -> Login {
        let [key, known, pids, data] = ["key", "known_hosts", "pids", "data"]
            .map(|name| self.sandbox.path(name).display().to_string());
        let mut ssh = Command::new("ssh");
        ssh.args(["-F", "none", "-t", "-i", &key, "-p", &self.port.to_string()]);
        for option in [
            "IdentityAgent=none",
            "StrictHostKeyChecking=accept-new",
            &format!("UserKnownHostsFile={known}"),
        ] {
            ssh.args(["-o", option]);
        }
        ssh.arg("127.0.0.1")
            .arg(format!("{before} echo $$ $PPID >{pids}; exec {BINARY} --data {data}"));
        let mut terminal = Pty::spawn(ssh, 120, 40);
        terminal.until("SIMULATED");
        let pids = fs::read_to_string(pids).unwrap();
        let mut pids = pids.split_whitespace().map(|pid| Pid::from_raw(pid.parse().unwrap()));
        Login { terminal, dashboard: pids.next().unwrap(), carrier: pids.next().unwrap() }
    }
}

/// Stops a connection's bytes from moving, and ends it when dropped.
struct Stall(Pid);

impl Drop for Stall {
    fn drop(&mut self) {
        let _ = kill(self.0, Signal::SIGKILL);
    }
}

fn is_blocked_on_its_terminal(process: Pid) -> bool {
    let call = fs::read_to_string(format!("/proc/{process}/syscall")).unwrap();
    call.starts_with(&format!("{} 0x1 ", nix::libc::SYS_write))
}

fn assert_ends_within_two_seconds(process: Pid) {
    let start = Instant::now();
    let is_running = || {
        fs::read_to_string(format!("/proc/{process}/stat")).is_ok_and(|stat| !stat.contains(") Z "))
    };
    wait_for("the dashboard to end", || (!is_running()).then_some(()));
    println!("the dashboard ended after {:.2?}", start.elapsed());
    assert!(start.elapsed() < Duration::from_secs(2), "{:?}", start.elapsed());
}

#[test]
#[ignore = "needs sshd, and root to run it"]
fn a_killed_connection_ends_its_dashboard_even_if_hang_ups_are_ignored() {
    let host = Host::start();
    for before in ["", "trap '' HUP;"] {
        let login = host.log_in(before);
        login.terminal.process.signal(Signal::SIGKILL);
        assert_ends_within_two_seconds(login.dashboard);
    }
    assert!(all_links_are_up(&host.sandbox.json(&["status"])));
}

#[test]
#[ignore = "needs sshd, and root to run it"]
fn a_stalled_connection_holds_up_neither_the_recording_nor_nine_other_dashboards() {
    let host = Host::start();
    let stalled = host.log_in("");
    let stall = Stall(stalled.carrier);
    kill(stall.0, Signal::SIGSTOP).unwrap();
    let mut others: Vec<_> = (0..9).map(|_| host.log_in("")).collect();
    wait_for("the terminal's buffer to fill", || {
        others.iter_mut().for_each(|other| drop(other.terminal.read()));
        is_blocked_on_its_terminal(stalled.dashboard).then_some(())
    });

    let holes = host.sandbox.json(&["status"])["holes"].as_u64().unwrap();
    let later = format!("hole {}", holes + 2);
    let mut has_seen = [false; 9];
    wait_for("every other dashboard to show a later hole", || {
        for (other, seen) in others.iter_mut().zip(&mut has_seen) {
            *seen |= other.terminal.read().contains(&later);
        }
        (has_seen == [true; 9]).then_some(())
    });
    assert!(is_blocked_on_its_terminal(stalled.dashboard));
    assert!(host.sandbox.json(&["holes", "last"]).as_array().unwrap().len() as u64 > holes);
    assert_eq!(host.sandbox.json(&["status"])["dropped"], 0);

    drop(stall);
    assert_ends_within_two_seconds(stalled.dashboard);
}
