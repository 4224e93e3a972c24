"""How many stations each share of demand takes, at most: the rows of ladder.csv."""

import heapq
from itertools import zip_longest

import numpy as np

from stationplan.arrays import Array
from stationplan.planning.steps import Steps
from stationplan.results.case import Case, Row, RunResult
from stationplan.solvers.covering.best_sites import open_demand
from stationplan.solvers.covering.greedy import greedy_cover
from stationplan.solvers.problem import Problem
from stationplan.travel.times import entry_excess

SHARES = (0.5, 0.75, 0.9, 0.95)
_ROUNDING = 1e-9
_MOST_STATIONS = 1000


def greedy_order(problem: Problem) -> list[Row]:
    """Return the share that is covered as each new station is put where it adds most."""
    _, cover, left, covered = open_demand(problem)
    shares = [covered]
    for site in greedy_cover(cover, left, np.ones(cover.shape[0])):
        districts = cover.indices[cover.indptr[site] : cover.indptr[site + 1]]
        shares.append(shares[-1] + left[districts].sum())
        left[districts] = 0
    return [{"share_covered": share / problem.weight.sum()} for share in shares]


def rungs_by_chance(steps: Steps) -> list[Row]:
    """Return, for each of SHARES, about how many new stations the headline's measure takes."""
    problem = steps.problem
    today = steps.problem.todays_units
    now = problem.share(problem.today)
    order, gains = _greedy_by_chance(steps, SHARES[-1] - now)
    # New stations also ease the crews, so the forecast rises by more than the spread alone says.
    ceiling = (
        problem.expected_weight(np.union1d(today.site, order).astype(int)) / problem.weight.sum()
    )
    rungs = []
    ratio = 1.0
    for aim in SHARES:
        tried = {0: now}
        for _ in range(4 if now < aim <= ceiling else 0):
            count = min(int(np.searchsorted(now + ratio * gains, aim)) + 1, len(order))
            while count in tried and tried[count] < aim and count < len(order):
                count += 1
            if count in tried:
                break
            tried[count] = problem.share(problem.arrivals(np.append(today.site, order[:count])))
            ratio = (tried[count] - now) / gains[count - 1]
        enough = min(
            (count for count, share in tried.items() if share >= aim - 0.001), default=None
        )
        rungs.append({"new_stations": enough, "share": None if enough is None else tried[enough]})
    return rungs


def _greedy_by_chance(steps: Steps, wanted: float) -> tuple[list[int], Array]:
    """Return sites, each where it adds most, and the share that the first so many gain."""
    quick = steps.quick
    problem = steps.problem
    offers = quick.offers
    weight = quick.weight / quick.weight.sum()
    level = quick.chance(problem.today.ranking.minutes[quick.districts, 0], quick.districts)
    by_site = quick.by_site(entry_excess(offers, offers.data, level), weight)
    waiting = sorted(
        (-by_site[site], site) for site in np.flatnonzero(problem.free & (by_site > 0)).tolist()
    )
    order: list[int] = []
    gains = [0.0]
    # A site's gain only ever falls, so only the one that seems best need be worked out again.
    while waiting and gains[-1] < wanted + 0.02 and len(order) < _MOST_STATIONS:
        _, site = heapq.heappop(waiting)
        entries = slice(*offers.indptr[site : site + 2])
        districts = offers.indices[entries].astype(np.intp)  # or each look-up converts them
        more = np.maximum(offers.data[entries] - level[districts], 0)
        gain = float(weight[districts] @ more)
        if waiting and gain < -0.98 * waiting[0][0]:
            heapq.heappush(waiting, (-gain, site))
        elif gain > 1e-6:
            level[districts] += more
            order.append(site)
            gains.append(gains[-1] + gain)
    return order, np.array(gains[1:])


def ladder(runs: list[RunResult], today: Case) -> list[Row]:
    """Return a rung for each share, and a last for all that can be reached.

    Where a solved plan that keeps today's stations needs fewer than the greedy order, it counts.
    """
    known = [(count, row["share_covered"]) for count, row in enumerate(runs[0].tables["greedy"])]
    most = known[-1][1]
    known += [
        (row["new_stations"], row["share_covered"])
        for row in (case.summary for run in runs for case in run.cases)
        if not (row["closed_sites"] or "type" in row)
        and all(row[k] == today.summary[k] for k in ("centre", "minutes"))
    ]
    rungs = []
    for aim, share in [*((f"{wanted:.0%}", wanted) for wanted in SHARES), ("all", most)]:
        enough = [(count, -covered) for count, covered in known if covered >= share - _ROUNDING]
        rung: Row = {"aim": aim, "new_stations": None, "stations": None, "share_covered": None}
        if enough:
            count, reached = min(enough)
            stations = today.summary["stations"] + count
            rung |= {"new_stations": count, "stations": stations, "share_covered": -reached}
        rungs.append(rung)
    measure = "rough" if today.summary["share_expected"] is None else "expected"
    for rung, by_chance in zip_longest(rungs, runs[0].tables["rungs"]):
        rung |= {
            f"{key}_{measure}": by_chance and by_chance[key] for key in ("new_stations", "share")
        }
    return rungs
