"""Turns a city's demand into weighted points, whether it comes from a file or from the map.

To "smooth" demand is to spread each point's weight over the streets near it. For that purpose, and
where streets are themselves the demand, the streets are cut into short pieces with one point each.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from stationplan import warn
from stationplan.config.city import Demand
from stationplan.config.stage_keys import PlaceKeys
from stationplan.errors import InputError
from stationplan.inputs.city_files import CityFiles
from stationplan.inputs.incidents import SHORT_LIST, SMOOTH_M
from stationplan.osm.sources import OsmSources
from stationplan.places.demand import assign, building_demand, road_demand
from stationplan.places.named_counts import placed_by_name
from stationplan.places.place_names import MapNames
from stationplan.places.spreading import spread_along_roads, spread_evenly
from stationplan.places.street_weights import built_up, smoothed
from stationplan.plane import buffered
from stationplan.roads.network import Network
from stationplan.words import amount, by_number

ROAD_KM = "km of road"
BUILT_UP_KM = "km of built-up street"
OSM_UNITS = {"buildings": "buildings", "roads": ROAD_KM, "built_up": BUILT_UP_KM}
_NAMED_PLACE_M = 1000  # the radius over which the count of a named place is spread by default


class Points(NamedTuple):
    demand: pd.DataFrame | None  # None where the districts have their own weights
    matches: list[dict[str, Any]]  # how place names matched: the rows of demand_places.csv
    # Incidents, calls or buildings at their own places, before any smoothing. This field is None
    # if the demand came as areas, as a raster, as the names of places, or as streets.
    single_points: pd.DataFrame | None = None


def demand_points(
    city: PlaceKeys, files: CityFiles, network: Network, osm: OsmSources, unit: str
) -> Points:
    """Return the demand of a city that has roads. `unit` is what it counts, such as "people"."""
    grid_m = city.districts.grid_m if city.districts else None
    # The pieces of street are a fifth of a grid square long, but from 5 to 25 m.
    piece_length_m = min(25, max((grid_m or 250) / 5, 5))
    area = shapely.from_wkb(network.area_wkb)
    demand = files.demand
    # Demand from the map is its buildings or its streets.
    if city.demand and city.demand.osm == "buildings":
        buildings = building_demand(osm.file_with(["building"]))
        return Points(buildings, [], buildings)
    if unit == ROAD_KM:
        return Points(road_demand(network, piece_length_m), [])
    if unit == BUILT_UP_KM:
        return Points(built_up(road_demand(network, piece_length_m), network.plane), [])
    # With no key `demand`, the demand is the log's calls, or else the districts' own weights.
    if demand is None or not city.demand:
        return Points(demand, [], demand)
    # Demand that is given by areas is spread along each area's streets.
    if "outline" in demand:
        if city.demand.smooth_m:
            warn.note(
                "`demand.smooth_m` is not used, because the demand is given by areas. Each "
                "area's demand is spread along that area's own streets."
            )
        area_with_roads = buffered(area, city.area.buffer_km * 1000) if city.area.given else area
        return Points(spread_along_roads(demand, network, piece_length_m, area_with_roads), [])
    if demand.attrs.get("windowed") and grid_m:  # only a part of a large raster was read
        return Points(demand[shapely.intersects_xy(area, demand["lon"], demand["lat"])].copy(), [])

    # What remains is points, raster cells or place names. Locate the names, and then smooth.
    matches: list[dict[str, Any]] = []
    single_points = None if city.demand.raster or city.demand.is_by_place_name else demand
    smooth_m = city.demand.smooth_m
    if city.demand.is_by_place_name:
        names = MapNames(osm.main_file, area)
        demand, matches = placed_by_name(demand, city.demand, names, files.districts)
        smooth_m = _NAMED_PLACE_M if smooth_m is None else smooth_m

    def are_in_the_study(points: pd.DataFrame) -> Any:
        if files.districts is None:
            return shapely.intersects_xy(area, points["lon"], points["lat"])
        return assign(points, files.districts, area) >= 0

    inside = are_in_the_study(demand)
    if smooth_m:
        # Demand is not spread across the study's edge, so the study's total stays the same.
        streets = road_demand(network, piece_length_m)
        streets = streets[are_in_the_study(streets)]
        if "in_district" in demand and not city.demand.smooth_m:
            inside &= demand["in_district"].isna().to_numpy()  # a district keeps its own count
        if inside.any():
            spread = smoothed(demand[inside], streets, network.plane, smooth_m)
            demand = pd.concat([spread, demand[~inside]], ignore_index=True)
    elif smooth_m is None and unit == "incidents":
        districts = np.inf if files.districts is None else len(files.districts)
        _warn_of_a_short_list(demand["weight"][inside].sum(), districts, city.demand.path.name)
    return Points(demand, matches, single_points)


def points_for_a_matrix(
    key: str, source: Demand | None, demand: pd.DataFrame, districts: pd.DataFrame
) -> Points:
    """Return the demand of a city that has its own matrix, and so no map.

    Args:
        key: the key of the city file that gives this demand, for messages.
        source: that key's value, or None for the calls of a log.
        demand: the frame that was read from its file.
        districts: the study's districts, whose lon and lat may be NaN.
    """
    if source and source.smooth_m:
        raise InputError(
            f"`{key}`: `smooth_m` needs the map's streets, and with `travel_times` there is no "
            "map. Remove `smooth_m`."
        )
    is_by_name = source and source.is_by_place_name
    if districts["lon"].isna().any() and (not is_by_name or demand["lon"].notna().any()):
        raise InputError(
            f"`{key}` needs a `districts` file with coordinates. Add one, or give each district "
            "its count in a column of the districts' file."
        )
    if source and is_by_name:
        return Points(*placed_by_name(demand, source, None, districts))
    return Points(spread_evenly(demand) if "outline" in demand else demand, [])


def _warn_of_a_short_list(incidents: float, districts: float, file: str) -> None:
    # With only a few large districts, even a short list gives each district enough incidents.
    if 0 < incidents < min(SHORT_LIST, 5 * districts):
        warn.alarm_or_note(
            incidents < SHORT_LIST / 2,
            f"{file} has only {amount(incidents)} {by_number(incidents, 'incident', 'incidents')} "
            "in the study, and each counts at its own place. With so few, the choice of new "
            "sites depends on where those incidents happened to occur. Add `smooth_m: "
            f"{SMOOTH_M}` to `demand`, which spreads each incident over the streets near it.",
        )
