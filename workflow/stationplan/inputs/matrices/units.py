"""Converts the values of a matrix to minutes, and finds the values that mean "no route"."""

import re
from collections.abc import Sequence

import numpy as np

from stationplan.arrays import Array
from stationplan.config.city import TravelTimes
from stationplan.config.speeds import KM_A_MILE
from stationplan.errors import InputError
from stationplan.inputs.formats.arrow_columns import distinct_texts, take
from stationplan.inputs.formats.cells import NOTHING
from stationplan.inputs.values.durations import in_minutes
from stationplan.inputs.values.table import Table
from stationplan.words import as_yaml

_MOST_WORDS_OFFERED = 2  # offer a `no_route` line only for up to this many unknown words
KM_IN = {"m": 0.001, "km": 1, "miles": KM_A_MILE}
_DISTANCES = {"km": "km|kilomet(er|re)s?", "miles": "mi|miles?", "m": "m|met(er|re)s?"}
# Beside a word for time, m is minutes.
_TIME_IN_M = re.compile(r"(?i)(time|duration|temps|dur[ée]e|tiempo|tempo|zeit)[\s_(\[]+m[)\]]?$")


def distance_unit(header: str) -> str | None:
    """Return the unit of length at the end of a header, as in Total_Miles or `cost (km)`."""
    if _TIME_IN_M.search(header):
        return None
    ends = {
        unit: rf"(?i)(?:[\s_(\[]|^(?=..))(?:{words})[)\]]?$" for unit, words in _DISTANCES.items()
    }
    return next((unit for unit, end in ends.items() if re.search(end, header)), None)


def matrix_minutes(table: Table, source: TravelTimes) -> tuple[Array, float]:
    """Return a table's column `minutes`, and the minutes that a value of 1 in the file means.

    The column has shape (rows,). The file may hold distances. A time is infinite where its cell is
    empty, or holds a value of `no_route` other than 0. Zeros are judged later, since a place's time
    to itself really is 0.
    """
    minutes_per_distance = _minutes_per_distance(table.headers["minutes"], source)
    # Let words such as ZERO_RESULTS pass for now. `_refuse_words` judges them below.
    table.excuse = lambda text: not any(map(str.isdigit, text))
    if minutes_per_distance:
        per_unit = minutes_per_distance
        minutes = (table.minutes("minutes", signed=True, plain=True) * per_unit).round(9)
    else:
        per_unit = in_minutes(1, table.time_unit("minutes") or "minutes")
        minutes = table.minutes("minutes", signed=True)
    _refuse_words(table, source)
    for value in source.no_route or []:
        if isinstance(value, float) and value != 0:
            minutes[np.isclose(minutes, value * per_unit, rtol=1e-12, atol=1e-8)] = np.inf
    if len(negative := np.flatnonzero(minutes < 0)):
        offer = no_route_line(source, [minutes[negative[0]] / per_unit])
        table.refuse(
            negative,
            f"the value is negative. If it means that there is no route, add {offer}. If not, "
            "correct it.",
            "minutes",
        )
    return np.where(np.isnan(minutes), np.inf, minutes), per_unit


def no_route_line(source: TravelTimes, values: Sequence[float | str]) -> str:
    """Return the advice that adds `values` to the key `no_route`, to follow the word 'add'."""
    written = [
        as_yaml(value) if isinstance(value, str) else f"{round(value, 3):.15g}"
        for value in (*(source.no_route or []), *values)
    ]
    return f"`no_route: [{', '.join(written)}]` to `travel_times`"


def no_route_words(source: TravelTimes) -> set[str]:
    """Return the texts, in lower case, that mean "no route" in this matrix."""
    own_words = (value.casefold() for value in source.no_route or [] if isinstance(value, str))
    return {*NOTHING, "inf", *own_words}


def _refuse_words(table: Table, source: TravelTimes) -> None:
    rows = table.unreadable["minutes"]
    words, which = distinct_texts(take(table.columns["minutes"], rows))
    accepted = no_route_words(source)
    if unknown := [i for i, word in enumerate(words) if word.casefold() not in accepted]:
        fix = "Write a plain number, or leave the cell empty where there is no route."
        if len(unknown) <= _MOST_WORDS_OFFERED:
            offer = no_route_line(source, [words[i] for i in unknown])
            fix = f"If it means that there is no route, add {offer}. If not, write a plain number."
        table.refuse(rows[np.isin(which, unknown)], f"the value is not a number. {fix}", "minutes")


def _minutes_per_distance(header: str, source: TravelTimes) -> float | None:
    """Return the minutes that one unit of distance takes, or None if the column holds times."""
    if source.distance_unit and _TIME_IN_M.search(header):
        raise InputError(
            f"{source.path}: '{header}' holds minutes, not distances. Remove `distance_unit` and "
            "`kmh`."
        )
    if source.time_unit:
        return None
    unit = source.distance_unit or distance_unit(header)
    if unit and source.kmh:
        return KM_IN[unit] * 60 / source.kmh
    if unit or source.kmh or re.search(r"(?i)dist(ance)?\b|distance|length", header):
        raise InputError(
            f"{source.path}: {f'{header!r} holds' if header else 'it holds'} distances, not "
            "times. Give their unit and the speed to drive them at beside `file:`, as "
            f"`distance_unit: {unit or 'm'}, kmh: 40`."
        )
    if re.search(r"(?i)cost$", header):
        raise InputError(
            f"{source.path}: '{header}' does not say its unit. QNEAT3 gives seconds for the "
            "fastest path and metres for the shortest. Give the unit beside `file:`, as "
            "`time_unit: seconds` or `distance_unit: m, kmh: 40`."
        )
    return None
