"""Finds the station that a table refers to by its id or by its name."""

import re

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.inputs.tables.filters import loose
from stationplan.inputs.values.columns import fold


def find_stations(labels: list[str], stations: pd.DataFrame) -> Array:
    """Return the row index of the station that each label names, or -1. The shape is (labels,).

    Exact matches are tried first, and then looser ones. An ambiguous label matches nothing.

    Args:
        labels: ids or names of stations, as a log or a table of units writes them.
        stations: with the columns id and name.
    """
    position = np.full(len(labels), -1)
    for normalise in (str, loose, _without_station_words):
        for column in ("id", "name"):
            row_by_label = pd.Series(
                range(len(stations)), [normalise(text) for text in stations[column]]
            )
            row_by_label = row_by_label[
                ~row_by_label.index.duplicated(keep=False) & (row_by_label.index != "")
            ]
            matches = row_by_label.reindex(
                [normalise(label) for label in labels], fill_value=-1
            ).to_numpy()
            position = np.where(position < 0, matches, position).astype(int)
    return position


def _without_station_words(text: str) -> str:
    """Return 'Fire Station No. 05' as '5', and 'Dowgate fire station' as 'dowgate'."""
    return loose(fold(re.sub(r"(?i)\b(fire|ambulance|station|stn|sta|no|nr)(?![a-z])", "", text)))
