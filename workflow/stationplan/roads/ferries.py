"""Adds the car ferries to a network, or keeps a note of them if they are not used.

Each crossing between two landings becomes one link, so the wait is counted once for each boarding,
however many ways the route is drawn with.
"""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise, permutations
from typing import Any, NamedTuple

import numpy as np
import shapely

from stationplan import warn
from stationplan.config.city import Vehicle
from stationplan.config.speeds import CLASS_KMH, FERRY_KMH
from stationplan.config.stage_keys import RoadKeys
from stationplan.osm.ferries import Ferry
from stationplan.roads.access import Tags, with_traffic
from stationplan.roads.editing import Spots, joined, nearest_spots, with_lines
from stationplan.roads.islands import strong_parts
from stationplan.roads.network import CLASSES, Network
from stationplan.roads.obstacles import LORRY_T, way_obstacle
from stationplan.words import amount, listed

LANDING_M = 50  # a ferry's end joins a road within this distance, as across an unmapped ramp
_SAME_POINT_M = 0.1
_FASTEST_KMH = 100  # a `duration` that would need more is a slip, such as seconds for minutes
_SLOWEST_KMH = 0.2
_NO_CARS = {"no", "bus", "psv"}

Vertex = tuple[float, float]  # in metres


class _Crossing(NamedTuple):
    name: str
    vertices: tuple[Vertex, ...]
    seconds: float
    is_timed: bool  # by the map's durations alone
    ways: list[Ferry]


def carries(tags: Tags, vehicle: Vehicle | None) -> bool | None:
    """Return whether a ferry takes the vehicle, or None if its tags do not say."""
    is_lorry = vehicle and vehicle.weight_t > LORRY_T
    keys = ["hgv"] * bool(is_lorry) + ["motorcar", "motor_vehicle", "vehicle"]
    values = next((tags[key] for key in keys if tags.get(key)), None)
    if tags.get("emergency") == "no" or (values and set(values.split(";")) <= _NO_CARS):
        return False
    if vehicle and way_obstacle({**tags, "bridge": "yes"}, vehicle, "forward"):
        return False  # as on a bridge, a limit of weight is no mere rule of traffic
    if values or tags.get("hgv", "no") != "no":
        return True
    if tags.get("access") == "no" or tags.get("ferry") in ("footway", "path", "cycleway"):
        return False
    # The key `ferry` gives the class of the road that the ferry stands for.
    return True if CLASS_KMH.keys() & {tags.get("ferry"), tags.get("highway")} else None


def with_ferries(network: Network, city: RoadKeys, ferries: list[Ferry]) -> Network:
    """Return the network with the crossings that the city uses, or with `idle_ferries`."""
    is_used = city.roads.ferries == "use"
    reach = shapely.box(*network.bounds)
    ferries = [ferry for ferry in ferries if reach.intersects(ferry.line)]
    verdicts = [carries(ferry.tags, city.roads.vehicle) for ferry in ferries]
    fit = [ferry for ferry, verdict in zip(ferries, verdicts, strict=True) if verdict]
    crossings = _crossings(network, fit, city.speeds.ferry_kmh or FERRY_KMH) if fit else []
    if is_used:
        _give_an_account(city, crossings, ferries, verdicts)
    if not crossings:
        return network
    ends = shapely.points([[each.vertices[0], each.vertices[-1]] for each in crossings]).T.ravel()
    landings, _ = nearest_spots(network, network.mapped & ~network.tunnel, ends)
    if not is_used:
        link, offset_m = landings
        junction = np.where(
            2 * offset_m < network.length_m[link], network.start[link], network.end[link]
        )
        idle = zip(crossings, junction.reshape(2, -1).T.tolist(), strict=True)
        return replace(
            network, idle_ferries=[[each.name, *pair, each.seconds] for each, pair in idle]
        )
    network = _with_links(network, crossings, landings)
    network.ferry_wait_seconds = 60 * (city.speeds.ferry_wait_minutes or 0)
    _make_reached_scraps_real(network)
    return network


