//! `sim --profile`.

use crate::support::Sandbox;

const PROFILE: &str = "[tool]\ndiameter_mm = 9\n[[layer]]\nmaterial = 'cfrp'\nthickness_mm = 3\n\
                       feed = 120\n[settings]\nspeed = 2000\nfeed = 60\n";

/// Every sample of one channel in the last session.
fn exported(sandbox: &Sandbox, channel: &str) -> Vec<f64> {
    sandbox.ok(&["export", "last", "--to", "all.csv", "--force"]);
    let text = std::fs::read_to_string(sandbox.path("all.csv")).unwrap();
    let mut rows = text.lines().filter(|line| !line.starts_with('#')).map(|it| it.split(','));
    let column = rows.next().unwrap().position(|name| name.starts_with(channel)).unwrap();
    rows.filter_map(|mut row| row.nth(column)?.parse().ok()).collect()
}

fn record(sandbox: &Sandbox, profile: &str) {
    let profile = sandbox.write("profile.toml", profile);
    sandbox.ok(&["sim", "--profile", &profile, "--light", "--record", "1"]);
}

#[test]
fn a_profile_brings_its_tool_stack_and_cycle() {
    let sandbox = Sandbox::new();
    let highest = |channel| exported(&sandbox, channel).into_iter().fold(f64::MIN, f64::max);
    record(&sandbox, PROFILE);
    // The stack, a point of 4.5 / tan 59° mm, and the overrun.
    assert!((highest("depth") - (3.0 + 2.704 + 0.3)).abs() < 0.01);
    let feeds = exported(&sandbox, "feed");
    assert!(feeds.contains(&120.0) && !feeds.contains(&60.0));
    let plain_n = highest("thrust");

    let cycle = "[cycle]\nclamp_n = 500\ncountersink_from_mm = 8\ncountersink_to_mm = 8.5\n";
    record(&sandbox, &format!("{PROFILE}{cycle}"));
    assert!((highest("depth") - 8.5).abs() < 0.01);
    assert!((highest("thrust") - plain_n - 500.0).abs() < 10.0);
}

#[test]
fn a_fault_below_the_profiles_hole_is_refused() {
    let sandbox = Sandbox::new();
    let thin = PROFILE.replace("= 9", "= 2").replace("thickness_mm = 3", "thickness_mm = 1");
    let profile = sandbox.write("thin.toml", thin);
    let args = ["sim", "--scenario", "stopped-short", "--profile", &profile, "--record", "1"];
    let message = sandbox.fails(1, &args);
    assert!(message.contains("thin.toml") && message.contains("`depth_mm`"), "{message}");
}
