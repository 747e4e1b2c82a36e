"""The service on Aravis's fake GigE Vision camera, in a network namespace of its own."""

import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from harness import Bench, Row, cpu_s, wait_for

CELL = """name = "bench"
[[device]]
name = "ir"
protocol = "gige"
host = "127.0.0.1"
frame = { width = 640, height = 480 }
camera = { packet_bytes = %d, features.AcquisitionFrameRate = 50 }
"""
CAMERA = "ip link set lo up && exec arv-fake-gv-camera-0.8 -i 127.0.0.1"


def gige(bench: Bench) -> Iterator[Row]:
    for packet_bytes in (1500, 9000):
        with Bench(bench.binary, bench.folder, bench.quick) as own:
            yield measured(own, packet_bytes)


def measured(bench: Bench, packet_bytes: int) -> Row:
    seconds, data = 8 if bench.quick else 30, f"data-{packet_bytes}"
    cell = bench.folder / "cell.toml"
    cell.write_text(CELL % packet_bytes)
    camera = bench.spawn(["unshare", "--map-root-user", "--net", "sh", "-c", CAMERA])
    wait_for("the namespace", lambda: program_of(camera.pid).startswith("arv-fake"))
    enter = ["nsenter", f"--target={camera.pid}", "--user", "--net"]
    serve = bench.command("serve", "--cell", cell, data=data)
    service = bench.spawn(
        [*enter, "--preserve-credentials", *serve], stderr=subprocess.DEVNULL
    )
    status = bench.command("status", data=data)
    wait_for(
        "the service",
        lambda: (
            subprocess.run(status, capture_output=True, check=False).returncode == 0
        ),
    )

    def link(count: str) -> int:
        return int(bench.json("status", data=data)["links"][0][count])

    wait_for("frames", lambda: link("messages") > 50)
    start, frames, used = time.monotonic(), link("messages"), cpu_s(service)
    time.sleep(seconds)
    frames, used = link("messages") - frames, cpu_s(service) - used
    elapsed, lost = time.monotonic() - start, link("lost")
    rate_hz, load = frames / elapsed, used / elapsed
    return Row(
        f"GigE Vision, 640×480 at 50 Hz in packets of {packet_bytes} bytes, for {seconds} s",
        f"{rate_hz:.1f} frames/s, {lost} lost",
        "",
        f"at most 0.15 of a core: {load:.2f}",
        lost == 0 and rate_hz > 49 and load <= 0.15,
    )


def program_of(pid: int) -> str:
    return Path(f"/proc/{pid}/comm").read_text()
