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
    serial_numbers = itertools.count()

    def node(
        forced_open: Array, forced_closed: Array, parent_bound: float
    ) -> tuple[float, int, Array, Array, int]:
        """Solve the relaxation with some sites forced open and some forced closed.

        `parent_bound` is the bound of the parent node. The result is an entry for the heap: the
        negated bound, a serial number that breaks ties, the two sets of sites, and the site on
        which to branch next, or -1 if there is none.
        """
        allowed = np.setdiff1d(sites, forced_closed)
        relaxation = replace(
            problem, cover=problem.cover[allowed], required=np.isin(allowed, forced_open) * 1.0
        )
        relaxed = relaxation.solve(
            np.flatnonzero(np.isin(allowed, placed)), solve_limits, objective
        )
        # Branch on the site that is nearest to half open, weighted by what the site earns.
        fractionality = np.minimum(relaxed.fraction, 1 - relaxed.fraction) * np.maximum(
            relaxed.scores, 0
        )
        fractionality[np.isin(allowed, forced_open)] = 0
        site = (
            int(allowed[fractionality.argmax()])
            if fractionality.any() and len(forced_open) < problem.count
            else -1
        )
        return (
            -min(relaxed.bound, parent_bound),
            next(serial_numbers),
            forced_open,
            forced_closed,
            site,
        )

    # Always split the node with the highest bound, since that node sets the overall bound.
    nodes = [node(sites[:0], sites[:0], np.inf)]
    for _ in range(_MOST_SPLITS):
        negated_bound, _, forced_open, forced_closed, site = nodes[0]
        if site < 0 or -negated_bound <= objective or not solve_limits.seconds_left:
            break
        heapq.heapreplace(nodes, node(np.append(forced_open, site), forced_closed, -negated_bound))
        heapq.heappush(nodes, node(forced_open, np.append(forced_closed, site), -negated_bound))
    return max(-nodes[0][0], objective)
