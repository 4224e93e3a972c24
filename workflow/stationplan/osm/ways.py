"""Reads the drivable ways of an OSM file. A "way" is OSM's word for a line through nodes.

For speed, ways are read as OPL, which is a text format with one line for each object (see opl.py).
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import osmium
import shapely

from stationplan.arrays import Array
from stationplan.osm import opl
from stationplan.osm.ferries import Ferry, inherit
from stationplan.osm.files import count_deleted, osm_file
from stationplan.osm.reply import as_date

_NOWHERE = (np.nan, np.nan)
OBSTACLE_KEYS = (
    "barrier", "maxheight", "maxwidth", "maxweight", "maxheight:physical", "maxwidth:physical",
)  # fmt: skip
# Takes a way's tags, and returns its class of road, or None if the way can't be driven.
RoadClass = Callable[[dict[str, str]], str | None]


@dataclass
class Ways:
    """Drivable ways. The arrays of nodes hold the nodes of all ways, one way after another."""

    tags: list[dict[str, str]]  # of each way
    sizes: Array  # (ways,) how many nodes each way has
    node_ids: Array  # (nodes,)
    degrees: Array  # (nodes, 2) longitude and latitude; NaN for a node that the file lacks
    signal_ids: Array  # (signals,) the ids of the nodes with traffic signals
    date: str | None
    # By id, the tags of each node that has one of OBSTACLE_KEYS, or a key that was asked for.
    node_tags: dict[int, dict[str, str]] = field(default_factory=dict)
    deleted: int = 0  # how many objects an editor had marked as deleted
    edge_kmh: Array | None = None  # (ways, 2) a graph's own speeds, forward and back; or NaN
    ids: list[int] = field(default_factory=list)  # of the ways, in an OSM file
    ferries: list[Ferry] = field(default_factory=list)  # ferries are not among the ways above


class Locator:
    """Gives ways their coordinates. Nodes are read first, since they may follow their ways."""

    def __init__(self, file: Any) -> None:
        self.file = file
        self._clear()
        with osmium.io.Reader(file, osmium.osm.NODE) as reader:
            osmium.apply(reader, self.handler)

    def _clear(self) -> None:
        self.index = osmium.index.create_map("flex_mem")
        self.handler = osmium.NodeLocationsForWays(self.index)
        self.handler.ignore_errors()

    def lines(self, way_filter: Any) -> Iterator[tuple[int, bytes, bytes]]:
        """Yield the id of each chosen way, and its tags and nodes as OPL."""
        with ExitStack() as stack:
            try:
                lines = stack.enter_context(opl.way_lines(self.file, way_filter, self.handler))
            except osmium.InvalidLocationError:
                self._forget_impossible()
                lines = stack.enter_context(opl.way_lines(self.file, way_filter, self.handler))
            for line in lines:
                way, tags, nodes = line.split(b" ")
                yield int(way[1:]), tags, nodes

    def nodes(self, fields: list[bytes]) -> tuple[Array, Array, Array]:
        """Parse the OPL node `fields` of some ways.

        Returns:
            Each way's number of nodes, the ids of all ways' nodes, and their longitude and latitude
                or NaN. The shapes are (ways,), (nodes,) and (nodes, 2).
        """
        sizes, ids, degrees = opl.parse_nodes(fields)
        if (ids < 0).any():  # editors give new nodes negative ids, which the index leaves out
            new_nodes = {n.id: (n.lon, n.lat) for n in self._placed_nodes() if n.id < 0}
            degrees[ids < 0] = [new_nodes.get(node, _NOWHERE) for node in ids[ids < 0].tolist()]
        return sizes, ids, degrees

    def tags_and_points(self, way_ids: set[int]) -> dict[int, tuple[bytes, Array]]:
        """Return, for each of these ways, its tags as OPL and its points that have a position.

        The points are longitudes and latitudes, of shape (points, 2).
        """
        if not way_ids:
            return {}
        has_negative_ids = min(way_ids) < 0  # an editor's negative ids, which the filter refuses
        way_filter = (
            osmium.filter.EntityFilter(osmium.osm.WAY)
            if has_negative_ids
            else osmium.filter.IdFilter(way_ids)
        )
        found = [line for line in self.lines(way_filter) if line[0] in way_ids]
        sizes, _, degrees = self.nodes([nodes for _, _, nodes in found])
        return {
            way: (tags, points[~np.isnan(points[:, 0])])
            for (way, tags, _), points in zip(
                found, np.split(degrees, np.cumsum(sizes)), strict=False
            )
        }

    def _placed_nodes(self) -> Iterator[Any]:
        nodes: Any = osmium.FileProcessor(self.file, osmium.osm.NODE)
        return (node for node in nodes if node.location.valid())

    def _forget_impossible(self) -> None:
        """Rebuild the index without the nodes that lie off the globe."""
        self._clear()
        places = {node.id: (node.lon, node.lat) for node in self._placed_nodes() if node.id >= 0}
        for node in sorted(places):
            self.index.set(node, osmium.osm.Location(*places[node]))


def read_ways(path: Path, road_class: RoadClass, node_keys: Sequence[str] = ()) -> Ways:
    """Return the drivable ways in the order of their ids, however the file is ordered.

    `node_keys` are further keys, such as `ford`, whose nodes' tags are wanted.
    """
    drivable: dict[tuple[tuple[str, str], ...], str | None] = {}  # most ways differ only in name

    @cache
    def tags_if_drivable(written: bytes) -> dict[str, str] | None:
        key = unnamed(tags := opl.parse_tags(written))
        if key not in drivable:
            drivable[key] = road_class(tags)
        return tags if drivable[key] else None

    with osm_file(path) as file:
        # Read the drivable ways first, and then the signals, the obstacles and the ferries.
        locator = Locator(file)
        by_id = {
            way: (tags, nodes)
            for way, written, nodes in locator.lines(osmium.filter.KeyFilter("highway"))
            if (tags := tags_if_drivable(written))
        }
        ways = [by_id[way] for way in sorted(by_id)]
        sizes, node_ids, degrees = locator.nodes([way[1] for way in ways])
        nodes = osmium.FileProcessor(file, osmium.osm.NODE)
        signals = nodes.with_filter(osmium.filter.TagFilter(("highway", "traffic_signals")))
        signal_ids = np.array([node.id for node in signals], dtype=np.int64)
        date = nodes.header.get("osmosis_replication_timestamp") or nodes.header.get("timestamp")
        nodes = osmium.FileProcessor(file, osmium.osm.NODE)
        marked = nodes.with_filter(osmium.filter.KeyFilter(*OBSTACLE_KEYS, *node_keys))
        node_tags = {node.id: dict(node.tags) for node in marked}
        ferries = _ferries(locator)
    return Ways(
        tags=[way[0] for way in ways],
        sizes=sizes,
        node_ids=node_ids,
        degrees=degrees,
        signal_ids=signal_ids,
        date=as_date(date),
        node_tags=node_tags,
        deleted=count_deleted(path),
        ids=sorted(by_id),
        ferries=ferries,
    )


def read_ferries(path: Path) -> list[Ferry]:
    """Return the ferry routes of an OSM file."""
    with osm_file(path) as file:
        return _ferries(Locator(file))


def _ferries(locator: Locator) -> list[Ferry]:
    """Return each way that is a ferry's route by its own tags, or as a member of a relation."""
    way_filter = osmium.filter.TagFilter(("route", "ferry"))
    tagged: Any = osmium.FileProcessor(locator.file, osmium.osm.WAY | osmium.osm.RELATION)
    own_ways = set()
    routes = []
    for item in tagged.with_filter(way_filter):
        if item.is_way():
            own_ways.add(item.id)
        else:
            members = [m.ref for m in item.members if m.type == "w" and "platform" not in m.role]
            routes.append((dict(item.tags), members))
    wanted = own_ways.union(*(members for _, members in routes))
    lines = {
        way: (opl.parse_tags(written), points)
        for way, (written, points) in locator.tags_and_points(wanted).items()
    }
    # A route's relation may also hold the roads that lead to its piers.
    ferries = {
        way: Ferry(tags, shapely.linestrings(points))
        for way, (tags, points) in sorted(lines.items())
        if len(points) > 1 and (way in own_ways or not tags.keys() & {"highway", "man_made"})
    }
    for number, (tags, members) in enumerate(routes):
        if not set(members) <= lines.keys():  # the map holds only a part of the route
            tags.pop("duration", None)
        inherit(number, tags, [ferries[way] for way in dict.fromkeys(members) if way in ferries])
    return list(ferries.values())


def unnamed(tags: dict[str, str]) -> tuple[tuple[str, str], ...]:
    """Return a way's `tags` without its name, as a key that ways of one kind share."""
    return tuple([item for item in tags.items() if item[0] != "name"])