def _crossings(network: Network, ferries: list[Ferry], usual_kmh: float) -> list[_Crossing]:
    """Return the quickest crossing from each landing to each other landing of the same route."""
    import networkx

    lines = [
        shapely.get_coordinates(network.plane.flatten(ferry.line)).round(2) for ferry in ferries
    ]
    landings = _landings(network, ferries, lines)
    graph = networkx.DiGraph()
    for number, (ferry, xy) in enumerate(zip(ferries, lines, strict=True)):
        step_m = np.hypot(*np.diff(xy, axis=0).T)
        kmh = 3.6 * step_m.sum() / (ferry.seconds or np.inf)
        is_timed = bool(_SLOWEST_KMH <= kmh <= _FASTEST_KMH)
        # At a landing each route has a node of its own, so a change of boat is a new boarding.
        route = ferry.tags.get("name") or number
        nodes = [
            (vertex, route if vertex in landings else None) for vertex in map(tuple, xy.tolist())
        ]
        for step, metres in zip(pairwise(nodes), step_m, strict=True):
            seconds = 3.6 * metres / (kmh if is_timed else usual_kmh)
            for edge, is_sailed in zip((step, step[::-1]), with_traffic(ferry.tags), strict=True):
                if is_sailed and seconds < graph.edges.get(edge, {}).get("seconds", np.inf):
                    graph.add_edge(*edge, seconds=seconds, is_timed=is_timed, ferry=ferry)
    crossings = []
    for start, end in permutations([node for node in graph if node[1] is not None], 2):
        if start[0] != end[0] and networkx.has_path(graph, start, end):
            seconds, path = networkx.single_source_dijkstra(graph, start, end, weight="seconds")
            steps = [graph.edges[edge] for edge in pairwise(path)]
            ways = [step["ferry"] for step in steps]
            name = _name(min(ways, key=lambda ferry: ("name" not in ferry.tags, ferry.line.bounds)))
            is_timed = all(step["is_timed"] for step in steps)
            vertices = tuple(vertex for vertex, _ in path)
            crossings.append(_Crossing(name, vertices, seconds, is_timed, ways))
    return crossings


def _landings(network: Network, ferries: list[Ferry], lines: list[Any]) -> set[Vertex]:
    """Return the ferries' vertices that lie on a road, and their ends that lie near a road."""
    names_ending_at: dict[Vertex, list[str]] = defaultdict(list)
    for ferry, xy in zip(ferries, lines, strict=True):
        for end in (0, -1):
            names_ending_at[tuple(xy[end].tolist())].append(ferry.tags.get("name", ""))
    vertices = list(dict.fromkeys(map(tuple, np.vstack(lines).tolist())))
    points = shapely.points(vertices)
    spots, distance_m = nearest_spots(network, network.mapped & ~network.tunnel, points)
    to_a_vertex_m = shapely.distance(
        points, shapely.extract_unique_points(network.lines[spots.link])
    )
    landings = set()
    for vertex, metres, shared_m in zip(vertices, distance_m, to_a_vertex_m, strict=True):
        names = names_ending_at.get(vertex, [])
        runs_on = len(names) == 2 and names[0] == names[1]  # one route, drawn in two ways
        if shared_m <= _SAME_POINT_M or (names and not runs_on and metres <= LANDING_M):
            landings.add(vertex)
    return landings


