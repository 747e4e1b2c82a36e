//! The lines of a text in any encoding, with any line ending, through one buffer.

use std::io::Read;

use encoding_rs::Encoding;

use crate::files::import::{FileError, Input, Result, limits};

const READ_BYTES: usize = 128 << 10;

pub struct Line<'a> {
    pub number: u64,
    /// UTF-8, unless the file is at fault.
    pub bytes: &'a [u8],
    /// False for a last line that nothing ends.
    pub is_ended: bool,
}

pub struct Lines {
    text: Box<dyn Read + Send>,
    buffer: Vec<u8>,
    start: usize,
    next_number: u64,
    at_end: bool,
}

impl Lines {
    pub fn new(input: &Input, encoding: &'static Encoding) -> Self {
        let text = input.as_text(encoding);
        Self { text: Box::new(text), buffer: Vec::new(), start: 0, next_number: 1, at_end: false }
    }

    /// A line break inside a quoted cell does not end the line.
    pub fn next_line(&mut self) -> Result<Option<Line<'_>>> {
        let Some((length, ending, inner_breaks)) = self.find_line()? else { return Ok(None) };
        let (number, start) = (self.next_number, self.start);
        self.pass(1 + inner_breaks, length + ending);
        Ok(Some(Line { number, bytes: &self.buffer[start..][..length], is_ended: ending > 0 }))
    }

    /// The next line's number, and the text from it on: the whole of that line at least.
    pub fn peek(&mut self) -> Result<Option<(u64, &[u8])>> {
        Ok(self.find_line()?.map(|_| (self.next_number, &self.buffer[self.start..])))
    }

    pub fn pass(&mut self, lines: u64, bytes: usize) {
        self.start += bytes;
        self.next_number += lines;
    }

    /// The lengths of the next line and of its ending, and the number of breaks within it.
    fn find_line(&mut self) -> Result<Option<(usize, usize, u64)>> {
        let found = loop {
            let rest = &self.buffer[self.start..];
            match find_end(rest) {
                // The byte after it decides whether a CR ends the line alone.
                Some((end, breaks)) if end + 1 < rest.len() || self.at_end => {
                    break (end, if rest[end..].starts_with(b"\r\n") { 2 } else { 1 }, breaks);
                }
                _ if !self.at_end => self.refill()?,
                _ if rest.is_empty() => return Ok(None),
                _ if rest.trim_ascii_end().iter().any(|byte| b"\r\n".contains(byte)) => {
                    return Err(
                        self.error("a quote opens here and never closes; close or remove it")
                    );
                }
                _ => break (rest.len(), 0, 0),
            }
        };
        Ok(Some(found))
    }

    fn refill(&mut self) -> Result<()> {
        self.buffer.drain(..std::mem::take(&mut self.start));
        if self.buffer.len() > limits::LINE_BYTES {
            return Err(
                self.error("the line is over 1 MiB; is this a table, and are its quotes closed?")
            );
        }
        let held = self.buffer.len();
        self.buffer.resize(held + READ_BYTES, 0);
        let count = self.text.read(&mut self.buffer[held..])?;
        self.buffer.truncate(held + count);
        self.at_end = count == 0;
        Ok(())
    }

    fn error(&self, problem: &str) -> FileError {
        FileError::on_line(self.next_number, problem)
    }
}

/// Where the first line ends, and how many line breaks its quoted cells hold.
#[inline]
fn find_end(text: &[u8]) -> Option<(usize, u64)> {
    let (mut at, mut breaks) = (0, 0);
    loop {
        at += memchr::memchr3(b'\n', b'\r', b'"', &text[at..])?;
        if text[at] != b'"' {
            return Some((at, breaks));
        }
        // A quote in the middle of a cell is an inch mark.
        if at == 0 || b",;\t| ".contains(&text[at - 1]) {
            let length = quoted_length(&text[at + 1..])?;
            breaks += memchr::memchr_iter(b'\n', &text[at..=at + length]).count() as u64;
            at += length + 1;
        }
        at += 1;
    }
}

/// Of what follows an opening quote, how much comes before the closing one.
pub fn quoted_length(text: &[u8]) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr::memchr(b'"', &text[at..])?;
        if text.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}
