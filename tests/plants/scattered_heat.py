"""Thirty constructed holes as JSON, whose heat scatters by 3 %. Every sixth is too hot.

With `hot` it is 25 to 50 % hotter throughout; with `onset`, heat sets in at 2 mm.
`first` is `hot`, starting with a hot hole.
"""

import json
import math
import random
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[3] / "shared/cases"))
import holes

KIND, DICE = sys.argv[1], random.Random(int(sys.argv[2]))
HOT = range(1 if KIND == "first" else 4, 31, 6)
EXTRA = {number: DICE.uniform(0.25, 0.5) for number in HOT}
ONSETS_S: dict[int, float] = {}


def hole(number: int) -> holes.Hole:
    extra = EXTRA.get(number, 0) if KIND != "onset" else 0
    return holes.Hole(rise_k=holes.Hole.rise_k * DICE.gauss(1, 0.03) * (1 + extra))


def set_in(row: dict[str, float], number: int, seconds: float) -> None:
    if KIND == "onset" and number in EXTRA and row["depth"] > 2:
        since_s = seconds - ONSETS_S.setdefault(number, seconds)
        row["temperature"] += 135 * EXTRA[number] * (1 - math.exp(-since_s / 1.0))


ROWS = holes.made([hole(number) for number in range(1, 31)], set_in)
json.dump({"profile": holes.PROFILE.format(feed=80), "rows": ROWS}, sys.stdout)
