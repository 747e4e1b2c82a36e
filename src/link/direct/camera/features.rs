//! A camera's GenICam features: read, and written only where the cell file states them.

use telegenic::{GenICamera, GenicamError, NodeKind};

use crate::config::cell::{Camera, Feature};

/// Writes what differs, if that is allowed, and confirms all of it by reading it back.
pub fn set_up(camera: &mut GenICamera, settings: &Camera) -> Result<(), String> {
    let wanted = wanted(camera, settings)?;
    let mut refusals = Vec::new();
    // One feature may be locked, or out of range, until another is set.
    for _ in (0..2).filter(|_| settings.may_set_up) {
        refusals.clear();
        for (name, value) in &wanted {
            if !agree(&read(camera, name)?, value) {
                refusals.extend(write(camera, name, value).err());
            }
        }
    }
    if let Some(why) = refusals.pop() {
        return Err(why);
    }
    drop(camera.invalidate_caches());
    for (name, value) in &wanted {
        let found = read(camera, name)?;
        if !agree(&found, value) {
            let remedy = match settings.may_set_up {
                true => "it did not take that value, so state one that it does",
                false => "add `camera.set_up = true` to have it written",
            };
            return Err(format!("the camera's {name} is {found}, not {value}; {remedy}"));
        }
    }
    Ok(())
}

/// A `frame` with a size states the picture: that size, in pixels as wide as its `type`.
fn wanted(camera: &mut GenICamera, settings: &Camera) -> Result<Vec<(String, Feature)>, String> {
    let (layout, mut wanted) = (&settings.layout, settings.features.clone());
    if let Some([width, height]) = layout.size {
        let rows = f64::from(height) + layout.trailer_rows as f64;
        wanted.entry("Width".into()).or_insert(Feature::Number(width.into()));
        wanted.entry("Height".into()).or_insert(Feature::Number(rows));
        let (bytes, format) = (layout.pixel.kind.size(), read(camera, "PixelFormat")?);
        if pixel_bits(&format.to_string()).is_none_or(|bits| bits.div_ceil(8) != bytes) {
            wanted
                .entry("PixelFormat".into())
                .or_insert(Feature::Word(format!("Mono{}", 8 * bytes)));
        }
    }
    Ok(wanted.into_iter().collect())
}

/// Of a grey format that is not packed.
pub fn pixel_bits(format: &str) -> Option<usize> {
    format.strip_prefix("Mono")?.parse().ok().filter(|bits| (8..=16).contains(bits))
}

fn agree(found: &Feature, wanted: &Feature) -> bool {
    match (found, wanted) {
        (Feature::Number(found), Feature::Number(wanted)) => {
            // A camera keeps fractions in single precision, or in steps of its own.
            let tolerance = if wanted.fract() == 0.0 { 1e-6 } else { 1e-3 };
            (found - wanted).abs() <= tolerance * wanted.abs()
        }
        _ => found == wanted,
    }
}

pub fn read(camera: &mut GenICamera, name: &str) -> Result<Feature, String> {
    let value = camera.node_kind(name).and_then(|kind| match kind {
        NodeKind::Integer => camera.get_integer(name).map(|whole| Feature::Number(whole as f64)),
        NodeKind::Float => camera.get_float(name).map(Feature::Number),
        NodeKind::Boolean => camera.get_boolean(name).map(Feature::Switch),
        // A bare register does not say what it holds.
        NodeKind::Other => (camera.get_float(name).map(Feature::Number))
            .or_else(|_| camera.get_integer(name).map(|whole| Feature::Number(whole as f64)))
            .or_else(|_| camera.get_string(name).map(Feature::Word)),
        _ => camera.get_string(name).map(Feature::Word),
    });
    value.map_err(|error| match error {
        GenicamError::NotFound(_) => {
            format!("the camera has no feature {name}; check `preset` and the keys under `camera`")
        }
        other => format!("cannot read the camera's {name} ({other})"),
    })
}

pub fn number(camera: &mut GenICamera, name: &str) -> Result<f64, String> {
    match read(camera, name)? {
        Feature::Number(number) => Ok(number),
        other => Err(format!("the camera's {name} is {other}, which is no number")),
    }
}

pub fn write(camera: &mut GenICamera, name: &str, value: &Feature) -> Result<(), String> {
    let written = camera.node_kind(name).and_then(|kind| match (kind, value) {
        (NodeKind::Float, Feature::Number(number)) => camera.set_float(name, *number),
        (NodeKind::Integer, Feature::Number(number)) => camera.set_integer(name, *number as i64),
        (NodeKind::Other, Feature::Number(number)) => {
            camera.set_float(name, *number).or_else(|_| camera.set_integer(name, *number as i64))
        }
        (NodeKind::Boolean, Feature::Switch(is_on)) => camera.set_boolean(name, *is_on),
        (NodeKind::String | NodeKind::Other, _) => camera.set_string(name, &value.to_string()),
        _ => camera.set_enum(name, &value.to_string()),
    });
    written.map_err(|error| match camera.enum_entries(name) {
        Ok(entries) => {
            format!("the camera refuses {name} = {value} ({error}); it has {}", entries.join(", "))
        }
        Err(_) => format!("the camera refuses {name} = {value} ({error}); state another value"),
    })
}
