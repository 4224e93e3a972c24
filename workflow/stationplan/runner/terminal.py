"""Formats a city's findings to fit the width of the terminal."""

import os
import sys
import textwrap
from contextlib import suppress
from typing import Any

from stationplan.text_table import table_lines
from stationplan.words import counted

_MOST_ROWS = 12  # of one run's table
_MOST_TABLES = 6
_INDENT = "    "
_LEAST_ROOM_FOR_SITES = 22  # letters; with less room, a row's sites go on a line of their own


def width() -> int | None:
    """Return the terminal's width. It is None for output to a file, unless COLUMNS is set."""
    with suppress(ValueError):
        return max(int(os.environ.get("COLUMNS", "")), 40)
    with suppress(OSError, ValueError):
        return max(os.get_terminal_size(sys.stdout.fileno()).columns or 80, 40)
    return None


def findings(digest: dict[str, Any], report: str) -> str:
    """Return the title, the warnings and findings, a table for each run, and where to read on."""
    text = digest["terminal"]
    lines = _wrapped(digest["title"], "")[:1]
    for paragraph in [*(f"WARNING: {warning}" for warning in text["warnings"]), *text["findings"]]:
        lines += _wrapped(paragraph)
    said = set()
    for table in text["runs"][:_MOST_TABLES]:
        lines += ["", *_table(table), *_wrapped(table["firmness"], "    ")]
        if table["uncoverable"] not in said:  # most runs repeat the first run's sentence
            lines += _wrapped(table["uncoverable"], "    ")
            said.add(table["uncoverable"])
    if text["runs"]:
        lines.append("")
    if more := len(text["runs"][_MOST_TABLES:]):
        lines += _wrapped(f"The report has {counted(more, 'more run')}.")
    for paragraph in text["last"]:
        lines += _wrapped(paragraph)
    warnings = (
        f". The report lists {counted(digest['warnings'], 'warning')}."
        if digest["warnings"]
        else ""
    )
    return "\n".join([*lines, *_wrapped(f"Open {report}, or brief.html beside it{warnings}")])


def _wrapped(text: str, indent: str = "  ", later_indent: str | None = None) -> list[str]:
    return textwrap.wrap(
        text,
        width() or sys.maxsize,
        initial_indent=indent,
        subsequent_indent=later_indent or f"{indent}  ",
        break_on_hyphens=False,
    )


def _table(table: dict[str, Any]) -> list[str]:
    """Return a run's table. Its last column, the sites, goes below each row if room is short."""
    header = table["header"]
    rows = table["rows"][:_MOST_ROWS]
    room = (width() or sys.maxsize) - len(_INDENT)
    figures = [row[:-1] for row in rows]
    figures_width = max(map(len, table_lines(header[:-1], figures)))
    if room - figures_width - 2 >= _LEAST_ROOM_FOR_SITES:
        body = table_lines(header, rows, room)
    else:
        body = table_lines(header[:-1], figures, room, notes=[row[-1] for row in rows])
    lines = [*_wrapped(table["title"]), *(_INDENT + line for line in body)]
    if more := len(table["rows"]) - len(rows):
        lines += _wrapped(f"The report has {counted(more, 'more row')}.", "    ")
    return lines
