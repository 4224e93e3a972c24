"""Words for where a place lies: its bearing from the nearest station, and its street."""

import numpy as np
import pandas as pd
import shapely

from stationplan.plane import Plane
from stationplan.results.case import Row
from stationplan.results.outcome import Outcome
from stationplan.roads.network import Network
from stationplan.words import distance

_POINTS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_ON_A_STREET_M = 40
_NEAR_A_STREET_M = 1500


def bearings(outcome: Outcome, places: pd.DataFrame) -> list[tuple[float, str]]:
    """Return each place's km from the nearest station, and words such as 'east of Central'.

    `places` is a frame with the columns lon and lat, in degrees. The list is empty if no station
    has coordinates.
    """
    sites = outcome.places.sites
    stations = sites[sites["existing"] & sites["lon"].notna()]
    if stations.empty or places.empty:
        return []
    from scipy.spatial import KDTree

    plane = Plane(float(stations["lon"].median()), float(stations["lat"].median()))
    xy, station_xy = (plane.metres(at["lon"], at["lat"]) for at in (places, stations))
    _, station = KDTree(station_xy).query(xy)
    nearest = stations.iloc[station]
    east_m, north_m = (xy - station_xy[station]).T
    points = (np.arctan2(east_m, north_m) / (np.pi / 4)).round().astype(int) % len(_POINTS)
    names = nearest["name"].where(nearest["name"] != "", nearest["id"])
    words = (f"{_POINTS[point]} of {name}" for point, name in zip(points, names, strict=True))
    return list(zip(np.hypot(east_m, north_m) / 1000, words, strict=True))


def name_by_nearest_station(outcome: Outcome) -> None:
    """Give a name such as '1.2 km east of Central' to each place that the map leaves nameless.

    This changes `outcome` in memory only, so the CSV files keep their empty names.
    """
    if outcome.places.facts.candidates_spaced:
        _name_candidates(outcome)
    if outcome.places.facts.gridded:
        _name_neighbourhoods(outcome)


def _name_candidates(outcome: Outcome) -> None:
    """Name each candidate that lies on no named street, as in '1.2 km east of Central'."""
    sites = outcome.places.sites
    nameless = sites[~sites["existing"] & (sites["name"] == "")]
    names = [f"{km:.1f} km {words}" for km, words in bearings(outcome, nameless)]
    if not names:
        return
    sites.loc[nameless.index, "name"] = names
    by_id = dict(zip(nameless["id"], names, strict=True))
    for run in outcome.shown:
        tables = (run.tables.get(table, []) for table in ("alternatives", "search_areas"))
        for rows in (*(case.sites for case in run.cases), *tables):
            for row in rows:
                row["name"] = by_id.get(row.get("alternative_id", row["site_id"]), row["name"])


def _name_neighbourhoods(outcome: Outcome) -> None:
    """Name each square that is far from any named place, as in 'the outskirts east of Central'."""
    districts = outcome.places.districts
    nameless = districts[districts["neighbourhood"] == ""]
    centres = pd.DataFrame({axis: nameless[f"geographic_{axis}"] for axis in ("lon", "lat")})
    if names := [f"the outskirts {words}" for _, words in bearings(outcome, centres)]:
        districts.loc[nameless.index, "neighbourhood"] = names


def street_of(network: Network, site: Row) -> str:
    """Return 'on Station Road', or how far the site is from the nearest street that has a name."""
    xy = network.plane.metres([site["lon"]], [site["lat"]])[0]
    near = network.links_within(xy - _NEAR_A_STREET_M, xy + _NEAR_A_STREET_M) & network.mapped
    metres = shapely.distance(network.lines_of(near), shapely.Point(xy))
    names = np.array([network.names[name] for name in network.name[near]], dtype=object)
    is_on_a_street = metres.min(initial=np.inf) <= _ON_A_STREET_M
    to_named = np.where(names != "", metres, np.inf)
    if to_named.min(initial=np.inf) > _NEAR_A_STREET_M:
        return "on an unnamed street" if is_on_a_street else "away from any street"
    name = names[to_named.argmin()]
    if is_on_a_street and to_named.min() <= metres.min() + 1:
        return f"on {name}"
    away = f"{distance(to_named.min())} from {name}"
    return f"on an unnamed street, {away}" if is_on_a_street else away
