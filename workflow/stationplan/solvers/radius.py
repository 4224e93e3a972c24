"""How far beyond the matrix's horizon a model can afford to route."""

import numpy as np

from stationplan.solvers.problem import Effort, Problem

_MOST_PAIRS = 30_000_000
_PAIRS_A_SECOND = 500_000


def affordable_radius(problem: Problem, radius: float, effort: Effort) -> float:
    """Return about the widest radius whose routing fits in memory and in half the time left."""
    most = min(_MOST_PAIRS, effort.seconds_left / 2 * _PAIRS_A_SECOND)
    if len(problem.ids) * len(problem.weight) <= most:
        return np.inf
    return radius * (most / max(problem.times.within(radius).nnz, 1)) ** 0.4
