"""Parses durations, which a table may give in any unit or in clock form, such as 3:30."""

import re
from collections.abc import Iterable
from typing import Any

from stationplan.config.base import TimeUnit
from stationplan.inputs.values.numbers import parse_number

_WORDS: dict[TimeUnit, str] = {
    "seconds": "s|secs?|seconds?",
    "minutes": "mins?|minutes?",
    "hours": "h|hrs?|hours?",
}
# These count only after another word, as in `tiempo (seg)`. Alone, `Horas` is often a time of day.
_OTHER_WORDS: dict[TimeUnit, str] = {
    "seconds": "seg|segundos?|sek|sekunden|secondes",
    "minutes": "minutos|minuten",
    "hours": "horas|heures|std|stunden",
}
_CLOCK = re.compile(r"(\d+):([0-5]\d(?:\.\d+)?)(?::([0-5]\d(?:\.\d+)?))?")
# as pandas writes
_DAYS_AND_CLOCK = re.compile(r"(-?\d{1,5}) days?,? \+?(\d\d?:\d\d:\d\d(?:\.\d+)?)")
_HOURS_AND_MINUTES = re.compile(
    r"(\d{1,3}) ?(?:h|hrs?|hours?) ?(\d\d?) ?mins?"
)  # as Google Maps writes
_CELL_UNIT = re.compile(rf"(.*\d)\s*({'|'.join(_WORDS.values())}|')\.?", re.I)


def split_unit(header: str, bracketed: bool = False) -> tuple[str, TimeUnit | None]:
    """Return a header without the unit at its end, and the unit: `time (s)`, `TravelSeconds`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    for unit, words in _WORDS.items():
        if match := re.fullmatch(rf"(.*?)\s*[(\[]\s*(?:in )?(?:{words})\.?\s*[)\]]", header, re.I):
            return match[1], unit
        ending = rf"(?:(.*?)[\s_.-]+(?:in[\s_])?)?(?:{words})(?:[\s_]qy)?"
        if not bracketed and (match := re.fullmatch(ending, spaced, re.I)):
            return match[1] or "", unit
    for unit, words in _OTHER_WORDS.items():
        in_brackets = rf"(.+?)\s*[(\[]\s*(?:(?:in|en|em) )?(?:{words})\.?\s*[)\]]"
        if match := re.fullmatch(in_brackets, header, re.I):
            return match[1], unit
        if not bracketed and (match := re.fullmatch(rf"(.+?)[\s_]+(?:{words})", header, re.I)):
            return match[1], unit
    return header, None


def clock_unit(texts: Iterable[str]) -> TimeUnit | None:
    """Return the unit of the first part of durations such as 3:30, or None if it is unclear.

    A spreadsheet stores a typed 3:30 as 3:30:00. Few trips take three and a half hours, so such
    cells are read as minutes and seconds.
    """
    # Cells such as 0:03:30 must begin with hours. Where no cell has seconds in a third part, the
    # first part is minutes unless it is mostly 0.
    clocks = [match for text in texts if (match := _CLOCK.fullmatch(text))]
    if any(float(clock[3] or 0) for clock in clocks):
        return "hours" if all(clock[3] for clock in clocks) else "minutes"
    zeros = sum(int(clock[1]) == 0 for clock in clocks)
    if 2 * zeros < len(clocks):
        return "minutes"
    return "hours" if zeros == len(clocks) or all(clock[3] for clock in clocks) else None


def parse_minutes(text: str, mark: str | None, unit: TimeUnit, clock: TimeUnit) -> float:
    """Return the duration in a cell, in minutes.

    Args:
        text: the cell.
        mark: the decimal mark, if it is known.
        unit: the unit of a bare number.
        clock: the unit of the first part of a duration such as 3:30.
    """
    if text.casefold() in ("inf", "infinity", "∞"):
        return float("inf")
    if text == "NaT":  # pandas' empty cell
        return float("nan")
    if with_days := _DAYS_AND_CLOCK.fullmatch(text):
        return int(with_days[1]) * 24 * 60 + parse_minutes(with_days[2], mark, unit, "hours")
    if in_words := _HOURS_AND_MINUTES.fullmatch(text):
        return 60 * int(in_words[1]) + int(in_words[2])
    if parts := _CLOCK.fullmatch(text):
        lead = int(parts[1])
        rest = float(parts[2])
        seconds = float(parts[3] or 0)
        if clock == "hours" or seconds:
            return lead * 60 + rest + seconds / 60
        return lead + rest / 60
    if with_unit := _CELL_UNIT.fullmatch(text):
        text = with_unit[1]
        unit = split_unit(with_unit[2])[1] or "minutes"
    return in_minutes(parse_number(text, mark), unit)


def in_minutes(value: Any, unit: TimeUnit) -> Any:
    if unit == "seconds":
        return value / 60  # divide, because multiplying by 1/60 adds a rounding error
    return value * 60 if unit == "hours" else value
