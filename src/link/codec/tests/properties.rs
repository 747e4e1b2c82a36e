use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed};

use super::super::fuzzing::{PARSERS, seeds};
use super::*;
use crate::config::cell::{ByteOrder, Number, NumberType};

proptest! {
    #![proptest_config(Config { cases: 96, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_parser_fails_on_a_damaged_input(edits in vec(any::<(Index, u8, u8)>(), 0..5), noise: Vec<u8>) {
        for (name, parse) in PARSERS {
            parse(&noise);
            for mut bytes in seeds(name) {
                for (place, byte, how) in &edits {
                    let place = place.index(bytes.len());
                    match how % 4 {
                        0 => bytes.insert(place, *byte),
                        1 => bytes.truncate(place + 1),
                        _ => bytes[place] = *byte,
                    }
                }
                parse(&bytes);
            }
        }
    }

    #[test]
    fn a_native_batch_is_read_to_the_last_bit(values in vec(prop::num::f64::NORMAL, 1..40)) {
        let mut native = decoder("topic = 't'");
        native.decode(None, format!(r#"{{"dt": 1, "a": {values:?}}}"#).as_bytes()).unwrap();
        prop_assert_eq!(&native.reading.columns[0].values, &values);
    }

    #[test]
    fn a_frame_survives_any_noise_before_it(noise: Vec<u8>, body: [u8; 12]) {
        let framing = decoder("preset = 'ft300-stream'\nport = 'p'").device.dialogue.framing.clone();
        let frame = sealed(framing.as_ref().unwrap(), &[&hex("20 4E")[..], &body].concat());
        let mut framer = Framer::new(framing);
        framer.push(&[noise, frame.clone()].concat());
        prop_assert_eq!(std::iter::from_fn(|| framer.next_message()).last(), Some(Ok(frame)));
    }

    #[test]
    fn integers_are_laid_out_as_rust_lays_them_out(value: i32) {
        for (order, bytes) in [(ByteOrder::Big, value.to_be_bytes()), (ByteOrder::Little, value.to_le_bytes())] {
            let number = Number::plain(NumberType::I32, order);
            prop_assert_eq!(number.read(&bytes), Some(value.into()));
            prop_assert_eq!(number.write(value.into()), Some(bytes.to_vec()));
        }
    }
}
