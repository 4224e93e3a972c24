"""Works out who gains and who loses by a plan, and by how many minutes, for changes.csv.

A `Case` is one plan with its measures.
"""

import numpy as np
import pandas as pd

from stationplan.places.places import Places
from stationplan.results.case import Case, Row
from stationplan.results.measures import finite
from stationplan.travel.times import SLACK

NOTICED_MINUTES = 0.1  # a smaller change counts as none


def changes(case: Case, today: Case, places: Places) -> list[Row]:
    """Return a row for the demand that loses, and for the demand that gains, by neighbourhood.

    The losing rows come first. Within each half, the largest total change comes first.
    """
    before = today.travel_minutes
    after = case.travel_minutes
    weight = places.districts["weight"].to_numpy()
    with np.errstate(invalid="ignore"):  # infinity minus infinity, where there is no route
        added_minutes = (after - before).round(6)
    # A district that gains or loses its only route has no change in minutes.
    has_both_times = np.isfinite(added_minutes)
    # Make one row for each district whose time changes noticeably, and sum the rows by
    # neighbourhood.
    frame = pd.DataFrame(
        {
            "neighbourhood": places.neighbourhoods,
            "change": np.where(added_minutes > 0, "loses", "gains"),
            "weight": weight,
            "timed": weight * has_both_times,
            "minutes": weight * np.where(has_both_times, added_minutes, 0),
            "largest": np.where(has_both_times, np.abs(added_minutes), np.nan),
            "cover": weight * (case.covered.astype(int) - (before <= case.limit + SLACK)),
        }
    )[(np.abs(added_minutes) >= NOTICED_MINUTES) & (weight > 0)]
    grouped = frame.groupby(["change", "neighbourhood"])
    sums = grouped.sum().assign(largest=grouped["largest"].max()).reset_index()
    # `size` orders the rows. Gaining or losing a route counts as more than any change in minutes.
    sums["size"] = np.where(sums["timed"] < sums["weight"], np.inf, sums["minutes"].abs())
    return [
        {
            "run": case.summary["run"],
            **case.key,
            "neighbourhood": row.neighbourhood,
            "change": row.change,
            "weight": row.weight,
            "mean_change_minutes": row.minutes / row.timed if row.timed else None,
            "max_change_minutes": finite(np.copysign(row.largest, row.minutes)),
            "weight_covered_change": row.cover,
            "weight_route_change": (row.weight - row.timed) * (-1 if row.change == "loses" else 1)
            + 0.0,
        }
        for row in sums.sort_values(["change", "size", "weight"], ascending=False).itertuples()
    ]
