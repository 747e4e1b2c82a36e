//! The bytes on the wire are written out from the MQTT 3.1.1 specification.

use super::*;

const ACCEPTED: &[u8] = b"\x20\x02\x00\x00";
const PING: (&[u8], &[u8]) = (b"\xc0\x00", b"\xd0\x00");

struct Peer(TcpStream);

impl Peer {
    /// `flags` and `payload` are those of its CONNECT.
    async fn join(broker: SocketAddr, flags: u8, payload: &[u8]) -> Self {
        let mut peer = Self(TcpStream::connect(broker).await.unwrap());
        let head = [0x10, 10 + payload.len() as u8, 0, 4, b'M', b'Q', b'T', b'T', 4, flags, 0, 0];
        peer.asks(&[&head, payload].concat(), ACCEPTED).await;
        peer
    }

    async fn unnamed(broker: SocketAddr) -> Self {
        Self::join(broker, 0x02, b"\x00\x00").await
    }

    /// With QoS 1, to the three-letter `filter`.
    async fn subscribe(&mut self, filter: &[u8; 3]) {
        let request = [b"\x82\x08\x00\x07\x00\x03", &filter[..], b"\x01"].concat();
        self.asks(&request, b"\x90\x03\x00\x07\x00").await;
    }

    async fn asks(&mut self, request: &[u8], answer: &[u8]) {
        self.0.write_all(request).await.unwrap();
        self.gets(answer).await;
    }

    async fn gets(&mut self, expected: &[u8]) {
        let mut got = vec![0; expected.len()];
        self.0.read_exact(&mut got).await.unwrap();
        assert_eq!(got, expected);
    }

    async fn gets_nothing(&mut self) {
        self.asks(PING.0, PING.1).await;
    }

    async fn is_hung_up_on(&mut self) {
        assert_eq!(self.0.read(&mut [0]).await.unwrap(), 0);
    }
}

#[tokio::test]
async fn a_message_of_any_qos_is_acknowledged_and_reaches_each_subscriber_once() {
    let broker = start().await.unwrap();
    let (mut sender, mut listener) = (Peer::unnamed(broker).await, Peer::unnamed(broker).await);
    listener.subscribe(b"a/+").await;
    listener.subscribe(b"a/#").await;
    sender.asks(b"\x30\x06\x00\x03b/bx", b"").await;
    sender.asks(b"\x32\x08\x00\x03a/b\x00\x01y", b"\x40\x02\x00\x01").await;
    sender.asks(b"\x34\x08\x00\x03a/b\x00\x02z", b"\x50\x02\x00\x02").await;
    sender.asks(b"\x62\x02\x00\x02", b"\x70\x02\x00\x02").await;
    listener.gets(b"\x30\x06\x00\x03a/by\x30\x06\x00\x03a/bz").await;

    listener.asks(b"\xa2\x0c\x00\x09\x00\x03a/+\x00\x03a/#", b"\xb0\x02\x00\x09").await;
    sender.asks(b"\x32\x08\x00\x03a/b\x00\x03y", b"\x40\x02\x00\x03").await;
    listener.gets_nothing().await;
    listener.asks(b"\x82\x08\x00\x07\x00\x03#/a\x00", b"\x90\x03\x00\x07\x80").await;
}

#[tokio::test]
async fn a_retained_message_greets_subscribers_until_an_empty_one_clears_it() {
    let broker = start().await.unwrap();
    let mut peer = Peer::unnamed(broker).await;
    peer.asks(b"\x31\x06\x00\x03a/bx\x31\x06\x00\x03a/by", b"").await;
    peer.subscribe(b"a/+").await;
    peer.gets(b"\x31\x06\x00\x03a/by").await;
    peer.asks(b"\x31\x05\x00\x03a/b", b"\x30\x05\x00\x03a/b").await;
    peer.subscribe(b"a/#").await;
    peer.gets_nothing().await;
}

#[tokio::test]
async fn a_last_will_is_published_unless_its_client_said_goodbye() {
    let broker = start().await.unwrap();
    let with_will = || Peer::join(broker, 0x06, b"\x00\x02me\x00\x03a/b\x00\x01w");
    let mut listener = Peer::unnamed(broker).await;
    listener.subscribe(b"a/b").await;

    let mut polite = with_will().await;
    polite.asks(b"\xe0\x00", b"").await;
    polite.is_hung_up_on().await;
    listener.gets_nothing().await;

    let (mut ousted, namesake) = (with_will().await, with_will().await);
    ousted.is_hung_up_on().await;
    listener.gets(b"\x30\x06\x00\x03a/bw").await;
    drop(namesake);
    listener.gets(b"\x30\x06\x00\x03a/bw").await;
}

#[tokio::test]
async fn a_client_of_version_5_is_refused_and_a_silent_one_is_hung_up_on() {
    let broker = start().await.unwrap();
    let version_5 = b"\x10\x0d\x00\x04MQTT\x05\x02\x00\x00\x00\x00\x00".as_slice();
    let keeps_alive_for_1_s = b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x01\x00\x00".as_slice();
    for (connect, answer) in
        [(version_5, &b"\x20\x02\x00\x01"[..]), (keeps_alive_for_1_s, ACCEPTED)]
    {
        let mut peer = Peer(TcpStream::connect(broker).await.unwrap());
        peer.asks(connect, answer).await;
        peer.is_hung_up_on().await;
    }
}

#[test]
fn a_client_that_does_not_read_takes_bounded_memory() {
    let mut router = Router::default();
    let (client, _) = router.join(rumqttc::Connect::new("slow"));
    let (qos, mebibyte) = (rumqttc::QoS::AtMostOnce, bytes::Bytes::from(vec![0; 1 << 20]));
    router.take(client, Packet::Subscribe(rumqttc::Subscribe::new("a", qos)));
    for _ in 0..40 {
        let message = rumqttc::Publish::from_bytes("a", qos, mebibyte.clone());
        router.take(client, Packet::Publish(message));
    }
    assert_eq!(router.unsent(client).unwrap().len() >> 20, 15);
}
