//! A device on a pseudo-terminal, and links that run against it.

use std::fs::File;
use std::io::{Read, Write as _};
use std::os::fd::{AsFd, OwnedFd};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;
use std::time::Instant;

use nix::fcntl::OFlag;
use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::termios;

use super::*;

/// Unplugged when dropped.
pub struct StandIn {
    line: File,
    requests: Arc<Mutex<Vec<Vec<u8>>>>,
    stop: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
    _port: File,
}

impl StandIn {
    /// `is_whole` says when the bytes so far are one request.
    pub fn plug(
        path: &Path,
        is_whole: fn(&[u8]) -> bool,
        mut answer: impl FnMut(&[u8]) -> Vec<u8> + Send + 'static,
    ) -> Self {
        let master =
            nix::pty::posix_openpt(OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC).unwrap();
        nix::pty::unlockpt(&master).unwrap();
        let name = nix::pty::ptsname_r(&master).unwrap();
        let flags = OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC;
        let port = File::from(
            nix::fcntl::open(name.as_str(), flags, nix::sys::stat::Mode::empty()).unwrap(),
        );
        let mut settings = termios::tcgetattr(&port).unwrap();
        termios::cfmakeraw(&mut settings);
        termios::tcsetattr(&port, termios::SetArg::TCSANOW, &settings).unwrap();
        drop(std::fs::remove_file(path));
        std::os::unix::fs::symlink(name, path).unwrap();

        let line = File::from(OwnedFd::from(master));
        let (requests, stop) = (Arc::<Mutex<Vec<_>>>::default(), Arc::<AtomicBool>::default());
        let (mut wire, heard, stopped) =
            (line.try_clone().unwrap(), requests.clone(), stop.clone());
        let thread = std::thread::spawn(move || {
            let (mut request, mut byte) = (Vec::new(), [0]);
            while !stopped.load(Ordering::Relaxed) {
                if poll(&mut [PollFd::new(wire.as_fd(), PollFlags::POLLIN)], 20_u8) == Ok(1) {
                    wire.read_exact(&mut byte).unwrap();
                    request.push(byte[0]);
                    if is_whole(&request) {
                        lock(&heard).push(request.clone());
                        wire.write_all(&answer(&std::mem::take(&mut request))).unwrap();
                    }
                }
            }
        });
        Self { line, requests, stop, thread: Some(thread), _port: port }
    }

    pub fn of_lines(path: &Path, mut answer: impl FnMut(&str) -> String + Send + 'static) -> Self {
        let answer = move |line: &[u8]| answer(str::from_utf8(line).unwrap().trim()).into_bytes();
        Self::plug(path, |bytes| bytes.ends_with(b"\r"), answer)
    }

    pub fn say(&self, bytes: &[u8]) {
        (&self.line).write_all(bytes).unwrap();
    }

    pub fn count(&self, start: &[u8]) -> usize {
        lock(&self.requests).iter().filter(|request| request.starts_with(start)).count()
    }
}

impl Drop for StandIn {
    fn drop(&mut self) {
        self.stop.store(true, Ordering::Relaxed);
        self.thread.take().map(JoinHandle::join);
    }
}

pub struct Live {
    pub links: Links,
    pub record: Record,
    reports: Vec<(u64, WriteReport)>,
    pub clock: Clock,
}

impl Live {
    /// One device named `d` on `port`, with these further lines.
    pub fn start(port: &Path, lines: &str, allow_control: bool) -> Self {
        Self::of_device(&format!("port = {port:?}\n{lines}"), allow_control)
    }

    pub fn of_device(lines: &str, allow_control: bool) -> Self {
        let cell = cell(&format!("[[device]]\nname = 'd'\n{lines}"));
        let (record, clock) = (Record::default(), Clock::start());
        let links = Links::start(&cell, Options { clock, allow_control }, record.inbox.clone());
        Self { links, record, reports: Vec::new(), clock }
    }

    pub fn status(&self) -> LinkStatus {
        self.links.status().remove(0)
    }

    pub async fn until(&mut self, condition: impl Fn(&Self) -> bool) {
        let started = Instant::now();
        while !condition(self) {
            assert!(started.elapsed().as_secs() < 60, "gave up at {:#?}", self.links.status());
            tokio::time::sleep(Duration::from_millis(10)).await;
            self.record.collect();
            self.reports.extend(self.links.write_reports());
        }
    }

    pub fn set_amplitude(&self, value: f64, lasts_s: f64) -> Result<(), Refusal> {
        let expires = self.clock.now().plus_secs(lasts_s);
        self.links.write(Write { id: 1, setpoint: Setpoint::Amplitude, value, expires })
    }

    /// The next report other than `Sent`.
    pub async fn outcome(&mut self) -> WriteReport {
        self.until(|live| live.reports.iter().any(|(_, report)| *report != WriteReport::Sent))
            .await;
        std::mem::take(&mut self.reports).pop().unwrap().1
    }
}
