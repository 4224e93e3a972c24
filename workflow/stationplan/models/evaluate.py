"""A plan that the user gives, rated as in Donkor (2016).

It is effective if it covers every district that can be covered, and efficient if it has no more
sites than the fewest that do.
"""

from dataclasses import replace

import numpy as np

from stationplan.config.runs import Evaluate
from stationplan.planning.given_plan import given_plan
from stationplan.planning.plan import Plan
from stationplan.planning.question import Question
from stationplan.solvers.covering.set_cover import cover_all

# The fewest sites that cover all is a side question here. An `lscp` run gives it the whole limit.
_SECONDS_FOR_THE_FEWEST = 3


def solve(question: Question, run: Evaluate) -> Plan:
    problem = question.problem
    plan = given_plan(question.evaluator, run)
    sites = plan.sites
    if not run.is_today:
        counting = replace(
            problem,
            cost=np.ones(len(problem.ids)),
            required=np.zeros_like(problem.required),
            solve_limits=problem.solve_limits.at_most(_SECONDS_FOR_THE_FEWEST).unwatched,
        )
        choice = cover_all(counting)
        kept = int(problem.kept.sum())
        fewest = kept + len(choice.sites)
        missed = (problem.reached(~problem.forbidden) > 0) & (problem.reached(sites) == 0)
        # Between an unproved optimum and its bound, nothing can be said.
        unknown = not choice.proved and kept + choice.bound < len(sites) <= fewest
        plan.summary = {
            "effective": not missed.any(),
            "efficient": None if unknown else len(sites) <= fewest,
            "fewest_stations": fewest if choice.proved else None,
        }
    return plan
