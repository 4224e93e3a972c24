"""Finds the delimiter of a CSV or TSV file, and reads its rows one at a time."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from pathlib import Path

from stationplan.errors import InputError

_LONGEST_CELL = 50_000_000  # an outline written as text can be very long
# Matches a first line such as sep=; by which a file tells Excel its delimiter.
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.I)
Record = tuple[int, list[str]]  # the line on which a row begins, and its cells


def find_delimiter(head: str) -> str:
    """Return the delimiter that splits the most lines of `head` into the same number of cells."""
    if declared := _DECLARED.match(head):
        return declared[1]
    csv.field_size_limit(_LONGEST_CELL)
    lines = [line[:100_000] for line in head.split("\n")[:200]]

    def regularity(delimiter: str) -> int:
        widths = [
            len(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []))
            for line in lines
        ]
        # Count in two ways. Parsing each line alone survives an unclosed quote, and parsing the
        # lines together allows for cells with line breaks.
        whole = csv.reader(
            (f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True
        )
        tallies = (Counter(widths), Counter(map(len, whole)))
        return max((n for tally in tallies for width, n in tally.items() if width > 1), default=0)

    return max("\t;,|^~", key=regularity)


def records(
    lines: Iterable[str], delimiter: str, path: Path, skip: Callable[[int], None] | None = None
) -> Iterator[Record]:
    """Yield each row with its line number.

    A row with an unclosed quote is an error. If `skip` is given, `skip` is called with that row's
    line number instead, and reading goes on from the next line.
    """
    csv.field_size_limit(_LONGEST_CELL)
    unread_lines = iter(lines)
    number = 1
    width = 0
    lines_of_row: list[str] = []  # the lines of the row that is being read

    def remembered(lines: Iterator[str]) -> Iterator[str]:
        for line in lines:
            lines_of_row.append(line)
            yield line

    while True:
        try:
            for row in csv.reader(
                remembered(unread_lines), delimiter=delimiter, skipinitialspace=True
            ):
                if len(lines_of_row) > 1 and _has_unclosed_quote(
                    row, lines_of_row, delimiter, width
                ):
                    raise csv.Error
                if number > 1 or not _DECLARED.match(lines_of_row[0]):
                    yield number, row
                number = number + len(lines_of_row)
                width = len(row) if len(row) > 1 else width
                lines_of_row.clear()
            return
        except csv.Error:
            if skip is None:
                raise InputError(
                    f'{path}, row {number}: a quote (") is opened and never closed. Close or '
                    "remove the quote."
                ) from None
            skip(number)
            # Drop only the row's first line, and read its other lines again.
            unread_lines = chain(lines_of_row[1:], unread_lines)
            number = number + 1
            lines_of_row.clear()


def _has_unclosed_quote(row: list[str], lines: list[str], delimiter: str, width: int) -> bool:
    """Return whether a row spans several lines because of an unclosed quote.

    A correct row spans several lines too if a cell contains line breaks. `width` is the number of
    cells in the previous row, or 0.
    """
    # The row is harmless unless a later line of some cell has about as many delimiters as a row.
    later = [part for cell in row for part in cell.split("\n")[1:]]
    if not any(part.count(delimiter) >= max(1, width - 2 if width else 2) for part in later):
        return False
    try:
        next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    # Two stray quotes may close each other. Then each line is a whole row by itself.
    whole_rows = width > 2 and all(line.count(delimiter) >= width - 1 for line in lines)
    return (whole_rows and _look_like_rows(lines, delimiter)) or len(row) != (width or len(row))


def _look_like_rows(lines: list[str], delimiter: str) -> bool:
    """Return whether the later lines mostly have digits in the same cells as the first line."""
    first, *later = ([bool(re.search(r"\d", c)) for c in line.split(delimiter)] for line in lines)
    pairs = [pair for cells in later for pair in zip(first, cells, strict=False) if pair[0]]
    return 2 * sum(has_figure for _, has_figure in pairs) >= len(pairs)
