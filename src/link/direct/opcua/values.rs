//! Between OPC UA's values, with their status and time, and a device's readings.

use opcua::types::{DataValue, NodeId, Variant, VariantScalarTypeId};

use crate::config::cell::{Field, NumberType};
use crate::link::codec::Reading;
use crate::link::health::Symptom;
use crate::link::station::Station;
use crate::signal::Timestamp;

/// The changes of one subscription.
pub struct Feed {
    /// The latest source time of each field.
    stamps: Vec<Option<Timestamp>>,
}

impl Feed {
    pub fn new(fields: usize) -> Self {
        Self { stamps: vec![None; fields] }
    }

    pub fn change(
        &mut self,
        station: &mut Station,
        slot: usize,
        value: &DataValue,
        now: Timestamp,
    ) {
        let stamp = value.source_timestamp.or(value.server_timestamp).filter(|it| !it.is_null());
        let stamp = stamp.and_then(|it| it.as_chrono().timestamp_nanos_opt()).map(Timestamp);
        // The first value bears the time of its last change, which may be long ago. It counts
        // from its arrival, as does one whose time has not moved on.
        let Some(latest) = self.stamps.get_mut(slot) else { return };
        let before = std::mem::replace(latest, stamp);
        let time = stamp.filter(|_| before.is_some() && stamp > before);
        let lost = u64::from(value.status().overflow());
        station.health.count_lost(lost, "the server's queue of changes overflowed");
        deliver(station, slot, value, time, now);
    }
}

pub fn deliver(
    station: &mut Station,
    slot: usize,
    value: &DataValue,
    time: Option<Timestamp>,
    now: Timestamp,
) {
    let Station { device, decoder, health, .. } = station;
    let (field, reading, status) = (&device.fields[slot], &mut decoder.reading, value.status());
    health.traffic.record(now, false, format!("{} = {}", field.name, shown(value)).as_bytes());
    reading.clear();
    reading.start = time;
    match value.value.as_ref().filter(|_| status.is_good()) {
        Some(Variant::Array(array)) if array.values.len() > 1 && device.dt_s.is_none() => {
            reading.reject_as(slot, "an array", "so give the device `dt_s`, its spacing");
        }
        Some(Variant::Array(array)) => {
            reading.step_s = device.dt_s;
            array.values.iter().for_each(|item| push(reading, slot, field, item));
        }
        Some(single) => push(reading, slot, field, single),
        None => reading.push(slot, f64::NAN),
    }
    if !status.is_good() {
        reading.disown(slot, 0, &format!("the server gives {} the status {status}", field.name));
    }
    station.deliver(now);
}

fn push(reading: &mut Reading, slot: usize, field: &Field, value: &Variant) {
    match (value, value.as_f64()) {
        (_, Some(number)) => reading.push(slot, number),
        (Variant::Boolean(flag), _) => reading.push(slot, u8::from(*flag).into()),
        (Variant::String(word), _) => reading.push_word(slot, Some(field), word.as_ref()),
        (Variant::Empty, _) => reading.push(slot, f64::NAN),
        _ => reading.reject(slot, "a structure"),
    }
}

/// Notes that a field's node cannot be read.
pub fn refuse(station: &mut Station, slot: usize, cause: &str) {
    let reading = &mut station.decoder.reading;
    let why = format!(
        "cannot read {}: {cause}; `probe opcua` lists the nodes",
        reading.columns[slot].key
    );
    reading.clear();
    reading.push(slot, f64::NAN);
    reading.disown(slot, 0, &why);
    station.health.count_unreadable(Symptom::Refusal, &why);
}

/// For people.
pub fn shown(value: &DataValue) -> String {
    match &value.value {
        _ if !value.status().is_good() => value.status().to_string(),
        Some(Variant::Array(array)) => format!("{} values", array.values.len()),
        Some(Variant::String(word)) => word.as_ref().chars().take(60).collect(),
        Some(Variant::Boolean(flag)) => flag.to_string(),
        Some(other) => other.as_f64().map_or_else(|| "no number".to_owned(), |it| it.to_string()),
        None => "null".to_owned(),
    }
}

/// What a node that is written to holds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum NodeType {
    Boolean,
    Number(NumberType),
}

impl NodeType {
    /// Of the built-in types, by a node's DataType.
    pub fn declared(data_type: &NodeId) -> Option<Self> {
        Self::of(VariantScalarTypeId::try_from(data_type).ok()?)
    }

    pub fn of_value(value: &Variant) -> Option<Self> {
        Self::of(value.scalar_type_id().filter(|_| !value.is_array())?)
    }

    fn of(id: VariantScalarTypeId) -> Option<Self> {
        Some(Self::Number(match id {
            VariantScalarTypeId::Boolean => return Some(Self::Boolean),
            VariantScalarTypeId::Double => NumberType::F64,
            VariantScalarTypeId::Float => NumberType::F32,
            VariantScalarTypeId::SByte => NumberType::I8,
            VariantScalarTypeId::Byte => NumberType::U8,
            VariantScalarTypeId::Int16 => NumberType::I16,
            VariantScalarTypeId::UInt16 => NumberType::U16,
            VariantScalarTypeId::Int32 => NumberType::I32,
            VariantScalarTypeId::UInt32 => NumberType::U32,
            VariantScalarTypeId::Int64 => NumberType::I64,
            VariantScalarTypeId::UInt64 => NumberType::U64,
            _ => return None,
        }))
    }

    /// The type that rounds alike.
    pub fn number_type(self) -> NumberType {
        match self {
            Self::Boolean => NumberType::U8,
            Self::Number(kind) => kind,
        }
    }

    /// Nothing, if the number does not fit.
    pub fn holding(self, number: f64) -> Option<Variant> {
        let bits = self.number_type().bits_of(number)?;
        Some(match self {
            Self::Boolean => (bits <= 1).then_some(bits == 1)?.into(),
            Self::Number(NumberType::F64) => number.into(),
            Self::Number(NumberType::F32) => (number as f32).into(),
            Self::Number(NumberType::I8) => (bits as i8).into(),
            Self::Number(NumberType::U8) => (bits as u8).into(),
            Self::Number(NumberType::I16) => (bits as i16).into(),
            Self::Number(NumberType::U16) => (bits as u16).into(),
            Self::Number(NumberType::I32) => (bits as i32).into(),
            Self::Number(NumberType::U32) => (bits as u32).into(),
            Self::Number(NumberType::I64) => (bits as i64).into(),
            Self::Number(NumberType::U64) => bits.into(),
        })
    }
}
