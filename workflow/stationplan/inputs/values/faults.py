"""Defines the errors in a table from which tables/rules.py may be able to recover."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

from stationplan.errors import NeedsKeysError


class ColumnError(NeedsKeysError):
    """One column can't be read, or several headers match that column equally well.

    Args:
        message: the full error message, which may quote cells.
        column: our name for the column.
        headers: the file's header for the column, or all the headers that match it.
        warning: the text to show if the column is left out. It has the file's name instead of its
            path, and quotes no cell.
        keys: keys of the city file that would probably fix the problem.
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
    """No header matches a required column.

    Args:
        path: the file.
        fault: a sentence that says what the file lacks.
        advice: what the user should do, if no line can be offered for pasting.
        lacking: our names for the missing columns, any of which might have been enough.
        keys: keys of the city file for the only reading that fits. They are tested before they are
            offered.
        offer: the words that introduce those keys, as in 'If these are its coordinates'.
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
