//! A file's bytes, which can be read any number of times.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;
use indicatif::ProgressBar;

use super::{FileError, ImportOptions, Result, Warnings};
use crate::signal::encoding_of;

const TELLING_BYTES: usize = 64 << 10;

type ReadAt = dyn Fn(&mut [u8], u64) -> io::Result<usize> + Send + Sync;

/// Each clone has its own position. What is appended to the file after opening is not seen, so
/// every pass reads the same.
#[derive(Clone)]
pub struct Input {
    read_at: Arc<ReadAt>,
    len: u64,
    position: u64,
}

impl Input {
    pub fn open(path: &Path, progress: &ProgressBar) -> Result<Self> {
        let unreadable = |error| FileError::new(format!("cannot read it: {error}"));
        if !path.metadata().map_err(unreadable)?.is_file() {
            return Err(FileError::new("it is a folder, a pipe or a device; give a saved file"));
        }
        Self::from_file(File::open(path).map_err(unreadable)?, progress)
    }

    pub fn from_file(file: File, progress: &ProgressBar) -> Result<Self> {
        let (len, progress) = (file.metadata()?.len(), progress.clone());
        progress.inc_length(len);
        let read_at = move |buffer: &mut [u8], position| {
            file.read_at(buffer, position).inspect(|count| progress.inc(*count as u64))
        };
        Ok(Self { read_at: Arc::new(read_at), len, position: 0 })
    }

    #[cfg(any(test, fuzzing))]
    pub fn from_bytes(bytes: &[u8]) -> Self {
        let (len, bytes) = (bytes.len() as u64, bytes.to_vec());
        let read_at = move |buffer: &mut [u8], position| (&bytes[position as usize..]).read(buffer);
        Self { read_at: Arc::new(read_at), len, position: 0 }
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// Exactly `count` bytes. A length that the file merely claims allocates nothing.
    pub fn bytes_at(&self, position: u64, count: usize) -> io::Result<Vec<u8>> {
        if count as u64 > self.len.saturating_sub(position) {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let mut bytes = vec![0; count];
        Self { position, ..self.clone() }.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// A reader of exactly `count` bytes.
    pub fn range(&self, position: u64, count: u64) -> io::Result<io::Take<Self>> {
        if count > self.len.saturating_sub(position) {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(Self { position, ..self.clone() }.take(count))
    }

    /// Only names and units depend on the choice between legacy encodings, never numbers.
    pub fn encoding(
        &self,
        options: &ImportOptions,
        warnings: &mut Warnings,
    ) -> io::Result<&'static Encoding> {
        if let Some(given) = options.encoding {
            return Ok(given);
        }
        let found = encoding_of(&self.head(TELLING_BYTES)?);
        if found.output_encoding() != UTF_8 {
            warnings.add(format!("it is not UTF-8: read as {} (--encoding)", found.name()));
        }
        Ok(found)
    }

    /// In UTF-8, without a byte-order mark.
    pub fn as_text(&self, encoding: &'static Encoding) -> impl Read + Send + use<> {
        DecodeReaderBytesBuilder::new()
            .encoding((encoding != UTF_8).then_some(encoding))
            .utf8_passthru(true)
            .strip_bom(true)
            .build(self.clone())
    }

    /// Up to `count` bytes from the start.
    pub fn head(&self, count: usize) -> io::Result<Vec<u8>> {
        self.bytes_at(0, self.len.min(count as u64) as usize)
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.len.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        let count = (self.read_at)(&mut buffer[..wanted], self.position)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.len.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
