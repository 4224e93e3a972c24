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
    why = np.array([_not_for_the_town(tags) for tags in features["tags"]], dtype=str)
    # A station's other outlines go with it, unless they have a name of their own.
    special = shapely.dwithin(shapes[:, None], shapes[why != ""], 0).any(axis=1) & (
        features["name"] == ""
    )
    if (why != "").any():
        left_out = (
            f"{row.name or row.id} ({reason})"
            for row, reason in zip(features.itertuples(), why, strict=True)
            if reason
        )
        warn.note(
            f"Left out, by their tags on OpenStreetMap: {listed(left_out, 20)}. If such a {word} "
            "serves the town, list it in a `stations` file."
        )
    features = features[(why == "") & ~special]
    shapes = shapes[(why == "") & ~special]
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
            f"OpenStreetMap shows {counted(int(inside.sum()), word)} here, but it may lack some or "
            "show closed or private ones. Check stations_from_osm.csv beside this report, correct "
            "a copy, and give that as `stations: {file: ...}`."
        )
    else:
        warn.note(
            f"{NONE_ON_THE_MAP} {word} in the area, so the study starts from none. If there "
            "are any, list them in a `stations` file."
        )
    if not inside.all():
        outside = [row.name or row.id for row in stations[~inside].itertuples()]
        warn.note(
            f"Just outside the area, and so not counted: {listed(outside)}."
            f" If such a {word} serves the area, list them all in a `stations` file."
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
    apart_m = shapely.distance(network.area, points)
    if not (apart_m > 0).any():
        return stations
    # A station is left out if it is far beyond the area, or is outside it and near none of our
    # roads.
    roads = shapely.STRtree(network.lines[network.stoppable])
    on_roads = np.isin(np.arange(len(xy)), roads.query(points, "dwithin", snap_m)[0])
    away = (apart_m > max(city.area.buffer_km * 1000, snap_m)) | ((apart_m > 0) & ~on_roads)
    if not away.any():
        return stations
    names = [
        f"{site_name({'name': row.name, 'site_id': row.id})} at {metres / 1000:,.0f} km"
        for row, metres in zip(stations.itertuples(), np.ceil(apart_m / 1000) * 1000, strict=True)
    ]
    alone_m = np.minimum(KDTree(xy).query(xy, 2)[0][:, 1], apart_m)
    usual_m = np.quantile(KDTree(xy).query(xy, 2)[0][:, 1], 0.8) if away.sum() > 4 else 0
    stray = away if away.all() else away & (alone_m > max(_STRAY_M, 10 * usual_m))
    is_of_a_region = away.mean() > 0.5 and not away.all()  # which may well have a far island
    if stray.any() and not is_of_a_region:
        raise InputError(
            f"{source.path}: {listed(np.array(names)[stray])} from the area, far from any road of "
            "it and from its other stations. Fix the coordinates, or leave it out with `where`."
        )
    nearest_first = np.flatnonzero(away)[np.argsort(apart_m[away], kind="stable")]
    note = (
        f"{source.path.name}: {counted(int(away.sum()), 'station')} outside the area and its roads "
        f"{by_number(away.sum(), 'was', 'were')} left out: "
        f"{listed(np.array(names)[nearest_first], 30)}."
    )
    if is_of_a_region:
        warn.note(note)
    else:  # a few such rows in a town's own list are as likely mistyped
        warn.alarm(f"{note} If one belongs here, fix its coordinates or widen the `area`.")
    return stations[~away].reset_index(drop=True)
