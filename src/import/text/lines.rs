//! The lines of a text in any encoding, with any line ending, through one buffer.

use std::io::Read;

use encoding_rs::{Encoding, GBK, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::import::{FileError, Input, Result, Warnings, limits};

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
        let text = DecodeReaderBytesBuilder::new()
            .encoding((encoding != UTF_8).then_some(encoding))
            .utf8_passthru(true)
            .strip_bom(true)
            .build(input.clone());
        Self { text: Box::new(text), buffer: Vec::new(), start: 0, next_number: 1, at_end: false }
    }

    /// For a text whose first line is a heading that the file itself lacks.
    pub fn numbered_from(self, next_number: u64) -> Self {
        Self { next_number, ..self }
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

/// Only names and units depend on the choice between legacy encodings, never numbers.
pub fn guess_encoding(head: &[u8], warnings: &mut Warnings) -> &'static Encoding {
    if let Some((marked, _)) = Encoding::for_bom(head) {
        return marked;
    }
    let zeros = |first| head.iter().skip(first).step_by(2).filter(|byte| **byte == 0).count();
    match (zeros(0) > head.len() / 4, zeros(1) > head.len() / 4) {
        (false, true) => return UTF_16LE,
        (true, false) => return UTF_16BE,
        _ => {}
    }
    // The head may end in the middle of a character.
    let head = &head[..head.iter().rposition(u8::is_ascii).map_or(head.len(), |last| last + 1)];
    let (mut sound, mut broken) = (0, 0);
    for chunk in head.utf8_chunks() {
        sound += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        broken += chunk.invalid().len();
    }
    if sound >= 2 * broken {
        return UTF_8;
    }
    let encoding = if looks_chinese(head) { GBK } else { WINDOWS_1252 };
    warnings.add(format!("it is not UTF-8: read as {} (--encoding)", encoding.name()));
    encoding
}

/// GBK's high bytes come in pairs, whereas accents stand alone or inside Latin words.
fn looks_chinese(head: &[u8]) -> bool {
    let (mut balance, mut at) = (0_isize, 0);
    for run in head.chunk_by(|a, b| a.is_ascii() == b.is_ascii()) {
        if !run.is_ascii() {
            let is_letter = |index| head.get(index).is_some_and(u8::is_ascii_lowercase);
            let in_word = at > 0 && is_letter(at - 1) && is_letter(at + run.len());
            balance += if run.len() % 2 == 0 && !in_word { 1 } else { -2 };
        }
        at += run.len();
    }
    balance > 0 && GBK.decode_without_bom_handling_and_without_replacement(head).is_some()
}
