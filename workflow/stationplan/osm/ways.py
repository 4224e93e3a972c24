"""The drivable ways of an OSM file."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from stationplan.arrays import Array
from stationplan.osm.files import osm_file
from stationplan.osm.reply import as_date

_WKB_HEADER = 18  # hex digits before a line's points
_NOWHERE = (np.nan, np.nan)
RoadClass = Callable[[dict[str, str]], str | None]  # of a way's tags; None if it can't be driven


@dataclass
class Ways:
    tags: list[dict[str, str]]
    sizes: Array  # how many nodes each way has
    node_ids: Array  # of all ways, one after another
    degrees: Array  # their longitude and latitude; NaN for a node that the file lacks
    signal_ids: Array
    date: str | None


class Locator:
    """Gives ways their coordinates. Nodes are read first, since they may follow their ways."""

    def __init__(self, file: Any) -> None:
        self.file = file
        self.index = osmium.index.create_map("flex_mem")
        self.handler = osmium.NodeLocationsForWays(self.index)
        self.handler.ignore_errors()
        with osmium.io.Reader(file, osmium.osm.NODE) as reader:
            osmium.apply(reader, self.handler)
        self.factory = osmium.geom.WKBFactory()
        self.drawn: dict[int, tuple[float, float]] | None = None

    def ways(self, chooser: Any) -> Any:
        reader = osmium.FileProcessor(self.file, osmium.osm.WAY)
        return reader.with_filter(chooser).with_filter(self.handler)

    def degrees(self, way: Any) -> bytes:
        """Return the longitude and latitude of each of a way's nodes, as packed doubles."""
        try:
            line = self.factory.create_linestring(way, osmium.geom.use_nodes.ALL)
            return bytes.fromhex(line[_WKB_HEADER:])
        except (osmium.InvalidLocationError, RuntimeError):
            return np.array([self._locate(node) for node in way.nodes], dtype="<f8").tobytes()

    def _locate(self, node: Any) -> tuple[float, float]:
        if node.location.valid():
            return node.lon, node.lat
        if node.ref >= 0:
            return _NOWHERE
        if self.drawn is None:  # editors give new nodes negative ids, which the index leaves out
            nodes = osmium.FileProcessor(self.file, osmium.osm.NODE)
            self.drawn = {n.id: (n.lon, n.lat) for n in nodes if n.id < 0}  # type: ignore[union-attr]
        return self.drawn.get(node.ref, _NOWHERE)


def read_ways(path: Path, road_class: RoadClass) -> Ways:
    """Return the drivable ways in the order of their ids, however the file is ordered."""
    found = {}
    drivable: dict[tuple[tuple[str, str], ...], str | None] = {}  # most ways differ only in name
    with osm_file(path) as file:
        locator = Locator(file)
        for way in locator.ways(osmium.filter.KeyFilter("highway")):
            tags = _tags(way)
            key = unnamed(tags)
            if key not in drivable:
                drivable[key] = road_class(tags)
            if drivable[key]:
                found[way.id] = (tags, [node.ref for node in way.nodes], locator.degrees(way))
        nodes = osmium.FileProcessor(file, osmium.osm.NODE)
        signals = nodes.with_filter(osmium.filter.TagFilter(("highway", "traffic_signals")))
        signal_ids = np.array([node.id for node in signals], dtype=np.int64)
        date = nodes.header.get("osmosis_replication_timestamp") or nodes.header.get("timestamp")
    ways = [found[way_id] for way_id in sorted(found)]
    return Ways(
        tags=[way[0] for way in ways],
        sizes=np.array([len(way[1]) for way in ways], dtype=np.int64),
        node_ids=np.fromiter(chain.from_iterable(way[1] for way in ways), dtype=np.int64),
        degrees=np.frombuffer(b"".join(way[2] for way in ways), dtype="<f8").reshape(-1, 2),
        signal_ids=signal_ids,
        date=as_date(date),
    )


def unnamed(tags: dict[str, str]) -> tuple[tuple[str, str], ...]:
    return tuple([item for item in tags.items() if item[0] != "name"])


def _tags(way: Any) -> dict[str, str]:
    # Ending osmium's iterator costs more than a short list of tags does, so it is never ended.
    return dict(islice(way.tags, len(way.tags)))
