"""What a solver is given, and what it gives back. Sites and districts are positions in arrays."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.places.zones import Limit
from stationplan.solvers.limits import SolveLimits
from stationplan.travel.times import Times


@dataclass(frozen=True)
class Problem:
    times: Times  # minutes from each site to each district
    weight: Array  # (districts,) of demand
    limit: Limit  # the standard in minutes: one number, or (districts,)
    ids: Array  # (sites,), like the arrays below
    cost: Array
    built: Array  # a station stands there today
    existing: Array  # and has a unit of the type that is planned, if one type is
    kept: Array  # open already, at no cost
    required: Array  # named by `require`, whether kept or not
    forbidden: Array
    solve_limits: SolveLimits = field(default_factory=SolveLimits)

    @property
    def must_open(self) -> Array:
        """The required sites that are not kept, which count against `add` and `budget`."""
        return self.required & ~self.kept

    @property
    def fixed(self) -> Array:
        """The sites that every plan has."""
        return self.kept | self.required

    @property
    def free(self) -> Array:
        """The sites among which a solver chooses."""
        return ~self.fixed & ~self.forbidden

    @property
    def cover(self) -> sparse.csr_array:
        """(sites, districts) 1 where a site reaches a district in time."""
        return self.times.cover(self.limit)

    def reached(self, sites: Array, limit: Limit | None = None) -> Array:
        """Return how many of these sites (a mask or positions) reach each district in time."""
        cover = self.times.cover(self.limit if limit is None else limit)
        rows = np.flatnonzero(sites) if sites.dtype == bool else sites
        return np.bincount(cover[rows].indices, minlength=len(self.weight))

    def covered_weight(self, sites: Array) -> float:
        return float(self.weight[self.reached(sites) > 0].sum())

    def with_fixed(self, chosen: Array) -> Array:
        """Return all the sites of a plan, given those that were chosen."""
        return np.union1d(np.flatnonzero(self.fixed), chosen).astype(np.int64)


@dataclass(frozen=True)
class Choice:
    """What a solver ends with."""

    sites: Array
    bound: float  # no choice does better
    proved: bool  # that these sites are the best
