"""How much of a city's matrix is stored, and into how many jobs the routing is split.

A large matrix stores only the trips up to a cut-off time, which the code calls the horizon. The
Snakefile imports this module, so it must not import a slow library such as numpy.
"""

import math
from dataclasses import dataclass

from stationplan.config.city import City

COMPLETE_PAIRS = 2_000_000  # a matrix of up to this many pairs has no cut-off time
_ROOMY_PAIRS = 10_000_000  # up to here the cut-off is at least 20 minutes, and beyond at least 8
_MOST_PARTS = 200


@dataclass(frozen=True)
class Sizing:
    horizon: float | None  # the cut-off time in minutes; None for a complete matrix
    pairs: int  # how many pairs are expected to be stored, for one kind of centre
    parts: int  # the number of routing jobs


@dataclass(frozen=True)
class Pairs:
    """How many pairs of site and district a city has."""

    total: int
    ladder: dict[str, int]  # for several times in minutes, about how many pairs lie within

    def within(self, horizon: float) -> int:
        """Return about how many pairs have a travel time of at most `horizon` minutes."""
        return next(count for top, count in self.ladder.items() if float(top) >= horizon)


def size_matrix(city: City, known: Pairs, pairs_per_job: int) -> Sizing:
    """Return the matrix's cut-off time, and the number of routing jobs.

    The cut-off time is a multiple of 4 minutes, so a new standard seldom needs new routing.

    Args:
        city: The city file, which gives the standards and the kinds of centre.
        known: How many pairs of site and district the city has.
        pairs_per_job: How many pairs one routing job should store.
    """
    pairs = known.total
    horizon = None
    if pairs > COMPLETE_PAIRS:
        longest = max(city.all_minutes)
        least = 20 if pairs <= _ROOMY_PAIRS else 8
        horizon = city.horizon_minutes or max(least, 4 * math.ceil(longest / 4))
        pairs = known.within(horizon)
    parts = min(math.ceil(pairs * len(city.centres) / pairs_per_job), _MOST_PARTS)
    return Sizing(horizon, pairs, max(parts, 1))
