//! A thermal frame as a picture inside the page.

use base64::prelude::{BASE64_STANDARD, Engine};
use maud::{Markup, html};

use crate::signal::{Frame, fixed};

const LARGEST: (u16, u16) = (640, 480);
/// Evenly spaced from coldest to hottest, and ever lighter, so that it also prints in grey.
const RAMP: [[u8; 3]; 5] =
    [[5, 5, 25], [85, 20, 110], [190, 55, 80], [248, 145, 20], [252, 252, 190]];

pub fn thermal(frame: &Frame) -> Markup {
    let frame = frame.reduced(LARGEST.0, LARGEST.1);
    let (low, high) =
        frame.counts.iter().fold((u16::MAX, 0), |(low, high), it| (low.min(*it), high.max(*it)));
    let range = u32::from(high.saturating_sub(low)).max(1);
    let shades: Vec<_> =
        frame.counts.iter().map(|it| (u32::from(it - low) * 255 / range) as u8).collect();
    let stops = RAMP.map(|[red, green, blue]| format!("rgb({red} {green} {blue})")).join(",");
    let picture = BASE64_STANDARD.encode(bitmap(&shades, frame.width, frame.height));
    html! {
        figure.thermal {
            figcaption {
                b { "Thermal image" }
                @if let Some(spot) = frame.hot_spot { span { "hot spot " (fixed(spot.celsius, 1)) " °C" } }
            }
            img alt="Thermal image" src={ "data:image/bmp;base64," (picture) };
            div.ramp style={ "background:linear-gradient(90deg," (stops) ")" } {}
            div.ends { @for count in [low, high] { span { (fixed(frame.celsius(count), 0)) " °C" } } }
        }
    }
}

/// An 8-bit BMP: every browser shows one, and it takes no compressor to write.
fn bitmap(shades: &[u8], width: u16, height: u16) -> Vec<u8> {
    const INFO_BYTES: u32 = 40;
    const PIXELS_AT: u32 = 14 + INFO_BYTES + 4 * 256;
    const ONE_PLANE_OF_8_BITS: u32 = 1 | 8 << 16;
    let (width, height) = (u32::from(width), u32::from(height));
    let size = PIXELS_AT + width.next_multiple_of(4) * height;
    let header =
        [size, 0, PIXELS_AT, INFO_BYTES, width, height, ONE_PLANE_OF_8_BITS, 0, 0, 0, 0, 0, 0];
    let mut bytes = b"BM".to_vec();
    bytes.extend(header.into_iter().flat_map(u32::to_le_bytes));
    for shade in 0..256 {
        let (stop, past) = (shade / 64, shade % 64);
        let mix = |part: usize| {
            usize::from(RAMP[stop][part]) * (64 - past) + usize::from(RAMP[stop + 1][part]) * past
        };
        bytes.extend([mix(2), mix(1), mix(0), 0].map(|sum| (sum / 64) as u8));
    }
    for row in shades.chunks(width.max(1) as usize).rev() {
        bytes.extend(row.iter().chain(&[0; 3]).take(row.len().next_multiple_of(4)));
    }
    bytes
}
