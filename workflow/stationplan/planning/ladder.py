"""Estimates how many new stations are needed to reach each share of demand.

The stations are added greedily, each where it adds most. The code calls this table the *ladder*.
"""

from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.planning.search import Search
from stationplan.solvers.covering.best_sites import remaining_problem
from stationplan.solvers.covering.greedy import greedy_cover
from stationplan.solvers.problem import Problem

Row = dict[str, Any]
_MOST_STATIONS = 1000  # the most new stations that are tried
_MOST_SIMULATIONS = 6  # the most plans that are simulated for each share
_NEAR_ENOUGH = 0.1  # the search stops once the number of stations is known to within this share
_NEARLY = 0.001  # if no plan that was tried reaches a share, a plan this close to it counts


def covered_shares(problem: Problem) -> list[Row]:
    """Return a row with the share covered by map times for each of 0, 1, 2, ... new stations."""
    _, cover, uncovered_weight, covered = remaining_problem(problem)
    weights = [covered]
    for site in greedy_cover(cover, uncovered_weight, np.ones(cover.shape[0])):
        districts = cover.indices[cover.indptr[site] : cover.indptr[site + 1]]
        weights.append(weights[-1] + uncovered_weight[districts].sum())
        uncovered_weight[districts] = 0
    return [{"share_covered": weight / problem.weight.sum()} for weight in weights]


def stations_by_forecast(search: Search, shares: tuple[float, ...]) -> list[Row]:
    """Return how many new stations the forecast needs for each of `shares`, which must rise.

    Each row has `new_stations`, and the `share` that they reach. Both are None if no plan was
    found.
    """
    evaluator = search.evaluator
    unit_sites = evaluator.today.site
    today = evaluator.share(evaluator.today)
    sites, gains = _greedy_order(search, shares[-1] - today)
    highest_share = evaluator.share_if_never_busy(np.union1d(unit_sites, sites).astype(int))
    # New stations also make crews less busy, so the simulated gain is `ratio` × the greedy gain.
    ratio = 1.0
    rows: list[Row] = []
    share_by_count = {0: today}  # by the number of new stations
    for wanted_share in shares:
        tries = _MOST_SIMULATIONS if today < wanted_share <= highest_share else 0
        # Narrow down the number of stations, with as few simulations as possible. Guess the number
        # from the greedy gains. If two guesses were not enough, take the geometric mean of the two
        # ends of the range.
        for attempt in range(tries):
            too_few, sufficient = _bracket(share_by_count, wanted_share, len(sites) + 1)
            if sufficient - too_few <= max(1, _NEAR_ENOUGH * too_few):
                break
            count = int(np.searchsorted(today + ratio * gains, wanted_share)) + 1
            if attempt > 1 and sufficient in share_by_count:  # the greedy gains have misled twice
                count = round(np.sqrt(max(too_few, 1) * sufficient))
            count = int(np.clip(count, too_few + 1, sufficient - 1))
            share_by_count[count] = evaluator.share(
                evaluator.units_at(np.append(unit_sites, sites[:count]))
            )
            ratio = (share_by_count[count] - today) / gains[count - 1]
        enough = [count for count, share in share_by_count.items() if share >= wanted_share]
        nearly = [
            count for count, share in share_by_count.items() if share >= wanted_share - _NEARLY
        ]
        if enough := enough or nearly:
            rows.append({"new_stations": min(enough), "share": share_by_count[min(enough)]})
        else:
            rows.append({"new_stations": None, "share": None})
    return rows


def _bracket(
    share_by_count: dict[int, float], wanted_share: float, untried: int
) -> tuple[int, int]:
    """Return the most stations known to fall short, and the fewest known to reach the share.

    If no simulated plan reaches `wanted_share`, the second number is `untried`.
    """
    sufficient = min(
        (count for count, share in share_by_count.items() if share >= wanted_share), default=untried
    )
    return max(count for count in share_by_count if count < sufficient), sufficient


def _greedy_order(search: Search, wanted: float) -> tuple[list[int], Array]:
    """Return sites until they gain a little over `wanted`, and their cumulative gains.

    Both results have one entry for each site that is returned.
    """
    evaluator = search.evaluator
    districts = search.quick.districts
    chance = evaluator.chance(evaluator.todays_arrivals.nearest_minutes[districts], districts)
    sites: list[int] = []
    gains = [0.0]
    for site, gain in search.greedy_sites(chance, search.problem.free):
        if gains[-1] >= wanted + 0.02 or len(sites) == _MOST_STATIONS:
            break
        sites.append(site)
        gains.append(gains[-1] + gain)
    return sites, np.array(gains[1:])
