//! Between OPC UA's values, with their status and time, and a device's readings.

use opcua::types::{DataValue, Variant};

use crate::codec::Reading;
use crate::config::cell::Field;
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
        let before = std::mem::replace(&mut self.stamps[slot], stamp);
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

/// Nothing, if the number does not fit that type.
pub fn in_type_of(present: &Variant, number: f64) -> Option<Variant> {
    let whole = number.round() as i128;
    Some(match present {
        Variant::Boolean(_) if number == 0.0 || number == 1.0 => (number == 1.0).into(),
        Variant::Double(_) => number.into(),
        Variant::Float(_) => Some(number as f32).filter(|it| it.is_finite())?.into(),
        Variant::SByte(_) => i8::try_from(whole).ok()?.into(),
        Variant::Byte(_) => u8::try_from(whole).ok()?.into(),
        Variant::Int16(_) => i16::try_from(whole).ok()?.into(),
        Variant::UInt16(_) => u16::try_from(whole).ok()?.into(),
        Variant::Int32(_) => i32::try_from(whole).ok()?.into(),
        Variant::UInt32(_) => u32::try_from(whole).ok()?.into(),
        Variant::Int64(_) => i64::try_from(whole).ok()?.into(),
        Variant::UInt64(_) => u64::try_from(whole).ok()?.into(),
        _ => return None,
    })
}
