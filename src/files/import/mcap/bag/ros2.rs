//! ROS 2 messages, decoded from CDR by the `.msg` definitions that a bag carries.
//!
//! The walk through a definition is ours, since the library's follows a circle of types, or a
//! forged length, until the process ends.

use std::collections::HashMap;

use re_cdr::{BigEndian, ByteOrder, CdrReader, LittleEndian};
use re_ros_msg::MessageSchema;
use re_ros_msg::message_spec::{ArraySize, BuiltInType, ComplexType, Field, Type, message_package};
use serde_json::{Map, Value};

use crate::files::import::typed::fields::LIST_ITEMS;
use crate::signal::OVER_RANGE;

/// The message's own type has no name in its schema.
const OWN: &str = "";
/// Some writers leave these out.
const BUILT_IN: &str = "MSG: builtin_interfaces/Time\nint32 sec\nuint32 nanosec\n\
                        MSG: builtin_interfaces/Duration\nint32 sec\nuint32 nanosec";
/// The byte that ROS gives an empty type.
const FILLER: &str = "structure_needs_at_least_one_member";
const MOST_DEPTH: usize = 16;
/// Of one message, so that definitions cannot multiply a few bytes without end.
const MOST_VALUES: usize = 1 << 16;

/// The fields of each type, by its package and name.
pub struct Definitions(HashMap<String, Vec<Field>>);

impl Definitions {
    pub fn parse(schema: &str) -> Option<Self> {
        let lines = schema.lines().chain(BUILT_IN.lines()).filter_map(declaration);
        let MessageSchema { spec, dependencies } =
            MessageSchema::parse(OWN, &String::from_iter(lines)).ok()?;
        // Of two with one name, the first stands.
        let types = dependencies.into_iter().rev().chain([spec]);
        Some(Self(types.map(|it| (it.name, it.fields)).collect()))
    }

    /// Only plain CDR, of either byte order.
    pub fn decode(&self, data: &[u8]) -> Option<Value> {
        match data {
            [0, 0, _, _, rest @ ..] => self.decode_in::<BigEndian>(rest),
            [0, 1, _, _, rest @ ..] => self.decode_in::<LittleEndian>(rest),
            _ => None,
        }
    }

    fn decode_in<Order: ByteOrder>(&self, data: &[u8]) -> Option<Value> {
        let reader = CdrReader::<Order>::new(data);
        Decoder { types: self, reader, room: MOST_VALUES }.message(OWN, 0)
    }

    /// A type named without its package is first looked for in that of its owner.
    fn resolve(&self, kind: &ComplexType, owner: &str) -> Option<&str> {
        let is_it = |held: &&str| match (kind, held.split_once('/')) {
            (ComplexType::Absolute { package, name }, held) => held == Some((package, name)),
            (ComplexType::Relative { name }, parts) => parts.map_or(*held, |it| it.1) == name,
        };
        let names = self.0.keys().map(String::as_str).filter(is_it);
        names.min_by_key(|name| (message_package(name) != message_package(owner), *name))
    }
}

/// A line without constants and defaults. They take no room in a message, and the library refuses
/// some that ROS allows, such as `bool on True`.
fn declaration(line: &str) -> Option<String> {
    let mut words = line.split('#').next()?.split_whitespace();
    let (kind, name) = (words.next()?, words.next()?);
    let is_constant = name.contains('=') || words.next().is_some_and(|word| word.starts_with('='));
    let (before, after) = if kind == "MSG:" { ("===\n", "#\n") } else { ("", "") };
    (!is_constant).then(|| format!("{before}{kind} {name}\n{after}").replace("/msg/", "/"))
}

struct Decoder<'a, Order> {
    types: &'a Definitions,
    reader: CdrReader<'a, Order>,
    room: usize,
}

