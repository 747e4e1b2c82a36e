"""The first build, as a user makes it, beside the first release's."""

import os
import subprocess
from collections.abc import Iterator

from harness import HERE, RELEASED, Bench, Row

CHOICES = {"ours": [], "released": ["--rev", RELEASED, "drillscope"]}


def start_installing(bench: Bench, name: str) -> int:
    root = bench.folder / name
    source = ["--locked", "--git", HERE.parents[1].as_uri(), *CHOICES[name]]
    folders = [f"--root={root}", f"--target-dir={root}"]
    return bench.spawn(["cargo", "install", "-q", *source, *folders]).pid


def cpu_minutes(bench: Bench, name: str, pid: int) -> float:
    *_, used = os.wait4(pid, 0)
    subprocess.check_output([bench.folder / name / "bin/drillscope", "predict"])
    return (used.ru_utime + used.ru_stime) / 60


def build(bench: Bench) -> Iterator[Row]:
    """Both at once, since a shared host's speed drifts by more than they differ."""
    pids = {name: start_installing(bench, name) for name in CHOICES}
    ours, theirs = (cpu_minutes(bench, name, pid) for name, pid in pids.items())
    yield Row(
        "First build, by `cargo install --git`",
        f"{ours:.1f} min of CPU",
        f"the first release: {theirs:.1f}",
        f"at most 0.67×: {ours / theirs:.2f}×",
        3 * ours <= 2 * theirs,
    )
