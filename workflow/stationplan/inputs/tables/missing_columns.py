"""Builds the error for a table that lacks a required column, with the likeliest fix."""

import re

from stationplan.config.base import Source
from stationplan.errors import InputError
from stationplan.inputs.formats.cells import as_text
from stationplan.inputs.formats.sheets import (
    HEADER_WITHIN,
    InputSheet,
)
from stationplan.inputs.tables.guess import Guess
from stationplan.inputs.tables.wanted import POSITION, Wanted
from stationplan.inputs.values.columns import (
    Names,
    fold,
    known_columns,
    locate_columns,
    matches,
    words_of,
)
from stationplan.inputs.values.faults import MissingColumnsError
from stationplan.inputs.values.map_links import LINK, NO_COORDINATES
from stationplan.words import listed, sentences

# Headers that suggest a table of counts by place name. Such a header is never used by itself: the
# error only suggests it to the user.
_BY_PLACE_NAME = {
    "place": "(nameof)?(suburb|neighbou?rhood|village|town|locality|community|quarter|place|area|"
    "ward|district|zone|parish|kebele|barrio|bairro|quartier|stadtteil)(name)?",
    "weight": r"n|count|total|number|((number|no)of)?(fires|incidents|calls)|pop(ulation)?\d*",
}
_MAY_BE_A_COORDINATE = r"\d[.,]\d|\d{5}"
_ADDRESS = r"address|street|^location|adres|direccion|indirizzo|endereco"


def missing_columns(
    sheets: list[InputSheet], source: Source, wanted: Wanted, guess: Guess
) -> InputError:
    """Return the error for a file in which no row names the columns that are needed."""
    # Take the row that matches the most columns for the header, and see what it lacks.
    top = [row for sheet in sheets for _, row in sheet.rows[:HEADER_WITHIN]]
    texts = [[as_text(cell) for cell in row] for row in top] or [[]]
    names = wanted.names | {"point": ()}
    best = max(texts, key=lambda row: (len(known_columns(row, source, names)), len(row)))
    locate_columns(best, source, names)
    known = known_columns(best, source, names)
    lacking = sorted(wanted.needs - known) or ["id"]
    header = f"its header seems to be: {listed(filter(None, best), 40) or 'missing'}"
    fault = f"the file has no column for {listed(lacking)}; {header}."
    mapping = ", ".join(f"{name}: your header" for name in lacking)
    advice = f"Add a header with that name, or name your own header with `columns: {{{mapping}}}`."
    # If the coordinates are missing, suggest the likeliest columns, or else a column of place
    # names.
    likely = guess.sure or guess.likely
    if POSITION & set(lacking) and (likely or guess.doubt):
        keys = {"columns": likely | source.columns} if likely else None
        offer = "If these are its coordinates" if likely else ""
        return MissingColumnsError(
            source.path, fault, sentences(guess.doubt, advice), lacking, keys, offer
        )
    by_name = _by_place_name(texts, best, source, names)
    if set(lacking) == POSITION and wanted.may_name_places and by_name:
        keys = {"columns": by_name | source.columns}
        offer = "If it gives the names of neighbourhoods, villages or districts instead"
        return MissingColumnsError(source.path, fault, advice, lacking, keys, offer)
    # Otherwise add advice that fits what the file has: links, call numbers or addresses.
    if set(lacking) == POSITION and any(re.match(LINK, text) for row in texts for text in row):
        advice += f" Each of its links {NO_COORDINATES}"
    if set(lacking) == POSITION and "call" in known:
        advice += (
            " If the calls' positions are in another table, give that table as `join: {file: ...}`."
        )
    if set(lacking) == POSITION and any(re.search(_ADDRESS, words_of(h)) for h in best):
        fault = (
            "the file has addresses but no coordinates, and stationplan does not look up "
            f"addresses; {header}."
        )
        advice += (
            " To find a few places, right-click each on openstreetmap.org and choose 'Show "
            "address'; for many, use a geocoder, such as QGIS's Batch Nominatim Geocoder or, in "
            "the US, the Census Bureau's."
        )
    return MissingColumnsError(source.path, fault, advice, lacking)


def _by_place_name(
    top: list[list[str]], likely_header: list[str], source: Source, names: Names
) -> dict[str, str]:
    """Return the headers that seem to hold place names and counts, as `place` and `weight`."""
    for headers in top:
        mapping = {}
        for column, pattern in _BY_PLACE_NAME.items():
            fitting = [header for header in headers if re.fullmatch(pattern, fold(header))]
            if fitting and column in {"place", *names}:
                mapping[column] = fitting[0]
        if "place" in mapping:
            return mapping
    # A station is often called after its neighbourhood.
    has_addresses = any(re.search(_ADDRESS, words_of(header)) for header in likely_header)
    has_numbers = any(re.search(_MAY_BE_A_COORDINATE, text) for row in top for text in row)
    named = matches(likely_header, source, names).get("name") if "name" in names else None
    if named and not (has_addresses or has_numbers):
        return {"place": likely_header[named[0]]}
    return {}
