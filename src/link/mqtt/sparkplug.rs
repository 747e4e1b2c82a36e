//! What a Sparkplug node's births and deaths do to a link, and when a rebirth is asked for.

use crate::link::codec::{News, Sparkplug};
use crate::link::station::Station;
use crate::signal::Timestamp;

/// A node that is asked for its birth gets this long to send it.
pub const REBIRTH_EVERY_S: f64 = 3.0;
/// A device's birth follows its node's at once.
const DEVICE_BIRTH_WITHIN_S: f64 = 1.0;

/// All of the node's topics, since its devices share one sequence of message numbers.
pub fn filter(own: &str) -> String {
    format!("{}/#", Sparkplug::node_topic(own, "+"))
}

pub fn receive(station: &mut Station, topic: &str, payload: &[u8], now: Timestamp) {
    let own = station.device.transport.topic().unwrap_or_default();
    let (news, missed) = station.decoder.sparkplug.follow(own, topic, payload);
    // A step back is a repeat or a restart, and no measure of what was lost.
    if missed <= u8::MAX / 2 {
        station.health.count_lost(missed.into(), "the node's `seq` skipped messages");
    }
    match news {
        News::Values => station.receive(Some(topic), payload, now),
        News::Death => {
            station.health.lose("it announced its death; check the node and its connection", now);
        }
        News::NodeReborn => station.health.expect_by(
            now.plus_secs(DEVICE_BIRTH_WITHIN_S),
            "its node was born again without it; check the device's connection to the node",
        ),
        News::Nothing => {}
    }
}
