//! The spectrum of a channel, with the spindle's and the flutes' frequencies marked.

use ratatui::prelude::*;

use crate::physics::spectrum::{Peak, Spectrum};
use crate::signal::{Channel, Extent, scale};
use crate::store;
use crate::tui::drawing::plot::{Pen, Plot};
use crate::tui::drawing::{self, format, theme};
use crate::tui::state::Feed;

/// The chart ends after the last line that has this share of the strongest.
const NOTABLE: f64 = 0.15;

pub fn draw(
    buffer: &mut Buffer,
    area: Rect,
    channel: &Channel,
    spectrum: &store::Result<Option<Spectrum>>,
    feed: &Feed,
) {
    let title = format!("Spectrum, {}", channel.unit);
    let Ok(Some(spectrum)) = spectrum else {
        let cause =
            spectrum.as_ref().err().map_or("Too few samples here".to_owned(), ToString::to_string);
        let inner = drawing::frame(buffer, area, title, "");
        return drawing::placeholder(buffer, inner, &cause);
    };
    let speed = feed.view.state.settings.unwrap_or(feed.profile.settings).speed;
    let (spindle_hz, flutes) = (speed / 60.0, f64::from(feed.profile.process.tool.flutes));
    let nyquist_hz = spectrum.amplitudes_n.len().saturating_sub(1) as f64 * spectrum.step_hz;
    let (level, least) = (spectrum.mean_n.abs(), feed.profile.detection.min_thrust_n);
    let said =
        |it: Peak| format!("{} at {:.0} Hz", format::significant(it.amplitude_n), it.frequency_hz);
    let note = match Peak::strongest(spectrum.stray_peaks(Some(speed))) {
        Some(peak) if peak.is_strong(level, least) => {
            Span::styled(format!("chatter? {}", said(peak)), theme::CAUTION)
        }
        Some(peak) => theme::muted(format!("weak stray peak: {}", said(peak))),
        None => theme::muted(format!("no stray peak up to {nyquist_hz:.0} Hz")),
    };
    let inner = drawing::frame(buffer, area, title, note);
    // Below the spindle's frequency is the shape of the hole, which would dwarf the rest.
    let lines = (0..)
        .zip(&spectrum.amplitudes_n)
        .map(|(line, amplitude)| (f64::from(line) * spectrum.step_hz, *amplitude));
    let lines: Vec<_> = lines.filter(|(hz, _)| *hz >= spindle_hz / 2.0).collect();
    let strongest = lines.iter().map(|(_, amplitude)| *amplitude).fold(1e-9, f64::max);
    let last = lines
        .iter()
        .rfind(|(_, amplitude)| *amplitude >= NOTABLE * strongest)
        .map_or(0.0, |(hz, _)| *hz);

    let x = Extent {
        min: 0.0,
        max: scale::round_up((1.1 * last).max(5.0 * flutes * spindle_hz)).min(nyquist_hz),
    };
    let y = Extent { min: 0.0, max: scale::round_up(1.3 * strongest) };
    let mut plot = Plot::new(buffer, inner, x, "Hz", y);
    plot.envelope(
        Pen::MEASURED,
        0.0,
        lines.into_iter().map(|(hz, max)| (hz, Extent { min: 0.0, max })),
    );
    for (name, hz, height) in [("spindle", spindle_hz, 1.0), ("flutes", flutes * spindle_hz, 0.8)] {
        plot.rule(hz, theme::MUTED);
        plot.label(hz, height * y.max, format!("▼ {name} {hz:.0} ").into());
    }
}
