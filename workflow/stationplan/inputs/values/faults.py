"""The faults of a table that the rules for reading (tables/rules.py) can do something about."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from stationplan.errors import NeedsKeysError


class ColumnError(NeedsKeysError):
    """One column can't be read, or several headers could each be it.

    Args:
        message: the whole of it, which may quote cells.
        column: our name for the column.
        headers: what the file calls it.
        warning: the same, with the file's name for its path, and with no cell.
        keys: of the city file, that would most likely fix it.
    """

    def __init__(
        self,
        message: str,
        column: str,
        headers: list[str],
        warning: str,
        keys: dict[str, Any] | None = None,
    ) -> None:
        super().__init__(message, keys or {})
        self.column = column
        self.headers = headers
        self.warning = warning


class MissingColumnsError(NeedsKeysError):
    """No header names a column that is needed.

    Args:
        path: the file.
        fault: what it lacks.
        advice: what to do, unless a line can be offered.
        lacking: our names for the columns, of which any might have served.
        keys: of the city file, for the one reading that fits. They are tried before any is offered.
        offer: the words that go before them, as in 'If these are its steps'.
    """

    def __init__(
        self,
        path: Path,
        fault: str,
        advice: str,
        lacking: Collection[str],
        keys: dict[str, Any] | None = None,
        offer: str = "",
    ) -> None:
        super().__init__(f"{path}: {fault} {advice}", keys or {})
        self.opening = f"{path}: {fault}"
        self.lacking = lacking
        self.offer = offer
