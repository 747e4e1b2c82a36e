//! The real binary in a pseudo-terminal, read through a terminal emulator.
#![expect(unsafe_code, reason = "a window size and a controlling terminal are set by ioctl")]

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::Duration;

use nix::fcntl::OFlag;
use nix::libc;
use nix::pty::{PtyMaster, Winsize, grantpt, posix_openpt, ptsname_r, unlockpt};

use crate::support::{Process, wait_for};

pub struct Pty {
    pub process: Process,
    pub emulator: vt100::Parser,
    /// Everything that the program has written.
    pub output: Vec<u8>,
    master: PtyMaster,
}

impl Pty {
    pub fn spawn(mut command: Command, columns: u16, rows: u16) -> Self {
        let flags = OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC | OFlag::O_NONBLOCK;
        let master = posix_openpt(flags).unwrap();
        grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
        set_size(&master, columns, rows);
        let mut options = File::options();
        options.read(true).write(true).custom_flags(libc::O_NOCTTY);
        let slave = || options.open(ptsname_r(&master).unwrap()).unwrap();
        command.env("TERM", "xterm-256color").stdin(slave()).stdout(slave()).stderr(slave());
        // SAFETY: both calls are async-signal-safe, and touch no memory.
        unsafe {
            command.pre_exec(|| {
                libc::setsid();
                libc::ioctl(0, libc::TIOCSCTTY, 0);
                Ok(())
            });
        }
        let emulator = vt100::Parser::new(rows.try_into().unwrap(), columns.try_into().unwrap(), 0);
        Self { process: Process::spawn(&mut command), emulator, output: Vec::new(), master }
    }

    pub fn resize(&mut self, columns: u16, rows: u16) {
        self.read();
        self.emulator.set_size(rows.try_into().unwrap(), columns.try_into().unwrap());
        set_size(&self.master, columns, rows);
    }

    /// After a pause, as a hand would make: keys that come together are taken for a paste.
    pub fn press(&mut self, keys: &str) -> &mut Self {
        std::thread::sleep(Duration::from_millis(50));
        self.master.write_all(keys.as_bytes()).unwrap();
        self
    }

    /// The screen, once everything written so far is on it.
    pub fn read(&mut self) -> String {
        let known = self.output.len();
        let _ = self.master.read_to_end(&mut self.output);
        self.emulator.process(&self.output[known..]);
        self.emulator.screen().contents()
    }

    /// Runs of spaces count as one.
    pub fn until(&mut self, text: &str) -> &mut Self {
        let mut last = Shown(String::new());
        wait_for(&format!("`{text}` on the screen"), || {
            last.0 = self.read();
            last.0.split_whitespace().collect::<Vec<_>>().join(" ").contains(text).then_some(())
        });
        self
    }

    /// Reads on until the program ends.
    pub fn wait(&mut self) -> std::process::ExitStatus {
        wait_for("the program to end", || {
            let status = self.process.0.try_wait().unwrap();
            self.read();
            status
        })
    }

    /// As when an SSH connection drops.
    pub fn hang_up(self) -> Process {
        self.process
    }
}

/// Prints the screen if the wait for it fails.
struct Shown(String);

impl Drop for Shown {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.0);
        }
    }
}

fn set_size(master: &PtyMaster, ws_col: u16, ws_row: u16) {
    let size = Winsize { ws_col, ws_row, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: the descriptor is open, and `size` outlives the call.
    assert_eq!(unsafe { libc::ioctl(master.as_raw_fd(), libc::TIOCSWINSZ, &size) }, 0);
}
