"""Searching the holes of many sessions."""

import json
import shutil
import time
import timeit
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb
from harness import Bench, Row, fastest, measure
from mcap.reader import make_reader
from mcap.writer import Writer

HOLES_PER_PART, HOLES_PER_TOOL, HOLE_NS = 250, 500, 7_000_000_000
START_NS = 1_750_000_000_000_000_000
HOLES_PER_ALARM = 20
ALARM = {
    "kind": "alarm",
    "name": "temperature_near",
    "cause": "temperature_near",
    "priority": "low",
    "state": "active",
    "message": "temperature reached 147 °C",
    "remedy": "add oil",
}
SHIFT = "--since 2025-06-15T18:00:00Z --before 2025-06-16T02:00:00Z"
QUESTIONS = [
    ("One part's result", "parts --part P7"),
    ("One part's holes", "holes --part P7"),
    ("One tool", "tools --tool T1"),
    ("One shift's parts", f"parts {SHIFT}"),
    ("One shift's alarms", f"events --kind alarm {SHIFT}"),
]
LISTINGS = [
    "parts --json",
    "tools",
    "drift --json",
    "events --kind alarm",
    "holes",
    "holes --json",
]
# Less than `parts` works out: it has no plan, and no dispositions.
PARTS_SQL = """SELECT part, count(*), count(DISTINCT hole_id), max(start_utc), bool_and(verdict = 'ok')
    FROM '{}' GROUP BY part ORDER BY min(start_utc)"""


def simulated_hole(bench: Bench) -> tuple[dict[str, Any], dict[str, str]]:
    """Its event, and the metadata of the file that it was exported in."""
    bench.json("sim", "--light", "--record", 1, data="one")
    bench.json(
        "export", "last", "--force", "--to", bench.folder / "one.mcap", data="one"
    )
    with (bench.folder / "one.mcap").open("rb") as file:
        reader = make_reader(file)
        messages = reader.iter_messages(topics=["/drillscope/events"])
        events = [json.loads(message.data) for _, _, message in messages]
        hole = next(event for event in events if event["kind"] == "hole")
        return hole | {"checks": []}, next(reader.iter_metadata()).metadata


def write_session(
    path: Path, hole: dict[str, Any], metadata: dict[str, str], numbers: range
) -> None:
    """Holes without samples, as retention leaves a session."""
    with path.open("wb") as file:
        writer = Writer(file)
        writer.start()
        writer.add_metadata("drillscope", metadata)
        events, batches = (
            writer.register_channel(f"/drillscope/{name}", "json", 0)
            for name in ("events", "batches")
        )
        for number in numbers:
            end, place = START_NS + number * HOLE_NS, number % HOLES_PER_PART
            own = {
                "time": end,
                "number": number + 1,
                "span": {"start": end - HOLE_NS // 2, "end": end},
                "part": f"P{number // HOLES_PER_PART}",
                "tool": f"T{number // HOLES_PER_TOOL}",
                "hole_id": f"H{place}",
                "x": place * 25.0,
                "peak_thrust_n": 80 + number * 7919 % 1009 / 200,
            }
            writer.add_message(events, end, json.dumps(hole | own).encode(), end)
            if number % HOLES_PER_ALARM == 0:
                alarm = ALARM | {"time": end, "raised": end, "hole": number + 1}
                writer.add_message(events, end, json.dumps(alarm).encode(), end)
            if number % 50 == 49:
                writer.add_message(batches, end, b"{}", end)
        writer.finish()


def fill(bench: Bench, sessions: range, holes: int) -> None:
    path, template = bench.folder / "session.mcap", simulated_hole(bench)
    for count in sessions:
        write_session(path, *template, range(count * holes, (count + 1) * holes))
        bench.json("import", path)
        table = bench.folder / f"table-{count}.parquet"
        bench.json("export", "last", "--table", "--to", table)
    # Until the folders have been at rest for a moment, each question looks at them anew.
    time.sleep(3)
    bench.json("plan", "list")


def against_duckdb(bench: Bench, holes: int) -> Row:
    table = bench.folder / "holes.parquet"
    duckdb.sql(f"COPY (FROM '{bench.folder}/table-*.parquet') TO '{table}'")
    query = PARTS_SQL.format(table)
    assert len(duckdb.execute(query).fetchall()) == len(bench.json("parts"))
    peer_s = min(timeit.repeat(lambda: duckdb.execute(query).fetchall(), number=1))
    ours_s = fastest(bench.command("parts"), 15)
    return Row(
        f"List all parts of {holes:,} holes",
        f"{1000 * ours_s:.0f} ms",
        f"DuckDB on the exported table, less its start: {1000 * peer_s:.0f} ms",
        f"under 1×: {ours_s / peer_s:.2f}×",
        ours_s < peer_s,
    )


def search(bench: Bench) -> Iterator[Row]:
    holes, plan = 500 if bench.quick else 5000, bench.folder / "plan.csv"
    rows = (f"H{place},{place * 25}\n" for place in range(HOLES_PER_PART))
    plan.write_text("hole_id,x\n" + "".join(rows))
    bench.json("plan", "set", plan, "--part", "P*")
    taken_s = []
    for sessions in (range(20), range(20, 200)):
        fill(bench, sessions, holes)
        commands = [bench.command(*line.split()) for _, line in QUESTIONS]
        taken_s.append([fastest(command, 15) for command in commands])
    assert len(bench.json("holes", "--part", "P7")) == HOLES_PER_PART
    for (name, _), few_s, many_s in zip(QUESTIONS, *taken_s, strict=True):
        yield Row(
            f"{name}, among {200 * holes:,} holes",
            f"{1000 * many_s:.0f} ms",
            f"among a tenth: {1000 * few_s:.0f} ms",
            f"at most 2×: {many_s / few_s:.2f}×",
            many_s <= 2 * few_s,
        )
    yield against_duckdb(bench, 200 * holes)
    for line in LISTINGS:
        seconds, mib = measure(bench.command(*line.split()))
        target = f"at most 100 MiB: {mib:.0f}"
        yield Row(f"`{line}` of them all", f"{seconds:.2f} s", "", target, mib <= 100)
    shutil.rmtree(bench.folder / "data/index-3")
    cost = "{:.1f} s, {:.0f} MiB".format(*measure(bench.command("parts")))
    yield Row("Make their index again from the journal", cost, "", "", None)
