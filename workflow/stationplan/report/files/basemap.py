"""The background of a printed map: water, the area's outline, roads, a scale and place names."""

from typing import Any

import numpy as np
from matplotlib import path as mpath
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch

from stationplan.arrays import Array
from stationplan.places.places import Places
from stationplan.plane import Plane
from stationplan.report.files import drawing
from stationplan.report.files.lettering import HALO, Lettering, printable
from stationplan.report.files.road_marks import road_marks
from stationplan.roads.network import Network

_MOST_PLACE_NAMES = 20
_WATER_COLOUR = "#ecf4f3"  # paler than any district, also in grey
_SHORE_COLOUR = "#6c9696"
_PLACE_COLOUR = "#574c3f"


def path_codes(rings: drawing.Rings) -> Array:
    """Return matplotlib's path codes, which start a new line at each ring.

    The shape is (points,).
    """
    codes = np.full(len(rings.degrees), mpath.Path.LINETO)
    codes[rings.first[:-1]] = mpath.Path.MOVETO
    return codes


def draw_ground(axes: Any, places: Places, network: Network) -> list[Any]:
    """Draw the water and the outline of the area on `axes`, and return the legend's entries."""
    area: dict[str, Any] = {"linewidth": 0.8, "linestyle": "--"}
    styles: dict[str, dict[str, Any]] = {
        "water": {
            "facecolor": _WATER_COLOUR,
            "edgecolor": _SHORE_COLOUR,
            "linewidth": 0.5,
        },
        "river": {"fill": False, "edgecolor": _SHORE_COLOUR, "linewidth": 0.8},
        "area": {"fill": False, "edgecolor": "#55616e", **area},
    }
    handles = []
    for name, rings in drawing.backdrop_lines(places, network).items():
        if len(rings.degrees):
            path = mpath.Path(network.plane.metres(*rings.degrees.T), path_codes(rings))
            axes.add_artist(PathPatch(path, zorder=1.5, **styles[name]))
            if name == "area" and path.intersects_bbox(axes.viewLim, filled=False):
                handles.append(Line2D([], [], color="#55616e", label="Study area", **area))
    return handles


def draw_roads(axes: Any, network: Network, most_links: float = np.inf) -> list[Any]:
    """Draw the roads on `axes`, and return the legend's entries.

    If over `most_links` road links are in view, minor roads are left out. Main roads, and special
    roads such as ferries, are always drawn.
    """
    main = network.of_class(*drawing.MAIN_ROADS)
    in_view = network.links_within(*axes.viewLim.get_points())  # to keep the PDF file small
    thin = float(np.clip(45 / np.sqrt(in_view.sum() + 1), 0.1, 0.5))

    def draw(of_a_kind: Array, **style: Any) -> Any:
        links = of_a_kind & in_view
        # One line with gaps draws many times faster than a line for each link.
        ends = np.cumsum(np.diff(network.first)[links])
        points = np.insert(network.xy[links[network.point_link]], ends, np.nan, axis=0)
        return axes.plot(*points.T, solid_joinstyle="bevel", **style)[0]

    if in_view.sum() <= most_links:
        draw(~main & network.mapped, color=drawing.INK, alpha=0.3, linewidth=thin)
    draw(main & network.mapped, color=drawing.INK, alpha=0.5, linewidth=2.5 * thin)
    if len(fords := network.plane.metres(*network.middles[network.ford & in_view].T)):
        colour = road_marks(network)[0].colour
        axes.plot(*fords.T, "X", color=colour, markersize=7, markeredgecolor="white", zorder=2.5)
    return [
        draw(
            mark.links,
            color=mark.colour,
            linewidth=mark.width,
            linestyle=(0, mark.dashes) if mark.dashes else "-",
            label=mark.label,
        )
        for mark in road_marks(network)
        if mark.links.any()
    ]


def draw_scale_and_north(axes: Any, lettering: Lettering) -> None:
    """Draw a scale bar of a round length and a north arrow, at the map's lower left corner."""
    west, east = axes.get_xlim()
    south, _ = axes.get_ylim()
    width_m = east - west
    power = 10 ** np.floor(np.log10(width_m / 5))
    length_m = max(step * power for step in (1, 2, 5) if step * power <= width_m / 5)
    x = west + 0.03 * width_m
    y = south + 0.015 * width_m
    style: dict[str, Any] = {"color": drawing.INK, "path_effects": HALO, "zorder": 5}
    axes.plot([x, x + length_m], [y, y], linewidth=2, solid_capstyle="butt", **style)
    label = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
    axes.text(x, y + 0.008 * width_m, f"{label}    ↑ N", size=8, **style)
    along_m = np.arange(0, max(length_m, 60 / lettering.points_a_metre), 0.02 * width_m)
    lettering.reserve(np.column_stack([x + along_m, np.full(len(along_m), y)]), 13)


def draw_place_names(
    lettering: Lettering,
    places: Places,
    plane: Plane,
    most: int = _MOST_PLACE_NAMES,
    smallest: float = 7,
) -> None:
    """Write the names of the most important places, wherever there is room for them.

    Call this last, so that no name takes the room of a site's mark or label.

    Args:
        lettering: The record of the room that is already taken on the map.
        places: The city's places, with the names from OpenStreetMap.
        plane: Turns degrees into the map's metres.
        most: The most names to write.
        smallest: The size in points of a name that is not a city's or a town's.
    """
    labels = places.backdrop.labels[:400]
    points = plane.metres([label.lon for label in labels], [label.lat for label in labels])
    written = 0
    for label, xy in zip(labels, points, strict=True):
        if written == most:
            break
        is_in_view = lettering.axes.viewLim.contains(*xy)
        if not (is_in_view and (name := printable(label.name, "italic", label.english))):
            continue
        size = 8 if label.kind in ("city", "town") else smallest
        if lettering.write_at(name, xy, "italic", size, _PLACE_COLOUR):
            written += 1
        elif places.districts["outline"].isna().any():  # a district's disc may cover that point
            written += lettering.write_beside([name], xy, 14, "italic", size, _PLACE_COLOUR)
