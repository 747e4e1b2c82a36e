//! Takes loggers' over-range codes out of a file's samples, and marks where they were.

use super::Warnings;
use crate::record::{Batch, EventKind};
use crate::signal::{Timestamp, is_code};

/// A run of codes is marked once in this time.
const MARK_EVERY_S: f64 = 0.1;

/// `warnings` hears of each channel that had any.
pub fn leave_out(piece: &mut Batch, warnings: &mut Warnings) {
    for block in &mut piece.blocks {
        if !block.has_codes() {
            continue;
        }
        let is_code = |value: &f64| is_code(block.channel.role, *value);
        let (codes, kept): (Vec<_>, Vec<_>) = block.samples().partition(|(_, it)| is_code(it));
        (block.times, block.values) = kept.into_iter().unzip();
        let name = &block.channel.name;
        warnings
            .add(format!("`{name}` has infinite values or a logger's error codes: left as gaps"));
        let Some(role) = block.channel.role else { continue };
        let mut marked: Option<Timestamp> = None;
        for (time, _) in codes {
            if marked.is_none_or(|marked| (time - marked).abs() >= MARK_EVERY_S) {
                let (source, cause) = (role.to_string(), "over range, or an error code".to_owned());
                piece.events.push(EventKind::Gap { source, cause, samples: None }.at(time));
                marked = Some(time);
            }
        }
    }
}
