"""The service on a live stream. Each peer takes the same stream at the same time."""

import json
import random
import time
from collections.abc import Iterator

import numpy as np
import wire
from harness import (
    TOPIC,
    Bench,
    Row,
    Terminal,
    cpu_s,
    memory_mib,
    sleep_until,
    subscriber,
    url,
    wait_until_idle,
)

FORCE = f"{TOPIC}/data/force"


def drilling(rate_hz: int, channels: int) -> np.ndarray:
    """Four seconds, half idle and half at 80 N, with noise, in a converter's whole counts."""
    seconds = np.arange(4 * rate_hz) / rate_hz
    load = np.interp(seconds, [1.5, 2, 3.5, 4], [0, 80, 80, 0])
    ripple = 1 + 0.03 * np.sin(2 * np.pi * 100 * seconds)
    noise = np.random.default_rng(1).normal(3, 0.3, (channels, len(seconds)))
    return np.round((load * ripple + noise) * 25) / 25


def messages(bench: Bench) -> Iterator[Row]:
    rate_hz, per_write, seconds = 20_000, 20, 4 if bench.quick else 16
    port = bench.mosquitto()
    copy = bench.enter_context((bench.folder / "copy").open("w"))
    peer = bench.spawn(subscriber(port, "data/force"), stdout=copy)
    service = bench.serve(port)
    thrust, publisher = drilling(rate_hz, 1)[0].tolist(), wire.Client(port)
    total, start = rate_hz * seconds, time.time()
    before = cpu_s(service), cpu_s(peer)
    for first in range(0, total, per_write):
        sleep_until(start + (first + per_write) / rate_hz)
        payloads = (
            b'{"t":%.6f,"thrust":%g}'
            % (start + index / rate_hz, thrust[index % len(thrust)])
            for index in range(first, first + per_write)
        )
        publisher.send(b"".join(wire.message(FORCE, payload) for payload in payloads))
    publisher.drain()
    wait_until_idle(service, peer)
    ours, theirs = (
        (cpu_s(service) - before[0]) / total,
        (cpu_s(peer) - before[1]) / total,
    )
    lost = total - bench.recorded()["thrust"]
    yield Row(
        "Single-sample JSON, 20,000 messages/s",
        f"{ours * 1e6:.1f} µs of CPU a message, {lost} lost",
        f"`mosquitto_sub`: {theirs * 1e6:.1f} µs",
        f"at most 1.25×: {ours / theirs:.2f}×",
        ours <= 1.25 * theirs and lost == 0,
    )


def stream(bench: Bench) -> Iterator[Row]:
    rate_hz, steps_per_s, seconds = 50_000, 50, 8 if bench.quick else 60
    names = ["thrust", "force_x", "force_y", "torque", "moment_x", "moment_y"]
    blocks = np.split(drilling(rate_hz, len(names)), 4 * steps_per_s, axis=1)
    bodies = [
        json.dumps(dict(zip(names, block.tolist())), separators=(",", ":"))[1:]
        for block in blocks
    ]
    y, x = np.ogrid[-240:240, -320:320]
    noise = np.random.default_rng(1).normal(0, 5, (8, 480, 640))
    scenes = (29_315 + 9000 * np.exp(-(x**2 + y**2) / 3000) + noise).astype("<u2")
    frames = [wire.message(f"{TOPIC}/frame/ir", scene.tobytes()) for scene in scenes]

    port = bench.mosquitto()
    service, peer = (
        bench.serve(port),
        bench.peer("logger", port, bench.folder / "logger.sqlite"),
    )
    publisher, start = wire.Client(port), time.time()
    before = cpu_s(service), cpu_s(peer)
    for step in range(seconds * steps_per_s):
        sleep_until(start + (step + 1) / steps_per_s)
        head = f'{{"t":{start + step / steps_per_s:.6f},"dt":{1 / rate_hz},'
        publisher.send(
            wire.message(FORCE, (head + bodies[step % len(bodies)]).encode())
        )
        publisher.send(frames[step % len(frames)])
    publisher.drain()
    wait_until_idle(service, peer)
    ours, theirs = (
        (cpu_s(service) - before[0]) / seconds,
        (cpu_s(peer) - before[1]) / seconds,
    )
    memory = memory_mib(service)
    lost = rate_hz * seconds - bench.recorded()["moment_y"]
    counts = {
        found["name"]: found["count"]
        for found in bench.json("inspect", "last")["channels"]
    }
    lost += steps_per_s * seconds - counts["temperature"]
    yield Row(
        f"6 channels at 50 kHz and 640×480 frames at 50 Hz, for {seconds} s",
        f"{ours:.2f} of a core, {memory:.0f} MiB, {lost} lost",
        f"paho-mqtt, NumPy, SQLite: {theirs:.2f} of a core",
        f"under 0.5 and 200 MiB; at most 0.33×: {ours / theirs:.2f}×",
        lost == 0 and ours < 0.5 and memory < 200 and ours <= theirs / 3,
    )


