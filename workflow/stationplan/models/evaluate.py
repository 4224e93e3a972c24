"""Rates a plan that the user gives, as in Donkor (2016).

A plan is *effective* if it covers every district that can be covered. It is *efficient* if it has
no more sites than the smallest effective plan.
"""

from dataclasses import replace

import numpy as np

from stationplan.config.runs import Evaluate
from stationplan.planning.given_plan import given_plan
from stationplan.planning.plan import Plan
from stationplan.planning.question import Question
from stationplan.solvers.covering.set_cover import cover_all

# Finding the smallest effective plan is only a side question here, so it gets little time. An
# `lscp` run gives that question the whole time limit.
_SECONDS_FOR_THE_FEWEST = 3


def solve(question: Question, run: Evaluate) -> Plan:
    """Return the plan that the run describes, with its rating."""
    problem = question.problem
    plan = given_plan(question.evaluator, run)
    sites = plan.sites
    if not run.is_today:
        # Find the fewest sites that cover every coverable district, to compare with the plan.
        with_equal_costs = replace(
            problem,
            cost=np.ones(len(problem.ids)),
            required=np.zeros_like(problem.required),
            solve_limits=problem.solve_limits.at_most(_SECONDS_FOR_THE_FEWEST).without_progress,
        )
        choice = cover_all(with_equal_costs)
        kept = int(problem.kept.sum())
        fewest = kept + len(choice.sites)
        missed = (problem.reached(~problem.forbidden) > 0) & (problem.reached(sites) == 0)
        # If the search stopped early, the true minimum lies between its lower bound and `fewest`.
        # Whether a plan with a size in that range is efficient is then unknown.
        unknown = not choice.proved and kept + choice.bound < len(sites) <= fewest
        plan.summary = {
            "effective": not missed.any(),
            "efficient": None if unknown else len(sites) <= fewest,
            "fewest_stations": fewest if choice.proved else None,
        }
    return plan
