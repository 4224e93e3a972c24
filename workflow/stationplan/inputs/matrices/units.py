"""A matrix as a user's file gives it, and the unit of its figures."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stationplan import limits
from stationplan.arrays import Array
from stationplan.config.city import TravelTimes
from stationplan.config.speeds import KM_A_MILE
from stationplan.errors import InputError
from stationplan.inputs.values.table import Table

_KM_IN = {"m": 0.001, "km": 1, "miles": KM_A_MILE}
_DISTANCES = {"km": "km|kilomet(er|re)s?", "miles": "mi|miles?", "m": "m|met(er|re)s?"}
# Beside a word for time, m is minutes.
_TIME_IN_M = re.compile(r"(?i)(time|duration|temps|dur[ée]e|tiempo|tempo|zeit)[\s_(\[]+m[)\]]?$")


@dataclass
class Supplied:
    site_ids: list[str]
    district_ids: list[str]
    minutes: Array  # a row a district, a column a site; infinite where there is no route


def check_pairs(path: Path, pairs: int) -> None:
    if pairs > limits.MATRIX_PAIRS:
        raise InputError(
            f"{path}: makes over {limits.MATRIX_PAIRS:,} pairs. Use fewer sites or districts."
        )


def distance_unit(header: str) -> str | None:
    """Return the unit of length at the end of a header, as in Total_Miles or `cost (km)`."""
    if _TIME_IN_M.search(header):
        return None
    ends = {
        unit: rf"(?i)(?:[\s_(\[]|^(?=..))(?:{words})[)\]]?$" for unit, words in _DISTANCES.items()
    }
    return next((unit for unit, end in ends.items() if re.search(end, header)), None)


def matrix_minutes(table: Table, source: TravelTimes) -> Array:
    """Return a table's `minutes`, which may be distances; infinite where a cell is empty."""
    header = table.headers["minutes"]
    if source.distance_unit and _TIME_IN_M.search(header):
        raise InputError(
            f"{source.path}: '{header}' holds minutes, not distances. Remove `distance_unit` and "
            "`kmh`."
        )
    unit = source.distance_unit or distance_unit(header)
    lengths = unit or source.kmh or re.search(r"(?i)dist(ance)?\b|distance|length", header)
    if lengths and not source.time_unit:
        if not (unit and source.kmh):
            raise InputError(
                f"{source.path}: {f'{header!r} holds' if header else 'it holds'} distances, not "
                "times. Give their unit and the speed to drive them at beside `file:`, as "
                f"`distance_unit: {unit or 'm'}, kmh: 40`."
            )
        minutes = (table.minutes("minutes", plain=True) * _KM_IN[unit] * 60 / source.kmh).round(9)
    elif re.search(r"(?i)cost$", header) and not source.time_unit:
        raise InputError(
            f"{source.path}: '{header}' does not say its unit. QNEAT3 gives seconds for the "
            "fastest path and metres for the shortest. Say which beside `file:`, as "
            "`time_unit: seconds` or `distance_unit: m, kmh: 40`."
        )
    else:
        minutes = table.minutes("minutes")
    return np.where(np.isnan(minutes), np.inf, minutes)
