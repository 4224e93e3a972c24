"""Finds the district and the zone of each call of a log, and so the standard that applies to it.

An *era* is a part of the log in which no station opened or closed.
"""

from typing import Any

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.calls.history import History
from stationplan.config.stage_keys import ForecastKeys
from stationplan.inputs.log import Log
from stationplan.inputs.shapes import read_shapes
from stationplan.inputs.tables.reader import Reader
from stationplan.places.demand import locate
from stationplan.places.places import Places
from stationplan.places.zones import Limit, limit_at, zones_at


def located_rows(log: Log, places: Places, area: Any) -> pd.DataFrame:
    """Return the log's rows with the columns `era`, `district`, `inside` and `outside`.

    `district` is the nearest district, and `inside` says whether the call lies in that district.
    `outside` marks the calls that lie outside both the districts and the study area.

    Args:
        log: The cleaned log.
        places: The study's districts.
        area: The study area's outline in degrees, or None for a city that supplies its own matrix.
    """
    district, inside = locate(log.rows, places, area)
    # A district may extend beyond the area. With a supplied matrix, the districts are the area.
    outside = ~inside & log.rows["lon"].notna() & (log.rows["outside"] | (area is None))
    era = History.of(log).era(log.rows)
    return log.rows.assign(outside=outside, era=era, district=district, inside=inside)


def with_standards(
    city: ForecastKeys, rows: pd.DataFrame, places: Places, limit: Limit
) -> pd.DataFrame:
    """Return the rows with the columns `zone` and `limit` (the call's standard, in minutes).

    Where the zones have outlines, a call's zone follows from its own coordinates.

    Args:
        city: Gives the zones and their standards.
        rows: The rows that `located_rows` returns.
        places: Gives the districts' zones.
        limit: The standard in minutes: one number, or (districts,).
    """
    district = rows["district"].to_numpy()
    district_limit = limit_at(limit, district)
    if not city.zones:
        return rows.assign(zone="", limit=district_limit)
    zone = np.where(rows["inside"], places.districts["zone"].to_numpy(dtype=object)[district], "")
    if city.zones.file:
        with warn.silenced():  # the job that makes the places warns of the file's faults
            shapes = read_shapes(Reader(None), city.zones, city.zones.column)
        zone = zones_at(rows, shapes, list(city.zones.minutes))
    zone_limit = (
        pd.Series(zone, rows.index).map(city.zones.minutes).astype(float).fillna(city.minutes)
    )
    # A call that lies in no district and no zone gets the standard of the nearest district.
    return rows.assign(
        zone=zone, limit=zone_limit.where(rows["inside"] | (zone != ""), district_limit)
    )
