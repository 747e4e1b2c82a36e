"""Processes, their cost, a broker and a terminal, for the benchmarks and the soak."""

import contextlib
import fcntl
import json
import os
import select
import socket
import struct
import subprocess
import sys
import termios
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
TOPIC = "drillscope/cell1"
# Of a core: a paused dashboard takes less, and one at work takes more.
RESTING_LOAD = 0.05

Process = subprocess.Popen[bytes]
Word = str | int | Path


@dataclass
class Row:
    work: str
    ours: str
    peer: str
    target: str
    met: bool | None

    def __str__(self) -> str:
        verdict = {True: "met", False: "**missed**", None: ""}[self.met]
        return (
            f"| {self.work} | {self.ours} | {self.peer} | {self.target} | {verdict} |"
        )


class Bench(contextlib.ExitStack):
    """A scratch folder, and processes that end when it is left."""

    def __init__(self, binary: Path, folder: Path, quick: bool = False) -> None:
        super().__init__()
        self.binary, self.folder, self.quick = binary, folder, quick

    def command(self, *args: Word, data: str = "data") -> list[str]:
        return [
            str(word) for word in (self.binary, "--data", self.folder / data, *args)
        ]

    def json(self, *args: Word, data: str = "data") -> Any:
        return json.loads(
            subprocess.check_output(self.command(*args, "--json", data=data))
        )

    def spawn(self, command: list[str], **options: Any) -> Process:
        quiet: dict[str, Any] = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.DEVNULL,
        }
        process = subprocess.Popen(command, **(quiet | options))
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def peer(self, name: str, *args: Word) -> Process:
        """Starts one of `peers.py`, and waits for it to say that it is ready."""
        command = [sys.executable, str(HERE / "peers.py"), name, *map(str, args)]
        process = self.spawn(command, stdout=subprocess.PIPE)
        assert process.stdout and process.stdout.readline()
        return process

    def mosquitto(self) -> int:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port: int = probe.getsockname()[1]
        config = self.folder / "mosquitto.conf"
        config.write_text(
            f"listener {port} 127.0.0.1\nallow_anonymous true\n"
            "set_tcp_nodelay true\nmax_queued_messages 0\n"
        )
        self.spawn(["mosquitto", "-c", str(config)], stderr=subprocess.DEVNULL)
        wait_for("mosquitto", lambda: is_listening(port))
        return port

    def serve(self, port: int, cell: Word = "mqtt", **options: Any) -> Process:
        command = self.command("serve", "--cell", cell, "--broker", url(port))
        command = [*command, "--profile", "cfrp-4.5mm"]
        log = self.enter_context((self.folder / "serve.log").open("w"))
        service = self.spawn(command, stderr=log, **options)
        # The service publishes its status once it has connected and subscribed.
        subprocess.run(
            subscriber(port, "status", "-C", 1, "-W", 30),
            capture_output=True,
            check=True,
        )
        return service

    def recorded(self) -> Counter[str]:
        """Stops the service, and counts each channel's samples in all of its sessions."""
        self.json("stop")
        counts: Counter[str] = Counter()
        for session in self.json("sessions"):
            for channel in self.json("inspect", session["id"])["channels"]:
                counts[channel["name"]] += channel["count"]
        return counts


def url(port: int) -> str:
    return f"mqtt://127.0.0.1:{port}"


def subscriber(port: int, topic: str, *options: Word) -> list[str]:
    address = ["-h", "127.0.0.1", "-p", port, "-t", f"{TOPIC}/{topic}"]
    return [str(word) for word in ("mosquitto_sub", *address, *options)]


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_for(what: str, condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 60
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.02)


def sleep_until(moment: float) -> None:
    time.sleep(max(0.0, moment - time.time()))


def cpu_s(process: Process) -> float:
    """User and system time of all threads, from the clock that clock_getcpuclockid(3) names."""
    return time.clock_gettime((~process.pid << 3) | 2)


def wait_until_idle(*processes: Process) -> None:
    """Until each has worked off its backlog."""
    while True:
        before = sum(map(cpu_s, processes))
        time.sleep(0.5)
        if sum(map(cpu_s, processes)) - before < 0.01:
            return


def memory_mib(process: Process, field: str = "VmHWM") -> float:
    """Resident memory: by default its peak."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) / 1024


def measure(command: list[str]) -> tuple[float, float]:
    """Runs a command to its end: seconds on the clock, and peak resident MiB."""
    start, peak = time.perf_counter(), 0.0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        # The figure that wait4(2) gives would include this process's own memory at the fork.
        while process.poll() is None:
            with contextlib.suppress(IndexError):
                peak = memory_mib(process)
            time.sleep(0.005)
    assert process.returncode == 0, command
    return time.perf_counter() - start, peak


def fastest(command: list[str], runs: int = 5) -> float:
    """Seconds on the clock."""

    def once() -> float:
        start = time.perf_counter()
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        return time.perf_counter() - start

    return min(once() for _ in range(runs))


class Terminal:
    """drillscope in a pseudo-terminal of 120 by 40."""

    def __init__(self, bench: Bench, *args: Word, data: str = "data") -> None:
        self.master, slave = os.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", 40, 120, 0, 0))
        self.process = bench.spawn(
            ["setsid", "--ctty", *bench.command(*args, data=data)],
            stdin=slave,
            stdout=slave,
            env={
                "PATH": os.environ["PATH"],
                "TERM": "xterm-256color",
                "LANG": "C.UTF-8",
            },
        )
        os.close(slave)
        bench.callback(os.close, self.master)

    def read(self, wait_s: float) -> bytes:
        ready, _, _ = select.select([self.master], [], [], wait_s)
        return os.read(self.master, 1 << 16) if ready else b""

    def press(self, *keys: str) -> None:
        for key in keys:
            # Keys that come together are taken for a paste.
            time.sleep(0.03)
            os.write(self.master, key.encode())

    def work_s(self, *keys: str) -> float:
        """CPU from these keys until the screen is at rest, less what it takes when at rest."""
        start, before = time.monotonic(), cpu_s(self.process)
        self.press(*keys)
        loads = [1.0, 1.0]
        while max(loads[-2:]) > RESTING_LOAD:
            if time.monotonic() - start > 60:
                raise TimeoutError("the screen does not come to rest")
            end, used = time.monotonic() + 0.3, cpu_s(self.process)
            while time.monotonic() < end:
                self.read(0.01)
            loads.append((cpu_s(self.process) - used) / 0.3)
        return cpu_s(self.process) - before - loads[-1] * (time.monotonic() - start)
