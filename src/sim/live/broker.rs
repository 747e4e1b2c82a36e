//! An MQTT broker inside this process, on loopback. It ends only with the process.

use std::io;

/// Returns its host and port.
#[cfg(feature = "embedded-broker")]
pub fn start() -> io::Result<(String, u16)> {
    use std::net::{Ipv4Addr, TcpListener, TcpStream};

    // rumqttd does not say which port it bound, so we find a free one for it.
    let listen = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?;
    let server = rumqttd::ServerSettings {
        name: "broker".to_owned(),
        listen,
        tls: None,
        next_connection_delay_ms: 0,
        connections: rumqttd::ConnectionSettings {
            connection_timeout_ms: 10_000,
            max_payload_size: super::mqtt::MAX_PACKET_BYTES,
            max_inflight_count: 100,
            auth: None,
            external_auth: None,
            dynamic_filters: true,
        },
    };
    let config = rumqttd::Config {
        router: rumqttd::RouterConfig {
            max_connections: 64,
            max_outgoing_packet_count: 200,
            max_segment_size: 1 << 20,
            max_segment_count: 4,
            ..Default::default()
        },
        v4: Some([(server.name.clone(), server)].into()),
        ..Default::default()
    };
    let broker = std::thread::spawn(|| rumqttd::Broker::new(config).start().is_ok());
    // Nor does it report a failure to listen, other than by returning.
    while !broker.is_finished() {
        if TcpStream::connect(listen).is_ok() {
            return Ok((listen.ip().to_string(), listen.port()));
        }
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    Err(io::Error::other(format!("it could not listen on {listen}; try again")))
}

#[cfg(not(feature = "embedded-broker"))]
pub fn start() -> io::Result<(String, u16)> {
    Err(io::Error::other("this build has none; give --broker mqtt://HOST:PORT"))
}
