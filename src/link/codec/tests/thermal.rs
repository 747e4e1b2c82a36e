use approx::assert_relative_eq;
use base64::prelude::{BASE64_STANDARD, Engine};

use super::*;
use crate::signal::{Frame, Timestamp};

fn read(lines: &str, payload: impl AsRef<[u8]>) -> Result<(Frame, Decoder), Unreadable> {
    let mut decoder = decoder(&format!("protocol = 'frame'\ntopic = 't'\n{lines}"));
    let (_, layout) = decoder.device.frame.clone().unwrap();
    Ok((decoder.read_frame(&layout, payload.as_ref(), Timestamp::ZERO)?, decoder))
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

/// The hot spot of each scene in turn, and the last word on a pixel.
fn hot_spots(lines: &str, scenes: impl IntoIterator<Item = Vec<f64>>) -> (Vec<f64>, String) {
    let mut decoder = decoder(&format!("preset = 'mlx90640'\ntopic = 't'\n{lines}"));
    let (_, layout) = decoder.device.frame.clone().unwrap();
    let read =
        |scene| decoder.read_frame(&layout, format!("{scene:?}").as_bytes(), Timestamp::ZERO);
    let spots =
        scenes.into_iter().map(read).map(|it| it.unwrap().hot_spot.unwrap().celsius.round());
    (spots.collect(), decoder.dead_pixels.news.unwrap_or_default())
}

fn with_pixel(mut scene: Vec<f64>, [x, y]: [usize; 2], celsius: f64) -> Vec<f64> {
    scene[32 * y + x] = celsius;
    scene
}

#[test]
fn a_pixel_counts_until_it_has_stayed_wrong_while_the_scene_changed_and_again_once_it_moves() {
    let scenes = [(vec![20.0; 768], 300.0), (scene(), 301.0), (vec![20.0; 768], 300.0)];
    let scenes = || {
        let all = scenes.clone().into_iter().chain([(scene(), 180.0)]);
        all.map(|(scene, celsius)| with_pixel(scene, [30, 2], celsius))
    };
    let (spots, news) = hot_spots("", scenes());
    assert_eq!(spots, [300.0, 150.0, 20.0, 180.0]);
    assert!(news.contains("[30, 2] has stayed at 301 °C while the scene changed"), "{news}");
    assert_eq!(
        hot_spots("frame.ignore_dead_pixels = false", scenes()).0,
        [300.0, 301.0, 300.0, 180.0]
    );
    assert_eq!(hot_spots("frame.dead_pixels = [[30, 2]]", scenes()).0, [20.0, 150.0, 20.0, 150.0]);
}

#[test]
fn a_hot_spot_of_one_pixel_counts_however_long_it_lasts_and_its_neighbours_warm() {
    let scenes = (0..40).map(|frame| {
        let beside = (9..=11).flat_map(|x| (6..=8).map(move |y| [x, y]));
        let beside_c = f64::from(25 + 2 * frame).min(62.0);
        let warmed = beside.fold(vec![25.0; 768], |scene, at| with_pixel(scene, at, beside_c));
        with_pixel(warmed, [10, 7], 175.0)
    });
    assert_eq!(hot_spots("", scenes).0, [175.0; 40]);
}

#[test]
fn frames_whose_bytes_are_swapped_are_refused_and_a_test_ramp_is_not() {
    let noise = |index: usize| (index.wrapping_mul(2_654_435_761) >> 16) as f64 % 9.0 / 100.0;
    let noisy = |scene: Vec<f64>| Vec::from_iter((0..).zip(scene).map(|(at, it)| it + noise(at)));
    for scene in [noisy(vec![24.0; 768]), noisy(scene()), scene()] {
        assert!(read("frame = {}", centikelvin(&scene, u16::to_le_bytes)).is_ok());
        let refusal = read("frame = {}", centikelvin(&scene, u16::to_be_bytes)).err().unwrap();
        assert!(refusal.to_string().contains("frame.byte_order"), "{refusal}");
    }
    let ramp = (0..320 * 240).map(|at: u32| (256 * (at % 320 + at / 320) % 65_535) as u16);
    assert!(read("frame = {}", Vec::from_iter(ramp.flat_map(u16::to_le_bytes))).is_ok());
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
