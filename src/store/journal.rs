//! The journal's file: lines that are only ever added, each holding the hash of the one before.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::files::{ANYONE, Stamp, write_atomically};
use super::folder::STORE_FILE;
use super::{AtPath, Result, StoreError, VERSION, damaged};
use crate::record::journal::{Fact, Line};
use crate::record::{Head, Location};
use crate::signal::Timestamp;

pub const FILE: &str = "journal.jsonl";
/// Of the entries. A release that writes others first adds an `opened` with its own.
pub const JOURNAL_VERSION: u32 = 1;
/// Several times the largest plan or profile.
const MOST_LINE_BYTES: u64 = 32 << 20;
/// Any watcher may ask for lines.
const MOST_ANSWER_BYTES: usize = 64 << 20;

/// What `store.json` keeps of the journal, so that the loss of its end is noticed.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Anchor {
    /// The hash of its first entry, which tells it from any other journal.
    pub first: String,
    pub head: Head,
}

#[derive(Serialize, Deserialize)]
struct StoreFile {
    version: u32,
    journal: Option<Anchor>,
}

impl Anchor {
    pub fn read(dir: &Path) -> Option<Self> {
        serde_json::from_slice::<StoreFile>(&std::fs::read(dir.join(STORE_FILE)).ok()?)
            .ok()?
            .journal
    }

    /// If a power cut undoes this, the one before is still true.
    pub fn write(&self, dir: &Path) -> Result<()> {
        let path = dir.join(STORE_FILE);
        let file = StoreFile { version: VERSION, journal: Some(self.clone()) };
        write_atomically(&path, &serde_json::to_vec_pretty(&file).at(&path)?, ANYONE)
    }

    /// Takes in the line that has this number, and gives where it is found again.
    fn advance(&mut self, entry: u64, text: &[u8], offset: u64) -> Location {
        let (sha256, check) = hash(text);
        if self.first.is_empty() {
            self.first.clone_from(&sha256);
        }
        self.head = Head { entries: entry.max(self.head.entries.saturating_add(1)), sha256 };
        Location { offset, bytes: text.len() as u32, check }
    }

    fn previous(&self) -> String {
        if self.head.entries == 0 { "0".repeat(64) } else { self.head.sha256.clone() }
    }
}

fn hash(text: &[u8]) -> (String, u64) {
    let sum: [u8; 32] = Sha256::digest(text).into();
    (hex::encode(sum), u64::from_be_bytes(std::array::from_fn(|at| sum[at])))
}

/// What reading a journal from its start has found.
#[derive(Debug, Default)]
pub struct Reading {
    pub reached: Anchor,
    /// The first fault that no later `break` entry answers for.
    pub fault: Option<String>,
    /// Up to the end of the last line that counts. What follows was torn by a crash.
    end: u64,
}

/// Visits each entry that can be read, with its hash. `anchor` must have been read first.
pub fn read(
    path: &Path,
    anchor: Option<&Anchor>,
    mut visit: impl FnMut(Line, Location, &str) -> Result<()>,
) -> Result<Reading> {
    let (mut found, mut text) = (Reading::default(), Vec::new());
    let mut owed = anchor.map(|anchor| &anchor.head);
    let mut lines = match File::open(path) {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => None,
        file => Some(BufReader::with_capacity(1 << 20, file.at(path)?)),
    };
    while let Some(lines) = &mut lines
        && lines.take(MOST_LINE_BYTES).read_until(b'\n', &mut text).at(path)? > 0
    {
        let body = text.strip_suffix(b"\n").unwrap_or(&text);
        let (line, before) = (serde_json::from_slice::<Line>(body), found.reached.head.entries);
        let is_last = lines.fill_buf().at(path)?.is_empty();
        if line.is_err() && is_last && body.len() == text.len() && owed.is_none() {
            break;
        }
        let previous = found.reached.previous();
        let location =
            found.reached.advance(line.as_ref().map_or(0, |it| it.entry), body, found.end);
        owed.take_if(|head| **head == found.reached.head);
        match line {
            Ok(Line { fact: Fact::Opened { version }, .. }) if version > JOURNAL_VERSION => {
                return Err(StoreError::Newer { path: path.to_owned(), found: version });
            }
            Ok(line) => {
                if matches!(line.fact, Fact::Break { .. }) {
                    found.fault = None;
                }
                if line.previous != previous {
                    let fault = format!("entry {before} was altered, or what followed it removed");
                    found.fault.get_or_insert(fault);
                }
                visit(line, location, &found.reached.head.sha256)?;
            }
            Err(_) => {
                found.fault.get_or_insert(format!("entry {} cannot be read", before + 1));
            }
        }
        found.end += text.len() as u64;
        text.clear();
    }
    let lost =
        owed.map(|head| format!("its last entry was {}, which is gone or altered", head.entries));
    Ok(Reading { fault: found.fault.or(lost), ..found })
}

