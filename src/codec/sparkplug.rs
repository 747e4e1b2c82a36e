//! Sparkplug B: one node or device, through its births, data and deaths.

use prost::Message;

use super::{Reading, Unreadable, malformed, scalar};
use crate::config::cell::{Device, NumberType};
use crate::signal::Timestamp;

const BOOLEAN: u32 = 11;
/// An empty metric takes two bytes to send and over a hundred to hold.
const MAX_BYTES: usize = 512 << 10;

/// The parts of the specification's `Payload` that carry numbers and names.
#[derive(Clone, PartialEq, Message)]
struct Payload {
    #[prost(uint64, optional, tag = "1")]
    timestamp: Option<u64>,
    #[prost(message, repeated, tag = "2")]
    metrics: Vec<Metric>,
}

#[derive(Clone, PartialEq, Message)]
struct Metric {
    #[prost(string, tag = "1")]
    name: String,
    #[prost(uint64, optional, tag = "2")]
    alias: Option<u64>,
    #[prost(uint64, optional, tag = "3")]
    timestamp: Option<u64>,
    #[prost(uint32, tag = "4")]
    datatype: u32,
    #[prost(bool, tag = "5")]
    is_historical: bool,
    #[prost(bool, tag = "7")]
    is_null: bool,
    #[prost(uint32, optional, tag = "10")]
    int: Option<u32>,
    #[prost(uint64, optional, tag = "11")]
    long: Option<u64>,
    #[prost(float, optional, tag = "12")]
    float: Option<f32>,
    #[prost(double, optional, tag = "13")]
    double: Option<f64>,
    #[prost(bool, optional, tag = "14")]
    boolean: Option<bool>,
    #[prost(string, optional, tag = "15")]
    string: Option<String>,
}

fn number_type(datatype: u32) -> Option<NumberType> {
    use NumberType::*;
    [I8, I16, I32, I64, U8, U16, U32, U64, F32, F64].get(datatype.checked_sub(1)? as usize).copied()
}

impl Metric {
    /// Libraries differ in what they put above a narrow integer's width, so that is cut off.
    fn number(&self, datatype: u32) -> f64 {
        let whole = self.int.map(u64::from).or(self.long).zip(number_type(datatype));
        let value = whole.map(|(bits, kind)| kind.value_of(bits));
        let value = value.or(self.float.map(f64::from)).or(self.double);
        let value = value.or(self.boolean.map(|flag| u8::from(flag).into()));
        value.filter(|_| !self.is_null).unwrap_or(f64::NAN)
    }
}

/// What the last birth declared.
#[derive(Default)]
pub struct Sparkplug {
    born: Option<Vec<Metric>>,
}

impl Sparkplug {
    pub fn is_born(&self) -> bool {
        self.born.is_some()
    }

    /// After a death, or a lost connection that may have hidden one.
    pub fn forget(&mut self) {
        self.born = None;
    }

    /// `BIRTH`, `DATA`, `DEATH` or `CMD`.
    pub fn kind_of(topic: &str) -> &str {
        topic.split('/').nth(2).and_then(|kind| kind.get(1..)).unwrap_or_default()
    }

    /// The topic of the node's messages of a `kind`, from that of the node or one of its devices.
    pub fn node_topic(filter: &str, kind: &str) -> String {
        let levels = filter.split('/').take(4).enumerate();
        levels
            .map(|(index, level)| if index == 2 { kind } else { level })
            .collect::<Vec<_>>()
            .join("/")
    }

    pub fn command_topic(filter: &str) -> String {
        filter.replacen('+', if filter.split('/').count() > 4 { "DCMD" } else { "NCMD" }, 1)
    }

    pub(super) fn read(
        &mut self,
        device: &Device,
        topic: &str,
        payload: &[u8],
        reading: &mut Reading,
    ) -> Result<(), Unreadable> {
        if payload.len() > MAX_BYTES {
            return Err(malformed(format!("Sparkplug is limited to {} KiB", MAX_BYTES >> 10)));
        }
        let Payload { timestamp, metrics } = Payload::decode(payload)
            .map_err(|error| malformed(format!("it is not Sparkplug B: {error}")))?;
        let is_birth = Self::kind_of(topic) == "BIRTH";
        if is_birth {
            self.born = Some(metrics.clone());
        }
        let born = self.born.as_ref().ok_or_else(|| malformed("data came before a birth"))?;
        for metric in metrics.iter().filter(|metric| !metric.is_historical) {
            let declared = born.iter().find(|declared| match metric.name.as_str() {
                "" => metric.alias.is_some() && declared.alias == metric.alias,
                name => declared.name == name,
            });
            let Some(declared) = declared else {
                self.forget();
                return Err(malformed("a metric was not in the birth"));
            };
            let Some(slot) = reading.find(&declared.name) else { continue };
            match &metric.string {
                Some(word) => reading.push_word(slot, device.fields.get(slot), word),
                None => reading.push(slot, metric.number(declared.datatype)),
            }
            // A birth's metrics carry the time of their last change, which may be long ago.
            let stamp_ms = metric.timestamp.filter(|_| !is_birth).or(timestamp);
            let column = &mut reading.columns[slot];
            if let Some(stamp_ms) = stamp_ms.filter(|_| column.times.len() < column.values.len()) {
                column.times.push(scalar::time_from_count(stamp_ms as f64 / 1e3, None)?);
            }
        }
        Ok(())
    }

    pub fn rebirth_request(now: Timestamp) -> Vec<u8> {
        let name = "Node Control/Rebirth".to_owned();
        command(Metric { name, datatype: BOOLEAN, boolean: Some(true), ..Metric::default() }, now)
    }

    /// A write to a metric, in the type that its birth declared.
    pub(super) fn write(&self, name: &str, value: f64, now: Timestamp) -> Result<Vec<u8>, String> {
        let declared = self.born.iter().flatten().find(|metric| metric.name == name);
        let Some((declared, kind)) = declared.and_then(|it| Some((it, number_type(it.datatype)?)))
        else {
            return Err(format!("the birth declares no numeric metric `{name}`"));
        };
        let bits = kind.bits_of(value).ok_or_else(|| format!("{value} does not fit `{name}`"))?;
        let Metric { alias, datatype, .. } = *declared;
        let mut metric = Metric { name: name.to_owned(), alias, datatype, ..Metric::default() };
        match kind {
            NumberType::F32 => metric.float = Some(value as f32),
            NumberType::F64 => metric.double = Some(value),
            NumberType::I64 | NumberType::U64 => metric.long = Some(bits),
            _ => metric.int = Some(bits as u32),
        }
        Ok(command(metric, now))
    }
}

fn command(metric: Metric, now: Timestamp) -> Vec<u8> {
    let timestamp = Some(now.0 as u64 / 1_000_000);
    Payload { timestamp, metrics: vec![Metric { timestamp, ..metric }] }.encode_to_vec()
}
