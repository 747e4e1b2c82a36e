"""The real service and simulator through a day and more, on clocks that libfaketime speeds up.

Exits with 1 unless memory and open files stay flat and every sample is accounted for.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from harness import HERE, TOPIC, Bench, memory_mib, sleep_until, subscriber, url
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
    "frame/ir": (1, ["temperature", "imager_saturated", "ir_mean", "ir_max_pixel"]),
}
COUNT_LINES = "{ seen[$0]++ } END { for (line in seen) print line, seen[line] }"


def fast_clock(pace: int) -> dict[str, str]:
    library = subprocess.check_output(
        ["faketime", "-m", "now", "printenv", "LD_PRELOAD"], text=True
    )
    return os.environ | {"LD_PRELOAD": library.strip(), "FAKETIME": f"+0 x{pace}"}


def samples_sent(tally: str) -> Counter[str]:
    """By channel, from lines of a topic and its number of messages."""
    messages = dict(line.split() for line in tally.splitlines())
    return Counter(
        {
            channel: samples * int(messages[f"{TOPIC}/{topic}"])
            for topic, (samples, channels) in STREAMS.items()
            for channel in channels
        }
    )


def soak(bench: Bench, hours: int, pace: int) -> bool:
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

    print("| Hour | Holes | Resident MiB | Open files |\n|---|---|---|---|")
    start, memory, files = time.time(), [], []
    for hour in range(1, hours + 1):
        sleep_until(start + hour * 3600 / pace)
        memory.append(memory_mib(service, "VmRSS"))
        files.append(len(os.listdir(f"/proc/{service.pid}/fd")))
        holes = bench.json("status")["holes"]
        print(f"| {hour} | {holes} | {memory[-1]:.0f} | {files[-1]} |", flush=True)

    simulator.terminate()
    simulator.wait()
    time.sleep(5)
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
    half = hours // 2
    is_flat = (
        max(memory[half:]) <= 1.1 * max(memory[:half])
        and max(files[half:]) <= max(files[:half]) + 4
    )
    return is_flat and missing.total() <= dropped and not surplus


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=25, help="of cell time; 2 or more")
    parser.add_argument(
        "--pace", type=int, default=60, help="seconds of it in a real one"
    )
    parser.add_argument("--binary", type=Path, help="default: build the release binary")
    options = parser.parse_args()
    binary = (options.binary or release_binary()).resolve()
    # In memory, since no disk speeds up with the clocks.
    with (
        tempfile.TemporaryDirectory(dir="/dev/shm") as folder,
        Bench(binary, Path(folder)) as bench,
    ):
        return int(not soak(bench, options.hours, options.pace))


if __name__ == "__main__":
    sys.exit(main())
