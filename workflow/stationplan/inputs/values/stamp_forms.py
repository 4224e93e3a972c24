"""Adds separators to timestamps that lack them: 201801211403 becomes 2018-01-21 14:03."""

from typing import Any

import pyarrow.compute as pc

_YEAR = r"((?:19|20)\d\d)"
_MONTH = "(0[1-9]|1[0-2])"
_DAY = r"(0[1-9]|[12]\d|3[01])"
_CLOCK = r"([01]\d|2[0-3])([0-5]\d)"
# Day and month in either order, and then the year. A cell that is stored as a number has lost its
# leading 0. dates.py decides the order, as for any other date.
_EITHER = rf"^(0?[1-9]|[12]\d|3[01]){_DAY}{_YEAR}"
_PLAIN = (
    (rf"^{_YEAR}(\d\d)(\d\d)[t ]?(\d\d)(\d\d)(\d\d)", r"\1-\2-\3 \4:\5:\6"),
    (r"^(\d\d?)([a-z]{3})(\d{4}|\d\d)\b", r"\1-\2-\3"),  # SAS's 13nov23:08:10:00
    (r"^\\?/date\((\d+)[-+\d]*\)\\?/$", r"\1"),
)
# Each of these forms could also be a Unix time, so it is used only if nearly every cell fits it.
_RUN_TOGETHER = (
    (rf"^{_YEAR}{_MONTH}{_DAY}$", r"\1-\2-\3"),
    (rf"^{_YEAR}{_MONTH}{_DAY}[t ]?{_CLOCK}$", r"\1-\2-\3 \4:\5"),
    (rf"^{_YEAR}{_MONTH}{_DAY}{_CLOCK}([0-5]\d)$", r"\1-\2-\3 \4:\5:\6"),
    (rf"{_EITHER} ?{_CLOCK}([0-5]\d)$", r"\1/\2/\3 \4:\5:\6"),
    (rf"{_EITHER} ?{_CLOCK}$", r"\1/\2/\3 \4:\5"),
    (rf"{_EITHER}$", r"\1/\2/\3"),
    (rf"^(\d\d){_MONTH}{_DAY}{_CLOCK}$", r"20\1-\2-\3 \4:\5"),
)
_NEARLY_ALL = 0.9


def with_separators(texts: Any) -> Any:
    """Add separators to the timestamps in `texts`, an Arrow array of lower-case strings."""
    digits = texts.filter(pc.match_substring_regex(texts, r"^\d{7,}([t ]\d{4,6})?$"))
    sample = digits[:: len(digits) // 2000 + 1]
    fits = [pc.sum(pc.match_substring_regex(sample, form)).as_py() for form, _ in _RUN_TOGETHER]
    forms = list(_PLAIN)
    if len(sample) and max(fits) >= _NEARLY_ALL * len(sample):
        forms.insert(0, _RUN_TOGETHER[fits.index(max(fits))])
    for form, written in forms:
        if pc.any(pc.match_substring_regex(texts, form)).as_py():
            texts = pc.replace_substring_regex(texts, form, written)
    return texts
