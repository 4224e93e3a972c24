"""Turns a run's keys into the `Question` for each combination of its settings."""

from dataclasses import replace

import numpy as np

from stationplan.arrays import Array
from stationplan.calls.force import type_named
from stationplan.config.runs import Run
from stationplan.config.stage_keys import ForecastKeys, RunKeys
from stationplan.errors import InputError
from stationplan.inputs.tables.filters import loose
from stationplan.places.places import Places
from stationplan.places.zones import limit_of, zone_minutes
from stationplan.planning.evaluator import Evaluator
from stationplan.planning.question import Question
from stationplan.results.targets import ForceTarget
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.units import Units
from stationplan.solvers.problem import Problem
from stationplan.travel.times import Times
from stationplan.words import listed, suggestion


def question_of(
    city: RunKeys,
    run: Run,
    places: Places,
    times: dict[str, Times],
    centre: str,
    minutes: float,
    forecast: Forecast,
) -> Question:
    """Return the question about the whole fleet, for one kind of centre and one standard."""
    ids = places.sites["id"].to_numpy(dtype=object)
    _check_named_sites(run, ids)
    existing = places.sites["existing"].to_numpy()
    forbidden = np.isin(ids, run.forbid)
    kept = existing & ~forbidden & run.keep_existing
    required = np.isin(ids, run.require)
    if run.may_move_stations:
        # A station outside the area must stay. Its own calls lie in no district, so moving it would
        # seem to lose nothing.
        required |= kept & places.outside
    of_zones = zone_minutes(city.zones, places)
    problem = Problem(
        times=times[centre],
        weight=places.districts["weight"].to_numpy(),
        limit=limit_of(of_zones, minutes),
        ids=ids,
        cost=places.sites["cost"].to_numpy(),
        built=existing,
        existing=existing,
        kept=kept,
        required=required,
        forbidden=forbidden,
    )
    today = Units.of_today(places)
    check_dispatch_types(city, today)
    evaluator = Evaluator(problem, forecast, today)
    question = Question(
        problem,
        evaluator,
        minutes,
        of_zones,
        times_by_centre=times,
        other_demand=places.other_demand,
    )
    if not city.advice:
        return question
    prices = city.advice.costs.offered if city.advice.costs else {}
    return replace(question, prices=prices, peak_hours=city.advice.peak_hours)


def aim_of(city: RunKeys, run: Run) -> tuple[str | None, str | None]:
    """Return the unit type and the target that a run plans for.

    An `improve` run that names neither takes them from `advice.options`.
    """
    target = dict(run).get("target")
    options = city.advice.options if city.advice else None
    if run.buys_steps and options and not (run.type or target):
        return options.type, options.target
    return run.type, target


def for_type_or_target(
    question: Question, unit_type: str | None, target: str | None, forces: dict[str, ForceTarget]
) -> Question:
    """Return the question for one type of unit, or with a target as its aim, if either is named."""
    types = question.evaluator.today.types
    if unit_type:
        if loose(unit_type) in map(loose, question.evaluator.forecast.unstationed):
            raise InputError(
                f"`type`: in the log, the units of type '{unit_type}' do not start their trips "
                "from stations, so their arrivals can't be forecast. Choose one of: "
                f"{listed(types)}."
            )
        of_type = question.of_type(type_named(unit_type, types, "`type`"))
        requests = of_type.evaluator.forecast.requests
        if requests and not requests.opens_urgent.any():
            raise InputError(
                f"`type`: no unit of type '{unit_type}' is the first to be sent to an urgent call "
                "of the log, so there is no share to plan for. Choose another type, or widen "
                "`calls.urgent`."
            )
        return of_type
    if not target:
        return question
    if target not in forces:
        fix = suggestion(target, forces) if forces else "Add such a target under `standards`."
        raise InputError(
            f"`target`: the run can't aim at '{target}'. That must be the name of a target under "
            f"`standards` which has `needs` or `crew`, and whose units start from stations. {fix}"
        )
    return question.aimed_at(forces[target].force)


def as_counted(question: Question, run: Run) -> Question:
    """Return the question that the model solves, with equal weights if the run counts districts.

    The run's plans are still measured by demand.
    """
    return question.with_equal_weights() if run.counts_districts else question


def _check_named_sites(run: Run, ids: Array) -> None:
    for key, names in run.named_sites.items():
        if unknown := sorted(set(names) - set(ids)):
            raise InputError(
                f"`{key}` names {listed(unknown)}, which is not a site. "
                f"{suggestion(unknown[0], ids)}"
            )


def check_dispatch_types(city: ForecastKeys, today: Units) -> None:
    """Refuse a type in `dispatch.types` that none of today's units has."""
    if not city.dispatch or city.calls:
        return
    for name in city.dispatch.types:
        if name not in today.types:
            fix = "Give `units` a column `type`."
            if any(today.types):
                fix = suggestion(name, today.types)
            raise InputError(
                f"`dispatch.types` names the type '{name}', but no unit has that type. {fix}"
            )
