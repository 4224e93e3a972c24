"""Lowers the upper bound of a covering problem by branching.

The *linear relaxation* is the problem in which a site may be partly open. Its optimum is a *bound*:
a value that no real plan can beat. To *branch* is to split a problem in two, one in which a partly
open site must be open, and one in which it must be closed. Each such subproblem is a *node*. The
highest bound of any node is a bound for the whole problem.
"""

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
    """Return an upper bound for a problem that allows one unit at each site.

    `placed` is (units,) the sites of a known plan, and `objective` is that plan's objective.
    """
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

    # Always split the node with the highest bound, since that node sets the overall bound.
    nodes = [node(sites[:0], sites[:0], np.inf)]
    for _ in range(_MOST_SPLITS):
        least, _, taken, barred, site = nodes[0]
        if site < 0 or -least <= objective or not solve_limits.seconds_left:
            break
        heapq.heapreplace(nodes, node(np.append(taken, site), barred, -least))
        heapq.heappush(nodes, node(taken, np.append(barred, site), -least))
    return max(-nodes[0][0], objective)
