//! JSON Lines, a JSON array of records, or one object that holds such an array or lists of values.

use std::io::{BufReader, Bytes, Read};

use encoding_rs_io::DecodeReaderBytes;
use serde_json::Value;

use super::records::{Records, check_memory, flatten};
use super::transcript::Table;
use super::vectors::{self, Vector};
use crate::import::{FileError, ImportOptions, Input, Result, Warnings, limits};

const MOST_DEPTH: usize = 16;
/// How comments and Markdown's fences start, which may stand between records.
const REMARKS: &[u8] = b"#/`";

/// The first two characters that are neither blank nor a remark, in UTF-8 or UTF-16.
fn opening(head: &[u8]) -> Vec<u8> {
    let visible =
        |line: &[u8]| line.iter().copied().filter(u8::is_ascii_graphic).collect::<Vec<_>>();
    let lines = head.split(|byte| *byte == b'\n').map(visible);
    lines
        .filter(|line| !line.first().is_some_and(|it| REMARKS.contains(it)))
        .flatten()
        .take(2)
        .collect()
}

pub fn is_json(head: &[u8]) -> bool {
    matches!(&opening(head)[..], b"{\"" | b"[{" | b"[[")
}

pub fn transcribe(input: Input, options: &ImportOptions, warnings: &mut Warnings) -> Result<Table> {
    let bytes = BufReader::new(DecodeReaderBytes::new(input)).bytes();
    let mut splitter = Splitter { bytes, line: 1, ahead: None, has_started: false };
    let (mut records, mut first, mut count) = (Records::new()?, None, 0);
    let mut add = |record, warnings: &mut Warnings| {
        let mut fields = Vec::new();
        flatten("", record, &mut fields, warnings);
        records.add(fields)
    };
    while let Some(Piece { line, text, is_last }) = splitter.next_piece()? {
        check_memory(&text)?;
        match serde_json::from_slice::<Value>(&text) {
            // Alone, it may be the whole table.
            Ok(record) if count == 0 && record.is_object() => first = Some(record),
            Ok(record) => {
                first.take().into_iter().chain([record]).try_for_each(|it| add(it, warnings))?
            }
            Err(error) if error.is_eof() && is_last && count > 0 => {
                warnings.on_line(line, "the last record is cut off: left out")
            }
            Err(_) if options.skip_unreadable => {
                warnings.on_line(line, "what could not be read is left out")
            }
            Err(error) => {
                let cause = error.to_string();
                let cause = cause.split(" at line").next().unwrap_or_default();
                let problem = format!(
                    "it is not valid JSON ({cause}); correct it, or give --skip-unreadable"
                );
                return Err(FileError::on_line(
                    line + error.line().saturating_sub(1) as u64,
                    problem,
                ));
            }
        }
        count += 1;
    }
    if let Some(mut whole) = first {
        let mut lists = Vec::new();
        take_lists("", &mut whole, &mut lists, 0);
        let is_records =
            |list: &Vector<Value>| list.values.iter().all(|it| it.is_object() || it.is_array());
        let longest = (0..lists.len())
            .max_by_key(|at| lists[*at].values.len())
            .filter(|at| lists[*at].values.len() > 1);
        match longest {
            Some(at) if is_records(&lists[at]) => {
                let Vector { name, values } = lists.swap_remove(at);
                if !lists.is_empty() {
                    warnings.add(format!(
                        "the records are those of `{name}`: what stands beside them is left out"
                    ));
                }
                values.into_iter().try_for_each(|record| add(record, warnings))?;
            }
            Some(_) => return vectors::transcribe(&lists, options, warnings),
            None => records.add(
                lists
                    .into_iter()
                    .flat_map(|it| Some((it.name, it.values.into_iter().next()?)))
                    .collect(),
            )?,
        }
    }
    Ok(Table::of_records(records.finish()?))
}

/// Each list in `value`, and each single value as a list of one.
fn take_lists(name: &str, value: &mut Value, lists: &mut Vec<Vector<Value>>, depth: usize) {
    let values = match value.take() {
        _ if depth > MOST_DEPTH
            || name.len() > limits::NAME_BYTES
            || lists.len() > limits::CHANNELS =>
        {
            return;
        }
        Value::Array(items) => items,
        // As pandas writes a column.
        Value::Object(entries) if entries.keys().all(|key| key.parse::<u64>().is_ok()) => {
            entries.into_values().collect()
        }
        Value::Object(entries) => {
            for (key, mut entry) in entries {
                let inner = if name.is_empty() { key } else { format!("{name}.{key}") };
                take_lists(&inner, &mut entry, lists, depth + 1);
            }
            return;
        }
        single => vec![single],
    };
    lists.push(Vector { name: name.to_owned(), values });
}

struct Piece {
    line: u64,
    text: Vec<u8>,
    is_last: bool,
}

/// Parts the file into its records without parsing them, so that one bad record harms no other.
struct Splitter<R> {
    bytes: Bytes<BufReader<R>>,
    line: u64,
    ahead: Option<u8>,
    has_started: bool,
}

impl<R: Read> Splitter<R> {
    fn next_byte(&mut self) -> Result<Option<u8>> {
        if let Some(byte) = self.ahead.take() {
            return Ok(Some(byte));
        }
        let byte = self.bytes.next().transpose()?;
        self.line += u64::from(byte == Some(b'\n'));
        Ok(byte)
    }

    /// Passes what stands between records. False at the end of the file.
    fn find_record(&mut self) -> Result<bool> {
        while let Some(byte) = self.next_byte()? {
            if REMARKS.contains(&byte) {
                while self.next_byte()?.is_some_and(|byte| byte != b'\n') {}
                continue;
            }
            let is_first =
                byte.is_ascii_graphic() && !std::mem::replace(&mut self.has_started, true);
            if byte.is_ascii_graphic() && !b",]".contains(&byte) && !(is_first && byte == b'[') {
                self.ahead = Some(byte);
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn next_piece(&mut self) -> Result<Option<Piece>> {
        if !self.find_record()? {
            return Ok(None);
        }
        let (line, mut text, mut values) = (self.line, Vec::new(), 0);
        let (mut depth, mut in_string, mut is_escaped, mut last) = (0_usize, false, false, b',');
        while let Some(byte) = self.next_byte()? {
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
                    self.ahead = Some(byte);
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
