"""A plan that the user gives, rated as in Donkor (2016).

It is effective if it covers every district that can be covered, and efficient if it has no more
sites than the fewest that do.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from stationplan.config.runs import Evaluate
from stationplan.errors import InputError
from stationplan.planning.plan import Plan
from stationplan.planning.question import Question
from stationplan.solvers.covering.set_cover import cover_all
from stationplan.words import listed

# The fewest sites that cover all is a side question here. An `lscp` run gives it the whole limit.
_SECONDS_FOR_THE_FEWEST = 3


def solve(question: Question, run: Evaluate) -> Plan:
    problem = question.problem
    opened = np.isin(problem.ids, run.open)
    if (both := opened & problem.forbidden).any():
        raise InputError(f"`open` and `forbid` both name {problem.ids[both][0]}. Keep one.")
    sites = problem.with_fixed(np.flatnonzero(opened))
    plan = Plan(sites, "evaluated")
    if run.more_units:
        counts = Counter(question.evaluator.posts(sites).tolist())
        more = Counter(int(np.flatnonzero(problem.ids == name)[0]) for name in run.more_units)
        if shut := [problem.ids[site] for site in more if site not in counts]:
            raise InputError(
                f"`more_units` names {listed(shut)}, which is not open. Add it to `open`."
            )
        plan.by_site["units"] = dict(counts + more)
    if not run.is_today:
        counting = replace(
            problem,
            cost=np.ones(len(problem.ids)),
            required=np.zeros_like(opened),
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
