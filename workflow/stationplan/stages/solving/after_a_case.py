"""Adds the further tables that are computed after a plan has been solved and measured."""

from typing import Any, NamedTuple

import numpy as np

from stationplan.config.runs import Run
from stationplan.config.stage_keys import RunKeys
from stationplan.places.places import Places
from stationplan.planning.plan import Plan
from stationplan.planning.question import Question
from stationplan.planning.trials import AssumptionTrial
from stationplan.results import firmness
from stationplan.results.case import RunResult
from stationplan.results.search_areas import has_search_areas, search_areas
from stationplan.results.search_land import Streets
from stationplan.solvers.limits import SolveLimits
from stationplan.stages.solving.other_assumptions import trials_of_coverage, trials_of_slow_towns
from stationplan.stages.solving.questions import as_counted


class Solved(NamedTuple):
    """What is known after one combination of a run's settings has been solved."""

    plan: Plan  # for a building order, the plan of the last step
    variant: dict[str, Any]  # the value of each swept key
    by_speed: list[AssumptionTrial]  # the model's own plan at each speed at which it was solved
    solve_limits: SolveLimits


def add_slower(result: RunResult, city: RunKeys, run: Run, question: Question) -> None:
    """Add slower.csv's rows for the latest plan, if the city has no data on its real times."""
    covers_demand = run.maximises_coverage and not (run.counts_districts or run.spans_assumptions)
    if covers_demand and not (question.has_forecast or city.terms.to_site):
        case = result.cases[-1]
        trials = trials_of_slow_towns(question, case)
        result.add("slower", firmness.slower(np.array(case.open, dtype=int), trials), case.key)


def add_sensitivity(
    result: RunResult, run: Run, question: Question, solved: Solved, is_small: bool
) -> None:
    """Add sensitivity.csv, which tests the main plan under each speed, demand and centre.

    A large study, for which `is_small` is False, gets only a short search for each assumption.
    """
    if not run.maximises_coverage:
        return
    trials = solved.plan.trials or trials_of_coverage(
        question, run, solved.variant, solved.by_speed, solved.solve_limits, quick=not is_small
    )
    result.add("sensitivity", firmness.sensitivity(solved.plan.sites, trials))


def add_search_areas(
    result: RunResult,
    run: Run,
    question: Question,
    solved: Solved,
    places: Places,
    streets: Streets | None,
) -> None:
    """Add search_areas.csv, which says where else each new site of the main plan could be."""
    if has_search_areas(question, run) and not run.is_today:
        counted = as_counted(question, run)
        case = result.cases[-1]
        rows = search_areas(counted, run, solved.variant, solved.plan, case, places, streets)
        result.add("search_areas", rows)
