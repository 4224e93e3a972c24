"""Defines `Places`, which holds a city's sites and districts for all later jobs."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypedDict

import numpy as np
import pandas as pd
import shapely

from stationplan.arrays import Array
from stationplan.inputs.districts import other_demand_column
from stationplan.inputs.matrices.plausibility import Signs
from stationplan.places.backdrop import Backdrop
from stationplan.places.pieces import Pieces
from stationplan.places.score_map import ScoreMap
from stationplan.store import atomic, load_json, save_json
from stationplan.warn import Warnings

_FRAMES = ("sites", "districts", "rated", "hospitals", "hospital_minutes", "points")


class EmptySquares(TypedDict):
    """The squares of a grid that have streets but no demand, and so are not districts."""

    count: int
    street_km: float
    share_of_streets: float
    with_most_streets: list[str]  # the ids of the three squares with the most streets


@dataclass
class PlaceFacts:
    """Facts about how the places were made, mostly for the report."""

    demand_unit: str = "districts"
    gridded: bool = False
    candidates_spaced: bool = False  # whether candidates were generated along the streets
    empty_squares: EmptySquares | None = None
    demand_of_calls: bool = False
    # These three are set if demand was summed from points: the total, the part that lies outside
    # every district, and the part that has no position.
    demand_total: float | None = None
    demand_outside: float | None = None
    demand_without_place: float | None = None
    points_sampled: bool | None = None  # whether `Places.points` is a sample of a longer list
    next_change: float | None = None  # the next day (since 1970) when a station opens or closes
    matrix_signs: list[Signs] = field(default_factory=list)  # of each supplied matrix


@dataclass
class Places:
    """A city's sites and districts. Positions are in degrees, or NaN if the city has none.

    The columns of `sites` are id, name, lon, lat, cost and existing. Where they apply, it also has
    suitability, turnout_minutes, units and outside (beyond the study area).

    The columns of `districts` are id, name, weight, outline (WKB or None), and <centre>_lon and
    <centre>_lat for each of the three kinds of centre. Where they apply, it also has suitability,
    zone, neighbourhood, `group: <name>`, `other demand: <name>`, and the nearest hospital as
    hospital_id and hospital_minutes.

    In a city with roads, both frames also have the columns that snapping to the roads adds.
    """

    sites: pd.DataFrame
    districts: pd.DataFrame
    facts: PlaceFacts = field(default_factory=PlaceFacts)
    notes: list[str] = field(default_factory=list)
    alarms: list[str] = field(default_factory=list)  # major warnings
    rated: pd.DataFrame = field(default_factory=pd.DataFrame)  # all candidates, by suitability
    hospitals: pd.DataFrame = field(default_factory=pd.DataFrame)  # id, name, lon, lat
    # The map times: a row for each district, and a column for each hospital, by its id.
    hospital_minutes: pd.DataFrame = field(default_factory=pd.DataFrame)
    # On roads, where demand came as single points: their lon, lat, weight and district.
    points: pd.DataFrame = field(default_factory=pd.DataFrame)
    # today's units, with the fields of `Units`
    roster: dict[str, list[Any]] = field(default_factory=dict)
    # How the demand is split in districts that a zone's border cuts. For each zone there are two
    # lists: the indexes of those districts, and their weights inside the zone.
    zone_parts: dict[str, list[list[float]]] = field(default_factory=dict)
    by_year: list[dict[str, Any]] = field(default_factory=list)  # of demand that has dates
    # With roads: the rule for the turnout of a site that is added later, by its position.
    turnout_rule: dict[str, Any] | None = None
    # How each place name of the demand was matched. This field is not saved.
    name_matches: list[dict[str, Any]] = field(default_factory=list)
    score_map: ScoreMap | None = None  # is saved in a file of its own, and `load` does not read it
    # With spaced candidates: the pieces of street between them. `save` does not write this field.
    plots: Pieces | None = None
    backdrop: Backdrop = field(default_factory=Backdrop)

    @property
    def mapped(self) -> bool:
        """Whether the places can be drawn: every district and at least one site has a position."""
        return bool(
            self.districts["geographic_lon"].notna().all() and self.sites["lon"].notna().any()
        )

    @property
    def ids(self) -> dict[str, list[str]]:
        """The ids of the sites and of the districts, under their headers in the result files."""
        return {"site_id": self.sites["id"].tolist(), "district_id": self.districts["id"].tolist()}

    @property
    def counts(self) -> dict[str, int]:
        """How many stations, candidates and districts there are."""
        stations = int(self.sites["existing"].sum())
        candidates = len(self.sites) - stations
        return {"stations": stations, "candidates": candidates, "districts": len(self.districts)}

    @property
    def turnout(self) -> Array | None:
        """Each site's minutes from dispatch to setting off, or None if the study ignores turnout.

        The shape is (sites,).
        """
        return self.sites["turnout_minutes"].to_numpy() if "turnout_minutes" in self.sites else None

    @property
    def outside(self) -> Array:
        """Whether each site is a station beyond the study area. The shape is (sites,)."""
        if "outside" in self.sites:
            return self.sites["outside"].to_numpy()
        return np.zeros(len(self.sites), dtype=bool)

    @property
    def units(self) -> Array:
        """How many units each site has, or would have if it were built. The shape is (sites,)."""
        if "units" in self.sites:
            return self.sites["units"].to_numpy()
        return np.ones(len(self.sites), dtype=int)

    @property
    def neighbourhoods(self) -> Array:
        """The name by which a council would know each district's location.

        The shape is (districts,).
        """
        names = self.districts.get("neighbourhood", self.districts["name"])
        return np.where(names != "", names, self.districts["id"]).astype(object)

    def weight_in(self, zone: str) -> Array:
        """Return the part of each district's demand that lies inside `zone`.

        The shape is (districts,).
        """
        weight = self.districts["weight"].to_numpy() * (self.districts["zone"] == zone).to_numpy()
        districts, parts = self.zone_parts.get(zone, ([], []))
        weight[np.array(districts, dtype=int)] = parts
        return weight

    def outlines(self) -> Array:
        """Return each district's outline in degrees, or None where it has none.

        The shape is (districts,).
        """
        return shapely.from_wkb(self.districts["outline"].to_numpy(dtype=object, na_value=None))

    def district_shapes(self) -> pd.DataFrame:
        """Return lon and lat of each district's geographic centre, and its outline or None."""
        centres = self.districts[["geographic_lon", "geographic_lat"]]
        return centres.set_axis(["lon", "lat"], axis=1).assign(outline=self.outlines())

    @property
    def other_demand(self) -> dict[str, Array]:
        """The districts' weights by each measure of `other_demand`, under the measure's name.

        Each array has shape (districts,).
        """
        prefix = other_demand_column("")
        return {
            column.removeprefix(prefix): self.districts[column].to_numpy(dtype=float)
            for column in self.districts
            if column.startswith(prefix)
        }

    def keep(self, warnings: Warnings) -> None:
        """Store the warnings that were raised while the places were made, for the report."""
        self.alarms = warnings.alarms
        self.notes = warnings.notes

    def save(self, path: Path) -> None:
        """Write a small JSON file, with the frames beside it."""
        for name in _FRAMES:
            with atomic(path.with_name(f"{name}.parquet")) as part:
                getattr(self, name).to_parquet(part, index=False)
        kept = (
            "facts",
            "notes",
            "alarms",
            "roster",
            "zone_parts",
            "by_year",
            "turnout_rule",
            "backdrop",
        )
        save_json(path, {name: getattr(self, name) for name in kept})

    @classmethod
    def load(cls, path: Path) -> "Places":
        """Read the places that `save` wrote at `path`."""
        frames = {name: _read(path.with_name(f"{name}.parquet")) for name in _FRAMES}
        stored = load_json(path)
        facts = PlaceFacts(**stored.pop("facts"))
        backdrop = Backdrop(**stored.pop("backdrop"))
        return cls(**frames, facts=facts, backdrop=backdrop, **stored)


def _read(path: Path) -> pd.DataFrame:
    """Read a Parquet file with fewer threads, imports and memory than `pd.read_parquet` uses."""
    from pyarrow import parquet

    with parquet.ParquetFile(path) as file:
        return file.read(use_threads=False).to_pandas(use_threads=False)
