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

# The first and the last temperature, as shares of the mean objective per unit.
_FIRST_TEMPERATURE = 0.015
_LAST_TEMPERATURE = 0.002
# Near the bound, the temperatures are instead shares of _GAPS × (bound - objective), if that amount
# is smaller than the mean objective per unit.
_GAPS = 8


def anneal(
    cover: sparse.csr_array,
    weight: Array,
    start: Array,
    solve_limits: SolveLimits,
    sweeps: int,
    seed: int = 0,
    value_by_count: Array | None = None,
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
    # increments[k] is what one more unit adds to a district that k units reach, per weight.
    increments = np.zeros(len(start) + 2)
    given_increments = np.diff([0.0, 1.0] if value_by_count is None else value_by_count)[
        : len(increments)
    ]
    increments[: len(given_increments)] = given_increments
    placed = start.copy()
    random = np.random.default_rng(seed)
    count = np.bincount(cover[placed].indices, minlength=len(weight))
    room = per_site - np.bincount(placed, minlength=cover.shape[0])
    district_gain = weight * increments[count]  # (districts,) the gain from one more unit in reach
    gain = cover @ district_gain
    objective = float(weight @ np.append(0, np.cumsum(increments))[count])
    nearby = _Nearby(cover)

    def change(site: int, units: int) -> None:
        """Add `units` units at `site`, or remove them, and update the counts and the gains."""
        districts, neighbours, their_cover = nearby.of(site)
        count[districts] += units
        new_district_gain = weight[districts] * increments[count[districts]]
        gain[neighbours] += their_cover @ (new_district_gain - district_gain[districts])
        district_gain[districts] = new_district_gain
        room[site] -= units

    best = placed.copy()
    best_objective = objective
    seconds = solve_limits.seconds_left
    temperature_scale = min(objective / max(len(placed), 1), _GAPS * max(bound - objective, 0))
    for sweep in range(sweeps):
        # The progress runs from 0 to 1, by the sweeps or by the clock, whichever is further on.
        progress = max(
            sweep / sweeps, 1 - solve_limits.seconds_left / seconds if 0 < seconds < np.inf else 0
        )
        if not solve_limits.seconds_left or not temperature_scale:
            break
        temperature = (
            temperature_scale
            * _FIRST_TEMPERATURE
            * (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** progress
        )
        for unit in range(fixed, len(placed)):
            change(placed[unit], -1)
            objective -= gain[placed[unit]]
            # Draw the unit's new site with a chance in proportion to exp(gain / temperature).
            # Taking the largest gain after adding Gumbel noise does that. Sites with a negligible
            # chance are skipped.
            allowed_gain = np.where(room > 0, gain, -np.inf)
            nearly_best = np.flatnonzero(allowed_gain > allowed_gain.max() - 10 * temperature)
            site = nearly_best[
                (
                    allowed_gain[nearly_best] + temperature * random.gumbel(size=len(nearly_best))
                ).argmax()
            ]
            objective += gain[site]
            change(site, 1)
            placed[unit] = site
            if objective > best_objective * (1 + 1e-9):
                best = placed.copy()
                best_objective = objective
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
            neighbours = np.unique(rows.indices)
            self.known[site] = (
                districts.astype(np.intp),
                neighbours.astype(np.intp),
                rows[:, neighbours].T.toarray(),
            )
            self.cells += len(districts) * len(neighbours)
        return self.known[site]
