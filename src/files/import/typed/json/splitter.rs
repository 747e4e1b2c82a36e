//! Parts a file into its records without parsing them, so that one bad record harms no other.

use std::io::{BufRead, BufReader, Read};

use crate::files::import::{FileError, Result, limits};

/// How comments and Markdown's fences start, which may stand between records.
pub const REMARKS: &[u8] = b"#/`";
const READ_BYTES: usize = 256 << 10;
/// A line's end is looked for no further off than this.
const USUAL_LINE_BYTES: usize = 4 << 10;

pub struct Piece {
    pub line: u64,
    pub text: Vec<u8>,
    pub is_last: bool,
}

pub struct Splitter<R> {
    text: BufReader<R>,
    line: u64,
    has_started: bool,
}

impl<R: Read> Splitter<R> {
    pub fn new(text: R) -> Self {
        Self { text: BufReader::with_capacity(READ_BYTES, text), line: 1, has_started: false }
    }

    /// Passes the next line if `read` takes it as one record, which is far quicker than parting it.
    pub fn try_line(&mut self, read: impl FnOnce(&str) -> bool) -> Result<bool> {
        self.find_record()?;
        let near = self.text.buffer();
        let Some(end) = memchr::memchr(b'\n', &near[..near.len().min(USUAL_LINE_BYTES)]) else {
            return Ok(false);
        };
        let is_record =
            str::from_utf8(&near[..end]).is_ok_and(|line| read(line.trim_end_matches([',', '\r'])));
        if is_record {
            self.text.consume(end + 1);
            self.line += 1;
        }
        Ok(is_record)
    }

    fn peek(&mut self) -> Result<Option<u8>> {
        Ok(self.text.fill_buf()?.first().copied())
    }

    fn pass(&mut self, byte: u8) {
        self.text.consume(1);
        self.line += u64::from(byte == b'\n');
    }

    /// Passes what stands between records. False at the end of the file.
    fn find_record(&mut self) -> Result<bool> {
        while let Some(byte) = self.peek()? {
            if REMARKS.contains(&byte) {
                self.text.skip_until(b'\n')?;
                self.line += 1;
                continue;
            }
            let is_first =
                byte.is_ascii_graphic() && !std::mem::replace(&mut self.has_started, true);
            if byte.is_ascii_graphic() && !b",]".contains(&byte) && !(is_first && byte == b'[') {
                return Ok(true);
            }
            self.pass(byte);
        }
        Ok(false)
    }

    pub fn next_piece(&mut self) -> Result<Option<Piece>> {
        if !self.find_record()? {
            return Ok(None);
        }
        let (line, mut text, mut values) = (self.line, Vec::new(), 0);
        let (mut depth, mut in_string, mut is_escaped, mut last) = (0_usize, false, false, b',');
        while let Some(byte) = self.peek()? {
            values += usize::from(!in_string && b",:[".contains(&byte));
            if text.len() > limits::RECORD_BYTES || values > limits::JSON_VALUES {
                let (mib, most) = (limits::RECORD_BYTES >> 20, limits::JSON_VALUES);
                let problem = format!(
                    "one object is over {mib} MiB, or {most} keys and values; save it as JSON Lines"
                );
                return Err(FileError::on_line(line, problem));
            }
            match byte {
                b'\n' if in_string || depth == 0 => break,
                // The record before was left unfinished.
                b'{' if !in_string
                    && (!b",:[".contains(&last) || last == b':' && text.ends_with(b"\n")) =>
                {
                    break;
                }
                _ if in_string => {
                    (in_string, is_escaped) =
                        (is_escaped || byte != b'"', !is_escaped && byte == b'\\')
                }
                b'"' => in_string = true,
                b'{' | b'[' => depth += 1,
                b'}' | b']' => depth = depth.saturating_sub(1),
                _ => {}
            }
            self.pass(byte);
            text.push(byte);
            if !in_string {
                respell_python(&mut text);
                last = if byte.is_ascii_whitespace() { last } else { byte };
            }
            if depth == 0 && b"}]".contains(&byte) {
                break;
            }
        }
        Ok(Some(Piece { line, text, is_last: !self.find_record()? }))
    }
}

/// Python writes these although JSON has no such numbers.
fn respell_python(text: &mut Vec<u8>) {
    for (word, spelling) in [(&b"NaN"[..], &b"\"NaN\""[..]), (b"Infinity", b"9.9e37")] {
        if text.last() == word.last() && text.ends_with(word) {
            text.truncate(text.len() - word.len());
            text.extend(spelling);
        }
    }
}
