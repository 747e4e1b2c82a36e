//! Devices that stream datagrams: ATI Net F/T and KUKA RSI.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpStream, UdpSocket};
use std::time::{Duration, Instant};

use nix::sys::socket::{setsockopt, sockopt};

use super::{Ending, GLANCE, Link, resolve};
use crate::link::codec::{Reading, Unreadable, netft, rsi};
use crate::link::health::Symptom;

const PAGE_WITHIN: Duration = Duration::from_secs(2);
const MAX_PAGE_BYTES: usize = 1 << 20;
/// A sensor that is quiet for this long has restarted, or streams to another program.
const QUIET: Duration = Duration::from_secs(1);
/// About a second of records at the highest rate, as the kernel counts them.
const BUFFER_BYTES: usize = 4 << 20;
const MAX_DATAGRAM_BYTES: usize = 1 << 16;

pub(super) fn stream_forces(link: &Link, http_port: u16) -> Ending {
    let sensor = resolve(&link.device.transport.to_string())?;
    let server = SocketAddr::new(sensor.ip(), http_port);
    // Read on each connection, since a restart may bring other units.
    let settings = fetch(server, netft::SETTINGS_PAGE).map_err(|error| error.to_string());
    let mut stream = settings.and_then(|page| netft::Stream::from_settings(&page)).map_err(|why| {
        let page = netft::SETTINGS_PAGE;
        format!("cannot read the sensor's units from {server}{page} ({why}); check `host` and `http_port`, and that it is on")
    })?;
    let lost = |error| format!("lost {sensor} ({error}); check the cable, and that RDT is enabled");
    // Once connected, it is given datagrams from the sensor alone.
    let socket = open((Ipv4Addr::UNSPECIFIED, 0).into()).map_err(lost)?;
    socket.connect(sensor).and_then(|()| socket.send(&netft::START)).map_err(lost)?;
    link.station().health.traffic.record(link.now(), true, &netft::START);
    link.station().health.reconnect(link.now());
    link.station().intake.forget_clock();
    let (mut buffer, mut heard) = (vec![0; MAX_DATAGRAM_BYTES], Instant::now());
    while link.is_wanted() && heard.elapsed() < QUIET {
        if let Some((datagram, from)) = receive(&socket, &mut buffer).map_err(lost)?
            && from == sensor
        {
            heard = Instant::now();
            take(link, datagram, |reading| stream.read(datagram, reading));
        }
    }
    socket.send(&netft::STOP).map(drop).map_err(lost)
}

pub(super) fn listen_to_robot(link: &Link, listen: SocketAddr) -> Ending {
    let robot = resolve(&format!("{}:0", link.device.transport))?.ip();
    let failed = |error: io::Error| {
        let remedy = match error.kind() {
            ErrorKind::AddrInUse => "close the program that has it, which may be drillscope",
            _ => "`listen` takes an address of this computer",
        };
        format!("cannot listen on {listen} ({error}); {remedy}")
    };
    let socket = open(listen).map_err(failed)?;
    link.station().health.connect(link.now());
    let (mut buffer, mut stream) = (vec![0; MAX_DATAGRAM_BYTES], rsi::Stream::default());
    while link.is_wanted() {
        match receive(&socket, &mut buffer).map_err(failed)? {
            Some((datagram, from)) if from.ip().to_canonical() == robot => {
                take(link, datagram, |reading| stream.read(&link.device.fields, datagram, reading));
            }
            Some((_, from)) => {
                let why = format!("datagrams from {} are ignored, as `host` is {robot}", from.ip());
                link.station().health.note(Symptom::Refusal, &why);
            }
            None => {}
        }
    }
    Ok(())
}

fn open(local: SocketAddr) -> io::Result<UdpSocket> {
    let socket = UdpSocket::bind(local)?;
    socket.set_read_timeout(Some(GLANCE))?;
    setsockopt(&socket, sockopt::RcvBuf, &BUFFER_BYTES)?;
    Ok(socket)
}

fn receive<'a>(
    socket: &UdpSocket,
    buffer: &'a mut [u8],
) -> io::Result<Option<(&'a [u8], SocketAddr)>> {
    match socket.recv_from(buffer) {
        Ok((length, from)) => Ok(Some((&buffer[..length], from))),
        Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
            Ok(None)
        }
        Err(error) => Err(error),
    }
}

/// `read` counts what was lost before the datagram.
fn take(link: &Link, datagram: &[u8], read: impl FnOnce(&mut Reading) -> Result<u64, Unreadable>) {
    let (now, mut station) = (link.now(), link.station());
    station.health.traffic.record(now, false, datagram);
    match read(&mut station.decoder.reading) {
        Ok(lost) => {
            station.health.count_lost(lost, "datagrams were lost on the network");
            station.deliver(now);
        }
        Err(why) => station.reject(&why, datagram),
    }
}

/// By HTTP 1.0, in which the body is neither chunked nor followed by another.
fn fetch(server: SocketAddr, path: &str) -> io::Result<String> {
    let started = Instant::now();
    let mut stream = TcpStream::connect_timeout(&server, PAGE_WITHIN)?;
    stream.set_read_timeout(Some(PAGE_WITHIN))?;
    stream.write_all(format!("GET {path} HTTP/1.0\r\nHost: {server}\r\n\r\n").as_bytes())?;
    let (mut answer, mut piece) = (Vec::new(), [0; 4096]);
    while let length @ 1.. = stream.read(&mut piece)? {
        answer.extend_from_slice(&piece[..length]);
        if answer.len() > MAX_PAGE_BYTES || started.elapsed() > 2 * PAGE_WITHIN {
            return Err(io::Error::other("its answer does not end"));
        }
    }
    let answer = String::from_utf8_lossy(&answer);
    let status = answer.split_whitespace().nth(1).and_then(|code| code.parse::<u16>().ok());
    match (status, answer.split_once("\r\n\r\n")) {
        (Some(200), Some((_, body))) => Ok(body.trim().to_owned()),
        (Some(status), _) => Err(io::Error::other(format!("HTTP status {status}"))),
        (None, _) => Err(io::Error::other("it is no web server")),
    }
}
