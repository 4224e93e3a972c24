"""Writes the matrix as planners lay it out: a row for each district and a column for each site."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from stationplan.arrays import Array
from stationplan.config.city import City
from stationplan.places.places import Places
from stationplan.places.zones import limit_of, zone_minutes
from stationplan.results.csvfile import cell, cells, csv_text
from stationplan.store import atomic
from stationplan.travel.routes import RoadGraph
from stationplan.travel.times import SLACK, Times

_BLOCK_CELLS = 1_000_000  # the number of cells that are in memory as text at once


@dataclass(frozen=True)
class WideMatrix:
    """The travel time of every pair of a district and a site, as dense arrays."""

    city: City
    places: Places
    travel: dict[str, Array]  # by centre: (districts, sites) minutes, infinite with no route

    @classmethod
    def of(cls, city: City, places: Places, times: dict[str, Times]) -> "WideMatrix":
        """Build the arrays from `times`, which exclude turnout. Missing times are routed now."""
        shape = (len(places.districts), len(places.sites))
        travel = {}
        for centre, of_centre in times.items():
            travel[centre] = np.empty(shape)
            for sites in _blocks(shape[1], shape[0]):
                travel[centre][:, sites] = of_centre.from_sites(sites).T
        return cls(city, places, travel)

    @property
    def standards(self) -> list[float]:
        """The standards of the city and of its runs, in minutes, shortest first."""
        of_runs = (minutes for run in self.city.runs for minutes in run.minutes or [])
        return sorted({self.city.minutes, *of_runs})

    def judged(self, centre: str) -> Array:
        """Return the minutes to each `centre`, including any turnout.

        The shape is (districts, sites).
        """
        turnout = self.places.turnout
        return self.travel[centre] if turnout is None else self.travel[centre] + turnout

    def limits(self, standard: float) -> Array:
        """Return each district's limit: its zone's minutes, or else `standard`.

        The shape is (districts,).
        """
        limit = limit_of(zone_minutes(self.city.zones, self.places), standard)
        return np.broadcast_to(limit, len(self.places.districts))

    def coverage(self) -> Iterator[tuple[str, float, Array]]:
        """Yield each centre and standard, with a mask of the trips that are in time.

        The mask has the shape (districts, sites).
        """
        for centre in self.travel:
            minutes = self.judged(centre)
            for standard in self.standards:
                yield centre, standard, minutes <= self.limits(standard)[:, None] + SLACK

    def table_name(self, centre: str, stem: str = "travel_times") -> str:
        """Return a file's name without .csv: `stem`, and `centre` unless it is the first."""
        return stem if centre == self.city.centres[0] else f"{stem}_{centre}"

    def km(self, roads: RoadGraph | None) -> dict[str, Array]:
        """Return each route's length in km for each kind of centre, if the lengths are known.

        Each array has the shape (districts, sites).
        """
        if roads:
            return roads.km()
        kmh = self.city.travel_times and self.city.travel_times.kmh_of_distances
        if not kmh:
            return {}
        return {centre: (minutes * kmh / 60).round(6) for centre, minutes in self.travel.items()}


def write_matrix_tables(matrix: WideMatrix, roads: RoadGraph | None, folder: Path) -> None:
    """Write travel_times.csv and travel_km.csv for each centre, and coverage.csv."""
    site_ids = list(cells(matrix.places.sites["id"].to_numpy()))
    district_ids = cells(matrix.places.districts["id"].to_numpy())
    # Excel misreads UTF-8 without a byte order mark. Plain ASCII needs no such mark.
    encoding = "utf-8" if "".join([*site_ids, *district_ids]).isascii() else "utf-8-sig"

    def write(name: str, labels: list[str], parts: Iterator[tuple[list[str], Array]]) -> None:
        path = folder / f"{name}.csv"
        with atomic(path) as part, part.open("w", encoding=encoding, newline="") as file:
            file.write(csv_text([*labels, "district_id", *site_ids], []))
            for first_cells, values in parts:
                file.writelines(_lines(first_cells, district_ids, values))

    for centre, minutes in matrix.travel.items():
        write(matrix.table_name(centre), [], iter([([], minutes)]))
    for centre, km in matrix.km(roads).items():
        write(matrix.table_name(centre, "travel_km"), [], iter([([], km)]))
    coverage = (([centre, cell(minutes)], met) for centre, minutes, met in matrix.coverage())
    write("coverage", ["centre", "minutes"], coverage)


def _lines(first_cells: list[str], district_ids: Array, values: Array) -> Iterator[str]:
    """Yield a line for each district.

    Only the labels can need quotes, so the numbers are just joined.
    """
    for districts in _blocks(*values.shape):
        # Each distinct value is formatted only once, which is quicker.
        distinct, which = np.unique(values[districts].astype(float), return_inverse=True)
        texts = cells(distinct)[which].reshape(len(districts), -1)
        for district_id, row in zip(district_ids[districts], texts.tolist(), strict=True):
            labels = csv_text([*first_cells, district_id], []).removesuffix("\n")
            yield f"{labels},{','.join(row)}\n"


def _blocks(count: int, cells_in_each: int) -> list[Array]:
    """Split the numbers below `count` into blocks of about _BLOCK_CELLS cells."""
    return np.array_split(np.arange(count), min(1 + count * cells_in_each // _BLOCK_CELLS, count))
