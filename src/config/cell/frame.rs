//! The layout of a thermal frame.

use serde::Deserialize;
use serde_json_path::JsonPath;

use super::place::Place;
use super::{ByteOrder, Number, NumberType};
use crate::config::document::ConfigError;
use crate::signal::{Conversion, Role};

const MAX_PIXELS: usize = 1 << 21;

#[derive(Debug, Clone)]
pub struct FrameLayout {
    /// Width and height; with none, the payload's length tells which usual size it has.
    pub size: Option<[u16; 2]>,
    pub pixel: Number,
    pub to_celsius: Conversion,
    pub header_bytes: usize,
    /// Rows of metadata after the image.
    pub trailer_rows: usize,
    /// Finds the pixels in a JSON payload.
    pub path: Option<JsonPath>,
    /// Left, top, width and height of the region of interest.
    pub roi: Option<[usize; 4]>,
    pub saturation_c: f64,
    pub ignore_dead_pixels: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FrameFile {
    width: Option<u16>,
    height: Option<u16>,
    #[serde(rename = "type", default)]
    kind: NumberType,
    byte_order: Option<ByteOrder>,
    scale: Option<f64>,
    #[serde(default)]
    offset: f64,
    unit: Option<String>,
    #[serde(default)]
    header_bytes: u16,
    #[serde(default)]
    trailer_rows: u8,
    path: Option<JsonPath>,
    roi: Option<[u16; 4]>,
    saturation_c: Option<f64>,
    ignore_dead_pixels: Option<bool>,
}

impl FrameFile {
    pub fn check(self, place: &Place) -> Result<FrameLayout, ConfigError> {
        let roi = self.roi.map(|roi| roi.map(usize::from));
        let size = match (self.width, self.height, roi) {
            (None, None, None) => None,
            (wide, high, _) => Some([place.needed(wide, "width")?, place.needed(high, "height")?]),
        };
        if let Some([width, height]) = size.map(|size| size.map(usize::from)) {
            let limit = format!("a frame has 1 to {MAX_PIXELS} pixels");
            place.require((1..=MAX_PIXELS).contains(&(width * height)), "width", limit)?;
            let fits = |[left, top, wide, high]: [usize; 4]| {
                wide * high > 0 && left + wide <= width && top + high <= height
            };
            let outside = format!("give [left, top, width, height] inside {width}×{height}");
            place.require(roi.is_none_or(fits), "roi", outside)?;
        }

        // Counts are hundredths of a kelvin unless the file says otherwise, and floats are °C.
        let is_float = matches!(self.kind, NumberType::F32 | NumberType::F64);
        let (usual_scale, usual_unit) = if is_float { (1.0, "°C") } else { (0.01, "K") };
        let scale = self.scale.unwrap_or(usual_scale);
        place.require(scale > 0.0 && scale.is_finite(), "scale", "it must be above zero")?;
        place.require(self.offset.is_finite(), "offset", "it must be a number")?;
        let unit =
            Conversion::to_role(self.unit.as_deref().unwrap_or(usual_unit), Role::Temperature)
                .map_err(|wrong| place.error("unit", wrong))?;
        let to_celsius = Conversion { scale, offset: self.offset }.then(unit);
        let top_count = match self.kind {
            NumberType::U8 => u8::MAX.into(),
            NumberType::U16 => u16::MAX.into(),
            NumberType::I16 => i16::MAX.into(),
            _ => f64::INFINITY,
        };
        Ok(FrameLayout {
            size,
            pixel: Number::plain(self.kind, self.byte_order.unwrap_or(ByteOrder::Little)),
            to_celsius,
            header_bytes: self.header_bytes.into(),
            trailer_rows: self.trailer_rows.into(),
            path: self.path,
            roi,
            saturation_c: self.saturation_c.unwrap_or(to_celsius.apply(top_count)),
            ignore_dead_pixels: self.ignore_dead_pixels.unwrap_or(true),
        })
    }
}
