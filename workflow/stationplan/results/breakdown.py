"""Breaks each plan's figures down by zone and by group, for zones.csv and groups.csv.

A `Case` is one plan with its measures.
"""

from dataclasses import replace

import numpy as np

from stationplan.arrays import Array
from stationplan.inputs.tables.groups import group_column
from stationplan.places.places import Places
from stationplan.results.case import Case, Row, share_of
from stationplan.results.measures import finite, trip_measures

NO_ZONE = "(no zone)"


def _figures(case: Case, weight: Array) -> Row:
    """Return a plan's measures for a part of the demand, whose `weight` is (districts,)."""
    keys = ("weight", "weight_covered", "share_covered", "share_expected", "mean_minutes")
    if not weight.any():
        return dict.fromkeys(keys) | {"weight": 0.0, "weight_covered": 0.0}
    measures = trip_measures(case.travel_minutes, weight, case.limit)
    measures["share_expected"] = finite(weight @ case.chance / weight.sum())
    return {key: measures[key] for key in keys}


def zone_rows(case: Case, places: Places, standards: dict[str, float]) -> list[Row]:
    """Return a plan's row for each zone. `standards` has the zones' minutes, by name."""
    if "zone" not in places.districts:
        return []
    zones = places.districts["zone"].to_numpy()
    rows = []
    for zone in sorted({*zones, *places.zone_parts}, key=lambda name: (not name, name)):
        inside = zones == zone
        weight = places.weight_in(zone)
        minutes = standards.get(zone) or float(case.summary["minutes"])
        rows.append(
            {"run": case.summary["run"], **case.key, "zone": zone or NO_ZONE}
            | _figures(replace(case, limit=np.full(len(zones), minutes)), weight)
            | {"zone_minutes": minutes, "districts": int(np.sum(inside))}
        )
    return rows


def group_rows(case: Case, places: Places, groups: list[str]) -> list[Row]:
    """Return a plan's row for each group of people, with how far its share is behind everyone's."""
    rows = []
    for group in groups:
        row = {"run": case.summary["run"], **case.key, "group": group}
        row |= _figures(case, places.districts[group_column(group)].to_numpy())
        # Adding 0.0 turns a negative zero into 0.
        behind = round(case.share - (share_of(row) or 0), 12) + 0.0
        rows.append(row | {"share_everyone": case.share, "share_behind": behind})
    return rows
