"""The real service and simulator through a day and more, on clocks that libfaketime speeds up.

The store is on the disk and a dashboard is attached. Exits with 1 unless the memory of both and
the open files stay flat, and every sample is recorded.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from harness import HERE, TOPIC, Bench, Terminal, memory_mib, subscriber, url
from run import release_binary

# What `sim --light` sends on each topic: the samples in a message, and of which channels.
STREAMS = {
    "data/force": (5, ["thrust", "torque"]),
    "data/robot": (2, ["depth", "feed", "speed"]),
    "data/sonic": (1, ["amplitude", "frequency", "generator_phase"]),
    "data/mql": (
        1,
        ["mql_flow", "mql_flow_setpoint", "mql_pressure", "mql_pressure_setpoint"],
    ),
    "data/ir": (1, ["temperature"]),
    "frame/ir": (1, ["temperature", "imager_saturated", "ir_mean", "ir_max_pixel"]),
}
READINGS = 25
COUNT_LINES = "{ seen[$0]++ } END { for (line in seen) print line, seen[line] }"


def fast_clock(pace: int) -> dict[str, str]:
    library = subprocess.check_output(
        ["faketime", "-m", "now", "printenv", "LD_PRELOAD"], text=True
    )
    return os.environ | {"LD_PRELOAD": library.strip(), "FAKETIME": f"+0 x{pace}"}


def samples_sent(tally: str) -> Counter[str]:
    """By channel, from lines of a topic and its number of messages."""
    messages = dict(line.split() for line in tally.splitlines())
    sent: Counter[str] = Counter()
    for topic, (samples, channels) in STREAMS.items():
        count = samples * int(messages[f"{TOPIC}/{topic}"])
        sent.update(dict.fromkeys(channels, count))
    # The position comes once in each of the robot's messages.
    sent.update(dict.fromkeys("xy", int(messages[f"{TOPIC}/data/robot"])))
    return sent


def watch_until(dashboard: Terminal, moment: float) -> int:
    """Reads the screen, as an SSH link would, and counts the bytes."""
    drawn = 0
    while (left_s := moment - time.time()) > 0:
        drawn += len(dashboard.read(left_s))
    return drawn


def is_flat(readings: list[float], margin: float) -> bool:
    half = len(readings) // 2
    return max(readings[half:]) <= max(readings[:half]) + margin


def soak(bench: Bench, hours: float, pace: int) -> bool:
    port, clock = bench.mosquitto(), fast_clock(pace)
    witness = bench.spawn(
        subscriber(port, "data/+", "-t", f"{TOPIC}/frame/+", "-F", "%t"),
        stdout=subprocess.PIPE,
    )
    tally = bench.spawn(
        ["awk", COUNT_LINES], stdin=witness.stdout, stdout=subprocess.PIPE
    )
    # A stall of the machine is magnified too, and would outlast the usual keep-alive.
    cell = bench.folder / "cell.toml"
    native = (HERE.parents[1] / "profiles/cells/mqtt.toml").read_text()
    cell.write_text(native.replace("[mqtt]", "[mqtt]\nkeep_alive_s = 600"))
    service = bench.serve(port, cell, env=clock)
    simulator = bench.spawn(
        bench.command("sim", "--light", "--broker", url(port)), env=clock
    )

    dashboard = Terminal(bench)

    print("| Hour | Holes | Service MiB | Dashboard MiB | Open files | KiB drawn |")
    print("|---" * 6 + "|")
    start, ours, theirs, files, drawn = time.time(), [], [], [], []
    for hour in (hours * count / READINGS for count in range(1, READINGS + 1)):
        drawn.append(watch_until(dashboard, start + hour * 3600 / pace))
        ours.append(memory_mib(service, "VmRSS"))
        theirs.append(memory_mib(dashboard.process, "VmRSS"))
        files.append(float(len(os.listdir(f"/proc/{service.pid}/fd"))))
        holes = bench.json("status")["holes"]
        figures = (holes, ours[-1], theirs[-1], files[-1], drawn[-1] / 1024)
        cells = " | ".join(f"{figure:.0f}" for figure in figures)
        print(f"| {hour:.3g} | {cells} |", flush=True)

    simulator.terminate()
    simulator.wait()
    watch_until(dashboard, time.time() + 5)
    witness.terminate()
    sent = samples_sent(tally.communicate()[0].decode())
    dropped, recorded = bench.json("status")["dropped"], bench.recorded()
    bench.json("verify")
    missing, surplus = sent - recorded, recorded - sent
    print(f"\n{len(sent)} channels, {len(bench.json('sessions'))} sessions")
    print(
        f"samples: {sent.total()} sent, {recorded.total()} recorded, {dropped} dropped"
    )
    if missing or surplus:
        print(f"missing: {dict(missing)}\nsurplus: {dict(surplus)}")
    if outages := (bench.folder / "serve.log").read_text().count("force is down"):
        print(f"the link dropped {outages} times, and what was sent meanwhile cannot")
        print("be counted: the machine is too busy for this --pace")
    conditions = {
        "the service's memory stays flat": is_flat(ours, 0.1 * ours[0]),
        "the dashboard's memory stays flat": is_flat(theirs, 0.1 * theirs[0]),
        "open files stay flat": is_flat(files, 4),
        "the dashboard keeps drawing": min(drawn) > 0,
        "every sample is recorded once": not (missing or surplus or dropped),
    }
    for condition, holds in conditions.items():
        print(f"{'ok' if holds else 'FAILED'}: {condition}")
    return all(conditions.values())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=25, help="of cell time")
    parser.add_argument(
        "--pace", type=int, default=10, help="seconds of it in a real one"
    )
    parser.add_argument("--binary", type=Path, help="default: build the release binary")
    parser.add_argument(
        "--folder",
        type=Path,
        default="/var/tmp",
        help="on the disk that is to be tried",
    )
    options = parser.parse_args()
    binary = (options.binary or release_binary()).resolve()
    with (
        tempfile.TemporaryDirectory(dir=options.folder) as folder,
        Bench(binary, Path(folder)) as bench,
    ):
        return int(not soak(bench, options.hours, options.pace))


if __name__ == "__main__":
    sys.exit(main())