def latency(bench: Bench) -> Iterator[Row]:
    port = bench.mosquitto()
    bench.serve(port)
    bench.spawn(bench.command("sim", "--broker", url(port)))
    bench.peer("echo", port)
    client = wire.Client(port, f"{TOPIC}/alarm", f"{TOPIC}/advice", "bench/pong")
    client.socket.settimeout(10)

    def publish(topic: str) -> float:
        # At no fixed phase of the simulator's messages.
        time.sleep(random.uniform(0.02, 0.04))
        start = time.perf_counter()
        client.send(wire.message(topic, b'{"temperature":200}'))
        return start

    def echo() -> tuple[float, bool]:
        """Its milliseconds, and whether a hole that ended meanwhile has left a hold."""
        start, is_held = publish("bench/ping"), False
        while b"bench/pong" not in (message := client.receive()):
            is_held = b'"hold":true' in message if b'"hold"' in message else is_held
        return (time.perf_counter() - start) * 1000, is_held

    time.sleep(2)
    alarms, advice, echoes, is_held = [], [], [], False
    # A few give no figure for the advice, which needs a thousand.
    for _ in range(15 if bench.quick else 1050):
        start = publish(f"{TOPIC}/data/ir")
        alarm_ms = hold_ms = None
        has_returned = False
        while alarm_ms is None or hold_ms is None or not has_returned:
            message, ms = client.receive(), (time.perf_counter() - start) * 1000
            if b"temperature_over" in message and b'"active"' in message:
                alarm_ms = alarm_ms or ms
            elif b"temperature_over" in message and b'"returned"' in message:
                has_returned = alarm_ms is not None
            elif b'"hold":true' in message:
                hold_ms = hold_ms or ms
        alarms.append(alarm_ms)
        # Where a hole's hold stood before the alarm, the advice has nothing to change.
        if hold_ms > alarm_ms and not is_held:
            advice.append(hold_ms)
        bench.json("clear-hold")
        echo_ms, is_held = echo()
        echoes.append(echo_ms)
    echo_median, echo_tail = np.percentile(echoes, [50, 99])
    for what, trials_ms in (("alarm", alarms), ("advice", advice)):
        median, tail = np.percentile(trials_ms, [50, 99])
        yield Row(
            f"Sample published to {what} received, beside the simulated cell; {len(trials_ms):,} trials",
            f"99th percentile {tail:.2f} ms, median {median:.2f}",
            f"bare echo client: {echo_tail:.2f} ms, {echo_median:.2f}",
            f"at most 1.5×: {tail / echo_tail:.2f}×",
            bool(tail <= 1.5 * echo_tail),
        )


def terminal(bench: Bench) -> Iterator[Row]:
    budgets = {"Live screen": 10.0, "With `--low-bandwidth`": 2.0}
    screens = [
        Terminal(bench, "demo", data="a"),
        Terminal(bench, "demo", "--low-bandwidth", data="b"),
    ]

    def kilobytes_in(seconds: float) -> list[float]:
        counts, end = [0.0] * len(screens), time.time() + seconds
        while time.time() < end:
            counts = [
                count + len(screen.read(0.01)) / 1000
                for count, screen in zip(counts, screens)
            ]
        return counts

    seconds = 7 if bench.quick else 20
    kilobytes_in(7)
    for (work, budget), count, screen in zip(
        budgets.items(), kilobytes_in(seconds), screens
    ):
        screen.press("q")
        screen.process.wait()
        rate = count / seconds
        yield Row(
            f"{work} at 120×40",
            f"{rate:.1f} kB/s",
            "",
            f"at most {budget:.0f} kB/s",
            rate <= budget,
        )
