"""The row of totals that closes many a table, and that must not be taken for a place."""

import math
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


def without_total(rows: Rows, path: Path) -> Rows:
    """Return the rows, less a last one that is called a total and adds up as one.

    The label alone is not enough: a filling station may well be called Total.
    """
    if len(rows) < 3:
        return rows
    number, last = rows[-1]
    labels = TOTAL_LABELS.intersection(fold(cell) for cell in last if isinstance(cell, str))
    if not labels:
        return rows
    mean = bool(labels & _MEANS)
    for mark in ".,":
        for i, cell in enumerate(last):
            above = [_number(row[i], mark) for _, row in rows[:-1] if i < len(row)]
            known = [value for value in above if value is not None]
            total = _number(cell, mark)
            expected = sum(known) / (len(known) or 1 if mean else 1)
            if total and math.isclose(total, expected, rel_tol=5e-3):
                warn.note(f"{path.name}: row {number} sums up the others, and was left out.")
                return without_total(rows[:-1], path)
    return rows


def _number(cell: Cell, mark: str) -> float | None:
    with suppress(ValueError):
        return cell if isinstance(cell, float) else parse_number(cell, mark, "cost")
    return None
