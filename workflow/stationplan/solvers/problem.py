"""Defines what a solver is given and what it returns. Sites and districts are array positions."""

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.places.zones import Limit
from stationplan.solvers.limits import SolveLimits
from stationplan.travel.times import Times


@dataclass(frozen=True)
class Problem:
    """The times, the demand and the status of each site."""

    times: Times  # minutes from each site to each district
    weight: Array  # (districts,) the demand
    limit: Limit  # the standard in minutes: one number, or (districts,)
    ids: Array  # (sites,) the sites' ids
    cost: Array  # (sites,) the cost of opening the site
    # The remaining arrays are (sites,) masks. `built` marks the sites that are stations today.
    built: Array
    # `existing` equals `built`, unless the run plans one type of unit. It then marks only the
    # stations that have a unit of that type.
    existing: Array
    kept: Array  # the existing stations that stay open, at no cost
    required: Array  # the sites that the key `require` names, whether they are kept or not
    forbidden: Array  # the sites that no plan may open
    solve_limits: SolveLimits = field(default_factory=SolveLimits)

    @property
    def must_open(self) -> Array:
        """The required sites that are not kept. They count against `add` and `budget`.

        The shape is (sites,).
        """
        return self.required & ~self.kept

    @property
    def fixed(self) -> Array:
        """A mask of the sites that are open in every plan. The shape is (sites,)."""
        return self.kept | self.required

    @property
    def free(self) -> Array:
        """A mask of the sites among which a solver chooses. The shape is (sites,)."""
        return ~self.fixed & ~self.forbidden

    @property
    def cover(self) -> sparse.csr_array:
        """1 where a site reaches a district in time. The shape is (sites, districts)."""
        return self.times.cover(self.limit)

    def reached(self, sites: Array, limit: Limit | None = None) -> Array:
        """Return how many of some sites reach each district in time. The shape is (districts,).

        Args:
            sites: A (sites,) mask, or an array of site numbers.
            limit: The time limit in minutes, if it is not the problem's own.
        """
        cover = self.times.cover(self.limit if limit is None else limit)
        rows = np.flatnonzero(sites) if sites.dtype == bool else sites
        return np.bincount(cover[rows].indices, minlength=len(self.weight))

    def covered_weight(self, sites: Array) -> float:
        """Return the weight that `sites` reach in time.

        `sites` is a mask of shape (sites,), or an array of site numbers.
        """
        return float(self.weight[self.reached(sites) > 0].sum())

    def with_fixed(self, chosen: Array) -> Array:
        """Return all the sites of a plan, sorted: the fixed sites, and `chosen`, (chosen,)."""
        return np.union1d(np.flatnonzero(self.fixed), chosen).astype(np.int64)


@dataclass(frozen=True)
class Choice:
    """The result of a solver: the chosen sites, without the sites that are open in every plan."""

    sites: Array
    bound: float  # no choice has a better objective than this value
    proved: bool  # whether these sites are proved to be the best
