"""Maximises the expected arrivals in time, as times vary (Daskin, 1987; Erkut and others, 2009).

    maximise  sum_i weight_i * (the chance that the nearest open site reaches i in time)
    so that   sum_j x_j <= add

With `move`, up to that many stations may also be exchanged for new sites.

Busy crews play no part in the choice of sites, but the plan's forecast does include them. If that
forecast puts the plan with moves below today's share, no station is moved.

Here i is a district, and x_j is 1 if site j is open.
"""

from dataclasses import replace

import numpy as np

from stationplan.config.runs import Expected
from stationplan.models.shared.counts import sites_left
from stationplan.models.shared.relocation import best_moves
from stationplan.planning.plan import Plan
from stationplan.planning.question import Question
from stationplan.simulation.dispatch_order import dispatch_order
from stationplan.solvers.median.expected_coverage import most_expected_coverage
from stationplan.solvers.problem import Choice, Problem


def solve(question: Question, run: Expected, add: int = 0, move: int = 0) -> Plan:
    """Return the best plan with up to `add` more stations, and up to `move` stations moved."""
    must_move = (question.problem.existing & question.problem.forbidden).any()
    if not move and not (run.move and must_move):
        return _plan_without_moves(question, add)
    plan = _plan_with_moves(question, move, add)
    if must_move or not _moves_lower_the_expected_share(question, plan):
        return plan
    without_moves = _plan_without_moves(question, add)
    note = (
        "No station moves: the move that is best if crews are never busy would lower the "
        "expected share once busy crews are allowed for."
    )
    return replace(
        without_moves, status="heuristic", bound=plan.bound, notes=[note, *without_moves.notes]
    )


def _plan_without_moves(question: Question, add: int) -> Plan:
    problem = question.problem
    count = sites_left(problem, add)
    choice = most_expected_coverage(problem, question.evaluator.chance, count)
    sites = problem.with_fixed(choice.sites)
    plan = Plan.solved(
        sites, question.evaluator.expected_weight(sites), choice.bound, choice.proved
    )
    plan.note_if_fewer_sites(
        add - count + len(choice.sites), add, "makes an arrival in time likelier"
    )
    return plan


def _plan_with_moves(question: Question, move: int, add: int) -> Plan:
    problem = question.problem
    evaluator = question.evaluator
    # At least one of each district's `move` + 1 nearest stations stays, so farther sites never
    # matter.
    nearest = dispatch_order(problem.times, np.flatnonzero(problem.existing), move + 1).minutes
    assured_minutes = nearest[:, move] if move < nearest.shape[1] else None

    def search(with_moves: Problem, count: int, most_new: int) -> Choice:
        return most_expected_coverage(
            with_moves, evaluator.chance, count, most_new, assured_minutes
        )

    return best_moves(problem, move, add, search, evaluator.expected_weight)


def _moves_lower_the_expected_share(question: Question, plan: Plan) -> bool:
    """Return whether the plan moves a station and, with busy crews, does worse than today."""
    evaluator = question.evaluator
    existing = question.problem.existing
    if not evaluator.forecast.requests or existing[plan.sites].sum() == existing.sum():
        return False
    return evaluator.share(evaluator.units_of(plan)) < evaluator.share(evaluator.today)
