"""The drivable ways of a GraphML file that osmnx saved."""

import ast
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from stationplan.errors import InputError
from stationplan.inputs.formats.sheets import check_size
from stationplan.osm.ways import OBSTACLE_KEYS, RoadClass, Ways


def read_graphml(path: Path, road_class: RoadClass) -> Ways:
    """Return a way for each street; the two edges of a two-way street become one way."""
    import networkx

    check_size(path)
    try:
        # osmnx.load_graphml does the same, but takes seconds to import.
        return _ways(networkx.read_graphml(path, force_multigraph=True), road_class)
    except Exception as error:  # the XML parser, networkx, pyproj or a missing attribute
        raise InputError(
            f"{path}: can't be read as an osmnx graph ({error!r}). Save it with "
            "osmnx.save_graphml, or give the OSM file itself."
        ) from None


def _ways(graph: Any, road_class: RoadClass) -> Ways:
    import pyproj

    number = {node: i for i, node in enumerate(graph)}
    place = {node: (float(data["x"]), float(data["y"])) for node, data in graph.nodes(data=True)}
    streets: dict[tuple[Any, ...], tuple[dict[str, str], list[int], Any]] = {}
    spare = len(number)
    for start, end, data in graph.edges(data=True):
        tags = {
            key: _one_value(key, value, road_class)
            for key, value in data.items()
            if key != "geometry"
        }
        if not road_class(tags):
            continue
        line = [place[start], place[end]]
        if "geometry" in data:
            line = list(shapely.from_wkt(data["geometry"]).coords)
        if twin := streets.get((end, start, *line[::-1])):
            twin[0]["oneway"] = "no"
            continue
        inner = list(range(spare, spare + len(line) - 2))
        spare += len(inner)
        tags["oneway"] = "yes" if graph.is_directed() else "no"
        streets[(start, end, *line)] = (tags, [number[start], *inner, number[end]], line)
    points = np.array([point for way in streets.values() for point in way[2]]).reshape(-1, 2)
    to_degrees = pyproj.Transformer.from_crs(graph.graph["crs"], 4326, always_xy=True)
    signals = [number[n] for n, kind in graph.nodes(data="highway") if kind == "traffic_signals"]
    return Ways(
        tags=[way[0] for way in streets.values()],
        sizes=np.array([len(way[1]) for way in streets.values()], dtype=np.int64),
        node_ids=np.array([node for way in streets.values() for node in way[1]], dtype=np.int64),
        degrees=np.column_stack(to_degrees.transform(points[:, 0], points[:, 1])),
        signal_ids=np.array(signals, dtype=np.int64),
        date=None,
        obstacles={
            number[node]: {key: str(value) for key, value in data.items()}
            for node, data in graph.nodes(data=True)
            if data.keys() & set(OBSTACLE_KEYS)
        },
    )


def _one_value(key: str, value: Any, road_class: RoadClass) -> str:
    """Return one tag for an edge that osmnx merged from ways whose tags differ."""
    text = str(value)
    if not (text.startswith("['") and text.endswith("']")):
        return text
    values = sorted(map(str, ast.literal_eval(text)))
    if key == "highway":  # an edge that is steps for part of its length can't be driven
        return min(values, key=lambda kind: bool(road_class({"highway": kind})))
    return ";".join(values) if key.startswith("max") else values[0]
