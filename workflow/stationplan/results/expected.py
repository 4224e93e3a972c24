"""A plan's forecast as measures: the expected share, why calls are late, and stations' work."""

import numpy as np

from stationplan.arrays import Array
from stationplan.estimation.intervals import share_interval
from stationplan.estimation.periods import NAMES
from stationplan.places.zones import limit_of
from stationplan.results.case import Row
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.reference import Reference
from stationplan.simulation.units import Units
from stationplan.solvers.problem import Plan, Problem
from stationplan.travel.times import SLACK
from stationplan.words import amount, counted, listed

EXPECTED_COLUMNS = ("share_expected", "share_expected_low", "share_expected_high", "p90_expected")
ROUGH_COLUMNS = ("share_rough", "share_rough_low", "share_rough_high")
GAIN_COLUMNS = ("gain_expected", "gain_expected_low", "gain_expected_high", "mean_expected")
_CURVE = np.array([0.25, 0.5, 0.625, 0.75, 0.875, 1, 1.125, 1.25, 1.5, 2, 2.5, 3.5])  # standards
_ALWAYS_BUSY = 0.98


def units_of(problem: Problem, plan: Plan) -> Units:
    if plan.units:
        return plan.units
    sites = np.sort(plan.sites)
    counts = plan.by_site.get("units")
    posts = np.repeat(sites, [counts[site] for site in sites]) if counts else problem.posts(sites)
    return Units.at(posts, problem.todays_units)


def unit_types(units: Units, site: int) -> Row:
    """Return the column that lists a site's units, in a fleet that has types."""
    return {"unit_types": ";".join(units.type[units.site == site])} if units.main_type else {}


def expected_measures(problem: Problem, arrivals: Arrivals, chance: Array) -> Row:
    """Return the summary's columns. The three causes of lateness add up to all that is late."""
    assert problem.forecast
    weight = problem.weight / problem.weight.sum()
    limit = problem.limit
    low, high = share_interval(problem.forecast, arrivals, problem.weight, limit)
    nearest = arrivals.ranking.minutes[:, 0]
    from_home = problem.chance(nearest)
    too_far = nearest > limit + SLACK
    found = {
        "share_expected": float(problem.weight @ chance / problem.weight.sum()),
        "share_expected_low": low,
        "share_expected_high": high,
        "p90_expected": arrivals.time_for_share(weight, 0.9),
        "mean_expected": arrivals.mean_minutes(weight),
        "share_late_far": float(weight @ ((1 - from_home) * too_far)),
        "share_late_slow": float(weight @ ((1 - from_home) * ~too_far)),
    }
    if arrivals.dispatched:
        found["share_late_busy"] = float(weight @ (from_home - chance))
        found["share_from_nearest"] = float(weight @ arrivals.from_nearest())
    return found


def rough_measures(problem: Problem, travel: Array) -> Row:
    """Return the summary's columns, given each district's time from its nearest station."""
    assert problem.rough
    spread = problem.rough.spread
    weight = problem.weight / problem.weight.sum()
    assert isinstance(spread, Reference)
    shares = [
        float(weight @ each.chance(travel, problem.limit)) for each in (spread, *spread.guesses)
    ]
    return dict(zip(ROUGH_COLUMNS, (shares[0], min(shares), max(shares)), strict=True))


def periods(problem: Problem, arrivals: Arrivals) -> list[Row]:
    """Return a row for each period of the day that the forecast tells apart."""
    assert problem.forecast
    terms = problem.forecast.periods
    return [
        {
            "hours": NAMES[number],
            "share_of_calls": terms[number].share,
            "share_expected": problem.share(in_period),
            "mean_expected": in_period.mean_minutes(problem.weight),
            "speed_factor": 1 / terms[number].pace,
            "extra_minutes": terms[number].extra_minutes,
        }
        for number, in_period in problem.forecast.by_period(arrivals.ranking, terms).items()
    ]


def curve(problem: Problem, arrivals: Arrivals) -> list[list[float]]:
    """Return the expected share at some other standards, for the report's what-if."""
    limits = (limit_of(problem.zone_minutes, times * problem.minutes) for times in _CURVE)
    shares = (arrivals.share(problem.weight, limit) for limit in limits)
    return [[float(times), share] for times, share in zip(_CURVE, shares, strict=True)]


def workload(problem: Problem, arrivals: Arrivals, units: Units) -> list[Row]:
    """Return a row for each open site."""
    assert arrivals.dispatched
    posts = arrivals.ranking.posts
    dispatched = arrivals.dispatched
    size = len(problem.ids) + 1
    nearest = arrivals.ranking.site[:, 0] + 1
    due, answered = (
        np.bincount(nearest, problem.weight * chance, size)[1:]
        for chance in (1, arrivals.from_nearest())
    )
    return [
        {
            "site_id": problem.ids[site],
            "units": int((posts == site).sum()),
            "calls_per_day": float(dispatched.calls_per_day[posts == site].sum()),
            "busy_share": float(dispatched.busy_share[posts == site].mean()),
            "first_due_share": float(answered[site] / due[site]) if due[site] else None,
        }
        | unit_types(units, site)
        for site in np.unique(posts)
    ]


def overload(problem: Problem, arrivals: Arrivals) -> str:
    """Return what to say of a load that the units can't carry, or ''."""
    crews = problem.forecast and problem.forecast.crews
    posts = arrivals.ranking.posts
    if not crews or not arrivals.dispatched or not len(posts):
        return ""
    effect = "many calls are lost" if crews.lost else "the queue of calls grows without end"
    if crews.load >= len(posts) * (1 - 1e-3):
        return (
            f"The fleet can't carry the load: the calls are full-time work for "
            f"{amount(crews.load)} units, and it has {counted(len(posts), 'unit')}, so {effect}."
        )
    if len(swamped := np.unique(posts[arrivals.dispatched.busy_share > _ALWAYS_BUSY])):
        return f"The units at {listed(problem.ids[swamped])} can't carry their load."
    return ""
