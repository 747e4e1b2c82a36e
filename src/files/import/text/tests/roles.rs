//! Robots' names, the sign of thrust, loggers' codes, and the flags that warnings suggest.

use crate::files::import::Source;
use crate::files::import::testing::{assert_warns, read, samples};
use crate::record::EventKind;
use crate::signal::Role;

#[test]
fn robots_names_have_their_roles() {
    for (name, role) in [
        (".wrench.force.z", Some(Role::Thrust)),
        ("field.wrench.force.x", Some(Role::ForceX)),
        ("/ft_sensor/wrench/torque/z", Some(Role::Torque)),
        ("actual_TCP_force_2", Some(Role::Thrust)),
        ("actual_TCP_force[5]", Some(Role::Torque)),
        ("/cell/thrust_n.data", Some(Role::Thrust)),
        (".wrench.torque.x", None),
        ("actual_TCP_force_3", None),
        ("actual_TCP_speed_2", None),
        ("target_wrench.force.z", None),
        ("joint_temperatures_0", None),
    ] {
        assert_eq!(
            read(format!("t,{name}\n0,1\n"), "").info().channels[0].channel.role,
            role,
            "{name}"
        );
    }
}

/// A hundred samples at each level.
fn levels(levels: &[f64], flags: &str) -> Source {
    let rows: String =
        (0..100 * levels.len()).map(|row| format!("{row},{}\n", levels[row / 100])).collect();
    read(format!("t,Fz\n{rows}"), flags)
}

#[test]
fn thrust_that_only_goes_down_from_idle_is_inverted() {
    for given in
        [[0.0, -80.0, 2.0], [-80.0, -80.0, 0.0], [200.0, 120.0, 200.0], [-30.0, -110.0, -30.0]]
    {
        let source = levels(&given, "");
        assert_eq!(samples(&source, "thrust")[150].1, -given[1], "{given:?}");
        assert_eq!(source.info().channels[0].statistics.extent.max, -given[1]);
        assert_warns(&source, "read as inverted; to keep its sign, give --scale 'Fz=1'");
        assert_eq!(samples(&levels(&given, "--scale Fz=1"), "thrust")[150].1, given[1]);
    }
    for given in [
        [80.0, 0.0, 80.0],
        [80.0, -1.0, -1.0],
        [0.0, -3.0, 0.0],
        [-100.0, -20.0, -100.0],
        [0.0, -80.0, 60.0],
    ] {
        assert_eq!(samples(&levels(&given, ""), "thrust")[150].1, given[1], "{given:?}");
    }
    let spike: String = (0..300)
        .map(|row| format!("{row},{}\n", if row == 9 { -900 } else { row / 100 % 2 * 80 }))
        .collect();
    assert_eq!(samples(&read(format!("t,Fz\n{spike}"), ""), "thrust")[150].1, 80.0);
}

#[test]
fn a_loggers_code_is_a_gap() {
    for code in ["-99999", "9.9E+37", "3276.7", "-9999", "+inf"] {
        let source = read(format!("t,Temp [C]\n0,20\n1,{code}\n2,22\n"), "");
        assert_eq!(samples(&source, "temperature"), [(0.0, 20.0), (2.0, 22.0)], "{code}");
        assert_warns(&source, "error codes: left as gaps");
        let mut events = source.batches().unwrap().flat_map(|batch| batch.unwrap().events);
        assert!(
            events.any(|it| matches!(it.kind, EventKind::Gap { .. }) && it.time.as_secs() == 1.0)
        );
    }
}

#[test]
fn the_flags_that_a_warning_suggests_do_what_it_says() {
    for (text, flags, first) in [
        ("t,Fz [N],Fz [N]\n0,1,2\n", "", (0.0, 2.0)),
        ("t [s],elapsed [s],Fz [N]\n3,7,1\n", "", (7.0, 1.0)),
        ("Date,Time,Fz [N]\n14.03.2026,10:00:00,1\n", "--rate 2", (0.0, 1.0)),
    ] {
        let warnings = read(text, flags).info().warnings.join(" ");
        let suggested = warnings[warnings.find("--column").unwrap()..].trim_end_matches(')');
        let source = read(text, &format!("{flags} {suggested}"));
        assert_eq!(samples(&source, "thrust"), [first], "{suggested}");
        assert!(!source.info().span.start.is_calendar());
    }
}
