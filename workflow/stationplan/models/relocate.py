"""Moving stations: maximal covering in which existing stations may be given up.

    sum_j x_j <= existing + add,   sum_{j new} x_j <= move + add

A station that `forbid` names must go, and uses up a move; one that `require` names stays.
"""

from dataclasses import replace

from stationplan.config.runs import Relocate
from stationplan.errors import InputError
from stationplan.solvers.choose import most_coverage
from stationplan.solvers.problem import Plan, Problem
from stationplan.solvers.telling import Telling
from stationplan.solvers.ties import settle, top_up
from stationplan.words import counted

HEADING = "Moving stations"
QUESTION = "Which stations would do more good somewhere else?"


def solve(problem: Problem, run: Relocate, move: int, add: int) -> Plan:
    existing = problem.existing
    if (existing & problem.forbidden).sum() > move:
        raise InputError("`forbid` names more stations than may move. Raise `move`.")
    stations, pinned = int(existing.sum()), existing & problem.insisted
    most_new = problem.spare(min(move, stations - int(pinned.sum())) + add)
    loose = replace(problem, kept=pinned)
    count = stations + add - int(loose.fixed.sum())
    choice = most_coverage(loose, count, most_new)
    # Of plans that cover as much, the one that moves fewest: moves cost money.
    worth = loose.covered_weight(loose.with_fixed(choice.sites))
    chosen = choice.sites
    while (new := int((~existing[chosen]).sum())) > max(add - int(problem.required.sum()), 0):
        rival = most_coverage(loose, count, new - 1).sites
        if loose.covered_weight(loose.with_fixed(rival)) < worth * (1 - 1e-11):
            break
        chosen = rival
    chosen = settle(
        loose, chosen, allowed=lambda rest: existing | ((~existing[rest]).sum() < most_new)
    )
    chosen = top_up(loose, chosen, existing & loose.free, count - len(chosen))
    sites = loose.with_fixed(chosen)
    plan = Plan.solved(sites, loose.covered_weight(sites), choice.bound, choice.proved)
    moved = stations - int(existing[sites].sum())
    if move and not stations:
        plan.notes.append("There is no station to move.")
    elif moved < move:
        why = "using the rest would add nothing"
        if plan.status != "optimal":
            why = "the search ended before it could rule out a gain from the rest"
        plan.notes.append(f"Uses {moved} of {counted(move, 'move')} allowed: {why}.")
    return plan


def answer(told: Telling) -> str:
    return told.plan()
