"""Defines the road network: links between junctions, each with a speed in either direction.

A "link" is a piece of road between two junctions. To "snap" a site or a district is to attach it to
a point on a nearby link. An "island" is a part of the network in which every road leads to every
other road.
"""

from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from stationplan.arrays import Array, load_arrays, save_arrays
from stationplan.config.speeds import CLASS_KMH
from stationplan.plane import Plane
from stationplan.roads.facts import Calibration, RoadFacts

CLASSES = np.array([*CLASS_KMH, "ferry"])
LINK_FIELDS = (
    "start", "end", "forward_kmh", "backward_kmh", "kind", "name", "tunnel", "bridge", "private",
    "restricted", "planned", "closed", "ford", "continues", "cut_off", "island",
)  # fmt: skip


@dataclass
class Network:
    """The road network. A link lies within one OSM way, so it has one class and one speed each way.

    The map's own roads come first. After them come any planned roads and ferries, which carry trips
    but hold no site or demand. Each of LINK_FIELDS is a (links,) array.
    """

    xy: Array  # (points, 2) the points of all links, one link after another, in metres
    first: Array  # (links + 1,) the index in `xy` at which each link's points begin
    start: Array  # the junction at each link's first point
    end: Array  # the junction at its last point
    forward_kmh: Array  # 0 where the link can't be driven that way
    backward_kmh: Array
    kind: Array  # index into CLASSES
    name: Array  # index into `names`
    tunnel: Array
    bridge: Array
    private: Array
    restricted: Array  # closed to the public, and driven because of `roads.access: ignore`
    planned: Array
    closed: Array  # by `roads.closed`
    ford: Array  # closed at a ford or at a tagged point, so that no trip begins or ends there
    continues: Array  # whether it is the rest of the previous link, which was cut in two
    cut_off: Array  # whether barriers or limits separate it from its network
    island: Array  # see islands.py; -1 for a small disconnected piece of road
    signal: Array  # (junctions,) whether it has traffic signals
    names: list[str]
    origin: list[float]  # the longitude and latitude of the projection's origin
    area_wkb: str  # the study area, in degrees
    timing: dict[str, Any]  # signal_seconds, delay_seconds, and the keys of a distance curve
    obstacles: list[list[Any]] = field(default_factory=list)  # a link, and the tag that bars it
    ferry_wait_seconds: float = 0  # at each boarding
    # The crossings of car ferries that are not used: name, start and end (junctions), and seconds.
    idle_ferries: list[dict[str, Any]] = field(default_factory=list)
    facts: RoadFacts = field(default_factory=RoadFacts)
    calibration: Calibration | None = None
    notes: list[str] = field(default_factory=list)
    alarms: list[str] = field(default_factory=list)  # major warnings

    @cached_property
    def plane(self) -> Plane:
        return Plane(*self.origin)

    @cached_property
    def area(self) -> Any:
        """The study area, in metres."""
        area = self.plane.flatten(shapely.segmentize(shapely.from_wkb(self.area_wkb), 0.02))
        area = area if area.is_valid else area.buffer(0)
        shapely.prepare(area)
        return area

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """The west, south, east and north of the area and its roads, in degrees."""
        xy = self.mapped_xy
        corners = self.plane.degrees(np.array([xy.min(axis=0), xy.max(axis=0)]))
        shapes = [shapely.from_wkb(self.area_wkb), shapely.multipoints(corners)]
        return tuple(shapely.total_bounds(shapes))

    @cached_property
    def point_link(self) -> Array:
        """The link that each point belongs to. The shape is (points,)."""
        return np.repeat(np.arange(len(self.start)), np.diff(self.first))

    @cached_property
    def along_m(self) -> Array:
        """Each point's distance in metres, if all links were laid end to end.

        The shape is (points,).
        """
        steps = np.hypot(*np.diff(self.xy, axis=0).T)
        steps[self.first[1:-1] - 1] = 0
        return np.concatenate([[0], np.cumsum(steps)])

    @cached_property
    def length_m(self) -> Array:
        return self.along_m[self.first[1:] - 1] - self.along_m[self.first[:-1]]

    @cached_property
    def middles(self) -> Array:
        """The longitude and latitude halfway along each link. The shape is (links, 2)."""
        at = self.along_m[self.first[:-1]] + self.length_m / 2
        xy = np.column_stack([np.interp(at, self.along_m, self.xy[:, axis]) for axis in (0, 1)])
        return self.plane.degrees(xy)

    @cached_property
    def lines(self) -> Array:
        """Shapely lines, in metres. The shape is (links,)."""
        return shapely.linestrings(self.xy, indices=self.point_link)

    @cached_property
    def tree(self) -> shapely.STRtree:
        """Finds the links near a shape that is in metres."""
        return shapely.STRtree(self.lines)

    @cached_property
    def _boxes(self) -> tuple[Array, Array]:
        """The south-west and the north-east corner of each link. Both have shape (links, 2)."""
        starts = self.first[:-1]
        return np.minimum.reduceat(self.xy, starts), np.maximum.reduceat(self.xy, starts)

    def links_within(self, low: Array, high: Array) -> Array:
        """Return whether each link's bounding box meets a box. The shape is (links,).

        `low` and `high` are the box's south-west and north-east corners, as (x, y) in metres.
        """
        south_west, north_east = self._boxes
        reaches_in = (north_east[:, 0] >= low[0]) & (north_east[:, 1] >= low[1])
        return reaches_in & (south_west[:, 0] <= high[0]) & (south_west[:, 1] <= high[1])

    def lines_of(self, links: Array) -> Array:
        """Return the lines of the links that the boolean mask `links` selects, in metres.

        The mask has shape (links,). For a few links, this is quicker than building `lines`.
        """
        line = np.repeat(np.arange(links.sum()), np.diff(self.first)[links])
        return shapely.linestrings(self.xy[links[self.point_link]], indices=line)

    def of_class(self, *kinds: str) -> Array:
        """Return whether each link has one of these classes. The shape is (links,)."""
        return np.isin(CLASSES, kinds)[self.kind]

    @property
    def ferry(self) -> Array:
        return self.of_class("ferry")

    @property
    def mapped(self) -> Array:
        """Whether each link is a road of today's map, and neither planned nor a ferry."""
        return ~self.planned & ~self.ferry

    @property
    def mapped_xy(self) -> Array:
        """The points of the links that are `mapped`, in metres. The shape is (points, 2)."""
        return self.xy[: self.first[self.mapped.sum()]]

    @property
    def wait_seconds(self) -> Array:
        """The wait before each link can be entered. The shape is (links,)."""
        return self.ferry * self.ferry_wait_seconds

    @property
    def joinable(self) -> Array:
        """Whether a place can be snapped to each link. A closed ford is excluded.

        The shape is (links,).
        """
        return self.stoppable & ~(self.closed & self.ford)

    @property
    def stoppable(self) -> Array:
        """Whether a trip can begin or end on each link, when no road is closed."""
        return (self.island >= 0) & ~self.tunnel & ~self.of_class("motorway", "motorway_link")

    @property
    def behind_a_barrier(self) -> Array:
        """Whether each link lies in a small part of the network that a barrier cuts off."""
        return self.cut_off & ~self.tunnel & (self.island < 0)

    @property
    def streets(self) -> Array:
        """Whether each link may have buildings along it, unlike a motorway, a tunnel or a track.

        The shape is (links,).
        """
        return self.mapped & ~self.tunnel & ~self.of_class("motorway", "motorway_link", "track")

    def pieces(self, links: Array, longest_m: float) -> tuple[Array, Array, Array, Array]:
        """Cut the chosen links into equal pieces.

        A link and those that continue it are cut as one, so that a new junction moves no piece.

        Args:
            links: whether each link is chosen. The shape is (links,).
            longest_m: the greatest length of a piece.

        Returns:
            Each piece's link, the metres from that link's start to the piece's middle, the piece's
                length in metres, and its middle as x and y. The first three have shape (pieces,),
                and the last has shape (pieces, 2).
        """
        # Group each link with those that continue it, and count the pieces of each chosen group.
        first_links = np.flatnonzero(~self.continues)
        last_links = np.append(first_links[1:], len(self.start)) - 1
        starts_m = self.along_m[self.first[:-1]]
        group_m = self.along_m[self.first[last_links + 1] - 1] - starts_m[first_links]
        is_chosen = np.logical_or.reduceat(links, first_links)
        counts = np.where(is_chosen, np.ceil(group_m / longest_m), 0).astype(np.int64)
        # Find each piece's middle along its group, and then the link on which that middle lies.
        group = np.repeat(np.arange(len(counts)), counts)
        length_m = group_m[group] / counts[group]
        offset_m = (np.arange(len(group)) - (np.cumsum(counts) - counts)[group] + 0.5) * length_m
        at = starts_m[first_links[group]] + offset_m
        link = (np.searchsorted(starts_m, at, "right") - 1).clip(
            first_links[group], last_links[group]
        )
        offset_m -= starts_m[link] - starts_m[first_links[group]]
        middle = [np.interp(at, self.along_m, self.xy[:, axis]) for axis in (0, 1)]
        return link, offset_m, length_m, np.column_stack(middle)

    def save(self, path: Path) -> None:
        """Write the network to an .npz file."""
        values = {item.name: getattr(self, item.name) for item in fields(self)}
        arrays = {key: value for key, value in values.items() if isinstance(value, np.ndarray)}
        save_arrays(path, {key: values[key] for key in values if key not in arrays}, arrays)

    @classmethod
    def load(cls, path: Path) -> "Network":
        """Read a file that `save` wrote."""
        meta, arrays = load_arrays(path)
        meta["facts"] = RoadFacts(**meta["facts"])
        if meta["calibration"]:
            meta["calibration"] = Calibration(**meta["calibration"])
        return cls(**meta, **arrays)
