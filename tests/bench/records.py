"""Searching the holes of many sessions."""

import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness import Bench, Row, fastest, measure
from mcap.reader import make_reader
from mcap.writer import Writer

HOLES_PER_PART, HOLES_PER_TOOL, HOLE_NS = 250, 500, 7_000_000_000
START_NS = 1_750_000_000_000_000_000


def simulated_hole(bench: Bench) -> tuple[dict[str, Any], dict[str, str]]:
    """Its event, and the metadata of the file that it was exported in."""
    bench.json("sim", "--light", "--record", 1, data="one")
    bench.json("export", "last", "--to", bench.folder / "one.mcap", data="one")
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
            if number % 50 == 49:
                writer.add_message(batches, end, b"{}", end)
        writer.finish()


def search(bench: Bench) -> Iterator[Row]:
    holes, path = 500 if bench.quick else 5000, bench.folder / "session.mcap"
    template, find = simulated_hole(bench), bench.command("holes", "--part", "P7")
    taken_s = {}
    for count in range(1, 201):
        write_session(path, *template, range((count - 1) * holes, count * holes))
        bench.json("import", path)
        if count in (20, 200):
            # Until the folders have been at rest for a moment, each search looks at them anew.
            time.sleep(3)
            indexing_s, _ = measure(find)
            taken_s[count] = fastest(find, 15)
    assert len(bench.json("holes", "--part", "P7")) == HOLES_PER_PART
    ratio = taken_s[200] / taken_s[20]
    yield Row(
        f"Find one part among 200 sessions, of {200 * holes:,} holes",
        f"{1000 * taken_s[200]:.0f} ms",
        f"among 20: {1000 * taken_s[20]:.0f} ms",
        f"at most 2×: {ratio:.2f}×",
        ratio <= 2,
    )
    listing = "{:.1f} s, {:.0f} MiB".format(*measure(bench.command("parts")))
    work = "Index 180 of those sessions; list all parts"
    yield Row(work, f"{indexing_s:.1f} s; {listing}", "", "", None)
