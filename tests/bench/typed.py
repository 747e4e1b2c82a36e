"""`inspect` of typed files, beside peers that read them and take the same statistics."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path

import polars as pl
import scipy.io
from copies import ratio_row, seconds_of
from harness import Bench, Row, fastest, measure
from stored import simulated_forces

Reader = Callable[[Path], float]


def with_polars(read: Callable[[Path], pl.DataFrame]) -> Reader:
    def mean_thrust(path: Path) -> float:
        every = pl.all()
        figures = read(path).select(
            every.count().name.suffix(" count"),
            every.min().name.suffix(" min"),
            every.max().name.suffix(" max"),
            every.mean(),
        )
        return float(figures["thrust"][0])

    return mean_thrust


def with_scipy(path: Path) -> float:
    figures = {
        name: (values.size, values.min(), values.max(), values.mean())
        for name, values in scipy.io.loadmat(path).items()
        if not name.startswith("__")
    }
    return float(figures["thrust"][-1])


def compared(
    bench: Bench, what: str, path: Path, peer: tuple[str, Reader], most: float
) -> Row:
    name, read = peer
    channels = bench.json("inspect", path)["channels"]
    (mean,) = (it["mean"] for it in channels if it["name"] == "thrust")
    assert math.isclose(mean, read(path)), path
    command = bench.command("inspect", path)
    (_, memory), ours = measure(command), fastest(command)
    theirs = seconds_of(lambda: read(path))
    return ratio_row(
        f"`inspect` of {what}",
        f"{ours:.2f} s, {memory:.0f} MiB",
        f"{name}: {theirs:.2f} s",
        ours / theirs,
        most,
    )


def typed(bench: Bench) -> Iterator[Row]:
    rows = 200_000 if bench.quick else 2_000_000
    forces = simulated_forces(bench, rows // 65_000 + 1).head(rows)
    parquet, lines, matlab = (
        bench.folder / f"forces.{ending}" for ending in ("parquet", "jsonl", "mat")
    )
    forces.write_parquet(parquet)
    forces.write_ndjson(lines)
    vectors = {column.name: column.to_numpy() for column in forces}
    scipy.io.savemat(matlab, vectors, do_compression=True, oned_as="column")

    size = f"{len(forces):,} rows and five columns"
    polars = ("Polars", with_polars(pl.read_parquet))
    yield compared(bench, f"{size} of Parquet", parquet, polars, 2)
    polars = ("Polars", with_polars(pl.read_ndjson))
    yield compared(bench, "the same as JSON Lines", lines, polars, 2)
    yield compared(
        bench, "the same as compressed MATLAB", matlab, ("SciPy", with_scipy), 1
    )
