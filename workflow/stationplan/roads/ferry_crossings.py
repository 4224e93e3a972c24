"""Finds where ferries land, and the crossings between those landings.

The map draws a ferry as one or more lines, called "ways". A "route" is all the ways that one boat
sails. A "landing" is a vertex at which a route meets a road.
"""

from collections import defaultdict
from itertools import combinations, pairwise, permutations
from typing import Any, NamedTuple

import numpy as np
import shapely

from stationplan.arrays import Array
from stationplan.osm.ferries import Ferry
from stationplan.roads.access import with_traffic
from stationplan.roads.editing import Spots, nearest_spots
from stationplan.roads.network import Network

# A ferry's end joins a road within this distance, since the map may lack the ramp between them.
LANDING_M = 50
_SAME_POINT_M = 0.1
# A `duration` that implies a speed outside these two limits is a mistake, and is not used.
_FASTEST_KMH = 100
_SLOWEST_KMH = 0.2

Vertex = tuple[float, float]  # in metres


class Crossing(NamedTuple):
    """A trip on one boat, from a landing to another landing."""

    name: str
    route: int  # the same number for all crossings of one boat
    vertices: tuple[Vertex, ...]
    seconds: float
    is_timed: bool  # whether the time comes wholly from the map's `duration` tags
    ways: list[Ferry]
    # Whether two of its ways that meet at sea have the same `duration`. That tag may then be the
    # time of the whole crossing, so the user gets a warning.
    repeats_a_duration: bool


def landing_spots(network: Network, points: Array) -> tuple[Spots, Array]:
    """Return the nearest spot on a road for each of the `points`, and its distance in metres."""
    return nearest_spots(network, network.mapped & ~network.tunnel, points)


def find_crossings(
    network: Network, ferries: list[Ferry], usual_kmh: float, barriers: Any
) -> list[Crossing]:
    """Return the quickest crossing from each landing to each other landing of the same route.

    Args:
        network: the roads.
        ferries: the ferry ways that can carry the study's vehicle.
        usual_kmh: the speed of a way that has no usable `duration`.
        barriers: the points, in metres, that the vehicle can't pass.
    """
    import networkx

    lines = [
        list(map(tuple, shapely.get_coordinates(flat).round(2).tolist()))
        for flat in (network.plane.flatten(ferry.line) for ferry in ferries)
    ]
    landings = _landings(network, ferries, lines, barriers)
    crossings = []
    for route, members in enumerate(_routes(ferries, lines, landings)):
        # Build a graph of this route's ways, and find the quickest path between every two landings.
        graph = networkx.DiGraph()
        for way in members:
            _add_way(graph, ferries[way], lines[way], usual_kmh)
        for start, end in permutations(sorted(landings.intersection(graph)), 2):
            if not networkx.has_path(graph, start, end):
                continue
            seconds, path = networkx.single_source_dijkstra(graph, start, end, weight="seconds")
            steps = [graph.edges[edge] for edge in pairwise(path)]
            ways = [step["ferry"] for step in steps]
            name = min(ways, key=lambda ferry: ("name" not in ferry.tags, ferry.line.bounds)).name
            is_timed = all(step["is_timed"] for step in steps)
            repeats = is_timed and any(
                one is not other and one.seconds == other.seconds and vertex not in landings
                for (one, other), vertex in zip(pairwise(ways), path[1:-1], strict=True)
            )
            crossings.append(Crossing(name, route, tuple(path), seconds, is_timed, ways, repeats))
    return crossings


def _add_way(graph: Any, ferry: Ferry, line: list[Vertex], usual_kmh: float) -> None:
    """Add an edge for each step of the way, in each direction in which it is sailed."""
    step_m = np.hypot(*np.diff(line, axis=0).T)
    kmh = 3.6 * step_m.sum() / (ferry.seconds or np.inf)
    is_timed = bool(_SLOWEST_KMH <= kmh <= _FASTEST_KMH)
    for step, metres in zip(pairwise(line), step_m, strict=True):
        seconds = 3.6 * metres / (kmh if is_timed else usual_kmh)
        for edge, is_sailed in zip((step, step[::-1]), with_traffic(ferry.tags), strict=True):
            if is_sailed and seconds < graph.edges.get(edge, {}).get("seconds", np.inf):
                graph.add_edge(*edge, seconds=seconds, is_timed=is_timed, ferry=ferry)


def _routes(ferries: list[Ferry], lines: list[list[Vertex]], landings: set[Vertex]) -> list[Any]:
    """Return the groups of ways that one boat sails, as lists of indexes into `ferries`.

    Two ways that meet belong to one route if they have the same name or are in the same relation. A
    way that ends at sea without such a partner is joined to any way that it meets there.
    """
    import networkx

    def are_alike(way: int, other: int) -> bool:
        name = ferries[way].tags.get("name")
        has_its_name = bool(name) and name == ferries[other].tags.get("name")
        return has_its_name or bool(ferries[way].relations & ferries[other].relations)

    ways_at = defaultdict(set)
    for way, line in enumerate(lines):
        for vertex in line:
            ways_at[vertex].add(way)
    same_route = networkx.empty_graph(len(ferries))
    for vertex, ways in ways_at.items():
        alike = [pair for pair in combinations(ways, 2) if are_alike(*pair)]
        same_route.add_edges_from(alike)
        for way in ways.difference(*alike):
            if vertex not in landings and vertex in (lines[way][0], lines[way][-1]):
                same_route.add_edges_from((way, other) for other in ways)
    return sorted(map(sorted, networkx.connected_components(same_route)))


def _landings(
    network: Network, ferries: list[Ferry], lines: list[list[Vertex]], barriers: Any
) -> set[Vertex]:
    """Return the ferries' vertices that lie on a road, and their ends that lie near a road."""
    names_ending_at: dict[Vertex, list[str]] = defaultdict(list)
    for ferry, line in zip(ferries, lines, strict=True):
        for end in (line[0], line[-1]):
            names_ending_at[end].append(ferry.tags.get("name", ""))
    vertices = list(dict.fromkeys(vertex for line in lines for vertex in line))
    points = shapely.points(vertices)
    spots, distance_m = landing_spots(network, points)
    road_vertices = shapely.extract_unique_points(network.lines[spots.link])
    is_shared = shapely.dwithin(points, road_vertices, _SAME_POINT_M)
    is_barred = shapely.dwithin(spots.points(network), barriers, _SAME_POINT_M)
    landings = set()
    for number, vertex in enumerate(vertices):
        names = names_ending_at.get(vertex, [])
        continues_at_sea = len(names) == 2 and names[0] == names[1]  # one route, drawn in two ways
        ends_near_a_road = names and not continues_at_sea and distance_m[number] <= LANDING_M
        if (is_shared[number] or ends_near_a_road) and not is_barred[number]:
            landings.add(vertex)
    return landings
