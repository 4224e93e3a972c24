"""Parses numbers and coordinates in the forms that people type, with either decimal mark."""

import math
import re
from collections.abc import Iterable

_SPACERS = re.compile(r"(?<=\d)[ '’_](?=\d{3}(?!\d))")
_CURRENCY = re.compile(r"^(?:[A-Z]{0,3}[$€£¥₵₺₹₦]|[A-Z]{3} )\s*|\s*[$€£¥₵₺₹₦]$| [A-Z]{3}$")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.A)
# Matches a number such as 1,234 or 1.234, whose mark may separate decimals or thousands.
EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_PART = r"(\d+(?:\.\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW])?\s*([+-])?\s*{_PART}\s*(?:(?:[°º˚D:]|DEG|\s)\s*"
    rf"(?:{_PART}\s*(?:['′’‘´:\s]\s*(?:{_PART}\s*(?:[\"″”“]|''|′′|’’)?)?)?)?)?\s*([NSEW])?"
)


class AmbiguousNumberError(ValueError):
    """A number such as 1,234, in which the mark may separate either decimals or thousands."""


def _bare(text: str, unit: str) -> str:
    """Return a number without the spaces between its thousands, and a cost without its currency."""
    text = text.replace("−", "-").replace("–", "-")
    return _SPACERS.sub("", _CURRENCY.sub("", text) if unit == "cost" else text)


def decimal_mark(texts: Iterable[str], unit: str = "") -> str | None:
    """Return the decimal mark that these numbers use, or None if they show neither or both."""
    marks_seen = set()
    for text in texts:
        if "," not in text and ("." in marks_seen or "." not in text):
            continue
        bare = _bare(text, unit)
        marks = re.findall(r"[.,]", bare)
        if not marks or (unit != "degrees" and EITHER_MARK.fullmatch(bare)):
            continue
        # A repeated mark, as in 1,234,567, separates thousands, so the other mark is the decimal
        # one. Otherwise the last mark is the decimal one.
        only_groups = len(marks) > 1 and len(set(marks)) == 1
        marks_seen.add({".": ",", ",": "."}[marks[0]] if only_groups else marks[-1])
    return marks_seen.pop() if len(marks_seen) == 1 else None


def parse_number(text: str, decimal: str | None, unit: str = "") -> float:
    """Return the finite number in a cell. `decimal` is the mark to assume if it is ambiguous."""
    if text.isascii() and text.isdigit() and len(text) < 300:
        return float(text)
    bare = _bare(text, unit)
    if EITHER_MARK.fullmatch(bare):
        if decimal is None:
            raise AmbiguousNumberError(text)
    else:
        decimal = decimal_mark([bare]) or "."
    group = "," if decimal == "." else "."
    if group in bare:
        # Digits are grouped in threes, or in the Indian way, as in 12,34,567.
        grouped = rf"[+-]?[1-9]\d{{0,2}}(\{group}\d{{2,3}})*\{group}\d{{3}}(\{decimal}\d*)?"
        if not re.fullmatch(grouped, bare):
            raise ValueError(text)
    bare = bare.replace(group, "").replace(decimal, ".")
    if not _PLAIN.fullmatch(bare) or not math.isfinite(float(bare)):
        raise ValueError(text)
    return float(bare)


def parse_degrees(text: str, axis: str) -> float:
    """Return the degrees in `6.698`, `6,698`, `1.62 W` or `6°41'53"N`; `axis` is lat or lon."""
    text = text.replace("−", "-").replace("–", "-").replace(",", ".").upper()
    if _PLAIN.fullmatch(text) and math.isfinite(float(text)):
        return float(text)
    match = _ANGLE.fullmatch(text) if len(text) < 60 else None
    if not match:
        raise ValueError(text)
    before, sign, degrees, minutes, seconds, after = match.groups()
    compass_letter = before or after or ""
    if compass_letter and (
        (before and after) or compass_letter not in ("NS" if axis == "lat" else "EW")
    ):
        raise ValueError(text)
    parts = [part for part in (degrees, minutes, seconds) if part]
    if (
        any("." in part for part in parts[:-1])
        or any(float(part) >= 60 for part in parts[1:])
        or (sign == "-" and compass_letter in ("N", "E"))
    ):
        raise ValueError(text)
    size = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -size if sign == "-" or compass_letter in ("S", "W") else size
