"""Pictures for a paper or a slide: a run's map, and the plot of a calibration."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from stationplan.arrays import Array
from stationplan.config.stage_keys import DrawingKeys
from stationplan.places.places import Places
from stationplan.plane import Plane
from stationplan.report.files import drawing
from stationplan.report.files.basemap import (
    draw_ground,
    draw_place_names,
    draw_roads,
    draw_scale_and_north,
)
from stationplan.report.files.drawing import INK
from stationplan.report.files.lettering import Lettering, font, printable
from stationplan.report.files.marks import Districts, Sites
from stationplan.report.text.labels import run_title
from stationplan.results.case import Case
from stationplan.results.outcome import Outcome
from stationplan.roads.facts import Calibration
from stationplan.roads.network import Network
from stationplan.store import atomic
from stationplan.words import Terms, counted, percent, sentences, standard

_WIDTH = 8  # inches
_DPI = 200
_LONGEST_WHAT_IF = 90  # characters
_HOSPITAL_MARK: dict[str, Any] = {
    "linestyle": "", "marker": "P", "markersize": 11, "color": "#b2182b",
    "markeredgecolor": "white", "zorder": 20,
}  # fmt: skip


class _Words(NamedTuple):
    city: str
    subject: str
    result: str
    credit: str


def _save(figure: Figure, *paths: Path) -> None:
    figure.set_dpi(_DPI)
    canvas = FigureCanvasAgg(figure)
    # A city's roads draw quicker a part at a time, and the file is packed quicker with no alpha.
    with warnings.catch_warnings(), rc_context({"agg.path.chunksize": 5000}):
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently")  # letters not in the font
        canvas.draw()
    pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    for path in paths:
        with atomic(path) as part:
            pixels.save(part, dpi=(_DPI, _DPI), compress_level=1)


def draw_map(
    city: DrawingKeys, case: Case, places: Places, network: Network | None, *paths: Path
) -> None:
    row = case.summary
    stations = counted(row["stations"], city.terms.station)
    if row["new_stations"]:
        stations += f", {row['new_stations']:,} new"
    if closed := case.role("closed"):
        stations += f", after closing {len(closed):,}"
    result = f"{percent(case.share)} of demand"
    if row["share_expected"] is None:
        colouring = drawing.by_time(case.travel_minutes, case.limit)
        result = f"{stations}: {result} is covered within {standard(row)}"
        credit = "By map times; real ones are often longer."
    else:
        colouring = drawing.by_chance(case.chance, case.travel_minutes)
        result = f"{stations}: expect {result} within {standard(row)}"
        credit = "A forecast of real arrivals."
    if row["status"] == "infeasible":
        result = f"No plan meets the aim. {result}"
    credit = sentences(_what_if(city.what_ifs), credit)
    terms = replace(city.terms, is_what_if=bool(city.what_ifs))
    subject = run_title(row["run"], row["model"], terms)
    words = _Words(city.title or city.name, subject, result, credit)
    _save(_map_figure(words, city.terms, colouring, case, places, network), *paths)


def _what_if(assumed: list[str]) -> str:
    """Return a sentence that names them all; or none of them, if the map can't print them whole."""
    text = ", ".join(assumed)
    if len(text) > _LONGEST_WHAT_IF or printable(text) != text:
        return "A what-if: the report says what it assumes."
    return f"A what-if, with {text}." if text else ""


def draw_late_calls(outcome: Outcome, path: Path) -> None:
    """Draw the map of the log's late calls, as a PNG file."""
    assert outcome.evidence
    calls = np.array(outcome.evidence.calls_by_district)
    late = np.array(outcome.evidence.late_by_district)
    words = _Words(
        outcome.title,
        "where calls were late",
        f"{late.sum():,} of {counted(calls.sum(), 'timed call')} in the districts took over "
        f"{standard(outcome.today.summary)}",
        "Observed, and counted by district.",
    )
    colouring = drawing.by_late_calls(calls, late)
    figure = _map_figure(
        words, outcome.terms, colouring, outcome.today, outcome.places, outcome.network
    )
    _save(figure, path)


