"""Shows how sensitive a plan is, by comparing it with the best plans under other assumptions.

- sensitivity.csv tries each speed, demand and centre, and compares with the most coverage.
- slower.csv tries slow and scattered real responses, and compares with a greedy choice of sites.
- robustness.csv and robust_sites.csv try the run's `speed_factors`, with the run's own model.
- reliability.csv tries each kind of centre, with the run's own model.

A *trial* is one assumption with its best plan (see planning/trials.py).
"""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from stationplan.arrays import Array
from stationplan.estimation import priors
from stationplan.places.places import Places
from stationplan.planning.trials import AssumptionTrial
from stationplan.results.case import Case, Row
from stationplan.results.measures import trip_measures

SLOWER_COLUMNS = (
    "times_as_long", "share_today", "share", "gain", "best_gain", "holds", "better_sites",
)  # fmt: skip
_EARTH_M = 6_371_000
_COMPARED = ("share_covered", "mean_minutes", "max_minutes")


def sensitivity(sites: Array, trials: list[AssumptionTrial]) -> list[Row]:
    """Return a row for each trial, with the share of the best gain that the plan keeps.

    `sites` is (open,) the numbers of all the plan's open sites.
    """
    rows = []
    for trial in (trial.with_plan_if_better(sites) for trial in trials):
        assumption = trial.assumption
        gain = assumption.gain(sites)
        rows.append(
            {
                "speed_factor": assumption.speed_factor,
                "demand": assumption.demand,
                "centre": assumption.centre,
                "gain": gain,
                "best_gain": trial.best_gain,
                "share_of_best": gain / trial.best_gain if trial.has_a_gain else None,
                "share_before": assumption.share_today,
                "best_status": trial.status,
                "best_new_sites": _best_new_ids(trial),
            }
        )
    return rows


def slower(sites: Array, trials: list[AssumptionTrial]) -> list[Row]:
    """Return a row for each trial of slower responses, which says whether the plan still holds.

    `sites` is (open,) the numbers of all the plan's open sites.
    """
    rows = []
    for trial, row in zip(trials, sensitivity(sites, trials), strict=True):
        holds = row["gain"] >= priors.STILL_HOLDS * row["best_gain"]
        chosen = trial.best[~trial.assumption.problem.fixed[trial.best]]
        rows.append(
            {
                "times_as_long": round(1 / row["speed_factor"]),
                "share_today": row["share_before"],
                "share": trial.assumption.share(sites),
                "gain": row["gain"],
                "best_gain": row["best_gain"],
                "holds": holds,
                "better_sites": "" if holds else ";".join(trial.assumption.problem.ids[chosen]),
            }
        )
    return rows


def robustness(sites: Array, trials: list[AssumptionTrial]) -> list[Row]:
    """Return a row for each speed factor, which compares the plan with the best plan at that speed.

    `sites` is (open,) the numbers of all the plan's open sites.
    """
    rows = []
    for trial in trials:
        assumption = trial.assumption
        problem = assumption.problem
        measures = {
            whose: trip_measures(assumption.minutes(plan), problem.weight, problem.limit)
            for whose, plan in (("plan", sites), ("best", trial.best))
        }
        rows.append(
            {
                "speed_factor": assumption.speed_factor,
                "best_status": trial.status,
                "best_new_stations": len(trial.best_new_sites),
                "best_new_sites": _best_new_ids(trial),
                **{
                    f"{whose}_{key}": measures[whose][key]
                    for key in _COMPARED
                    for whose in measures
                },
                "share_lost": measures["best"]["share_covered"] - measures["plan"]["share_covered"],
            }
        )
    return rows


def robust_sites(
    sites: Array, trials: list[AssumptionTrial], places: Places, near_m: float
) -> list[Row]:
    """Return a row for each new site, which counts the speeds at which the site is chosen.

    Args:
        sites: (open,) the numbers of all the plan's open sites.
        trials: The best plan at each speed.
        places: Gives the sites' names and coordinates.
        near_m: `chosen_or_near` also counts a new site within this many metres.
    """
    table = places.sites
    existing = table["existing"].to_numpy()
    lon, lat = (np.radians(table[axis].to_numpy()) for axis in ("lon", "lat"))
    choices = [trial.best[~existing[trial.best]] for trial in trials]
    votes = _votes(choices)

    def is_near(site: int, others: Array) -> bool:
        east = (lon[others] - lon[site]) * np.cos(lat[site])
        metres = _EARTH_M * np.hypot(east, lat[others] - lat[site])
        return site in others or bool((metres <= near_m).any())

    rows = []
    for site in sites[~existing[sites]]:
        near = sum(is_near(site, chosen) for chosen in choices)
        rows.append(
            {
                "site_id": table["id"].iloc[site],
                "name": table["name"].iloc[site],
                "speeds_tried": len(choices),
                "chosen": votes[site],
                "chosen_or_near": near,
                "every_time": near == len(choices),
            }
        )
    return rows


def reliability(cases: list[Case], site_ids: list[str]) -> list[Row]:
    """Return the rows of reliability.csv, which rate each site as in Kuma (2016).

    A site gets one vote for each kind of centre whose plan opens it. `site_ids` is (sites,) the id
    of every site.
    """
    columns = ("minutes", "add", "variant")
    plans_by_key: dict[tuple[object, ...], list[list[int]]] = {}
    for case in cases:
        plans_by_key.setdefault(tuple(case.summary[c] for c in columns), []).append(case.open)
    centres = len({case.summary["centre"] for case in cases})
    rows = []
    for key, plans in plans_by_key.items():
        votes = _votes(plans)
        rows += [
            {"site_id": site_id, "votes": votes[site], "rating": _rating(votes[site], centres)}
            | dict(zip(columns, key, strict=True))
            for site, site_id in enumerate(site_ids)
        ]
    return rows


def _votes(plans: Iterable[Iterable[int]]) -> Counter[int]:
    """Return how many of the plans open each site."""
    return Counter(int(site) for plan in plans for site in plan)


def _rating(votes: int, centres: int) -> str:
    if votes == centres:
        return "very reliable"
    return "reliable" if 2 * votes > centres else "weak"


def _best_new_ids(trial: AssumptionTrial) -> str:
    """Return the ids of the new sites in a trial's best plan, joined by semicolons."""
    return ";".join(trial.assumption.problem.ids[trial.best_new_sites])
