"""Two rules that hold for every table, whatever its kind.

1. A column that the study does not need never stops it. If it was found by its name alone and
   can't be read, or ties with another, the table is read again without it, and a warning says so.
2. A line that an error offers for pasting has been tried, and is accepted.
"""

from collections.abc import Callable, Collection
from typing import Any, TypeVar

from stationplan.config.base import Source
from stationplan.errors import InputError, NeedsKeysError
from stationplan.inputs.tables.filters import is_filter_column
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.values.columns import is_loose
from stationplan.inputs.values.faults import ColumnError, MissingColumnsError
from stationplan.words import as_yaml, by_number

S = TypeVar("S", bound=Source)
T = TypeVar("T")

# Without one of these a figure may well be wrong, so the warning stands beside the result.
_WEIGHTY = {"weight", "cost", "existing", "closed", "call", "station", "cleared", "date", "hours"}
_MOST_KEYS_OFFERED = 3


def read_by_the_rules(
    reader: Reader, source: S, read: Callable[[S], T], needed: Collection[str]
) -> T:
    """Return what `read` makes of a table.

    Args:
        reader: takes the warnings.
        source: the table, as the user gave it.
        read: reads it, and raises a ColumnError for a column that it can't read.
        needed: our names for the columns that can't be left out.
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
            with reader.forgetting_a_failure():
                found = read(source)
        except ColumnError as error:
            # A header such as `code` or `habitantes` was only our guess at a needed column.
            is_guess = all(is_loose(header, error.column) for header in error.headers)
            is_named = source.maps(error.column) or is_filter_column(error.column)
            if is_named or (error.column in needed and not is_guess):
                raise
            if set(error.headers) <= set(source.ignore):
                raise
            left_out.append(error)
            source = source.ignoring(error.headers)
        except MissingColumnsError as error:  # so one that was left out is needed after all
            raise next((each for each in left_out if each.column in error.lacking), error) from None
        else:
            break
    for fault in left_out:
        it = by_number(len(fault.headers), "that column is not", "none of them is")
        warnings = reader.alarms if fault.column in _WEIGHTY else reader.notes
        warnings.append(f"{fault.warning} Until then, {it} used.")
    return found


def _accepted_keys(
    reader: Reader,
    source: S,
    read: Callable[[S], T],
    needed: Collection[str],
    keys: dict[str, Any],
) -> dict[str, Any] | None:
    """Return these keys and any that they then call for, if the table is read with them."""
    for _ in range(_MOST_KEYS_OFFERED):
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
