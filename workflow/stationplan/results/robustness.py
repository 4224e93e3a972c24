"""Whether a plan holds when traffic is slower or faster."""

import numpy as np

from stationplan.arrays import Array
from stationplan.places.places import Places
from stationplan.planning.plan import Plan
from stationplan.results.case import Row
from stationplan.results.measures import trip_measures
from stationplan.solvers.problem import Problem

_EARTH_M = 6_371_000
_COMPARED = ("share_covered", "mean_minutes", "max_minutes")


def compare(plan: Plan, rivals: dict[float, tuple[Problem, Plan]]) -> list[Row]:
    """Return, for each speed factor, how the plan does beside the best plan for that speed."""
    rows = []
    for factor, (problem, best) in rivals.items():
        of_plan = trip_measures(problem.times.nearest(plan.sites)[0], problem.weight, problem.limit)
        top = trip_measures(problem.times.nearest(best.sites)[0], problem.weight, problem.limit)
        new = best.sites[~problem.existing[best.sites]]
        rows.append(
            {
                "speed_factor": factor,
                "best_status": best.status,
                "best_new_stations": len(new),
                "best_new_sites": ";".join(problem.ids[new]),
                **{
                    f"{whose}_{key}": measures[key]
                    for key in _COMPARED
                    for whose, measures in (("plan", of_plan), ("best", top))
                },
                "share_lost": top["share_covered"] - of_plan["share_covered"],
            }
        )
    return rows


def steady_sites(
    plan: Plan, rivals: dict[float, tuple[Problem, Plan]], places: Places, near_m: float
) -> list[Row]:
    """Return, for each new site, at how many speeds it or a new site near it is chosen."""
    sites = places.sites
    existing = sites["existing"].to_numpy()
    lon, lat = (np.radians(sites[axis].to_numpy()) for axis in ("lon", "lat"))
    choices = [best.sites[~existing[best.sites]] for _, best in rivals.values()]

    def is_near(site: int, others: Array) -> bool:
        east = (lon[others] - lon[site]) * np.cos(lat[site])
        return site in others or bool(
            (_EARTH_M * np.hypot(east, lat[others] - lat[site]) <= near_m).any()
        )

    rows = []
    for site in plan.sites[~existing[plan.sites]]:
        near = sum(is_near(site, chosen) for chosen in choices)
        rows.append(
            {
                "site_id": sites["id"].iloc[site],
                "name": sites["name"].iloc[site],
                "speeds_tried": len(choices),
                "chosen": sum(site in chosen for chosen in choices),
                "chosen_or_near": near,
                "every_time": near == len(choices),
            }
        )
    return rows
