"""Applies the filters `where` and `urgent`, which select rows by the values of their cells."""

import re
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.base import Condition, Filter
from stationplan.errors import InputError
from stationplan.inputs.formats.arrow_columns import distinct_texts
from stationplan.inputs.formats.cells import NOTHING
from stationplan.inputs.values.dates import read_timestamps
from stationplan.inputs.values.table import Table
from stationplan.words import counted, listed

_NUMBER = r"-?\d+(\.\d+)?"


def filter_column(header: str) -> str:
    """Return the name under which a Table holds a column that is wanted by its own `header`."""
    return f"where {header} name"


def is_filter_column(column: str) -> bool:
    return column.startswith("where ")


@lru_cache(maxsize=4096)  # a column has few different values, and many rows
def loose(text: str) -> str:
    """Normalise `text` for comparing: capitals are ignored, and 03, 3.0 and 3 are equal."""
    text = " ".join(text.casefold().split())
    number = re.fullmatch(r"0*(\d+)([.,]0*)?", text)
    return number[1] if number else text


def matching(table: Table, wanted: Filter, key: str) -> Array:
    """Return whether each row meets every condition. Messages name the filter as `key`.

    The shape is (rows,).
    """
    keep = np.ones(len(table.rows), dtype=bool)
    for header, condition in wanted.items():
        column = _Column(table, header, key)
        met = column.meeting(condition)
        if len(met) and not met.any():
            why = (
                f"has {listed(column.values_not_found)}"
                if column.values_not_found
                else "meets the condition"
            )
            common = (repr(column.texts[i][:30]) for i in np.argsort(-column.counts, kind="stable"))
            raise InputError(
                f"{column.path}: `{key}` keeps no row, since no row {why} under '{header}'. Use "
                f"one of: {listed(common, 12)}."
            )
        if column.values_not_found:
            warn.note(
                f"{column.path.name}: no row has {listed(column.values_not_found)} under "
                f"'{header}', which `{key}` lists. Check the spelling."
            )
        keep &= met[column.text_of_row]
    if len(keep) and not keep.any():
        raise InputError(
            f"{table.source.path}: `{key}` keeps no row, since no row meets all its conditions at "
            "once. Remove one of the conditions."
        )
    return keep


class _Column:
    """The distinct texts of one column. A condition is tested once for each distinct text."""

    def __init__(self, table: Table, header: str, key: str) -> None:
        self.table = table
        self.header = header
        self.key = key
        self.name = filter_column(header)
        self.path = table.source_of(self.name).path
        self.texts, self.text_of_row = distinct_texts(table.columns[self.name])
        self.counts = np.bincount(self.text_of_row)
        self.normalised = np.array([loose(text) for text in self.texts], dtype=object)
        self.empty = np.isin(self.normalised, list(NOTHING))
        self.values_not_found: list[str] = []  # values that were asked for, and that no row has

    def meeting(self, condition: Condition) -> Array:
        """Return whether each distinct text meets the condition."""
        if isinstance(condition, list):
            return self._any(
                {v: self.normalised == loose(v) if v else self.empty for v in condition}
            )
        met = np.ones(len(self.texts), dtype=bool)
        if "not" in condition:
            met &= ~self.meeting(condition["not"])
        if "starts" in condition:
            lower = np.array([text.casefold() for text in self.texts], dtype=str)
            starts = condition["starts"]
            met &= self._any({s: np.char.startswith(lower, s.casefold()) for s in starts})
        if ends := {end: condition[end][0] for end in condition.keys() & {"from", "to"}}:
            met &= self._within(ends)
        return met

    def _any(self, hits: dict[str | None, Array]) -> Array:
        """Combine the matches of several values, and record each value that matches nothing."""
        self.values_not_found += [repr(value or "") for value, hit in hits.items() if not hit.any()]
        return np.any(list(hits.values()), axis=0)

    def _within(self, ends: dict[str, str]) -> Array:
        """Return which texts lie in a range of numbers, dates or words, including both its ends."""
        bounds: dict[str, Any]
        if all(re.fullmatch(_NUMBER, end) for end in ends.values()):
            values = self._numbers()
            bounds = {k: float(end) for k, end in ends.items()}
        elif all(re.fullmatch(r"\d{4}-\d\d-\d\d", end) for end in ends.values()):
            values = self._days()
            bounds = {k: self._day(end) for k, end in ends.items()}
        elif any(re.match(r"\d+[-/.:]\d", end) for end in ends.values()):
            raise InputError(
                f"{self.path}: the ends of the range of `{self.key}` under '{self.header}' are "
                "neither numbers nor dates. Write dates as in 2018-01-21."
            )
        else:
            values = self.normalised
            bounds = {k: loose(end) for k, end in ends.items()}
        if (odd := pd.isna(values) & ~self.empty).any():
            warn.note(
                f"{self.path.name}: {counted(int(self.counts[odd].sum()), 'row')} can't be "
                f"compared with the range of `{self.key}`, because the cell under '{self.header}' "
                "is not a number or a date like the ends of that range (row "
                f"{listed(self.table.rows[odd[self.text_of_row]])}). Such rows count as outside "
                "the range."
            )
        low, high = (bounds.get(end, values) for end in ("from", "to"))
        return ~self.empty & (values >= low) & (values <= high)

    def _distinct_rows(self) -> Table:
        """Return the first row with each text, as a table that refuses no cell."""
        first = np.zeros(len(self.text_of_row), dtype=bool)
        first[np.unique(self.text_of_row, return_index=True)[1]] = True
        return replace(self.table.only(first), excuse=lambda text: True, unreadable={})

    def _numbers(self) -> Array:
        numbers = self._distinct_rows().numbers(self.name, signed=True)
        for i in np.flatnonzero(np.isnan(numbers)):  # a code with its meaning: 111 - Building fire
            if code := re.match(r"\d+(?= |-\D)", self.texts[i]):
                numbers[i] = float(code[0])
        return numbers

    def _days(self) -> Array:
        order = self.table.source.date_order
        return read_timestamps(self._distinct_rows(), [self.name], order)[self.name].day

    def _day(self, text: str) -> float:
        try:
            return float(np.datetime64(text, "D").astype(float))
        except ValueError:
            raise InputError(
                f"{self.path}: '{text}', in `{self.key}`, is not a valid date. Fix it."
            ) from None
