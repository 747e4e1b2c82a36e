//! Whether the cell's devices say that their data is simulated.

use crate::signal::Timestamp;

/// One message is a stray. This many in a row are the device's word.
const IN_A_ROW: u32 = 3;
/// After this long a silence, another program may be sending under the device's name.
const PAUSE_S: f64 = 2.0;

/// What one device has said.
#[derive(Debug, Clone, Copy, Default)]
pub struct Claim {
    heard: Option<Timestamp>,
    /// It said so as it began to send, which holds for the messages that do not repeat it.
    opened_simulated: bool,
    is_simulated: bool,
    /// The latest messages that have said otherwise.
    dissent: u32,
    has_sent_real: bool,
}

impl Claim {
    pub fn note(&mut self, simulated: Option<bool>, now: Timestamp) {
        let is_opening = self.heard.replace(now).is_none_or(|last| now - last > PAUSE_S);
        if is_opening || simulated == Some(false) {
            self.opened_simulated = simulated == Some(true);
        }
        let says = simulated.unwrap_or(self.opened_simulated);
        self.has_sent_real |= !says;
        self.dissent = if says == self.is_simulated { 0 } else { self.dissent + 1 };
        if self.dissent == IN_A_ROW {
            (self.is_simulated, self.dissent) = (says, 0);
        }
    }

    /// Of the devices whose data makes the holes. With none, nothing is known.
    pub fn of_cell(claims: impl Iterator<Item = Self>) -> Option<bool> {
        let each = claims.map(|claim| (claim.is_simulated, !claim.has_sent_real));
        each.reduce(|a, b| (a.0 || b.0, a.1 && b.1)).map(|(any_is, all_say)| any_is || all_say)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `s` is a message that says so, `r` one that denies it, `-` one that does neither, and a
    /// space three seconds of silence.
    fn claim(messages: &str) -> Claim {
        let (mut claim, mut now) = (Claim::default(), Timestamp::ZERO);
        for message in messages.chars() {
            now = now.plus_secs(if message == ' ' { 3.0 } else { 0.1 });
            if message != ' ' {
                claim.note((message != '-').then_some(message == 's'), now);
            }
        }
        claim
    }

    #[test]
    fn a_stray_message_labels_nothing_and_a_device_that_keeps_to_its_word_does() {
        for (devices, expected) in [
            (&["s"][..], true),
            (&["s-----"], true),
            (&["---s"], false),
            (&["---s-ss-"], false),
            (&["---sss"], true),
            (&["---", "s"], false),
            (&["---", "sss"], true),
            (&["sss ---"], false),
            (&["sssr"], true),
            (&["sssr--"], false),
        ] {
            let claims = devices.iter().map(|messages| claim(messages));
            assert_eq!(Claim::of_cell(claims), Some(expected), "{devices:?}");
        }
    }
}
