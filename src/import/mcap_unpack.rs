//! Unpacks the chunks of an MCAP file. The library's own decoders would have the whole of LZ4's C
//! code built, and zstd's obsolete formats and dictionary trainer.

use std::collections::VecDeque;
use std::io::{self, Read};

use lz4_flex::frame::FrameDecoder;
use mcap::sans_io::decompressor::{DecompressResult, Decompressor};
use mcap::{McapError, McapResult};
use zstd::stream::raw::{Decoder, Operation};

/// More than LZ4's largest block, of 4 MiB, with its headers.
const LZ4_READ_AHEAD_BYTES: usize = 5 << 20;

pub struct Zstd(Decoder<'static>);

impl Zstd {
    pub fn new() -> io::Result<Self> {
        Decoder::new().map(Self)
    }
}

impl Decompressor for Zstd {
    fn name(&self) -> &'static str {
        "zstd"
    }

    fn next_read_size(&self) -> usize {
        0
    }

    fn decompress(&mut self, packed: &[u8], plain: &mut [u8]) -> McapResult<DecompressResult> {
        let done = self.0.run_on_buffers(packed, plain).map_err(undecodable)?;
        Ok(DecompressResult { consumed: done.bytes_read, wrote: done.bytes_written })
    }

    fn reset(&mut self) -> McapResult<()> {
        Ok(self.0.reinit()?)
    }
}

/// The decoder cannot pause within a block, so its queue always holds a whole one.
pub struct Lz4(FrameDecoder<VecDeque<u8>>);

impl Lz4 {
    pub fn new() -> Self {
        Self(FrameDecoder::new(VecDeque::new()))
    }
}

impl Decompressor for Lz4 {
    fn name(&self) -> &'static str {
        "lz4"
    }

    fn next_read_size(&self) -> usize {
        LZ4_READ_AHEAD_BYTES - self.0.get_ref().len()
    }

    fn decompress(&mut self, packed: &[u8], plain: &mut [u8]) -> McapResult<DecompressResult> {
        let consumed = packed.len().min(self.next_read_size());
        self.0.get_mut().extend(&packed[..consumed]);
        Ok(DecompressResult { consumed, wrote: self.0.read(plain).map_err(undecodable)? })
    }

    fn reset(&mut self) -> McapResult<()> {
        *self = Self::new();
        Ok(())
    }
}

fn undecodable(error: io::Error) -> McapError {
    McapError::DecompressionError(error.to_string())
}
