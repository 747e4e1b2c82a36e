//! ATI Net F/T: its settings page, and the requests and records of its RDT stream.

use super::counter::Counter;
use super::{Reading, Unreadable, malformed, scalar};
use crate::signal::{Conversion, Role, Timestamp};

pub const SETTINGS_PAGE: &str = "/netftapi2.xml";
/// The only two requests that are ever sent. Neither changes the sensor.
pub const START: [u8; 8] = [0x12, 0x34, 0, 2, 0, 0, 0, 0];
pub const STOP: [u8; 8] = [0x12, 0x34, 0, 0, 0, 0, 0, 0];

const RECORD_BYTES: usize = 36;
const AXES: [&str; 6] = ["Fx", "Fy", "Fz", "Tx", "Ty", "Tz"];
/// Besides zero, the statuses that are no error: a Net F/T's latched threshold, and an Axia's.
const LATCHED: [u32; 2] = [0x8001_0000, 0x0001_0000];
/// An Ethernet Axia's, with or without that latch.
const AXIA_OVERLOADS: [u32; 2] = [0xC000_0000, 0x8800_0000];
const SATURATED: u32 = 1 << 17;
const USUAL_SAMPLE_RATE_HZ: f64 = 7000.0;
/// A record this far behind is from a stream that has started again.
const LATEST_STRAGGLER: u32 = 1000;

/// Reads the records of one stream.
#[derive(Debug)]
pub struct Stream {
    /// N and N·m for one count.
    per_count: [f64; 2],
    sample_rate_hz: f64,
    samples: Counter,
    last_record: Option<u32>,
}

impl Stream {
    pub fn from_settings(page: &str) -> Result<Self, String> {
        let page =
            roxmltree::Document::parse(page).map_err(|why| format!("it is not XML: {why}"))?;
        let text = |name: &str| {
            let element = page.descendants().find(|node| node.has_tag_name(name));
            let text = element.and_then(|it| it.text()).map(str::trim).filter(|it| !it.is_empty());
            text.ok_or_else(|| format!("it has no `{name}`"))
        };
        let positive = |name| {
            let number = text(name)?.parse().ok().filter(|it: &f64| it.is_normal() && *it > 0.0);
            number.ok_or_else(|| format!("its `{name}` is no number above zero"))
        };
        let per_count = |counts, unit, role| {
            let unit = text(unit)?;
            let scale = match unit.to_lowercase().replace([' ', '-'], "").as_str() {
                "klbf" => Some(4_448.221_615_260_5),
                "kgfcm" => Some(0.098_066_5),
                _ => Conversion::to_role(unit, role).ok().map(|it| it.scale),
            };
            let scale =
                scale.ok_or_else(|| format!("its unit {} is unknown", scalar::quoted(unit)))?;
            Ok::<_, String>(scale / positive(counts)?)
        };
        Ok(Self {
            per_count: [
                per_count("cfgcpf", "scfgfu", Role::Thrust)?,
                per_count("cfgcpt", "scfgtu", Role::Torque)?,
            ],
            sample_rate_hz: positive("runrate").unwrap_or(USUAL_SAMPLE_RATE_HZ),
            samples: Counter::default(),
            last_record: None,
        })
    }

    /// Counts the records that were lost before and among these.
    pub fn read(&mut self, datagram: &[u8], reading: &mut Reading) -> Result<u64, Unreadable> {
        reading.clear_and_seek_all();
        let (records @ [_, ..], []) = datagram.as_chunks::<RECORD_BYTES>() else {
            return Err(malformed(format!(
                "{} bytes make no records of {RECORD_BYTES}",
                datagram.len()
            )));
        };
        let mut lost = 0;
        for record in records {
            let words = record.as_chunks().0;
            let [number, sample, status] = [0, 1, 2].map(|at| u32::from_be_bytes(words[at]));
            lost += u64::from(self.skipped_before(number));
            let time = Timestamp::from_secs(
                self.samples.unwrapped(sample.into(), 32) / self.sample_rate_hz,
            );
            let fault = fault(status);
            for slot in 0..reading.columns.len() {
                let column = &mut reading.columns[slot];
                let Some(axis) = AXES.iter().position(|axis| *axis == column.key) else { continue };
                let (index, count) = (column.times.len(), i32::from_be_bytes(words[3 + axis]));
                column.times.push(time);
                reading.push(slot, f64::from(count) * self.per_count[axis / 3]);
                if let Some(why) = &fault {
                    reading.disown(slot, index, why);
                }
            }
        }
        reading.finish(None).map(|()| lost)
    }

    fn skipped_before(&mut self, number: u32) -> u32 {
        let last = self.last_record.unwrap_or(number.wrapping_sub(1));
        if last.wrapping_sub(number) > LATEST_STRAGGLER {
            self.last_record = Some(number);
        }
        (number.wrapping_sub(last).cast_signed().max(1) - 1).cast_unsigned()
    }
}

fn fault(status: u32) -> Option<String> {
    match status {
        _ if status == 0 || LATCHED.contains(&status) => None,
        _ if status & SATURATED != 0 || AXIA_OVERLOADS.contains(&(status & !LATCHED[1])) => {
            Some(format!("the sensor is saturated (status {status:#010X}); lower the load"))
        }
        _ => Some(format!("the sensor reports the error {status:#010X}; see its web page")),
    }
}

#[cfg(test)]
mod tests {
    use super::fault;

    #[test]
    fn an_axias_latched_monitor_is_no_error_and_its_overloads_are_named() {
        assert_eq!([0, 0x0001_0000, 0x8001_0000].map(fault), [None, None, None]);
        for status in [0xC000_0000, 0x8800_0000, 0xC001_0000, 0x8002_0000] {
            assert!(fault(status).unwrap().contains("lower the load"), "{status:#X}");
        }
        assert!(fault(0x8000_0002).unwrap().contains("see its web page"));
    }
}
