"""One trip, street by street, so that a user can check its time on a map.

In a table's header, a leading '#' marks a column of numbers.
"""

from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from stationplan.config.city import City
from stationplan.errors import InputError
from stationplan.places.places import Places
from stationplan.roads.network import CLASSES
from stationplan.text_table import table_lines
from stationplan.travel.routes import RoadGraph, Route
from stationplan.words import counted, listed, site_name


class _End(NamedTuple):
    """One end of the trip. `snap_m` is its distance from the road, in metres."""

    title: str
    lat: float
    lon: float
    snap_m: float

    @classmethod
    def of(cls, place: Any, prefix: str) -> "_End":
        title = site_name({"name": place["name"], "site_id": place["id"]})
        return cls(title, place[f"{prefix}lat"], place[f"{prefix}lon"], place[f"{prefix}snap_m"])


def describe_route(
    city: City,
    places: Places,
    roads: RoadGraph,
    site: int,
    district: int,
    centre: str,
    width: int | None = None,
) -> list[str]:
    """Return the lines that `stationplan route` prints.

    An InputError is raised if there is no route.

    Args:
        city: The city file.
        places: The city's sites and districts.
        roads: The graph on which routes are traced.
        site: The position of the site in `places.sites`.
        district: The position of the district in `places.districts`.
        centre: The kind of district centre, such as 'geographic'.
        width: The width of the terminal, in characters, or None for no limit.
    """
    at_site = _End.of(places.sites.iloc[site], "")
    at_district = _End.of(places.districts.iloc[district], f"{centre}_")
    ends = [at_district, at_site] if roads.to_site else [at_site, at_district]
    trip = city.terms.trip(at_site.title, at_district.title)
    (route,) = roads.routes(site, [district], centre)
    if route is None:
        raise InputError(f"there is no route {trip}. {_why_no_route(city, ends)}")

    lines = [f"The {'shortest' if roads.clock.curve else 'quickest'} route {trip}, by map times"]
    for word, end in zip(("Start", "End"), ends, strict=True):
        lines.append(f"{word}: {end.title} at {end.lat:.5f}, {end.lon:.5f}")
        if end.snap_m >= 1 and not route.off_road_m:
            lines[-1] += f"; the {end.snap_m:,.0f} m to the road are not timed"
    header = ["Street", "Class", "#km", "#km/h", "#Minutes"]
    lines += ["", *table_lines(header, _rows(roads, route), width), ""]
    if places.turnout is not None:
        lines.append(
            f"Turnout adds {places.turnout[site]:.2f} minutes to this total, so the results give "
            f"{route.minutes + places.turnout[site]:.2f}."
        )
    if city.roads.closed:
        closures = listed(closure.label for closure in city.roads.closed)
        lines.append(f"The route avoids the roads that are closed by {closures}.")
    return [*lines, f"Total: {route.minutes:.2f} minutes, {route.km:.1f} km"]


def _why_no_route(city: City, ends: list[_End]) -> str:
    for end in ends:
        if end.snap_m > city.roads.max_snap_m:
            return (
                f"{end.title} lies {end.snap_m:,.0f} m from the nearest road. Check its "
                "coordinates, or raise `roads.max_snap_m`."
            )
    return (
        "Water, a barrier, a closed road or a gap in the map lies between them. The layer `roads` "
        "of plan.gpkg shows the roads that are used."
    )


def _rows(roads: RoadGraph, route: Route) -> list[list[str]]:
    """Return a row for each stretch of one street and speed, and one for each kind of delay."""
    network = roads.network
    clock = roads.clock

    def street(arc: int) -> tuple[str, str, float]:
        link = roads.arcs.link[arc]
        name = network.names[network.name[link]] or "(no name)"
        kind = str(CLASSES[network.kind[link]])
        kind += ", planned" * bool(network.planned[link])
        kind += ", not public" * bool(network.restricted[link])
        return name, kind, 0 if clock.curve else round(roads.kmh[arc])

    rows = []
    for (name, kind, kmh), stretch in groupby(route.arcs.tolist(), street):
        arcs = list(stretch)
        km = roads.length_m[arcs] / 1000
        timing = ["", ""]
        if not clock.curve:
            timing = [f"{kmh:.0f}", f"{(60 * km / roads.kmh[arcs]).sum():.2f}"]
        rows.append([name, kind, f"{km.sum():.2f}", *timing])

    if clock.off_road_kmh:
        at_the_start, at_the_end = (_off_road(m, clock.off_road_kmh) for m in route.off_road_m)
        rows = [*at_the_start, *rows, *at_the_end]

    heads = roads.arcs.head[route.arcs]
    signals = int(np.sum(network.signal[heads[heads < len(network.signal)]]))
    if clock.curve:
        minutes = route.minutes - clock.delay_seconds / 60
        rows.append([f"That distance, by the curve '{clock.curve}'", "", "", "", f"{minutes:.2f}"])
    elif signals and clock.signal_seconds:
        minutes = signals * clock.signal_seconds / 60
        rows.append([counted(signals, "traffic signal"), "", "", "", f"{minutes:.2f}"])
    waits = network.wait_seconds[roads.arcs.link[route.arcs]]
    if waits.any():
        title = f"Waiting for {counted(int(np.count_nonzero(waits)), 'ferry')}"
        rows.append([title, "", "", "", f"{waits.sum() / 60:.2f}"])
    if clock.delay_seconds:
        rows.append(
            ["The fixed delay of every trip", "", "", "", f"{clock.delay_seconds / 60:.2f}"]
        )
    return rows


def _off_road(metres: float, kmh: float) -> list[list[str]]:
    """Return the row for the straight way between a place and a road; no row if it is under 1 m."""
    km = metres / 1000
    row = ["Off the road", "", f"{km:.2f}", f"{kmh:g}", f"{60 * km / kmh:.2f}"]
    return [row] if metres >= 1 else []
