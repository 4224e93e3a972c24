"""Write roads.graphml: the road network with its sites and districts, for OSMnx and networkx."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from stationplan.arrays import Array
from stationplan.places.places import Places
from stationplan.roads.network import CLASSES
from stationplan.store import FORMAT, atomic
from stationplan.travel.routes import RoadGraph
from stationplan.version import __version__

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def write_graphml(roads: RoadGraph, places: Places, path: Path) -> None:
    """Write the graph to `path`. Edges run with the traffic, even in a study with `to_site`."""
    import networkx
    import osmnx

    graph = networkx.MultiDiGraph(
        crs="epsg:4326",
        simplified=True,
        created_with=f"stationplan {__version__}",
        format=FORMAT,
        direction="to_site" if roads.to_site else "from_site",
        delay_seconds=roads.clock.delay_seconds,
    )
    if not roads.network.facts.layer:
        graph.graph["credit"] = "© OpenStreetMap contributors, ODbL 1.0"
    if closed_km := roads.network.facts.closed_km:  # closed roads are left out of the graph
        graph.graph["closed_km"] = closed_km
    _add_roads(graph, roads)
    _add_places(graph, roads, places.sites, "site_id", roads.site_nodes, "")
    for number, (centre, nodes) in enumerate(roads.centre_nodes.items()):
        attribute = f"district_id_{centre}" if number else "district_id"
        _add_places(graph, roads, places.districts, attribute, nodes, f"{centre}_")
    _add_walks(graph, roads)
    networkx.set_node_attributes(graph, osmnx.stats.count_streets_per_node(graph), "street_count")
    with atomic(path) as part:
        osmnx.save_graphml(graph, part)


def _add_roads(graph: Any, roads: RoadGraph) -> None:
    network = roads.network
    arcs = roads.arcs
    points = [roads.points(arc) for arc in range(len(arcs.tail))]
    arc_of_point = np.repeat(np.arange(len(points)), [len(line) for line in points])
    degrees = network.plane.degrees(np.concatenate([np.empty((0, 2)), *points])).round(7)
    lines = shapely.linestrings(degrees, indices=arc_of_point)
    for nodes, end in ((arcs.tail, 0), (arcs.head, -1)):
        at = shapely.get_coordinates(shapely.get_point(lines, end)).tolist()
        graph.add_nodes_from(
            (node, {"x": lon, "y": lat})
            for node, (lon, lat) in zip(nodes.tolist(), at, strict=True)
        )
    for junction in np.flatnonzero(network.signal).tolist():
        if junction in graph:
            graph.nodes[junction]["highway"] = "traffic_signals"

    kmh, seconds = _speeds_and_times(roads)
    for arc, link in enumerate(arcs.link.tolist()):
        edge = {
            "osmid": link,  # OSMnx uses it to pair a street's directions; it is not OSM's id
            "highway": str(CLASSES[network.kind[link]]),
            "name": _NOT_IN_XML.sub("", network.names[network.name[link]]),
            "oneway": not (network.forward_kmh[link] and network.backward_kmh[link]),
            "reversed": bool(arcs.head_m[arc] < arcs.tail_m[arc]),
            "length": round(float(roads.length_m[arc]), 3),
            "speed_kph": round(float(kmh[arc]), 4),
            "travel_time": round(float(seconds[arc]), 4),
            "geometry": lines[arc],
        }
        if network.bridge[link]:
            edge["bridge"] = "yes"
        if network.tunnel[link]:
            edge["tunnel"] = "yes"
        if edge["highway"] in ("pedestrian", "busway"):  # in the graph only if they are open
            edge["emergency"] = "yes"
        if network.planned[link]:
            edge["planned"] = "yes"
        if network.restricted[link]:
            edge |= {"access": "no", "emergency": "yes"}
        if edge["highway"] == "ferry":  # its `travel_time` includes the wait
            crossing_seconds = 3.6 * roads.length_m[arc] / kmh[arc]
            edge |= {
                "route": "ferry",
                "motor_vehicle": "yes",
                "duration": f"PT{crossing_seconds:.3f}S",
            }
        graph.add_edge(int(arcs.tail[arc]), int(arcs.head[arc]), **edge)


def _add_walks(graph: Any, roads: RoadGraph) -> None:
    """Add the straight ways between places and roads, as edges of the class 'path'."""
    for tail, head, metres, seconds in zip(*(of.tolist() for of in roads.arcs.walks), strict=True):
        if tail in graph and head in graph:  # the nodes of a closed road are not in the graph
            times = {"speed_kph": roads.clock.off_road_kmh, "travel_time": round(seconds, 4)}
            way = {"osmid": -1, "highway": "path", "name": "", "oneway": True, "reversed": False}
            graph.add_edge(tail, head, **way, length=round(metres, 3), **times)


def _speeds_and_times(roads: RoadGraph) -> tuple[Array, Array]:
    """Return each arc's speed in km/h, and its seconds including any signal at the arc's end.

    Both results have the shape (arcs,).
    """
    if not roads.clock.curve:
        return roads.kmh, roads.arcs.cost
    kmh = np.full(len(roads.length_m), roads.clock.curve_kmh)
    return kmh, 3.6 * roads.length_m / kmh


def _add_places(
    graph: Any, roads: RoadGraph, table: Any, attribute: str, nodes: Array, prefix: str
) -> None:
    """Write each place's id on its node. A place with no open road gets a node with no edge.

    Args:
        graph: The networkx graph.
        roads: The routed network.
        table: The frame of the sites, or of the districts.
        attribute: The name of the node attribute that gets the ids.
        nodes: (places,) the node of each place.
        prefix: What precedes 'lon' and 'lat' in the frame's columns.
    """
    ids: dict[int, list[str]] = defaultdict(list)
    spare = max(roads.no_road, max(graph, default=0)) + 1
    for place_id, node, lon, lat in zip(
        table["id"], nodes.tolist(), table[f"{prefix}lon"], table[f"{prefix}lat"], strict=True
    ):
        if node == roads.no_road:
            node = spare
            spare += 1
        if node not in graph:
            graph.add_node(node, x=lon, y=lat)
        ids[node].append(_NOT_IN_XML.sub("\ufffd", place_id))
    for node, of_node in ids.items():
        graph.nodes[node][attribute] = ";".join(of_node)
