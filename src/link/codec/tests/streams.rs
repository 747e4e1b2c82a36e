use super::*;

const WRENCH: [(&str, f64); 3] = [("force_x", 1.5), ("force_y", -2.0), ("thrust", 250.0)];

fn preset(name: &str) -> Decoder {
    decoder(&format!("preset = '{name}'\nhost = '127.0.0.1:1'"))
}

/// The messages in `bytes`, and how often noise was reported.
fn split(decoder: &Decoder, bytes: &[u8], piece: usize) -> (Vec<Vec<u8>>, usize) {
    let (mut framer, mut found) =
        (Framer::new(decoder.device.dialogue.framing.clone()), Vec::new());
    for piece in bytes.chunks(piece) {
        framer.push(piece);
        found.extend(std::iter::from_fn(|| framer.next_message()));
    }
    let noise = found.iter().filter(|message| message.is_err()).count();
    (found.into_iter().flatten().collect(), noise)
}

fn assert_reads(name: &str, request: Option<&str>, reply: &[u8], expected: &[(&str, f64)]) {
    for piece in [1, reply.len()] {
        let mut decoder = preset(name);
        let (messages, noise) = split(&decoder, reply, piece);
        assert_eq!((messages.len(), noise), (1, 0), "{name}");
        decoder.decode(request, &messages[0]).unwrap();
        for (channel, value) in expected {
            assert_eq!(decoder.value(channel), *value, "{name}'s {channel}");
        }
    }
}

const FT300: &str = "20 4E 96 00 38 FF A8 61 64 00 CE FF B0 04 64 20";

#[test]
fn binary_presets_read_their_vendors_frames_whole_and_a_byte_at_a_time() {
    for (request, reply, channel, value) in [
        ("03 03 02 FB", "06 00 03 02 17 70 74", "frequency", 60_000.0),
        ("03 04 03 F9", "08 00 04 03 00 00 03 E8 0E", "generator_power", 1.0),
        ("03 02 04 FA", "05 00 02 04 41 B9", "amplitude_setpoint", 65.0),
        ("03 02 16 E8", "04 00 02 00 FE", "generator_fault", 0.0),
    ] {
        assert_reads("sonaer", Some(request), &hex(reply), &[(channel, value)]);
    }
    assert_reads("optris-ct", Some("01"), &hex("04 D3"), &[("temperature", 23.5)]);
    assert_reads("ft300-stream", None, &hex(FT300), &WRENCH);
    let bota = "AA 00 00 00 00 C0 3F 00 00 00 C0 00 00 7A 43 00 00 00 00 00 00 00 00 00 00 A0 3F \
                E8 03 00 00 00 00 C8 41 80 A5";
    assert_reads(
        "bota",
        None,
        &hex(bota),
        &[WRENCH[2], ("torque", 1.25), ("sensor_temperature", 25.0)],
    );
}

#[test]
fn text_presets_read_their_vendors_lines_whole_and_a_byte_at_a_time() {
    assert_reads("pdus210", Some("readLPOW"), b"91230\r", &[("generator_power", 91.23)]);
    assert_reads("pdus210", None, b"APERR\r", &[("generator_fault", 2.0)]);
    let pumping = [("mql_flow_setpoint", 0.5), ("pump_running", 1.0)];
    assert_reads("ne1000", Some("RAT"), b"\x0200I30.00MH\x03", &pumping);
    assert_reads("ne1000", None, b"\x0200A?S\x03", &[("mql_fault", 1.0)]);
    let controller = [("gas_pressure", 14.7), ("mass_flow", 12.4), ("flow_setpoint", 12.5)];
    assert_reads(
        "alicat",
        Some("A"),
        b"A +014.70 +022.00 +012.30 +012.40 012.50   Air\r",
        &controller,
    );
    let axia = b">1.5000 N -2.0000 N 250.0000 N 0.1000 Nm 0.0009 Nm 1.2000 Nm\r\n";
    assert_reads("ati-axia", Some("s"), axia, &[&WRENCH[..], &[("torque", 1.2)]].concat());
}

#[test]
fn text_presets_read_an_exponent_as_part_of_its_number() {
    let axia = b">1.5e-03 N -2E+1 N 2.5e2 N 1.0e-04 Nm 0.2 Nm 0.3 Nm\r\n";
    let wrench = [("force_x", 0.0015), ("force_y", -20.0), ("thrust", 250.0), ("moment_x", 1e-4)];
    assert_reads("ati-axia", Some("s"), axia, &wrench);
    assert_reads("alicat", Some("A"), b"A 14 22 1 2 +1.5E-01 Air\r", &[("flow_setpoint", 0.15)]);
}

