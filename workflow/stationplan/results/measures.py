"""Every measure of a plan, worked out again from its sites and the matrix, for all models alike."""

from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.places.places import Places
from stationplan.places.zones import Limit
from stationplan.planning.evaluator import gain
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
    units_of,
)
from stationplan.simulation.arrivals import Arrivals
from stationplan.solvers.problem import Plan, Problem
from stationplan.travel.times import SLACK, time_for_share
from stationplan.words import sentences

SUMMARY_COLUMNS = (
    "run", "model", "centre", "minutes", "add", "status", "stations", "new_stations", "new_sites",
    "cost", "districts", "districts_covered", "districts_uncoverable", "weight", "weight_covered",
    "share_covered", "mean_minutes", "p90_minutes", "max_minutes", "objective", "bound", "gap",
    "variant", "districts_no_route", "closed_sites", "note",
    *EXPECTED_COLUMNS, *GAIN_COLUMNS, *ROUGH_COLUMNS,
)  # fmt: skip
SITE_COLUMNS = (
    "centre", "minutes", "add", "site_id", "name", "role", "order", "units", "lat", "lon",
    "weight_served", "weight_covered", "weight_only", "variant",
)  # fmt: skip


def finite(value: Any) -> float | None:
    return float(value) if value is not None and np.isfinite(value) else None


def trip_measures(travel: Array, weight: Array, limit: Limit) -> Row:
    """Return coverage and times. A district with no route counts in shares and in the p90."""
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
    problem: Problem, plan: Plan, places: Places, labels: Row, arrivals: Arrivals | None
) -> Case:
    """Return the case. `labels` holds run, model, centre, minutes, add and variant."""
    travel, nearest = problem.times.nearest(plan.sites)
    is_open = np.isin(np.arange(len(problem.ids)), plan.sites)
    new = np.flatnonzero(is_open & ~problem.built).tolist()
    new = [site for site in plan.order if not problem.built[site]] or new
    coverable = problem.reached(~problem.forbidden) > 0
    expected = dict.fromkeys((*EXPECTED_COLUMNS, *GAIN_COLUMNS, *ROUGH_COLUMNS))
    chance = np.full(len(travel), np.nan)
    notes = plan.notes
    if arrivals:
        chance = arrivals.chance(problem.limit)
        expected |= expected_measures(problem, arrivals, chance)
        chosen = int(problem.free[new].sum()) * (plan.status != "evaluated")
        expected |= zip(GAIN_COLUMNS, gain(problem, arrivals, problem.today, chosen), strict=False)
        notes = [*notes, overload(problem, arrivals)]
    elif problem.rough:
        expected |= rough_measures(problem, travel)
    summary = (
        labels
        | trip_measures(travel, problem.weight, problem.limit)
        | {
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
            "note": sentences(*notes),
        }
        | expected
        | plan.summary
    )
    if problem.elsewhere is not None:
        summary["type"] = problem.todays_units.main_type
    if problem.zone_minutes is not None:
        summary["districts_zoned"] = int(np.isfinite(problem.zone_minutes).sum())
    limit = np.broadcast_to(problem.limit, travel.shape).astype(float)
    case = Case(summary, [], sorted(plan.sites.tolist()), travel, nearest, coverable, chance, limit)
    if arrivals:
        case.expected_curve = curve(problem, arrivals)
    case.sites = _site_rows(
        problem,
        plan,
        places,
        case,
        [*np.flatnonzero(problem.existing | (problem.built & is_open)), *new],
        is_open,
    )
    return case


def _site_rows(
    problem: Problem, plan: Plan, places: Places, case: Case, sites: list[int], is_open: Array
) -> list[Row]:
    weight = problem.weight
    size = len(problem.ids) + 1
    served, covered, only = (
        np.bincount(case.nearest + 1, weight * mask, size)[1:]
        for mask in (True, case.covered, problem.reached(plan.sites) == 1)
    )
    units = units_of(problem, plan)
    order = {site: step for step, site in enumerate(plan.order, 1)}
    names, lat, lon = (places.sites[column].to_numpy() for column in ("name", "lat", "lon"))
    return [
        case.key
        | {
            "site_id": problem.ids[site],
            "name": names[site],
            "role": ("existing" if is_open[site] else "closed") if problem.built[site] else "new",
            "order": order.get(site),
            "units": int((units.site == site).sum()),
            "lat": finite(round(lat[site], 7)),
            "lon": finite(round(lon[site], 7)),
            "weight_served": served[site],
            "weight_covered": covered[site],
            "weight_only": only[site],
        }
        | unit_types(units, site)
        | {column: values[site] for column, values in plan.by_site.items() if site in values}
        for site in sites
    ]
