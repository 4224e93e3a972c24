"""Reads the backdrop that makes a map recognisable: the sea, lakes, rivers and place names.

The "frame" is the outline within which water is drawn. The banks or the coasts cut the frame into
polygons, called "faces", and each face is then judged to be land or water.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from stationplan.arrays import Array
from stationplan.roads.network import Network

KINDS = ("city", "town", "suburb", "village", "quarter", "neighbourhood", "hamlet")  # by prominence
_OPEN_SEA = 0.6  # the sea is drawn this far around whole islands, as a share of the frame's extent
_DETAIL = 15_000  # shores are simplified to the frame's extent divided by this
# An area with over this share of all roads is land. Piers and bridges stay below this share.
_MOST_ROADS_AT_SEA = 0.03


class Label(NamedTuple):
    name: str
    lon: float
    lat: float
    kind: str
    english: str  # for a picture whose font lacks the name's script


@dataclass
class Backdrop:
    """Water and place names, in degrees. Any of the lists may be empty."""

    water_wkb: list[str] = field(default_factory=list)  # polygons
    river_wkb: list[str] = field(default_factory=list)  # lines
    labels: list[Label] = field(default_factory=list)  # the most prominent first

    def __post_init__(self) -> None:
        self.labels = [Label(*label) for label in self.labels]

    @property
    def water(self) -> Array:
        return shapely.from_wkb(np.array(self.water_wkb, dtype=object))

    @property
    def rivers(self) -> Array:
        return shapely.from_wkb(np.array(self.river_wkb, dtype=object))


def read_backdrop(osm_file: Path, network: Network, known_wkb: str | None = None) -> Backdrop:
    """Read the backdrop. Water is limited to `known_wkb`, the area where it was downloaded."""
    from stationplan.osm.features import LABEL_TAGS, WATER_TAGS, read_features

    features = read_features(osm_file, [*LABEL_TAGS, *WATER_TAGS], areas_of=WATER_TAGS)
    shapes = features["shape"].to_numpy()
    tags = list(features["tags"])
    dimensions = shapely.get_dimensions(shapes)

    def tagged(key: str, value: str) -> Array:
        return np.array([shape_tags.get(key) == value for shape_tags in tags], dtype=bool)

    whole = shapely.box(*network.bounds)
    frame = whole.intersection(shapely.from_wkb(known_wkb)) if known_wkb else whole
    detail = _extent(frame) / _DETAIL
    roads = network.plane.degrees(network.mapped_xy[:: len(network.mapped_xy) // 5000 + 1])
    # A lake is either a polygon, or only some lines of its banks. Tiny lakes are dropped.
    is_water = tagged("natural", "water") | tagged("waterway", "riverbank")
    between_open_banks = (
        between_banks(banks, frame, roads) for banks in shapes[is_water & (dimensions == 1)]
    )
    lakes = np.concatenate([shapes[is_water & (dimensions == 2)], *between_open_banks])
    lakes = lakes[shapely.intersects(frame, lakes) & (shapely.area(lakes) > 20 * detail**2)]
    is_underground = np.array(
        [shape_tags.get("tunnel", "no") != "no" for shape_tags in tags], dtype=bool
    )
    rivers = shapes[tagged("waterway", "river") & (dimensions == 1) & ~is_underground]
    seas = sea(shapes[tagged("natural", "coastline") & (dimensions == 1)], frame, roads)

    def simplified_wkb(geometry: Any, dimension: int) -> list[str]:
        parts = shapely.get_parts(shapely.simplify(geometry, detail))
        parts = parts[(shapely.get_dimensions(parts) == dimension) & ~shapely.is_empty(parts)]
        return list(shapely.to_wkb(parts, hex=True))

    return Backdrop(
        simplified_wkb(np.append(seas, shapely.intersection(lakes, frame)), 2),
        simplified_wkb(shapely.intersection(rivers, frame), 1),
        _labels(features[(dimensions == 0) & (features["name"] != "").to_numpy()], whole),
    )


def _extent(frame: Any) -> float:
    west, south, east, north = frame.bounds
    return max(east - west, north - south)


def _labels(points: pd.DataFrame, frame: Any) -> list[Label]:
    near = frame.buffer(0.03)
    ranked = []
    for name, tags, point in points[["name", "tags", "shape"]].itertuples(index=False):
        if tags.get("place") in KINDS and near.contains(point):
            population = tags.get("population", "")
            label = Label(name, point.x, point.y, tags["place"], tags.get("name:en", ""))
            ranked.append(
                (KINDS.index(label.kind), -int(population) if population.isdecimal() else 0, label)
            )
    return [label for *_, label in sorted(ranked)]


def between_banks(banks: Any, frame: Any, roads: Array) -> Array:
    """Return the water polygons of a lake or river whose banks are known only inside the frame.

    Each bank separates water from land. The land is the side with the denser roads. `roads` holds
    the longitude and latitude of points on roads. Its shape is (points, 2).
    """
    # A bank that ends inside the frame separates nothing, so no water is drawn then.
    lines = shapely.get_parts(shapely.line_merge(banks))
    open_lines = lines[~shapely.is_closed(lines)]
    if shapely.contains(
        frame, np.append(*(shapely.get_point(open_lines, at) for at in (0, -1)))
    ).any():
        return lines[:0]
    edges = shapely.get_parts(shapely.union_all([*lines, frame.boundary]))
    faces = shapely.get_parts(shapely.polygonize(edges))
    faces = faces[shapely.contains(frame, shapely.point_on_surface(faces))]
    inner = shapely.get_coordinates(shapely.point_on_surface(faces))
    # Two faces are on opposite sides if the straight line between them crosses the banks an odd
    # number of times. The frame is convex, so that line crosses no unknown bank.
    lines_to_faces = shapely.linestrings(np.stack(np.broadcast_arrays(inner[0], inner), axis=1))
    is_across = shapely.get_num_coordinates(shapely.intersection(lines_to_faces, banks)) % 2 == 1
    if not is_across.any():
        return lines[:0]
    face, _ = shapely.STRtree(shapely.points(roads)).query(faces, predicate="contains")
    density = np.bincount(is_across[face], minlength=2) / np.bincount(
        is_across, shapely.area(faces)
    )
    return faces[is_across == density.argmin()]


def sea(coasts: Array, frame: Any, roads: Array) -> Array:
    """Return the polygons of the sea within a frame. OSM draws a coast with the water on its right.

    A file holds only pieces of the coast, so their loose ends are extended to the frame. A polygon
    that seems to be sea is left as land if it holds many roads. `roads` holds the longitude and
    latitude of points on roads. Its shape is (points, 2).
    """
    coasts = shapely.get_parts(coasts)
    if not shapely.intersects(frame, coasts).any():
        return coasts[:0]
    # Join the pieces of coast, extend their loose ends, and cut the frame into faces.
    shores = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(coasts), directed=True))
    loose = shores[~shapely.is_closed(shores)]
    if not len(loose):
        frame = frame.buffer(_OPEN_SEA * _extent(frame)).envelope
    ends = np.append(shapely.get_point(loose, 0), shapely.get_point(loose, -1))
    beyond = frame.buffer(_extent(frame) / 1000, join_style="mitre").boundary
    extensions = [_extension(end, ends, beyond) for end in ends[shapely.contains(frame, ends)]]
    lines = shapely.union_all([*shores, *extensions, frame.boundary])
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(lines)))
    faces = faces[shapely.contains(frame, shapely.point_on_surface(faces))]
    # Put a test point just to the right and just to the left of each segment of the coast. A face
    # is sea if it holds over three times as many right-hand points as left-hand points.
    corners, shore = shapely.get_coordinates(shores, return_index=True)
    at = np.flatnonzero(np.diff(shore) == 0)
    at = at[:: len(at) // 20_000 + 1]
    along = corners[at + 1] - corners[at]
    middle = corners[at] + along / 2
    right = 1e-3 * along[:, ::-1] * [1, -1]

    def count_by_face(points: Array) -> Array:
        face, _ = shapely.STRtree(shapely.points(points)).query(faces, predicate="contains")
        return np.bincount(face, minlength=len(faces))

    is_sea = count_by_face(middle + right) > 3 * count_by_face(middle - right)
    return faces[is_sea & (count_by_face(roads) <= _MOST_ROADS_AT_SEA * len(roads))]


def _extension(end: Any, ends: Array, edge: Any) -> Any:
    """Return a line from a loose end out of the frame, or across a gap if that is nearer."""
    others = ends[~shapely.equals(ends, end)]
    return min([shapely.shortest_line(end, line) for line in (edge, *others)], key=shapely.length)
