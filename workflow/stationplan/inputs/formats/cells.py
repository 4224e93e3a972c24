"""Cleans one cell of a user's table, before the cell is read as a number, a date or a name."""

import datetime
import re
import unicodedata
from decimal import Decimal
from typing import Any

Cell = str | float  # a float where the file itself types the cell as a number
# Texts, in lower case, that mean that a cell has no value.
NOTHING = {"", "na", "n/a", "nan", "null", "none", "-", "–", "—", "#n/a"}
_KEPT_AS_TEXT = re.compile(r"'[-=+@\d][^']*$")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\x00-\x08\x0e-\x1f]")
_NO_CHARACTER = re.compile("[\ud800-\udfff]")  # lone surrogates, which UTF-8 cannot hold


def clean(value: Any) -> Cell:
    """Return `value` as trimmed text or as a float. None and NaN become ''."""
    if isinstance(value, str):
        if not (value.isascii() and value.isprintable()):
            value = _INVISIBLE.sub("", unicodedata.normalize("NFC", value))
            value = _NO_CHARACTER.sub("\ufffd", " ".join(value.split()))
        value = value.strip()
        if value.startswith('="') and value.endswith('"'):  # a spreadsheet's way to keep 007
            return value[2:-1]
        return value[1:] if value[:1] == "'" and _KEPT_AS_TEXT.match(value) else value
    if value is None or value != value:
        return ""
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value) if abs(value) < 2**53 else str(value)
    if isinstance(value, float | Decimal):
        return float(value)
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".rstrip("0").rstrip(".")
    return str(value)


def as_text(cell: Cell) -> str:
    """Return a cell of any type as the text that a user would see in it."""
    if isinstance(cell, str):
        return cell
    return str(int(cell)) if cell.is_integer() else repr(cell)