#[test]
fn a_stream_finds_its_frames_again_after_noise() {
    let mut damaged = hex(FT300);
    damaged[5] ^= 1;
    let bytes = [&hex(FT300)[7..], &hex(FT300), &damaged, &hex("20 4E 20"), &hex(FT300)].concat();
    for piece in [1, 5, bytes.len()] {
        assert_eq!(split(&preset("ft300-stream"), &bytes, piece), (vec![hex(FT300); 2], 2));
    }
}

#[test]
fn padding_between_lines_is_passed_over() {
    let bytes = b"12.5\r\n\0\0\0".repeat(140);
    assert_eq!(split(&preset("pdus210"), &bytes, 7), (vec![b"12.5".to_vec(); 140], 0));
}

#[test]
fn an_endless_line_is_refused_once_and_the_next_is_read() {
    let bytes = [&vec![b'7'; 200_000][..], b"\r\n12\n"].concat();
    assert_eq!(split(&preset("pdus210"), &bytes, 4096), (vec![b"12".to_vec()], 1));
}

#[test]
fn columns_are_found_by_any_separator_and_never_guessed() {
    let mut text =
        decoder("protocol = 'text'\nport = 'p'\nchannel.a.column = 1\nchannel.c.column = 3");
    for line in ["1.5  2 -3", "1.5, 2, -3", "1.5,,-3", "1,5;2;-3", "1,5\t\t-3"] {
        text.decode(None, line.as_bytes()).unwrap();
        assert_eq!((text.value("a"), text.value("c")), (1.5, -3.0), "{line}");
    }
    assert!(text.error("1,5 2,5 3,5").contains("decimal points"));
    assert!(text.error("1.5 2").contains("no column 3"));
    assert!(text.error("1.5 2 x3").contains("not a number"));
}

#[test]
fn checksums_give_their_catalogue_check_values() {
    for (name, check) in [
        ("sum8", "DD"),
        ("sum8-zero", "23"),
        ("xor8", "31"),
        ("crc8", "F4"),
        ("crc16-modbus", "4B 37"),
        ("crc16-x25", "90 6E"),
        ("crc16-ccitt", "29 B1"),
        ("crc16-xmodem", "31 C3"),
        ("crc32", "CB F4 39 26"),
    ] {
        let framing = toml::from_str(&format!("checksum = '{name}'\nchecksum_order = 'big'"));
        assert_eq!(sealed(&framing.unwrap(), b"123456789")[9..], hex(check), "{name}");
    }
}

#[test]
fn a_kuka_variable_is_asked_and_answered_as_documented() {
    let request = kuka::request(0x100, "$ACCU_STATE");
    assert_eq!(request, b"\x01\x00\x00\x0E\x00\x00\x0B$ACCU_STATE");
    let reply = b"\x01\x00\x00\x10\x00\x00\x0A#CHARGE_OK\x00\x01\x01";
    let mut robot = preset("kuka-varproxy");
    assert_eq!(split(&robot, reply, 1).0, [reply]);
    assert_eq!(kuka::value(&request, reply), Ok(Some(&b"#CHARGE_OK"[..])));
    assert!(kuka::value(&kuka::request(0x101, "$ACCU_STATE"), reply).is_err());
    robot.decode(Some("$POS_ACT"), b"{E6POS: X 329.85, Y -1.6E-05, Z 386.6, A -157.7}").unwrap();
    assert_eq!(["x", "y", "z"].map(|axis| robot.value(axis)), [329.85, -0.000_016, 386.6]);
}

#[test]
fn neighbouring_registers_are_read_together_and_a_short_reply_is_refused() {
    let mut sensor =
        decoder("preset = 'ft300'\nport = 'p'\nchannel.a.holding = 187\nchannel.b.coil = 186");
    let blocks = modbus::blocks(&sensor.device.fields);
    let ranges: Vec<_> = blocks.iter().map(|block| (block.first, block.count)).collect();
    assert_eq!(ranges, [(186, 1), (180, 6), (187, 1)]);
    let words = [0x0096, 0xFF38, 0x61A8, 0x0064, 0xFFCE, 0x04B0];
    assert!(blocks[1].read(&words[..5], &mut sensor.reading).is_err());
    blocks[1].read(&words, &mut sensor.reading).unwrap();
    assert_eq!(WRENCH.map(|(channel, _)| (channel, sensor.value(channel))), WRENCH);
}

#[test]
fn xml_that_nests_without_end_is_refused() {
    let mut robot = decoder("preset = 'kuka-rsi'\nhost = 'r'\nlisten = '127.0.0.1:1'");
    let nest = "<a>".repeat(20_000);
    assert!(rsi::Stream::default().read(&[], nest.as_bytes(), &mut robot.reading).is_err());
    assert!(netft::Stream::from_settings(&nest).is_err());
}
