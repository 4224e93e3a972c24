"""Applies two rules that hold for every table (see docs/reference/input-files.md).

1. A column that the study does not need never stops the study. If such a column was found only by
its header, and it can't be read or several headers match it, the table is read again without the
column, and a warning says so.

2. When an error offers a line to paste, the table has already been read successfully with it.
"""

from collections.abc import Callable, Collection
from typing import Any, TypeVar

from stationplan import warn
from stationplan.config.base import Source
from stationplan.errors import InputError, NeedsKeysError
from stationplan.inputs.tables.filters import is_filter_column
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.values.columns import is_loose
from stationplan.inputs.values.faults import ColumnError, MissingColumnsError
from stationplan.words import as_yaml, sentences

S = TypeVar("S", bound=Source)
T = TypeVar("T")

# Leaving out one of these columns could make the results wrong, so its warning is major.
_IMPORTANT_COLUMNS = {
    "weight",
    "cost",
    "existing",
    "closed",
    "call",
    "station",
    "cleared",
    "date",
    "hours",
}
_EFFECTS = {
    "closed": "So every station counts as open. To leave some out, use `where`.",
    "weight": "So every row has the same weight.",
}
_MOST_TRIES = 3  # adding one key may show that another is needed, such as `crs` after `columns`


def read_by_the_rules(
    reader: Reader, source: S, read: Callable[[S], T], needed: Collection[str]
) -> T:
    """Return `read(source)`, leaving out any unneeded column that can't be read.

    Args:
        reader: the shared state, which is restored after a failed attempt.
        source: the table, as the user gave it.
        read: reads the table, and raises a ColumnError for a column that it can't read.
        needed: our names for the columns that the study needs. Such a column is left out only if
            its header was just a guess, such as `code` for the id.
    """
    try:
        return _without_bad_columns(reader, source, read, needed)
    except MissingColumnsError as error:
        keys = _accepted_keys(reader, source, read, needed, error.keys) if error.offer else None
        if not keys:
            raise
        lines = " and ".join(f"`{key}: {as_yaml(value)}`" for key, value in keys.items())
        message = f"{error.opening} {error.offer}, add beside `file:`: {lines}."
        raise NeedsKeysError(message, keys) from None


def _without_bad_columns(
    reader: Reader, source: S, read: Callable[[S], T], needed: Collection[str]
) -> T:
    left_out: list[ColumnError] = []
    while True:
        try:
            with reader.undone_on_failure():
                content = read(source)
        except ColumnError as error:
            if not _can_be_left_out(error, source, needed):
                raise
            left_out.append(error)
            source = source.ignoring(error.headers)
        except MissingColumnsError as error:
            for fault in left_out:
                if fault.column in error.lacking:  # the column is needed, so report its own error
                    raise fault from None
            raise
        else:
            break
    for fault in left_out:
        # a column that `where` filters on is still in use
        if not set(fault.headers) <= source.where.keys():
            is_major = fault.column in _IMPORTANT_COLUMNS or "count_once" in fault.keys
            warn.alarm_or_note(is_major, _warning(fault))
    return content


def _can_be_left_out(error: ColumnError, source: Source, needed: Collection[str]) -> bool:
    if set(error.headers) <= set(source.ignore):  # that was tried, and did not help
        return False
    if source.maps(error.column) or is_filter_column(error.column):  # the city file names it
        return False
    return error.column not in needed or all(is_loose(h, error.column) for h in error.headers)


def _warning(fault: ColumnError) -> str:
    unused = (
        "that column is not used" if len(fault.headers) == 1 else "none of those columns is used"
    )
    return sentences(fault.warning, f"For now, {unused}.", _EFFECTS.get(fault.column, ""))


def _accepted_keys(
    reader: Reader,
    source: S,
    read: Callable[[S], T],
    needed: Collection[str],
    keys: dict[str, Any],
) -> dict[str, Any] | None:
    """Test `keys` by reading the table with them, adding any further keys that errors suggest.

    Returns:
        The keys with which the table was read, or None if it could not be read.
    """
    for _ in range(_MOST_TRIES):
        try:
            _without_bad_columns(reader, source.model_copy(update=keys), read, needed)
        except InputError as error:
            further = error.keys if isinstance(error, NeedsKeysError) else {}
            if not further or not further.keys() <= type(source).model_fields.keys():
                return None
            keys = keys | further
        else:
            return keys
    return None
