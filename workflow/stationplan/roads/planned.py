"""Adds the planned roads and bridges of `roads.added` to a network.

They carry trips, but they do not move any site, district or demand. A "link" is a piece of road
between two junctions. A "joint" is a point at which a planned line is connected to another road.
"""

from typing import Any, NamedTuple

import numpy as np
import shapely

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.stage_keys import RoadKeys
from stationplan.errors import InputError
from stationplan.roads.editing import Spots, joined, nearest_spots, with_lines
from stationplan.roads.islands import strong_parts
from stationplan.roads.joining import TOUCH_M
from stationplan.roads.lines import read_lines
from stationplan.roads.network import CLASSES, Network
from stationplan.roads.obstacles import way_obstacle
from stationplan.roads.traits import name_of, traits_of
from stationplan.words import amount, listed

_SAME_VERTEX_M = 0.5  # a planned line joins another road where their vertices are this near


class _Planned(NamedTuple):
    line: Any  # in metres
    tags: dict[str, str]
    join_m: float
    label: str  # its file and feature, for messages


def with_planned_roads(network: Network, city: RoadKeys) -> Network:
    """Return the network with the lines of `roads.added`, each joined at its ends."""
    planned = []
    for layer in city.roads.added or []:
        read, _ = read_lines(layer)
        flat = network.plane.flatten(read.shapes)
        for line, tags, feature in zip(flat, read.tags, read.features, strict=True):
            planned.append(
                _Planned(line, tags, layer.join_m, f"{layer.path.name}, feature {feature}")
            )
    if not planned:
        return network
    drawn = np.array([road.line for road in planned])
    first_link = len(network.start)
    # Each joint is (point, the planned line that it lies on, the link that it meets there).
    joints = _shared_vertices(network, drawn)
    # Extend each planned line to the roads that its two ends meet.
    lines = []
    for number, road in enumerate(planned):
        ends = [_joint_of_an_end(network, planned, number, end) for end in (0, -1)]
        joints += [(point, number, link) for point, link in ends]
        xy = shapely.get_coordinates([ends[0][0], road.line, ends[1][0]])
        lines.append(shapely.remove_repeated_points(shapely.linestrings(xy)))
    # Add the lines as links, and make a junction at each joint.
    traits = _traits(city, planned)
    names = [name_of(road.tags) for road in planned]
    network = with_lines(network, np.array(lines), names, planned=np.ones(len(planned)), **traits)
    _report_the_planned_roads(network, planned, first_link)
    points, numbers, links = map(np.array, zip(*joints, strict=True))
    own = Spots.on(network, first_link + numbers, points)
    network = joined(network, own, Spots.on(network, links, points))
    _check_that_each_is_reached(network, planned)
    return network


def _traits(city: RoadKeys, planned: list[_Planned]) -> dict[str, Array]:
    traits = traits_of(city, [road.tags for road in planned])
    del traits["has_tagged_speed"], traits["restricted"]
    for road in planned:
        if city.roads.vehicle and (tag := way_obstacle(road.tags, city.roads.vehicle, "forward")):
            raise InputError(
                f"{road.label}: its limit {tag} would stop the vehicle. Remove that limit, or "
                "give the size of a smaller vehicle under `roads.vehicle`."
            )
    return traits


def _shared_vertices(network: Network, drawn: Array) -> list[tuple[Any, int, int]]:
    """Return a joint wherever an inner vertex of a planned line is a vertex of another road too."""
    xy, line = shapely.get_coordinates(drawn, return_index=True)
    is_inner = (np.diff(line, prepend=-1) == 0) & (np.diff(line, append=-1) == 0)
    vertices = shapely.points(xy)
    joints = []
    for vertex, number in zip(vertices[is_inner], line[is_inner], strict=True):
        near = network.tree.query(vertex, "dwithin", _SAME_VERTEX_M)
        to_vertices_m = shapely.distance(vertex, shapely.extract_unique_points(network.lines[near]))
        if to_vertices_m.min(initial=np.inf) <= _SAME_VERTEX_M:
            joints.append((vertex, number, near[to_vertices_m.argmin()]))
        others = set(line[shapely.dwithin(vertex, vertices, _SAME_VERTEX_M)]) - {number}
        joints += [(vertex, number, len(network.start) + other) for other in sorted(others)]
    return joints


