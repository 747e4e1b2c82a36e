//! The datagrams of KUKA's Robot Sensor Interface. There is no way to answer one.

use super::framer::unpadded;
use super::{Reading, Unreadable, malformed};
use crate::config::cell::Field;
use crate::signal::Timestamp;

/// The slower of the robot's two cycles.
const LONGEST_CYCLE_MS: u64 = 12;
/// A longer pause is RSI being switched off, as between programs, and no loss.
const PAUSE_MS: u64 = 1000;

/// Reads the datagrams of one robot.
#[derive(Debug, Default)]
pub struct Stream {
    last_ms: Option<u64>,
    cycle_ms: Option<u64>,
}

impl Stream {
    /// Counts the datagrams that were lost before this one. A key is an element's name for its
    /// text, or `Element.Attribute`.
    pub fn read(
        &mut self,
        fields: &[Field],
        datagram: &[u8],
        reading: &mut Reading,
    ) -> Result<u64, Unreadable> {
        reading.clear_and_seek_all();
        let text = String::from_utf8_lossy(unpadded(datagram));
        let document = roxmltree::Document::parse(&text)
            .map_err(|why| malformed(format!("it is not RSI's XML: {why}")))?;
        let find = |key: &str| {
            let (name, attribute) = key.split_once('.').map_or((key, None), |(a, b)| (a, Some(b)));
            let mut elements =
                document.root_element().children().filter(|it| it.has_tag_name(name));
            elements.find_map(|it| attribute.map_or(it.text(), |attribute| it.attribute(attribute)))
        };
        let time_ms = find("IPOC").and_then(|text| text.trim().parse::<u64>().ok());
        let time_ms =
            time_ms.filter(|ms| *ms < 1 << 42).ok_or_else(|| malformed("it has no IPOC"))?;
        for (slot, field) in fields.iter().enumerate() {
            if let Some(word) = find(&reading.columns[slot].key) {
                reading.push_word(slot, Some(field), word);
            }
        }
        reading.start = Some(Timestamp(time_ms.cast_signed() * 1_000_000));
        reading.finish(None).map(|()| self.skipped_before(time_ms))
    }

    fn skipped_before(&mut self, time_ms: u64) -> u64 {
        let last_ms = self.last_ms.filter(|last_ms| last_ms.abs_diff(time_ms) < PAUSE_MS);
        self.last_ms = last_ms.max(Some(time_ms));
        let Some(step_ms @ 1..) = last_ms.and_then(|last_ms| time_ms.checked_sub(last_ms)) else {
            return 0;
        };
        let cycle_ms =
            *self.cycle_ms.insert(step_ms.min(self.cycle_ms.unwrap_or(LONGEST_CYCLE_MS)));
        step_ms / cycle_ms - 1
    }
}
