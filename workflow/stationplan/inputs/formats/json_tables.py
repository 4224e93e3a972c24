"""Reads the JSON records of an open-data portal as the rows of a table."""

import json
import re
from pathlib import Path
from typing import Any

from stationplan import warn
from stationplan.config.base import Source
from stationplan.encoding import decode
from stationplan.errors import InputError
from stationplan.inputs.formats.packed import unpacked_table

# The keys that hold the records in replies of CKAN, Opendatasoft, Socrata, ArcGIS and OData.
_LISTS = ("records", "results", "data", "features", "value", "rows", "items")
_TOTALS = ("total", "total_count", "nhits", "@odata.count")
_LAYER = re.compile(rb'"features"\s*:|"type"\s*:\s*"(Feature|Topology)"')


def is_json(top: bytes) -> bool:
    """Return whether a file begins as JSON records do, and not as a table's header."""
    return bool(re.match(rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[\[{\]])', top))


def is_json_table(content: bytes) -> bool:
    """Return whether JSON holds plain records, and is not a GIS layer."""
    if not is_json(content[:200]):
        return False
    # With no geometry, only a bare GeoJSON shape is a layer. It has "coordinates" before any list.
    if b'"geometry"' not in content and b'"geometries"' not in content:
        return b'"coordinates"' not in content or not re.match(rb'[^\[]*"coordinates"', content)
    # A portal's `records` or `results` are a table, even if each record holds a geometry.
    first_list = re.search(rb'"(\w+)"\s*:\s*\[\s*\{', content)
    in_records = first_list and first_list[1] in (b"records", b"results")
    return bool(in_records) or not _LAYER.search(content)


def json_rows(text: str, path: Path) -> list[list[Any]]:
    """Return a header, and a row for each record."""
    content = _parsed(text, path)
    if isinstance(content, dict) and isinstance(content.get("result"), dict | list):
        content = content["result"]
    records = content
    if isinstance(content, dict):
        records = next((content[key] for key in _LISTS if isinstance(content.get(key), list)), None)
    if not isinstance(records, list) or not all(isinstance(row, dict | list) for row in records):
        raise _no_table(path)
    if isinstance(content, dict):
        _say_if_one_page(content, len(records), path)
    try:
        if all(isinstance(row, list) for row in records):
            rows = _with_pandas_index(content, _separate_header(content) + records)
            return [list(map(_as_cell, row)) for row in rows]
        flat = [_flat(record) for record in records]
    except RecursionError:
        raise _no_table(path) from None
    headers = list(dict.fromkeys(key for record in flat for key in record))
    return [headers, *([record.get(key) for key in headers] for record in flat)]


def json_content(source: Source) -> Any:
    """Return the parsed content of a JSON file, or None if the file is not JSON."""
    content = unpacked_table(source)
    with content.open("rb") as stream:
        if not is_json(stream.read(64)):
            return None
    return _parsed(decode(content.read_bytes(), source.path, source.encoding), source.path)


def _parsed(text: str, path: Path) -> Any:
    """Return the JSON in `text`, which is either one value or one record on each line."""
    try:
        try:
            return json.loads(text, strict=False)
        except json.JSONDecodeError as error:
            line = error.lineno
        return [json.loads(record) for record in text.split("\n") if record.strip()]
    except json.JSONDecodeError:
        raise InputError(
            f"{path}, line {line}: the text is not valid JSON. The file may be cut off: download "
            "or copy it again."
        ) from None
    except (RecursionError, ValueError):  # Python refuses a number of thousands of digits
        raise _no_table(path) from None


def _no_table(path: Path) -> InputError:
    return InputError(
        f"{path}: the file is JSON, but neither GeoJSON nor a list of records. Save it as CSV."
    )


def _say_if_one_page(answer: dict[str, Any], count: int, path: Path) -> None:
    total = next((answer[key] for key in _TOTALS if isinstance(answer.get(key), int)), 0)
    if total > count or answer.get("exceededTransferLimit") or answer.get("@odata.nextLink"):
        of_total = f" of {total:,}" if total > count else ""
        warn.alarm(
            f"{path.name} is one page of a longer answer, with {count:,}{of_total} records. The "
            "results include only that page. Download the whole table."
        )


def _separate_header(content: Any) -> list[list[Any]]:
    """Return the header row of a reply that gives its column names apart from its rows.

    The result is a list of one row, or an empty list.
    """
    if not isinstance(content, dict):
        return []
    socrata_columns: Any = content
    for key in ("meta", "view", "columns"):
        socrata_columns = socrata_columns.get(key) if isinstance(socrata_columns, dict) else None
    lists = (socrata_columns, content.get("fields"), content.get("columns"))
    columns = next((each for each in lists if each and isinstance(each, list)), [])
    names = [
        column.get("name", column.get("id")) if isinstance(column, dict) else column
        for column in columns
    ]
    return [names] if names else []


def _with_pandas_index(content: Any, rows: list[list[Any]]) -> list[list[Any]]:
    """Add the `index` of pandas' "split" format as a first column, unless it is row numbers."""
    index = content.get("index") if isinstance(content, dict) else None
    if not isinstance(index, list) or len(index) + 1 != len(rows) or index == [*range(len(index))]:
        return rows
    has_own_labels = all(isinstance(label, str) for label in index)
    if not has_own_labels and any(isinstance(row[0], str) for row in rows[1:] if row):
        return rows  # the index is old row numbers, and the first column holds the ids
    return [[label, *row] for label, row in zip(["", *index], rows, strict=True)]


def _as_cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value


def _flat(record: Any, prefix: str = "") -> dict[str, Any]:
    """Return a record's cells by header: {"place": {"lat": 1}} has the header 'place.lat'."""
    if not isinstance(record, dict):
        return {str(number): _as_cell(value) for number, value in enumerate(record)}
    cells: dict[str, Any] = {}
    for key, value in record.items():
        if not isinstance(value, dict):
            cells[prefix + key] = _as_cell(value)
        elif key in ("fields", "attributes"):
            cells |= _flat(value, prefix)
        elif value.get("type") == "Point" and isinstance(value.get("coordinates"), list):
            cells[prefix + key] = f"POINT ({' '.join(map(str, value['coordinates'][:2]))})"
        else:
            cells |= _flat(value, f"{prefix}{key}.")
    return cells
