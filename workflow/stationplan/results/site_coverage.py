"""Lists what single sites cover, for site_districts.csv and step_gains.csv.

A `Case` is one plan with its measures.
"""

import numpy as np

from stationplan.arrays import Array
from stationplan.results.case import Case, Row
from stationplan.solvers.problem import Problem
from stationplan.words import label_order

SITE_DISTRICT_COLUMNS = (
    "site_id", "name", "role", "units", "districts_covered", "weight_covered", "district_ids",
)  # fmt: skip
STEP_GAIN_COLUMNS = (
    "site_id", "districts_covered", "weight_covered", "chosen", "share_of_districts",
    "share_covered",
)  # fmt: skip


def site_districts(problem: Problem, case: Case, district_ids: Array) -> list[Row]:
    """Return a row for each open site, with every district that the site reaches in time.

    A district that two sites reach is in both rows.
    """
    position = {site_id: site for site, site_id in enumerate(problem.ids)}
    cover = problem.cover
    rows = []
    for row in case.sites:
        if row["role"] == "closed":
            continue
        site = position[row["site_id"]]
        districts = cover.indices[cover.indptr[site] : cover.indptr[site + 1]]
        rows.append(
            {column: row[column] for column in ("site_id", "name", "role", "units")}
            | {
                "districts_covered": len(districts),
                "weight_covered": float(problem.weight[districts].sum()),
                "district_ids": ";".join(sorted(district_ids[districts], key=label_order)),
            }
        )
    return rows


def step_gains(problem: Problem, case: Case, order: list[int]) -> list[Row]:
    """Return what the plan would cover with each candidate as this step's site.

    The rows follow Table 4.12 of Kuma (2016).

    Args:
        problem: Gives the times, the weights and the forbidden sites.
        case: One step of a building order. Its `add` is the number of that step.
        order: The sites that are built up to and including that step. The list is shorter than
            `add` if no site was worth building.
    """
    chosen = order[case.summary["add"] - 1 :]
    earlier = np.setdiff1d(case.open, chosen).astype(int)
    is_covered = problem.reached(earlier) > 0
    districts = is_covered.sum() + problem.cover @ ~is_covered
    weight = problem.weight[is_covered].sum() + problem.cover @ (problem.weight * ~is_covered)
    total = problem.weight.sum()
    return [
        {
            "site_id": problem.ids[site],
            "districts_covered": int(districts[site]),
            "weight_covered": float(weight[site]),
            "chosen": site in chosen,
            "share_of_districts": float(districts[site] / len(is_covered)),
            "share_covered": float(weight[site] / total),
        }
        for site in np.setdiff1d(np.flatnonzero(~problem.forbidden), earlier)
    ]