fn size_of(kind: &Type) -> Option<usize> {
    use BuiltInType::*;
    match kind {
        Type::BuiltIn(Bool | Byte | Char | Int8 | UInt8) => Some(1),
        Type::BuiltIn(Int16 | UInt16) => Some(2),
        Type::BuiltIn(Int32 | UInt32 | Float32) => Some(4),
        Type::BuiltIn(Int64 | UInt64 | Float64) => Some(8),
        _ => None,
    }
}

impl<Order: ByteOrder> Decoder<'_, Order> {
    fn message(&mut self, name: &str, depth: usize) -> Option<Value> {
        let fields = self.types.0.get(name).filter(|_| depth < MOST_DEPTH)?;
        let entry = |it: &Field| Some((it.name.clone(), self.value(&it.ty, name, depth)?));
        let mut values = fields.iter().map(entry).collect::<Option<Map<_, _>>>()?;
        values.shift_remove(FILLER);
        Some(values.into())
    }

    fn value(&mut self, kind: &Type, owner: &str, depth: usize) -> Option<Value> {
        self.room = self.room.checked_sub(1)?;
        match kind {
            Type::BuiltIn(kind) => self.plain(kind),
            Type::Complex(kind) => self.message(self.types.resolve(kind, owner)?, depth + 1),
            Type::Array { ty, size: ArraySize::Fixed(count) } => {
                self.list(ty, *count, owner, depth)
            }
            Type::Array { ty, .. } => {
                let count = self.reader.read_sequence_length().ok()?;
                self.list(ty, count, owner, depth)
            }
        }
    }

    fn list(&mut self, kind: &Type, count: usize, owner: &str, depth: usize) -> Option<Value> {
        let Some(size) = size_of(kind).filter(|_| count > LIST_ITEMS) else {
            return (0..count).map(|_| self.value(kind, owner, depth)).collect();
        };
        self.reader.align(size).ok()?;
        self.reader.read_bytes(size.checked_mul(count)?).ok()?;
        // Only that it is too long matters.
        self.room = self.room.checked_sub(LIST_ITEMS)?;
        Some(vec![Value::Null; LIST_ITEMS + 1].into())
    }

    fn plain(&mut self, kind: &BuiltInType) -> Option<Value> {
        use BuiltInType::*;
        let finite = |value: f64| Value::from(value.clamp(-OVER_RANGE, OVER_RANGE));
        let reader = &mut self.reader;
        match kind {
            Bool | Byte | Char | UInt8 => reader.read_u8().map(Value::from),
            Int8 => reader.read_i8().map(Value::from),
            Int16 => reader.read_i16().map(Value::from),
            UInt16 => reader.read_u16().map(Value::from),
            Int32 => reader.read_i32().map(Value::from),
            UInt32 => reader.read_u32().map(Value::from),
            Int64 => reader.read_i64().map(Value::from),
            UInt64 => reader.read_u64().map(Value::from),
            Float32 => reader.read_f32().map(f64::from).map(finite),
            Float64 => reader.read_f64().map(finite),
            String(_) => reader.read_byte_sequence().map(|_| Value::Null),
            WString(_) => return None,
        }
        .ok()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn defaults_and_constants_take_no_room_and_fields_are_aligned() {
        let schema = "uint8 IDLE = 0\nbool on True # a note\nPair pair\n====\nMSG: cell/msg/Pair\nint16[<=3] two";
        let message = [0, 0, 0, 0, 1, 9, 9, 9, 0, 0, 0, 2, 0xff, 0xfe, 1, 0];
        let decoded = Definitions::parse(schema).unwrap().decode(&message);
        assert_eq!(decoded, Some(json!({ "on": 1, "pair": { "two": [-2, 256] } })));
    }

    #[test]
    fn a_circle_of_types_and_a_forged_length_are_refused() {
        for schema in ["a/A it\n===\nMSG: a/A\na/A again", "builtin_interfaces/Time[] times"] {
            assert_eq!(Definitions::parse(schema).unwrap().decode(&[0, 1, 0, 0, 0, 0, 0, 5]), None);
        }
    }
}
