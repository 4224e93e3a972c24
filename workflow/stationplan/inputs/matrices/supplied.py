"""Defines a matrix as the user's file gives it, and the lists of places to match it with."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from stationplan import limits
from stationplan.arrays import Array
from stationplan.errors import InputError


@dataclass
class Supplied:
    """A matrix of travel times that the user has supplied, with the ids of its places."""

    site_ids: list[str]
    district_ids: list[str]
    minutes: Array  # (districts, sites); infinite where there is no route
    minutes_per_unit: float = 1  # the minutes that a value of 1 in the file means

    def turned(self) -> "Supplied":
        """Return the matrix with its sites and its districts swapped."""
        return replace(
            self, site_ids=self.district_ids, district_ids=self.site_ids, minutes=self.minutes.T
        )

    def shared_ids(self) -> tuple[Array, Array]:
        """Return the row and the column of each id that is both a district and a site."""
        row_of_site = pd.Index(self.district_ids).get_indexer(self.site_ids)
        columns = np.flatnonzero(row_of_site >= 0)
        return row_of_site[columns], columns

    @property
    def joins_the_same_places(self) -> bool:
        """Whether the sites and the districts seem to be the same places.

        At least half of the ids must be shared, and no shared id may have a positive time to
        itself. Shared ids are not enough, since two different lists may both be numbered from 1.
        """
        to_itself = self.minutes[self.shared_ids()]
        takes_time = np.isfinite(to_itself) & (to_itself > 0)
        return 2 * len(to_itself) >= max(self.minutes.shape) and not takes_time.any()

    def first_pair(self, pairs: Array) -> str:
        """Return 'the site A and the district x' for the first pair that is marked in `pairs`.

        `pairs` has shape (districts, sites).
        """
        district, site = np.unravel_index(pairs.argmax(), pairs.shape)
        return f"the site {self.site_ids[site]} and the district {self.district_ids[district]}"


def _no_places() -> pd.DataFrame:
    return pd.DataFrame({"id": [], "lon": [], "lat": []})


@dataclass(frozen=True)
class Lists:
    """The sites and districts in the city's other files. Each frame has `id`, `lon` and `lat`."""

    sites: pd.DataFrame = field(default_factory=_no_places)  # in the order of their files
    districts: pd.DataFrame = field(default_factory=_no_places)
    has_all_sites: bool = True  # if not, the matrix's further sites are the candidates
    to_site: bool = False  # the study's trips run from the districts to the sites

    @cached_property
    def site_ids(self) -> set[str]:
        return set(self.sites["id"])

    @cached_property
    def district_ids(self) -> set[str]:
        return set(self.districts["id"])

    @cached_property
    def ids(self) -> set[str]:
        return self.site_ids | self.district_ids

    def count_known(self, site_ids: list[str], district_ids: list[str]) -> int:
        """Return how many of these ids the lists hold in the same role."""
        known_sites = self.site_ids.intersection(site_ids)
        return len(known_sites) + len(self.district_ids.intersection(district_ids))


def check_pairs(path: Path, pairs: int) -> None:
    if pairs > limits.MATRIX_PAIRS:
        raise InputError(
            f"{path}: the matrix has over {limits.MATRIX_PAIRS:,} pairs. Use fewer sites or "
            "districts."
        )
