"""Finds the best plans under other assumptions, for sensitivity.csv and slower.csv.

A *trial* is one assumption with its best plan (see planning/trials.py).
"""

from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.config.city import OWN_DEMAND
from stationplan.config.runs import Run, typed_run
from stationplan.estimation.from_keys import slower_cases
from stationplan.models import solve
from stationplan.models.shared.best_gains import best_with
from stationplan.places.zones import limit_at
from stationplan.planning.greedy import greedy_sites
from stationplan.planning.question import Question
from stationplan.planning.trials import Assumption, AssumptionTrial
from stationplan.results.case import Case
from stationplan.solvers.limits import SolveLimits
from stationplan.travel.times import keep_entries

_MOST_SECONDS = 30  # the time limit for all the trials of one sensitivity.csv
_MOST_SLOWER_SITES = 20  # a plan with more chosen sites gets no rows in slower.csv
# A trip that is longer than this multiple of the standard is hardly ever in time.
_LONGEST_TRIP_MULTIPLE = 1.25


def trials_of_coverage(
    question: Question,
    run: Run,
    variant: dict[str, Any],
    solved: list[AssumptionTrial],
    solve_limits: SolveLimits,
    quick: bool,
) -> list[AssumptionTrial]:
    """Return the plan with the most coverage under each of a run's assumptions.

    Args:
        question: The question of the run's main plan.
        run: A run that maximises coverage, such as `mclp` or `incremental`.
        variant: The main plan's value of each swept key, such as `add` and `budget`.
        solved: The plans of the run's own model, at each speed at which it was solved.
        solve_limits: What is left of the main plan's time limit.
        quick: Whether a short search is enough, as in a large study.
    """
    known = {}
    if not (run.is_stepwise or run.counts_districts):  # its own plans maximise coverage already
        known = {(t.assumption.speed_factor, OWN_DEMAND, t.assumption.centre): t for t in solved}
    solve_limits = solve_limits.at_most(_MOST_SECONDS).without_progress
    assumptions = question.assumptions(run.assumed_speeds)
    trials = []
    for done, assumption in enumerate(assumptions):
        its_limits = solve_limits.time_share(1 / (len(assumptions) - done))
        # Use the run's own plan if there is one. With a budget, solve the model `mclp`. Otherwise
        # find the best sites for the main plan's number of stations.
        if trial := known.get((assumption.speed_factor, assumption.demand, assumption.centre)):
            trials.append(trial)
        elif "budget" in variant:
            problem = replace(assumption.problem, solve_limits=its_limits)
            mclp = typed_run({"model": "mclp", **variant})
            (plan,) = solve(replace(question, problem=problem), mclp, variant)
            trials.append(AssumptionTrial(assumption, plan.sites, plan.status))
        else:
            add = variant.get("add", run.plans_in_a_case)
            trials.append(best_with(assumption, add, its_limits, quick))
    return trials


def trials_of_slow_towns(question: Question, case: Case) -> list[AssumptionTrial]:
    """Return greedy plans for slower real responses, for slower.csv.

    A plan with no new site, or with very many, has no such trials.
    """
    problem = question.problem
    count = int(problem.free[case.open].sum())
    if not 0 < count <= _MOST_SLOWER_SITES:
        return []
    stored = problem.times.stored
    fixed = np.flatnonzero(problem.fixed)
    known_minutes: dict[tuple[int, ...], Array] = {tuple(case.open): case.travel_minutes}
    trials = []
    for factor, real_times in slower_cases(question.evaluator.forecast).items():
        # Real trips take `factor` times as long as usual. Choose as many sites as the plan has,
        # each where it adds most to the chance of being in time.
        assumption = Assumption(
            problem, case.summary["centre"], 1 / factor, OWN_DEMAND, real_times, known_minutes
        )
        longest = _LONGEST_TRIP_MULTIPLE * float(np.max(problem.limit)) / factor
        trip_chances = keep_entries(stored, stored.data <= longest)
        trip_chances.data = real_times.chance(
            trip_chances.data, limit_at(problem.limit, trip_chances.indices)
        )
        chance_before = real_times.chance(assumption.minutes(fixed), problem.limit)
        in_order = greedy_sites(trip_chances, problem.weight, chance_before, problem.free)
        chosen = np.array([site for site, _ in islice(in_order, count)], dtype=int)
        trials.append(AssumptionTrial(assumption, np.append(fixed, chosen), "heuristic"))
    return trials
