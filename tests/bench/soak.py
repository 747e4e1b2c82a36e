"""The real service and simulator through a day and more, on clocks that libfaketime speeds up.

Exits with 1 unless memory and open files stay flat and every force sample is accounted for.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import HERE, Bench, memory_mib, sleep_until, subscriber, url
from run import release_binary

# `sim --light` sends 250 samples a second in 50 messages.
SAMPLES_PER_MESSAGE = 5


def fast_clock(pace: int) -> dict[str, str]:
    library = subprocess.check_output(
        ["faketime", "-m", "now", "printenv", "LD_PRELOAD"], text=True
    )
    return os.environ | {"LD_PRELOAD": library.strip(), "FAKETIME": f"+0 x{pace}"}


def soak(bench: Bench, hours: int, pace: int) -> bool:
    port, clock = bench.mosquitto(), fast_clock(pace)
    witness = bench.spawn(
        subscriber(port, "data/force", "-F", "."), stdout=subprocess.PIPE
    )
    tally = bench.spawn(["wc", "-l"], stdin=witness.stdout, stdout=subprocess.PIPE)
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
    sent = int(tally.communicate()[0]) * SAMPLES_PER_MESSAGE
    dropped, recorded = bench.json("status")["dropped"], bench.recorded("thrust")
    bench.json("verify")
    print(
        f"\nthrust samples: {sent} sent, {recorded} recorded; {dropped} of any channel dropped"
    )
    if outages := (bench.folder / "serve.log").read_text().count("force is down"):
        print(f"the link dropped {outages} times, and what was sent meanwhile cannot")
        print("be counted: the machine is too busy for this --pace")
    half = hours // 2
    is_flat = (
        max(memory[half:]) <= 1.1 * max(memory[:half])
        and max(files[half:]) <= max(files[:half]) + 4
    )
    return is_flat and 0 <= sent - recorded <= dropped


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=25, help="of cell time; 2 or more")
    parser.add_argument(
        "--pace", type=int, default=100, help="seconds of it in a real one"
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
