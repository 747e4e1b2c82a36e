use approx::assert_relative_eq;
use base64::prelude::{BASE64_STANDARD, Engine};

use super::*;
use crate::signal::{Frame, Timestamp};

fn read(lines: &str, payload: impl AsRef<[u8]>) -> Result<(Frame, Decoder), Unreadable> {
    let mut decoder = decoder(&format!("protocol = 'frame'\ntopic = 't'\n{lines}"));
    let (_, layout) = decoder.device.frame.clone().unwrap();
    Ok((read_frame(&layout, payload.as_ref(), Timestamp::ZERO, &mut decoder.reading)?, decoder))
}

/// 32×24 at 20 °C, with a blurred spot of 150 °C at (10, 7).
fn scene() -> Vec<f64> {
    let pixel = |index: i32| {
        let distance_squared = (index % 32 - 10).pow(2) + (index / 32 - 7).pow(2);
        20.0 + 130.0 * (-f64::from(distance_squared) / 4.0).exp()
    };
    (0..32 * 24).map(pixel).collect()
}

fn centikelvin(scene: &[f64], bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    scene.iter().flat_map(|celsius| bytes(((celsius + 273.15) * 100.0).round() as u16)).collect()
}

#[test]
fn every_encoding_gives_the_same_hot_spot() {
    let floats: Vec<u8> = scene().iter().flat_map(|it| (*it as f32).to_le_bytes()).collect();
    let (mlx, base64) = ("preset = 'mlx90640'", BASE64_STANDARD.encode(&floats));
    let padded = [vec![0xFF; 6], centikelvin(&scene(), u16::to_be_bytes), vec![0xFF; 128]].concat();
    for (lines, payload) in [
        ("frame = {}", centikelvin(&scene(), u16::to_le_bytes)),
        ("frame = { byte_order = 'big', header_bytes = 6, trailer_rows = 2 }", padded),
        (mlx, floats),
        (mlx, base64.clone().into()),
        (mlx, format!(r#"{{"id": "a", "image": {{"data": "{base64}"}}}}"#).into()),
        (mlx, format!("{:?}", scene()).into()),
        (mlx, format!(r#"{{"rows": {:?}}}"#, scene().chunks(32).collect::<Vec<_>>()).into()),
    ] {
        let (frame, decoder) = read(lines, payload).unwrap();
        let spot = frame.hot_spot.unwrap();
        assert_eq!((frame.width, frame.height, spot.x, spot.y), (32, 24, 10, 7));
        assert_relative_eq!(decoder.value("temperature"), 150.0, epsilon = 0.005);
        // The spot's integral is 130 × 4π.
        assert_relative_eq!(decoder.value("ir_mean"), 20.0 + 1633.6 / 768.0, epsilon = 0.01);
    }
}

#[test]
fn an_array_is_degrees_or_counts_as_its_numbers_show() {
    for (lines, pixel, celsius) in [
        ("", 25.5, 25.5),
        ("", 400.0, 400.0),
        ("", 29_865.0, 25.5),
        ("frame.unit = '°C'", 25.0, 25.0),
        ("frame.unit = 'K'", 298.65, 25.5),
        ("frame = { unit = '°C', scale = 0.1 }", 255.0, 25.5),
    ] {
        let (_, decoder) = read(lines, format!("{:?}", [pixel; 768])).unwrap();
        let values = ["temperature", "imager_saturated"].map(|name| decoder.value(name));
        assert_eq!(values, [celsius, 0.0], "{lines} {pixel}");
    }
}

#[test]
fn dead_pixels_are_passed_over_and_still_reported() {
    let mut scene = scene();
    for index in [0, 7 * 32 + 12, 7 * 32 + 30] {
        scene[index] = 382.2;
    }
    let payload = centikelvin(&scene, u16::to_le_bytes);
    let (_, decoder) = read("frame = {}", &payload).unwrap();
    let values =
        ["temperature", "imager_saturated", "ir_max_pixel"].map(|name| decoder.value(name));
    assert_eq!(values, [150.0, 0.0, 382.2]);
    assert_eq!(
        read("frame.ignore_dead_pixels = false", payload).unwrap().1.value("temperature"),
        382.2
    );
}

#[test]
fn only_the_region_of_interest_counts() {
    let payload = centikelvin(&scene(), u16::to_le_bytes);
    let (_, decoder) = read("frame.roi = [20, 10, 12, 14]", &payload).unwrap();
    assert_eq!(decoder.value("temperature"), 20.0);
    let outside = read("frame.roi = [20, 10, 13, 14]", &payload).err().unwrap();
    assert!(outside.to_string().contains("inside 32×24"));
}

#[test]
fn a_spot_at_the_top_of_the_range_is_saturated_and_floats_are_not_clamped() {
    let fierce: Vec<f64> = scene().iter().map(|celsius| celsius * 6.0).collect();
    let (_, counts) = read("frame = {}", centikelvin(&fierce, u16::to_le_bytes)).unwrap();
    assert_eq!((counts.value("temperature"), counts.value("imager_saturated")), (382.2, 1.0));
    let (_, floats) = read("preset = 'mlx90640'", format!("{fierce:?}")).unwrap();
    assert_relative_eq!(floats.value("temperature"), 900.0, epsilon = 0.01);
}

#[test]
fn a_frame_of_the_wrong_size_names_both_sizes() {
    let error = read("preset = 'flir-linear'", [0; 1000]).err().unwrap().to_string();
    assert!(error.contains("1000 bytes") && error.contains("640×480 has 614400"), "{error}");
}
