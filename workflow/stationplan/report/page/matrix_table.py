"""The travel-time matrix of a small study, as a table for the report."""

from dataclasses import dataclass

import numpy as np

from stationplan.results.matrix_tables import WideMatrix
from stationplan.travel.times import SLACK
from stationplan.words import minutes_beside, site_name

_MOST_SITES = 30
_MOST_DISTRICTS = 100


@dataclass
class MatrixCell:
    text: str
    in_time: list[float]  # the standards that the trip meets


@dataclass
class MatrixTable:
    standards: list[float]
    rows: list[tuple[str, list[MatrixCell]]]  # a district, and a cell for each site


def matrix_table(matrix: WideMatrix) -> MatrixTable | None:
    """Return the times to the first kind of centre, or None if they are too many to print."""
    places = matrix.places
    if len(places.sites) > _MOST_SITES or len(places.districts) > _MOST_DISTRICTS:
        return None
    limits = np.column_stack([matrix.limits(standard) for standard in matrix.standards])
    minutes = matrix.judged(matrix.city.centres[0])
    rows = []
    for district, row, own_limits in zip(
        places.districts.itertuples(), minutes, limits, strict=True
    ):
        name = site_name({"name": district.name, "site_id": district.id})
        rows.append((name, [_cell(time, matrix.standards, own_limits.tolist()) for time in row]))
    return MatrixTable(matrix.standards, rows)


def _cell(minutes: float, standards: list[float], limits: list[float]) -> MatrixCell:
    if np.isinf(minutes):
        return MatrixCell("–", [])
    met = [minutes <= limit + SLACK for limit in limits]
    in_time = [standard for standard, is_met in zip(standards, met, strict=True) if is_met]
    return MatrixCell(minutes_beside(minutes, limits), in_time)
