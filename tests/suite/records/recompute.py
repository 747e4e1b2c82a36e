"""Recomputes a control chart from an exported hole table, and joins that to a released one."""

import json
import sys
from pathlib import Path

import duckdb
import numpy as np

drift, released, new = sys.argv[1:]
chart = json.loads(Path(drift).read_text())[0]["thrust"]
x = duckdb.sql(f"select peak_thrust_n as x from '{new}'").fetchnumpy()["x"]
n, sigma = len(x), np.abs(np.diff(x)).mean() / 1.128
cpk = (100 - x.mean()) / (3 * sigma)
due = {
    "holes": 40,
    "mean": x.mean(),
    "upper_control": x.mean() + 3 * sigma,
    "cpk": cpk,
    "cpk_at_least": cpk - 1.645 * np.sqrt(1 / (9 * n) + cpk**2 / (2 * n - 2)),
    "ppk": (100 - x.mean()) / (3 * x.std(ddof=1)),
}
np.testing.assert_allclose([chart[key] for key in due], list(due.values()))
beyond = np.flatnonzero(np.abs(x - x.mean()) > 3 * sigma) + 1
found = [it["point"] for it in chart["signals"] if it["rule"] == "beyond_limits"]
assert found and found == list(beyond)

old_rows = duckdb.sql(f"select count(*) from '{released}'").fetchall()[0][0]
both = f"read_parquet(['{released}', '{new}'], union_by_name = true)"
counts = duckdb.sql(f"select count(verdict), count(hole_id), max(y) from {both}")
assert old_rows > 0 and counts.fetchall() == [(old_rows + 40, 40, 20.0)]
