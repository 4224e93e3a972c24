"""What places a printed map: water, the area's outline, and names that do not collide."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib import font_manager
from matplotlib import path as mpath
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.patheffects import withStroke

from stationplan.arrays import Array
from stationplan.places.places import Places
from stationplan.plane import Plane
from stationplan.report.files import drawing
from stationplan.results.case import Row
from stationplan.roads.network import Network

_MOST_STATION_NAMES, _MOST_PLACE_NAMES = 45, 35
_LETTER = 0.58  # its mean width, as a share of the font's size
_MARK = 7  # points from a station's middle to its name


def path_codes(rings: drawing.Rings) -> Array:
    codes = np.full(len(rings.degrees), mpath.Path.LINETO)
    codes[rings.first[:-1]] = mpath.Path.MOVETO
    return codes


def draw_ground(axes: Any, places: Places, network: Network) -> list[Any]:
    """Draw the water and the area, and return what the legend says of them."""
    area: dict[str, Any] = {"linewidth": 0.8, "linestyle": "--"}
    styles: dict[str, dict[str, Any]] = {
        "water": {
            "facecolor": drawing.WATER_COLOUR,
            "edgecolor": drawing.SHORE_COLOUR,
            "linewidth": 0.5,
        },
        "river": {"fill": False, "edgecolor": drawing.SHORE_COLOUR, "linewidth": 1},
        "area": {"fill": False, "edgecolor": "#55616e", **area},
    }
    for name, rings in drawing.backdrop_lines(places, network).items():
        if len(rings.degrees):
            path = mpath.Path(network.plane.metres(*rings.degrees.T), path_codes(rings))
            axes.add_artist(PathPatch(path, zorder=1.5, **styles[name]))
    return [Line2D([], [], color="#55616e", label="Study area", **area)]


class _Box(NamedTuple):
    x: float  # its middle, in points
    y: float
    half_width: float
    half_height: float

    def meets(self, other: "_Box") -> bool:
        return (
            abs(self.x - other.x) < self.half_width + other.half_width
            and abs(self.y - other.y) < self.half_height + other.half_height
        )


class _Names:
    """Writes each name at the first of its spots that is free, or not at all."""

    def __init__(self, axes: Any, marks: Array) -> None:
        self.axes, self.font = axes, font_manager.get_font(font_manager.findfont("DejaVu Sans"))
        (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
        self.corner = np.array([west, south])
        self.scale = 72 * axes.figure.get_figwidth() / (east - west)
        self.size = np.array([east - west, north - south]) * self.scale
        half = _MARK - 1 if len(marks) <= _MOST_STATION_NAMES else 0
        self.taken = [_Box(x, y, half, half) for x, y in (marks - self.corner) * self.scale if half]

    def can_spell(self, name: str) -> bool:
        return all(self.font.get_char_index(ord(letter)) for letter in name)

    def write(self, name: str, xy: Array, size: float, beside: bool, **style: Any) -> bool:
        x, y = (xy - self.corner) * self.scale
        across, up = _LETTER * size * len(name) / 2 + 1, size / 2 + 1
        spots = [(across + _MARK, 0), (-across - _MARK, 0), (0, up + _MARK), (0, -up - _MARK)]
        for east, north in spots if beside else [(0, 0), *spots[2:]]:
            room = 0 if beside else 5
            box = _Box(x + east, y + north, across + room, up + room)
            inside = across < box.x < self.size[0] - across and up < box.y < self.size[1] - up
            if inside and not any(map(box.meets, self.taken)):
                self.taken.append(box)
                at = xy + np.array([east, north]) / self.scale
                halo = [withStroke(linewidth=2, foreground="white", alpha=0.85)]
                self.axes.text(
                    *at, name, size=size, ha="center", va="center", parse_math=False,
                    path_effects=halo, zorder=5, **style,
                )  # fmt: skip
                return True
        return False


def draw_names(axes: Any, places: Places, plane: Plane, sites: list[Row], site_xy: Array) -> None:
    names = _Names(axes, site_xy)
    named = [
        i
        for i, site in enumerate(sites)
        if len(sites) <= _MOST_STATION_NAMES or site["role"] != "new"
    ]
    for i in sorted(named[:_MOST_STATION_NAMES], key=lambda i: sites[i]["role"] == "existing"):
        name = sites[i]["name"] if names.can_spell(sites[i]["name"]) else ""
        name = drawing.shortened(name or sites[i]["site_id"])
        names.write(name, site_xy[i], 7, beside=True, color="#1c2733")
    labels, written = places.backdrop.labels[:400], 0
    for label, xy in zip(
        labels,
        plane.metres([label.lon for label in labels], [label.lat for label in labels]),
        strict=True,
    ):
        name = label.name if names.can_spell(label.name) else label.english
        if name and written < _MOST_PLACE_NAMES:
            size = 8.5 if label.kind in ("city", "town") else 7
            written += names.write(name, xy, size, beside=False, color="#4a4238", style="italic")
