//! Gives the library a file's bytes, and refuses the sizes that it would believe unseen.

use std::io::{self, BufReader, Seek};

use parquet::column::page::Page;
use parquet::errors::ParquetError;
use parquet::file::reader::{ChunkReader, FileReader, Length};

use crate::files::import::{Input, limits};

/// In Thrift's compact protocol, the next field if it is a 32-bit integer.
const NEXT_I32: u8 = 0x15;
/// A page's header starts with two such fields: its type, in a byte, and its size, in up to five.
const PAGE_SIZE_END: usize = 8;

/// The library sets aside room for as many values as a dictionary claims, before it reads one.
pub fn check_dictionaries(file: &impl FileReader) -> parquet::errors::Result<()> {
    for group in 0..file.num_row_groups() {
        let group = file.get_row_group(group)?;
        for column in 0..group.num_columns() {
            let mut pages = group.get_column_page_reader(column)?;
            while let Some(next) = pages.peek_next_page()? {
                if !next.is_dict {
                    pages.skip_next_page()?;
                } else if let Some(Page::DictionaryPage { buf, num_values, .. }) =
                    pages.get_next_page()?
                    // A truth value takes one bit.
                    && num_values as usize > 8 * buf.len()
                {
                    let problem = "a dictionary claims more values than it holds";
                    return Err(ParquetError::General(problem.to_owned()));
                }
            }
        }
    }
    Ok(())
}

/// The unpacked size, if these bytes start a page's header. The footer is read the same way.
fn page_bytes(header: &[u8]) -> Option<u64> {
    let [NEXT_I32, _, NEXT_I32, zigzag @ ..] = header else { return None };
    let doubled = prost::decode_length_delimiter(zigzag).ok()?;
    Some(doubled as u64 / 2)
}

impl Length for Input {
    fn len(&self) -> u64 {
        Self::len(self)
    }
}

impl ChunkReader for Input {
    type T = BufReader<Self>;

    fn get_read(&self, start: u64) -> parquet::errors::Result<Self::T> {
        // The library sets aside whatever a page claims, and reads each page's header from here.
        let claimed = self.bytes_at(start, PAGE_SIZE_END).ok().and_then(|it| page_bytes(&it));
        if claimed > Some(limits::UNPACKED_BYTES) {
            let most = limits::UNPACKED_BYTES >> 20;
            return Err(ParquetError::General(format!("a page unpacks to over {most} MiB")));
        }
        let mut input = self.clone();
        input.seek(io::SeekFrom::Start(start))?;
        Ok(BufReader::new(input))
    }

    fn get_bytes(&self, start: u64, length: usize) -> parquet::errors::Result<bytes::Bytes> {
        Ok(self.bytes_at(start, length)?.into())
    }
}
