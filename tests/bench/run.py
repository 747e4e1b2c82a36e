"""Measures drillscope beside its peers, and prints the table in docs/performance.md.

Needs what .ci/setup installs. Exits with 1 if a target is missed.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import camera
import copies
import live
import records
import stored
import typed
from harness import HERE, Bench

ROWS = {
    row.__name__: row
    for row in (
        live.messages,
        live.stream,
        camera.gige,
        live.latency,
        stored.disk,
        stored.seek,
        stored.csv,
        typed.typed,
        copies.copies,
        records.search,
        live.terminal,
        stored.loops,
    )
}


def release_binary() -> Path:
    root = HERE.parents[1]
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=root, check=True)
    return root / os.environ.get("CARGO_TARGET_DIR", "target") / "release/drillscope"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "rows", nargs="*", metavar="ROW", help=f"of {', '.join(ROWS)}; default all"
    )
    parser.add_argument(
        "--quick", action="store_true", help="less data, and rougher figures"
    )
    parser.add_argument("--binary", type=Path, help="default: build the release binary")
    options = parser.parse_args()
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"there is no row {unknown.pop()}; the rows are {', '.join(ROWS)}")
    binary = (options.binary or release_binary()).resolve()

    print("| Work | drillscope | Peer | Target: measured | |\n|---|---|---|---|---|")
    missed = False
    for name in options.rows or ROWS:
        with (
            tempfile.TemporaryDirectory() as folder,
            Bench(binary, Path(folder), options.quick) as bench,
        ):
            for row in ROWS[name](bench):
                print(row, flush=True)
                missed |= row.met is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
