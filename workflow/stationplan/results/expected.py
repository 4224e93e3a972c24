"""Turns a plan's forecast into measures: the expected share, why calls are late, and workloads.

A *map time* is the time that follows from the roads' speeds, and real times scatter around it. The
*uncalibrated estimate* (`rough` in the code) takes that scatter from other cities' logs.
"""

import numpy as np

from stationplan.arrays import Array
from stationplan.calls.periods import PERIOD_NAMES
from stationplan.estimation.attainment import FirstArrival
from stationplan.estimation.from_keys import slower_cases
from stationplan.estimation.intervals import share_interval
from stationplan.estimation.priors import SLOWER_FACTORS
from stationplan.places.zones import limit_of
from stationplan.planning.evaluator import Evaluator
from stationplan.planning.question import Question
from stationplan.results.case import Row
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.distribution import TimeDistribution
from stationplan.simulation.units import Units
from stationplan.travel.times import SLACK
from stationplan.words import amount, counted, listed

EXPECTED_COLUMNS = ("share_expected", "share_expected_low", "share_expected_high", "p90_expected")
ROUGH_COLUMNS = ("share_rough", "share_rough_low", "share_rough_high")
SLOWER_COLUMNS = tuple(f"share_rough_{factor}x" for factor in SLOWER_FACTORS)
GAIN_COLUMNS = ("gain_expected", "gain_expected_low", "gain_expected_high", "mean_expected")
# The multiples of the standard at which `curve` gives the expected share.
_CURVE_MULTIPLES = np.array([0.25, 0.5, 0.625, 0.75, 0.875, 1, 1.125, 1.25, 1.5, 2, 2.5, 3.5])
_ALWAYS_BUSY = 0.98  # a unit that is busy for more of its time is reported as overloaded


def unit_types(units: Units, site: int) -> Row:
    """Return the column that lists a site's units, in a fleet that has types."""
    return {"unit_types": ";".join(units.type[units.site == site])} if units.main_type else {}


def expected_measures(evaluator: Evaluator, first_arrival: FirstArrival) -> Row:
    """Return the forecast's columns of summary.csv.

    `first_arrival` holds the first unit's chance of being in time in each district. Its `part` is
    (districts,) each district's share of the demand, so `first.part @ x` is the mean of x over the
    demand.

    The late share is split into three causes that add up to it:

    - far: the call would be late with a free unit, and the map time exceeds the standard;
    - slow: the call would be late with a free unit, though the map time is within the standard;
    - busy: the further share that is late because the nearest unit is not always free.
    """
    arrivals = first_arrival.arrivals
    low, high = share_interval(first_arrival)
    if_never_busy = evaluator.chance(arrivals.nearest_minutes)
    too_far = arrivals.nearest_minutes > first_arrival.limit + SLACK
    measures = {
        "share_expected": first_arrival.share,
        "share_expected_low": low,
        "share_expected_high": high,
        "p90_expected": arrivals.time_for_share(first_arrival.part, 0.9),
        "mean_expected": arrivals.mean_minutes(first_arrival.part),
        "share_late_far": float(first_arrival.part @ ((1 - if_never_busy) * too_far)),
        "share_late_slow": float(first_arrival.part @ ((1 - if_never_busy) * ~too_far)),
    }
    if arrivals.dispatched:
        measures["share_late_busy"] = float(
            first_arrival.part @ (if_never_busy - first_arrival.chance)
        )
        measures["share_from_nearest"] = float(first_arrival.part @ arrivals.from_nearest())
        measures |= _waits(first_arrival)
        # A queue that grows without end has no mean wait.
        if _load_exceeds_the_fleet(evaluator, arrivals):
            measures["mean_wait"] = None
    if len(to_hospital := arrivals.minutes_to_hospital()) and not _load_exceeds_the_fleet(
        evaluator, arrivals
    ):
        measures["mean_to_hospital"] = float(to_hospital.mean())
        measures["p90_to_hospital"] = float(np.quantile(to_hospital, 0.9))
    return measures


def _waits(first_arrival: FirstArrival) -> Row:
    """Return the share of calls that wait, their mean wait, and the share in time with waits."""
    arrivals = first_arrival.arrivals
    assert arrivals.dispatched
    waiting = arrivals.waiting
    waits = arrivals.dispatched.wait_minutes
    return {
        "share_waiting": float(first_arrival.part[waiting.district] @ waiting.chance),
        "mean_wait": float(waits.mean()) if len(waits) else None,
        "share_with_wait": arrivals.with_waits().share(first_arrival.weight, first_arrival.limit),
    }


