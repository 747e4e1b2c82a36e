//! What the README and the page on structure say is so.

use std::path::Path;
use std::process::Stdio;

use crate::screen::pty::Pty;
use crate::support::{Detached, Process, Sandbox, project_file, wait_for};

#[cfg(feature = "embedded-broker")]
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

#[test]
fn modules_use_only_those_that_the_map_allows() {
    let map = std::fs::read_to_string(project_file("docs/structure.md")).unwrap();
    let rows = map.lines().skip_while(|line| !line.starts_with("| `src/`")).skip(2);
    let mut above = Vec::new();
    for row in rows.take_while(|row| !row.ends_with("| all |")) {
        let cells: Vec<&str> = row.split('|').collect();
        let module = cells[1].trim().trim_matches('`');
        let source = source_of(Path::new(&project_file(&format!("src/{module}"))));
        for rest in source.split("crate::").skip(1) {
            let used = rest.split(|c: char| !c.is_alphabetic()).next().unwrap();
            let is_allowed = above.contains(&used) && cells[3].contains(&format!("`{used}`"));
            assert!(used == module || is_allowed, "{module} uses {used}");
        }
        above.push(module);
    }
    assert!(above.contains(&"tui"));
}
