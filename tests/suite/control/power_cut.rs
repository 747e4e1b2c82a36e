//! A power cut: the data folder is on an ext4 image, and a copy of that holds only what has reached it.

use std::process::Command;
use std::time::Duration;

use nix::sys::signal::Signal;

use super::*;

fn succeeds(line: &[&str], folder: &Sandbox) -> bool {
    let output = Command::new(line[0]).args(&line[1..]).current_dir(folder.path("")).output();
    output.is_ok_and(|output| output.status.success())
}

/// An image that is mounted as the data folder until this is dropped.
struct Mounted<'a>(&'a Sandbox);

impl<'a> Mounted<'a> {
    /// ext4 would by itself write its journal every five seconds, and hide a missing fsync.
    fn new(sandbox: &'a Sandbox, image: &str) -> Option<Self> {
        succeeds(&["mount", "-o", "loop,commit=600", image, "data"], sandbox).then(|| Self(sandbox))
    }
}

impl Drop for Mounted<'_> {
    fn drop(&mut self) {
        succeeds(&["umount", "--lazy", "data"], self.0);
    }
}

#[test]
#[ignore = "needs mkfs.ext4, and the right to mount a loop device"]
fn a_power_cut_costs_at_most_a_second_and_nothing_that_was_said_to_be_done() {
    let cell = Cell::new();
    let sandbox = &cell.sandbox;
    assert!(succeeds(&["mkfs.ext4", "-q", "0.img", "64M"], sandbox));
    let Some(mut mounted) = Mounted::new(sandbox, "0.img") else {
        return println!("NOT TESTED: this user may not mount a loop device");
    };
    let serve = || cell.serve(&["--reserve-mib", "4"]);
    let mut service = serve();
    for cut in 1..=4_u32 {
        let (name, feed) = (format!("cut-{cut}"), format!("settings.feed={}", 80 + cut));
        sandbox.ok(&["profile", "save", &name, &feed]);
        sandbox.ok(&["profile", "apply", &name]);
        let first_session = sandbox.json(&["status"])["session"].clone();
        sandbox.ok(&["new-session"]);
        // Every other cut comes on the heels of the change of session.
        let is_in_hole = cut % 2 == 0;
        if is_in_hole {
            cell.begin_hot_hole();
            std::thread::sleep(Duration::from_millis(1000 + 130 * u64::from(cut)));
        }
        sandbox.ok(&["mark", "--part", &name]);
        let before = sandbox.json(&["status"]);
        service.signal(Signal::SIGSTOP);
        let image = format!("{cut}.img");
        std::fs::copy(sandbox.path(&format!("{}.img", cut - 1)), sandbox.path(&image)).unwrap();
        drop((service, mounted));
        mounted = Mounted::new(sandbox, &image).unwrap();

        sandbox.ok(&["verify"]);
        sandbox.ok(&["inspect", first_session.as_str().unwrap()]);
        assert_eq!(sandbox.json(&["profile", "show", &name])["settings"]["feed"], 80 + cut);
        let session = before["session"].as_str().unwrap();
        let kept_s = sandbox.json(&["inspect", session])["duration_s"].as_f64().unwrap();
        let lost_s = before["recorded_s"].as_f64().unwrap() - kept_s;
        println!("cut {cut} lost {lost_s:.2} s");
        assert!(lost_s <= 1.0, "{lost_s} s");
        assert!(!is_in_hole || sandbox.json(&["holes", session])[0]["verdict"] == "hot");
        cell.sensors.enter(Stage::Parked);
        service = serve();
        let after = sandbox.json(&["status"]);
        assert_eq!([&after["profile"], &after["part"]], [name.as_str(); 2]);
        assert_eq!(after["holes"], cut / 2);
    }
}
