//! The thermal image, with a cross on its hot spot. Between holes it is the last hole's hottest.

use ratatui::prelude::*;

use crate::record::Hole;
use crate::signal::{Extent, Frame, Role, scale};
use crate::tui::drawing::{self, format, theme};
use crate::tui::views::page::Term;
use crate::tui::views::scene::Scene;

/// From cold to hot, each lighter than the last. Few levels make few changes to send.
const COLOURS: [u8; 8] = [234, 54, 91, 161, 202, 214, 227, 231];
const SHADES: [&str; 5] = [" ", "░", "▒", "▓", "█"];
/// A narrower range would show little but noise.
const LEAST_RANGE_K: f64 = 10.0;
/// An older image has its age in the title, in place of its temperature.
const FRESH_S: f64 = 1.5;

pub const TERMS: &[Term] = &[(
    "IR, +",
    "The thermal image and its hot spot. With peak, the last hole's hottest; with -3 s, that old",
)];

pub fn draw(buffer: &mut Buffer, area: Rect, scene: Scene<'_>) {
    let view = scene.view;
    let is_whole = |frame: &&Frame| {
        !frame.counts.is_empty()
            && frame.counts.len() == usize::from(frame.width) * usize::from(frame.height)
    };
    let is_of = |hole: &Hole, frame: &Frame| frame.time >= hole.span.start;
    let held = view.hottest_frame.as_ref().filter(is_whole);
    let held = held.filter(|frame| scene.finished_hole().is_some_and(|hole| is_of(hole, frame)));
    let Some(frame) = held.or(view.frame.as_ref().filter(is_whole)) else {
        let inner = drawing::frame(buffer, area, "IR", "");
        return drawing::placeholder(buffer, inner, "no image");
    };
    let is_stale = view.state.reading(Role::Temperature).is_some_and(|reading| reading.stale);
    let hottest = format::fixed(frame.hot_spot.map(|spot| spot.celsius), 0);
    let status = match view.state.time - frame.time {
        _ if is_stale => Span::styled("STALE", theme::CAUTION),
        _ if held.is_some() => {
            format!("peak {hottest}{}", if area.width < 18 { "" } else { " °C" }).into()
        }
        age_s if age_s > FRESH_S => theme::muted(format!("-{}", format::age(age_s))),
        _ => format!("{hottest} °C").into(),
    };
    let name = if held.is_some() && area.width < 15 && !is_stale { "" } else { "IR " };
    let range = range(scene, frame);
    let legend = theme::muted(format!("{:.0}–{:.0}", range.min, range.max));
    let inner = drawing::frame(buffer, area, Line::from_iter([name.into(), status]), legend);
    // A cell is two pixels high.
    let zoom = (f64::from(inner.width) / f64::from(frame.width))
        .min(2.0 * f64::from(inner.height) / f64::from(frame.height));
    let cells = |pixels: u16, per_cell: f64| {
        Constraint::Length((f64::from(pixels) * zoom / per_cell).ceil() as u16)
    };
    let image = inner.centered(cells(frame.width, 1.0), cells(frame.height, 2.0));
    let level = |column: u16, row: u16, levels: usize| {
        let celsius = hottest_in(frame, (column, image.width), (row, 2 * image.height));
        (((celsius - range.min) / (range.max - range.min) * levels as f64) as usize).min(levels - 1)
    };
    let in_colour = scene.look.colour && !(scene.look.ascii || scene.look.frugal || is_stale);
    for place in image.positions() {
        let (column, row) = (place.x - image.x, 2 * (place.y - image.y));
        let levels = if in_colour { COLOURS.len() } else { SHADES.len() };
        let [upper, lower] = [row, row + 1].map(|row| level(column, row, levels));
        if in_colour {
            let [upper, lower] = [upper, lower].map(|level| Color::Indexed(COLOURS[level]));
            buffer[place]
                .set_char(if upper == lower { ' ' } else { '▀' })
                .set_fg(upper)
                .set_bg(lower);
        } else {
            let style = if is_stale { theme::FAINT } else { theme::PLAIN };
            buffer[place].set_symbol(SHADES[upper.max(lower)]).set_style(style);
        }
    }
    let is_hot = |celsius: f64| celsius > range.min + (range.max - range.min) / 5.0;
    if let Some(spot) = frame.hot_spot.filter(|spot| is_hot(spot.celsius) && !image.is_empty()) {
        let along = |pixel: u16, pixels: u16, cells: u16| {
            (u32::from(pixel.min(pixels - 1)) * u32::from(cells) / u32::from(pixels)) as u16
        };
        let x = image.x + along(spot.x, frame.width, image.width);
        let y = image.y + along(spot.y, frame.height, image.height);
        buffer[(x, y)].set_char('+').set_style(Style::reset().bold().reversed());
    }
}

/// Up to the hottest of late, so that one colour means one temperature from hole to hole.
fn range(scene: Scene<'_>, frame: &Frame) -> Extent {
    let coldest = frame.celsius(frame.counts.iter().copied().min().unwrap_or(0));
    let hottest = frame.celsius(frame.counts.iter().copied().max().unwrap_or(0));
    let peaks = scene.view.holes.iter().rev().take(10).filter_map(|hole| hole.peak_temperature_c);
    let min = (coldest / 10.0 + 0.4).floor() * 10.0;
    let max = min + scale::round_up((peaks.fold(hottest, f64::max) - min).max(LEAST_RANGE_K));
    Extent { min, max }
}

/// The hottest pixel in one of so many parts across and down.
fn hottest_in(frame: &Frame, across: (u16, u16), down: (u16, u16)) -> f64 {
    let pixels = |(part, parts): (u16, u16), length: u16| {
        let edge = |part: u16| usize::from(part) * usize::from(length) / usize::from(parts);
        edge(part)..edge(part + 1).max(edge(part) + 1)
    };
    let rows =
        &mut pixels(down, frame.height).map(|row| &frame.counts[row * usize::from(frame.width)..]);
    let counts = rows.flat_map(|row| &row[pixels(across, frame.width)]);
    frame.celsius(counts.copied().max().unwrap_or(0))
}
