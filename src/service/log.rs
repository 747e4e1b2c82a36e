//! The service's log.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, SyncSender};

const QUEUED_LINES: usize = 1000;
const MAX_FILE_BYTES: u64 = 16 << 20;

/// Lines pass through a thread, and are dropped if it falls behind: stderr may be a terminal that
/// nobody reads, which must not stop the recording. The session holds the same events.
pub fn start_log(file: Option<PathBuf>) {
    let (queue, lines) = mpsc::sync_channel::<Vec<u8>>(QUEUED_LINES);
    let write = move |line: Vec<u8>| match &file {
        Some(path) => append(path, &line, MAX_FILE_BYTES),
        None => io::stderr().write_all(&line),
    };
    std::thread::spawn(move || lines.into_iter().map(write).for_each(drop));
    let logger = tracing_subscriber::fmt()
        .with_ansi(false)
        .with_target(false)
        .with_writer(move || Queued(queue.clone()));
    let _ = logger.try_init();
}

/// A full file replaces the one before it, as `NAME.1`. Opening it anew lets logrotate move it.
fn append(path: &Path, line: &[u8], most_bytes: u64) -> io::Result<()> {
    if path.metadata().is_ok_and(|file| file.is_file() && file.len() >= most_bytes) {
        fs::rename(path, path.with_added_extension("1"))?;
    }
    File::options().create(true).append(true).open(path)?.write_all(line)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_last_two_files_are_kept() {
        let dir = tempfile::tempdir().unwrap();
        for line in ["a", "b", "c", "d", "e"] {
            append(&dir.path().join("log"), line.as_bytes(), 2).unwrap();
        }
        let read = |name| fs::read_to_string(dir.path().join(name)).unwrap();
        assert_eq!([read("log.1"), read("log")], ["cd", "e"]);
    }
}
