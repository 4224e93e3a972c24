"""Finds each new site's *search area*: where else the site could be, if the other sites stay.

A *vacancy* is the plan with one new site taken out. It tells what any other place would add
instead. `vacancies.py` defines how much a place must add to count as a replacement.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.config.runs import Run
from stationplan.places.places import Places
from stationplan.planning.plan import Plan
from stationplan.planning.question import Question
from stationplan.results import vacancies
from stationplan.results.case import Case, Row
from stationplan.results.measures import finite
from stationplan.results.search_land import Streets
from stationplan.results.vacancies import Vacancy
from stationplan.solvers.problem import Problem

SEARCH_AREA_COLUMNS = ("site_id", "alternative_id", "lat", "lon", "share_of_gain", "name", "basis")


def has_search_areas(question: Question, run: Run) -> bool:
    """Return whether a run gets search areas.

    It gets none if a site's value depends on more than its position: in a model with one busy share
    or with station sizes, or when the aim is a whole force.
    """
    return not (
        run.assumes_a_busy_share or run.prices_its_stations or question.evaluator.target_force
    )


def search_areas(
    question: Question,
    run: Run,
    variant: dict[str, Any],
    plan: Plan,
    case: Case,
    places: Places,
    streets: Streets | None,
) -> list[Row]:
    """Fill `case.search_areas`, and return the rows of search_areas.csv.

    Args:
        question: The question that the plan answers, with the weights by which its sites were
            chosen.
        run: The run, whose aim another place must meet.
        variant: The plan's value of each swept key, such as `budget` and `share`.
        plan: The solved plan.
        case: The same plan, measured.
        places: Gives the sites' names and coordinates.
        streets: The streets between the candidates, if the candidates were spaced along the roads.
    """
    problem = question.problem
    new = plan.sites[~problem.built[plan.sites]]
    if not len(new):
        return []
    if streets and len(new) > streets.effort.most_sites:
        streets = None
    unused = np.setdiff1d(np.flatnonzero(problem.free & ~problem.built), plan.sites)
    names, lat, lon = (places.sites[column].to_numpy() for column in ("name", "lat", "lon"))
    rows = []
    for vacancy in _vacancies(question, run, variant, plan, new):
        site = vacancy.site
        # List the unused candidates that could replace the site, the best first.
        affordable = _affordable(problem, run, variant, plan, site, unused)
        replacements = affordable[vacancy.can_replace_the_site(vacancy.gains[affordable])]
        share_of_gain = (vacancy.gains[replacements] / vacancy.gains[site]).round(9)
        least = _least_share_of_gain(plan, site, replacements) if plan.trials else None
        for position in np.argsort(-share_of_gain, kind="stable"):
            other = replacements[position]
            rows.append(
                {
                    "site_id": problem.ids[site],
                    "alternative_id": problem.ids[other],
                    "lat": finite(round(lat[other], 7)),
                    "lon": finite(round(lon[other], 7)),
                    "share_of_gain": share_of_gain[position],
                    "name": names[other],
                    "basis": vacancy.basis,
                }
                | ({} if least is None else {"least_share_of_gain": least[position]})
            )
        # Search the streets between the candidates too, to draw the area on a map.
        area: Row = {"basis": vacancy.basis}
        ignores_the_forecast = question.has_forecast and vacancy.basis != "expected"
        if streets and (streets.effort.includes_map_time_plans or not ignores_the_forecast):
            turnout = 0 if problem.times.turnout is None else problem.times.turnout[site]
            area |= streets.land(vacancy, replacements, case.summary["centre"], float(turnout))
        case.search_areas[problem.ids[site]] = area
    return rows


def _vacancies(
    question: Question, run: Run, variant: dict[str, Any], plan: Plan, new: Array
) -> Iterator[Vacancy]:
    """Return the vacancy of each `new` site, measured in the way that suits the run's model."""
    problem = question.problem
    if run.minimises_sites:
        # A site that is an uncoverable district's nearest cannot be replaced.
        if dict(run).get("uncovered") == "nearest":
            allowed = np.flatnonzero(~problem.forbidden)
            is_beyond = problem.reached(allowed) == 0
            new = np.setdiff1d(new, problem.times.nearest(allowed, is_beyond)[1][is_beyond])
        return vacancies.by_complete_cover(problem, plan, new, variant.get("share"))
    if question.has_forecast and (run.needs_forecast or not run.maximises_coverage):
        return vacancies.by_forecast(question, plan, new)
    return vacancies.by_coverage(problem, plan, new)


def _least_share_of_gain(plan: Plan, site: int, others: Array) -> Array:
    """Return the least share of the site's gain that each other site would give.

    The shape is (others,). The least is taken over the assumptions against which a robust plan was
    chosen.
    """
    least = np.full(len(others), np.inf)
    for trial in plan.trials:
        problem = trial.assumption.problem
        uncovered = problem.weight * (problem.reached(plan.sites[plan.sites != site]) == 0)
        own_gain, *gains = problem.cover[[site, *others]] @ uncovered
        if own_gain > 0:
            least = np.minimum(least, np.array(gains) / own_gain)
    return least.round(9)


def _affordable(
    problem: Problem, run: Run, variant: dict[str, Any], plan: Plan, site: int, unused: Array
) -> Array:
    """Return the unused candidates that the plan's budget could pay for instead of `site`."""
    if not run.needs_site_costs:
        return unused
    spent = problem.cost[plan.sites[~problem.kept[plan.sites]]].sum() - problem.cost[site]
    return unused[problem.cost[unused] <= variant["budget"] * (1 + 1e-12) - spent]
