"""Lays out a table as lines of text that fit the width of a terminal."""

import sys
import textwrap
from itertools import zip_longest

_GAP = "  "
_SHORTEST_WRAPPED = 12  # A cell of up to this many letters, such as '7 (1 new)', is never wrapped.


def table_lines(
    header: list[str],
    rows: list[list[str]],
    width: int | None = None,
    notes: list[str] | None = None,
) -> list[str]:
    """Return a table in columns. If the columns are too wide, each row becomes a paragraph.

    Args:
        header: the column titles. A title that begins with '#' marks a right-aligned column.
        rows: the cells.
        width: the most letters in a line, or None for any number.
        notes: for each row, a text to print below the row.
    """
    titles = [title.removeprefix("#") for title in header]
    widths = _fitted_widths(header, rows, width)
    lines = _in_columns(header, titles, widths, is_the_header=True) if widths else []
    for row, note in zip(rows, notes or [""] * len(rows), strict=True):
        lines += _in_columns(header, row, widths) if widths else _as_a_paragraph(titles, row, width)
        lines += _wrapped_with_indent(note, width, 2 * _GAP)
    return lines


def _in_columns(
    header: list[str], row: list[str], widths: list[int], is_the_header: bool = False
) -> list[str]:
    cells = [_wrapped(text, letters) for text, letters in zip(row, widths, strict=True)]
    if is_the_header:  # a short title goes on the last line of the header
        cells = [[""] * (max(map(len, cells)) - len(cell)) + cell for cell in cells]
    lines = []
    for parts in zip_longest(*cells, fillvalue=""):
        padded = [
            text.rjust(letters) if title.startswith("#") else text.ljust(letters)
            for title, text, letters in zip(header, parts, widths, strict=True)
        ]
        lines.append(_GAP.join(padded).rstrip())
    return lines


def _fitted_widths(header: list[str], rows: list[list[str]], width: int | None) -> list[int] | None:
    """Return each column's width in letters, or None if the columns cannot fit in `width`.

    The widest column is narrowed first, and no word is ever broken.
    """
    titles = [title.removeprefix("#") for title in header]
    columns = list(zip(titles, *rows, strict=True))
    widths = [max(map(len, column)) for column in columns]
    least = [
        max([_longest_word(title), *(_least_width(cell) for cell in cells)])
        for title, *cells in columns
    ]
    room = (width or sys.maxsize) - len(_GAP) * (len(header) - 1)
    if sum(least) > room:
        return None
    while sum(widths) > room:
        can_shrink = (i for i in range(len(widths)) if widths[i] > least[i])
        widths[max(can_shrink, key=lambda i: widths[i])] -= 1
    return widths


def _least_width(cell: str) -> int:
    return max(min(len(cell), _SHORTEST_WRAPPED), _longest_word(cell))


def _longest_word(text: str) -> int:
    return max(map(len, text.split()), default=0)


def _wrapped(text: str, letters: int) -> list[str]:
    return [text] if len(text) <= letters else textwrap.wrap(text, letters, break_on_hyphens=False)


def _as_a_paragraph(titles: list[str], row: list[str], width: int | None) -> list[str]:
    cells = zip(titles, row, strict=True)
    text = "; ".join(
        cell if title.endswith("?") else f"{title}: {cell}" for title, cell in cells if cell
    )
    return _wrapped_with_indent(text, width, "")


def _wrapped_with_indent(text: str, width: int | None, indent: str) -> list[str]:
    return textwrap.wrap(
        text,
        width or sys.maxsize,
        initial_indent=indent,
        subsequent_indent=indent + _GAP,
        break_on_hyphens=False,
    )
