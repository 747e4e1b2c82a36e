//! The simulated serial devices, spoken to by something other than drillscope.

use std::fs::OpenOptions;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::process::Command;

use super::Simulator;
use crate::support::{Sandbox, wait_for};

#[test]
fn the_generator_answers_as_a_pdus210_does() {
    let sandbox = Sandbox::new();
    let simulator = Simulator::start(&sandbox, &["--light"]);
    let mut options = OpenOptions::new();
    options.read(true).write(true).custom_flags(nix::libc::O_NOCTTY);
    let mut port = BufReader::new(options.open(simulator.printed("generator_port")).unwrap());
    let mut ask = |command: &str| {
        write!(port.get_mut(), "{command}\r").unwrap();
        let mut answer = Vec::new();
        port.read_until(b'\r', &mut answer).unwrap();
        String::from_utf8(answer).unwrap()
    };
    assert_eq!(ask("getVOLT"), "120\r");
    assert_eq!(ask("setVOLT999"), "200\r");
    wait_for("the voltage to follow", || (ask("getVOLT") == "200\r").then_some(()));
    assert_eq!(ask("setVOLT-5"), "TXERR\r");
    assert_eq!(ask("DISABLE"), "FALSE\r");
    wait_for("the power to fall", || (ask("readLPOW") == "0\r").then_some(()));
    assert_eq!([ask("ENABLE"), ask("isENABLE")], ["TRUE\r"; 2]);
}

#[test]
#[ignore = "needs mbpoll"]
fn mbpoll_reads_and_writes_the_mql_unit() {
    let sandbox = Sandbox::new();
    let simulator = Simulator::start(&sandbox, &["--light"]);
    let mbpoll = |options: &str, values: &[&str]| {
        let mut command = Command::new("mbpoll");
        command.args(
            "-m rtu -b 9600 -P none -a 1 -0 -1 -q -o 10".split(' ').chain(options.split(' ')),
        );
        let output = command.arg(simulator.printed("mql_port")).args(values).output().unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    let read = |options: &str| -> Vec<u16> {
        let text = mbpoll(options, &[]);
        text.lines().filter_map(|line| line.split_once("]:")?.1.trim().parse().ok()).collect()
    };
    let holding = || read("-t 4 -r 0 -c 2");
    assert_eq!(holding(), [1500, 800]);
    mbpoll("-t 4 -r 0", &["2500"]);
    assert_eq!(holding(), [2500, 800]);
    mbpoll("-t 4 -r 0", &["9999", "500"]);
    assert_eq!(holding(), [8000, 500], "the flow is clipped");
    wait_for("the flow to follow", || (read("-t 3 -r 0 -c 1")[0] > 7800).then_some(()));
    assert!(mbpoll("-t 4 -r 2 -c 1", &[]).contains("Illegal data address"));
    assert!(mbpoll("-t 0 -r 0 -c 1", &[]).contains("Illegal function"));
}
