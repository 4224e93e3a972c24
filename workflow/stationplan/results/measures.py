"""Computes every measure of a plan from its sites and the matrix, alike for all models."""

from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.places.places import Places
from stationplan.places.zones import Limit
from stationplan.planning.given_plan import keys_of
from stationplan.planning.plan import Plan
from stationplan.planning.question import Question
from stationplan.results.case import Case, Row
from stationplan.results.expected import (
    EXPECTED_COLUMNS,
    GAIN_COLUMNS,
    ROUGH_COLUMNS,
    curve,
    expected_measures,
    overload,
    rough_measures,
    unit_types,
)
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.units import Units
from stationplan.solvers.problem import Problem
from stationplan.travel.points import PointTrips
from stationplan.travel.times import SLACK, time_for_share
from stationplan.words import listed, percent, sentences

SUMMARY_COLUMNS = (
    "run", "model", "centre", "minutes", "add", "status", "stations", "new_stations", "new_sites",
    "cost", "districts", "districts_covered", "districts_uncoverable", "weight", "weight_covered",
    "share_covered", "mean_minutes", "p90_minutes", "max_minutes", "objective", "bound", "gap",
    "variant", "districts_no_route", "closed_sites", "note",
    *EXPECTED_COLUMNS, *GAIN_COLUMNS, *ROUGH_COLUMNS, "share_covered_at_points",
)  # fmt: skip
SITE_COLUMNS = (
    "centre", "minutes", "add", "site_id", "name", "role", "order", "units", "lat", "lon",
    "weight_served", "weight_covered", "weight_only", "variant",
)  # fmt: skip


def finite(value: Any) -> float | None:
    """Return the value as a float, or None if it is None, NaN or infinite."""
    return float(value) if value is not None and np.isfinite(value) else None


def trip_measures(travel: Array, weight: Array, limit: Limit) -> Row:
    """Return the coverage and the travel times, as columns of summary.csv.

    A district with no route counts in the shares and in the 90th percentile, but not in the mean or
    the maximum.

    Args:
        travel: (districts,) the minutes from the nearest open site; infinite for no route.
        weight: (districts,) the demand.
        limit: The standard in minutes: one number, or (districts,).
    """
    covered = travel <= limit + SLACK
    routed = np.isfinite(travel)
    routed_weight = weight[routed].sum()
    return {
        "districts": len(weight),
        "districts_covered": int(covered.sum()),
        "districts_no_route": int((~routed).sum()),
        "weight": float(weight.sum()),
        "weight_covered": float(weight[covered].sum()),
        "share_covered": float(weight[covered].sum() / weight.sum()),
        "mean_minutes": float((weight[routed] * travel[routed]).sum() / routed_weight)
        if routed_weight
        else None,
        "p90_minutes": finite(time_for_share(travel, weight, 0.9)),
        "max_minutes": float(travel[routed].max()) if routed.any() else None,
    }


