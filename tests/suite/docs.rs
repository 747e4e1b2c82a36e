//! What the README and the page on structure say is so.

use std::path::Path;
use std::process::Stdio;

use crate::screen::pty::Pty;
use crate::support::{Detached, Process, Sandbox, project_file, wait_for};

#[test]
fn the_readmes_commands_run() {
    let sandbox = Sandbox::new();
    let _service = Detached(&sandbox);
    std::os::unix::fs::symlink(project_file("recordings"), sandbox.path("recordings")).unwrap();
    let readme = std::fs::read_to_string(project_file("README.md")).unwrap();
    let readme = readme.replace("cargo run --release --", "drillscope");
    let scripts = readme.split("```sh\n").skip(1).filter_map(|rest| rest.split("```").next());
    let commands = scripts.flat_map(str::lines).filter_map(|line| line.strip_prefix("drillscope "));
    let mut background = Vec::new();
    for command in commands.map(|command| shlex::split(command).unwrap()) {
        match command.iter().map(String::as_str).collect::<Vec<_>>().as_slice() {
            [args @ .., "&"] => {
                let mut process = Process::spawn(sandbox.command(args).stdout(Stdio::piped()));
                let mut has_printed = [0];
                std::io::Read::read_exact(process.0.stdout.as_mut().unwrap(), &mut has_printed)
                    .unwrap();
                background.push(process);
            }
            args @ ["demo" | "replay" | "--cell", ..] => {
                let mut dashboard = Pty::spawn(sandbox.command(args), 80, 24);
                dashboard.until("SIMULATED").until("hole 1").press("q");
                assert!(dashboard.wait().success(), "{args:?}");
            }
            // On a busy machine a serial device can miss one command.
            args @ ["set", ..] => {
                wait_for("set", || sandbox.run(args).status.success().then_some(()))
            }
            args => assert!(!sandbox.ok(args).is_empty(), "{args:?}"),
        }
    }
    assert!(sandbox.path("tuned.toml").exists() && sandbox.path("report.html").exists());
}

/// The source of a module, less its tests.
fn source_of(path: &Path) -> String {
    if path.file_name().unwrap().to_str().unwrap().starts_with("test") {
        String::new()
    } else if path.is_dir() {
        path.read_dir().unwrap().map(|entry| source_of(&entry.unwrap().path())).collect()
    } else {
        std::fs::read_to_string(path).unwrap()
    }
}

/// Holds each part of `folder` to its row in the table that is headed by that folder. Parts name
/// each other after `prefix`, and from their top file after `super::` too.
fn assert_layered(folder: &str, prefix: &str) {
    let map = std::fs::read_to_string(project_file("docs/structure.md")).unwrap();
    let rows = map.lines().skip_while(|line| !line.starts_with(&format!("| `{folder}` |"))).skip(2);
    let rows: Vec<(&str, &str)> = (rows.take_while(|row| row.starts_with('|')))
        .map(|row| row.trim_matches('|').split('|').collect::<Vec<_>>())
        .map(|cells| (cells[0].trim().trim_matches('`'), cells[cells.len() - 1]))
        .collect();
    assert!(rows.len() > 3, "no table for {folder}");
    for (index, (part, allowed)) in rows.iter().enumerate().filter(|(_, row)| row.1.trim() != "all")
    {
        let module = project_file(&format!("{folder}{part}"));
        let path =
            if Path::new(&module).is_dir() { module.clone() } else { format!("{module}.rs") };
        let top = std::fs::read_to_string(format!("{module}/mod.rs")).unwrap_or_default();
        let source = source_of(Path::new(&path)) + &top.replace("\nuse super::", prefix);
        for rest in source.split(prefix).skip(1) {
            let used = rest.split(|c: char| !c.is_alphabetic() && c != '_').next().unwrap();
            let is_earlier = rows[..index].iter().any(|(earlier, _)| *earlier == used);
            let is_allowed = is_earlier && allowed.contains(&format!("`{used}`"));
            assert!(used == *part || is_allowed, "{folder}{part} uses {used}");
        }
    }
}

#[test]
fn modules_and_stages_use_only_those_that_the_map_allows() {
    assert_layered("src/", "crate::");
    assert_layered("src/monitor/", "crate::monitor::");
    assert_layered("src/tui/", "crate::tui::");
}
