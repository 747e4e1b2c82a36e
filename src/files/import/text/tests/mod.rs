mod ambiguity;
mod clocks;
mod layouts;
mod roles;
mod suggestions;

use encoding_rs::{GBK, WINDOWS_1252};

use crate::files::import::testing::{assert_warns, read, refusal, samples};
use crate::signal::Role;

const CLEAN: &str = "Time [s],Fz [N],Temp [°C]\n0,1.5,20\n0.5,-2.25,21.5\n1,1234.5,23\n";
const THRUST: [(f64, f64); 3] = [(0.0, 1.5), (0.5, -2.25), (1.0, 1234.5)];
const TEMPERATURE: [(f64, f64); 3] = [(0.0, 20.0), (0.5, 21.5), (1.0, 23.0)];

#[track_caller]
fn assert_clean(bytes: impl AsRef<[u8]>) {
    let (source, text) = (read(&bytes, ""), String::from_utf8_lossy(bytes.as_ref()));
    assert_eq!(samples(&source, "thrust"), THRUST, "{text:?}");
    assert_eq!(samples(&source, "temperature"), TEMPERATURE, "{text:?}");
    assert_eq!(source.info().channels.len(), 2, "{text:?}");
}

fn times(stamps: &[&str], flags: &str) -> Vec<f64> {
    let rows: String = stamps.iter().map(|stamp| format!("{stamp};1\n")).collect();
    samples(&read(format!("when;thrust\n{rows}"), flags), "thrust").iter().map(|it| it.0).collect()
}

#[test]
fn a_clean_file_gives_no_warning() {
    assert_clean(CLEAN);
    assert_eq!(read(CLEAN, "").info().warnings, [""; 0]);
}

#[test]
fn every_encoding_reads_alike() {
    let marked = format!("\u{feff}{CLEAN}");
    assert_clean(&marked);
    for text in [CLEAN, &marked] {
        assert_clean(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        assert_clean(text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    }
    assert_clean(WINDOWS_1252.encode(&format!("Größe der Bohrung\n{CLEAN}")).0);
    assert_clean(GBK.encode(CLEAN).0);
    assert_clean(encoding_rs::SHIFT_JIS.encode(CLEAN).0);
    assert_clean(encoding_rs::WINDOWS_1251.encode(&format!("Тест\n{CLEAN}")).0);
    assert_clean(
        GBK.encode(&CLEAN.replace("Time [s],Fz [N],Temp [°C]", "时间(s),轴向力（N）,温度/℃")).0,
    );
}

#[test]
fn every_way_of_saving_reads_alike() {
    let german = CLEAN.replace(',', ";").replace('.', ",");
    for text in [
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\n\n,,\n  \n"),
        CLEAN.replace('\n', ",\n"),
        CLEAN.trim_end().to_owned(),
        CLEAN.to_uppercase(),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " "),
        CLEAN.replace(',', "   "),
        CLEAN.replace(',', " , "),
        CLEAN.replace(',', "|"),
        CLEAN.replace(',', ", "),
        CLEAN.replace("1234.5", "1.2345E+03").replace('-', "−").replace("20", "２０"),
        CLEAN.replace("1234.5", "\"1,234.5\"").replace("-2.25", "(2.25)"),
        CLEAN.replace("1.5,20", "1.5 N,20 °C"),
        CLEAN.replace("Time [s],Fz [N],Temp [°C]", "t,Thrust,T\ns,N,degC"),
        CLEAN.replace("Time [s],Fz [N],Temp [°C]", "# time_s,thrust_n,temperature_c"),
        CLEAN.replace("Time [s]", "Axis,Sensors,Sensors\n\"Time\n[s]\""),
        CLEAN.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\",\""))).collect(),
        format!("Run 7, 1/4\" drill\nDate:,2026-03-02\nGain,1,1\n\n{CLEAN}End of data\n"),
        format!("{CLEAN}1.5,7"),
        format!("{CLEAN}1.5,7,-2e"),
        format!("sep=;\n{german}"),
        german.replace("1234", "1.234"),
        german.replace("1234", "1\u{a0}234"),
        german.replace(';', " "),
        "t,Fz,temp\n0,0,1,5,20,0\n0,5,-2,25,21,5\n1,0,1234,5,23,0\n".to_owned(),
        "temp,Fz [kN],t [ms]\n23,1.2345,1000\n20,0.0015,0\n21.5,-0.00225,500\n".to_owned(),
        "t,Fz,temp,note\n0,1.5,,a\n0,,20,\"b,\n\"\"c\"\n0.5,-2.25,21.5,d\n1,1234.5,23,e\n"
            .to_owned(),
    ] {
        assert_clean(text);
    }
}

#[test]
fn whatever_is_left_out_or_reordered_is_reported_by_line() {
    for (rows, warning) in [
        ("2,NaN,1\n3,#DIV/0!,1\n", "line 5 and 1 more: a value is marked as missing"),
        (",5,5\n", "line 5: the row has no time"),
        ("0.7,5,5\n", "line 5: time runs backwards"),
        ("2,5\n", "line 5: the row is short"),
        ("2,5", "line 5: the last line is cut off"),
        ("paused\n2,5,5\n", "line 5: text among the rows"),
    ] {
        assert_warns(&read(format!("{CLEAN}{rows}"), ""), warning);
    }
}

#[test]
fn a_comma_and_a_space_divide_whole_numbers() {
    assert_eq!(samples(&read("t, Fz\n0, 5\n1, 7\n", ""), "thrust"), [(0.0, 5.0), (1.0, 7.0)]);
}

