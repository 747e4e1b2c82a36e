//! The format of MATLAB 5 to 7, after MathWorks' "MAT-File Format".
//!
//! No crate serves: `matfile` reads no structs, and `matrw` unpacks and allocates whatever a file claims.

use std::io::Read;

use flate2::read::ZlibDecoder;

use super::variables::{MOST_DEPTH, Variables, too_large};
use crate::files::import::binary::{Bytes, Number};
use crate::files::import::{FileError, Input, Result, limits};

const TAG_BYTES: usize = 8;
const MOST_BYTES: usize = limits::MATLAB_VALUES * size_of::<f64>() + (1 << 16);
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
const STRUCT: u32 = 2;
const NUMBERS: std::ops::RangeInclusive<u32> = 6..=15;
/// A table, a date or another object, which has no dimensions before its name.
const OPAQUE: u32 = 17;
const IS_COMPLEX: u32 = 0x800;

pub fn read(
    input: &Input,
    mut position: u64,
    is_big_endian: bool,
    variables: &mut Variables,
) -> Result<()> {
    while position < input.len() {
        let tag = input.bytes_at(position, TAG_BYTES)?;
        let mut tag = Bytes { rest: &tag, is_big_endian };
        let (kind, length) = (tag.u32()?, tag.u32()? as usize);
        let contents = input.range(position + TAG_BYTES as u64, length as u64)?;
        position += (TAG_BYTES + length) as u64;
        let bytes = if kind == COMPRESSED {
            let (mut unpacked, mut tag) = (ZlibDecoder::new(contents), [0; TAG_BYTES]);
            unpacked.read_exact(&mut tag).map_err(FileError::damaged)?;
            let mut tag = Bytes { rest: &tag, is_big_endian };
            variable(tag.u32()?, tag.u32()? as usize, unpacked)?
        } else {
            variable(kind, length, contents)?
        };
        array(Bytes { rest: &bytes, is_big_endian }, None, 0, variables)?;
    }
    Ok(())
}

fn variable(kind: u32, length: usize, mut contents: impl Read) -> Result<Vec<u8>> {
    if kind != MATRIX {
        return Err(FileError::damaged("a variable is no array"));
    } else if length > MOST_BYTES {
        return Err(too_large());
    }
    limits::check_memory(length)?;
    let mut bytes = vec![0; length];
    contents.read_exact(&mut bytes).map_err(FileError::damaged)?;
    // Only at its end does a packed stream check its sum.
    contents.read(&mut [0]).map(|_| bytes).map_err(FileError::damaged)
}

/// The type and the contents of the next one.
fn element<'a>(bytes: &mut Bytes<'a>) -> Result<(u32, Bytes<'a>)> {
    let word = bytes.u32()?;
    // Up to four bytes share their tag's eight.
    let (kind, length, room) = match word >> 16 {
        0 => bytes
            .u32()
            .map(|length| (word, length as usize, (length as usize).next_multiple_of(8)))?,
        length => (word & 0xffff, length as usize, 4),
    };
    let rest = bytes.at(0).take(length)?;
    *bytes = bytes.at(room);
    Ok((kind, Bytes { rest, ..*bytes }))
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(&bytes[..bytes.len().min(limits::NAME_BYTES)])
        .trim_end_matches('\0')
        .to_owned()
}

/// A struct's field has its `path` for a name.
fn array(
    mut bytes: Bytes,
    path: Option<String>,
    depth: usize,
    variables: &mut Variables,
) -> Result<()> {
    if bytes.rest.is_empty() {
        return Ok(());
    }
    let flags = element(&mut bytes)?.1.u32()?;
    let class = flags & 0xff;
    let mut dimensions =
        if class == OPAQUE { bytes.at(usize::MAX) } else { element(&mut bytes)?.1 };
    let own_name = text(element(&mut bytes)?.1.rest);
    let name = path.unwrap_or(own_name);
    let size = match dimensions.rest.len() {
        8 => Some((dimensions.u32()? as usize, dimensions.u32()? as usize)),
        _ => None,
    };
    match size {
        // MATLAB's own store of what its objects hold.
        _ if name.is_empty() => Ok(()),
        Some((0, _) | (_, 0)) => Ok(()),
        Some((1, 1)) if class == STRUCT && depth < MOST_DEPTH => {
            let name_bytes = element(&mut bytes)?.1.u32()?.max(1) as usize;
            for field in element(&mut bytes)?.1.rest.chunks(name_bytes) {
                let path = format!("{name}.{}", text(field));
                array(element(&mut bytes)?.1, Some(path), depth + 1, variables)?;
            }
            Ok(())
        }
        Some((rows, columns)) if NUMBERS.contains(&class) && flags & IS_COMPLEX == 0 => {
            variables.make_room(rows * columns)?;
            let (kind, mut data) = element(&mut bytes)?;
            variables.add(&name, rows, data.numbers(stored_as(kind)?, rows * columns)?)
        }
        _ => variables.leave_out(&name),
    }
}

/// MATLAB stores numbers in the smallest type that holds them, whatever their class.
fn stored_as(kind: u32) -> Result<Number> {
    Ok(match kind {
        1 | 3 | 5 => Number::Signed(1 << (kind / 2)),
        2 | 4 | 6 => Number::Unsigned(1 << (kind / 2 - 1)),
        7 => Number::Float(4),
        9 => Number::Float(8),
        12 => Number::Signed(8),
        13 => Number::Unsigned(8),
        _ => return Err(FileError::damaged(format!("data type {kind} is no number"))),
    })
}
