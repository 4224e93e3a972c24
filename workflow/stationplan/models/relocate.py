"""Moving stations: maximal covering in which existing stations may be given up.

    sum_j x_j <= existing + add,   sum_{j new} x_j <= move + add

A station that `forbid` names must go, and uses up a move; one that `require` names stays.
"""

from stationplan.arrays import Array
from stationplan.config.runs import Relocate
from stationplan.models.shared.relocation import best_moves
from stationplan.planning.plan import Plan
from stationplan.solvers.covering.best_sites import most_coverage
from stationplan.solvers.problem import Problem
from stationplan.solvers.tie_breaking import settle


def solve(problem: Problem, run: Relocate, move: int, add: int) -> Plan:
    return best_moves(problem, move, add, most_coverage, problem.covered_weight, _shorter_trips)


def _shorter_trips(loose: Problem, chosen: Array, most_new: int) -> Array:
    existing = loose.existing
    return settle(
        loose, chosen, allowed=lambda rest: existing | ((~existing[rest]).sum() < most_new)
    )
