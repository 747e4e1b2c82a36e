//! The two ways to install: from the repository, and as a Debian package.

use std::process::Command;

use crate::support::{BINARY, Sandbox, project_file};

fn stdout_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let [said, complained] =
        [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    assert!(output.status.success(), "{said}{complained}");
    said
}

/// `cargo install --git` refuses a repository in which several packages have binaries.
#[test]
fn no_other_package_in_the_tree_has_a_binary() {
    for folder in ["tests/fuzz", "tests/bench/loops"] {
        let manifest = project_file(&format!("{folder}/Cargo.toml"));
        let metadata = [
            "metadata",
            "--no-deps",
            "--offline",
            "--format-version=1",
            "--manifest-path",
            &manifest,
        ];
        let described = stdout_of(Command::new(env!("CARGO")).args(metadata));
        assert!(
            described.contains(r#""kind":["example"]"#) && !described.contains(r#""kind":["bin"]"#)
        );
    }
}

#[test]
#[ignore = "needs cargo-deb, and root"]
fn the_debian_package_installs_and_serves_its_groups() {
    let built = stdout_of(Command::new(project_file("packaging/build")).arg(BINARY));
    let (package, scratch) = (built.lines().last().unwrap(), Sandbox::new());
    let mut install = Command::new(if nix::unistd::geteuid().is_root() { "env" } else { "sudo" });
    install.args([
        "unshare",
        "--mount",
        "--net",
        &project_file("tests/suite/package/install"),
        package,
    ]);
    let said = stdout_of(install.arg(scratch.path("")));
    assert!(said.contains("the service has stopped"), "{said}");
}
