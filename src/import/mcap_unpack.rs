//! Unpacks the chunks of an MCAP file. The library's own decoders would have all of LZ4's C code
//! built, and zstd's obsolete formats and dictionary trainer.

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

use lz4_flex::frame::FrameDecoder;
use mcap::sans_io::decompressor::{DecompressResult, Decompressor};
use mcap::{McapError, McapResult};
use zstd::stream::raw::{Decoder, Operation};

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

/// The decoder cannot pause within a block, so it is given one whole block at a time. A file that
/// is cut off then loses only its last block.
pub struct Lz4 {
    decoder: FrameDecoder<VecDeque<u8>>,
    /// Those of the frame that is being read.
    flags: Option<u8>,
    /// Bytes that the decoder has unpacked and not yet given.
    ready: usize,
    /// The length of the header or block that comes next, once that is known.
    wanted: usize,
}

impl Lz4 {
    const BLOCK_CHECKSUMS: u8 = 1 << 4;
    const CONTENT_SIZE: u8 = 1 << 3;
    const CONTENT_CHECKSUM: u8 = 1 << 2;
    const DICTIONARY: u8 = 1;
    const NOT_COMPRESSED: u32 = 1 << 31;
    const END_MARK: [u8; 4] = [0; 4];

    pub fn new() -> Self {
        Self { decoder: FrameDecoder::new(VecDeque::new()), flags: None, ready: 0, wanted: 0 }
    }

    /// The length of the header, block or end mark that `packed` starts with.
    fn length_of_next(&self, packed: &[u8]) -> Option<usize> {
        let flags = self.flags.or_else(|| packed.get(4).copied())?;
        let extra = |flag, bytes| if flags & flag == 0 { 0 } else { bytes };
        Some(match (self.flags, *packed.first_chunk()?) {
            (None, _) => 7 + extra(Self::CONTENT_SIZE, 8) + extra(Self::DICTIONARY, 4),
            (_, Self::END_MARK) => 4 + extra(Self::CONTENT_CHECKSUM, 4),
            (_, size) => {
                let data = u32::from_le_bytes(size) & !Self::NOT_COMPRESSED;
                4 + data as usize + extra(Self::BLOCK_CHECKSUMS, 4)
            }
        })
    }

    /// Takes the header, block or end mark that comes next, if all of it is there.
    fn take_next(&mut self, packed: &[u8]) -> io::Result<usize> {
        self.wanted = self.length_of_next(packed).unwrap_or(0);
        let Some(next) = packed.get(..self.wanted).filter(|it| !it.is_empty()) else {
            return Ok(0);
        };
        self.decoder.get_mut().extend(next);
        if self.flags.is_some() {
            self.ready = self.decoder.fill_buf()?.len();
            self.flags.take_if(|_| next.starts_with(&Self::END_MARK));
        } else {
            self.flags = Some(next[4]);
        }
        Ok(std::mem::take(&mut self.wanted))
    }
}

impl Decompressor for Lz4 {
    fn name(&self) -> &'static str {
        "lz4"
    }

    fn next_read_size(&self) -> usize {
        self.wanted
    }

    fn decompress(&mut self, packed: &[u8], plain: &mut [u8]) -> McapResult<DecompressResult> {
        let consumed =
            if self.ready == 0 { self.take_next(packed).map_err(undecodable)? } else { 0 };
        let wrote = self.ready.min(plain.len());
        self.decoder.read_exact(&mut plain[..wrote]).map_err(undecodable)?;
        self.ready -= wrote;
        Ok(DecompressResult { consumed, wrote })
    }

    fn reset(&mut self) -> McapResult<()> {
        *self = Self::new();
        Ok(())
    }
}

fn undecodable(error: io::Error) -> McapError {
    McapError::DecompressionError(error.to_string())
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use lz4_flex::frame::{BlockMode, BlockSize, FrameEncoder, FrameInfo};

    use super::*;

    const BLOCK_BYTES: usize = 64 << 10;

    /// Offers a few bytes at a time, and more only when they were not enough.
    fn unpack(mut packed: &[u8]) -> Vec<u8> {
        let (mut decoder, mut plain, mut offered) = (Lz4::new(), Vec::new(), 3);
        loop {
            let (offer, mut room) = (offered.min(packed.len()), [0; 5000]);
            let done = decoder.decompress(&packed[..offer], &mut room).unwrap();
            let has_moved = done.consumed + done.wrote > 0;
            if !has_moved && offer == packed.len() {
                return plain;
            }
            plain.extend(&room[..done.wrote]);
            packed = &packed[done.consumed..];
            offered = if has_moved { 3 } else { decoder.next_read_size().max(offer + 1) };
        }
    }

    #[test]
    fn lz4_frames_of_every_layout_are_read_and_a_cut_costs_only_its_block() {
        // The first block packs well, and the rest hardly.
        let byte = |at: usize| crc32fast::hash(&at.saturating_sub(BLOCK_BYTES).to_le_bytes()) as u8;
        let plain: Vec<u8> = (0..3 * BLOCK_BYTES + 1000).map(byte).collect();
        for layout in 0..16 {
            let has = |feature: u8| layout >> feature & 1 == 1;
            let info = (FrameInfo::new().block_size(BlockSize::Max64KB))
                .block_mode(if has(0) { BlockMode::Linked } else { BlockMode::Independent })
                .block_checksums(has(1))
                .content_checksum(has(2))
                .content_size(has(3).then_some(plain.len() as u64));
            let mut encoder = FrameEncoder::with_frame_info(info, Vec::new());
            encoder.write_all(&plain).unwrap();
            let frame = encoder.finish().unwrap();
            assert!(unpack(&frame.repeat(2)) == plain.repeat(2), "layout {layout}");
            let cut = &frame[..frame.len() - 20];
            assert!(unpack(cut) == plain[..3 * BLOCK_BYTES], "layout {layout}");
        }
    }
}
