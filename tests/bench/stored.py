"""Sessions and files on disk."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl
from harness import (
    HERE,
    Bench,
    Row,
    Terminal,
    cpu_s,
    measure,
    memory_mib,
    url,
)
from mcap.writer import CompressionType, Writer

FORCES = ["thrust", "force_x", "force_y", "torque"]


def record(bench: Bench, holes: int, data: str = "data", hz: int = 10_000) -> float:
    """The simulated cell, with 4 force channels and a frame a second. Returns its seconds."""
    scenario = bench.folder / "scenario.toml"
    scenario.write_text(f"[sensors]\nframe_rate_hz = 1\nforce_rate_hz = {hz}\n")
    bench.json("sim", "--scenario", scenario, "--record", holes, data=data)
    return float(bench.json("inspect", "last", data=data)["duration_s"])


def simulated_forces(bench: Bench, holes: int) -> pl.DataFrame:
    record(bench, holes)
    bench.json("export", "last", "--to", bench.folder / "all.parquet")
    exported = pl.read_parquet(bench.folder / "all.parquet")
    forces = exported.select(FORCES).drop_nulls()
    return forces.select(pl.Series("time", np.arange(len(forces)) / 10_000), *FORCES)


def disk_bytes(folder: Path) -> int:
    return sum(path.stat().st_blocks * 512 for path in folder.rglob("*"))


def disk(bench: Bench) -> Iterator[Row]:
    forces = simulated_forces(bench, 4 if bench.quick else 20)
    forces.write_csv(bench.folder / "forces.csv")
    bench.json("import", bench.folder / "forces.csv", data="imported")
    forces.with_columns((pl.col("time") * 1e9).round().cast(pl.Int64)).write_parquet(
        bench.folder / "forces.parquet", compression="zstd"
    )
    # As lean as MCAP gets without changing a value: bare doubles, and one time for 200 of them.
    with (bench.folder / "forces.mcap").open("wb") as file:
        writer = Writer(file, compression=CompressionType.ZSTD)
        writer.start()
        channels = {name: writer.register_channel(name, "f64", 0) for name in FORCES}
        for index, block in enumerate(forces.iter_slices(200)):
            at = index * 20_000_000
            for name, channel in channels.items():
                writer.add_message(channel, at, block[name].to_numpy().tobytes(), at)
        writer.finish()
    samples = len(forces) * len(FORCES)
    mcap, parquet = (
        (bench.folder / f"forces.{kind}").stat().st_size / samples
        for kind in ("mcap", "parquet")
    )
    imported, live = disk_bytes(bench.folder / "imported") / samples, live_bytes(bench)
    yield Row(
        "Disk for the simulator's forces",
        f"{live:.2f} bytes a sample live, {imported:.2f} imported",
        f"MCAP with zstd: {mcap:.2f}; Parquet with zstd: {parquet:.2f}",
        f"at most MCAP's: {max(live, imported) / mcap:.2f}×",
        max(live, imported) <= mcap,
    )


def live_bytes(bench: Bench) -> float:
    """A sample, when the service records the simulator's force sensor alone."""
    port, cell = bench.mosquitto(), bench.folder / "forces.toml"
    cell.write_text('version = 1\nname = "cell1"\n[[device]]\nname = "force"\n')
    shutil.rmtree(bench.folder / "data")
    bench.serve(port, cell)
    bench.spawn(bench.command("sim", "--broker", url(port)))
    time.sleep(7 if bench.quick else 20)
    samples = bench.recorded()["thrust"] * len(FORCES)
    return disk_bytes(bench.folder / "data/sessions") / samples


