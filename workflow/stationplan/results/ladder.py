"""How many stations each share of demand takes, at most: the rows of ladder.csv."""

import numpy as np

from stationplan.results.case import Case, Row, RunResult
from stationplan.solvers.covering.best_sites import open_demand
from stationplan.solvers.covering.greedy import greedy_cover
from stationplan.solvers.problem import Problem

SHARES = (0.5, 0.75, 0.9, 0.95)
_ROUNDING = 1e-9


def greedy_order(problem: Problem) -> list[Row]:
    """Return the share that is covered as each new station is put where it adds most."""
    _, cover, left, covered = open_demand(problem)
    shares = [covered]
    for site in greedy_cover(cover, left, np.ones(cover.shape[0])):
        districts = cover.indices[cover.indptr[site] : cover.indptr[site + 1]]
        shares.append(shares[-1] + left[districts].sum())
        left[districts] = 0
    return [{"share_covered": share / problem.weight.sum()} for share in shares]


def ladder(runs: list[RunResult], today: Case) -> list[Row]:
    """Return a rung for each share, and a last for all that can be reached.

    Where a solved plan that keeps today's stations needs fewer than the greedy order, it counts.
    """
    known = [(count, row["share_covered"]) for count, row in enumerate(runs[0].tables["greedy"])]
    most = known[-1][1]
    known += [
        (row["new_stations"], row["share_covered"])
        for row in (case.summary for run in runs for case in run.cases)
        if not row["closed_sites"]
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
    return rungs
