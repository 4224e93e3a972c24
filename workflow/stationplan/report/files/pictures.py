"""Pictures for a paper or a slide: a run's map, and the plot of a calibration."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import path as mpath
from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from PIL import Image

from stationplan.arrays import Array
from stationplan.places.places import Places
from stationplan.plane import Plane
from stationplan.report.files import drawing
from stationplan.report.files.basemap import draw_ground, draw_names, path_codes
from stationplan.report.text.labels import run_title
from stationplan.results.case import Case, Row
from stationplan.results.outcome import Outcome
from stationplan.roads.facts import Calibration
from stationplan.roads.network import Network
from stationplan.store import atomic
from stationplan.words import counted, percent, standard

_INK = "#1c2733"
_WIDTH = 8  # inches
_DPI = 200
_MOST_NUMBERS = 40
_MARKS = {
    "existing": {
        "marker": "s",
        "markerfacecolor": _INK,
        "markeredgecolor": "white",
        "label": "Existing station",
    },
    "closed": {
        "marker": "X",
        "markerfacecolor": "#777777",
        "markeredgecolor": "white",
        "label": "Closed station",
    },
    "new": {
        "marker": "o",
        "markerfacecolor": "white",
        "markeredgecolor": _INK,
        "label": "New station",
    },
}


class _Words(NamedTuple):
    title: str
    result: str
    credit: str


def _save(figure: Figure, path: Path) -> None:
    figure.set_dpi(_DPI)
    canvas = FigureCanvasAgg(figure)
    # A city's roads draw quicker a part at a time, and the file is packed quicker with no alpha.
    with warnings.catch_warnings(), rc_context({"agg.path.chunksize": 5000}):
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # letters not in the font
        canvas.draw()
    with atomic(path) as part:
        pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        pixels.save(part, dpi=(_DPI, _DPI), compress_level=2)


def draw_map(title: str, case: Case, places: Places, network: Network | None, path: Path) -> None:
    row = case.summary
    stations = f"{counted(row['stations'], 'station')}, {row['new_stations']:,} new"
    if closed := case.role("closed"):
        stations += f", after closing {len(closed):,}"
    result = f"{percent(case.share)} of demand within {standard(row)}"
    if row["share_expected"] is None:
        colouring = drawing.by_time(case.travel_minutes, case.limit)
        result, credit = f"{stations}: {result}", "By typical times; real ones differ."
    else:
        colouring = drawing.by_chance(case.chance, case.travel_minutes)
        result, credit = f"{stations}: expect {result}", "A forecast of real arrivals."
    if row["status"] == "infeasible":
        result = f"No plan meets the aim. {result}"
    words = _Words(f"{title}: {run_title(row['run'], row['model'])}", result, credit)
    _draw(words, colouring, case, places, network, path)


def draw_late_calls(outcome: Outcome, path: Path) -> None:
    assert outcome.evidence
    calls, late = (
        np.array(outcome.evidence.calls_by_district),
        np.array(outcome.evidence.late_by_district),
    )
    words = _Words(
        f"{outcome.title}: where calls were late",
        f"{late.sum():,} of {counted(calls.sum(), 'timed call')} in the districts took over "
        f"{standard(outcome.today.summary)}",
        "Observed, and counted by district.",
    )
    _draw(
        words,
        drawing.by_late_calls(calls, late),
        outcome.today,
        outcome.places,
        outcome.network,
        path,
    )


def _draw(
    words: _Words,
    colouring: drawing.Colouring,
    case: Case,
    places: Places,
    network: Network | None,
    path: Path,
) -> None:
    row = case.summary
    lon, lat = (places.districts[f"{row['centre']}_{axis}"] for axis in ("lon", "lat"))
    plane = network.plane if network else Plane(float(lon.mean()), float(lat.mean()))
    centres = plane.metres(lon, lat)
    rings = drawing.district_rings(places)
    corners = plane.metres(*rings.degrees.T)
    placed = [site for site in case.sites if site["lat"] is not None]
    site_xy = plane.metres([site["lon"] for site in placed], [site["lat"] for site in placed])
    everything = np.vstack([centres, corners, site_xy])
    low, high = everything.min(axis=0), everything.max(axis=0)
    span = (high - low) + 0.1 * max((high - low).max(), 500)
    shape = float(np.clip(span[1] / span[0], 0.5, 1.2))
    half = max(span[0], span[1] / shape) / 2 * np.array([1, shape])
    height = _WIDTH * shape + 1.55
    figure = Figure(figsize=(_WIDTH, height))
    axes = figure.add_axes(
        (0, 0.8 / height, 1, _WIDTH * shape / height), frameon=False, xticks=[], yticks=[]
    )
    (west, south), (east, north) = (low + high) / 2 - half, (low + high) / 2 + half
    axes.set(xlim=(west, east), ylim=(south, north), autoscale_on=False)

    handles = _districts(axes, colouring, places, rings, corners, centres)
    if network:
        handles += [*draw_ground(axes, places, network), *_roads(axes, network)]
    if not len(corners) and len(centres) <= _MOST_NUMBERS:
        _labels(axes, case, places, plane, centres)
    handles += _sites(axes, placed, site_xy)
    draw_names(axes, places, plane, placed, site_xy)
    _scale_bar(axes, west, south, east - west)
    figure.text(
        0.03, 1 - 0.33 / height, words.title, size=15, weight="bold", color=_INK, parse_math=False
    )
    figure.text(0.03, 1 - 0.6 / height, words.result, size=11, color=_INK)
    figure.legend(
        handles=handles,
        loc="lower center",
        bbox_to_anchor=(0.5, 0.22 / height),
        ncols=5,
        frameon=False,
        fontsize=9,
    )
    credit = words.credit
    if network and not network.facts.layer:
        credit += " Roads © OpenStreetMap contributors (ODbL)."
    figure.text(0.98, 0.08 / height, credit, size=7.5, color="#555555", ha="right")
    _save(figure, path)


def _districts(
    axes: Any,
    colouring: drawing.Colouring,
    places: Places,
    rings: drawing.Rings,
    corners: Array,
    centres: Array,
) -> list[Any]:
    band, labels = colouring.band, colouring.labels
    codes = path_codes(rings)
    corner_band = np.repeat(band[rings.district], np.diff(rings.first))
    bare = ~np.isin(np.arange(len(band)), rings.district)
    weight = places.districts["weight"].to_numpy()
    sizes = (0.3 + weight / weight.max()) * min(900, 40_000 / len(weight))
    handles = []
    for number, colour in enumerate(colouring.colours):
        if (in_band := corner_band == number).any():
            axes.add_artist(
                PathPatch(
                    mpath.Path(corners[in_band], codes[in_band]), facecolor=colour, linewidth=0
                )
            )
        if (in_band := bare & (band == number)).any():
            axes.scatter(
                *centres[in_band].T, s=sizes[in_band], color=colour, edgecolors="white", zorder=2.5
            )
        if number < len(labels) - 1 or (band == number).any():
            handles.append(Patch(facecolor=colour, label=labels[number]))
    return handles


def _labels(axes: Any, case: Case, places: Places, plane: Plane, centres: Array) -> None:
    """Name a few point districts, and join each to its nearest station."""
    sites = plane.metres(places.sites["lon"], places.sites["lat"])
    for centre, site in zip(centres, case.nearest, strict=True):
        if site >= 0:
            axes.plot(*np.array([centre, sites[site]]).T, color="#b5bcc4", linewidth=0.7)
    style = {
        "textcoords": "offset points",
        "size": 8,
        "color": _INK,
        "parse_math": False,
        "zorder": 5,
    }
    for name, centre in zip(places.districts["id"], centres, strict=True):
        axes.annotate(name, centre, (0, 0), ha="center", va="center", **style)


def _roads(axes: Any, network: Network) -> list[Any]:
    main = network.of_class(*drawing.MAIN_ROADS)
    thin = float(np.clip(60 / np.sqrt(len(main)), 0.12, 0.6))
    closed = {"color": "#b0006d", "linewidth": 2.5, "label": "Closed road"}
    styles = (
        {"color": _INK, "alpha": 0.3, "linewidth": thin},
        {"color": _INK, "alpha": 0.5, "linewidth": 2.5 * thin},
        closed,
    )
    for links, style in zip((~main, main, network.closed), styles, strict=True):
        # One line with gaps draws many times faster than a line for each link.
        ends = np.cumsum(np.diff(network.first)[links])
        points = np.insert(network.xy[links[network.point_link]], ends, np.nan, axis=0)
        axes.plot(*points.T, solid_joinstyle="bevel", **style)
    return [axes.lines[-1]] if network.closed.any() else []


def _sites(axes: Any, sites: list[Row], xy: Array) -> list[Any]:
    handles = []
    for role, mark in _MARKS.items():
        with_role = [i for i, site in enumerate(sites) if site["role"] == role]
        numbered = role == "new" and len(with_role) <= _MOST_NUMBERS
        size = 14 if numbered else 9 if len(with_role) <= _MOST_NUMBERS else 4.5
        axes.plot(*xy[with_role].T, linestyle="", markersize=size, zorder=3, **mark)
        for number, i in enumerate(with_role if numbered else [], 1):
            label = str(sites[i]["order"] or number)
            axes.text(
                *xy[i],
                label,
                size=8,
                weight="bold",
                color=_INK,
                ha="center",
                va="center_baseline",
                zorder=4,
            )
        style: dict[str, Any] = dict(mark)
        if with_role:
            handles.append(Line2D([], [], linestyle="", markersize=9, **style))
    return handles


def _scale_bar(axes: Any, west: float, south: float, width_m: float) -> None:
    power = 10 ** np.floor(np.log10(width_m / 5))
    length_m = max(step * power for step in (1, 2, 5) if step * power <= width_m / 5)
    x, y = west + 0.03 * width_m, south + 0.015 * width_m
    axes.plot([x, x + length_m], [y, y], color=_INK, linewidth=2, solid_capstyle="butt")
    label = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
    axes.text(x, y + 0.008 * width_m, label, size=9, color=_INK)


def draw_calibration(evidence: Calibration, path: Path) -> None:
    trips = evidence.held_out_trips
    top = 1.05 * max(np.quantile(values, 0.995) for key, values in trips.items() if key != "row")
    figure = Figure(figsize=(_WIDTH, 4.4), layout="constrained")
    for axes, speeds, error in zip(
        figure.subplots(1, 2),
        ("default", "fitted"),
        (evidence.error_before, evidence.error_after),
        strict=True,
    ):
        axes.plot([0, top], [0, top], color="#999999", linewidth=1)
        axes.scatter(
            trips["observed_minutes"],
            trips[f"{speeds}_minutes"],
            s=12,
            alpha=0.6,
            color="#0072b2",
            linewidths=0,
        )
        axes.set(
            xlim=(0, top),
            ylim=(0, top),
            aspect=1,
            xlabel="Observed, minutes",
            ylabel="Modelled, minutes",
        )
        axes.set_title(
            f"{speeds.capitalize()} speeds: median error {error:.2f} min",
            size=10,
        )
    figure.suptitle(f"{counted(evidence.held_out, 'trip')} held out from the fit")
    _save(figure, path)
