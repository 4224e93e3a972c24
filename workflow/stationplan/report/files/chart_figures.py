"""The report's charts, drawn for print from the same data as in the page."""

from itertools import cycle, pairwise
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from stationplan.report.files import paper
from stationplan.report.files.lettering import font, printable
from stationplan.results.case import Row
from stationplan.roads.facts import Calibration
from stationplan.words import amount, counted, sentences

_HEIGHT = 200  # points
_FOR_TICKS = (46, 30)  # points for the axes' labels, to the left of the chart and below it
_GRID_COLOUR = "#dde2e6"
# The series differ in their dashes and their marks too, so that grey print tells them apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#a8507f", "#000000", "#8a6d00")
_DASHES = (
    "-",
    "--",
    ":",
    "-.",
    (0, (6, 1.5, 1, 1.5, 1, 1.5)),
    (0, (11, 2.5)),
    (0, (1, 4)),
    (0, (3, 5)),
)
_MARK_SPACING = 0.12  # the gap between marks on a dense curve, as a share of the diagonal
_MARKS = ("o", "s", "^", "D", "v", "P", "X")


def chart_figure(chart: Row, city: str, credit: str) -> Figure:
    """Return the figure of a chart.

    Args:
        chart: The chart's data, from report/page/charts.py.
        city: The title of the study.
        credit: The small print below the chart.
    """
    axes = _axes(chart["x"], chart["y"])
    styles = zip(cycle(_COLOURS), cycle(_DASHES), cycle(_MARKS))
    handles: list[Any] = []
    for series, (colour, dashes, mark) in zip(chart["series"], styles, strict=False):
        x, y = np.transpose(series["points"])
        # Draw no line across a number of stations that was not solved, since its coverage is
        # unknown.
        has_gaps = chart.get("whole_x") and any(after - before > 1 for before, after in pairwise(x))
        handles += axes.plot(
            x,
            y,
            label=printable(series["name"]),
            color=colour,
            linestyle="" if has_gaps or series.get("dots") else dashes,
            linewidth=1.4,
            marker=mark,
            markevery=(0.013 * len(handles), _MARK_SPACING) if chart.get("bare") else None,
            markersize=4.5,
            clip_on=False,
        )
    if chart.get("mark"):
        axes.axvline(chart["mark"], color="#55616e", linewidth=0.8)
    axes.xaxis.set_major_locator(
        MaxNLocator(7, steps=[1, 2, 5, 10], integer=bool(chart.get("whole_x")))
    )
    axes.yaxis.set_major_locator(
        MaxNLocator(6, steps=[1, 2, 5, 10], integer=bool(chart.get("whole_y")))
    )
    axes.set_xlim(left=min(0, axes.dataLim.xmin))
    axes.set_ylim(min(0, axes.dataLim.ymin), 1.04 * axes.dataLim.ymax or 1)
    credit = sentences(chart.get("note", ""), credit)
    paper.caption(axes, _HEIGHT, paper.Words(city, "", chart["title"], credit), handles, _FOR_TICKS)
    return axes.figure


def week_figure(week: Row, city: str) -> Figure:
    """Return the figure of the calls by hour and weekday.

    Args:
        week: The chart's data, from `charts.week_chart`.
        city: The title of the study.
    """
    axes = _axes("Hour of the day", "")
    axes.grid(visible=False)
    days = week["days"]
    axes.pcolormesh(list(days.values()), cmap="Blues", vmin=0, vmax=week["most"])
    axes.set_xticks(range(0, 25, 3))
    axes.set_yticks(np.arange(len(days)) + 0.5, [day[:3] for day in days])
    axes.invert_yaxis()
    credit = (
        "Observed: the mean number of calls in each hour. Darker is busier, from 0 to "
        f"{amount(week['most'])}."
    )
    words = paper.Words(city, "", "Calls by hour and weekday", credit)
    paper.caption(axes, _HEIGHT * 0.6, words, [], _FOR_TICKS)
    return axes.figure


def calibration_figure(evidence: Calibration) -> Figure:
    """Return modelled against observed minutes, for the trips that were held out from the fit."""
    trips = evidence.held_out_trips
    top = 1.05 * max(np.quantile(values, 0.995) for key, values in trips.items() if key != "row")
    figure = Figure(figsize=(paper.WIDTH / 72, 3.4), layout="constrained")
    errors = {"default": evidence.error_before, "fitted": evidence.error_after}
    for axes, (speeds, error) in zip(figure.subplots(1, 2), errors.items(), strict=True):
        axes.plot([0, top], [0, top], color="#999999", linewidth=1)
        dots: dict[str, Any] = {"s": 7, "alpha": 0.6, "color": _COLOURS[0], "linewidths": 0}
        axes.scatter(trips["observed_minutes"], trips[f"{speeds}_minutes"], **dots)
        axes.set(xlim=(0, top), ylim=(0, top), aspect=1)
        _label(axes, "Observed, minutes", "Modelled, minutes")
        axes.set_title(f"{speeds.capitalize()} speeds: median error {error:.2f} min", size=8.5)
    figure.suptitle(f"{counted(evidence.held_out, 'trip')} held out from the fit", size=11)
    return figure


def _axes(across: str, up: str) -> Any:
    axes = paper.blank_figure().add_axes((0, 0, 1, 1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color=_GRID_COLOUR, linewidth=0.6)
    axes.set_axisbelow(True)
    axes.yaxis.set_major_formatter(lambda value, _: amount(round(value, 9)))
    axes.xaxis.set_major_formatter(lambda value, _: amount(round(value, 9)))
    _label(axes, across, up)
    return axes


def _label(axes: Any, across: str, up: str) -> None:
    axes.tick_params(labelsize=8)
    axes.set_xlabel(printable(across), fontproperties=font("plain", 8.5), parse_math=False)
    axes.set_ylabel(printable(up), fontproperties=font("plain", 8.5), parse_math=False)
