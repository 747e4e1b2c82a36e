//! What FLIR's cameras tell about their pixels, and their non-uniformity correction.

use telegenic::GenICamera;

use super::features::{number, read, write};
use crate::config::cell::Feature;
use crate::signal::Conversion;

pub const CORRECT: &str = "NUCAction";
const CORRECTION_MODE: &str = "NUCMode";
const ABSOLUTE_ZERO_C: f64 = -273.15;

fn word(camera: &mut GenICamera, name: &str) -> Result<Option<String>, String> {
    camera.has_feature(name).then(|| read(camera, name).map(|it| it.to_string())).transpose()
}

/// Nothing, for a camera that does not say. One that sends its raw signal is refused.
pub fn conversion(camera: &mut GenICamera) -> Result<Option<Conversion>, String> {
    let (format, mode) = (word(camera, "IRFormat")?, word(camera, "TemperatureLinearMode")?);
    let resolution = word(camera, "TemperatureLinearResolution")?;
    let scale = match (format.as_deref(), mode.as_deref(), resolution.as_deref()) {
        (None, None, _) => return Ok(None),
        (Some("TemperatureLinear10mK"), ..) => 0.01,
        (Some("TemperatureLinear100mK"), ..) => 0.1,
        (_, Some("On"), Some("High")) => 0.04,
        (_, Some("On"), Some("Low")) => 0.4,
        _ => {
            let why = "the camera sends its raw signal, not temperatures; give it the preset \
                       `flir-a615` or `flir-ax5`, and `camera.set_up = true`";
            return Err(why.to_owned());
        }
    };
    Ok(Some(Conversion { scale, offset: ABSOLUTE_ZERO_C }))
}

/// The top of the range that the camera is measuring in.
pub fn range_end_c(camera: &mut GenICamera) -> Result<Option<f64>, String> {
    if ["CurrentCase", "QueryCase"].iter().all(|name| camera.has_feature(name)) {
        // This only chooses which range the next reading is about.
        let current = read(camera, "CurrentCase")?;
        write(camera, "QueryCase", &current)?;
        drop(camera.invalidate_caches());
        return Ok(Some(number(camera, "QueryCaseHighLimit")? + ABSOLUTE_ZERO_C));
    }
    // The Ax5 does not say; these are from FLIR's support pages.
    let gain = word(camera, "SensorGainMode")?;
    Ok(gain.map(|gain| if gain == "LowGainMode" { 550.0 } else { 135.0 }))
}

pub fn metadata_rows(camera: &GenICamera, height: u16) -> usize {
    if camera.has_feature("IRFormat") && matches!(height, 483 | 243 | 123) { 3 } else { 0 }
}

/// An Ax5's counts have 14 bits. In `Mono16` it sets the other two.
pub fn count_bits(camera: &GenICamera) -> Option<usize> {
    (camera.has_feature("TemperatureLinearMode") && !camera.has_feature("IRFormat")).then_some(14)
}

pub fn correction_mode(camera: &mut GenICamera) -> Result<Feature, String> {
    if !camera.has_feature(CORRECT) || !camera.has_feature(CORRECTION_MODE) {
        return Err("the camera has no correction to run; remove `camera.correct_every_s`".into());
    }
    read(camera, CORRECTION_MODE)
}

/// Stops the camera from correcting itself whenever it likes.
pub fn stop_correcting(camera: &mut GenICamera) -> Result<(), String> {
    let entries = camera.enum_entries(CORRECTION_MODE).unwrap_or_default();
    let off = entries.into_iter().find(|entry| entry == "Off" || entry == "Manual");
    write(camera, CORRECTION_MODE, &off.map_or(Feature::Number(0.0), Feature::Word))
}

pub fn restore(camera: &mut GenICamera, correction_mode: &Feature) -> Result<(), String> {
    write(camera, CORRECTION_MODE, correction_mode)
}
