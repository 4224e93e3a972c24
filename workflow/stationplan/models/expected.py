"""The most expected arrivals, as travel times vary (after Daskin, 1987; Erkut and others, 2009).

    maximise  sum_i weight_i * (the chance that the nearest open site reaches i in time)
    so that   sum_j x_j <= add;   with `move`, so many stations may also be given up for new sites

Busy crews play no part in the choice. They do in the share that the plan is then forecast, and a
move that this puts below today is not made.
"""

from dataclasses import replace

import numpy as np

from stationplan.config.runs import Expected
from stationplan.models.shared.relocation import best_moves
from stationplan.simulation.dispatch_order import dispatch_order
from stationplan.solvers.median.expected_coverage import most_expected_coverage
from stationplan.solvers.problem import Choice, Plan, Problem


def solve(problem: Problem, run: Expected, add: int = 0, move: int = 0) -> Plan:
    if not move and not (run.move and (problem.existing & problem.forbidden).any()):
        count = problem.spare(add)
        choice = most_expected_coverage(problem, count)
        sites = problem.with_fixed(choice.sites)
        plan = Plan.solved(sites, problem.expected_weight(sites), choice.bound, choice.proved)
        plan.say_if_short(add - count + len(choice.sites), add, "makes an arrival in time likelier")
        return plan
    # Of each district's move + 1 nearest stations one must stay, so farther sites never matter.
    ranked = dispatch_order(problem.times, np.flatnonzero(problem.existing), move + 1).minutes
    assured = ranked[:, move] if move < ranked.shape[1] else None

    def search(loose: Problem, count: int, most_new: int) -> Choice:
        return most_expected_coverage(loose, count, most_new, assured)

    plan = best_moves(problem, move, add, search, problem.expected_weight)
    if (problem.existing & problem.forbidden).any() or not _moves_for_the_worse(problem, plan):
        return plan
    staying = solve(problem, run, add)
    note = "No station moves: with busy crews allowed for, the best move by the spread alone loses."
    return replace(staying, status="heuristic", bound=plan.bound, notes=[note, *staying.notes])


def _moves_for_the_worse(problem: Problem, plan: Plan) -> bool:
    assert problem.forecast
    if not problem.forecast.crews or problem.existing[plan.sites].sum() == problem.existing.sum():
        return False
    return problem.share(problem.arrivals(problem.posts(plan.sites))) < problem.share(problem.today)