def measure(
    question: Question,
    plan: Plan,
    places: Places,
    labels: Row,
    arrivals: Arrivals | None,
    points: PointTrips | None,
) -> Case:
    """Measure a plan, and return it as a `Case`.

    Args:
        question: The question that the plan answers.
        plan: The plan's sites and units.
        places: Gives the sites' names and coordinates.
        labels: The columns run, model, centre, minutes, add and variant.
        arrivals: The plan's arrivals, if the city has a forecast.
        points: The trips to single points of demand, if the demand was given as points.
    """
    problem = question.problem
    evaluator = question.evaluator
    units = evaluator.units_of(plan)
    travel_minutes, nearest = problem.times.nearest(plan.sites)
    is_open = np.isin(np.arange(len(problem.ids)), plan.sites)
    # List the new sites in building order, if the plan has one.
    new = [site for site in plan.order if not problem.built[site]]
    new = new or np.flatnonzero(is_open & ~problem.built).tolist()
    coverable = problem.reached(~problem.forbidden) > 0
    # The measures by map times come first.
    summary = labels | trip_measures(travel_minutes, problem.weight, problem.limit)
    summary |= {
        "status": plan.status,
        "stations": len(plan.sites),
        "new_stations": len(new),
        "new_sites": ";".join(problem.ids[new]),
        "closed_sites": ";".join(problem.ids[problem.existing & ~is_open]),
        "cost": float(problem.cost[new].sum()),
        "districts_uncoverable": int((~coverable).sum()),
        "objective": plan.objective,
        "bound": plan.bound,
        "gap": plan.gap,
        "note": sentences(
            *plan.notes,
            _note_of_lost_routes(problem, is_open, nearest),
            overload(evaluator, arrivals) if arrivals else "",
        ),
    }
    summary |= dict.fromkeys((*EXPECTED_COLUMNS, *GAIN_COLUMNS, *ROUGH_COLUMNS))
    summary["share_covered_at_points"] = points and points.share_covered(
        plan.sites, problem.limit, problem.times.turnout
    )
    case = Case(
        summary=summary,
        sites=[],
        open=sorted(plan.sites.tolist()),
        travel_minutes=travel_minutes,
        nearest=nearest,
        coverable=coverable,
        units_in_reach=problem.reached(units.site),
        chance=np.full(len(nearest), np.nan),
        limit=np.broadcast_to(problem.limit, nearest.shape).astype(float),
        as_given=keys_of(units, evaluator),
    )
    # Add the forecast's measures or, if there is no forecast, the uncalibrated estimate.
    if arrivals:
        first_arrival = evaluator.first_arrival(arrivals)
        today = evaluator.first_arrival(evaluator.todays_arrivals)
        chosen_sites = 0 if plan.status == "evaluated" else int(problem.free[new].sum())
        summary |= expected_measures(evaluator, first_arrival)
        summary |= zip(
            GAIN_COLUMNS, evaluator.gain(first_arrival, today, chosen_sites), strict=False
        )
        case.chance = first_arrival.chance
        case.expected_curve = curve(question, arrivals)
    else:
        summary |= rough_measures(evaluator, travel_minutes)
    # The model's own columns overrule the general ones.
    summary |= plan.summary
    if question.unit_type is not None:
        summary["type"] = question.unit_type
    if question.zone_minutes is not None:
        summary["districts_zoned"] = int(np.isfinite(question.zone_minutes).sum())
    stations = np.flatnonzero(problem.existing | (problem.built & is_open))
    case.sites = _site_rows(problem, plan, units, places, case, [*stations, *new])
    return case


def _note_of_lost_routes(problem: Problem, is_open: Array, nearest: Array) -> str:
    """Return a warning if a plan closes the only station with a route to some demand, or ''."""
    if is_open[problem.existing].all() or (nearest >= 0).all():
        return ""
    _, nearest_today = problem.times.nearest(np.flatnonzero(problem.existing))
    loses_its_route = (nearest < 0) & (nearest_today >= 0) & (problem.weight > 0)
    if not loses_its_route.any():
        return ""
    share = problem.weight[loses_its_route].sum() / problem.weight.sum()
    needed = listed(problem.ids[np.unique(nearest_today[loses_its_route])])
    return (
        f"The plan closes {needed}, and then no road leads from any station to {percent(share)} "
        "of demand, as on an island. To keep a station, name it under `require`."
    )


def _site_rows(
    problem: Problem, plan: Plan, units: Units, places: Places, case: Case, sites: list[int]
) -> list[Row]:
    """Return a plan's rows of sites.csv."""

    def weight_by_nearest_site(districts: Array | bool) -> Array:
        return np.bincount(case.nearest + 1, problem.weight * districts, len(problem.ids) + 1)[1:]

    served = weight_by_nearest_site(True)
    covered = weight_by_nearest_site(case.covered)
    covered_by_it_alone = weight_by_nearest_site(problem.reached(plan.sites) == 1)
    order = {site: step for step, site in enumerate(plan.order, 1)}
    role = np.full(len(problem.ids), "closed", dtype=object)
    role[plan.sites] = "existing"
    role[~problem.built] = "new"
    details = places.sites[["name", "lat", "lon"]].to_numpy()
    rows = []
    for site in sites:
        name, lat, lon = details[site]
        row = case.key | {
            "site_id": problem.ids[site],
            "name": name,
            "role": role[site],
            "order": order.get(site),
            "units": int((units.site == site).sum()),
            "lat": finite(np.round(lat, 7)),
            "lon": finite(np.round(lon, 7)),
            "weight_served": served[site],
            "weight_covered": covered[site],
            "weight_only": covered_by_it_alone[site],
        }
        row |= unit_types(units, site)
        row |= {column: values[site] for column, values in plan.by_site.items() if site in values}
        rows.append(row)
    return rows