#[test]
fn a_number_cut_in_the_middle_is_not_taken_for_a_smaller_one() {
    let rows: String = (0..20).map(|row| format!("{row},81.25\n")).collect();
    let source = read(format!("t,Fz\n{rows}20,8"), "");
    assert_eq!(samples(&source, "thrust").last(), Some(&(19.0, 81.25)));
}

#[test]
fn what_is_unclear_names_its_line_and_the_flag_that_settles_it() {
    for (text, line, flag, value) in [
        ("t\tFz\n0\t1,234\n", "line 2", "--decimal comma", 1.234),
        ("t\tFz\n0\t1,234\n", "line 2", "--decimal point", 1234.0),
        ("t;Fz\n0;1.234\n", "line 2", "--decimal point", 1.234),
        ("t,Fz\n0,about 5\n1,7\n2,8\n", "line 2", "--skip-unreadable", 7.0),
        ("t,Fz [N]\n0,5\n1,7 bar\n", "line 3", "--skip-unreadable", 5.0),
        ("t,Fz\n0,5\n1,7,5\n2,8\n", "line 3", "--skip-unreadable", 5.0),
        ("t,Fz\n01/02/2026 10:00,5\n02/02/2026 10:00,7\n", "line 3", "--date-order dmy", 5.0),
    ] {
        let message = refusal(text, "");
        assert!(message.starts_with(line) && message.contains(flag), "{message}");
        assert_eq!(samples(&read(text, flag), "thrust")[0].1, value, "{text}");
    }
    assert!(
        refusal("t,Fz,Mz\n0,5,1,5,2,5\n1,2,3,4\n1,5,1,5,2,5\n", "").starts_with("line 3: commas")
    );
}

#[test]
fn flags_supply_roles_units_and_the_rate() {
    let text = "Ch1 [V],Ch2\n0.5,300\n-1,310\n";
    assert!(read(text, "").batches().err().unwrap().to_string().contains("--rate"));
    let flags = "--rate 4 --column ch1=thrust --unit Ch1=kN --scale 1=-2 --unit Ch2=K";
    let source = read(text, flags);
    assert_eq!(samples(&source, "thrust"), [(0.0, -1000.0), (0.25, 2000.0)]);
    assert_eq!(samples(&source, "temperature")[0].1, 300.0 - 273.15);
    assert!(refusal(text, "--column Ch1=thrust").contains("`V` is not a unit of thrust"));
    assert!(refusal(text, "--column Fz=thrust").contains("the columns are `Ch1`, `Ch2`"));
}

#[test]
fn a_role_goes_to_the_surest_column_and_among_temperatures_to_the_hottest() {
    let source = read("t,Force [N],Fz [N],Fx [V],A [C],B [C],Ambient [C]\n0,1,2,3,40,50,60\n", "");
    let roles: Vec<_> = source.info().channels.iter().map(|it| it.channel.role).collect();
    assert_eq!(roles, [None, Some(Role::Thrust), None, None, Some(Role::Temperature), None]);
    assert_warns(&source, "`Fx` is in V, so not force_x");
}

#[test]
fn dates_in_the_usual_spellings_are_one_instant() {
    for stamp in [
        "2026-03-14T13:30:05.25Z",
        "2026-03-14 14:30:05,250+01:00",
        "2026/03/14 08:30:05.25 -0500",
        "14.03.2026 13:30:05,25",
        "14.03.26 13:30:05:250",
        "3/14/2026 1:30:05.25 PM",
        "14/03/2026 13:30:05.25",
        "14-Mar-2026 13:30:05.25",
        "Saturday, March 14, 2026 1:30:05.25 pm",
        "Sat Mar 14 13:30:05.25 2026",
        "2026年3月14日 13:30:05.25",
        "1773495005.25",
        "1773495005250",
    ] {
        let source = read(format!("time;thrust\n{stamp};1\n"), "--timezone UTC");
        assert_eq!(source.info().span.start.0, 1_773_495_005_250_000_000, "{stamp}");
    }
    let serial = read("Timestamp,Fz\n46095.5625578704,1\n", "").info().span.start;
    assert!((serial.as_secs() - 1_773_495_005.0).abs() < 1e-4);
    let apart = read("Date,Time,Fz\n14.03.2026,13:30:05,1\n", "--timezone UTC");
    assert_eq!(apart.info().span.start.as_secs(), 1_773_495_005.0);
}

#[test]
fn time_runs_on_through_midnight_and_daylight_saving() {
    assert_eq!(times(&["23:59:59", "00:00:00", "00:00:01"], ""), [0.0, 1.0, 2.0]);
    let autumn = ["2026-10-25 02:59:59", "2026-10-25 02:00:00", "2026-10-25 02:00:01"];
    let spring = ["2026-03-29 01:59:59", "2026-03-29 03:00:00", "2026-03-29 03:00:01"];
    for flags in ["--timezone Europe/Berlin", ""] {
        assert_eq!(times(&autumn, flags), [0.0, 1.0, 2.0]);
        assert_eq!(times(&spring, flags), [0.0, 1.0, 2.0]);
    }
    assert_eq!(times(&spring, "--timezone UTC"), [0.0, 3601.0, 3602.0]);
}

#[test]
fn files_that_are_no_tables_say_so() {
    assert!(refusal("", "").contains("no samples"));
    assert!(refusal("t,Fz\n", "").contains("no samples"));
    assert!(refusal((0..=255).cycle().take(4000).collect::<Vec<u8>>(), "").contains("no format"));
    assert!(refusal("t,Fz\n0,\"1\n1,2\n", "").starts_with("line 2: a quote"));
    assert!(refusal("1".repeat(2 << 20), "").contains("over 1 MiB"));
    assert!(refusal("1,".repeat(1025), "").contains("the limit is 1024"));
}
