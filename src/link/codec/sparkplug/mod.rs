//! Sparkplug B: one node or device, through its births, data and deaths.

mod payload;
#[cfg(test)]
mod tests;

use prost::Message;

use super::{Reading, Sighting, Unreadable, malformed, scalar};
use crate::config::cell::{Device, NumberType};
use crate::signal::Timestamp;
use payload::{BOOLEAN, Metric, Payload, number_type};

/// What a message of the node, or of any of its devices, means for the one that is read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum News {
    /// Its own birth or data.
    Values,
    Death,
    /// Its node was born again, so it is gone unless its own birth follows.
    NodeReborn,
    Nothing,
}

#[derive(Default)]
pub struct Sparkplug {
    /// What the last birth declared.
    born: Option<Vec<Metric>>,
    born_ms: Option<u64>,
    /// The `bdSeq` of the node's last birth.
    connection: Option<u64>,
    /// The node numbers its own messages and its devices' in one sequence.
    seq: Option<u8>,
    wants_birth: bool,
}

impl Sparkplug {
    /// Whether something was missed that only a new birth can make good.
    pub fn wants_birth(&self) -> bool {
        self.wants_birth
    }

    pub fn note_birth_requested(&mut self) {
        self.wants_birth = false;
    }

    /// After a lost connection, which may have hidden a death.
    pub fn forget(&mut self) {
        *self = Self::default();
    }

    /// Follows the node's session, for the source whose topics are `own`. The count is of the
    /// messages that were missed before this one.
    pub fn follow(&mut self, own: &str, topic: &str, payload: &[u8]) -> (News, u8) {
        let is_own = own.split('/').nth(4) == topic.split('/').nth(4);
        let is_node = topic.split('/').nth(4).is_none();
        let kind = Self::kind_of(topic);
        if !matches!(kind, "BIRTH" | "DATA" | "DEATH") {
            return (News::Nothing, 0);
        }
        let payload = Payload::read(payload).unwrap_or_default();
        if is_node && kind == "DEATH" {
            return (self.mourn(payload.connection()), 0);
        }
        if is_node && kind == "BIRTH" {
            *self = Self { connection: payload.connection(), ..Self::default() };
        }
        let missed = payload.seq.map_or(0, |seq| {
            let last = self.seq.replace(seq as u8);
            last.map_or(0, |last| (seq as u8).wrapping_sub(last).wrapping_sub(1))
        });
        self.wants_birth |= missed > 0;
        let news = match kind {
            "DEATH" if is_own => {
                self.born = None;
                News::Death
            }
            _ if is_own => News::Values,
            "BIRTH" if is_node => News::NodeReborn,
            _ => News::Nothing,
        };
        (news, missed)
    }

    /// The death of an old connection can come after the birth of a new one.
    fn mourn(&mut self, dead: Option<u64>) -> News {
        let connections = self.connection.zip(dead);
        if connections.is_some_and(|(living, dead)| living != dead) {
            return News::Nothing;
        }
        *self = Self { wants_birth: connections.is_none(), ..Self::default() };
        News::Death
    }

    /// `BIRTH`, `DATA`, `DEATH` or `CMD`.
    fn kind_of(topic: &str) -> &str {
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
        let Payload { timestamp, metrics, .. } = Payload::read(payload)?;
        let is_birth = Self::kind_of(topic) == "BIRTH";
        if is_birth {
            (self.born, self.born_ms) = (Some(metrics.clone()), timestamp);
        }
        self.wants_birth |= self.born.is_none();
        let born = self.born.as_ref().ok_or_else(|| malformed("data came before a birth"))?;
        for metric in metrics.iter().filter(|metric| !metric.is_historical) {
            let declared = born.iter().find(|declared| match metric.name.as_str() {
                "" => metric.alias.is_some() && declared.alias == metric.alias,
                name => declared.name == name,
            });
            let Some(declared) = declared else {
                (self.born, self.wants_birth) = (None, true);
                return Err(malformed("a metric was not in the birth"));
            };
            // A metric carries the time of its last change, which may be before the birth that
            // it is in or follows. Then it counts from when it was sent.
            let changed_ms = metric.timestamp.filter(|ms| !is_birth && Some(*ms) >= self.born_ms);
            let stamp_ms = changed_ms.or(timestamp).or(metric.timestamp.and(self.born_ms));
            let time = stamp_ms.map(|ms| scalar::time_from_count(ms as f64 / 1e3, None));
            let time = time.transpose()?;
            for slot in 0..device.fields.len() {
                if reading.columns[slot].key == declared.name {
                    push(device, slot, metric, declared.datatype, time, reading);
                }
            }
        }
        // A metric that a new birth leaves out has no value any more.
        for slot in (0..device.fields.len()).filter(|_| is_birth) {
            if !reading.filled.contains(&slot) && reading.sighting(slot) == Sighting::Number {
                reading.push(slot, f64::NAN);
            }
        }
        Ok(())
    }

