"""Finds a list's own names and ids under headers that we do not know.

A column of names is used at once, because a name is only a label. A column of ids could change what
an old city file means, as in `close: S2`. So ids are only offered, and `init` writes them into a
new city file.
"""

import re

from stationplan import warn
from stationplan.inputs.tables.guess import Guess
from stationplan.inputs.values.columns import fold, listed_headers, words_of
from stationplan.inputs.values.table import Table
from stationplan.words import as_yaml

_WORD_FOR_A_NAME = re.compile(
    r"\b(names?|nom|nombre|nome|nama|jina|adi|label|suburb|neighbou?rhood|village|town|locality|"
    r"community|settlement|parish|kebele|ward|district|facility|clinic)\b|name$"
)
_WORD_FOR_AN_ID = re.compile(
    r"\b(id|no|nr|num|number|code|label|node|key|ref|codigo|numero|nummer|kod)\b"
)
_NEITHER_NAME_NOR_ID = re.compile(
    r"addr|adres|street|direcc|phone|\btel\b|fax|mail|zip|post ?code|postal|note|remark|comment|"
    r"descr|contact|manager|owner|operator|officer|chief|user|file|status|type|kind|class|"
    r"\b(no|number) of\b"
)
_KEY_OF_A_GIS = re.compile(r"(object|o|f|g|ogcf)id|index|unnamed\d*")
_LETTERS_AND_NUMBER = re.compile(r"[A-Za-z]{1,4}[-_ ]?\d{1,6}")
_MOSTLY = 0.8  # a column holds names if this share of its cells are distinct and look like names
_LONGEST_NAME = 80
_LONGEST_ID = 20


def guess_labels(sample: Table, known: dict[str, str], needs_ids: bool) -> Guess:
    """Return any column of names as sure, and any column of ids as likely.

    Args:
        sample: some rows, with the columns under their own headers.
        known: the header of each column that was found already, by our name for it.
        needs_ids: whether the list is matched with a matrix, so that a name would become the id.
    """
    unused_headers = [
        header
        for header in sample.columns
        if header not in known.values()
        and not _NEITHER_NAME_NOR_ID.search(words_of(header))
        and fold(header) not in listed_headers("status")
    ]
    guess = Guess()
    ids = [header for header in unused_headers if _holds_ids(header, sample.texts(header))]
    if ids and "id" not in known:
        guess.likely["id"] = min(ids, key=_is_key_of_a_gis)
    names = [
        header
        for header in unused_headers
        if header not in ids and _holds_names(sample.texts(header))
    ]
    with_name_header = [header for header in names if _WORD_FOR_A_NAME.search(words_of(header))]
    with_name_header.sort(key=lambda header: "name" not in fold(header))
    first_column = [header for header in names if header == next(iter(sample.columns))]
    if (
        (with_name_header or first_column)
        and "name" not in known
        and ("id" in known or not needs_ids)
    ):
        guess.sure["name"] = (with_name_header or first_column)[0]
    return guess


def _holds_ids(header: str, cells: list[str]) -> bool:
    are_distinct = len(set(cells) - {""}) == len(cells)
    are_codes = all(
        len(text) <= _LONGEST_ID and re.fullmatch(r"[\w /-]*\d\w*", text) for text in cells
    )
    is_headed = _WORD_FOR_AN_ID.search(words_of(header)) or _is_key_of_a_gis(header)
    return (
        are_distinct
        and are_codes
        and bool(is_headed or all(map(_LETTERS_AND_NUMBER.fullmatch, cells)))
    )


def _holds_names(cells: list[str]) -> bool:
    names = {
        text
        for text in cells
        if re.match(r"[^\W\d]{2}", text)
        and len(text) <= _LONGEST_NAME
        and not re.search(r"[:(@] ?[/\d-]", text)
    }
    return len(names) >= _MOSTLY * len(cells) > 0


def _is_key_of_a_gis(header: str) -> bool:
    return bool(_KEY_OF_A_GIS.fullmatch(fold(header)))


def say_that_rows_are_numbered(table: Table, made_up: list[str]) -> None:
    """Warn that the rows were given generated ids.

    The warning is major if a generated id could be confused with the user's id for another row.
    """
    opening = (
        f"{table.source.path.name} has no column that was recognised as its ids, so its rows are "
        f"numbered afresh, from {made_up[0]} onward."
    )
    header = table.likely.get("id", "")
    own = table.unused_cells(header) if header in table.samples else None
    if not own or not _holds_ids(header, own):
        warn.note(f"{opening} To use your own ids, name their column with `columns: {{id: ...}}`.")
        return
    row_numbers = set(map(_number_in, made_up))
    confusing = [
        f" In the results, {ours} is the row that you call {theirs}."
        for ours, theirs in zip(made_up, own, strict=True)
        if _number_in(ours) != _number_in(theirs) and _number_in(theirs) in row_numbers
    ]
    mapping = as_yaml(_mapped_by_the_user(table) | {"id": header})
    warn.alarm_or_note(
        bool(confusing) and not _is_key_of_a_gis(header),
        f"{opening}{''.join(confusing[:1])} To use the ids under '{header}', add "
        f"`columns: {mapping}` beside `file:`.",
    )


def _number_in(label: str) -> str:
    return "".join(filter(str.isdigit, label)).lstrip("0")


def _mapped_by_the_user(table: Table) -> dict[str, str]:
    return {name: table.source.columns[name] for name in sorted(table.mapped_by_user)}


def guessed_labels(table: Table) -> dict[str, str]:
    """Return the entries of `columns` that `init` writes for the list's own ids and names."""
    labels = dict(table.likely)
    if table.source.maps("name") and "name" not in table.mapped_by_user:
        labels["name"] = table.source.columns["name"]
    return labels
