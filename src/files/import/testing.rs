//! Reading bytes the way the commands read files.

use clap::Parser;

use super::{ImportOptions, Source};
use crate::signal::{Block, Role};

#[derive(Parser)]
struct Flags {
    #[command(flatten)]
    options: ImportOptions,
}

pub fn options(flags: &str) -> ImportOptions {
    Flags::parse_from(std::iter::once(String::new()).chain(shlex::split(flags).unwrap())).options
}

#[track_caller]
pub fn read(bytes: impl AsRef<[u8]>, flags: &str) -> Source {
    let bytes = bytes.as_ref();
    Source::from_bytes(bytes, &options(flags))
        .unwrap_or_else(|error| panic!("{error}, in {:?}", String::from_utf8_lossy(bytes)))
}

#[track_caller]
pub fn refusal(bytes: impl AsRef<[u8]>, flags: &str) -> String {
    let error = Source::from_bytes(bytes.as_ref(), &options(flags)).err().expect("it was read");
    error.to_string().trim_start_matches("bytes").trim_start_matches([':', ',', ' ']).to_owned()
}

/// Seconds from the origin, and values, of the channel with this name or role.
pub fn samples(source: &Source, channel: &str) -> Vec<(f64, f64)> {
    let origin = source.info().span.origin();
    let is_it = |block: &Block| {
        block.channel.name == channel || block.channel.role.map(Role::name) == Some(channel)
    };
    let blocks: Vec<_> =
        source.batches().unwrap().flat_map(|it| it.unwrap().blocks).filter(is_it).collect();
    blocks.iter().flat_map(Block::samples).map(|(time, value)| (time - origin, value)).collect()
}

#[track_caller]
pub fn assert_warns(source: &Source, words: &str) {
    let warnings = &source.info().warnings;
    assert!(warnings.iter().any(|warning| warning.contains(words)), "no `{words}` in {warnings:?}");
}
