//! Turns pieces in any order, of any number of files, into batches in order of time.
//!
//! Samples wait until the survey says that nothing earlier is still to come. Those for which there
//! is no room are read by another pass, so memory is bounded even for a file that runs backwards.

use super::Result;
use super::part::{Part, Pass};
use super::windows::Windows;
use crate::record::Batch;

pub fn in_order(parts: &[Part], capacity: usize) -> impl Iterator<Item = Result<Batch>> {
    let mut ordered = Ordered { parts, passes: Vec::new(), windows: Windows::new(capacity) };
    std::iter::from_fn(move || ordered.next_batch().transpose())
}

struct Ordered<'a> {
    parts: &'a [Part],
    passes: Vec<Pass>,
    windows: Windows,
}

impl Ordered<'_> {
    fn next_batch(&mut self) -> Result<Option<Batch>> {
        loop {
            if self.passes.is_empty() {
                self.passes = self.parts.iter().map(Part::start_pass).collect::<Result<_>>()?;
            }
            let horizons = self.parts.iter().zip(&self.passes).enumerate();
            let behind = horizons
                .filter_map(|(index, (part, pass))| Some((part.horizon(pass)?, index)))
                .min()
                .filter(|(horizon, _)| !self.windows.is_beyond(*horizon));
            if let Some(batch) = self.windows.take(behind.map(|(horizon, _)| horizon)) {
                return Ok(Some(batch));
            }
            match behind {
                Some((_, index)) => {
                    let part = &self.parts[index];
                    let piece = part.read(&mut self.passes[index])?;
                    self.windows.add(piece).map_err(|error| error.in_file(&part.name))?;
                }
                None if self.windows.has_dropped() => {
                    self.windows.turn_to_the_dropped();
                    self.passes.clear();
                }
                None => return Ok(None),
            }
        }
    }
}
