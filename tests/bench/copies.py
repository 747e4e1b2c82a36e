"""A long log into the store and out again, beside Polars."""

import time
from collections.abc import Callable, Iterator

import polars as pl
from harness import Bench, Row, fastest, measure
from stored import simulated_forces


def seconds_of(work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.perf_counter()
        work()
        return time.perf_counter() - start

    return min(once() for _ in range(5))


def ratio_row(work: str, ours: str, peer: str, ratio: float, most: float = 1) -> Row:
    return Row(work, ours, peer, f"at most {most}×: {ratio:.2f}×", ratio <= most)


def copies(bench: Bench) -> Iterator[Row]:
    rows = 400_000 if bench.quick else 4_000_000
    log, parquet = bench.folder / "forces.csv", bench.folder / "polars.parquet"
    forces = simulated_forces(bench, rows // 65_000).head(rows)
    forces.write_csv(log, float_precision=4)

    _, memory = measure(bench.command("import", log, data="first"))
    ours = fastest(bench.command("import", log))
    peer = seconds_of(lambda: pl.scan_csv(log).sink_parquet(parquet))
    yield ratio_row(
        f"`import` of a CSV of {len(forces):,} rows and five columns",
        f"{ours:.2f} s, {memory:.0f} MiB",
        f"Polars, to Parquet: {peer:.2f} s",
        ours / peer,
    )

    def export(name: str, *flags: str) -> list[str]:
        target = bench.folder / name
        return bench.command("export", "last", "--force", "--to", target, *flags)

    ours = fastest(export("ours.parquet"))
    again = bench.folder / "again.parquet"
    peer = seconds_of(lambda: pl.scan_parquet(parquet).sink_parquet(again))
    yield ratio_row(
        "`export` of that to Parquet",
        f"{ours:.2f} s",
        f"Polars, from its Parquet: {peer:.2f} s",
        ours / peer,
    )

    took = fastest(export("compact.mcap", "--compact"), 1)
    ours, peer = (
        it.stat().st_size / 1e6 for it in (bench.folder / "compact.mcap", parquet)
    )
    yield ratio_row(
        "`export --compact` of it",
        f"{ours:.1f} MB, in {took:.1f} s",
        f"Polars's Parquet: {peer:.1f} MB",
        ours / peer,
    )
