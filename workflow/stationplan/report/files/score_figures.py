"""The maps of suitability: the score over the whole area, and the classes of each layer."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from stationplan.arrays import Array
from stationplan.config.stage_keys import FigureKeys
from stationplan.places.places import Places
from stationplan.places.score_map import ScoreMap
from stationplan.report.files.drawing import INK
from stationplan.report.files.lettering import printable
from stationplan.report.files.map_sheet import MapSheet, plane_of
from stationplan.report.files.paper import Words
from stationplan.report.files.site_marks import Sites
from stationplan.roads.network import Network
from stationplan.words import listed, percent

# The colour of each whole score from 0 to 10. Each is lighter than the one before, even in grey.
_COLOURS = np.vstack([(0.1, 0.1, 0.1, 1), colormaps["YlGnBu_r"](np.linspace(0.14, 0.97, 10))])
_FEATURE: dict[str, Any] = {
    "linestyle": "", "marker": "o", "color": INK, "markeredgecolor": "white",
    "markeredgewidth": 0.4, "zorder": 3,
}  # fmt: skip


def score_figure(
    city: FigureKeys, places: Places, network: Network | None, mapped: ScoreMap
) -> Figure:
    """Return the map of the weighted score, with the stations and the candidates that are kept."""
    band = _band(mapped.score)
    sheet = _map_of_bands(places, network, mapped, band)
    scores = np.unique(band[~np.isnan(band)]).astype(int)[::-1]
    handles = [
        _legend_entry(score, f"about {score}" if score else "0: forbidden") for score in scores
    ]
    sites = Sites.before_any_plan(places, plane_of(places, network))
    handles += sites.draw(sheet.axes, sheet.lettering, city.terms)
    sites.label(sheet.lettering)
    layers = (f"{printable(layer['label'])} ({percent(layer['share'])})" for layer in mapped.layers)
    words = Words(
        city.title or city.name,
        "suitability",
        "The score runs from 1 to 10, and 10 is the most suitable.",
        f"The score is the weighted mean of these layers: {listed(layers, 12)}.",
    )
    return sheet.finished(words, handles)


def layer_figure(
    city: FigureKeys, places: Places, network: Network | None, mapped: ScoreMap, number: int
) -> Figure:
    """Return the map of one layer's classes. `number` is its position in `mapped.layers`."""
    layer = mapped.layers[number]
    sheet = _map_of_bands(places, network, mapped, _band(mapped.classes[number]))
    label = printable(layer["label"]) or "the layer"
    handles = [
        _legend_entry(int(_band(np.array(score))), f"{score:g}: {printable(meaning)[:50]}")
        for score, meaning in sorted(layer["meanings"], reverse=True)
    ]
    if layer["places"]:
        xy = plane_of(places, network).metres(*np.transpose(layer["places"]))
        width = 4.5 if len(xy) < 200 else 2.5
        handles += sheet.axes.plot(*xy.T, markersize=width, label=label[:30], **_FEATURE)
        sheet.lettering.reserve(xy, width / 2)
    words = Words(
        city.title or city.name,
        f"the classes of {label}",
        f"This layer makes up {percent(layer['share'])} of the suitability score.",
        "The legend gives each class's score. Any distance is in a straight line.",
    )
    return sheet.finished(words, handles)


def _band(score: Array) -> Array:
    """Return the nearest whole score. Only forbidden ground gets 0."""
    return np.where(score == 0, 0, np.maximum(np.floor(score + 0.5), 1))


def _legend_entry(band: int, label: str) -> Any:
    return Patch(facecolor=_COLOURS[band], edgecolor="#777777", linewidth=0.3, label=label)


def _map_of_bands(
    places: Places, network: Network | None, mapped: ScoreMap, band: Array
) -> MapSheet:
    lon, lat = np.meshgrid(mapped.lon_edges, mapped.lat_edges)
    corners = plane_of(places, network).metres(lon.ravel(), lat.ravel())
    sheet = MapSheet(places, network, corners)
    x, y = corners.T.reshape(2, *lon.shape)
    colours = ListedColormap(_COLOURS)
    sheet.axes.pcolormesh(x, y, band, cmap=colours, vmin=-0.5, vmax=10.5, rasterized=True)
    return sheet
