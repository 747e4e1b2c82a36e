//! What the force does while the tool comes down, above the surface.

use serde::{Deserialize, Serialize};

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
}

/// A load that the tool met above the surface.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Bump {
    pub load_n: f64,
    /// Where it began.
    pub depth_mm: f64,
}

impl Approach {
    pub fn add(&mut self, mean_n: Option<f64>, depth_mm: f64, threshold_n: f64) {
        let Some(to_n) = mean_n else {
            self.was_blind = true;
            return;
        };
        let (lowest_n, left_mm) = self.lowest.unwrap_or((to_n, depth_mm));
        let from_n = lowest_n.min(to_n);
        let from_mm = if to_n - from_n < 2.0 * threshold_n { depth_mm } else { left_mm };
        self.lowest = Some((from_n, from_mm));
        if self.greatest.is_none_or(|rise| to_n - from_n > rise.to_n - rise.from_n) {
            self.greatest = Some(Rise { from_n, to_n, from_mm });
        }
    }

    pub fn has_begun(&self) -> bool {
        self.lowest.is_some()
    }

    pub fn was_blind(&self) -> bool {
        self.was_blind
    }

    /// The level that the greatest rise began at.
    pub fn floor_n(&self) -> Option<f64> {
        self.greatest.map(|rise| rise.from_n)
    }

    /// What is left of the greatest rise over the hole's zero: a foot that stays on leaves nothing.
    pub fn bump(&self, zero_n: f64) -> Bump {
        self.greatest.map_or(Bump { load_n: 0.0, depth_mm: 0.0 }, |rise| Bump {
            load_n: (rise.to_n - rise.from_n.max(zero_n)).max(0.0),
            depth_mm: rise.from_mm,
        })
    }
}
