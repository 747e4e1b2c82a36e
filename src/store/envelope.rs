//! How any value is stored: MessagePack with field names, in zstd, behind a CRC-32.

use std::cell::RefCell;

use serde::Serialize;
use serde::de::DeserializeOwned;
use zstd::bulk::Decompressor;

use super::{Result, damaged};
use crate::record::from_msgpack;

const MAX_UNPACKED_BYTES: u64 = 256 << 20;
const ZSTD_LEVEL: i32 = 1;

thread_local! {
    /// Making one takes longer than unpacking a chunk does.
    static UNPACKER: RefCell<Decompressor<'static>> = RefCell::default();
}

pub fn seal(value: &impl Serialize) -> Result<Vec<u8>> {
    pack(&rmp_serde::to_vec_named(value).map_err(damaged)?)
}

pub fn pack(plain: &[u8]) -> Result<Vec<u8>> {
    let packed = zstd::bulk::compress(plain, ZSTD_LEVEL).map_err(damaged)?;
    Ok([&crc32fast::hash(&packed).to_be_bytes(), packed.as_slice()].concat())
}

/// The payload, if its checksum holds.
pub fn checked(bytes: &[u8]) -> Result<&[u8]> {
    match bytes.split_first_chunk() {
        Some((sum, packed)) if u32::from_be_bytes(*sum) == crc32fast::hash(packed) => Ok(packed),
        _ => Err(damaged("a checksum does not match")),
    }
}

pub fn open<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    from_msgpack(&unpack(bytes)?).map_err(damaged)
}

/// Every frame that [`pack`] writes states its size.
pub fn unpack(bytes: &[u8]) -> Result<Vec<u8>> {
    let packed = checked(bytes)?;
    let size = zstd::zstd_safe::get_frame_content_size(packed).ok().flatten();
    let size = size.filter(|size| *size <= MAX_UNPACKED_BYTES);
    let size = size.ok_or_else(|| damaged("a value claims no size, or too large a one"))? as usize;
    let mut plain = Vec::new();
    plain.try_reserve_exact(size).map_err(damaged)?;
    UNPACKER
        .with_borrow_mut(|zstd| zstd.decompress_to_buffer(packed, &mut plain))
        .map_err(damaged)?;
    Ok(plain)
}