/// The lines at these places, each ended by a line feed.
pub fn lines_at(path: &Path, locations: &[Location]) -> Result<Vec<u8>> {
    let (file, mut lines) = (File::open(path).at(path)?, Vec::new());
    for Location { offset, bytes, check } in locations {
        let (start, end) = (lines.len(), lines.len() + *bytes as usize);
        if end > MOST_ANSWER_BYTES {
            return Err(StoreError::Refused("too much of the journal was asked for".to_owned()));
        }
        lines.resize(end, 0);
        if file.read_exact_at(&mut lines[start..], *offset).is_err()
            || hash(&lines[start..]).1 != *check
        {
            return Err(damaged(format!("{} has changed at byte {offset}", path.display())));
        }
        lines.push(b'\n');
    }
    Ok(lines)
}

/// For one writer at a time.
pub struct Journal {
    pub path: PathBuf,
    pub reached: Anchor,
    file: File,
    /// Of what is on the disk.
    end: u64,
    pending: Vec<u8>,
}

impl Journal {
    /// Until it is told what it has `reached`, it must not be added to.
    pub fn open(dir: &Path) -> Result<Self> {
        let path = dir.join(FILE);
        let file = File::options().create(true).read(true).append(true).mode(0o640).open(&path);
        let (file, folder) = (file.at(&path)?, dir.metadata().at(dir)?);
        let state = file.metadata().at(&path)?;
        if state.len() == 0 && state.uid() == 0 {
            // One that root kept would be closed to the service.
            std::os::unix::fs::fchown(&file, Some(folder.uid()), Some(folder.gid())).at(&path)?;
        }
        Ok(Self { path, reached: Anchor::default(), file, end: state.len(), pending: Vec::new() })
    }

    /// Goes on from the last line that counts.
    pub fn resume(&mut self, reading: Reading) -> Result<()> {
        if reading.end < self.end {
            self.file.set_len(reading.end).at(&self.path)?;
        }
        (self.reached, self.end) = (reading.reached, reading.end);
        let mut last = *b"\n";
        if let Some(offset) = self.end.checked_sub(1) {
            self.file.read_exact_at(&mut last, offset).at(&self.path)?;
        }
        self.pending.extend((last != *b"\n").then_some(b'\n'));
        Ok(())
    }

    pub fn stamp(&self) -> Result<Stamp> {
        Ok(Stamp::of(&self.file.metadata().at(&self.path)?))
    }

    /// It is in memory until [`Self::sync`].
    pub fn add(&mut self, session: Option<String>, fact: Fact) -> Result<(Line, Location)> {
        let (entry, previous) =
            (self.reached.head.entries.saturating_add(1), self.reached.previous());
        let line = Line { entry, previous, written: Timestamp::now(), session, fact };
        let text = serde_json::to_vec(&line).at(&self.path)?;
        let location = self.reached.advance(entry, &text, self.end + self.pending.len() as u64);
        self.pending.extend(text.iter().chain(b"\n"));
        Ok((line, location))
    }

    pub fn pending_bytes(&self) -> usize {
        self.pending.len()
    }

    /// Puts all on the disk, or none.
    pub fn sync(&mut self) -> Result<()> {
        if self.pending.is_empty() {
            return Ok(());
        }
        let written = self.file.write_all(&self.pending).and_then(|()| self.file.sync_data());
        written.inspect_err(|_| drop(self.file.set_len(self.end))).at(&self.path)?;
        if self.end == 0 {
            self.path.parent().map_or(Ok(()), super::files::sync_folder)?;
        }
        self.end += std::mem::take(&mut self.pending).len() as u64;
        Ok(())
    }
}
