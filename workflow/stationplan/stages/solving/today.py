"""Computes the results that start from today's fleet: the advice, and today's units of one type."""

import numpy as np

from stationplan.config.runs import ADVICE, CURRENT, BestStep
from stationplan.config.stage_keys import RunKeys
from stationplan.estimation.from_figures import figures
from stationplan.planning.ladder import covered_shares, stations_by_forecast
from stationplan.planning.options import advise
from stationplan.planning.plan import Plan
from stationplan.planning.question import Question
from stationplan.planning.search import Search
from stationplan.results.case import Row, RunResult
from stationplan.results.ladder import SHARES
from stationplan.results.recorder import Recorder
from stationplan.results.search_areas import has_search_areas, search_areas
from stationplan.results.search_land import Streets
from stationplan.stages.solving.questions import for_type_or_target


def add_advice(
    result: RunResult,
    city: RunKeys,
    question: Question,
    recorder: Recorder,
    key: Row,
    streets: Streets | None,
) -> None:
    """Add the stations needed for each share, the ranked options and the best step to `current`."""
    assert city.advice
    # These two tables give ladder.csv its numbers of stations, by map times and by the forecast.
    result.add("greedy", covered_shares(question.problem))
    search = Search(question)
    result.add("rungs", stations_by_forecast(search, SHARES))
    # Rank the single steps, for the unit type or the target that `advice.options` names, if any.
    if wanted := city.advice.options:
        search = Search(for_type_or_target(question, wanted.type, wanted.target, recorder.forces))
    advice = advise(search, counts_turnout=city.measure != "travel")
    result.add("options", advice.options)
    result.facts = advice.facts
    # Compute the forecast's value of each published figure, for comparison.
    if city.known:
        arrivals = question.evaluator.todays_arrivals
        weight = question.problem.weight
        if not arrivals.counts_wait:
            arrivals, weight = arrivals.pooled(weight)  # pooled districts are quicker to evaluate
        result.facts["known"] = figures(city.known, arrivals, weight)
    # Measure the best step like any other plan.
    if advice.plan:
        case = recorder.measured(search.question, advice.plan, _labels(ADVICE, ADVICE, key))
        result.advice = RunResult(ADVICE, ADVICE, [case])
        add_today_of_type(result.advice, search.question, recorder, key)
        step = BestStep(model=ADVICE, name="advice")
        if question.has_forecast and has_search_areas(search.question, step):
            rows = search_areas(
                search.question, step, {}, advice.plan, case, recorder.places, streets
            )
            result.advice.add("search_areas", rows)


def add_today_of_type(result: RunResult, question: Question, recorder: Recorder, key: Row) -> None:
    """For a run that plans one unit type, record today's units of that type for comparison."""
    if question.unit_type is None:
        return
    result.today = result.today or RunResult(CURRENT, "evaluate")
    plan = Plan(np.flatnonzero(question.problem.existing), "evaluated")
    recorder.record(result.today, question, plan, _labels(CURRENT, "evaluate", key))


def _labels(run: str, model: str, key: Row) -> Row:
    return {"run": run, "model": model, **key, "add": None, "variant": ""}
