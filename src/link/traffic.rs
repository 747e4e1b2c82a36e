//! The last messages of a link, kept raw so that the busy path only copies a few bytes.

use std::collections::VecDeque;

use super::TrafficLine;
use crate::signal::{Timestamp, printable};

const KEPT_MESSAGES: usize = 64;
const KEPT_BYTES: usize = 240;

#[derive(Default)]
struct Entry {
    time: Timestamp,
    sent: bool,
    start: Vec<u8>,
    length: usize,
    error: Option<String>,
}

pub struct Traffic {
    entries: VecDeque<Entry>,
    is_binary: bool,
}

impl Traffic {
    pub fn new(is_binary: bool) -> Self {
        Self { entries: VecDeque::new(), is_binary }
    }

    pub fn record(&mut self, time: Timestamp, sent: bool, bytes: &[u8]) {
        let oldest = (self.entries.len() == KEPT_MESSAGES).then(|| self.entries.pop_front());
        let mut start = oldest.flatten().unwrap_or_default().start;
        start.clear();
        start.extend_from_slice(&bytes[..bytes.len().min(KEPT_BYTES)]);
        self.entries.push_back(Entry { time, sent, start, length: bytes.len(), error: None });
    }

    pub fn mark_last(&mut self, error: &str) {
        if let Some(entry) = self.entries.back_mut() {
            entry.error = Some(error.to_owned());
        }
    }

    pub fn lines(&self) -> Vec<TrafficLine> {
        let line = |entry: &Entry| {
            let mut text = if self.is_binary || looks_binary(&entry.start) {
                let bytes = entry.start.iter().take(KEPT_BYTES / 3);
                bytes.map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
            } else {
                printable(String::from_utf8_lossy(&entry.start).trim_end()).into_owned()
            };
            if entry.length > KEPT_BYTES / 3 && text.len() >= KEPT_BYTES - 1 {
                text += &format!("… ({} bytes)", entry.length);
            }
            TrafficLine { time: entry.time, sent: entry.sent, text, error: entry.error.clone() }
        };
        self.entries.iter().map(line).collect()
    }
}

/// Whether over a fifth of the bytes are no text, as at the wrong baud rate.
pub fn looks_binary(bytes: &[u8]) -> bool {
    let bytes = &bytes[..bytes.len().min(KEPT_BYTES)];
    let odd = bytes.utf8_chunks().map(|chunk| {
        let is_odd = |c: &char| c.is_control() && !c.is_whitespace();
        chunk.invalid().len() + chunk.valid().chars().filter(is_odd).count()
    });
    odd.sum::<usize>() * 5 > bytes.len()
}
