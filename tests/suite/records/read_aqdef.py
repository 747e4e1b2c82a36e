"""Holds part.dfq, as aqdefreader reads it, against holes.json."""

import json
import math
from pathlib import Path

from aqdefreader import read_dfq_file

holes = json.loads(Path("holes.json").read_text())
(part,) = read_dfq_file("part.dfq").get_parts()
assert part.get_data("K1001") == "W-1"
read = {it.get_data("K2001"): it for it in part.get_characteristics()}
assert Path("part.dfq").read_bytes().startswith(b"K0100 %d\r\n" % len(read))
for name, key, unit in [
    ("thrust", "peak_thrust_n", "N"),
    ("temperature", "peak_temperature_c", "°C"),
]:
    characteristic = read[name]
    assert characteristic.get_data("K2142") == unit
    assert float(characteristic.get_data("K2111")) == 150
    for hole, value in zip(holes, characteristic.get_measurements(), strict=True):
        assert math.isclose(float(value.value), hole[key], abs_tol=1e-3)
        # The reader takes the month first wherever it can, so only the time of day is compared.
        assert value.datetime.strftime("%H:%M:%S") == hole["start_utc"][11:19]
assert b"\r\nK0004/1 01.03.2026/23:59:0" in Path("part.dfq").read_bytes()