def _with_links(network: Network, crossings: list[_Crossing], landings: Spots) -> Network:
    """Return the network with a link for each crossing, or one for both of its directions.

    `landings` holds the start of every crossing, and then the end of every crossing.
    """
    seconds_back = {each.vertices[::-1]: each.seconds for each in crossings}
    kept = [
        number
        for number, each in enumerate(crossings)
        if each.vertices not in seconds_back or each.vertices < each.vertices[::-1]
    ]
    landings = Spots(*(of_ends.reshape(2, -1)[:, kept].ravel() for of_ends in landings))
    crossings = [crossings[number] for number in kept]
    starts, ends = np.split(shapely.get_coordinates(landings.points(network)), 2)
    lines = np.array(
        [
            shapely.linestrings([start, *each.vertices, end])
            for start, each, end in zip(starts, crossings, ends, strict=True)
        ]
    )
    length_m = shapely.length(lines)
    first_link = len(network.start)
    network = with_lines(
        network,
        lines,
        [each.name for each in crossings],
        kind=np.full(len(lines), list(CLASSES).index("ferry")),
        forward_kmh=3.6 * length_m / [each.seconds for each in crossings],
        backward_kmh=3.6
        * length_m
        / [seconds_back.get(each.vertices, np.inf) for each in crossings],
    )
    own = Spots(np.tile(first_link + np.arange(len(lines)), 2), np.append(0 * length_m, length_m))
    return joined(network, own, landings)


def _make_reached_scraps_real(network: Network) -> None:
    """Let places join the few roads of a small island, now that a ferry leads there and back."""
    part, _ = strong_parts(network)
    is_reached = network.mapped & (network.island < 0) & np.isin(part, part[network.island >= 0])
    network.island[is_reached] = network.island.max() + 1
    network.cut_off[is_reached] = False


def _name(ferry: Ferry) -> str:
    middle = ferry.line.interpolate(0.5, normalized=True)
    return ferry.tags.get("name") or f"Ferry at {middle.y:.3f}, {middle.x:.3f}"


def _give_an_account(
    city: RoadKeys, crossings: list[_Crossing], ferries: list[Ferry], verdicts: list[bool | None]
) -> None:
    def names(verdict: bool | None) -> list[str]:
        of_kind = (ferry for ferry, its in zip(ferries, verdicts, strict=True) if its is verdict)
        return list(dict.fromkeys(map(_name, of_kind)))

    longest = {each.name: each.seconds for each in sorted(crossings, key=lambda c: c.seconds)}
    sailed = {id(ferry) for each in crossings for ferry in each.ways}
    names_with_no_crossing = [
        _name(ferry)
        for ferry, verdict in zip(ferries, verdicts, strict=True)
        if verdict and id(ferry) not in sailed and _name(ferry) not in longest
    ]
    if longest:
        timed = listed(
            (f"{name} ({amount(s / 60)} minutes)" for name, s in longest.items()), 8, "; "
        )
        warn.note(f"These ferries are used, at every hour: {timed}.")
    else:
        warn.alarm("`roads.ferries: use` has no effect: no car ferry on the map joins two roads.")
    if longest and city.speeds.ferry_wait_minutes is None:
        warn.alarm(
            "Each ferry is taken to leave at once, so trips by ferry are timed too short. Give the "
            "usual wait as `speeds.ferry_wait_minutes`, or 0 if the ferry waits for the crew."
        )
    if untimed := list(dict.fromkeys(each.name for each in crossings if not each.is_timed)):
        warn.alarm_or_note(
            city.speeds.ferry_kmh is None,
            f"The map gives no usable `duration` for {listed(untimed, 8, '; ')}. Such a crossing "
            f"is timed at {city.speeds.ferry_kmh or FERRY_KMH:g} km/h. For another speed, set "
            "`speeds.ferry_kmh`.",
        )
    for left_out, why in (
        (names(None), "its tags do not say that it carries motor vehicles"),
        (names(False), "by its tags it does not take the vehicle of `roads.vehicle`"),
        (
            names_with_no_crossing,
            f"it does not end within {LANDING_M} m of a road of the study on both sides",
        ),
    ):
        if left_out:
            warn.note(f"A ferry is left out if {why}. That holds for: {listed(left_out, 8, '; ')}.")