def browse(bench: Bench, data: str, seconds: float) -> list[float]:
    """CPU ms to open, to seek and to show the whole session; then peak MiB."""
    screen = Terminal(bench, "replay", "last", data=data)
    while b"REPLAY" not in screen.read(1):
        pass
    opening = cpu_s(screen.process) + screen.work_s(" ")
    seeks = []
    for share in (
        0.93,
        0.11,
        0.67,
        0.29,
        0.48,
        0.82,
        0.21,
        0.57,
        0.38,
        0.74,
        0.05,
        0.88,
    ):
        screen.work_s("g", *str(int(share * seconds)))
        seeks.append(screen.work_s("\r"))
    memory = memory_mib(screen.process)
    overview = screen.work_s("2")
    screen.process.kill()
    return [1000 * opening, 1000 * statistics.mean(seeks), 1000 * overview, memory]


def seek(bench: Bench) -> Iterator[Row]:
    lengths = {"short": 53, "long": 1300 if bench.quick else 12_800}
    seconds = {
        data: record(bench, holes, data, 1000) for data, holes in lengths.items()
    }
    runs = [
        [browse(bench, data, seconds[data]) for data in lengths]
        for _ in range(1 if bench.quick else 3)
    ]
    short, long = np.median(runs, axis=0)
    opening, seeking, zooming, memory = long / short
    figures = "{0:.0f} and {1:.0f} ms of CPU, {3:.0f} MiB".format
    yield Row(
        f"Open and seek in {seconds['long'] / 3600:.1f} hours",
        figures(*long),
        f"in {seconds['short'] / 60:.0f} minutes: {figures(*short)}",
        f"at most 1.3×: {opening:.2f}×, {seeking:.2f}×; memory 1.2×: {memory:.2f}×",
        bool(max(opening, seeking) <= 1.3 and memory <= 1.2),
    )
    work = "Then read all its holes and events, and zoom out"
    yield Row(
        work, f"{long[2]:.0f} ms of CPU", f"{short[2]:.0f} ms", f"{zooming:.1f}×", None
    )


def csv(bench: Bench) -> Iterator[Row]:
    megabytes, path = 50 if bench.quick else 500, bench.folder / "forces.csv"
    forces = simulated_forces(bench, 4)
    with path.open("wb") as file:
        while file.tell() < megabytes * 1e6:
            forces.write_csv(file, include_header=file.tell() == 0, float_precision=4)
            forces = forces.with_columns(pl.col("time") + len(forces) / 10_000)
            file.seek(0, os.SEEK_END)
        os.fsync(file.fileno())

    def reader(module: str) -> list[str]:
        return [
            sys.executable,
            "-c",
            f"import {module}; {module}.read_csv({str(path)!r})",
        ]

    ours = measure(bench.command("inspect", path))
    peers = {}
    for module in ("pandas", "polars"):
        (seconds, memory), (start_s, _) = (
            measure(reader(module)),
            measure([sys.executable, "-c", f"import {module}"]),
        )
        peers[module] = (seconds - start_s, memory)
    figures = "{:.2f} s, {:.0f} MiB".format
    faster, memory_share = peers["pandas"][0] / ours[0], ours[1] / peers["pandas"][1]
    yield Row(
        f"Read a {megabytes} MB force CSV",
        figures(*ours),
        f"pandas: {figures(*peers['pandas'])}; Polars: {figures(*peers['polars'])}",
        f"at least 2× as fast: {faster:.1f}×; at most 0.1× the memory: {memory_share:.2f}×",
        faster >= 2 and memory_share <= 0.1,
    )


def loops(bench: Bench) -> Iterator[Row]:
    manifest = HERE / "loops/Cargo.toml"
    target = HERE.parents[1] / "target/loops"
    command: list[str | Path] = [
        "cargo",
        "run",
        "-q",
        "--release",
        "--example=loops",
        "--manifest-path",
        manifest,
        "--target-dir",
        target,
    ]
    rates: dict[str, float] = json.loads(subprocess.check_output(command))
    bandwidth = rates.pop("read")
    for name, rate in rates.items():
        peer = f"one core reads memory at {bandwidth / 1e9:.1f} GB/s"
        yield Row(
            name, f"{rate / 1e9:.1f} GB/s", peer, f"{rate / bandwidth:.0%} of it", None
        )
