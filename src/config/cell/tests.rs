//! Cell files, right and wrong.

use approx::assert_relative_eq;

use super::setpoint::Writer;
use super::*;

const BROKER: Option<&str> = Some("mqtt://127.0.0.1:1");

impl Cell {
    /// A cell of one device named `d`, with these further lines.
    pub fn of_device(lines: &str) -> Result<Self, ConfigError> {
        let text = format!("name = \"c\"\n[[device]]\nname = \"d\"\n{lines}");
        Self::parse(
            Document::new("c.toml", &text),
            lines.contains("topic").then_some(BROKER).flatten(),
        )
    }
}

fn project_file(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

fn with_broker(lines: &str) -> Result<Broker, String> {
    let text = format!("name = \"c\"\n[[device]]\nname = \"d\"\n[mqtt]\n{lines}");
    let cell = Cell::parse(Document::new("c.toml", &text), None);
    cell.map(|cell| cell.broker.unwrap()).map_err(|error| error.to_string())
}

#[test]
fn the_built_in_cell_needs_only_a_broker() {
    let cell = Cell::load("mqtt", BROKER).unwrap();
    let names: Vec<_> = cell.devices.iter().map(|device| device.name.as_str()).collect();
    assert_eq!(names, ["robot", "force", "sonic", "mql", "ir"]);
    assert_eq!(cell.devices[1].transport.topic(), Some("drillscope/cell1/data/force"));
    assert_eq!(cell.setpoint(Setpoint::MqlPressure).unwrap().device, "mql");
    assert!(Cell::load("mqtt", None).unwrap_err().to_string().contains("give --broker"));
    assert!(Cell::load("mqt", None).unwrap_err().to_string().contains("did you mean `mqtt`"));
}

#[test]
fn every_example_cell_loads() {
    for entry in std::fs::read_dir(project_file("profiles/cells")).unwrap() {
        Cell::load(entry.unwrap().path().to_str().unwrap(), BROKER).unwrap();
    }
}

#[test]
fn the_manual_s_cell_files_load() {
    let example =
        |page: &'static str| page.split("```").find_map(|it| it.strip_prefix("toml")).unwrap();
    let guide = example(include_str!("../../../docs/connecting.md")).to_owned();
    let preset = format!("name = 'c'{}", example(include_str!("../../../docs/cell-file.md")));
    for text in [guide, preset] {
        assert!(
            Cell::parse(Document::new("", &text), None)
                .unwrap()
                .setpoint(Setpoint::MqlFlow)
                .is_some()
        );
    }
}

#[test]
fn the_manual_s_direct_links_load() {
    let parts = include_str!("../../../docs/direct-links.md").split("```");
    let is_built = |it: &&str| cfg!(feature = "opcua") || !it.contains("opcua");
    for example in parts.filter_map(|it| it.strip_prefix("toml")).filter(is_built) {
        let cell = Cell::parse(Document::new("", &format!("name = 'c'{example}")), None);
        assert!(cell.unwrap().devices[0].driver.is_some());
    }
}

#[test]
fn every_preset_is_built_in_reads_only_and_states_its_source() {
    for entry in std::fs::read_dir(project_file("profiles/presets")).unwrap() {
        let path = entry.unwrap().path();
        let prose = std::fs::read_to_string(&path).unwrap().replace("\n#", "");
        assert!(prose.contains("Source: ") && prose.contains("Untried on hardware"), "{path:?}");
        let way = match () {
            () if prose.contains("\"frame\"") => "topic = 't'",
            () if prose.contains("\"kuka-rsi\"") => "host = '127.0.0.1'\nlisten = '127.0.0.1:1'",
            () => "host = '127.0.0.1:1'",
        };
        let name = path.file_stem().unwrap().to_str().unwrap();
        let cell = Cell::of_device(&format!("preset = '{name}'\n{way}")).unwrap();
        assert!(cell.devices[0].writers.is_empty(), "{name}");
    }
}

#[test]
fn a_version_1_file_still_opens() {
    let cell = Cell::load(&project_file("tests/fixtures/cell-v1.toml"), None).unwrap();
    let limits = cell.setpoint(Setpoint::Amplitude).unwrap();
    assert_eq!((cell.devices.len(), limits.max, limits.max_step), (6, 10.0, 3.0));
}

#[test]
fn a_cell_file_changes_a_preset_key_by_key() {
    let cell = Cell::of_device(
        "preset = 'ft300'\nport = 'p'\nchannel.thrust.sign = -1\nchannel.torque.enabled = false",
    );
    let fields = &cell.unwrap().devices[0].fields;
    let thrust = fields.iter().find(|field| field.name == "thrust").unwrap();
    assert_eq!((fields.len(), thrust.scaling.conversion.apply(25_000.0)), (5, -250.0));
}

#[test]
fn a_mistake_is_named_by_line_key_and_remedy() {
    let modbus = "protocol = 'modbus'\nport = 'p'\nchannel.mql_flow = ";
    let pdus = "preset = 'pdus210'\nport = 'p'\n";
    for (lines, place, remedy) in [
        ("prot = 'p'".into(), "line 4, `device.0.prot`", "did you mean"),
        ("preset = 'pdus21'".into(), "line 4, `device.0.preset`", "did you mean `pdus210`?"),
        ("protocol = 'modbsu'".into(), "line 4", "did you mean `modbus`?"),
        ("port = 'p'".into(), "`device.0.protocol`", "give `protocol` or `preset`"),
        ("preset = 'bota'".into(), "line 2", "give one of `topic`"),
        ("preset = 'alicat'\nport = 'p'\naddress = 'A1'".into(), "line 6", "addresses look like"),
        (format!("{modbus}{{ holdng = 1 }}"), "line 6", "did you mean `holding`?"),
        (format!("{modbus}{{ input = 1, unit = 'bar' }}"), "mql_flow.unit`", "use `ml/min`"),
        (format!("{modbus}{{ input = 1, scale = 0 }}"), "mql_flow.scale`", "other than zero"),
        (format!("{modbus}{{ input = 65535, type = 'f32' }}"), "line 6", "end at 65535"),
        (format!("{modbus}{{ path = '$.a' }}"), "mql_flow.path`", "has no such key"),
        ("preset = 'kuka-rsi'\nhost = 'r'".into(), "`device.0.listen`", "IP_NUMBER and PORT"),
        ("protocol = 'gige'\nhost = 'c'\ncamera.emissivity = 90".into(), "line 6", "0.01 to 1"),
        ("preset = 'flir-ax5'\nhost = 'c'\ncamera.correct_every_s = 9".into(), "line 6", "set_up"),
        (format!("{pdus}flag.f.voids = ['frequncy']"), "line 6", "did you mean `frequency`?"),
        (format!("{pdus}poll_s = -1"), "line 6, `device.0.poll_s`", "above 0"),
        (format!("{pdus}setpoint.amplitude = {{ min = 0 }}"), "line 6", "`max` is missing"),
        (format!("{pdus}setpoint.amplitude = {{ min = 0, max = 9 }}"), "line 6", "amplitude_table"),
        (format!("{pdus}setpoint.amplitdue = {{}}"), "line 6", "did you mean `amplitude`?"),
        (format!("{pdus}amplitude_table.a = [[0, 2], [9, 1]]"), "line 6", "rising in both"),
        (format!("{pdus}channel.a = {{ pattern = '(' }}"), "line 6", "not a regular expression"),
        (
            format!(
                "{modbus}{{ input = 0 }}\nsetpoint.amplitude = {{ holding = 0, min = 0, max = 1 }}"
            ),
            "line 7",
            "nothing confirms it",
        ),
        (format!("{pdus}[[device]]\nname = 'e'\n{pdus}"), "line 6", "channel of this name already"),
        (format!("{pdus}[[device]]\nname = 'e'\nport = 'p'\npreset = 'bota'"), "line 8", "agree"),
        (
            "topic = 't'\nframe = { width = 9, height = 9, roi = [5, 5, 5, 1] }".into(),
            "roi`",
            "9×9",
        ),
        ("topic = 't'\nframe = { width = 60000, height = 60000 }".into(), "width`", "2097152"),
    ] {
        let message = Cell::of_device(&lines).unwrap_err().to_string();
        assert!(message.contains(place) && message.contains(remedy), "{lines}\n{message}");
    }
}

#[test]
fn a_slip_or_a_value_of_the_wrong_kind_is_put_in_plain_words() {
    let modbus = "protocol = 'modbus'\nport = 'p'\nchannel.";
    for (lines, words) in [
        (
            format!("{modbus}thurst.input = 1"),
            "line 6, `device.0.channel.thurst`: did you mean `thrust`?",
        ),
        (
            format!("{modbus}a = {{ input = 1, rename = 'Thrust' }}"),
            "rename`: did you mean `thrust`?",
        ),
        (
            "preset = 'alicat'\nport = 'p'\nchannel.mas_flow.unit = 'l/h'".into(),
            "mean `mass_flow`?",
        ),
        (format!("{modbus}a = {{ input = 1, bits = [16, 20] }}"), "which are 0 to 15"),
        (format!("{modbus}a = {{ coil = 1, bits = [1, 1] }}"), "which are 0 to 0"),
        (format!("{modbus}a.bits = [1]"), "give a list of 2, not of 1"),
        (format!("{modbus}a.optional = 'abc'"), "give `true` or `false`, not the text \"abc\""),
        (format!("{modbus}a.input = 1.5"), "give a whole number from 0 to 65535, not 1.5"),
        (format!("{modbus}a = 3"), "give keys, as `{ key = value }`, not 3"),
        ("unit_id = 300".into(), "give a whole number from 0 to 255, not 300"),
        ("parity = 1".into(), "give a word in quotes"),
        ("channel.a.path = 'a.fz'".into(), "as in `$.a.fz`"),
    ] {
        let message = Cell::of_device(&lines).unwrap_err().to_string();
        assert!(message.contains(words), "{lines}\n{message}");
    }
    let single = Cell::parse(Document::new("", "name = 'c'\n[device]\nname = 'd'"), None);
    assert!(single.unwrap_err().to_string().contains("`[[device]]`"));
}

/// The writer of a flow set-point that has these keys besides its limits.
fn flow_writer(device: &str, keys: &str) -> Result<Writer, String> {
    let lines = format!("{device}\n[device.setpoint.mql_flow]\nmin = 0\nmax = 5\n{keys}");
    let cell = Cell::of_device(&lines).map_err(|error| error.to_string())?;
    Ok(cell.devices[0].writers[&Setpoint::MqlFlow].clone())
}

const PUMP: &str = "protocol = 'modbus'\nport = 'p'
    channel.mql_flow = { holding = 0, type = 'u32', word_order = 'little', scale = 0.1, unit = 'ml/h' }";
const ALICAT: &str =
    "preset = 'alicat'\nport = 'p'\nchannel.mass_flow = { rename = 'mql_flow', unit = 'l/h' }";

#[test]
fn a_set_point_is_sent_in_the_unit_that_reads_it_back() {
    let alicat = format!(
        "{ALICAT}\nchannel.flow_setpoint = {{ rename = 'mql_flow_setpoint', unit = 'l/h' }}"
    );
    let sparkplug = "protocol = 'sparkplug'\ntopic = 'spBv1.0/g/+/n'
        channel.mql_flow = { metric = 'F', unit = 'ml/h' }";
    for (device, keys, sent) in [
        (PUMP, "holding = 0", 1800.0),
        (PUMP, "holding = 0\nunit = 'ml/h'\nscale = 0.1", 1800.0),
        (PUMP, "holding = 9\nunit = 'ml/min'", 3.0),
        (&alicat, "", 0.18),
        (sparkplug, "metric = 'F'", 180.0),
        ("topic = 't'\nchannel.mql_flow = { key = 'q', unit = 'ml/h' }", "key = 'q'", 180.0),
        ("topic = 't'\nchannel.mql_flow.unit = 'ml/h'", "", 3.0),
    ] {
        let conversion = flow_writer(device, keys).unwrap().scaling.conversion;
        assert_relative_eq!(conversion.invert(3.0), sent, max_relative = 1e-12);
    }
    let Target::Register(register) = flow_writer(PUMP, "holding = 0").unwrap().target else {
        panic!("not a register");
    };
    assert_eq!(register.number.write(1800.0).unwrap(), [0x07, 0x08, 0, 0]);
}

#[test]
fn a_set_point_whose_unit_is_in_doubt_is_refused() {
    for (device, keys, words) in [
        (PUMP, "holding = 0\nunit = 'ml/h'", "another unit or scaling"),
        (PUMP, "holding = 9", "say what it takes"),
        (PUMP, "holding = 9\nscale = 0.1", "say what it takes"),
        (ALICAT, "", "say what it takes"),
    ] {
        let message = flow_writer(device, keys).unwrap_err();
        assert!(message.contains("line ") && message.contains("mql_flow.unit`"), "{message}");
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn an_amplitude_table_extends_for_readings_and_never_for_commands() {
    let table = AmplitudeTable::try_from(vec![vec![20.0, 1.0], vec![100.0, 5.0], vec![200.0, 9.0]]);
    let table = table.unwrap();
    assert_relative_eq!(table.micrometres(150.0), 7.0);
    assert_relative_eq!(table.micrometres(225.0), 10.0);
    assert_eq!(
        [0.9, 3.0, 9.0, 9.1].map(|um| table.generator(um)),
        [None, Some(60.0), Some(200.0), None]
    );
}

#[test]
fn a_broker_address_has_the_usual_ports() {
    for (url, full) in [("plant", "mqtt://plant:1883"), ("tcp://[::1]:9/", "mqtt://[::1]:9")] {
        assert_eq!(with_broker(&format!("broker = '{url}'")).unwrap().to_string(), full);
    }
    assert!(with_broker("broker = 'http://plant'").unwrap_err().contains("no broker address"));
}

#[test]
fn a_password_is_read_and_never_shown() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "\u{feff}hunter2\r\n").unwrap();
    let lines = format!("broker = 'b'\nusername = 'u'\npassword_file = {:?}", file.path());
    let broker = with_broker(&lines).unwrap();
    assert!(!format!("{broker} {broker:?}").contains("hunter2"));
    assert_eq!(broker.login.unwrap().1.reveal(), "hunter2");
    for lines in ["broker = 'mqtt://u:hunter2@b'", "password = 'hunter2'"] {
        let message = with_broker(lines).unwrap_err();
        assert!(message.contains("password_") && !message.contains("hunter2"), "{message}");
    }
}

#[test]
fn modbus_frames_are_parted_by_three_and_a_half_characters() {
    for (lines, pause_ms) in [("baud = 1200", 32.083), ("baud = 115200\npause_s = 1e-4", 1.75)] {
        let cell = Cell::of_device(&format!("preset = 'ft300'\nport = 'p'\n{lines}")).unwrap();
        let pause = cell.devices[0].dialogue.pause;
        assert_relative_eq!(pause.as_secs_f64() * 1e3, pause_ms, epsilon = 1e-3);
    }
}

#[test]
fn an_opc_ua_device_needs_the_feature_and_a_login_needs_a_stated_security() {
    let lines = "protocol = 'opcua'\nurl = 'opc.tcp://plc'\nusername = 'u'\nchannel.a.node = 'i=1'";
    let remedy = if cfg!(feature = "opcua") { "`pki_folder`" } else { "--features opcua" };
    assert!(Cell::of_device(lines).unwrap_err().to_string().contains(remedy));
}

#[test]
fn advice_may_not_overwrite_a_set_point() {
    let refusal = |heartbeat: u16, unit_id: u8| {
        let lines = format!(
            "protocol = 'modbus'\nhost = '192.0.2.1'\nchannel.mql_flow = {{ input = 0 }}\n\
             setpoint.mql_flow = {{ holding = 4, type = 'f32', min = 0, max = 5, max_step = 1 }}\n\
             [[device]]\nname = 'plc'\nprotocol = 'modbus'\nhost = '192.0.2.1'\nunit_id = {unit_id}\n\
             channel.state = {{ input = 9 }}\nadvice.heartbeat = {{ holding = {heartbeat} }}"
        );
        Cell::of_device(&lines).err().map(|error| error.to_string())
    };
    assert!(refusal(5, 1).unwrap().contains("holding 5 takes `setpoint.mql_flow` of `d`"));
    assert_eq!([refusal(3, 1), refusal(6, 1), refusal(4, 2)], [None, None, None]);
}

#[test]
fn a_name_is_the_same_however_its_accents_are_typed() {
    for (typed, name) in
        [("Zelle-Su\u{308}d", "Zelle-Süd"), ("Zelle-Süd", "Zelle-Süd"), ("कक्ष", "कक्ष")]
    {
        let text = format!("name = '{typed}'\n[[device]]\nname = 'd'");
        assert_eq!(
            Cell::parse(Document::new("", &text), Some("mqtt://127.0.0.1")).unwrap().name,
            name
        );
    }
}
