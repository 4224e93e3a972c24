"""Stores a long column of cells in an Arrow array, which needs far less memory than a list."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from stationplan.arrays import Array
from stationplan.inputs.formats.cells import Cell, as_text, clean

_BATCH_CELLS = 50_000  # cells that are converted to Python objects at a time
_NEEDS_CLEANING = r"[^ -~]|^[ ='\"]| $"


class Packed(Sequence[Cell]):
    """A column of cells in Arrow: either cleaned text, or numbers with null for an empty cell."""

    def __init__(self, array: Any) -> None:
        self.array = array

    @classmethod
    def of(cls, array: Any) -> "Packed":
        """Convert `array`, an Arrow column of any type, to the cells that `clean` would give."""
        array = pa.chunked_array([array]) if isinstance(array, pa.Array) else array
        kind = array.type
        if pa.types.is_floating(kind) or (pa.types.is_integer(kind) and _fits_a_float(array)):
            numbers = array.cast(pa.float64()).combine_chunks()
            return cls(pc.if_else(pc.is_nan(numbers), None, numbers))
        try:
            if pa.types.is_duration(kind) or pa.types.is_boolean(kind):
                raise pa.ArrowNotImplementedError  # Arrow and `clean` write these types differently
            texts = array.cast(pa.large_string()).fill_null("").combine_chunks()
        except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
            return cls(as_strings([clean(value) for value in array.to_pylist()]))
        # `clean` is slow, so apply it only once to each distinct text that needs it.
        odd = pc.match_substring_regex(texts, _NEEDS_CLEANING)
        distinct = texts.filter(odd).dictionary_encode()
        cleaned = as_strings([clean(text) for text in distinct.dictionary.to_pylist()])
        return cls(pc.replace_with_mask(texts, odd, cleaned.take(distinct.indices)))

    def __len__(self) -> int:
        return len(self.array)

    def __getitem__(self, at: Any) -> Any:
        value = self.array[int(at)].as_py()
        return "" if value is None else value

    def __iter__(self) -> Iterator[Cell]:
        for start in range(0, len(self), _BATCH_CELLS):
            values = self.array.slice(start, _BATCH_CELLS).to_pylist()
            yield from ("" if value is None else value for value in values)

    def plain_numbers(self, marks: str) -> tuple[Array, Array]:
        """Parse the cells that are simple numbers, whose decimal mark is one of `marks`.

        Returns:
            The numbers, with NaN for any other cell, in an array of shape (rows,); and the indexes
                of the cells that are neither empty nor simple numbers.
        """
        if pa.types.is_floating(self.array.type):
            return self.array.to_numpy(zero_copy_only=False).copy(), np.empty(0, dtype=int)
        decimals = rf"([{marks}]\d{{1,20}})?" if marks else ""
        plain = pc.match_substring_regex(self.array, rf"^-?\d{{1,20}}{decimals}$")
        texts = pc.replace_substring(pc.if_else(plain, self.array, None), ",", ".")
        other = pc.and_not(pc.not_equal(self.array, ""), plain)
        return as_numpy(texts.cast(pa.float64())).copy(), np.flatnonzero(as_numpy(other))

    def holding(self, marks: str) -> list[str]:
        """Return up to 5,000 cells that contain each of the characters in `marks`."""
        if pa.types.is_floating(self.array.type):
            return []
        by_mark = (self.array.filter(pc.match_substring(self.array, mark)) for mark in marks)
        return [text for texts in by_mark for text in texts.slice(0, 5000).to_pylist()]


def _fits_a_float(array: Any) -> bool:
    return all(abs(end or 0) < 2**53 for end in pc.min_max(array).as_py().values())


def as_strings(cells: Sequence[Cell]) -> Any:
    """Return any column of cells as an Arrow array of strings."""
    if isinstance(cells, Packed):
        if not pa.types.is_floating(cells.array.type):
            return cells.array
        distinct = cells.array.dictionary_encode()
        return as_strings(distinct.dictionary.to_pylist()).take(distinct.indices).fill_null("")
    return pa.array([as_text(cell) for cell in cells], pa.large_string())


def as_numpy(array: Any) -> Array:
    return array.to_numpy(zero_copy_only=False)


def distinct_texts(cells: Sequence[Cell]) -> tuple[list[str], Array]:
    """Return the distinct texts among `cells`, and the index of each row's text among them.

    The indexes have shape (rows,). For a, b, a the result is [a, b] and [0, 1, 0].
    """
    encoded = as_strings(cells).dictionary_encode()
    return encoded.dictionary.to_pylist(), as_numpy(encoded.indices)


def take(cells: Sequence[Cell], rows: Array) -> Sequence[Cell]:
    return Packed(cells.array.take(rows)) if isinstance(cells, Packed) else [cells[i] for i in rows]
