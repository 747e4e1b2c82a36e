//! The advice as a PLC gets it, by whichever protocol.

use crate::config::cell::AdviceField;
use crate::record::Advice;
use crate::signal::Timestamp;

pub const OVERTAKEN: &str = "it was overtaken before it could be sent";

/// The advice, as it stood at one beat of the service's heart.
#[derive(Debug, Clone, PartialEq)]
pub struct Notice {
    pub advice: Advice,
    pub heartbeat: u64,
    pub expires: Timestamp,
}

impl Notice {
    /// `is_bit` if the place holds only 0 or 1.
    pub fn word(&self, field: AdviceField, is_bit: bool) -> u16 {
        let Self { advice, heartbeat, .. } = self;
        match field {
            AdviceField::Hold => advice.hold.into(),
            AdviceField::ChangeTool => advice.change_tool.into(),
            AdviceField::FeedOverride => (100.0 * advice.feed_override).round() as u16,
            AdviceField::Hole => advice.hole as u16,
            AdviceField::Go => (!advice.hold && !advice.change_tool).into(),
            AdviceField::Heartbeat if is_bit => (heartbeat % 2) as u16,
            // A PLC's plain integer is signed.
            AdviceField::Heartbeat => (heartbeat % (1 << 15)) as u16,
        }
    }
}
