"""Finds the unused columns of a table that could change a result, such as a population.

They are recognised mostly by their cells, so that this works in any language. Each such column is
either used or named in a warning.
"""

import re

import numpy as np

from stationplan import warn
from stationplan.inputs.formats.cells import NOTHING
from stationplan.inputs.tables.guess import sample_of
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.values.columns import fold, listed_headers, words_of
from stationplan.inputs.values.dates import try_timestamps
from stationplan.inputs.values.table import Table
from stationplan.words import as_yaml, listed

_WORDS_FOR_PEOPLE = "pop|popn|population|persons|people|residents|inhabitants"
_PEOPLE = re.compile(
    rf"(tot|total|est)?({'|'.join([_WORDS_FOR_PEOPLE, *listed_headers('population')])})"
    r"(tot|total|totale|est|estimates?|count|sum)?(\d\d|\d{4}|100)?"
    r"|p0010001|p1001n|b01003001e?|b01001001e?|usualres|allages"
    r"|[a-z]{3}general\d{4}"  # Meta's grids
)
_PEOPLE_INVOLVED = re.compile("(tot|total)?(people|persons|personas)(tot|total|count)?")
# A date under such a header is that of the record or of a survey, and not of an incident.
_RECORD_DATE_HEADER = re.compile(
    "creat|modif|edit|updat|actualiz|atualiz|majle|geandert|"
    "survey|cens[uo]|recens|encuesta|enquete|levantamento|erhebung|^stand$|stichtag"
)
_DATE_OR_TIME = re.compile(
    r"^(\w+,? )?(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d(\d\d)?)(\b|T)(?![-/.]\d)"
    r"|^(\w+,? )?\d\d?\w{0,2}\.?[ -](de )?[^\W\d]{3,10}\.?,?[ -](de )?(19|20)?\d\d\b"  # 3 mars 2024
    r"|^(\w+,? )?[^\W\d]{3,10}\.? \d\d?\w{0,2}, (19|20)\d\d\b"  # March 3, 2024
    r"|^(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d{4}|\d{6})?$|^\d{4}年\d\d?月|^\d\d?:[0-5]\d\b"
)
_NUMBER = re.compile(r"[-+]?\d[\d.,' ]*([eE][-+]?\d+)?|[-+]?[.,]\d+")
_DENSITY = re.compile(r"(?i)km ?[2²]|/ ?ha\b|densi|dichte|hectare")
_MOSTLY = 0.8  # a column holds populations or dates if this share of its cells look like them
_PARTLY = 0.3  # a column is numeric from this share; a census may write its small counts as <5


def is_population(header: str) -> bool:
    return bool(_PEOPLE.fullmatch(fold(header)))


def filled_cells(cells: list[str]) -> list[str]:
    return [text for text in cells if text.casefold() not in NOTHING]


def numeric_columns(table: Table, share: float = _PARTLY) -> list[str]:
    """Return the unused headers under which this share of the filled cells are numbers."""

    def holds_numbers(cells: list[str]) -> bool:
        numbers = sum(bool(_NUMBER.fullmatch(text)) for text in cells)
        return numbers > 0 and numbers >= share * len(cells)

    return [header for header, cells in table.samples.items() if holds_numbers(filled_cells(cells))]


def date_columns(table: Table) -> list[str]:
    """Return the unused headers under which at least half of the cells are dates or years."""
    dated = []
    for header, cells in table.samples.items():
        filled = filled_cells(cells)
        if not any(
            re.search(r"\d[-/.]\w+[-/.]\d|\b(19|20)\d\d([01]\d[0-3]\d)?\b", text) for text in filled
        ):
            continue
        sample = sample_of(table.source, [header], list(enumerate([text] for text in filled)))
        is_year = [bool(re.fullmatch(r"(19|20)\d\d", text)) for text in sample.texts(header)]
        is_day = ~np.isnan(try_timestamps(sample, header).day)
        is_number = [
            bool(re.fullmatch(r"\d{1,7}([.,]\d+)?", text)) for text in sample.texts(header)
        ]
        if np.mean(is_year | (is_day & ~np.array(is_number))) >= 0.5:
            dated.append(header)
    return dated


def has_a_date_in_each_row(table: Table) -> bool:
    """Return whether the rows have their own dates or times, as incidents do, in any language.

    One date for all rows is the day of a census, and bare years may be those of several censuses.
    """
    for header, cells in table.samples.items():
        if _RECORD_DATE_HEADER.search(fold(header)):
            continue
        dated = [text for text in cells if _DATE_OR_TIME.search(text)]
        if len(dated) >= _MOSTLY * len(cells) and len(set(dated)) > 1:
            return True
    return False


