"""Reads the user's files for `stationplan init`, to find the keys that the city file needs.

A "list" is a file of stations, candidates, districts or demand. A "section" holds the keys that
will be written for one list, or for the dispatch log.
"""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from stationplan import warn
from stationplan.config.base import Source
from stationplan.config.city import Counts
from stationplan.config.response import Calls
from stationplan.config.template import Described, Findings
from stationplan.errors import InputError, NeedsKeysError
from stationplan.inputs.calls import read_log
from stationplan.inputs.districts import read_districts
from stationplan.inputs.incidents import SHORT_LIST, SMOOTH_M, read_incidents
from stationplan.inputs.sites import read_sites
from stationplan.inputs.tables.filters import filter_column
from stationplan.inputs.tables.read_table import read_table
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.tables.wanted import Wanted
from stationplan.inputs.values import columns
from stationplan.inputs.values.columns import fold

# Headers of a log that the user may want to filter on, by the key that would hold the filter.
_FILTER_HEADERS = {
    "where": r"(unit|apparatus|vehicle|resource|appliance)(type|kind|class|category)",
    "urgent": r"priorit|urgen|severity|acuity|^pri$|(call|incident|event)(type)?(group|category)",
}
_MOST_VALUES = 8  # this many of such a column's commonest values are listed
_MOST_TRIES = 5  # the most suggested fixes that are tried on one file
_MARGIN_DEGREES = 0.01  # is added around the places, to make the study area's box


def look_at(calls: list[Path], lists: dict[str, Path]) -> Findings:
    """Read the user's files, and return the keys and the bounding box for a new city file.

    Args:
        calls: the files of a dispatch log, if any.
        lists: the file of each of `stations`, `candidates`, `districts` and `demand`, if any.
    """
    for path in [*calls, *lists.values()]:
        if not path.exists():
            raise InputError(f"{path}: there is no such file. Check the path.")
    with warn.silenced():  # `check` gives the warnings, once there is a city file
        return _findings(calls, lists)


def _findings(calls: list[Path], lists: dict[str, Path]) -> Findings:
    reader = Reader(None)
    findings = Findings()
    points: dict[str, Any] = {}
    # Read each file, and collect the positions that the study area must hold.
    for key, path in lists.items():
        findings.lists[key] = Described([path])
        places = _read_with_fixes(findings, findings.lists[key], partial(_read_list, reader, key))
        if places is not None and key == "demand":
            _describe_demand(findings.lists[key], places)
            points |= _usual_extent("calls", places)
        elif places is not None:
            _map_own_labels(findings.lists[key], places, partial(_read_list, reader, key))
            if len(placed := places[["lon", "lat"]].dropna()):
                points[key] = placed.to_numpy()
    if calls:
        findings.calls = Described(calls)
        places = _look_at_log(findings, findings.calls, reader)
        if places is not None:
            points |= _usual_extent("calls", places)
        if places is not None and findings.is_demand:
            _describe_demand(findings.calls, places)
    if points.keys() & {"calls", "districts"}:
        points.pop("stations", None)  # a list of stations may cover a whole region
    # The study area is the box around those positions, with a margin.
    if points:
        everything = np.vstack(list(points.values()))
        low = everything.min(axis=0) - _MARGIN_DEGREES
        high = everything.max(axis=0) + _MARGIN_DEGREES
        findings.bbox = np.append(low, high).round(3).tolist()
    return findings


def _usual_extent(key: str, incidents: Any) -> dict[str, Any]:
    """Return {key: two corners of the incidents' bounding box}, ignoring the outermost 0.5%."""
    placed = incidents[["lon", "lat"]].dropna().to_numpy()
    if not len(placed):
        return {}
    return {key: np.quantile(placed, [0.005, 0.995], axis=0, method="nearest")}


def _describe_demand(section: Described, demand: Any) -> None:
    """Add the keys that name a column of dates, and that smooth a short list of incidents."""
    if header := demand.attrs.get("dates"):
        section.keys["columns"] = section.keys.get("columns", {}) | {"date": header}
    is_short = demand.attrs["unit"] == "incidents" and demand["weight"].sum() < SHORT_LIST
    if is_short and "place" not in demand:
        section.smooth_m = SMOOTH_M


def _map_own_labels(section: Described, places: Any, read: Callable[[dict[str, Any]], Any]) -> None:
    """Add a list's likely id and name columns to `columns`, if the list can be read with them."""
    if labels := places.attrs.get("labels"):
        keys = section.keys | {"columns": section.keys.get("columns", {}) | labels}
        with suppress(InputError):
            read({"file": section.files[0], **keys})
            section.keys = keys


def _read_list(reader: Reader, key: str, keys: dict[str, Any]) -> Any:
    if key == "demand":
        return read_incidents(reader, Counts(**keys))
    if key == "districts":
        return read_districts(reader, Counts(**keys))
    return read_sites(reader, Source(**keys), existing=key == "stations")


def _look_at_log(findings: Findings, section: Described, reader: Reader) -> Any:
    """Fill in the log's keys, and return its rows if it can be read."""
    log = _read_with_fixes(
        findings, section, lambda keys: read_log(Calls(**keys), findings.measure, reader)
    )
    # A log with no arrival times is read again, as a plain list of incidents.
    if findings.is_demand:
        del section.files[1:]
        section.keys = {key: value for key, value in section.keys.items() if key == "crs"}
        return _read_with_fixes(
            findings, section, lambda keys: read_incidents(reader, Source(**keys))
        )
    if log is None:
        return None
    # Record the header of each column that was read, to be written under `columns`.
    used_headers = dict(log.headers)
    if "on_scene" in used_headers:  # naming a duration would override the timestamps
        used_headers.pop("minutes", None)
    if "lat" in used_headers and used_headers["lat"] == used_headers["lon"]:
        _ = used_headers.pop("lon")
        used_headers["point"] = used_headers.pop("lat")
    section.columns = used_headers
    # List the commonest values of the columns that the user may want to filter on.
    first = Source(file=section.files[0], **_without(section.keys, "columns"))
    headers = [*used_headers.values(), *reader.unused(first.path)]
    filter_key_by_header = {
        h: key
        for key, words in _FILTER_HEADERS.items()
        for h in headers
        if re.search(words, fold(h))
    }
    if filter_key_by_header:
        names = {name: columns.CALL.get(name, ()) for name in used_headers}
        source = first.model_copy(update={"columns": used_headers})
        table = read_table(source, Wanted(names, set(), list(filter_key_by_header), forgiving=True))
        for header, key in filter_key_by_header.items():
            counts = Counter(filter(None, table.texts(filter_column(header))))
            findings.choices += [(key, header, counts.most_common(_MOST_VALUES))] if counts else []
    return log.rows


def _without(keys: dict[str, Any], key: str) -> dict[str, Any]:
    return {name: value for name, value in keys.items() if name != key}


def _read_with_fixes(
    findings: Findings, section: Described, read: Callable[[dict[str, Any]], Any]
) -> Any:
    """Read a file, adding the keys that each error suggests. Return None if that fails."""
    tried: list[dict[str, Any]] = []
    while True:
        files = section.files if len(section.files) > 1 else section.files[0]
        try:
            return read({"file": files, **section.keys})
        except InputError as error:
            keys = error.keys if isinstance(error, NeedsKeysError) else {}
            if not keys or keys in tried or len(tried) == _MOST_TRIES:
                findings.faults.append(str(error))
                return None
        tried.append(keys)
        if "demand" in keys:
            findings.is_demand = True
            return None
        findings.measure = keys.get("measure", findings.measure)
        section.keys |= _without(keys, "measure")
