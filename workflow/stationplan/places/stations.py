"""Finds the existing stations, in the user's list or in OpenStreetMap.

The list may cover a whole region, and its stations in other towns are then left out.
"""

import re

import numpy as np
import pandas as pd
import shapely
from scipy.sparse.csgraph import connected_components

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.city import HEALTH_TAGS
from stationplan.config.stage_keys import LogKeys
from stationplan.errors import InputError
from stationplan.inputs.city_files import CityFiles
from stationplan.inputs.values.coordinates import inner_points
from stationplan.osm.features import STATION_TAGS, read_features
from stationplan.osm.sources import OsmSources
from stationplan.places.named_sites import place_named_sites
from stationplan.roads.network import Network
from stationplan.words import by_number, counted, listed, site_name

SAME_STATION_M = 100  # mapped features that are this near each other may be one station
# a station this far from the area and from all other stations is probably mistyped
_STRAY_M = 50_000
# The values of a station's type that say that it does not answer the town's calls.
_SPECIAL = {
    "airport": "airport|airfield|aerodrome|heliport|arff",
    "works": "concern|works|industrial|plant|company|factory|private|refinery",
    "military": "military",
    "training": "training|school|academy",
    "air rescue": "air_rescue(_service)?|helicopter|air",
}
NONE_ON_THE_MAP = "OpenStreetMap shows no"  # the start of the warning that the map has no station


def osm_stations(
    osm: OsmSources, kind: str, network: Network, buffer_m: float, with_outside: bool = False
) -> pd.DataFrame:
    """Return the stations on the map, as a frame with id, name, lon, lat and cost.

    A station that is mapped both as a point and as buildings counts once.

    Args:
        osm: the map's files.
        kind: the value of `stations.osm`, such as "fire_station".
        network: gives the study area and the projection.
        buffer_m: how far beyond the area to look.
        with_outside: whether to return the stations in that buffer too, or only to warn of them.
    """
    # Read the mapped stations in the area and its buffer.
    wanted = HEALTH_TAGS.get(kind) or [STATION_TAGS[kind]]
    features = read_features(osm.file_with(wanted), wanted)
    word = kind.replace("_", " ")
    shapes = network.plane.flatten(features["shape"].to_numpy())
    near = shapely.dwithin(network.area, shapes, buffer_m)
    features = features[near]
    shapes = shapes[near]
    # Leave out those that do not serve the town, such as an airport's station.
    exclusion = np.array([_not_for_the_town(tags) for tags in features["tags"]], dtype=str)
    # Nameless outlines that touch an excluded station are excluded with it.
    touches_excluded = shapely.dwithin(shapes[:, None], shapes[exclusion != ""], 0).any(axis=1) & (
        features["name"] == ""
    )
    if (exclusion != "").any():
        left_out = (
            f"{row.name or row.id} ({reason})"
            for row, reason in zip(features.itertuples(), exclusion, strict=True)
            if reason
        )
        warn.note(
            "Some sites were left out because of their tags on OpenStreetMap: "
            f"{listed(left_out, 20)}. If such a {word} serves the town, list it in a `stations` "
            "file."
        )
    features = features[(exclusion == "") & ~touches_excluded]
    shapes = shapes[(exclusion == "") & ~touches_excluded]
    # Keep one feature for each station, preferring a feature with a name.
    names = features["name"].to_numpy(dtype=str)
    group = _same_station(shapes, np.char.lower(names))
    named_first = np.argsort(names == "", kind="stable")
    chosen = np.sort(named_first[np.unique(group[named_first], return_index=True)[1]])
    points = inner_points(shapes[chosen])
    lon, lat = network.plane.degrees(shapely.get_coordinates(points)).T
    ids = [f"osm-{key}" for key in features["id"].iloc[chosen]]
    stations = pd.DataFrame({"id": ids, "name": names[chosen], "lon": lon, "lat": lat, "cost": 1.0})
    inside = shapely.intersects(network.area, points) | with_outside
    if inside.any():
        warn.note(
            f"OpenStreetMap shows {counted(int(inside.sum()), word)} here, but it may lack some "
            "or show closed or private ones. Check stations_from_osm.csv beside this report, "
            f"correct a copy, and give that copy as `stations: {{file: ...}}`."
        )
    else:
        warn.note(
            f"{NONE_ON_THE_MAP} {word} in the area, so the study starts with none. If there are "
            "any, list them in a `stations` file."
        )
    if not inside.all():
        outside = [row.name or row.id for row in stations[~inside].itertuples()]
        warn.note(
            f"Some sites lie just outside the area, and so are not counted: {listed(outside)}. If "
            f"such a {word} serves the area, list it with all the others in a `stations` file."
        )
    return stations[inside].copy()


