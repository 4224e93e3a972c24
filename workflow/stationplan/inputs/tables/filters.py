"""Which rows a `where` or an `urgent` keeps."""

import re

import numpy as np

from stationplan.arrays import Array
from stationplan.config.base import Filter
from stationplan.errors import InputError
from stationplan.inputs.formats.arrow_columns import distinct_texts
from stationplan.inputs.formats.cells import NOTHING
from stationplan.inputs.values.table import Table
from stationplan.words import listed


def filter_column(header: str) -> str:
    """Return the name under which a table holds a column that is only filtered on."""
    return f"where {header} name"


def loose(text: str) -> str:
    """Return a value as it is compared: whatever its case, and 03 as 3.0 as 3."""
    text = " ".join(text.casefold().split())
    number = re.fullmatch(r"0*(\d+)([.,]0*)?", text)
    return number[1] if number else text


def matching(table: Table, wanted: Filter, key: str) -> Array:
    """Return which rows hold one of the wanted values in each of the columns."""
    keep = np.ones(len(table.rows), dtype=bool)
    for header, values in wanted.items():
        texts, which = distinct_texts(table.columns[filter_column(header)])
        held = np.array([loose(text) for text in texts], dtype=object)
        hits = {
            value: (held == loose(value)) if value else np.isin(held, list(NOTHING))
            for value in values
        }
        unmet = [repr(value or "") for value, hit in hits.items() if not hit.any()]
        if len(unmet) == len(hits) and len(texts):
            common = (repr(texts[i][:30]) for i in np.argsort(-np.bincount(which), kind="stable"))
            raise InputError(
                f"{table.source.path}: `{key}` keeps no row, since none has {listed(unmet)} under "
                f"'{header}'. Use one of: {listed(common, 12)}."
            )
        if unmet:
            table.notes.append(
                f"{table.source.path.name}: no row has {listed(unmet)} under '{header}', which "
                f"`{key}` lists. Check the spelling."
            )
        keep &= np.any(list(hits.values()), axis=0)[which]
    if len(keep) and not keep.any():
        raise InputError(
            f"{table.source.path}: `{key}` keeps no row, since none meets all its conditions at "
            "once. Drop one."
        )
    return keep
