//! ROS 2 messages, decoded from CDR by the `.msg` definitions that a bag carries.

use std::collections::HashMap;

use serde_json::Value;

use crate::import::binary::Bytes;
use crate::import::transcribe::records::LIST_ITEMS;
use crate::signal::OVER_RANGE;

/// The message's own type has no name in its schema.
const OWN: &str = "";
/// Some writers leave these out.
const BUILT_IN: &str = "\nMSG: builtin_interfaces/Time\nint32 sec\nuint32 nanosec\
                        \nMSG: builtin_interfaces/Duration\nint32 sec\nuint32 nanosec";
const MOST_DEPTH: usize = 16;
/// Of one message, so that definitions cannot multiply a few bytes without end.
const MOST_VALUES: usize = 1 << 16;

struct Field {
    name: String,
    kind: String,
    count: Count,
}

enum Count {
    One,
    Fixed(usize),
    /// The message gives it.
    Stated,
}

/// The fields of each type, by its package and name.
pub struct Definitions(HashMap<String, Vec<Field>>);

impl Definitions {
    pub fn parse(schema: &str) -> Self {
        let (mut types, mut name) = (HashMap::<_, Vec<_>>::new(), OWN.to_owned());
        let mut fields = Vec::new();
        for line in schema.lines().chain(BUILT_IN.lines()).chain(["MSG:"]) {
            let line = line.split('#').next().unwrap_or_default().trim();
            if let Some(next) = line.strip_prefix("MSG:") {
                let finished = std::mem::replace(&mut name, next.trim().replace("/msg/", "/"));
                types.entry(finished).or_insert(std::mem::take(&mut fields));
            } else {
                fields.extend(Field::parse(line));
            }
        }
        Self(types)
    }

    pub fn decode(&self, data: &[u8]) -> Option<Value> {
        // Only plain CDR, of either byte order.
        let [0, order @ (0 | 1), _, _, rest @ ..] = data else { return None };
        let bytes = Bytes { rest, is_big_endian: *order == 0 };
        Decoder { types: &self.0, bytes, length: rest.len(), room: MOST_VALUES }.message(OWN, 0)
    }
}

impl Field {
    /// `None` for a constant, or any other line that takes no room in a message.
    fn parse(line: &str) -> Option<Self> {
        let mut words = line.split_whitespace();
        let (kind, name) = (words.next()?, words.next()?);
        if name.contains('=') || words.next().is_some_and(|word| word.starts_with('=')) {
            return None;
        }
        let (kind, count) = match kind.split_once('[') {
            Some((kind, size)) => {
                (kind, size.trim_end_matches(']').parse().map_or(Count::Stated, Count::Fixed))
            }
            None => (kind, Count::One),
        };
        let kind = kind.split("<=").next()?.replace("/msg/", "/");
        Some(Self { name: name.to_owned(), kind, count })
    }
}

struct Decoder<'a> {
    types: &'a HashMap<String, Vec<Field>>,
    bytes: Bytes<'a>,
    length: usize,
    room: usize,
}

fn size_of(kind: &str) -> Option<usize> {
    match kind {
        "bool" | "byte" | "char" | "int8" | "uint8" => Some(1),
        "int16" | "uint16" => Some(2),
        "int32" | "uint32" | "float32" => Some(4),
        "int64" | "uint64" | "float64" => Some(8),
        _ => None,
    }
}

impl<'a> Decoder<'a> {
    fn aligned(&mut self, size: usize) -> &mut Bytes<'a> {
        let position = self.length - self.bytes.rest.len();
        self.bytes = self.bytes.at(position.next_multiple_of(size) - position);
        &mut self.bytes
    }

    fn message(&mut self, name: &str, depth: usize) -> Option<Value> {
        let fields = self.types.get(name).filter(|_| depth < MOST_DEPTH)?;
        if fields.is_empty() {
            // ROS gives an empty type one byte.
            self.bytes.take(1).ok()?;
        }
        let entry = |field: &Field| Some((field.name.clone(), self.field(field, name, depth)?));
        fields.iter().map(entry).collect::<Option<_>>().map(Value::Object)
    }

    fn field(
        &mut self,
        Field { kind, count, .. }: &Field,
        owner: &str,
        depth: usize,
    ) -> Option<Value> {
        let count = match count {
            Count::One => return self.value(kind, owner, depth),
            Count::Fixed(count) => *count,
            Count::Stated => self.aligned(4).u32().ok()? as usize,
        };
        if let Some(size) = size_of(kind).filter(|_| count > LIST_ITEMS) {
            self.aligned(size).take(size.checked_mul(count)?).ok()?;
            // Only that it is too long matters.
            self.room = self.room.checked_sub(LIST_ITEMS)?;
            return Some(vec![Value::Null; LIST_ITEMS + 1].into());
        }
        (0..count).map(|_| self.value(kind, owner, depth)).collect()
    }

    fn value(&mut self, kind: &str, owner: &str, depth: usize) -> Option<Value> {
        self.room = self.room.checked_sub(1)?;
        let finite = |value: f64| Value::from(value.clamp(-OVER_RANGE, OVER_RANGE));
        let bytes = self.aligned(size_of(kind).unwrap_or(if kind == "string" { 4 } else { 1 }));
        match kind {
            "bool" | "byte" | "char" | "uint8" => bytes.u8().map(Value::from),
            "int8" => bytes.i8().map(Value::from),
            "int16" => bytes.i16().map(Value::from),
            "uint16" => bytes.u16().map(Value::from),
            "int32" => bytes.i32().map(Value::from),
            "uint32" => bytes.u32().map(Value::from),
            "int64" => bytes.i64().map(Value::from),
            "uint64" => bytes.u64().map(Value::from),
            "float32" => bytes.f32().map(f64::from).map(finite),
            "float64" => bytes.f64().map(finite),
            "string" => {
                bytes.u32().and_then(|length| bytes.take(length as usize)).map(|_| Value::Null)
            }
            _ => return self.message(self.resolve(kind, owner)?, depth + 1),
        }
        .ok()
    }

    /// A type named without its package is first looked for in that of its owner.
    fn resolve(&self, kind: &str, owner: &str) -> Option<&'a str> {
        let is_it =
            |name: &&String| *name == kind || name.split_once('/').is_some_and(|it| it.1 == kind);
        let is_elsewhere = |name: &str| name.split('/').next() != owner.split('/').next();
        self.types
            .keys()
            .filter(is_it)
            .map(String::as_str)
            .min_by_key(|name| (is_elsewhere(name), *name))
    }
}
