//! The service's log.

use std::io::{self, Write};
use std::sync::mpsc::{self, SyncSender};

const QUEUED_LINES: usize = 1000;

/// Lines pass through a thread, and are dropped if it falls behind: stderr may be a terminal that
/// nobody reads, which must not stop the recording. The session holds the same events.
pub fn log_to_stderr() {
    let (queue, lines) = mpsc::sync_channel::<Vec<u8>>(QUEUED_LINES);
    std::thread::spawn(move || lines.iter().for_each(|line| drop(io::stderr().write_all(&line))));
    let logger = tracing_subscriber::fmt()
        .with_ansi(false)
        .with_target(false)
        .with_writer(move || Queued(queue.clone()));
    let _ = logger.try_init();
}

struct Queued(SyncSender<Vec<u8>>);

impl Write for Queued {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let _ = self.0.try_send(line.to_vec());
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
