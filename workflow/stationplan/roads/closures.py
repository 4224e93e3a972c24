"""Applies `roads.closed`: closes the roads that a layer touches, or that have a given tag."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.city import Roads
from stationplan.errors import InputError
from stationplan.inputs.shapes import read_shapes
from stationplan.inputs.tables.reader import Reader
from stationplan.osm.features import read_features
from stationplan.osm.ferries import Ferry
from stationplan.osm.sources import OsmSources
from stationplan.osm.ways import Ways
from stationplan.roads.editing import Spots, cut_links
from stationplan.roads.network import Network
from stationplan.words import amount, counted, listed

# About 10 m. A drawn line or point closes the roads this near it, since drawing is never exact.
_NEAR_A_LINE_DEGREES = 1e-4
_AT_A_POINT_M = 0.01  # a tagged node lies on a link if it is this near
_CLOSED_AT_A_POINT_M = 1  # the length of road that is closed on each side of a tagged node


def closed_by_layers(
    roads: Roads, ways: Ways, segments: Array, outline: Any
) -> tuple[Array, list[Ferry]]:
    """Return whether a layer of `roads.closed` touches each segment, and the ferries left open.

    Args:
        roads: the city's keys.
        ways: the map's roads.
        segments: the index of each segment's first point among the ways' points. A segment joins
            two consecutive points. The shape is (segments,), as is that of the first result.
        outline: the study area, in degrees.
    """
    closed = np.zeros(len(segments), dtype=bool)
    ferries = ways.ferries
    for layer in roads.closing_layers:
        shapes, _ = read_shapes(Reader(outline.bounds), layer)
        is_line_or_point = shapely.get_dimensions(shapes) < 2
        shapes[is_line_or_point] = shapely.buffer(shapes[is_line_or_point], _NEAR_A_LINE_DEGREES)
        lines = shapely.linestrings(np.stack([ways.degrees[segments + i] for i in (0, 1)], axis=1))
        touched = shapely.STRtree(lines).query(shapes, predicate="intersects")[1]
        crossed = [ferry for ferry in ways.ferries if shapely.intersects(shapes, ferry.line).any()]
        ferries = [ferry for ferry in ferries if ferry not in crossed]
        if crossed and roads.ferries == "use":
            names = listed(dict.fromkeys(ferry.name for ferry in crossed), 8, "; ")
            warn.note(f"This is a scenario: {layer.label} closes these ferries: {names}.")
        elif not len(touched):
            raise InputError(
                f"{layer.path}: the layer touches no road, so `roads.closed` would change "
                "nothing. Check where its shapes lie, and check its CRS."
            )
        closed[touched] = True
    return closed, ferries


def without_closed_tags(ferries: list[Ferry], tags: list[str]) -> list[Ferry]:
    """Return the ferries that have none of these tags, such as 'seasonal' or 'seasonal=yes'."""
    return [ferry for ferry in ferries if not any(_has_tag(ferry, tag) for tag in tags)]


def _has_tag(ferry: Ferry, tag: str) -> bool:
    key, _, wanted = tag.partition("=")
    return _matches(ferry.tags.get(key, ""), wanted)


def closed_by_tags(
    network: Network, roads: Roads, ways: Ways, link_way: Array, sources: OsmSources
) -> Network:
    """Return the network with the tagged ways and points closed, and report how many there are.

    Args:
        network: the roads, of which only those that a layer touches are closed so far.
        roads: the city's keys.
        ways: the map's roads.
        link_way: the position of each link's way in `ways`. The shape is (links,).
        sources: the map's files.
    """
    if layers := roads.closing_layers:
        warn.note(
            f"This is a scenario: {amount(network.length_m[network.closed].sum() / 1000)} km of "
            f"road are closed, because {listed(layer.label for layer in layers)} touches them."
        )
    points = []
    for tag in roads.closing_tags:
        key, _, wanted = tag.partition("=")
        # Close the ways with this tag now. The tagged points are collected, and closed at the end.
        of_ways, of_nodes = _values(key, ways, sources)
        is_closed = np.array([_matches(value, wanted) for value in of_ways])[link_way]
        node_points = _points_on_roads(network, ways, of_nodes)
        closed_nodes = [node for node in node_points if _matches(of_nodes[node], wanted)]
        points += [node_points[node] for node in closed_nodes]
        network.closed |= is_closed
        network.ford |= is_closed & (key == "ford")
        # Tell the user what this tag has closed.
        values = [*(of_ways[way] for way in np.unique(link_way)), *map(of_nodes.get, node_points)]
        closed_km = network.length_m[is_closed].sum() / 1000
        closed_ways = len(np.unique(link_way[is_closed]))
        closed = [f"{counted(closed_ways, 'road')} ({amount(closed_km)} km)"] * bool(closed_ways)
        closed += [f"{counted(len(closed_nodes), 'point')} of a road"] * bool(closed_nodes)
        if roads.ferries == "use":
            stopped = {ferry.name for ferry in ways.ferries if _has_tag(ferry, tag)}
            closed += [f"the ferry '{name}'" for name in sorted(stopped)]
        _say_how_many(tag, closed, values)
    return _closed_at(network, np.array(points)) if points else network


def _matches(value: str, wanted: str) -> bool:
    """Return whether a tag has the wanted value. If `wanted` is '', any value but 'no' matches."""
    values = {part.strip() for part in value.split(";")}
    return wanted in values if wanted else bool(values - {"", "no"})


def _values(key: str, ways: Ways, sources: OsmSources) -> tuple[list[str], dict[int, str]]:
    """Return the value of a key on each way, or ''; and on each node that has the key."""
    if key not in sources.layers:
        of_nodes = {node: tags[key] for node, tags in ways.node_tags.items() if key in tags}
        return [tags.get(key, "") for tags in ways.tags], of_nodes
    # The key was downloaded separately, because the stored map lacks it.
    features = read_features(Path(sources.layers[key]), [key])
    by_id = {
        name: tags.get(key, "") for name, tags in zip(features["id"], features["tags"], strict=True)
    }
    of_nodes = {int(name[1:]): value for name, value in by_id.items() if name.startswith("n")}
    return [by_id.get(f"w{way}", "") for way in ways.ids], of_nodes


def _points_on_roads(network: Network, ways: Ways, nodes: dict[int, str]) -> dict[int, Any]:
    """Return the point in metres of each of these nodes that lies on a road of the network."""
    at = np.flatnonzero(np.isin(ways.node_ids, list(nodes)) & ~np.isnan(ways.degrees[:, 0]))
    points = shapely.points(network.plane.metres(*ways.degrees[at].T))
    on_roads = np.unique(network.tree.query(points, "dwithin", _AT_A_POINT_M)[0])
    return dict(zip(ways.node_ids[at[on_roads]].tolist(), points[on_roads], strict=True))


def _closed_at(network: Network, points: Array) -> Network:
    """Return the network in which each road can be driven up to these points, but not past them."""
    # Cut each road a metre before and a metre after the point, and close the piece in between.
    point, link = network.tree.query(points, "dwithin", _AT_A_POINT_M)
    offset_m = Spots.on(network, link, points[point]).offset_m
    # A ring that begins at the point also ends there.
    is_ring = (network.start == network.end)[link] & (offset_m < _CLOSED_AT_A_POINT_M)
    before_m = np.where(is_ring, network.length_m[link], offset_m) - _CLOSED_AT_A_POINT_M
    sides = Spots(np.tile(link, 2), np.append(before_m, offset_m + _CLOSED_AT_A_POINT_M))
    network, _ = cut_links(network, sides)
    closed = network.tree.query(points, "dwithin", _AT_A_POINT_M)[1]
    network.closed[closed] = True
    network.ford[closed] = True
    return network


def _say_how_many(tag: str, closed: list[str], values: list[Any]) -> None:
    """Report what a tag has closed, and which other values of its key stay open.

    `closed` holds phrases such as '3 roads'. `values` holds the key's values on all ways and nodes.
    """
    key, _, wanted = tag.partition("=")
    others = Counter(
        value for value in values if _matches(value, "") and not _matches(value, wanted)
    )
    hint = ""
    if others:
        tally = listed(f"{key}={value} ({count:,})" for value, count in others.most_common())
        hint = f" The roads with {tally} stay open. To close them too, write `osm: {key}`."
    if not closed:
        warn.alarm(
            f"No road or point of a road on the map has the tag {tag}, so that entry of "
            f"`roads.closed` closes nothing.{hint} The map may lack such places. If you know "
            "where they are, give them to `roads.closed` as a layer."
        )
        return
    warn.alarm_or_note(
        bool(others), f"This is a scenario: the tag {tag} closes {' and '.join(closed)}.{hint}"
    )