def rough_measures(evaluator: Evaluator, map_minutes: Array) -> Row:
    """Return the uncalibrated estimate's columns of summary.csv.

    `map_minutes` is (districts,) the map time from each district's nearest station.
    """
    problem = evaluator.problem
    demand_share = problem.weight / problem.weight.sum()
    rough = evaluator.forecast

    def share(distribution: TimeDistribution) -> float:
        return float(demand_share @ distribution.chance(map_minutes, problem.limit))

    # The first share is the estimate. The alternative distributions give its range.
    shares = [share(each) for each in (rough.distribution, *rough.distribution.alternatives)]
    measures = dict(zip(ROUGH_COLUMNS, (shares[0], min(shares), max(shares)), strict=True))
    slower = map(share, slower_cases(rough).values())
    return measures | dict(zip(SLOWER_COLUMNS, slower, strict=True))


def periods(evaluator: Evaluator) -> list[Row]:
    """Return a row of periods.csv for each period of the day in today's forecast."""
    forecast = evaluator.forecast
    problem = evaluator.problem
    if not forecast.periods:
        return []
    by_period = forecast.by_period(evaluator.todays_arrivals.order, forecast.periods)
    return [
        {
            "hours": PERIOD_NAMES[number],
            "share_of_calls": period.share,
            "share_expected": by_period[number].share(problem.weight, problem.limit),
            "mean_expected": by_period[number].mean_minutes(problem.weight),
            "speed_factor": 1 / period.pace,
            "extra_minutes": period.extra_minutes,
        }
        for number, period in forecast.periods.items()
    ]


def curve(question: Question, arrivals: Arrivals) -> list[list[float]]:
    """Return pairs of a multiple of the standard and the expected share, for the report."""
    points = []
    for multiple in _CURVE_MULTIPLES:
        limit = limit_of(question.zone_minutes, multiple * question.minutes)
        points.append([float(multiple), arrivals.share(question.problem.weight, limit)])
    return points


def workload(question: Question, arrivals: Arrivals, units: Units) -> list[Row]:
    """Return a row of workload.csv for each open site."""
    dispatched = arrivals.dispatched
    assert dispatched
    problem = question.problem
    unit_sites = arrivals.order.posts
    # A district's first-due site is its nearest station. The site numbers are shifted by 1 for
    # counting, since -1 means that no station has a route.
    first_due = arrivals.order.site[:, 0] + 1
    size = len(problem.ids) + 1
    first_due_weight = np.bincount(first_due, problem.weight, size)[1:]
    answered_by_nearest = np.bincount(first_due, problem.weight * arrivals.from_nearest(), size)[1:]
    return [
        {
            "site_id": problem.ids[site],
            "units": int((unit_sites == site).sum()),
            "calls_per_day": float(dispatched.calls_per_day[unit_sites == site].sum()),
            "busy_share": float(dispatched.busy_share[unit_sites == site].mean()),
            "first_due_share": float(answered_by_nearest[site] / first_due_weight[site])
            if first_due_weight[site]
            else None,
        }
        | unit_types(units, site)
        for site in np.unique(unit_sites)
    ]


def _load_exceeds_the_fleet(evaluator: Evaluator, arrivals: Arrivals) -> bool:
    """Return whether the calls are full-time work for at least as many units as the fleet has."""
    requests = evaluator.forecast.requests
    return bool(requests and requests.load >= len(arrivals.order.posts) * (1 - 1e-3))


def overload(evaluator: Evaluator, arrivals: Arrivals) -> str:
    """Return a warning if the units cannot carry their workload, or else ''."""
    requests = evaluator.forecast.requests
    unit_sites = arrivals.order.posts
    if not requests or not arrivals.dispatched or not len(unit_sites):
        return ""
    if _load_exceeds_the_fleet(evaluator, arrivals):
        effect = "many calls are lost" if requests.lost else "the queue of calls grows without end"
        return (
            "The fleet can't carry the load: the calls are full-time work for "
            f"{amount(requests.load)} units, and the fleet has {counted(len(unit_sites), 'unit')}, "
            f"so {effect}."
        )
    overloaded_sites = np.unique(unit_sites[arrivals.dispatched.busy_share > _ALWAYS_BUSY])
    if len(overloaded_sites):
        return (
            f"The units at {listed(evaluator.problem.ids[overloaded_sites])} can't carry their "
            "load: they are busy nearly all the time."
        )
    return ""
