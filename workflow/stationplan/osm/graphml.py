"""Converts an OSMnx graph, in memory or in a GraphML file, to drivable ways."""

import ast
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from stationplan.errors import InputError
from stationplan.inputs.formats.sheets import check_size
from stationplan.osm.ferries import Ferry, is_ferry
from stationplan.osm.ways import OBSTACLE_KEYS, RoadClass, Ways

Point = tuple[float, float]


@dataclass
class _Street:
    tags: dict[str, str]
    nodes: list[int]
    line: list[Point]
    kmh: list[float]  # its edges' `speed_kph`, along the line and against it; or NaN


def read_graphml(path: Path, road_class: RoadClass, node_keys: Sequence[str] = ()) -> Ways:
    """Read an OSMnx GraphML file as ways.

    `road_class` tells which edges are drivable, and `node_keys` are further keys whose nodes' tags
    are wanted.
    """
    import networkx

    check_size(path)
    try:
        # osmnx.load_graphml does the same, but takes long to import.
        graph = networkx.read_graphml(path, force_multigraph=True)
        return ways_of_graph(graph, road_class, node_keys)
    except Exception:  # the XML parser, networkx, pyproj or a missing attribute
        raise InputError(
            f"{path}: the file can't be read as an OSMnx graph, which must have a `crs`, and `x` "
            "and `y` at each node. Save it with osmnx.save_graphml, or give the OSM file itself."
        ) from None


def ways_of_graph(graph: Any, road_class: RoadClass, node_keys: Sequence[str] = ()) -> Ways:
    """Return a way for each street of an OSMnx `graph`. A two-way street's edges become one way.

    `road_class` tells which edges are drivable, and `node_keys` are further keys whose nodes' tags
    are wanted.
    """
    import pyproj

    number = {node: i for i, node in enumerate(graph)}
    edges = _streets(graph, number, road_class)
    streets = [street for street in edges if not is_ferry(street.tags)]
    points = np.array([point for street in streets for point in street.line]).reshape(-1, 2)
    to_degrees = pyproj.Transformer.from_crs(graph.graph["crs"], 4326, always_xy=True)
    signals = [number[n] for n, kind in graph.nodes(data="highway") if kind == "traffic_signals"]
    node_tags = {number[node]: _tags(data, road_class) for node, data in graph.nodes(data=True)}
    wanted_keys = {*OBSTACLE_KEYS, *node_keys}
    return Ways(
        tags=[street.tags for street in streets],
        sizes=np.array([len(street.nodes) for street in streets], dtype=np.int64),
        node_ids=np.array([node for street in streets for node in street.nodes], dtype=np.int64),
        degrees=np.column_stack(to_degrees.transform(points[:, 0], points[:, 1])),
        signal_ids=np.array(signals, dtype=np.int64),
        date=None,
        node_tags={node: tags for node, tags in node_tags.items() if tags.keys() & wanted_keys},
        ferries=[
            Ferry(edge.tags, shapely.linestrings(*to_degrees.transform(*np.array(edge.line).T)))
            for edge in edges
            if is_ferry(edge.tags)
        ],
        edge_kmh=np.array([street.kmh for street in streets]).reshape(-1, 2),
    )


def _streets(graph: Any, number: dict[Any, int], road_class: RoadClass) -> list[_Street]:
    """Return the drivable edges and the ferries, with each pair of opposite edges as one street."""
    place = {node: (float(data["x"]), float(data["y"])) for node, data in graph.nodes(data=True)}
    streets: dict[tuple[Any, ...], _Street] = {}
    next_node_number = len(number)
    for start, end, data in graph.edges(data=True):
        tags = _tags(data, road_class)
        if not (road_class(tags) or is_ferry(tags)):
            continue
        line = _line(data.get("geometry"), place[start], place[end])
        kmh = _number(tags.get("speed_kph", ""))
        if opposite := streets.get((end, start, *line[::-1])):
            opposite.tags["oneway"] = "no"
            opposite.kmh[1] = kmh
            continue
        inner = list(range(next_node_number, next_node_number + len(line) - 2))
        next_node_number += len(inner)
        tags["oneway"] = "yes" if graph.is_directed() else "no"
        nodes = [number[start], *inner, number[end]]
        streets[(start, end, *line)] = _Street(tags, nodes, line, [kmh, kmh])
    return list(streets.values())


def _line(geometry: Any, start: Point, end: Point) -> list[Point]:
    """Return an edge's points from start to end. An undirected graph may store them reversed."""
    if isinstance(geometry, str):
        geometry = shapely.from_wkt(geometry)
    if not isinstance(geometry, shapely.LineString):
        return [start, end]
    line = list(geometry.coords)
    return line if math.dist(line[0], start) <= math.dist(line[-1], start) else line[::-1]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return np.nan


def _tags(attributes: dict[str, Any], road_class: RoadClass) -> dict[str, str]:
    """Return one value for each tag, also where OSMnx merged ways whose tags differ."""
    tags = {}
    for key, value in attributes.items():
        values = [] if key == "geometry" else _values(value)
        if not values:
            continue
        if key == "highway":  # an edge that is steps for part of its length can't be driven
            tags[key] = min(values, key=lambda kind: bool(road_class({"highway": kind})))
        else:
            tags[key] = ";".join(values) if key.startswith("max") else values[0]
    return tags


def _values(value: Any) -> list[str]:
    """Return the texts in a value, in order. A file holds a list as Python would print it."""
    items = value if isinstance(value, list) else [value]
    if isinstance(value, str) and value.startswith("[") and value.endswith("]"):
        try:
            parsed = ast.parse(value, mode="eval").body
        except (SyntaxError, ValueError):
            parsed = None
        if isinstance(parsed, ast.List):  # a missing value in it is a bare `nan`, and is skipped
            items = [item.value for item in parsed.elts if isinstance(item, ast.Constant)] or items
    return sorted(str(item) for item in items if item is not None and str(item) != "nan")
