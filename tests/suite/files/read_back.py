"""Reads the exports in the working folder with other people's libraries.

The argument is the page whose SQL query must work.
"""

import base64
import json
import re
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
from mcap.reader import make_reader

Topics = dict[str, list[tuple[int, Any]]]


def read_mcap() -> Topics:
    topics: Topics = defaultdict(list)
    with Path("run.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        assert next(reader.iter_metadata()).metadata["data"] == "SIMULATED"
        for schema, channel, message in reader.iter_messages():
            assert (schema.encoding, channel.message_encoding) == ("jsonschema", "json")
            content = json.loads(message.data)
            assert json.loads(schema.data)["properties"].keys() <= content.keys()
            topics[channel.topic].append((message.log_time, content))
    return topics


def check_samples(topics: Topics) -> None:
    parquet = pyarrow.parquet.read_table("run.parquet")
    csv = pyarrow.csv.read_csv("run.csv")
    assert parquet["time_s"].equals(csv["time [s]"])
    assert all(parquet["simulated"].to_pylist())
    for channel in json.loads(Path("inspect.json").read_text())["channels"]:
        name, messages = channel["role"], topics["/" + channel["role"]]
        values = [content["value"] for _, content in messages]
        assert len(values) == channel["count"]
        assert (min(values), max(values)) == (channel["min"], channel["max"])
        assert csv[f"{name} [{channel['unit']}]"].drop_null().to_pylist() == values
        rows = parquet.filter(parquet[name].is_valid())
        assert rows[name].to_pylist() == values
        micros = rows["utc"].cast(pa.int64()).to_pylist()
        assert micros == [time // 1000 for time, _ in messages]


def check_frames_and_events(topics: Topics) -> None:
    assert len(topics["/drillscope/thermal"]) > 10
    for _, image in topics["/drillscope/thermal"]:
        counts = np.frombuffer(base64.b64decode(image["data"]), "<u2")
        celsius = counts.reshape(image["height"], -1) * image["scale"] + image["offset"]
        assert counts.size == image["width"] * image["height"]
        assert abs(celsius.max() - image["hot_spot"]["celsius"]) < 3
    kinds = [event["kind"] for _, event in topics["/drillscope/events"]]
    assert [kinds.count(kind) for kind in ("hole", "note", "profile")] == [2, 1, 1]


def check_query(page: Path) -> None:
    schemas = [pyarrow.parquet.read_schema(file) for file in Path("holes").iterdir()]
    assert len(schemas) == 3
    assert all(schema.equals(schemas[0]) for schema in schemas)
    (query,) = re.findall(r"```sql\n(.*?)```", page.read_text(), re.DOTALL)
    assert duckdb.sql(query).fetchall() == [("cell2.csv", None, 3, 1, 300.0, None)]
    everything = "SELECT count(*), count(start_utc), max(part) FROM 'holes/*.parquet'"
    assert duckdb.sql(everything).fetchall() == [(5, 2, "=1+1<b>")]


def write_as_pyarrow_does() -> None:
    table = pa.table({"time_s": [0.0, 0.5], "thrust_kn": [1.0, 2.5]})
    pyarrow.parquet.write_table(table, "snappy.parquet", compression="snappy")


if __name__ == "__main__":
    mcap = read_mcap()
    check_samples(mcap)
    check_frames_and_events(mcap)
    check_query(Path(sys.argv[1]))
    write_as_pyarrow_does()
