//! MATLAB's files: the vectors and matrices among their variables, and among their structs' fields.

mod variables;
mod version_5;
mod version_7_3;

use super::{Columns, vectors};
use crate::files::import::binary::Bytes;
use crate::files::import::{FileError, ImportOptions, Input, Result, Warnings};
use variables::Variables;

const HEADER_BYTES: usize = 128;
const HDF5: u16 = 0x200;

pub fn is_matlab(head: &[u8]) -> bool {
    head.starts_with(b"MATLAB ")
        && matches!(head.get(HEADER_BYTES - 2..HEADER_BYTES), Some(b"IM" | b"MI"))
}

pub fn read(input: Input, options: &ImportOptions, warnings: &mut Warnings) -> Result<Columns> {
    let header = input.head(HEADER_BYTES)?;
    let is_big_endian = header.ends_with(b"MI");
    let mut variables = Variables::new(warnings);
    if (Bytes { rest: &header, is_big_endian }).at(HEADER_BYTES - 4).u16()? == HDF5 {
        // Its HDF5 has a layout that the library misreads.
        let is_early = memchr::memmem::find(&header, b"HDF5 schema 0.").is_some();
        version_7_3::read(input, &mut variables).map_err(|error| match is_early {
            true => FileError::new("it is in the early HDF5 format of MATLAB 2006 to 2008, which drillscope does not read; save it again with -v7"),
            false => error,
        })?;
    } else {
        version_5::read(&input, HEADER_BYTES as u64, is_big_endian, &mut variables)?;
    }
    variables.finish().and_then(|found| vectors::side_by_side(found, options, warnings))
}
