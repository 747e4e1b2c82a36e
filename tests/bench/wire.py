"""Just enough MQTT 3.1.1 to load a broker, or to echo, at almost no cost of our own."""

import socket


def packet(kind: int, body: bytes) -> bytes:
    head, length = bytearray([kind]), len(body)
    while length > 127:
        head.append(length & 127 | 128)
        length >>= 7
    return bytes(head) + bytes([length]) + body


def text(words: str) -> bytes:
    return len(words).to_bytes(2) + words.encode()


def message(topic: str, payload: bytes) -> bytes:
    return packet(0x30, text(topic) + payload)


class Client:
    def __init__(self, port: int, *topics: str) -> None:
        self.socket = socket.create_connection(("127.0.0.1", port))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.incoming = self.socket.makefile("rb")
        self.send = self.socket.sendall
        self.send(packet(0x10, text("MQTT") + b"\x04\x02\x00\x00" + text("")))
        self.receive()
        for topic in topics:
            self.send(packet(0x82, b"\x00\x01" + text(topic) + b"\x00"))
            self.receive()

    def drain(self) -> None:
        """Waits until the broker has handled all that was sent. Only for a bare publisher."""
        self.send(packet(0xC0, b""))
        self.receive()

    def receive(self) -> bytes:
        """The next packet's body: for a message, its topic and payload."""
        self.incoming.read(1)
        length = shift = 0
        while True:
            (byte,) = self.incoming.read(1)
            length |= (byte & 127) << shift
            shift += 7
            if byte < 128:
                return self.incoming.read(length)
