//! Cuts a stream of bytes into lines or binary frames, however the bytes are delivered.

use super::{Unreadable, binary, malformed};
use crate::config::cell::Framing;

pub const MAX_LINE_BYTES: usize = 1 << 16;
/// Noise that leads to no frame is reported after this many bytes.
const NOISE_BYTES: usize = 256;
const STX: u8 = 0x02;
const ETX: u8 = 0x03;

pub struct Framer {
    /// With none, messages are lines.
    framing: Option<Framing>,
    buffer: Vec<u8>,
    /// Bytes of the buffer that are dealt with.
    used: usize,
    /// Bytes after those that are known to hold no line end.
    searched: usize,
    noise: usize,
    in_partial_line: bool,
}

enum Candidate {
    Frame(usize),
    Incomplete,
    Noise,
}

impl Framer {
    pub fn new(framing: Option<Framing>) -> Self {
        Self { framing, buffer: Vec::new(), used: 0, searched: 0, noise: 0, in_partial_line: false }
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.buffer.drain(..std::mem::take(&mut self.used));
        self.buffer.extend_from_slice(bytes);
    }

    /// For a stream joined in mid-line, where the end of `250.5` would read as `0.5`.
    pub fn skip_partial_line(&mut self) {
        self.in_partial_line = true;
    }

    /// Takes the bytes that are not yet a message, so that the next byte starts one.
    pub fn take_rest(&mut self) -> Vec<u8> {
        let rest = self.buffer.split_off(self.used);
        *self = Self::new(self.framing.take());
        rest
    }

    pub fn next_message(&mut self) -> Option<Result<Vec<u8>, Unreadable>> {
        if self.framing.is_some() { self.next_frame() } else { self.next_line() }
    }

    fn next_line(&mut self) -> Option<Result<Vec<u8>, Unreadable>> {
        loop {
            let rest = &self.buffer[self.used..];
            let end = memchr::memchr3(b'\r', b'\n', ETX, &rest[self.searched..]);
            let length = end.map_or(rest.len(), |end| self.searched + end);
            if end.is_none() && length <= MAX_LINE_BYTES {
                self.searched = length;
                return None;
            }
            let line = rest[..length].rsplit(|byte| *byte == STX).next().unwrap_or_default();
            let line = unpadded(line);
            self.used += length + usize::from(end.is_some());
            self.searched = 0;
            let is_partial = std::mem::replace(&mut self.in_partial_line, end.is_none());
            if !is_partial && length > MAX_LINE_BYTES {
                let limit = MAX_LINE_BYTES >> 10;
                return Some(Err(malformed(format!("a line is over the limit of {limit} KiB"))));
            }
            if !is_partial && !line.trim_ascii().is_empty() {
                return Some(Ok(line.to_vec()));
            }
        }
    }

    fn next_frame(&mut self) -> Option<Result<Vec<u8>, Unreadable>> {
        loop {
            let rest = &self.buffer[self.used..];
            match candidate(self.framing.as_ref()?, rest) {
                Candidate::Incomplete => return None,
                Candidate::Frame(length) if self.noise == 0 => {
                    self.used += length;
                    return Some(Ok(rest[..length].to_vec()));
                }
                Candidate::Noise if self.noise < NOISE_BYTES => {
                    self.used += 1;
                    self.noise += 1;
                }
                Candidate::Frame(_) | Candidate::Noise => {
                    let count = std::mem::take(&mut self.noise);
                    return Some(Err(malformed(format!("{count} bytes made no valid frame"))));
                }
            }
        }
    }
}

/// Without the NULs by which a device fills its buffer up after the line before, or before the end.
pub fn unpadded(mut bytes: &[u8]) -> &[u8] {
    while let [0, rest @ ..] | [rest @ .., 0] = bytes {
        bytes = rest;
    }
    bytes
}

/// What stands at the start of `bytes`.
fn candidate(framing: &Framing, bytes: &[u8]) -> Candidate {
    if bytes.iter().zip(&framing.sync.0).any(|(byte, sync)| byte != sync) {
        return Candidate::Noise;
    }
    let length = match framing.length_at.map(usize::from) {
        None => framing.max_length(),
        Some(at) => {
            let number = framing.length_number();
            let Some(stated) = bytes.get(at..).and_then(|field| number.read(field)) else {
                return Candidate::Incomplete;
            };
            let header = (at + number.kind.size()) as f64;
            let length = header + stated + f64::from(framing.length_adds);
            if !(length > header && length <= framing.max_length() as f64) {
                return Candidate::Noise;
            }
            length as usize
        }
    };
    match bytes.get(..length) {
        None => Candidate::Incomplete,
        Some(frame) if binary::is_intact(framing, frame) => Candidate::Frame(length),
        Some(_) => Candidate::Noise,
    }
}
