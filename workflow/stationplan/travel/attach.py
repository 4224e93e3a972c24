"""Joins a city's sites and districts to its roads, and warns of places that join badly.

A district's *centre* is the point to which trips are timed. A study may use several kinds.

To *snap* a place is to find its nearest point on a road. `Joints` holds those points for all
places.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.stage_keys import PlaceKeys
from stationplan.errors import InputError
from stationplan.places.places import Places
from stationplan.roads.network import Network
from stationplan.travel.graph import Arcs, no_road
from stationplan.travel.idle_ferries import warn_of_idle_ferries
from stationplan.travel.off_road import Joints
from stationplan.travel.plots import Plots
from stationplan.travel.points import POINTS
from stationplan.travel.router import Router
from stationplan.travel.snap import FAR_M, Snaps
from stationplan.words import by_number, counted, listed, percent

_MAJOR_SHARE = 0.02  # a problem that affects this share of the demand gets a major warning


class Attached(NamedTuple):
    """The routers that result from joining a city's places to its roads."""

    router: Router  # to the districts' centres
    to_points: Router | None  # to the single points of demand, if demand came as points
    plots: Plots | None  # the streets between the candidates, if those are spaced


def attach(city: PlaceKeys, places: Places, network: Network) -> Attached:
    """Return the routers between a city's sites and its districts.

    As a side effect, the distance to the road in metres is added to `places`: as the column
    `snap_m` of the sites, and `<centre>_snap_m` of the districts.
    """
    joints = joints_of(city, places, network, with_points=True)
    # The joints are in this order: the sites, the districts' centres, and the points of demand.
    number = np.arange(len(joints.xy))
    is_site = number < len(places.sites)
    is_point = number >= len(number) - len(places.points)
    router, arcs = _router_to_centres(city, places, network, joints.only(~is_point))
    plots = Plots.of(places.plots, network, arcs, router.to_site) if places.plots else None
    if not is_point.any():
        return Attached(router, None, plots)
    # The points get a router of their own, so that they do not enlarge the main graph.
    joints = joints.only(is_site | is_point)
    to_points, _ = joints.router(network, len(places.sites), [POINTS], router.to_site)
    return Attached(router, to_points, plots)


def _router_to_centres(
    city: PlaceKeys, places: Places, network: Network, joints: Joints
) -> tuple[Router, Arcs]:
    """Record each place's distance to the road, check the places, and build the router."""
    sites = places.sites
    districts = places.districts
    snaps = joints.snaps
    sites["snap_m"], *distances = split_nodes(snaps.distance_m.round(1), places, city.centres)
    for centre, distance_m in zip(city.centres, distances, strict=True):
        districts[f"{centre}_snap_m"] = distance_m
    _check_sites(city, places)
    _check_districts(city, places)
    _check_barriers(city, places, snaps)
    if city.speeds.off_road_kmh:
        _check_water(city, places, joints.across_water(network))
    router, arcs = joints.router(network, len(sites), city.centres, city.direction == "to_site")
    centre_nodes = np.concatenate(list(router.centre_nodes.values()))
    _check_islands(city, places, router.graph, router.site_nodes, centre_nodes)
    warn_of_idle_ferries(city, places, network, router)
    return router, arcs


def joints_of(
    city: PlaceKeys, places: Places, network: Network, with_points: bool = False
) -> Joints:
    """Return where the places meet the roads, in the order of `positions`.

    With `with_points`, the single points of demand follow at the end.
    """
    lon, lat = positions(places, city.centres)
    if with_points and len(places.points):
        lon = np.append(lon, places.points["lon"])
        lat = np.append(lat, places.points["lat"])
    is_site = np.arange(len(lon)) < len(places.sites)
    sets_out = ~is_site if city.direction == "to_site" else is_site
    return Joints.of(network, (lon, lat), sets_out, city.roads.max_snap_m, places.backdrop)


def positions(places: Places, centres: Sequence[str]) -> tuple[Array, Array]:
    """Return the longitudes and latitudes of the sites, and then of each kind of centre."""
    lon = np.concatenate([places.sites["lon"], *(places.districts[f"{c}_lon"] for c in centres)])
    lat = np.concatenate([places.sites["lat"], *(places.districts[f"{c}_lat"] for c in centres)])
    return lon, lat


def split_nodes(values: Array, places: Places, centres: Sequence[str]) -> list[Array]:
    """Split `values`, in the order of `positions`, into the sites' part and each centre's part."""
    return np.split(values, len(places.sites) + len(places.districts) * np.arange(len(centres)))


def _check_sites(city: PlaceKeys, places: Places) -> None:
    """Refuse the user's own sites if they lie beyond `max_snap_m`. Warn of other distant sites."""
    sites = places.sites
    limit_m = city.roads.max_snap_m

    def named(rows: Array) -> str:
        return listed(f"{row.id} ({row.snap_m:,.0f} m)" for row in sites[rows].itertuples())

    is_in_more_sites = sites["id"].isin([site.id for site in city.more_sites])
    if (too_far := is_in_more_sites & (sites["snap_m"] > limit_m)).any():
        raise InputError(
            f"`more_sites`: the site {named(too_far)} lies over {limit_m:g} m from any road. "
            "Check that `lat` and `lon` are not swapped, or raise `roads.max_snap_m`."
        )
    for source, from_source in (
        (city.stations, sites["existing"]),
        (city.candidates, ~sites["existing"]),
    ):
        too_far = from_source & (sites["snap_m"] > limit_m)
        if source and source.file and too_far.any():
            raise InputError(
                f"{source.path}: the site {named(too_far)} lies over {limit_m:g} m from any road. "
                "Fix its coordinates, widen the `area`, or raise `roads.max_snap_m`."
            )
    if (far := sites["snap_m"] > min(FAR_M, limit_m)).any():
        warn.note(
            f"These sites are far from a mapped road: {named(far)}. {_sentence_on_the_walk(city)} "
            f"A site over {limit_m:g} m from a road reaches no district. Check the coordinates of "
            "these sites."
        )