def _not_for_the_town(tags: dict[str, str]) -> str:
    """Return why a station's tags rule it out, or ''."""
    state = (tags.get(key, "no") for key in ("disused", "abandoned", "closed", "ruins"))
    if any(value != "no" for value in state) or tags.get("operational_status") in (
        "closed",
        "non-operational",
    ):
        return "disused"
    keys = ("fire_station:type", "fire_station", "ambulance_station:type", "ambulance_station")
    kinds = [kind.strip().lower() for key in keys if key in tags for kind in tags[key].split(";")]
    for why, words in _SPECIAL.items():
        if kinds and all(re.fullmatch(words, kind) for kind in kinds):
            return why
    if "aeroway" in tags or tags.get("air_rescue_service", "no") != "no":
        return "airport" if tags.get("amenity") == "fire_station" else "air rescue"
    return "training" if tags.get("training", "no") != "no" and not kinds else ""


def _same_station(shapes: Array, names: Array) -> Array:
    """Return a group number that is the same for all the shapes of one station.

    The shape is (shapes,). A nameless building joins its nearest named station, and never merges
    two named stations.
    """
    apart_m = shapely.distance(shapes[:, None], shapes[None, :])
    close = apart_m <= SAME_STATION_M
    named = names != ""
    joins = ~named & (close & named).any(axis=1)
    same = (close & (names[:, None] == names)) | (apart_m == 0)
    same &= ~joins & ~joins[:, None]
    for nameless in np.flatnonzero(joins):
        same[nameless, np.where(named, apart_m[nameless], np.inf).argmin()] = True
    return connected_components(same, directed=False)[1]


def todays_stations(
    city: LogKeys, files: CityFiles, network: Network, osm: OsmSources
) -> pd.DataFrame:
    """Return the stations of a routed city: those of its files, or else those on the map."""
    buffer_m = city.area.buffer_km * 1000
    place_named_sites(files, network, osm, buffer_m)
    if files.stations is not None:
        return _of_the_area(city, files, network)
    if city.stations and city.stations.osm:
        return osm_stations(osm, city.stations.osm, network, buffer_m)
    return pd.DataFrame({"id": [], "name": [], "lon": [], "lat": [], "cost": []})


def _of_the_area(city: LogKeys, files: CityFiles, network: Network) -> pd.DataFrame:
    """Return the listed stations without those of other towns, which a regional list includes."""
    from scipy.spatial import KDTree

    stations = files.stations
    source = city.stations if city.stations and city.stations.file else city.listed_candidates
    assert stations is not None and source
    xy = np.nan_to_num(
        network.plane.metres(stations["lon"], stations["lat"]), posinf=1e9, neginf=-1e9
    )
    points = shapely.points(xy)
    snap_m = city.roads.max_snap_m
    from_area_m = shapely.distance(network.area, points)
    if not (from_area_m > 0).any():
        return stations
    # A station is left out if it is far beyond the area, or is outside it and near none of our
    # roads.
    roads = shapely.STRtree(network.lines[network.stoppable])
    on_roads = np.isin(np.arange(len(xy)), roads.query(points, "dwithin", snap_m)[0])
    is_left_out = (from_area_m > max(city.area.buffer_km * 1000, snap_m)) | (
        (from_area_m > 0) & ~on_roads
    )
    if not is_left_out.any():
        return stations
    names = [
        f"{site_name({'name': row.name, 'site_id': row.id})} at {metres / 1000:,.0f} km"
        for row, metres in zip(
            stations.itertuples(), np.ceil(from_area_m / 1000) * 1000, strict=True
        )
    ]
    # A station that is also far from every other station probably has mistyped coordinates.
    isolation_m = np.minimum(KDTree(xy).query(xy, 2)[0][:, 1], from_area_m)
    usual_spacing_m = (
        np.quantile(KDTree(xy).query(xy, 2)[0][:, 1], 0.8) if is_left_out.sum() > 4 else 0
    )
    is_stray = (
        is_left_out
        if is_left_out.all()
        else is_left_out & (isolation_m > max(_STRAY_M, 10 * usual_spacing_m))
    )
    # A region may really have a far island.
    is_of_a_region = is_left_out.mean() > 0.5 and not is_left_out.all()
    if is_stray.any() and not is_of_a_region:
        raise InputError(
            f"{source.path}: the list has {listed(np.array(names)[is_stray])} from the area, far "
            "from the area's roads and from the other stations. Fix the coordinates, or leave "
            "the row out with `where`."
        )
    nearest_first = np.flatnonzero(is_left_out)[np.argsort(from_area_m[is_left_out], kind="stable")]
    note = (
        f"{source.path.name}: {counted(int(is_left_out.sum()), 'station')} outside the area and "
        f"its roads {by_number(is_left_out.sum(), 'was', 'were')} left out: "
        f"{listed(np.array(names)[nearest_first], 30)}."
    )
    if is_of_a_region:
        warn.note(note)
    else:  # in a town's own list, such rows may be mistyped
        warn.alarm(
            f"{note} If such a station belongs in the study, fix its coordinates or widen the "
            "`area`."
        )
    return stations[~is_left_out].reset_index(drop=True)
