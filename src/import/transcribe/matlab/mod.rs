//! MATLAB's files: the vectors and matrices among their variables, and among their structs' fields.

mod variables;
mod version_5;
mod version_7_3;

use super::transcript::Table;
use super::vectors;
use crate::import::binary::Bytes;
use crate::import::{ImportOptions, Input, Result, Warnings};
use variables::Variables;

const HEADER_BYTES: usize = 128;
const HDF5: u16 = 0x200;

pub fn is_matlab(head: &[u8]) -> bool {
    head.starts_with(b"MATLAB ")
        && matches!(head.get(HEADER_BYTES - 2..HEADER_BYTES), Some(b"IM" | b"MI"))
}

pub fn transcribe(input: Input, options: &ImportOptions, warnings: &mut Warnings) -> Result<Table> {
    let header = input.head(HEADER_BYTES)?;
    let is_big_endian = header.ends_with(b"MI");
    let mut variables = Variables::new(warnings);
    if (Bytes { rest: &header, is_big_endian }).at(HEADER_BYTES - 4).u16()? == HDF5 {
        version_7_3::read(input, &mut variables)?;
    } else {
        version_5::read(&input, HEADER_BYTES as u64, is_big_endian, &mut variables)?;
    }
    variables.finish().and_then(|found| vectors::transcribe(&found, options, warnings))
}
