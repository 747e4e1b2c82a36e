//! A scratch data folder, child processes that end with the test, and patient waiting.

use std::fs::File;
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_drillscope");
/// Only a failing test waits this long.
const PATIENCE: Duration = Duration::from_secs(60);

/// A working folder with its own data folder inside.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> String {
        std::fs::write(self.path(name), contents).unwrap();
        self.path(name).display().to_string()
    }

    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(BINARY);
        command.args(args).current_dir(&self.0).env("DRILLSCOPE_DATA", self.path("data"));
        command.stdin(Stdio::null());
        command
    }

    pub fn run(&self, args: &[&str]) -> Output {
        self.command(args).output().unwrap()
    }

    /// The stdout of a command that must succeed.
    pub fn ok(&self, args: &[&str]) -> String {
        let output = self.run(args);
        assert!(output.status.success(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// The stderr of a command that must exit with `code`.
    pub fn fails(&self, code: i32, args: &[&str]) -> String {
        let output = self.run(args);
        let message = String::from_utf8_lossy(&output.stderr).into_owned();
        assert_eq!(output.status.code(), Some(code), "{args:?}: {message}");
        message
    }

    pub fn json(&self, args: &[&str]) -> Value {
        serde_json::from_str(&self.ok(&[args, &["--json"]].concat())).unwrap()
    }

    /// Starts `serve` with these options, logging to `serve.log`, and waits until it answers.
    pub fn serve(&self, options: &[&str]) -> Process {
        let log = File::create(self.path("serve.log")).unwrap();
        let mut service = Process::spawn(self.command(&[&["serve"], options].concat()).stderr(log));
        wait_for("the service to answer", || {
            let log = || std::fs::read_to_string(self.path("serve.log")).unwrap();
            assert!(service.0.try_wait().unwrap().is_none(), "serve ended: {}", log());
            self.run(&["status"]).status.success().then_some(())
        });
        service
    }

    /// The first `status` that meets the condition.
    pub fn status_when(&self, what: &str, condition: impl Fn(&Value) -> bool) -> Value {
        wait_for(what, || Some(self.json(&["status"])).filter(&condition))
    }

    /// Debian's broker on a loopback port, with further lines of configuration.
    pub fn mosquitto(&self, port: u16, more: &str) -> Process {
        let config = format!("listener {port} 127.0.0.1\nallow_anonymous true\n{more}\n");
        let config = self.write(&format!("mosquitto-{port}.conf"), config);
        let broker =
            Process::spawn(Command::new("mosquitto").args(["-c", &config]).stderr(Stdio::null()));
        wait_for("mosquitto to listen", || TcpStream::connect(("127.0.0.1", port)).ok());
        broker
    }
}

/// Stops the service that a dashboard left behind, however the test ends.
pub struct Detached<'a>(pub &'a Sandbox);

impl Drop for Detached<'_> {
    fn drop(&mut self) {
        self.0.run(&["stop"]);
    }
}

/// A child that is killed when dropped.
pub struct Process(pub Child);

impl Process {
    pub fn spawn(command: &mut Command) -> Self {
        Self(command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}")))
    }

    pub fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.0.id() as i32), signal).unwrap();
    }

    pub fn wait(&mut self) -> std::process::ExitStatus {
        wait_for("a process to end", || self.0.try_wait().unwrap())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub fn wait_for<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

/// Runs the calling test again with its own network and mounts, and says whether this is that run.
pub fn is_in_own_namespaces() -> bool {
    const MARK: &str = "DRILLSCOPE_TEST_IN_NAMESPACE";
    if std::env::var_os(MARK).is_some() {
        assert!(Command::new("ip").args(["link", "set", "lo", "up"]).status().unwrap().success());
        return true;
    }
    let mut again = Command::new("unshare");
    again.args(["--map-root-user", "--net", "--mount"]).arg(std::env::current_exe().unwrap());
    again.args(["--ignored", "--exact", std::thread::current().name().unwrap()]).env(MARK, "1");
    let output = again.output().unwrap();
    let [said, complained] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
    assert!(said.contains("1 passed"), "{said}{complained}");
    false
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// A file of the repository, by its path from the root.
pub fn project_file(path: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path).display().to_string()
}

pub fn outside_file(path: &str) -> String {
    project_file(&format!("../shared/data/{path}"))
}
