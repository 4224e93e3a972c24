"""The sites and districts of a city, as the later stages get them."""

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
    """The squares of a grid that have streets but no demand, and so are no districts."""

    count: int
    street_km: float
    share_of_streets: float
    with_most_streets: list[str]  # the ids of a few


@dataclass
class PlaceFacts:
    demand_unit: str = "districts"
    gridded: bool = False
    candidates_spaced: bool = False  # we laid them along the streets
    empty_squares: EmptySquares | None = None
    demand_of_calls: bool = False
    # Where demand is summed from points: all of it, and what no district holds.
    demand_total: float | None = None
    demand_outside: float | None = None
    demand_without_place: float | None = None
    points_sampled: bool | None = None  # whether `Places.points` is a sample of a longer list
    next_change: float | None = None  # the day, since 1970, on which a station opens or closes
    matrix_signs: list[Signs] = field(default_factory=list)  # of each supplied matrix


@dataclass
class Places:
    """Positions are in degrees, and NaN in a city that has none.

    sites: id, name, lon, lat, cost, existing, and, where they apply, suitability,
    turnout_minutes, units and outside (the study area).
    districts: id, name, weight, outline (WKB or None), <centre>_lon and <centre>_lat for the three
    centres; and where they apply, suitability, zone, neighbourhood, `group: <name>`,
    `other demand: <name>`, and the nearest hospital as hospital_id and hospital_minutes.
    With roads, both have the columns that snapping adds.
    """

    sites: pd.DataFrame
    districts: pd.DataFrame
    facts: PlaceFacts = field(default_factory=PlaceFacts)
    notes: list[str] = field(default_factory=list)
    alarms: list[str] = field(default_factory=list)  # doubts that could overturn the study
    rated: pd.DataFrame = field(default_factory=pd.DataFrame)  # all candidates, by suitability
    hospitals: pd.DataFrame = field(default_factory=pd.DataFrame)  # id, name, lon, lat
    # The map times: a row for each district, and a column for each hospital, by its id.
    hospital_minutes: pd.DataFrame = field(default_factory=pd.DataFrame)
    # On roads, where demand came as single points: their lon, lat, weight and district.
    points: pd.DataFrame = field(default_factory=pd.DataFrame)
    roster: dict[str, list[Any]] = field(default_factory=dict)  # of today's units, as in Units
    # Where a zone's border cuts districts: by zone, those districts and the weight that is in it.
    zone_parts: dict[str, list[list[float]]] = field(default_factory=dict)
    by_year: list[dict[str, Any]] = field(default_factory=list)  # of demand that has dates
    turnout_rule: dict[str, Any] | None = None  # on roads, for a site that is placed on the map
    # How each name of a table of counts matched the map. Only the places job has them.
    name_matches: list[dict[str, Any]] = field(default_factory=list)
    score_map: ScoreMap | None = None  # which only the places job has; it has a file of its own
    # Where the candidates are spaced, the streets between them. Only the places job has this field.
    plots: Pieces | None = None
    backdrop: Backdrop = field(default_factory=Backdrop)

    @property
    def mapped(self) -> bool:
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
        """Each site's minutes from the alarm to setting off, where the study counts them."""
        return self.sites["turnout_minutes"].to_numpy() if "turnout_minutes" in self.sites else None

    @property
    def outside(self) -> Array:
        """(sites,) which are stations beyond the study area."""
        if "outside" in self.sites:
            return self.sites["outside"].to_numpy()
        return np.zeros(len(self.sites), dtype=bool)

    @property
    def units(self) -> Array:
        """The units that each site has, or would have if it were built."""
        if "units" in self.sites:
            return self.sites["units"].to_numpy()
        return np.ones(len(self.sites), dtype=int)

    @property
    def neighbourhoods(self) -> Array:
        """What a council would call the place in which each district lies."""
        names = self.districts.get("neighbourhood", self.districts["name"])
        return np.where(names != "", names, self.districts["id"]).astype(object)

    def weight_in(self, zone: str) -> Array:
        """Return (districts,) the demand that lies in a zone's own shape."""
        weight = self.districts["weight"].to_numpy() * (self.districts["zone"] == zone).to_numpy()
        districts, parts = self.zone_parts.get(zone, ([], []))
        weight[np.array(districts, dtype=int)] = parts
        return weight

    def outlines(self) -> Array:
        """Return each district's outline in degrees, or None."""
        return shapely.from_wkb(self.districts["outline"].to_numpy(dtype=object, na_value=None))

    def district_shapes(self) -> pd.DataFrame:
        """Return lon and lat of each district's geographic centre, and its outline or None."""
        centres = self.districts[["geographic_lon", "geographic_lat"]]
        return centres.set_axis(["lon", "lat"], axis=1).assign(outline=self.outlines())

    @property
    def other_demand(self) -> dict[str, Array]:
        """(districts,) the weights by each measure of `other_demand`, under its name."""
        prefix = other_demand_column("")
        return {
            column.removeprefix(prefix): self.districts[column].to_numpy(dtype=float)
            for column in self.districts
            if column.startswith(prefix)
        }

    def keep(self, warnings: Warnings) -> None:
        """Store the warnings of their making, for the report."""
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
        frames = {name: _read(path.with_name(f"{name}.parquet")) for name in _FRAMES}
        stored = load_json(path)
        facts = PlaceFacts(**stored.pop("facts"))
        backdrop = Backdrop(**stored.pop("backdrop"))
        return cls(**frames, facts=facts, backdrop=backdrop, **stored)


def _read(path: Path) -> pd.DataFrame:
    """Return the frame, as `pd.read_parquet` would with more threads, imports and memory."""
    from pyarrow import parquet

    with parquet.ParquetFile(path) as file:
        return file.read(use_threads=False).to_pandas(use_threads=False)
