"""A generator's bridge to the native contract, for the broker on the given loopback port."""

import json
import sys
import time

from paho.mqtt.client import Client, MQTTMessage

state = {"amplitude": 6.0}


def obey(_client: Client, _data: None, message: MQTTMessage) -> None:
    command = json.loads(message.payload)
    if time.time() < command["expires"]:
        state["amplitude"] = command["amplitude"]


def main(port: int) -> None:
    client = Client()
    client.on_message = obey
    client.connect("127.0.0.1", port)
    client.subscribe("drillscope/cell1/cmd/sonic")
    client.loop_start()
    for _ in range(2400):
        payload = json.dumps({"t": time.time(), **state})
        client.publish("drillscope/cell1/data/sonic", payload)
        time.sleep(0.05)


if __name__ == "__main__":
    main(int(sys.argv[1]))
