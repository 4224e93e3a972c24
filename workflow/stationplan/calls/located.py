"""Where in the study each of a log's calls lies, and so the standard that it is held to."""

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
    """Return the log's rows with era, district (the nearest) and inside (it).

    `area` is the study's outline in degrees, or None for a city that brings its own matrix.
    """
    district, inside = locate(log.rows, places, area)
    # A district may reach beyond the area; with a matrix, the districts are the area.
    outside = ~inside & log.rows["lon"].notna() & (log.rows["outside"] | (area is None))
    era = History.of(log).era(log.rows)
    return log.rows.assign(outside=outside, era=era, district=district, inside=inside)


def with_standards(
    city: ForecastKeys, rows: pd.DataFrame, places: Places, limit: Limit
) -> pd.DataFrame:
    """Return located rows with each call's zone, by its own place, and its standard as `limit`.

    Args:
        city: for its zones.
        rows: as `located_rows` returns them.
        places: for the districts' zones.
        limit: minutes: one number, or (districts,).
    """
    district = rows["district"].to_numpy()
    of_district = limit_at(limit, district)
    if not city.zones:
        return rows.assign(zone="", limit=of_district)
    zone = np.where(rows["inside"], places.districts["zone"].to_numpy(dtype=object)[district], "")
    if city.zones.file:
        with warn.silenced():  # the file's faults are named as the places are made
            shapes = read_shapes(Reader(None), city.zones, city.zones.column)
        zone = zones_at(rows, shapes, list(city.zones.minutes))
    of_zone = pd.Series(zone, rows.index).map(city.zones.minutes).astype(float).fillna(city.minutes)
    # A call that lies nowhere in the study is held to the standard of the nearest district.
    return rows.assign(zone=zone, limit=of_zone.where(rows["inside"] | (zone != ""), of_district))
