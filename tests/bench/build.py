"""The first build, as a user makes it, beside the first release's."""

import resource
import subprocess
import time
from collections.abc import Iterator

from harness import HERE, RELEASED, Bench, Row


def install(bench: Bench, name: str, *choice: str) -> tuple[float, float]:
    """From an empty target folder: minutes on the clock, and of CPU."""

    def cpu_s() -> float:
        used = resource.getrusage(resource.RUSAGE_CHILDREN)
        return used.ru_utime + used.ru_stime

    root = bench.folder / name
    source = ["--locked", "--git", HERE.parents[1].as_uri(), *choice]
    start, before = time.perf_counter(), cpu_s()
    subprocess.run(
        ["cargo", "install", "-q", *source, f"--root={root}", f"--target-dir={root}"],
        check=True,
    )
    took = (time.perf_counter() - start) / 60, (cpu_s() - before) / 60
    subprocess.check_output([root / "bin/drillscope", "predict"])
    return took


def build(bench: Bench) -> Iterator[Row]:
    ours = install(bench, "ours")
    theirs = install(bench, "released", "--rev", RELEASED, "drillscope")
    figures = "{:.1f} min, {:.1f} of CPU".format
    yield Row(
        "First build, by `cargo install --git`",
        figures(*ours),
        f"the first release: {figures(*theirs)}",
        f"at most 0.67×: {ours[0] / theirs[0]:.2f}×",
        3 * ours[0] <= 2 * theirs[0],
    )
