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
    """Return the share that is covered by map times, with no new station, one, two and so on."""
    _, cover, left, covered = remaining_problem(problem)
    weights = [covered]
    for site in greedy_cover(cover, left, np.ones(cover.shape[0])):
        districts = cover.indices[cover.indptr[site] : cover.indptr[site + 1]]
        weights.append(weights[-1] + left[districts].sum())
        left[districts] = 0
    return [{"share_covered": weight / problem.weight.sum()} for weight in weights]


def stations_by_forecast(search: Search, shares: tuple[float, ...]) -> list[Row]:
    """Return how many new stations the forecast needs for each of `shares`, which must rise.

    Each row has `new_stations`, and the `share` that they reach. Both are None if no plan was
    found.
    """
    evaluator = search.evaluator
    posts = evaluator.today.site
    today = evaluator.share(evaluator.today)
    sites, gains = _greedy_order(search, shares[-1] - today)
    ceiling = evaluator.share_if_never_busy(np.union1d(posts, sites).astype(int))
    # New stations also ease the crews, so the forecast rises by so many times the greedy gain.
    ratio = 1.0
    rows: list[Row] = []
    share_with = {0: today}  # by the number of new stations
    for aim in shares:
        tries = _MOST_SIMULATIONS if today < aim <= ceiling else 0
        for attempt in range(tries):
            too_few, ample = _bracket(share_with, aim, len(sites) + 1)
            if ample - too_few <= max(1, _NEAR_ENOUGH * too_few):
                break
            count = int(np.searchsorted(today + ratio * gains, aim)) + 1
            if attempt > 1 and ample in share_with:  # the greedy gains have misled twice
                count = round(np.sqrt(max(too_few, 1) * ample))
            count = int(np.clip(count, too_few + 1, ample - 1))
            share_with[count] = evaluator.share(evaluator.units_at(np.append(posts, sites[:count])))
            ratio = (share_with[count] - today) / gains[count - 1]
        enough = [count for count, share in share_with.items() if share >= aim]
        nearly = [count for count, share in share_with.items() if share >= aim - _NEARLY]
        if enough := enough or nearly:
            rows.append({"new_stations": min(enough), "share": share_with[min(enough)]})
        else:
            rows.append({"new_stations": None, "share": None})
    return rows


def _bracket(share_with: dict[int, float], aim: float, untried: int) -> tuple[int, int]:
    """Return the most stations that are known to fall short, and the fewest that do not."""
    ample = min((count for count, share in share_with.items() if share >= aim), default=untried)
    return max(count for count in share_with if count < ample), ample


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
