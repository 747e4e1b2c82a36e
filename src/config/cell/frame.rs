//! The layout of a thermal frame.

use serde::Deserialize;
use serde_json_path::JsonPath;

use super::number::{ByteOrder, Number, NumberType};
use super::place::Place;
use super::value::json_path;
use crate::config::document::ConfigError;
use crate::signal::{Conversion, Role, Unit};

const MAX_PIXELS: usize = 1 << 21;
const MAX_DEAD_PIXELS: usize = 64;

#[derive(Debug, Clone)]
pub struct FrameLayout {
    /// Width and height; with none, the payload's length tells which usual size it has.
    pub size: Option<[u16; 2]>,
    pub pixel: Number,
    pub radiometry: Radiometry,
    /// For a JSON array that plainly holds degrees, where the file gives no type or scale.
    pub degrees: Option<Radiometry>,
    pub header_bytes: usize,
    /// Rows of metadata after the image.
    pub trailer_rows: usize,
    /// Finds the pixels in a JSON payload.
    pub path: Option<JsonPath>,
    /// Left, top, width and height of the region of interest.
    pub roi: Option<[usize; 4]>,
    /// Whether pixels that prove to be stuck are passed over.
    pub ignore_dead_pixels: bool,
    /// Column and row of those that are known to be.
    pub dead_pixels: Vec<[usize; 2]>,
    /// The bits of a pixel that are its count.
    pub count_mask: u16,
    /// As the file gives it, which holds whatever the scale turns out to be.
    pub stated_saturation_c: Option<f64>,
}

/// What a pixel's number means.
#[derive(Debug, Clone, Copy)]
pub struct Radiometry {
    pub to_celsius: Conversion,
    pub saturation_c: f64,
}

impl FrameLayout {
    /// The region of interest in a frame of this size.
    pub fn region(&self, size: [u16; 2]) -> Result<[usize; 4], String> {
        let [width, height] = size.map(usize::from);
        let region @ [left, top, wide, high] = self.roi.unwrap_or([0, 0, width, height]);
        let fits = wide * high > 0 && left + wide <= width && top + high <= height;
        fits.then_some(region).ok_or_else(|| {
            format!("give `roi` as [left, top, width, height] inside {width}×{height}")
        })
    }
}

#[derive(Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct FrameFile {
    width: Option<u16>,
    height: Option<u16>,
    #[serde(rename = "type")]
    kind: Option<NumberType>,
    byte_order: Option<ByteOrder>,
    scale: Option<f64>,
    #[serde(default)]
    offset: f64,
    unit: Option<String>,
    #[serde(default)]
    header_bytes: u16,
    #[serde(default)]
    trailer_rows: u8,
    #[serde(default, deserialize_with = "json_path")]
    path: Option<JsonPath>,
    roi: Option<[u16; 4]>,
    saturation_c: Option<f64>,
    ignore_dead_pixels: Option<bool>,
    #[serde(default)]
    dead_pixels: Vec<[u16; 2]>,
}

impl FrameFile {
    pub fn check(self, place: &Place) -> Result<FrameLayout, ConfigError> {
        let size = match (self.width, self.height) {
            (None, None) => None,
            (wide, high) => Some([place.needed(wide, "width")?, place.needed(high, "height")?]),
        };
        let kind = self.kind.unwrap_or_default();
        let is_unstated = self.kind.is_none() && self.scale.is_none();
        let layout = FrameLayout {
            size,
            pixel: Number::plain(kind, self.byte_order.unwrap_or(ByteOrder::Little)),
            radiometry: self.radiometry(kind, place)?,
            degrees: is_unstated.then(|| self.radiometry(NumberType::F64, place)).transpose()?,
            header_bytes: self.header_bytes.into(),
            trailer_rows: self.trailer_rows.into(),
            stated_saturation_c: self.saturation_c,
            path: self.path,
            roi: self.roi.map(|roi| roi.map(usize::from)),
            ignore_dead_pixels: self.ignore_dead_pixels.unwrap_or(true),
            dead_pixels: self.dead_pixels.iter().map(|place| place.map(usize::from)).collect(),
            count_mask: u16::MAX,
        };
        let few = format!("list at most {MAX_DEAD_PIXELS}, each as [column, row] inside the frame");
        let is_inside = |[x, y]: &[u16; 2]| size.is_none_or(|[wide, high]| *x < wide && *y < high);
        let is_sound =
            self.dead_pixels.len() <= MAX_DEAD_PIXELS && self.dead_pixels.iter().all(is_inside);
        place.require(is_sound, "dead_pixels", few)?;
        if let Some(size @ [width, height]) = size {
            let pixels = usize::from(width) * usize::from(height);
            let limit = format!("a frame has 1 to {MAX_PIXELS} pixels");
            place.require((1..=MAX_PIXELS).contains(&pixels), "width", limit)?;
            layout.region(size).map_err(|why| place.error("roi", why))?;
        }
        Ok(layout)
    }

    /// Floats are °C and integers are kelvin unless the file says otherwise. Only integers in
    /// kelvin count hundredths, as radiometric cameras do.
    fn radiometry(&self, kind: NumberType, place: &Place) -> Result<Radiometry, ConfigError> {
        let is_float = matches!(kind, NumberType::F32 | NumberType::F64);
        let unit = self.unit.as_deref().unwrap_or(if is_float { "°C" } else { "K" });
        let is_centikelvin = !is_float && Unit::parse(unit) == Unit::parse("K");
        let scale = self.scale.unwrap_or(if is_centikelvin { 0.01 } else { 1.0 });
        place.require(scale > 0.0 && scale.is_finite(), "scale", "it must be above zero")?;
        place.require(self.offset.is_finite(), "offset", "it must be a number")?;
        let unit = Conversion::to_role(unit, Role::Temperature)
            .map_err(|wrong| place.error("unit", wrong))?;
        let to_celsius = Conversion { scale, offset: self.offset }.then(unit);
        let top_count = match kind {
            NumberType::U8 => u8::MAX.into(),
            NumberType::U16 => u16::MAX.into(),
            NumberType::I16 => i16::MAX.into(),
            _ => f64::INFINITY,
        };
        let saturation_c = self.saturation_c.unwrap_or(to_celsius.apply(top_count));
        Ok(Radiometry { to_celsius, saturation_c })
    }
}
