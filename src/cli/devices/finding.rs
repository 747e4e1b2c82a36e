//! What is wrong with one device, told from what a survey heard of it.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::Serialize;

use crate::config::cell::{Device, Field, Protocol, misspelt_role};
use crate::link::codec::Sighting;
use crate::link::{LinkStatus, TrafficLine};
use crate::record::LinkState;
use crate::signal::{Block, Channel, Role, Timestamp, is_code};

const SHOWN_MESSAGES: usize = 4;
/// From a cold hangar to about where steel melts.
const PLAUSIBLE_C: RangeInclusive<f64> = -40.0..=1500.0;

#[derive(Default)]
pub struct Heard {
    /// Each channel's last value, with its arrival.
    pub last: BTreeMap<String, (Channel, f64, Timestamp)>,
    /// By device. It is kept, because garbage now and then lands on a plausible value.
    absurd_c: BTreeMap<String, f64>,
}

impl Heard {
    pub fn add(&mut self, block: &Block, now: Timestamp) {
        let channel = &block.channel;
        match block.last() {
            Some((_, value)) if is_code(None, value) => drop(self.last.remove(&channel.name)),
            Some((_, value)) => {
                drop(self.last.insert(channel.name.clone(), (channel.clone(), value, now)))
            }
            None => {}
        }
        if channel.role == Some(Role::Temperature)
            && let Some(celsius) =
                block.values.iter().find(|it| !PLAUSIBLE_C.contains(*it) && !is_code(None, **it))
        {
            self.absurd_c.insert(channel.device.clone(), *celsius);
        }
    }
}

pub struct Evidence<'a> {
    /// None for a native device that the cell file does not list.
    pub device: Option<&'a Device>,
    pub status: LinkStatus,
    pub traffic: Vec<TrafficLine>,
    pub sightings: Vec<Sighting>,
    pub heard: &'a Heard,
}

#[derive(Serialize)]
pub struct Finding {
    #[serde(flatten)]
    pub status: LinkStatus,
    pub problems: Vec<String>,
    /// Worth knowing, and no reason to fail.
    pub notes: Vec<String>,
    pub traffic: Vec<TrafficLine>,
}

impl From<Evidence<'_>> for Finding {
    fn from(evidence: Evidence) -> Self {
        let Evidence { device, status, heard, .. } = &evidence;
        let (mut problems, mut notes) = (Vec::new(), Vec::new());
        if status.state != LinkState::Up {
            let detail = Some(status.detail.as_str()).filter(|detail| !detail.is_empty());
            let detail = detail.unwrap_or("still connecting; check the address, or raise --wait");
            (if evidence.is_heard() { &mut notes } else { &mut problems }).push(detail.to_owned());
        }
        problems.extend(evidence.absurd_temperature());
        let fields = device.iter().flat_map(|device| &device.fields);
        for (field @ Field { name, .. }, sighting) in fields.zip(&evidence.sightings) {
            if field.optional || field.is_label() || heard.last.contains_key(name) {
                continue;
            }
            if heard.last.contains_key(&format!("{name}_raw")) {
                notes.push(format!("{name} in µm needs the tool's entry in `amplitude_table`"));
            } else if let Some(why) = evidence.why_missing(field, sighting) {
                problems.push(format!("no value for {name}: {why}"));
            }
        }
        notes.extend(evidence.misspelt_channels());
        if let Some(error) = status.last_error.as_ref().filter(|_| evidence.is_heard()) {
            let lost =
                if status.lost > 0 { format!(", {} lost", status.lost) } else { String::new() };
            notes.push(format!("{} unreadable{lost}; the last error: {error}", status.unreadable));
        }
        let Evidence { status, mut traffic, .. } = evidence;
        traffic.drain(..traffic.len().saturating_sub(SHOWN_MESSAGES));
        Self { status, problems, notes, traffic }
    }
}

impl Evidence<'_> {
    fn is_heard(&self) -> bool {
        self.status.messages > 0 && self.status.state != LinkState::Down
    }

    /// Nothing, where the link's own fault is the whole story.
    fn why_missing(&self, field: &Field, sighting: &Sighting) -> Option<String> {
        let locator = &field.locator;
        match sighting {
            Sighting::Rejected(why) => (!self.status.detail.contains(why)).then(|| why.clone()),
            Sighting::Absent => Some(match (self.message_for(field), &field.source) {
                (Some(text), _) => format!("{locator} matches nothing in {text}"),
                (None, Some(source)) => format!("nothing at {locator} of `{source}`"),
                (None, None) => format!("{locator} matches nothing"),
            }),
            _ if !self.is_heard() => None,
            Sighting::Blank => Some(format!(
                "{locator} is found, but the device gives null, NaN, UNAVAILABLE or a Bad status"
            )),
            Sighting::Number if field.zero_unless.is_some() => {
                Some("the channel in its `zero_unless` has none".to_owned())
            }
            Sighting::Number => Some(format!("{locator} is found, but its message is unusable")),
            Sighting::Unsought => Some(match &self.status.last_error {
                Some(error) => format!("{locator} was not read: {error}"),
                None => format!("{locator} was not read yet; raise --wait"),
            }),
        }
    }

    /// The latest answer to the field's request, or the latest message if it has no source.
    fn message_for(&self, field: &Field) -> Option<&str> {
        let line = match &field.source {
            None => self.traffic.iter().rfind(|line| !line.sent),
            Some(request) => {
                let mut turns = self.traffic.chunk_by(|_, next| !next.sent).rev();
                turns.find_map(|turn| match turn {
                    [asked, .., answer] if asked.text == *request => Some(answer),
                    _ => None,
                })
            }
        };
        line.map(|line| line.text.as_str())
    }

    fn absurd_temperature(&self) -> Option<String> {
        let celsius = self.heard.absurd_c.get(&self.status.name)?;
        let suspects = match self.device {
            Some(Device { frame: Some(_), .. } | Device { protocol: Protocol::Gige, .. }) => {
                "`unit`, `scale`, `type` and `byte_order` under `frame`"
            }
            Some(Device { protocol: Protocol::Binary, .. }) => {
                "the baud rate, that the adapter does not echo requests, `scale` and `byte_order`"
            }
            Some(Device { protocol: Protocol::Modbus, .. }) => {
                "`unit`, `scale`, `type` and `word_order`"
            }
            _ => "the sensor, and the channel's `unit` and `scale`",
        };
        Some(format!("a temperature of {celsius:.1} °C is implausible in a cell; check {suspects}"))
    }

    /// A native device names its own channels, so the cell file's check cannot catch these.
    fn misspelt_channels(&self) -> impl Iterator<Item = String> {
        let channels = self.heard.last.values().map(|(channel, ..)| channel);
        channels.filter(|channel| channel.device == self.status.name).filter_map(|channel| {
            let role = misspelt_role(&channel.name)?;
            Some(format!("`{}` has no meaning; did the device mean `{role}`?", channel.name))
        })
    }
}
