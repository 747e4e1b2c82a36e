//! An open serial port or TCP connection, and why one cannot be had.

use std::io::ErrorKind;
use std::path::Path;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::{Instant, timeout, timeout_at};
use tokio_serial::{DataBits, SerialPortBuilderExt, SerialStream, StopBits};

use crate::config::cell::{Parity, SerialLine, Transport};

const CONNECT_WITHIN: Duration = Duration::from_secs(3);
const SEND_WITHIN: Duration = Duration::from_millis(500);

/// Why there is no connection, with the remedy.
#[derive(Debug)]
pub struct Lost(pub String);

trait Stream: AsyncRead + AsyncWrite + Unpin + Send {}
impl<T: AsyncRead + AsyncWrite + Unpin + Send> Stream for T {}

pub struct Wire {
    stream: Box<dyn Stream>,
    transport: Transport,
    heard: Instant,
}

impl Wire {
    pub async fn open(transport: &Transport) -> Result<Self, Lost> {
        let stream: Box<dyn Stream> = match transport {
            Transport::Serial(line) => Box::new(open_port(line)?),
            other => Box::new(connect(&other.to_string()).await?),
        };
        Ok(Self { stream, transport: transport.clone(), heard: Instant::now() })
    }

    /// Safe to cancel.
    pub async fn read(&mut self) -> Result<Vec<u8>, Lost> {
        let mut bytes = Vec::with_capacity(4096);
        match self.stream.read_buf(&mut bytes).await {
            // A port whose far end has gone reads as empty for ever.
            Ok(0) => Err(self.lost("closed at the far end")),
            Ok(_) => {
                self.heard = Instant::now();
                Ok(bytes)
            }
            Err(error) => Err(self.lost(error)),
        }
    }

    /// Nothing, if no byte comes by the deadline.
    pub async fn read_until(&mut self, deadline: Instant) -> Result<Option<Vec<u8>>, Lost> {
        timeout_at(deadline, self.read()).await.ok().transpose()
    }

    /// There is no flush: on a port it would block until the last bit has left.
    pub async fn send(&mut self, bytes: &[u8]) -> Result<(), Lost> {
        match timeout(SEND_WITHIN, self.stream.write_all(bytes)).await {
            Ok(sent) => sent.map_err(|error| self.lost(error)),
            Err(_) => Err(self.lost("it takes no more bytes")),
        }
    }

    /// True once for each such stretch.
    pub fn has_been_quiet_for(&mut self, stretch: Duration) -> bool {
        let is_quiet = self.heard.elapsed() >= stretch;
        if is_quiet {
            self.heard = Instant::now();
        }
        is_quiet
    }

    fn lost(&self, cause: impl std::fmt::Display) -> Lost {
        Lost(format!("lost {} ({cause}); check the cable and the device", self.transport))
    }
}

fn open_port(line: &SerialLine) -> Result<SerialStream, Lost> {
    let SerialLine { port, baud, .. } = line;
    let builder = tokio_serial::new(port, *baud)
        .data_bits(if line.data_bits == 7 { DataBits::Seven } else { DataBits::Eight })
        .stop_bits(if line.stop_bits == 2 { StopBits::Two } else { StopBits::One })
        .parity(match line.parity {
            Parity::None => tokio_serial::Parity::None,
            Parity::Even => tokio_serial::Parity::Even,
            Parity::Odd => tokio_serial::Parity::Odd,
        });
    builder.open_native_async().map_err(|error| {
        Lost(match error.kind {
            tokio_serial::ErrorKind::Io(ErrorKind::PermissionDenied) => format!(
                "no permission to open {port}; add this user to the port's group, often `dialout`"
            ),
            _ if !Path::new(port).exists() => format!(
                "no such port {port}; plug the adapter in, and look for it in /dev/serial/by-id"
            ),
            tokio_serial::ErrorKind::NoDevice => format!(
                "the port {port} is busy; close the program that has it, which may be drillscope"
            ),
            _ => {
                format!("cannot use {port} as a serial port ({error}); check the path and settings")
            }
        })
    })
}

async fn connect(address: &str) -> Result<TcpStream, Lost> {
    let connected = timeout(CONNECT_WITHIN, TcpStream::connect(address)).await;
    let connected = connected.unwrap_or_else(|_| Err(ErrorKind::TimedOut.into()));
    connected.and_then(|stream| stream.set_nodelay(true).map(|()| stream)).map_err(|error| {
        Lost(format!("cannot reach {address} ({error}); check the address, and that it is on"))
    })
}
