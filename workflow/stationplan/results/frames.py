"""Reads result tables back into DataFrames, keeping ids as text."""

import io

import pandas as pd

from stationplan.results.csvfile import unguarded

_TEXT = {
    "run", "model", "centre", "status", "new_sites", "closed_sites", "variant", "note", "method",
    "site_id", "district_id", "name", "role", "type", "unit_types", "target", "count",
}  # fmt: skip


def as_frame(text: str) -> pd.DataFrame:
    """Return the CSV `text` as a DataFrame.

    An empty text cell is '', and an empty number is NaN.
    """
    frame = pd.read_csv(
        io.StringIO(text),
        dtype=dict.fromkeys(_TEXT, str),
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
    )
    for column in _TEXT.intersection(frame.columns):
        texts = frame[column].fillna("")
        frame[column] = texts.map({text: unguarded(text) for text in texts.unique()}).astype(str)
    return frame
