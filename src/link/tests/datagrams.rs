//! Stand-ins for devices on UDP, on loopback.

use std::io::{Read, Write as _};
use std::net::{SocketAddr, TcpListener, UdpSocket};

use approx::assert_abs_diff_eq;

use super::stand_in::Live;
use super::*;

/// Serves the sensor's settings once for each of these units of force.
fn web_server(units: &'static [&str]) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        for (unit, mut client) in units.iter().zip(listener.incoming().flatten()) {
            assert!(client.read(&mut [0; 512]).unwrap() > 0);
            let page = format!(
                "HTTP/1.0 200 OK\r\n\r\n<?xml version='1.0'?><netft><cfgcpf>1000</cfgcpf>\
                 <cfgcpt>10</cfgcpt><scfgfu>{unit}</scfgfu><scfgtu>N-mm</scfgtu></netft>"
            );
            client.write_all(page.as_bytes()).unwrap();
        }
    });
    port
}

/// Records come at 1 kHz, which is every seventh sample.
fn record(number: u32, status: u32, counts: i32) -> Vec<u8> {
    [[number, 7 * number, status].map(u32::to_be_bytes).concat(), counts.to_be_bytes().repeat(6)]
        .concat()
}

fn request(sensor: &UdpSocket, command: u8) -> SocketAddr {
    let mut request = [0; 8];
    let (_, from) = sensor.recv_from(&mut request).unwrap();
    assert_eq!(request, [0x12, 0x34, 0, command, 0, 0, 0, 0]);
    from
}

#[tokio::test]
async fn a_force_sensor_is_scaled_by_its_own_settings_and_asked_again_after_a_restart() {
    let [sensor, stranger] = [0; 2].map(|_| UdpSocket::bind("127.0.0.1:0").unwrap());
    sensor.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    let (host, http_port) = (sensor.local_addr().unwrap(), web_server(&["N", "lbf"]));
    let mut live = Live::of_device(
        &format!("preset = 'ati-netft'\nhost = '{host}'\nhttp_port = {http_port}"),
        false,
    );
    let client = request(&sensor, 2);
    stranger.send_to(&record(1, 0, 666), client).unwrap();
    let buffered = [record(2, 0x8001_0000, -2000), record(3, 0x8002_0000, 9)].concat();
    for datagram in [record(1, 0, 1500), buffered, vec![0; 35], record(7, 0, 3000)] {
        sensor.send_to(&datagram, client).unwrap();
    }
    live.until(|live| live.record.last("thrust") == Some(3.0)).await;
    let thrust = live.record.block("thrust").unwrap();
    assert_eq!(*thrust.values, [1.5, -2.0, 3.0]);
    assert_abs_diff_eq!(thrust.times[2] - thrust.times[0], 0.006, epsilon = 1e-6);
    assert_abs_diff_eq!(live.record.last("torque").unwrap(), 0.3, epsilon = 1e-12);
    assert_eq!((live.status().lost, live.status().unreadable), (3, 2));

    request(&sensor, 0);
    sensor.send_to(&record(1, 0, 1000), request(&sensor, 2)).unwrap();
    live.until(|live| live.record.last("thrust") != Some(3.0)).await;
    assert_abs_diff_eq!(live.record.last("thrust").unwrap(), 4.448_222, epsilon = 1e-6);
}

#[tokio::test]
async fn a_robot_is_heard_and_never_answered_and_a_stranger_is_ignored() {
    let [robot, stranger] = ["127.0.0.1:0", "127.0.0.2:0"].map(|it| UdpSocket::bind(it).unwrap());
    let listen = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let mut live = Live::of_device(
        &format!("preset = 'kuka-rsi'\nhost = '127.0.0.1'\nlisten = '{listen}'"),
        true,
    );
    let send = |from: &UdpSocket, ipoc: u32, z: f64| {
        let text =
            format!(r#"<Rob Type="KUKA"><RIst X="1" Y="2" Z="{z}"/><IPOC>{ipoc}</IPOC></Rob>"#);
        from.send_to(text.as_bytes(), listen).unwrap();
    };
    live.until(|live| live.status().detail.contains("check that RSI is running")).await;
    send(&stranger, 96, 666.0);
    live.until(|live| live.status().detail.contains("127.0.0.2 are ignored")).await;
    for (ipoc, z) in [(100, 0.5), (104, 1.5), (116, 2.5)] {
        send(&robot, ipoc, z);
    }
    live.until(|live| live.record.has_event("gap of 2 samples in d")).await;
    let z = live.record.block("z").unwrap();
    assert_eq!(*z.values, [0.5, 1.5, 2.5]);
    assert_abs_diff_eq!(z.times[2] - z.times[0], 0.016, epsilon = 1e-6);
    robot.set_nonblocking(true).unwrap();
    assert!(robot.recv(&mut [0; 8]).is_err());
}
