//! GigE Vision against Aravis's fake camera, which binds broadcast addresses.

use nix::sys::signal::Signal;

use super::*;
use crate::support::is_in_own_namespaces;

const CAMERA: &str = "name = 'c'\n[[device]]\nname = 'ir'\nhost = '127.0.0.1'\n";
const PLAIN: &str =
    "protocol = 'gige'\nframe = { width = 320, height = 240, unit = 'K', scale = 0.005 }";

fn fake_camera(options: &[&str]) -> Process {
    let mut command = Command::new("arv-fake-gv-camera-0.8");
    Process::spawn(command.args(["-i", "127.0.0.1"]).args(options).stdout(Stdio::null()))
}

/// Whether the stand-in's register holds 1.
fn register(address: &str) -> bool {
    let mut tool = Command::new("arv-tool-0.8");
    let output = tool.args(["-a", "127.0.0.1", "control", &format!("R[{address}]")]).output();
    String::from_utf8(output.unwrap().stdout).unwrap().trim().ends_with('1')
}

fn count(status: &Value, of: &str) -> u64 {
    named(&status["links"], "ir")[of].as_u64().unwrap()
}

#[test]
#[ignore = "needs aravis-tools and a network namespace"]
fn a_camera_is_recorded_across_a_restart_and_lost_frames_are_counted() {
    if !is_in_own_namespaces() {
        return;
    }
    let (sandbox, camera) = (Sandbox::new(), fake_camera(&[]));
    let cell = sandbox.write("c.toml", format!("{CAMERA}{PLAIN}"));
    let (report, _) = report_when(&sandbox, &["check", "--cell", &cell], |it| it["ok"] == true);
    // Its ramp of counts runs up to about 65,000.
    assert!((45.0..54.6).contains(&value_of(&report, "ir_max_pixel").unwrap()), "{report}");

    let _service = sandbox.serve(&["--cell", &cell]);
    sandbox.status_when("frames", |status| count(status, "messages") > 10);
    drop(camera);
    let status = sandbox.status_when("the loss", |it| link_says(it, "ir", "cannot reach a camera"));
    let _camera = fake_camera(&["--gvsp-lost-ratio", "10"]);
    let status = sandbox.status_when("whole and lost frames", |now| {
        ["messages", "lost"].iter().all(|it| count(now, it) > count(&status, it) + 3)
    });
    assert_eq!(count(&status, "unreadable"), 0);
}

#[test]
#[ignore = "needs aravis-tools and a network namespace"]
fn a_flir_camera_is_set_up_only_when_stated_and_tells_its_own_scale_and_range() {
    if !is_in_own_namespaces() {
        return;
    }
    let sandbox = Sandbox::new();
    let _camera = fake_camera(&["--genicam", &project_file("tests/suite/devices/flir.xml")]);
    let probe = ["probe", "flir-a615", "--host", "127.0.0.1"];
    report_when(&sandbox, &probe, |it| link_says(it, "device", "IRFormat is Radiometric"));

    let cell = |more: &str| {
        let stated =
            "preset = 'flir-a615'\nframe = { width = 320, height = 240 }\ncamera.set_up = true";
        sandbox.write("c.toml", format!("{CAMERA}{stated}\ncamera.emissivity = 0.85\n{more}"))
    };
    // The ramp's top is about 380 °C in steps of 0.01 K, which is beyond the first range alone.
    for (range, is_saturated) in [(0, 1.0), (1, 0.0)] {
        let cell = cell(&format!("camera.features.CurrentCase = {range}"));
        let (report, _) = report_when(&sandbox, &["check", "--cell", &cell], |it| it["ok"] == true);
        assert!((360.0..382.3).contains(&value_of(&report, "ir_max_pixel").unwrap()), "{report}");
        assert_eq!(value_of(&report, "imager_saturated"), Some(is_saturated), "{report}");
    }

    let mut service = sandbox.serve(&["--cell", &cell("camera.correct_every_s = 2")]);
    wait_for("a correction", || (register("0x414") && register("0x410")).then_some(()));
    service.signal(Signal::SIGTERM);
    service.wait();
    assert!(!register("0x410"), "the camera corrects itself again");
}

#[test]
#[ignore = "needs aravis-tools and a network namespace"]
fn a_cameras_own_correction_is_restored_after_its_cable_was_out() {
    if !is_in_own_namespaces() {
        return;
    }
    let sandbox = Sandbox::new();
    let camera = fake_camera(&["--genicam", &project_file("tests/suite/devices/flir.xml")]);
    let stated = "preset = 'flir-a615'\nframe = { width = 320, height = 240 }
        camera = { set_up = true, correct_every_s = 600 }";
    let mut service =
        sandbox.serve(&["--cell", &sandbox.write("c.toml", format!("{CAMERA}{stated}"))]);
    let is_up = |status: &Value| named(&status["links"], "ir")["state"] == "up";
    sandbox.status_when("frames", is_up);
    camera.signal(Signal::SIGSTOP);
    sandbox.status_when("the loss", |it| link_says(it, "ir", "cannot reach a camera"));
    camera.signal(Signal::SIGCONT);
    sandbox.status_when("frames again", is_up);
    assert!(register("0x410"));
    service.signal(Signal::SIGTERM);
    service.wait();
    assert!(!register("0x410"), "the camera corrects itself again");
}

#[test]
#[ignore = "needs aravis-tools and a network namespace"]
fn an_ax5_in_mono16_is_read_by_its_fourteen_bits() {
    if !is_in_own_namespaces() {
        return;
    }
    let sandbox = Sandbox::new();
    let feature = |name: &str, entry: &str| {
        format!(
            "<Enumeration Name='{name}'><EnumEntry Name='{entry}'><Value>0</Value></EnumEntry>\
             <pValue>Corrected</pValue></Enumeration>"
        )
    };
    let linear =
        feature("TemperatureLinearMode", "On") + &feature("TemperatureLinearResolution", "High");
    let xml = std::fs::read_to_string(project_file("tests/suite/devices/flir.xml")).unwrap();
    let xml =
        xml.replace("\"IRFormat\"", "\"Unused\"").replace("<Port ", &format!("{linear}<Port "));
    let _camera = fake_camera(&["--genicam", &sandbox.write("ax5.xml", xml)]);
    let cell = sandbox.write("c.toml", format!("{CAMERA}{PLAIN}"));
    let (report, _) = report_when(&sandbox, &["check", "--cell", &cell], |it| it["ok"] == true);
    // The ramp sets the top two bits too. Fourteen bits of 0.04 K end at 382.2 °C.
    assert!((360.0..382.3).contains(&value_of(&report, "ir_max_pixel").unwrap()), "{report}");
}
