//! The store's block format, from behind its checksum, where a fuzzer could not otherwise reach.

use super::segment::{MARK, salvage};
use super::{Chunk, envelope};
use crate::record::journal::Line;
use crate::record::{Batch, EventKind};
use crate::signal::{Block, Role, Timestamp};

type Parser = fn(&[u8]);

pub const PARSERS: &[(&str, Parser)] = &[
    ("chunk", |plain| drop(envelope::pack(plain).and_then(|bytes| Chunk::decode(&bytes)))),
    ("block", block),
    ("journal", |line| drop(serde_json::from_slice::<Line>(line))),
];

/// Whatever is salvaged must stand in the file, byte for byte.
fn block(body: &[u8]) {
    let log = [MARK, &crc32fast::hash(body).to_be_bytes(), body].concat();
    for found in salvage(&log).values() {
        assert!(memchr::memmem::find(&log, found).is_some());
    }
}

pub fn seeds(parser: &str) -> Vec<Vec<u8>> {
    if parser == "journal" {
        let released = include_str!("../../tests/fixtures/journal-v1/journal.jsonl");
        return released.lines().map(Vec::from).collect();
    }
    if parser == "block" {
        // Of chunk 7, block 0 of 1, with 3 bytes.
        return vec![b"\0\0\0\x07\0\0\0\x01\0\x03abc".into()];
    }
    let blocks = vec![Block::regular(Role::Thrust, Timestamp::ZERO, 0.001, [1.5, 80.25, 3.0])];
    let batch = Batch {
        blocks,
        events: vec![EventKind::Simulated.at(Timestamp::ZERO)],
        ..Batch::default()
    };
    let sealed = Chunk::of(batch).encode();
    sealed.and_then(|bytes| envelope::unpack(&bytes)).into_iter().collect()
}
