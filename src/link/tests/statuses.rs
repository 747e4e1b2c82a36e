//! What devices say about their own values.

use super::*;
use crate::link::codec::sealed;
use crate::signal::OVER_RANGE;

fn preset(name: &str) -> Offline {
    Offline::new(&format!("[[device]]\nname = 'a'\nport = 'p'\npreset = '{name}'"))
}

fn bota_frame(status: u16, newtons: f32, time_us: u32) -> Vec<u8> {
    let crc = toml::from_str("checksum = 'crc16-x25'\nchecksum_from = 1").unwrap();
    let wrench = newtons.to_le_bytes().repeat(6);
    let parts: [&[u8]; 5] =
        [&[0xAA], &status.to_le_bytes(), &wrench, &time_us.to_le_bytes(), &[0; 4]];
    sealed(&crc, &parts.concat())
}

#[test]
fn a_flagged_force_is_no_sample_and_the_sensor_s_clock_runs_past_its_wrap() {
    let mut link = preset("bota");
    for (index, status) in (0..).zip([0, 2, 4, 8, 1]) {
        let time_us = (u32::MAX - 1500).wrapping_add(1000 * index);
        link.answer(0.0, None, &bota_frame(status, 10.0 + f32::from(status), time_us));
    }
    let thrust = link.record.block("thrust").unwrap();
    assert_eq!(*thrust.values, [10.0, 11.0]);
    approx::assert_abs_diff_eq!(thrust.times[1] - thrust.times[0], 0.004, epsilon = 1e-6);
    assert_eq!((link.record.values("sensor_status").len(), link.status().unreadable), (5, 3));
    assert!(link.status().last_error.unwrap().contains("raw values"));
    assert!(link.record.block("over_range").is_none() && !link.record.has_event("clock"));
}

#[test]
fn a_liquid_controller_s_set_point_is_never_its_flow() {
    for line in ["A +030.00 +024.00 +000.00 +002.00", "A +030.00 +024.00 +000.00 +002.00 HLD LCK"] {
        let [mut gas, mut liquid] = ["alicat", "alicat-liquid"].map(preset);
        gas.answer(0.0, Some("A"), line.as_bytes());
        assert_eq!(gas.record.last("mass_flow"), None);
        assert!(gas.status().last_error.unwrap().contains("alicat-liquid"));
        liquid.answer(0.0, Some("A"), line.as_bytes());
        liquid.answer(0.1, Some("A"), b"A +014.62 +021.89 +001.00 +003.00 +078.95 N2");
        let values = ["volume_flow", "flow_setpoint"].map(|name| liquid.record.values(name));
        assert_eq!(values, [[0.0], [2.0]]);
    }
}

#[test]
fn a_flow_over_range_is_left_out_while_the_word_is_there() {
    let mut link = preset("alicat");
    link.answer(0.0, Some("A"), b"A 14 22 1 128 5 Air MOV");
    link.answer(0.1, Some("A"), b"A 14 22 1 4 5 Air");
    assert_eq!(link.record.values("mass_flow"), [4.0]);
    assert_eq!(link.record.values("gas_pressure"), [14.0; 2]);
}

#[test]
fn a_pump_that_is_not_infusing_gives_no_flow() {
    let mut link = preset("ne1000");
    for state in ["I", "T", "I", "U", "P", "W"] {
        link.answer(0.0, Some("RAT"), format!("00{state}30.00MH").as_bytes());
    }
    assert_eq!(link.record.values("mql_flow"), [0.5, 0.0, 0.5, 0.0, 0.0, 0.0]);
}

const GATED: &str = "[[device]]\nname = 'a'\nchannel = { on = {}, flow.zero_unless = 'on' }";

#[test]
fn a_stale_or_blank_gate_passes_nothing() {
    let mut link = Offline::new(GATED);
    link.send(0.0, r#"{"on": 1, "flow": 1}"#);
    link.send(1.0, r#"{"flow": 2}"#);
    link.send(3.0, r#"{"flow": 3}"#);
    link.send(4.0, r#"{"on": 1, "flow": 4}"#);
    link.send(4.1, r#"{"on": null, "flow": 5}"#);
    assert_eq!(link.record.values("flow"), [1.0, 2.0, 4.0]);
}

#[test]
fn a_held_value_follows_its_gate_and_is_ended_by_a_blank() {
    let mut link = Offline::new(&format!("{GATED}\nstale_after_s = 600"));
    let blank = r#"{"flow": null}"#;
    for payload in [r#"{"on": 1, "flow": 2}"#, r#"{"on": 0}"#, r#"{"on": 1}"#, blank, blank] {
        link.send(0.0, payload);
    }
    assert_eq!(link.record.values("flow"), [2.0, 0.0, 2.0, OVER_RANGE]);
}
