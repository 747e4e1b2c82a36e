//! The spectrum of a longer stretch of a channel.

use crate::physics::spectrum::{Analyser, LENGTH, Spectrum};
use crate::signal::{Block, median};

/// Welch's average over half-overlapping windows, none of which spans a gap in the samples.
pub fn spectrum(block: &Block) -> Option<Spectrum> {
    let spacings_s = block.times.array_windows().map(|[earlier, later]| *later - *earlier);
    let step_s = median(spacings_s).filter(|step_s| *step_s > 0.0)?;
    let samples: Vec<_> = block.samples().collect();
    let runs = || samples.chunk_by(|a, b| b.0 - a.0 < 2.5 * step_s);
    let (width, mut analyser) = (runs().map(<[_]>::len).max()?.min(LENGTH), Analyser::default());
    let windows = runs().flat_map(|run| run.windows(width).step_by(width.div_ceil(2)));
    let of_window = |window: &[(_, f64)]| {
        let values: Vec<_> = window.iter().map(|(_, value)| *value).collect();
        analyser.spectrum(&values, step_s * width as f64)
    };
    let all: Vec<Spectrum> = windows.filter_map(of_window).collect();
    let (first, count) = (all.first()?, all.len() as f64);
    let power =
        |step: usize| all.iter().map(|it| it.amplitudes_n[step].powi(2)).sum::<f64>() / count;
    Some(Spectrum {
        mean_n: all.iter().map(|it| it.mean_n).sum::<f64>() / count,
        amplitudes_n: (0..first.amplitudes_n.len()).map(|step| power(step).sqrt()).collect(),
        ..*first
    })
}
