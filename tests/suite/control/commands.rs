//! What a device reads in a command, and what is reported of it.

use super::*;

#[test]
fn a_value_is_held_to_the_limits_as_the_register_will_hold_it() {
    for (least, harm) in [(0.3, "limits are 0.3 to 10"), (0.0, "turns it off")] {
        let cell = Cell::new();
        cell.write_file("scale = 1", least);
        cell.mql.with(|mql| mql.register = 2);
        let _service = cell.serve(&[]);
        let command = set(&cell.sandbox, "mql_flow=0.4");
        assert_eq!(command["outcome"], "refused");
        assert!(says(&command, "would read 0.4 as 0 ") && says(&command, harm), "{command}");
        cell.sandbox.ok(&["profile", "save", "thin", "settings.mql_flow=0.4"]);
        assert!(cell.sandbox.fails(1, &["profile", "apply", "thin"]).contains(harm));
        assert_eq!(cell.mql.take_writes(), [0; 0]);
    }
}

#[test]
fn the_read_back_and_not_a_modbus_exception_decides_the_outcome() {
    let cell = Cell::new();
    let _service = cell.serve(&[]);
    for (code, is_taken, value, outcome) in [
        (5, true, 2, "confirmed"),
        (11, true, 3, "confirmed"),
        (4, true, 4, "confirmed"),
        (3, false, 5, "refused"),
        (5, false, 6, "unknown"),
    ] {
        cell.mql.with(|mql| mql.exception = Some((code, is_taken)));
        let command = set(&cell.sandbox, &format!("mql_flow={value}"));
        assert_eq!(command["outcome"], outcome, "{command}");
        assert!(is_taken || says(&command, &format!("exception {code}")), "{command}");
    }
    assert_eq!(flow(&cell.sandbox.json(&["status"]))["target"], 4.0);
    cell.mql.with(|mql| mql.register = 600);
    let status = cell.sandbox.status_when("the late effect", |it| flow(it)["target"] == 6.0);
    let command = &flow(&status)["last_command"];
    assert!(command["outcome"] == "confirmed" && says(command, "late"), "{command}");
    assert_eq!(cell.mql.take_writes(), [200, 300, 400, 500, 600]);
}
