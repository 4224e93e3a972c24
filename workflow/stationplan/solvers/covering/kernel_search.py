"""The best placement among the few sites that a relaxation favours, by HiGHS."""

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.solvers.covering.lp_relaxation import Relaxation
from stationplan.solvers.covering.reductions import merge_districts
from stationplan.solvers.highs import Program
from stationplan.solvers.limits import SolveLimits

_LEAST_STEP = 1e-4  # as a share of the first; what a later unit adds to a district is left out


def best_among(
    problem: Relaxation, sites: Array, start: Array, yields: Array, solve_limits: SolveLimits
) -> tuple[Array, bool]:
    """Return a placement, with the required units first, and whether HiGHS finished.

    `yields` rise ever less, or else in one step. `sites` are sorted, and hold those of `start`.
    """
    cover, weight = merge_districts(problem.cover[sites], problem.weight)
    units = np.bincount(np.searchsorted(sites, start), minlength=len(sites))
    required = np.broadcast_to(problem.required, problem.cover.shape[0])[sites].astype(int)
    program = Program()
    steps = np.diff(yields)
    x = program.columns(np.zeros(len(sites)), units, problem.per_site)
    program.rows((x, np.ones(len(x))), low=len(start), high=len(start))
    program.rows((x, sparse.eye_array(len(x), format="csr")[required > 0]), low=1)
    if steps[0]:
        program.covered_by_levels(x, cover, weight, steps[steps > _LEAST_STEP * steps[0]])
    else:
        program.covered(x, cover, weight, 1 + steps.argmax())
    solution = program.solve(SolveLimits(solve_limits.deadline))
    assert solution.values is not None
    others = np.repeat(sites, solution.values[x].astype(int) - required)
    return np.append(sites[required > 0], others), solution.proved
