"""Fits a city's findings to the terminal."""

import os
import re
import sys
import textwrap
from contextlib import suppress
from typing import Any

MOST_LINES = 15


def width() -> int | None:
    """Return the terminal's columns. Nothing is wrapped into a file, unless COLUMNS asks."""
    with suppress(ValueError):
        return max(int(os.environ.get("COLUMNS", "")), 40)
    with suppress(OSError, ValueError):
        return max(os.get_terminal_size(sys.stdout.fileno()).columns or 80, 40)
    return None


def findings(digest: dict[str, Any], report: str) -> str:
    """Return at most MOST_LINES lines: the findings, then such warnings and runs as there is room
    for.
    """

    def wrapped(text: str, indent: str = "  ") -> list[str]:
        return textwrap.wrap(
            text.replace("`", ""),
            width() or sys.maxsize,
            initial_indent=indent,
            subsequent_indent="    ",
            break_on_hyphens=False,
        )

    text, count = digest["terminal"], digest["warnings"]
    title = wrapped(digest["title"], "")[:1]
    last = wrapped(
        f"Open {report}" + (f"; it lists {count} warning{'s' * (count != 1)}." if count else "")
    )
    room = MOST_LINES - len(title) - len(last)
    main = [wrapped(paragraph) for paragraph in text["findings"]]
    # On a narrow screen the longest finding gives way, so that a warning is always seen.
    while sum(map(len, main)) > room - 3 * bool(text["warnings"]) and max(map(len, main)) > 1:
        longest = max(main, key=len)
        longest[-2:] = [f"{longest[-2].rpartition(' ')[0]}…"]
    room -= sum(map(len, main))
    warnings = [wrapped(f"WARNING: {warning}") for warning in text["warnings"]]
    if sum(map(len, warnings)) > room:
        firsts = (re.split(r"(?<=[.]) (?=[A-Z])", warning)[0] for warning in text["warnings"])
        warnings = [wrapped(f"WARNING: {first}") for first in firsts]
    shown = [line for warning in warnings for line in warning][:room]
    room -= len(shown)
    runs: list[str] = []
    for lines in map(wrapped, text["runs"]):
        runs += lines if len(runs) + len(lines) <= room else []
    return "\n".join([*title, *shown, *(line for lines in main for line in lines), *runs, *last])
