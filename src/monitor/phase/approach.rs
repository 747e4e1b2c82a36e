//! What the force does while the tool comes down, above the surface.

use serde::{Deserialize, Serialize};

use crate::signal::Timestamp;

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Approach {
    /// The lowest force so far, untared, and the depth down to which it stayed near that.
    lowest: Option<(f64, f64)>,
    greatest: Option<Rise>,
    /// The force could not be believed for some of the way.
    was_blind: bool,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Rise {
    from_n: f64,
    to_n: f64,
    from_mm: f64,
    peaked: Timestamp,
}

/// A load that the tool met above the surface.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Bump {
    pub load_n: f64,
    /// Where it began.
    pub depth_mm: f64,
    /// When it was at its highest, if there was any.
    pub peaked: Option<Timestamp>,
}

impl Approach {
    /// A rise of under `noise_n` has not begun yet.
    pub fn add(&mut self, time: Timestamp, mean_n: Option<f64>, depth_mm: f64, noise_n: f64) {
        let Some(to_n) = mean_n else {
            self.was_blind = true;
            return;
        };
        let (lowest_n, left_mm) = self.lowest.unwrap_or((to_n, depth_mm));
        let from_n = lowest_n.min(to_n);
        let from_mm = if to_n - from_n < noise_n { depth_mm } else { left_mm };
        self.lowest = Some((from_n, from_mm));
        if self.greatest.is_none_or(|rise| to_n - from_n > rise.to_n - rise.from_n) {
            self.greatest = Some(Rise { from_n, to_n, from_mm, peaked: time });
        }
    }

    pub fn has_begun(&self) -> bool {
        self.lowest.is_some()
    }

    /// The level that the greatest rise began at.
    pub fn floor_n(&self) -> Option<f64> {
        self.greatest.map(|rise| rise.from_n)
    }

    /// What is left of the greatest rise over the hole's zero: a foot that stays on leaves nothing.
    /// `None` unless the approach was seen whole.
    pub fn bump(&self, zero_n: f64) -> Option<Bump> {
        let none = Bump { load_n: 0.0, depth_mm: 0.0, peaked: None };
        let bump = self.greatest.map_or(none, |rise| Bump {
            load_n: (rise.to_n - rise.from_n.max(zero_n)).max(0.0),
            depth_mm: rise.from_mm,
            peaked: Some(rise.peaked),
        });
        (!self.was_blind).then_some(bump)
    }
}
