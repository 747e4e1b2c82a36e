//! JSON Lines, a JSON array of records, or one object that holds such an array or lists of values.

mod splitter;

use serde_json::Value as Json;

use super::Columns;
use super::fields::Fields;
use super::records::Records;
use super::values::Value;
use super::vectors::{self, Vector};
use crate::files::import::{FileError, ImportOptions, Input, Result, Warnings, limits};
use splitter::{Piece, REMARKS, Splitter};

const MOST_DEPTH: usize = 16;
/// The most that a key or a value takes in memory once it is parsed.
const PARSED_BYTES: usize = 256;

/// A dotted path, and the items there.
type List = (String, Vec<Json>);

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

/// To be asked before `json` is parsed. Ordinary records are too short to need it.
pub fn check_memory(json: &[u8]) -> Result<()> {
    if json.len() < 1 << 16 {
        return Ok(());
    }
    limits::check_memory(
        json.len() + PARSED_BYTES * memchr::memchr3_iter(b',', b':', b'[', json).count(),
    )
}

pub fn read(input: Input, options: &ImportOptions, warnings: &mut Warnings) -> Result<Columns> {
    let mut splitter = Splitter::new(input.as_text(input.encoding(options, warnings)?));
    let (mut records, mut fields) = (Records::new()?, Fields::default());
    let (mut first, mut count) = (None, 0);
    loop {
        while count > 0
            && first.is_none()
            && splitter.try_line(|line| fields.read_json("", line).is_ok())?
        {
            records.add(fields.drain(warnings))?;
        }
        let Some(piece) = splitter.next_piece()? else { break };
        match parse(&piece, count > 0, options, warnings)? {
            // Alone, it may be the whole table.
            Some(record) if count == 0 && record.is_object() => first = Some(record),
            Some(record) => {
                add_all(first.take().into_iter().chain([record]), &mut records, warnings)?
            }
            None => {}
        }
        count += 1;
    }
    match first {
        Some(whole) => read_object(whole, records, options, warnings),
        None => records.finish(),
    }
}

/// `None` if it is left out.
fn parse(
    Piece { line, text, is_last }: &Piece,
    follows_others: bool,
    options: &ImportOptions,
    warnings: &mut Warnings,
) -> Result<Option<Json>> {
    check_memory(text)?;
    match serde_json::from_slice(text) {
        Ok(record) => return Ok(Some(record)),
        Err(error) if error.is_eof() && *is_last && follows_others => {
            warnings.on_line(*line, "the last record is cut off: left out");
        }
        Err(_) if options.skip_unreadable => {
            warnings.on_line(*line, "what could not be read is left out")
        }
        Err(error) => {
            let cause = error.to_string();
            let cause = cause.split(" at line").next().unwrap_or_default();
            let problem =
                format!("it is not valid JSON ({cause}); correct it, or give --skip-unreadable");
            return Err(FileError::on_line(line + error.line().saturating_sub(1) as u64, problem));
        }
    }
    Ok(None)
}

fn add_all(
    all: impl IntoIterator<Item = Json>,
    records: &mut Records,
    warnings: &mut Warnings,
) -> Result<()> {
    let mut fields = Fields::default();
    all.into_iter().try_for_each(|record| {
        fields.read("", record).map_err(FileError::damaged)?;
        records.add(fields.drain(warnings))
    })
}

/// It holds a list of records, or a list for each column, or is one record.
fn read_object(
    mut whole: Json,
    mut records: Records,
    options: &ImportOptions,
    warnings: &mut Warnings,
) -> Result<Columns> {
    let mut lists = Vec::new();
    take_lists("", &mut whole, &mut lists, 0);
    let longest =
        (0..lists.len()).max_by_key(|at| lists[*at].1.len()).filter(|at| lists[*at].1.len() > 1);
    match longest {
        Some(at) if lists[at].1.iter().all(|it| it.is_object() || it.is_array()) => {
            let (name, items) = lists.swap_remove(at);
            if !lists.is_empty() {
                warnings.add(format!(
                    "the records are those of `{name}`: what stands beside them is left out"
                ));
            }
            add_all(items, &mut records, warnings)?;
        }
        Some(_) => {
            let vector =
                |(name, items): List| Vector { name, values: items.iter().map(value).collect() };
            return vectors::side_by_side(
                lists.into_iter().map(vector).collect(),
                options,
                warnings,
            );
        }
        None => records
            .add(lists.iter().filter_map(|(name, it)| Some((&**name, value(it.first()?)))))?,
    }
    records.finish()
}

fn value(json: &Json) -> Value {
    match json {
        Json::Null => Value::BLANK,
        Json::Bool(truth) => Value::Number((*truth).into()),
        Json::Number(it) => {
            it.as_i64().map(Value::whole).or(it.as_f64().map(Value::Number)).unwrap_or(Value::BLANK)
        }
        Json::String(text) => Value::Text(text.clone().into()),
        Json::Array(_) | Json::Object(_) => Value::Text("a list or an object".into()),
    }
}

/// Each list in `value`, and each single value as a list of one.
fn take_lists(name: &str, value: &mut Json, lists: &mut Vec<List>, depth: usize) {
    let values = match value.take() {
        _ if depth > MOST_DEPTH
            || name.len() > limits::NAME_BYTES
            || lists.len() > limits::CHANNELS =>
        {
            return;
        }
        Json::Array(items) => items,
        // As pandas writes a column.
        Json::Object(entries) if entries.keys().all(|key| key.parse::<u64>().is_ok()) => {
            entries.into_values().collect()
        }
        Json::Object(entries) => {
            for (key, mut entry) in entries {
                let inner = if name.is_empty() { key } else { format!("{name}.{key}") };
                take_lists(&inner, &mut entry, lists, depth + 1);
            }
            return;
        }
        single => vec![single],
    };
    lists.push((name.to_owned(), values));
}
