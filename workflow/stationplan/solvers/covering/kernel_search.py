"""Finds with HiGHS the best placement among the few sites that a linear relaxation favours.

The *linear relaxation* is the problem in which a site may hold a fraction of a unit. The sites that
it uses are likely to be in a good plan, and they are few enough for an exact solver. A *placement*
is a (units,) array with the site of each unit.
"""

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.solvers.covering.lp_relaxation import Relaxation
from stationplan.solvers.covering.reductions import merge_districts
from stationplan.solvers.highs import Program
from stationplan.solvers.limits import SolveLimits

# A further unit is ignored if it adds less than this share of the first unit's gain.
_LEAST_INCREMENT = 1e-4


def best_among(
    problem: Relaxation,
    sites: Array,
    start: Array,
    value_by_count: Array,
    solve_limits: SolveLimits,
) -> tuple[Array, bool]:
    """Return each unit's site, with the required units first, and whether HiGHS finished.

    The sites have the shape (units,).

    Args:
        problem: The covering problem.
        sites: The sites to choose among, sorted. They include the sites of `start`.
        start: (units,) a known placement.
        value_by_count: A district within reach of k units is worth its weight × value_by_count[k].
            The values must rise by ever smaller steps, or else in one single step.
        solve_limits: Gives the deadline.
    """
    cover, weight = merge_districts(problem.cover[sites], problem.weight)
    units = np.bincount(np.searchsorted(sites, start), minlength=len(sites))
    required = np.broadcast_to(problem.required, problem.cover.shape[0])[sites].astype(int)
    program = Program()
    increments = np.diff(value_by_count)
    # x is the number of units at each site. All units are placed, and each required site gets one.
    x = program.columns(np.zeros(len(sites)), units, problem.per_site)
    program.rows((x, np.ones(len(x))), low=len(start), high=len(start))
    program.rows((x, sparse.eye_array(len(x), format="csr")[required > 0]), low=1)
    # If the first unit in reach adds something, each further unit adds a little less. Otherwise a
    # district counts only once it has a certain number of units in reach.
    if increments[0]:
        program.covered_by_levels(
            x, cover, weight, increments[increments > _LEAST_INCREMENT * increments[0]]
        )
    else:
        program.covered(x, cover, weight, 1 + increments.argmax())
    solution = program.solve(SolveLimits(solve_limits.deadline))
    assert solution.values is not None
    others = np.repeat(sites, solution.values[x].astype(int) - required)
    return np.append(sites[required > 0], others), solution.proved
