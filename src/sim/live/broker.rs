//! The simulated cell's own MQTT broker, on loopback.

use std::io;
use std::net::{Ipv4Addr, SocketAddr};

use mqtt5::broker::config::StorageBackend;
use mqtt5::broker::{BrokerConfig, MqttBroker};

use super::mqtt::MAX_PACKET_BYTES;

const MOST_CLIENTS: usize = 64;
/// A few seconds of the cell. A client that reads nothing costs no more memory than this.
const WAITING_MESSAGES: usize = 512;

/// On a free port, for as long as the present runtime lasts.
pub async fn start() -> io::Result<SocketAddr> {
    let mut config = BrokerConfig {
        bind_addresses: vec![(Ipv4Addr::LOCALHOST, 0).into()],
        max_clients: MOST_CLIENTS,
        max_packet_size: MAX_PACKET_BYTES,
        client_channel_capacity: WAITING_MESSAGES,
        sys_topics_enabled: false,
        ..BrokerConfig::default()
    };
    config.auth_config.allow_anonymous = true;
    config.storage_config.backend = StorageBackend::Memory;
    let mut broker = MqttBroker::with_config(config).await.map_err(io::Error::other)?;
    let address = broker.local_addr().ok_or(io::ErrorKind::AddrNotAvailable)?;
    tokio::spawn(async move {
        if let Err(error) = broker.run().await {
            tracing::error!("the simulator's broker has ended: {error}");
        }
    });
    Ok(address)
}