def draw_to_hospital(outcome: Outcome, path: Path) -> None:
    """Draw the map of the time to the hospital's door, as a PNG file."""
    places = outcome.places
    today = outcome.today
    minutes = places.districts["hospital_minutes"].to_numpy()
    result = "The trip from each district to its nearest hospital"
    credit = "By map times."
    requests = outcome.forecast.requests if outcome.forecast else None
    legs = requests.legs if requests else None
    if outcome.forecast and legs and legs.has_patients and today.open:
        way = outcome.forecast.distribution.mean_minutes(today.travel_minutes)
        way[np.isinf(today.travel_minutes)] = np.nan
        minutes = way + legs.usual_scene_minutes + legs.trip_pace * minutes
        measure = outcome.city.measure_in_words
        result = f"The mean {measure}, time on scene and trip to the nearest hospital, together"
        credit = "A forecast, if the nearest unit is free."
    credit = sentences(_what_if(outcome.what_ifs), credit)
    colouring = drawing.by_minutes(minutes, places.districts["weight"].to_numpy())
    words = _Words(outcome.title, "the time to hospital", result, credit)
    figure = _map_figure(
        words, outcome.terms, colouring, today, places, outcome.network, with_hospitals=True
    )
    _save(figure, path)


def _map_figure(
    words: _Words,
    terms: Terms,
    colouring: drawing.Colouring,
    case: Case,
    places: Places,
    network: Network | None,
    with_hospitals: bool = False,
) -> Figure:
    centre = case.summary["centre"]
    middle = places.districts[[f"{centre}_lon", f"{centre}_lat"]].mean()
    plane = network.plane if network else Plane(*map(float, middle))
    districts = Districts.of(places, centre, plane)
    sites = Sites.of(case, places, plane, districts)
    hospitals = np.empty((0, 2))
    if with_hospitals:
        placed = places.hospitals.dropna(subset=["lon", "lat"])
        hospitals = plane.metres(placed["lon"], placed["lat"])
    figure, axes = _frame(np.vstack([districts.centres, districts.corners, sites.xy, hospitals]))
    lettering = Lettering(axes)

    handles = districts.draw(axes, colouring)
    ground = [*draw_ground(axes, places, network), *draw_roads(axes, network)] if network else []
    handles += sites.draw(axes, lettering, terms)
    if with_hospitals:
        handles += axes.plot(*hospitals.T, **_HOSPITAL_MARK, label="Hospital")
    else:
        handles += districts.join_to_sites(axes, case, plane, terms)
    handles += ground
    draw_scale_and_north(axes, lettering)
    districts.label(lettering)
    sites.label(lettering)
    draw_place_names(lettering, places, plane)

    credit = words.credit
    if districts.is_disc.any():
        credit = f"A disc is a district, sized by its demand. {credit}"
    if network and not network.facts.layer:
        credit += " © OpenStreetMap contributors (ODbL)."
    _caption(figure, words._replace(credit=credit), handles)
    return figure


def _frame(points: Array) -> tuple[Figure, Any]:
    """Return a figure whose map holds these (points, 2), with room above and below for words."""
    low = points.min(axis=0)
    high = points.max(axis=0)
    span = (high - low) + 0.1 * max((high - low).max(), 500)
    shape = float(np.clip(span[1] / span[0], 0.5, 1.2))
    half = max(span[0], span[1] / shape) / 2 * np.array([1, shape])
    height = _WIDTH * shape + 1.7
    figure = Figure(figsize=(_WIDTH, height))
    box = (0, 0.95 / height, 1, _WIDTH * shape / height)
    axes = figure.add_axes(box, frameon=False, xticks=[], yticks=[])
    west, south = (low + high) / 2 - half
    east, north = (low + high) / 2 + half
    axes.set(xlim=(west, east), ylim=(south, north), autoscale_on=False)
    return figure, axes


def _caption(figure: Figure, words: _Words, handles: list[Any]) -> None:
    height = figure.get_figheight()
    title = ": ".join(filter(None, (printable(part, "bold") for part in words[:2])))
    for text, inches_down, font_of_line in (
        (title, 0.33, font("bold", min(15, 860 / max(len(title), 1)))),
        (printable(words.result), 0.6, font("plain", min(11, 1000 / len(words.result)))),
    ):
        top = 1 - inches_down / height
        figure.text(0.03, top, text, fontproperties=font_of_line, color=INK, parse_math=False)
    legend = figure.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0.93 / height),
        ncols=5 if len(handles) > 12 else 4,
        frameon=False,
        fontsize=8.5,
        columnspacing=1.2,
    )
    for label in legend.get_texts():
        label.set_parse_math(False)
    credit = words.credit
    small = font("plain", min(7.5, 1080 / max(len(credit), 1)))
    figure.text(
        0.98, 0.08 / height, credit, font=small, color="#555555", ha="right", parse_math=False
    )


def draw_calibration(evidence: Calibration, path: Path) -> None:
    """Draw modelled against observed minutes for the held-out trips, as a PNG file."""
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
