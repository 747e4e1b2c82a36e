//! Anybody's JSON, by JSONPath, and bare values.

use serde_json::{Map, Value};

use super::framer::unpadded;
use super::{Fields, Reading, Unreadable, malformed, scalar};
use crate::config::cell::{Device, Field, Locator, TimeField};
use crate::signal::Timestamp;

/// A tree takes many times the memory of its text.
const MAX_TREE_BYTES: usize = 2 << 20;

pub fn read(
    device: &Device,
    fields: &mut Fields,
    payload: &[u8],
    reading: &mut Reading,
) -> Result<(), Unreadable> {
    let parsed = parse(payload);
    let bare = || Value::from(String::from_utf8_lossy(unpadded(payload)));
    let (root, not_json) = parsed.map_or_else(|why| (bare(), Some(why)), |root| (root, None));
    // A JSONPath filter chooses among children, so it can choose a whole message only from a list.
    let list = Value::Array(vec![root]);
    let root = &list[0];
    for (slot, field) in fields {
        read_field(device, slot, field, [root, root], reading)?;
        if reading.columns[slot].values.is_empty() && root.is_object() {
            read_field(device, slot, field, [&list, root], reading)?;
        }
    }
    not_json.filter(|_| reading.is_empty()).map_or(Ok(()), Err)
}

/// The field's paths start from `searched`; `root` is the message.
fn read_field(
    device: &Device,
    slot: usize,
    field: &Field,
    [searched, root]: [&Value; 2],
    reading: &mut Reading,
) -> Result<(), Unreadable> {
    let Locator::Path { each, path } = &field.locator else { return Ok(()) };
    let records = each.as_ref().map_or_else(|| vec![searched], |each| each.query(searched).all());
    for record in records {
        let before = reading.columns[slot].values.len();
        for node in path.query(record) {
            push(reading, slot, field, node);
        }
        let count = reading.columns[slot].values.len() - before;
        if let Some(time) = device.time.as_ref().filter(|_| count > 0) {
            let times = times_of(time, [record, root], count, device.dt_s)?;
            reading.columns[slot].times.extend(times);
        }
    }
    Ok(())
}

pub fn parse(payload: &[u8]) -> Result<Value, Unreadable> {
    if payload.len() > MAX_TREE_BYTES {
        let limit = MAX_TREE_BYTES >> 20;
        return Err(malformed(format!("JSON read by path is limited to {limit} MiB a message")));
    }
    serde_json::from_slice(payload)
        .or_else(|error| repaired(payload).map_or(Err(error), |text| serde_json::from_slice(&text)))
        .map_err(|error| malformed(format!("it is not JSON: {error}")))
}

/// The payload without what JSON forbids and real senders write, if it has any: a byte-order
/// mark, NUL padding, a point with no digit on one side, as in `15.`, and the
/// `NaN` and `Infinity` of Python and C, which become `null`.
pub fn repaired(payload: &[u8]) -> Option<Vec<u8>> {
    const NOT_NUMBERS: [&[u8]; 7] =
        [b"NaN", b"nan", b"-nan", b"Infinity", b"-Infinity", b"inf", b"-inf"];
    let rest = payload.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(payload);
    let mut rest = unpadded(rest);
    let (mut text, mut in_string) = (Vec::with_capacity(rest.len()), false);
    while let Some(&byte) = rest.first() {
        let word = NOT_NUMBERS.iter().find(|word| !in_string && rest.starts_with(word));
        let plain = if byte == b'\\' { rest.len().min(2) } else { 1 };
        let (taken, after) = rest.split_at(word.map_or(plain, |word| word.len()));
        let digits = [text.last(), after.first()].map(|it| it.is_some_and(u8::is_ascii_digit));
        text.extend_from_slice(match (taken, digits) {
            _ if word.is_some() => b"null",
            (b".", [true, false]) if !in_string => b".0",
            (b".", [false, true]) if !in_string => b"0.",
            _ => taken,
        });
        in_string ^= byte == b'"';
        rest = after;
    }
    (text != payload).then_some(text)
}

fn push(reading: &mut Reading, slot: usize, field: &Field, node: &Value) {
    match node {
        Value::Array(items) => items.iter().for_each(|item| push(reading, slot, field, item)),
        Value::String(word) => reading.push_word(slot, Some(field), word),
        Value::Number(number) if field.is_label() => {
            reading.push_word(slot, Some(field), &number.to_string());
        }
        Value::Number(number) => reading.push(slot, number.as_f64().unwrap_or(f64::NAN)),
        Value::Bool(flag) => reading.push(slot, u8::from(*flag).into()),
        Value::Null => reading.push(slot, f64::NAN),
        Value::Object(members) if has_bad_status(members) => reading.push(slot, f64::NAN),
        // OPC UA wraps a value in these, or not, as the publisher is set.
        Value::Object(members) => match members.get("Body").or_else(|| members.get("Value")) {
            Some(inner) => push(reading, slot, field, inner),
            None => reading.reject(slot, "an object"),
        },
    }
}

/// Whether OPC UA marks the wrapped value as bad or uncertain. Its versions spell that in several ways.
fn has_bad_status(wrapper: &Map<String, Value>) -> bool {
    const BAD_OR_UNCERTAIN: u64 = 0b11 << 30;
    let is_bad = |status: &Value| match status {
        Value::String(symbol) => symbol.starts_with("Bad") || symbol.starts_with("Uncertain"),
        code => code.as_u64().is_some_and(|code| code & BAD_OR_UNCERTAIN != 0),
    };
    let status = wrapper.get("StatusCode").or_else(|| wrapper.get("Status"));
    status
        .is_some_and(|status| [status, &status["Code"], &status["Symbol"]].into_iter().any(is_bad))
}

/// The times of a record's `count` values, from the first of the `places` that has any.
fn times_of(
    field: &TimeField,
    places: [&Value; 2],
    count: usize,
    step_s: Option<f64>,
) -> Result<Vec<Timestamp>, Unreadable> {
    let Locator::Path { path, .. } = &field.locator else { return Ok(Vec::new()) };
    let found = places.into_iter().map(|place| path.query(place)).find(|nodes| !nodes.is_empty());
    let found =
        found.ok_or_else(|| malformed(format!("the time's path {path} matches nothing")))?;
    let nodes = found.into_iter().flat_map(|node| match node {
        Value::Array(items) => items.as_slice(),
        single => std::slice::from_ref(single),
    });
    let times = nodes.map(|node| match node.as_str() {
        Some(text) => scalar::time_from_text(text, Some(field)),
        None => scalar::time_from_count(node.as_f64().unwrap_or(f64::NAN), Some(field)),
    });
    let times: Vec<Timestamp> = times.collect::<Result<_, _>>()?;
    Ok(match (&times[..], step_s) {
        ([first], Some(step_s)) => (0..count).map(|n| first.plus_secs(n as f64 * step_s)).collect(),
        _ => times,
    })
}