def _joint_of_an_end(
    network: Network, planned: list[_Planned], number: int, end: int
) -> tuple[Any, int]:
    """Return the point at which one end of a planned line meets a road, and that road's link.

    If it meets another planned line, the link is the index that this line will get.
    `end` is 0 for the line's start, and -1 for its end.
    """
    road = planned[number]
    point = shapely.get_point(road.line, end)
    # Find the nearest road of the map within `join_m`, and the nearest other planned line.
    near = np.zeros(len(network.start), dtype=bool)
    near[network.tree.query(point, "dwithin", road.join_m)] = True
    near &= ~network.tunnel
    if (near & ~network.closed).any():  # a bridge that replaces a ford must not join the ford
        near &= ~network.closed
    spot, (to_the_map_m,) = nearest_spots(network, near, np.array([point]))
    to_others_m = shapely.distance(point, [other.line for other in planned])
    to_others_m[number] = np.inf
    other = int(to_others_m.argmin())
    # Where one planned line runs on into the next, a road that merely passes nearby is not joined.
    continues_into_other = to_others_m[other] <= TOUCH_M < to_the_map_m
    if continues_into_other or (np.isinf(to_the_map_m) and to_others_m[other] <= road.join_m):
        if np.isfinite(to_the_map_m):
            warn.alarm(
                f"{road.label} continues into {planned[other].label}, at a point "
                f"{to_the_map_m:.0f} m from a road of the map. The planned roads are not joined "
                "to that road there. To join them, put the vertex on that road."
            )
        on_the_other = shapely.get_point(shapely.shortest_line(point, planned[other].line), 1)
        return on_the_other, len(network.start) + other
    if np.isinf(to_the_map_m):
        raise _loose_end(network, road, point)
    _check_the_joint(network, road, int(spot.link[0]), near)
    return spot.points(network)[0], int(spot.link[0])


def _check_the_joint(network: Network, road: _Planned, link: int, near: Array) -> None:
    """Warn if an end joins a link that spoils the road's benefit. `near` marks nearby links."""
    is_raised = network.bridge | network.of_class("motorway")
    if network.closed[link]:
        warn.alarm(
            f"{road.label} ends on a road that `roads.closed` has closed, so no trip can use that "
            "end. Draw the line up to an open road, or raise its `join_m`."
        )
    elif is_raised[link] and (near & ~is_raised).any():
        warn.alarm(
            f"{road.label} ends on a bridge or a motorway, because that is the nearest road to its "
            "end. If it should join the street nearby, draw the end onto that street."
        )
    elif network.island[link] < 0 and not network.cut_off[link]:
        warn.alarm(
            f"{road.label} ends on a small piece of road that the map does not join to the other "
            "roads. Trips can pass through that piece, but no site or district is attached to "
            "it. The places beside it are timed from the nearest connected road, or have no "
            "route if that road is far away. So the results do not show what those places gain."
        )


def _loose_end(network: Network, road: _Planned, point: Any) -> InputError:
    _, (distance_m,) = nearest_spots(network, ~network.tunnel, np.array([point]))
    lon, lat = network.plane.degrees(shapely.get_coordinates(point))[0]
    return InputError(
        f"{road.label}: its end at {lat:.5f}, {lon:.5f} joins no road. The nearest road is "
        f"{distance_m:,.0f} m away, and an end is joined only to a road within {road.join_m:g} m. "
        "Draw the line up to the road, or raise `join_m` beside `file:` under `roads.added`."
    )


def _check_that_each_is_reached(network: Network, planned: list[_Planned]) -> None:
    """Refuse planned lines that join only each other. Warn of one that no trip can pass along."""
    part, _ = strong_parts(network)
    number = np.cumsum(~network.continues[network.planned]) - 1
    is_on_a_round_trip = np.isin(part[network.planned], part[network.mapped & (part >= 0)])
    if len(apart := np.setdiff1d(number, number[is_on_a_round_trip])):
        ends = np.append(network.start, network.end)
        mapped_ends = ends[np.tile(network.mapped, 2)]
        labels = listed((planned[each].label for each in apart), 5, "; ")
        if not np.isin(ends[np.tile(network.planned, 2)], mapped_ends).any():
            raise InputError(
                f"{labels}: this planned road joins only other planned roads, and no road of the "
                "map. Draw one of the planned roads up to a road of the map."
            )
        warn.alarm(
            f"{labels}: a vehicle can't both reach this planned road from the map's roads and "
            "return. Check where it ends, and whether it is meant to be one-way."
        )


def _report_the_planned_roads(network: Network, planned: list[_Planned], first_link: int) -> None:
    def described(link: int) -> str:
        kmh = max(network.forward_kmh[link], network.backward_kmh[link])
        one_way = "" if network.forward_kmh[link] and network.backward_kmh[link] else ", one-way"
        name = network.names[network.name[link]] or planned[link - first_link].label
        km = amount(network.length_m[link] / 1000)
        return f"{name} ({km} km, {CLASSES[network.kind[link]]}, {kmh:.0f} km/h{one_way})"

    roads = listed(map(described, range(first_link, len(network.start))), 8, "; ")
    warn.note(
        f"This is a scenario, with planned roads: {roads}. For another speed, give a line a "
        "`class` or a `speed`. No site, district or demand lies on a planned road."
    )