def population_column(table: Table, areas: bool) -> str | None:
    """Return the header that clearly holds the population, or None.

    If there is a column for each of several years, the latest is chosen. `areas` says whether the
    rows are polygons.
    """
    others = [*table.unused, table.headers.get("date", "")]
    populations = [header for header in numeric_columns(table, _MOSTLY) if is_population(header)]
    dated = [header for header in others if re.search("date|time", fold(header))]
    if dated and not areas:  # rows of incidents, to which someone has joined their ward's figures
        if populations and all(_RECORD_DATE_HEADER.search(fold(header)) for header in dated):
            _warn_of_a_dated_list(table, populations[0], is_major=True)
        return None
    years = [re.search(r"(\d\d|\d{4})$", fold(header)) for header in populations]
    if len(populations) > 1 and all(years):
        # Compare two-digit years so that 50 to 99 come before 00 to 49.
        header = max(populations, key=lambda header: (int(fold(header)[-2:]) + 50) % 100)
    elif len(populations) == 1:
        header = populations[0]
    else:
        return None
    return header if areas or _weighs_its_points(table, header) else None


def _weighs_its_points(table: Table, header: str) -> bool:
    """Return whether to use a column of people as the points' weights. Warn if that is unclear."""
    may_be_casualties = _PEOPLE_INVOLVED.fullmatch(fold(header)) and (
        # most values have one or two digits
        np.median([len(text) for text in table.samples[header]]) < 3
    )
    if has_a_date_in_each_row(table):
        _warn_of_a_dated_list(table, header, is_major=not may_be_casualties)
        return False
    if may_be_casualties:
        warn.alarm(
            f"{table.source.path.name} is weighted by '{header}', but such small numbers may "
            f"count the people who were hurt in each incident. {_people_or_incidents(header)}"
        )
    return True


def _warn_of_a_dated_list(table: Table, header: str, is_major: bool) -> None:
    warn.alarm_or_note(
        is_major,
        f"{table.source.path.name} has a date in each row, so it is read as a list of incidents. "
        f"Each row counts as 1, and '{header}' is not used. {_people_or_incidents(header)}",
    )


def _people_or_incidents(header: str) -> str:
    return (
        f"If each row is a place where people live, add `columns: {as_yaml({'weight': header})}` "
        f"beside `file:`. If each row is an incident, add `ignore: {as_yaml([header])}`."
    )


def _warn_of_guessed_weight(reader: Reader, table: Table, numeric: list[str]) -> None:
    name = table.source.path.name
    header = table.headers["weight"]
    fix = "To use another column, name it with `columns: {weight: ...}`."
    if _DENSITY.search(header):
        warn.alarm(f"{name} is weighted by '{header}', which seems to be a density. {fix}")
    if others := [each for each in numeric if not _holds_row_ids(each, table.samples[each])]:
        warn.note(f"{name} is weighted by '{header}', and not by {listed(others)}. {fix}")


def warn_of_unused_numbers(
    reader: Reader, table: Table, row_noun: str, is_mapped_by_user: bool
) -> None:
    """Warn of unused numeric columns in a table of demand, since one may be the rows' weight."""
    numeric = numeric_columns(table)
    name = table.source.path.name
    if "weight" in table.columns:
        if not is_mapped_by_user:
            _warn_of_guessed_weight(reader, table, numeric)
        return
    if not numeric:
        return
    could_weigh = any(not _holds_row_ids(header, table.samples[header]) for header in numeric)
    # With a date in each row it is a list of incidents, whose numbers are codes and times.
    is_dated = row_noun == "incident" and (
        fold(table.headers.get("date", "year")) != "year"
        or any(header not in numeric for header in date_columns(table))
        or has_a_date_in_each_row(table)
    )
    warn.alarm_or_note(
        could_weigh and not is_dated,
        f"{name} has no weight column, so each {row_noun} counts as 1. These columns hold "
        f"numbers, and were not used: {listed(numeric, 12)}. To use one as the weight, name it "
        f"with `columns: {{weight: ...}}`. If none is a weight, list them under `ignore`, beside "
        "the file's name in the city file.",
    )


def _holds_row_ids(header: str, cells: list[str]) -> bool:
    """Return whether a column of numbers looks like row numbers or ids, and not like counts."""
    are_whole_and_differ = len(set(cells)) == len(cells) and all(map(str.isdecimal, cells))
    if not are_whole_and_differ:
        return False
    steps = set(np.diff([int(text) for text in cells]).tolist())
    return steps == {1} or bool(re.search(r"(id|\bno|\bnr|number|code)$", words_of(header)))
