"""The programs that drillscope is measured beside. Each prints a line once it is ready."""

import json
import sqlite3
import sys
import time
from collections.abc import Callable

import numpy as np
import paho.mqtt.client as mqtt
import wire
from harness import TOPIC


def echo(port: str) -> None:
    client = wire.Client(int(port), "bench/ping")
    print("ready", flush=True)
    while True:
        client.send(wire.message("bench/pong", client.receive()))


def logger(port: str, path: str) -> None:
    """Keeps what drillscope keeps: every sample, each frame's statistics, and reduced frames."""
    store = sqlite3.connect(path)
    store.execute("pragma journal_mode = wal")
    store.execute("create table blocks (channel, t, dt, low, high, samples)")
    store.execute("create table frames (t, hottest, mean, reduced)")
    committed = time.time()

    def keep(_client: mqtt.Client, _data: None, message: mqtt.MQTTMessage) -> None:
        nonlocal committed
        now = time.time()
        commit_is_due = now - committed > 0.4
        if message.topic.endswith("frame/ir"):
            frame = np.frombuffer(message.payload, "<u2").reshape(480, 640)
            reduced = (
                frame.reshape(48, 10, 64, 10).max((1, 3)).tobytes()
                if commit_is_due
                else None
            )
            row = (now, int(frame.max()), float(frame.mean()), reduced)
            store.execute("insert into frames values (?, ?, ?, ?)", row)
            if commit_is_due:
                store.commit()
                committed = now
            return
        fields = json.loads(message.payload)
        start, step = fields.pop("t"), fields.pop("dt")
        for channel, values in fields.items():
            samples = np.array(values)
            block = (
                channel,
                start,
                step,
                samples.min(),
                samples.max(),
                samples.tobytes(),
            )
            store.execute("insert into blocks values (?, ?, ?, ?, ?, ?)", block)

    client = mqtt.Client()
    client.on_message = keep
    client.on_subscribe = lambda *_: print("ready", flush=True)
    client.connect("127.0.0.1", int(port))
    client.subscribe([(f"{TOPIC}/data/force", 0), (f"{TOPIC}/frame/ir", 0)])
    client.loop_forever()


if __name__ == "__main__":
    peers: dict[str, Callable[..., None]] = {"echo": echo, "logger": logger}
    peers[sys.argv[1]](*sys.argv[2:])