def _sentence_on_the_walk(city: PlaceKeys) -> str:
    if kmh := city.speeds.off_road_kmh:
        return f"The walk from the road is timed at {kmh:g} km/h."
    return "The walk from the road is not timed, unless you set `speeds.off_road_kmh`."


def _check_districts(city: PlaceKeys, places: Places) -> None:
    """Warn of district centres that lie far from a road. Refuse a city in which they all do."""
    districts = places.districts
    limit_m = city.roads.max_snap_m
    for centre in city.centres:
        distance_m = districts[f"{centre}_snap_m"]
        if (distance_m > limit_m).all():
            raise InputError(
                f"`districts`: no district lies within {limit_m:g} m of a road. Check their "
                "coordinates, and that the roads cover them, or raise `roads.max_snap_m`."
            )
    # One warning serves all kinds of centre.
    distance_m = districts[[f"{centre}_snap_m" for centre in city.centres]].max(axis=1)
    is_beyond = distance_m > limit_m
    key = "roads.max_snap_m"
    they_count = by_number(is_beyond.sum(), "It counts", "They count")
    for rows, where, effect in (
        (is_beyond, limit_m, f"{they_count} as never reached, unless you raise `{key}`."),
        ((distance_m > FAR_M) & ~is_beyond, FAR_M, _sentence_on_the_walk(city)),
    ):
        if rows.any():
            share = districts["weight"][rows].sum() / districts["weight"].sum()
            # A user who sets an off-road speed expects every village to have a travel time.
            warn.alarm_or_note(
                bool(city.speeds.off_road_kmh) and rows is is_beyond and share >= _MAJOR_SHARE,
                f"In {counted(int(rows.sum()), 'district')} ({percent(share)} of demand), "
                f"{'a' if len(city.centres) > 1 else 'the'} centre lies over "
                f"{where:g} m from a usable road. {effect}",
            )


def _check_water(city: PlaceKeys, places: Places, is_across: Array) -> None:
    """Warn of the districts that have water between their centre and its nearest road."""
    _, districts, *_ = split_nodes(is_across, places, city.centres)
    if districts.any():
        weight = places.districts["weight"]
        share = weight[districts].sum() / weight.sum()
        warn.alarm_or_note(
            share >= _MAJOR_SHARE,
            f"Water lies between {listed(places.districts['id'][districts])} ({percent(share)} of "
            "demand) and the nearest road. The trip to the road is timed as if it crossed dry "
            "land, so check that there is a crossing.",
        )


def _check_barriers(city: PlaceKeys, places: Places, snaps: Snaps) -> None:
    """Warn of sites and districts whose street is cut off by a barrier, or by a low limit."""
    sites = places.sites
    weight = places.districts["weight"]
    # A place is cut off if an obstacle blocks its nearest road. It is also stranded if no open road
    # is near enough to use instead.
    is_cut_off = snaps.hemmed[: len(sites)]
    stranded, stranded_districts, *_ = split_nodes(snaps.stranded, places, city.centres)
    listed_by_user = sites["existing"] | bool(city.candidates and city.candidates.file)
    listed_by_user |= sites["id"].isin([site.id for site in city.more_sites])
    fix = "See the layer closed_roads of plan.gpkg; if the map is wrong, set `roads.vehicle`."
    for rows, effect in (
        (stranded, "so only the roads behind that obstacle can be reached from the site"),
        (is_cut_off & ~stranded, "so trips are timed from the nearest open road"),
    ):
        if (named := sites[rows & listed_by_user])["id"].size:
            is_major = (rows & stranded & sites["existing"]).any()
            warn.alarm_or_note(
                is_major,
                f"A barrier or a low limit cuts off the street of {listed(named['id'], 12)}, "
                f"{effect}. {fix}",
            )
    if stranded_districts.any():
        share = weight[stranded_districts].sum() / weight.sum()
        warn.alarm_or_note(
            share >= _MAJOR_SHARE,
            f"Barriers or low limits keep the vehicle over {FAR_M} m from "
            f"{counted(int(stranded_districts.sum()), 'district')} ({percent(share)} of demand). "
            f"No site outside the barriers reaches that demand. {fix}",
        )


def _check_islands(
    city: PlaceKeys, places: Places, graph: sparse.csr_array, site_nodes: Array, centre_nodes: Array
) -> None:
    """Warn of existing stations that no road joins to any district, as on another island."""
    island = connected_components(graph, directed=False)[1]
    is_joined = np.isin(island[site_nodes], island[centre_nodes[centre_nodes != no_road(graph)]])
    stations = places.sites[places.sites["existing"] & ~is_joined]
    if len(stations):
        names = (row.name or row.id for row in stations.itertuples())
        warn.alarm(
            f"No road joins {counted(len(stations), f'existing {city.terms.station}')} to any "
            f"district: {listed(names, 3)}. The count of {city.terms.stations} still includes the "
            f"{city.terms.stations} that serve nobody. To leave them out, narrow the `area` or "
            "list your own `stations`."
        )
