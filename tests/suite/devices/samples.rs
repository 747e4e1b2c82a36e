//! Payloads that real devices and agents sent.

use super::*;
use crate::support::outside_file;

#[test]
#[ignore = "needs mosquitto and ../shared/data"]
fn captured_payloads_are_read_by_configuration_alone() {
    let sandbox = Sandbox::new();
    let broker = Broker::start(&sandbox);
    let cell = r#"name = "c"
        [[device]]
        name = "opcua"
        protocol = "json"
        topic = "opcua"
        channel.counter.path = "$.Messages[?@.DataSetWriterId == 1].Payload.nCounter"
        [[device]]
        name = "telegraf"
        protocol = "json"
        topic = "telegraf"
        time.path = "$.timestamp"
        channel.images.path = "$.fields.n_images"
        [[device]]
        name = "entity"
        protocol = "json"
        topic = "entity"
        time.path = "$.timestamp"
        channel.x.path = "$.result"
        [[device]]
        name = "streams"
        protocol = "json"
        topic = "streams"
        channel.sequence.path = "$..[?@.dataItemId == 'Xload'].sequence"
        channel.load = { path = "$..[?@.dataItemId == 'Xload'].value", optional = true }
        [[device]]
        name = "sparkplug"
        protocol = "sparkplug"
        topic = "spBv1.0/g/+/n/d"
        channel = { thrust.metric = "Fz", Offset = {}, On = {} }"#;
    let _service =
        sandbox.serve(&["--cell", &sandbox.write("c.toml", cell), "--broker", &broker.url()]);
    until_subscribed(&sandbox, "sparkplug");
    for (topic, file, expected) in [
        ("opcua", "opcua-pubsub-beckhoff.json", &[("counter", Some(18.0))][..]),
        ("telegraf", "telegraf.json", &[("images", Some(660.0))]),
        ("entity", "mtconnect-entity-observation.json", &[("x", Some(150.5))]),
        ("streams", "mtconnect-streams-v2.json", &[("sequence", Some(22.0)), ("load", None)]),
        (
            "spBv1.0/g/DBIRTH/n/d",
            "sparkplug-dbirth.bin",
            &[("thrust", Some(250.5)), ("Offset", Some(-5.0)), ("On", Some(1.0))],
        ),
        (
            "spBv1.0/g/DDATA/n/d",
            "sparkplug-ddata.bin",
            &[("thrust", Some(251.25)), ("Offset", Some(-6.0))],
        ),
    ] {
        broker.publish(
            topic,
            &["-s"],
            std::fs::read(outside_file(&format!("payloads/{file}"))).unwrap(),
        );
        sandbox.status_when(file, |status| {
            expected.iter().all(|(name, value)| value_of(status, name) == *value)
        });
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn captured_alicat_replies_are_read_from_a_controller_and_a_meter() {
    let captured = std::fs::read_to_string(outside_file("payloads/alicat-captured.txt")).unwrap();
    for (line, expected) in captured.lines().zip([
        (0.0, Some(78.95)),
        (-0.034, None),
        (0.0, Some(0.0)),
        (0.2, Some(116.3)),
    ]) {
        let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
        let (host, reply) = (listener.local_addr().unwrap().to_string(), format!("{line}\r"));
        std::thread::spawn(move || {
            let mut stream = listener.accept().unwrap().0;
            while std::io::Read::read_exact(&mut stream, &mut [0; 2]).is_ok() {
                drop(stream.write_all(reply.as_bytes()));
            }
        });
        let report =
            Sandbox::new().json(&["probe", "alicat", "--host", &host, "--address", &line[..1]]);
        assert_eq!(
            (value_of(&report, "mass_flow").unwrap(), value_of(&report, "flow_setpoint")),
            expected
        );
    }
}
