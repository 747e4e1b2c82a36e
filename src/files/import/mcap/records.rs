//! The records of an MCAP file, one by one and out of their chunks.

use std::io::{BufReader, Read};

use mcap::records::Record;
use mcap::sans_io::linear_reader::{LinearReadEvent, LinearReader, LinearReaderOptions};

use crate::files::import::{FileError, Input, Result, limits};

pub struct McapRecords {
    input: BufReader<Input>,
    reader: LinearReader,
    is_at_end: bool,
}

impl McapRecords {
    pub fn new(input: &Input) -> Result<Self> {
        let options = LinearReaderOptions::default().with_prevalidate_chunk_crcs(true);
        let reader =
            LinearReader::new_with_options(options.with_record_length_limit(limits::RECORD_BYTES));
        Ok(Self { input: BufReader::new(input.clone()), reader, is_at_end: false })
    }

    /// Whether the file had no more bytes to give.
    pub fn is_at_end(&self) -> bool {
        self.is_at_end
    }

    pub fn next(&mut self) -> Result<Option<Record<'static>>> {
        loop {
            match self.reader.next_event().transpose().map_err(FileError::damaged)? {
                None => return Ok(None),
                Some(LinearReadEvent::ReadRequest(wanted)) => {
                    let count = self.input.read(self.reader.insert(wanted.min(1 << 16)))?;
                    self.reader.notify_read(count);
                    self.is_at_end = count == 0;
                }
                Some(LinearReadEvent::Record { opcode, data }) => {
                    let record = mcap::parse_record(opcode, data).map_err(FileError::damaged)?;
                    return Ok(Some(record.into_owned()));
                }
            }
        }
    }
}
