//! From a pixel's count to the temperature of the surface, by a frame's calibration record.

use crate::files::import::Result;
use crate::files::import::binary::Bytes;

pub const ZERO_CELSIUS_K: f64 = 273.15;

/// Planck's law with the camera's constants.
#[derive(Clone, Copy)]
struct Planck {
    r: f64,
    b: f64,
    f: f64,
    offset: f64,
}

impl Planck {
    fn count(self, kelvin: f64) -> f64 {
        self.r / ((self.b / kelvin).exp() - self.f) - self.offset
    }

    fn kelvin(self, count: f64) -> f64 {
        self.b / (self.r / (count + self.offset) + self.f).ln()
    }
}

pub struct Radiometry {
    planck: Planck,
    /// The share of a black body's radiation that reaches the camera from the surface.
    share: f64,
    /// The count from what the surface reflects, and from the glow of the air and the window.
    stray: f64,
    /// From this count on, the camera measures nothing.
    pub saturation: u16,
}

impl Radiometry {
    pub fn read(record: Bytes) -> Result<Self> {
        let float = |offset| record.at(offset).f32().map(f64::from);
        let offset = f64::from(record.at(0x308).i32()?);
        let planck =
            Planck { r: float(0x58)? / float(0x30c)?, b: float(0x5c)?, f: float(0x60)?, offset };
        let (air_k, humidity) = (float(0x2c)?, float(0x3c)?);
        let constants = [float(0x70)?, float(0x74)?, float(0x78)?, float(0x7c)?, float(0x80)?];
        let air = transmission_of_air(float(0x24)?, air_k, humidity, constants);
        // A camera leaves at zero what it does not record.
        let or_clear = |share: f64| if share > 0.0 && share < 1.0 { share } else { 1.0 };
        // From the surface to the camera, each passes a share and adds its own glow for the rest.
        let path = [
            (float(0x20)?, float(0x28)?),
            (or_clear(air), air_k),
            (or_clear(float(0x34)?), float(0x30)?),
        ];
        let (share, stray) = path.into_iter().filter(|(passed, _)| *passed != 1.0).fold(
            (1.0, 0.0),
            |(share, stray), (passed, kelvin)| {
                (share * passed, stray * passed + (1.0 - passed) * planck.count(kelvin))
            },
        );
        let by_range = Some(float(0xa8)?)
            .filter(|kelvin| *kelvin > 0.0)
            .map(|it| planck.count(it).ceil() as u16);
        let limits = [record.at(0x312).u16()?].into_iter().chain(by_range);
        let saturation = limits.filter(|count| *count > 0).min().unwrap_or(u16::MAX);
        Ok(Self { planck, share, stray, saturation })
    }

    /// A saturated pixel is at least this hot.
    pub fn celsius(&self, count: u16) -> f64 {
        let own = (f64::from(count.min(self.saturation)) - self.stray) / self.share;
        self.planck.kelvin(own) - ZERO_CELSIUS_K
    }
}

/// FLIR's model: two exponentials in the root of the distance, which depend on the water vapour.
fn transmission_of_air(distance_m: f64, air_k: f64, humidity: f64, constants: [f64; 5]) -> f64 {
    let [alpha_1, alpha_2, beta_1, beta_2, weight] = constants;
    let t = air_k - ZERO_CELSIUS_K;
    // Some cameras give it in per cent.
    let humidity = if humidity > 2.0 { humidity / 100.0 } else { humidity };
    let vapour = humidity * (1.5587 + t * (6.939e-2 + t * (-2.7816e-4 + t * 6.8455e-7))).exp();
    let term = |alpha: f64, beta: f64| (-distance_m.sqrt() * (alpha + beta * vapour.sqrt())).exp();
    weight * term(alpha_1, beta_1) + (1.0 - weight) * term(alpha_2, beta_2)
}
