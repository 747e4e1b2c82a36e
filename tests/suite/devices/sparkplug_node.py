"""A Sparkplug B node with one device. Arguments: a loopback port, and a file to make once up."""

import itertools
import sys
import time
from pathlib import Path

import pysparkplug as sp

NODE = {"group_id": "plant", "edge_node_id": "edge"}
INT16, FLOAT = sp.DataType.INT16, sp.DataType.FLOAT
SEQ = itertools.count()


def topic(kind: str) -> sp.Topic:
    device = "mql" if kind.startswith("D") else None
    return sp.Topic(message_type=sp.MessageType(kind), device_id=device, **NODE)


def metric(name: str | None, alias: int, kind: sp.DataType, value: float) -> sp.Metric:
    return sp.Metric(sp.get_current_timestamp(), name, kind, value=value, alias=alias)


def send(client: sp.Client, kind: str, *metrics: sp.Metric) -> None:
    form = sp.DBirth if kind == "DBIRTH" else sp.DData
    payload = form(sp.get_current_timestamp(), next(SEQ) % 256, metrics)
    message = sp.Message(topic(kind), payload, sp.QoS.AT_MOST_ONCE, retain=False)
    client.publish(message, include_dtypes=kind == "DBIRTH")


def be_born(client: sp.Client, _request: sp.Message | None = None) -> None:
    send(client, "DBIRTH", metric("Flow", 1, FLOAT, 90), metric("Offset", 2, INT16, -5))
    send(client, "DDATA", metric(None, 2, INT16, -6))


def obey(client: sp.Client, command: sp.Message) -> None:
    send(client, "DDATA", metric(None, 1, FLOAT, command.payload.metrics[0].value))


def main(port: int, up: Path) -> None:
    client = sp.Client()
    death = sp.NDeath(None, metric("bdSeq", 0, sp.DataType.INT64, 0))
    client.set_will(sp.Message(topic("NDEATH"), death, sp.QoS.AT_LEAST_ONCE, False))
    # The client learns the aliases for commands from the births that it hears.
    client.subscribe(topic("DBIRTH"), sp.QoS.AT_MOST_ONCE, lambda *_: None)
    client.subscribe(topic("NCMD"), sp.QoS.AT_MOST_ONCE, be_born)
    client.subscribe(topic("DCMD"), sp.QoS.AT_MOST_ONCE, obey)
    client.connect("127.0.0.1", port=port, callback=lambda _: up.touch())
    time.sleep(120)


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]))
