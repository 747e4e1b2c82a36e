//! A device's counter, followed past the point where it wraps.

#[derive(Debug, Default)]
pub struct Counter {
    last: Option<f64>,
}

impl Counter {
    /// The number nearest the last one that a counter of so many `bits` shows as `count`.
    pub fn unwrapped(&mut self, count: f64, bits: usize) -> f64 {
        let range = (bits as f64).exp2();
        let turns = self.last.map_or(0.0, |last| ((last - count) / range).round().max(0.0));
        *self.last.insert(count + turns * range)
    }
}
