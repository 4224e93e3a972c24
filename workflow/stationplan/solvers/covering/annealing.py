"""Improves a covering plan by simulated annealing.

Each move removes one unit, and places it again at a random site, favouring sites that gain more. A
*sweep* moves every unit once.

The *temperature* says how random the moves are. It falls during the search, so that early moves can
leave a local optimum, and late moves choose nearly the best site. A *placement* is a (units,) array
with the site of each unit.
"""

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.solvers.limits import SolveLimits

# Temperatures, as shares of what a unit covers on average.
_HOT = 0.015
_COLD = 0.002
_GAPS = 8  # or of so many times the gap, if that is less


def anneal(
    cover: sparse.csr_array,
    weight: Array,
    start: Array,
    solve_limits: SolveLimits,
    sweeps: int,
    seed: int = 0,
    yields: Array | None = None,
    per_site: int = 1,
    fixed: int = 0,
    bound: float = np.inf,
) -> Array:
    """Return the site of each unit in the best placement that the search met.

    The shape is (units,).

    Args:
        cover: (sites, districts) 1 where a site reaches a district in time.
        weight: (districts,) the demand.
        start: (units,) the site of each unit at the start.
        solve_limits: If time runs short, the search cools faster and stops early.
        sweeps: The number of sweeps.
        seed: The seed of the random moves.
        value_by_count: A district within reach of k units is worth its weight × value_by_count[k].
            The default is [0, 1].
        per_site: The most units at one site.
        fixed: This many units at the front of `start` never move.
        bound: An upper bound on the objective. The search is cooler when it starts near the bound.
    """
    steps = np.zeros(len(start) + 2)
    rises = np.diff([0.0, 1.0] if yields is None else yields)[: len(steps)]
    steps[: len(rises)] = rises
    placed = start.copy()
    random = np.random.default_rng(seed)
    count = np.bincount(cover[placed].indices, minlength=len(weight))
    free = per_site - np.bincount(placed, minlength=cover.shape[0])
    offered = weight * steps[count]  # by district, to one more unit
    gain = cover @ offered
    objective = float(weight @ np.append(0, np.cumsum(steps))[count])
    nearby = _Nearby(cover)

    def change(site: int, units: int) -> None:
        districts, rivals, shared = nearby.of(site)
        count[districts] += units
        now = weight[districts] * steps[count[districts]]
        gain[rivals] += shared @ (now - offered[districts])
        offered[districts] = now
        free[site] -= units

    best = placed.copy()
    most = objective
    seconds = solve_limits.seconds_left
    scale = min(objective / max(len(placed), 1), _GAPS * max(bound - objective, 0))
    for sweep in range(sweeps):
        done = max(
            sweep / sweeps, 1 - solve_limits.seconds_left / seconds if 0 < seconds < np.inf else 0
        )
        if not solve_limits.seconds_left or not scale:
            break
        heat = scale * _HOT * (_COLD / _HOT) ** done
        for unit in range(fixed, len(placed)):
            change(placed[unit], -1)
            objective -= gain[placed[unit]]
            odds = np.where(free > 0, gain, -np.inf)
            near = np.flatnonzero(odds > odds.max() - 10 * heat)
            site = near[(odds[near] + heat * random.gumbel(size=len(near))).argmax()]
            objective += gain[site]
            change(site, 1)
            placed[unit] = site
            if objective > most * (1 + 1e-9):
                best = placed.copy()
                most = objective
    return best


class _Nearby:
    """Caches, for each site, the data that is needed to update the gains when its units change."""

    _MOST_CELLS = 20_000_000

    def __init__(self, cover: sparse.csr_array) -> None:
        self.cover = cover
        self.by_district = cover.T.tocsr()
        self.known: dict[int, tuple[Array, Array, Array]] = {}
        self.cells = 0

    def of(self, site: int) -> tuple[Array, Array, Array]:
        """Return the districts that `site` reaches, and the sites that reach any of them.

        The third value is (those sites, those districts): 1 where a site reaches a district.
        """
        if site not in self.known:
            if self.cells > self._MOST_CELLS:
                self.known = {}
                self.cells = 0
            districts = self.cover.indices[self.cover.indptr[site] : self.cover.indptr[site + 1]]
            rows = self.by_district[districts]
            rivals = np.unique(rows.indices)
            self.known[site] = (
                districts.astype(np.intp),
                rivals.astype(np.intp),
                rows[:, rivals].T.toarray(),
            )
            self.cells += len(districts) * len(rivals)
        return self.known[site]
