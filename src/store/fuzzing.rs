//! The store's block format, from behind its checksum, where a fuzzer could not otherwise reach.

use super::{Chunk, envelope};
use crate::record::{Batch, EventKind};
use crate::signal::{Block, Role, Timestamp};

type Parser = fn(&[u8]);

pub const PARSERS: &[(&str, Parser)] =
    &[("chunk", |plain| drop(envelope::pack(plain).and_then(|bytes| Chunk::decode(&bytes))))];

pub fn seeds(_parser: &str) -> Vec<Vec<u8>> {
    let blocks = vec![Block::regular(Role::Thrust, Timestamp::ZERO, 0.001, [1.5, 80.25, 3.0])];
    let batch = Batch {
        blocks,
        events: vec![EventKind::Simulated.at(Timestamp::ZERO)],
        ..Batch::default()
    };
    let sealed = Chunk { checkpoint: None, batches: vec![batch] }.encode();
    sealed.and_then(|bytes| envelope::unpack(&bytes)).into_iter().collect()
}
