"""How far a city's matrix is stored, and in how many jobs. Light enough for the Snakefile."""

import math
from dataclasses import dataclass

from stationplan.config.city import City

COMPLETE_PAIRS = 2_000_000
_ROOMY_PAIRS = 10_000_000
_MOST_PARTS = 200


@dataclass(frozen=True)
class Sizing:
    horizon: float | None  # None: complete
    pairs: int  # expected, for one centre
    parts: int


@dataclass(frozen=True)
class Pairs:
    """How many pairs of site and district a city has."""

    total: int
    ladder: dict[str, int]  # about how many lie within each of some minutes

    def within(self, horizon: float) -> int:
        return next(count for top, count in self.ladder.items() if float(top) >= horizon)


def size_matrix(city: City, known: Pairs, pairs_per_job: int) -> Sizing:
    """Return the sizing. The horizon moves in wide steps, so a new standard seldom routes again."""
    pairs = known.total
    horizon = None
    if pairs > COMPLETE_PAIRS:
        longest = max(city.all_minutes)
        least = 20 if pairs <= _ROOMY_PAIRS else 8
        horizon = city.horizon_minutes or max(least, 4 * math.ceil(longest / 4))
        pairs = known.within(horizon)
    parts = min(math.ceil(pairs * len(city.centres) / pairs_per_job), _MOST_PARTS)
    return Sizing(horizon, pairs, max(parts, 1))