    pub fn rebirth_request(now: Timestamp) -> Vec<u8> {
        let name = "Node Control/Rebirth".to_owned();
        command(Metric { name, datatype: BOOLEAN, boolean: Some(true), ..Metric::default() }, now)
    }

    /// A write to a metric, in the type that its birth declared.
    pub(super) fn number_type_of(&self, name: &str) -> Option<NumberType> {
        number_type(self.born.iter().flatten().find(|metric| metric.name == name)?.datatype)
    }

    pub(super) fn write(&self, name: &str, value: f64, now: Timestamp) -> Result<Vec<u8>, String> {
        let declared = self.born.iter().flatten().find(|metric| metric.name == name);
        let Some((declared, kind)) = declared.and_then(|it| Some((it, number_type(it.datatype)?)))
        else {
            return Err(format!("the birth declares no numeric metric `{name}`"));
        };
        let bits = kind.bits_of(value).ok_or_else(|| format!("{value} does not fit `{name}`"))?;
        let Metric { alias, datatype, .. } = *declared;
        // Where there is an alias, the name must be left out.
        let name = if alias.is_some() { String::new() } else { name.to_owned() };
        let mut metric = Metric { name, alias, datatype, ..Metric::default() };
        match kind {
            NumberType::F32 => metric.float = Some(value as f32),
            NumberType::F64 => metric.double = Some(value),
            NumberType::I64 | NumberType::U64 => metric.long = Some(bits),
            _ => metric.int = Some(bits as u32),
        }
        Ok(command(metric, now))
    }
}

fn push(
    device: &Device,
    slot: usize,
    metric: &Metric,
    datatype: u32,
    time: Option<Timestamp>,
    reading: &mut Reading,
) {
    let (before, field) = (reading.columns[slot].values.len(), &device.fields[slot]);
    match (metric.poor_quality(), metric.array(datatype), &metric.string) {
        (Some(quality), ..) => {
            reading.push(slot, f64::NAN);
            let why = format!("the device gives {} the quality {quality}", field.name);
            reading.disown(slot, before, &why);
        }
        _ if metric.is_null => reading.push(slot, f64::NAN),
        (_, Some(numbers), _) if numbers.len() > 1 && device.dt_s.is_none() => {
            reading.reject_as(slot, "an array", "so give the device `dt_s`, its spacing");
        }
        (_, Some(numbers), _) => numbers.into_iter().for_each(|it| reading.push(slot, it)),
        (.., Some(word)) => reading.push_word(slot, Some(field), word),
        _ => reading.push(slot, metric.number(datatype)),
    }
    let column = &mut reading.columns[slot];
    let offsets = (0..column.values.len() - before).map(|n| n as f64 * device.dt_s.unwrap_or(0.0));
    column.times.extend(offsets.filter_map(|offset_s| Some(time?.plus_secs(offset_s))));
}

fn command(metric: Metric, now: Timestamp) -> Vec<u8> {
    let timestamp = Some(now.0 as u64 / 1_000_000);
    Payload { timestamp, metrics: vec![Metric { timestamp, ..metric }], seq: None }.encode_to_vec()
}
