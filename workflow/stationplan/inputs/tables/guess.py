"""Holds guesses at columns whose headers are unfamiliar, and takes the samples to guess from."""

from dataclasses import dataclass, field

import numpy as np

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.base import Source
from stationplan.inputs.formats.cells import as_text
from stationplan.inputs.formats.sheets import HEADER_WITHIN, SAMPLE_ROWS, Rows
from stationplan.inputs.values.table import Table
from stationplan.words import listed


@dataclass
class Guess:
    """The guessed header of each column, by our name for the column."""

    sure: dict[str, str] = field(default_factory=dict)  # these are used, with a warning
    likely: dict[str, str] = field(default_factory=dict)  # these are only offered to the user
    doubt: str = ""  # if several guesses fit, a sentence that lists them
    stamps: str = ""  # for a log, a sentence that lists its timestamp columns in time order

    def applied(self, source: Source) -> Source:
        """Return `source` with the sure guesses added to its `columns`, and warn of them."""
        if self.sure:
            taken = listed((f"'{header}' as {name}" for name, header in self.sure.items()), 12)
            warn.note(
                f"{source.path.name}: from the headers and cells, stationplan read {taken}. If "
                "that is wrong, name the right headers under `columns`."
            )
        return source.model_copy(update={"columns": self.sure | source.columns})


def sample_of(source: Source, headers: list[str], rows: Rows) -> Table:
    """Return an evenly spaced sample of the rows, as a table whose columns keep their headers."""
    rows = rows[:: len(rows) // SAMPLE_ROWS + 1]
    columns = {
        header: [row[i] if i < len(row) else "" for _, row in rows]
        for i, header in enumerate(headers)
        if header and headers.count(header) == 1 and header not in source.ignore
    }
    numbers = np.array([number for number, _ in rows], dtype=np.int64)
    return Table(source, numbers, dict(columns), {header: header for header in columns})


def top_of(source: Source, rows: Rows) -> Table:
    """Return a sample of the rows below the likely header: the first row with the most words."""
    top = [[as_text(cell) for cell in row] for _, row in rows[:HEADER_WITHIN]] or [[]]
    words = [sum(any(map(str.isalpha, text)) for text in row) for row in top]
    at = words.index(max(words))
    return sample_of(source, top[at], rows[at + 1 :])


def numbers_in(sample: Table, header: str) -> Array:
    """Return a column's numbers other than 0, with NaN for the rest."""

    def number(text: str) -> float:
        text = text.replace("−", "-")
        try:
            return float(text.replace(",", "." if "." not in text else "")) or np.nan
        except ValueError:
            return np.nan

    return np.array([number(text) for text in sample.texts(header)], dtype=float)
