"""A tighter bound than the relaxation's, from splitting it on its most doubtful sites."""

import heapq
import itertools
from dataclasses import replace

import numpy as np

from stationplan.arrays import Array
from stationplan.solvers.covering.lp_relaxation import Relaxation
from stationplan.solvers.limits import SolveLimits

_MOST_SPLITS = 200


def branched_bound(
    problem: Relaxation, placed: Array, objective: float, solve_limits: SolveLimits
) -> float:
    """Return a bound for one unit to a site. `placed` is a plan that has this `objective`."""
    sites = np.arange(problem.cover.shape[0])
    order = itertools.count()

    def node(taken: Array, barred: Array, most: float) -> tuple[float, int, Array, Array, int]:
        kept = np.setdiff1d(sites, barred)
        relaxation = replace(
            problem, cover=problem.cover[kept], required=np.isin(kept, taken) * 1.0
        )
        relaxed = relaxation.solve(np.flatnonzero(np.isin(kept, placed)), solve_limits, objective)
        doubt = np.minimum(relaxed.fraction, 1 - relaxed.fraction) * np.maximum(relaxed.scores, 0)
        doubt[np.isin(kept, taken)] = 0
        site = int(kept[doubt.argmax()]) if doubt.any() and len(taken) < problem.count else -1
        return -min(relaxed.bound, most), next(order), taken, barred, site

    nodes = [node(sites[:0], sites[:0], np.inf)]
    for _ in range(_MOST_SPLITS):
        least, _, taken, barred, site = nodes[0]
        if site < 0 or -least <= objective or not solve_limits.seconds_left:
            break
        heapq.heapreplace(nodes, node(np.append(taken, site), barred, -least))
        heapq.heappush(nodes, node(taken, np.append(barred, site), -least))
    return max(-nodes[0][0], objective)
