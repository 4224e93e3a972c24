"""Columns whose meaning is plain from their header, though no one mapped them."""

import re

import numpy as np

from stationplan.arrays import Array
from stationplan.inputs.values.columns import fold
from stationplan.inputs.values.table import Table

_PEOPLE = re.compile(
    r"(tot|total|est)?(pop|popn|population|persons|people|residents|inhabitants|einwohner|"
    r"poblacion|populacao|popolazione|nufus)(tot|total|totale|est|estimate|count|sum)?(\d\d|\d{4}|100)?"
    r"|p0010001|p1001n|b01003001e?|b01001001e?|usualres|allages"
)
_YES = {"y", "yes", "true", "t", "1", "x", "existing", "open"}
_NO = {"n", "no", "false", "f", "0", "new", "candidate", "proposed", "planned"}
# Headers that would change the answer, and what to do about each.
_OVERLOOKED = {
    r"(station|op|operating|operational)?status|active|isactive|closed|disused|inuse": (
        "every row counts as it stands. To leave out closed or planned ones, use "
        "`where: {{{header}: ...}}`"
    ),
    r"(no|num|number)?(of)?(units|engines|pumps|crews|ambulances|appliances)": (
        "each station is taken to have one unit. To give more, list them under `units`"
    ),
    r"(land|build|building|construction|total)(cost|price).*|(cost|price)(usd|eur|gbp)": (
        "every site costs 1. To use it, add `columns: {{cost: {header}}}`"
    ),
}


def is_population(header: str) -> bool:
    return bool(_PEOPLE.fullmatch(fold(header)))


def population_column(table: Table, areas: bool) -> str | None:
    """Return the header that plainly holds the population; of several years, the latest."""
    if not areas and any(re.search("date|time", fold(header)) for header in table.unused):
        return None  # rows of incidents, to which someone has joined their ward's figures
    found = [header for header in table.numeric if is_population(header)]
    years = [re.search(r"(\d\d|\d{4})$", fold(header)) for header in found]
    if len(found) > 1 and all(years):
        return max(found, key=lambda header: (int(fold(header)[-2:]) + 50) % 100)
    return found[0] if len(found) == 1 else None


def flags(table: Table, column: str, empty: bool) -> Array:
    """Return a column of yes and no."""
    texts = [text.casefold() for text in table.texts(column)]
    if bad := [i for i, text in enumerate(texts) if text and text not in _YES | _NO]:
        table.refuse(
            bad, "is neither yes nor no. Write one of those, or rename the column.", column
        )
    blank = empty and not _YES.intersection(texts)  # beside a tick, an empty cell is a no
    return np.array([text in _YES if text else blank for text in texts], dtype=bool)


def overlooked(table: Table) -> list[str]:
    """Return a warning for each unused column of a table of sites that plainly matters."""
    return [
        f"{table.source.path.name}: '{header}' is not used, so {advice.format(header=header)}."
        for header in table.unused
        for pattern, advice in _OVERLOOKED.items()
        if re.fullmatch(pattern, fold(header))
    ]
