"""Chooses which stations to move, by maximal covering in which existing stations may close.

    sum_j x_j <= existing + add,   sum_{j new} x_j <= move + add

A station that `forbid` names must move, and uses up one move. A station that `require` names stays.

Here x_j is 1 if site j is open, and `existing` is the number of today's stations.
"""

from stationplan.arrays import Array
from stationplan.config.runs import Relocate
from stationplan.models.shared.relocation import best_moves
from stationplan.planning.plan import Plan
from stationplan.solvers.covering.best_sites import most_coverage
from stationplan.solvers.problem import Problem
from stationplan.solvers.tie_breaking import break_ties


def solve(problem: Problem, run: Relocate, move: int, add: int) -> Plan:
    """Return the plan that covers most, with up to `move` stations moved and `add` more built."""
    return best_moves(problem, move, add, most_coverage, problem.covered_weight, _shorter_trips)


def _shorter_trips(with_moves: Problem, chosen: Array, most_new: int) -> Array:
    """Return equally good sites with shorter trips, of which at most `most_new` are new."""
    existing = with_moves.existing
    return break_ties(
        with_moves, chosen, allowed=lambda others: existing | ((~existing[others]).sum() < most_new)
    )
