"""Finds a row of totals at the end of a table, so that the row is not read as a place."""

import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from stationplan import warn
from stationplan.inputs.formats.cells import Cell
from stationplan.inputs.formats.sheets import Rows
from stationplan.inputs.values.columns import fold
from stationplan.inputs.values.numbers import parse_number

_MEANS = {"average", "mean", "moyenne", "media", "promedio", "mittelwert", "durchschnitt"}
TOTAL_LABELS = _MEANS | {
    "total", "totals", "grandtotal", "sum", "all", "summe", "gesamt", "insgesamt", "gesamtsumme",
    "somme", "ensemble", "totalgeneral", "totalgeral", "soma", "toplam", "totale", "totaal", "suma",
    "jumlah", "итого", "всего",
}  # fmt: skip


def may_be_total(row: list[Cell]) -> bool:
    return any(isinstance(cell, str) and fold(cell) in TOTAL_LABELS for cell in row)


def may_be_bare_sum(row: list[Cell], above: Sequence[list[Cell]]) -> bool:
    """Return whether a row holds only numbers, and lacks a cell that every row above it has."""
    filled = [cell for cell in row if cell != ""]
    has_only_sums = bool(filled) and all(_is_sum_formula(c) or _is_number(c) for c in filled)
    width = min(map(len, above), default=0)
    blanks = (i for i in range(width) if i >= len(row) or row[i] == "")
    return has_only_sums and any(all(other[i] != "" for other in above) for i in blanks)


def without_total(rows: Rows, path: Path) -> Rows:
    """Return the rows without any final rows that hold the sum or the mean of the others.

    A label alone is not enough, since a filling station can be called Total. A row with no
    label must hold nothing but sums.
    """
    if len(rows) < 3:
        return rows
    number, last = rows[-1]
    above = [row for _, row in rows[:-1]]
    labels = TOTAL_LABELS.intersection(fold(cell) for cell in last if isinstance(cell, str))
    if not (labels or may_be_bare_sum(last, above)):
        return rows
    filled = [i for i, cell in enumerate(last) if cell != ""]
    if labels:
        is_total = any(_adds_up(last, above, i, is_mean=bool(labels & _MEANS)) for i in filled)
    else:
        is_total = all(_is_sum_formula(last[i]) or _adds_up(last, above, i, False) for i in filled)
    if not is_total:
        return rows
    warn.note(
        f"{path.name}: row {number} is a total or an average of the other rows, and was left out."
    )
    return without_total(rows[:-1], path)


def _adds_up(last: list[Cell], above: list[list[Cell]], column: int, is_mean: bool) -> bool:
    """Return whether the last row's cell is the column's sum or mean, to within 0.5%."""
    for mark in ".,":
        numbers = [_number(row[column], mark) for row in above if column < len(row)]
        known = [value for value in numbers if value is not None]
        total = _number(last[column], mark)
        expected = sum(known) / (len(known) or 1 if is_mean else 1)
        if total and math.isclose(total, expected, rel_tol=5e-3):
            return True
    return False


def _is_sum_formula(cell: Cell) -> bool:
    """Return whether a workbook's cell is a sum that no spreadsheet has calculated yet."""
    return isinstance(cell, str) and cell.upper().startswith("=SUM(")


def _is_number(cell: Cell) -> bool:
    return _number(cell, ".") is not None or _number(cell, ",") is not None


def _number(cell: Cell, mark: str) -> float | None:
    with suppress(ValueError):
        return cell if isinstance(cell, float) else parse_number(cell, mark, "cost")
    return None
