"""How far a city's matrix is stored, and in how many jobs. Light enough for the Snakefile."""

import math
from dataclasses import dataclass
from typing import Any

from stationplan.config.city import City

COMPLETE_PAIRS = 2_000_000
_ROOMY_PAIRS = 10_000_000
_MOST_PARTS = 200


@dataclass(frozen=True)
class Sizing:
    horizon: float | None  # None: complete
    pairs: int  # expected, for one centre
    parts: int


def pairs_within(facts: dict[str, Any], horizon: float) -> int:
    ladder = facts["expected_pairs"]
    return next(ladder[top] for top in ladder if float(top) >= horizon)


def size_matrix(city: City, facts: dict[str, Any], pairs_per_job: int) -> Sizing:
    """Return the sizing from the facts of the places.

    The horizon moves in wide steps, so that trying another standard seldom routes again.
    """
    pairs = (facts["stations"] + facts["candidates"]) * facts["districts"]
    horizon = None
    if pairs > COMPLETE_PAIRS:
        longest = max(city.minutes, *(max(run.minutes or [0]) for run in city.all_runs))
        least = 20 if pairs <= _ROOMY_PAIRS else 8
        horizon = city.horizon_minutes or max(least, 4 * math.ceil(longest / 4))
        pairs = pairs_within(facts, horizon)
    parts = min(math.ceil(pairs * len(city.centres) / pairs_per_job), _MOST_PARTS)
    return Sizing(horizon, pairs, max(parts, 1))
