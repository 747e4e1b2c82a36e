//! A pseudo-terminal in place of a serial port, under a name that stays put from run to run.

use std::io;
use std::path::{Path, PathBuf};

use tokio_serial::{SerialPort, SerialStream};

pub struct Port {
    pub device_end: SerialStream,
    /// Held open, or the device's end would fail whenever no program has the port.
    _host_end: SerialStream,
    _link: Link,
}

impl Port {
    pub fn open(link: &Path) -> io::Result<Self> {
        let (device_end, host_end) = SerialStream::pair()?;
        if link.is_symlink() {
            std::fs::remove_file(link)?;
        }
        std::os::unix::fs::symlink(host_end.name().unwrap_or_default(), link)?;
        Ok(Self { device_end, _host_end: host_end, _link: Link(link.to_owned()) })
    }
}

/// Removed at the end: the pseudo-terminal's number may next belong to somebody's shell.
struct Link(PathBuf);

impl Drop for Link {
    fn drop(&mut self) {
        let _ = std::fs::remove_file(&self.0);
    }
}
