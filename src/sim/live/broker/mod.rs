//! The simulated cell's own MQTT 3.1.1 broker, on loopback.
//!
//! rumqttc reads and writes the packets. A crate with a whole broker would bring nearly a hundred
//! others into the first build, for web servers and metrics that a demo never uses.

mod router;
#[cfg(test)]
mod tests;

use std::io;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use bytes::BytesMut;
use rumqttc::mqttbytes::Error;
use rumqttc::{Packet, Protocol};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::tcp::OwnedReadHalf;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Mutex, Semaphore};
use tokio::time::timeout;

use super::mqtt::MAX_PACKET_BYTES;
use router::Router;

const MOST_CONNECTIONS: usize = 64;
const CONNECT_WITHIN: Duration = Duration::from_secs(10);
const READ_BYTES: usize = 16 << 10;
/// The CONNACK that makes a client of version 5 try again with 3.1.1.
const UNACCEPTABLE_VERSION: [u8; 4] = [0x20, 2, 0, 1];

/// It runs for as long as the present runtime does.
pub async fn start() -> io::Result<SocketAddr> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    let address = listener.local_addr()?;
    tokio::spawn(accept_all(listener));
    Ok(address)
}

async fn accept_all(listener: TcpListener) {
    let router = Arc::new(Mutex::new(Router::default()));
    let places = Arc::new(Semaphore::new(MOST_CONNECTIONS));
    while let Ok(place) = Arc::clone(&places).acquire_owned().await {
        let Ok((stream, _)) = listener.accept().await else { continue };
        let router = Arc::clone(&router);
        tokio::spawn(async move {
            let _place = place;
            serve(stream, &router).await
        });
    }
}

async fn serve(stream: TcpStream, router: &Mutex<Router>) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let (reader, mut writer) = stream.into_split();
    let mut packets = Packets { reader, unread: BytesMut::new() };
    let connect = match packets.next(CONNECT_WITHIN).await {
        Some(Packet::Connect(connect)) if connect.protocol == Protocol::V4 => connect,
        _ => return writer.write_all(&UNACCEPTABLE_VERSION).await,
    };
    let patience = match connect.keep_alive {
        0 => Duration::MAX,
        seconds => Duration::from_secs(seconds.into()).mul_f32(1.5),
    };
    let (client, has_mail) = router.lock().await.join(connect);
    let receive = async {
        while let Some(packet) = packets.next(patience).await {
            router.lock().await.take(client, packet);
        }
    };
    let send = async {
        loop {
            has_mail.notified().await;
            let unsent = router.lock().await.unsent(client)?;
            writer.write_all(&unsent).await.ok()?;
        }
    };
    tokio::select! {
        () = receive => {}
        None::<()> = send => {}
    }
    router.lock().await.lose(client);
    Ok(())
}

struct Packets {
    reader: OwnedReadHalf,
    unread: BytesMut,
}

impl Packets {
    /// Nothing once the client has gone, has been silent for too long, or has sent no MQTT.
    async fn next(&mut self, patience: Duration) -> Option<Packet> {
        loop {
            match Packet::read(&mut self.unread, MAX_PACKET_BYTES) {
                Err(Error::InsufficientBytes(more)) => self.unread.reserve(more.max(READ_BYTES)),
                packet => return packet.ok(),
            }
            let read = timeout(patience, self.reader.read_buf(&mut self.unread)).await;
            read.ok()?.ok().filter(|bytes| *bytes > 0)?;
        }
    }
}
