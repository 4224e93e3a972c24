"""Backup coverage (after Hogan and ReVelle, 1986), solved in two steps.

First maximal covering. Then, keeping that coverage:

    maximise  sum_i weight_i v_i   so that   2 v_i <= sum_{j reaches i in backup_minutes} x_j
"""

import numpy as np

from stationplan.config.runs import Backup
from stationplan.solvers.choose import choose, open_demand
from stationplan.solvers.gains import Gains
from stationplan.solvers.lagrange import narrow
from stationplan.solvers.problem import Plan, Problem
from stationplan.solvers.program import Program
from stationplan.solvers.reduce import merge_districts
from stationplan.solvers.tally import Coverage
from stationplan.solvers.telling import Telling
from stationplan.solvers.ties import settle
from stationplan.words import percent, within

HEADING = "Second engine"
QUESTION = "Which new stations reach the most, and best put a second engine in reach?"


def solve(problem: Problem, run: Backup, add: int) -> Plan:
    count, minutes = problem.spare(add), run.backup_minutes or problem.limit
    free, cover, left, already = open_demand(problem)
    # No site is dropped as dominated here: it may be the better second engine.
    gains = Gains.of(*merge_districts(cover, left), True, count)
    first = choose(gains, free[:0], problem.effort.part(0.5), already)
    narrowed = narrow(gains, first.sites, problem.effort.part(0.3), already)
    sites = narrowed.open_question

    second = problem.times.cover(minutes)
    have = problem.reached(problem.fixed, minutes)
    program = Program(problem.weight[have >= 2].sum())
    x = program.columns(np.zeros(len(sites)), np.isin(sites, narrowed.chosen))
    program.rows((x, np.ones(len(x))), high=count)
    cover, weight = merge_districts(gains.offers[sites], gains.weight)
    program.at_least(program.covered(x, cover, 0), weight, narrowed.worth)
    for lacking in (1, 2):
        wanting = problem.weight * (have == 2 - lacking)
        program.covered(x, *merge_districts(second[free[sites]], wanting), depth=lacking)
    solution = program.solve(problem.effort)
    best = sites[solution.chosen(x)]
    kept_first = gains.worth(best) >= narrowed.worth * (1 - 1e-11)  # HiGHS has a tolerance
    chosen = free[best if kept_first else narrowed.chosen]

    opened = problem.with_fixed(chosen)
    twice = Coverage(second, problem.weight, opened, np.array([0.0, 0.0, 1.0]))
    chosen = settle(problem, chosen, [Coverage(problem.cover, problem.weight, opened), twice])
    opened = problem.with_fixed(chosen)
    worth = float(problem.weight[problem.reached(opened, minutes) >= 2].sum())
    plan = Plan.solved(opened, worth, solution.bound, solution.proved and kept_first)
    covered = problem.covered_weight(opened)
    if not first.proved and first.bound > covered * (1 + 1e-9):
        # Until the first coverage is proved, nothing is known of the best second one.
        plan.status, plan.bound = "feasible", float(problem.weight.sum())
        plan.notes.append(
            f"First coverage is not proved the best: it may reach {first.bound:,.6g}."
        )
    plan.summary = {
        "backup_minutes": None if np.ndim(minutes) else minutes,
        "share_backup": worth / problem.weight.sum(),
    }
    plan.say_if_short(add - count + len(chosen), add)
    return plan


def answer(told: Telling) -> str:
    share, minutes = percent(told.row["share_backup"]), told.row["backup_minutes"]
    limit = within(minutes) if minutes else told.limit
    return f"{told.plan()} A second station reaches {share} within {limit}."
