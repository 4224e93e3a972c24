"""Where each of a city's files lies."""

from dataclasses import dataclass
from pathlib import Path

from stationplan.config.city import City
from stationplan.config.sizing import Pairs, Sizing
from stationplan.store import load_json

RESULTS = Path("results")
# The result files that only some runs and cities have. A rule's `output` can't name them, so each
# is confirmed by a rule of its own (workflow/rules/optional.smk).
OPTIONAL_RUN_FILES = (
    "map.png", "alternatives.csv", "workload.csv", "reach.csv", "reliability.csv", "frontier.csv",
    "robustness.csv", "robust_sites.csv", "periods.csv", "steps.csv", "slower.csv",
)  # fmt: skip
OPTIONAL_REPORT_FILES = (
    "standards.csv", "changes.csv", "zones.csv", "groups.csv", "suitability.csv", "observed.csv",
    "validation.csv", "calibration.csv",
)  # fmt: skip
PICTURES = ("calibration.png", "late_calls.png", "to_hospital.png")
MATRIX_FILES = (
    "travel_times.csv", "travel_times_geographic.csv", "travel_times_demand.csv",
    "travel_times_weighted.csv", "coverage.csv",
)  # fmt: skip
MAP_OF_A_STANDARD = r"map_[\d.e-]+\.png"  # a run that has several standards has one for each
ROAD_GRAPH = "roads.graphml"
ROAD_BREAKS = "road_breaks.gpkg"
DEMAND_PLACES = "demand_places.csv"
OSM_LISTS = {"stations": "stations_from_osm.csv", "hospitals": "hospitals_from_osm.csv"}
# The job that makes each of a city's optional files.
MAKERS = {
    **dict.fromkeys((*OPTIONAL_REPORT_FILES, *MATRIX_FILES), "report"),
    **dict.fromkeys(PICTURES, "pictures"),
    ROAD_BREAKS: "roads",
    **dict.fromkeys((*OSM_LISTS.values(), DEMAND_PLACES), "places"),
    ROAD_GRAPH: "geopackage",
}


@dataclass(frozen=True)
class Folder:
    path: Path
    routed: bool = False
    online: bool = False  # it has a download job
    fitted: bool = False  # it has a calibrate job
    logged: bool = False  # it has a log, and so a calls job and a forecast job
    known: bool = False  # it has published figures, and so a forecast job
    other_roads: bool = False  # it is a scenario, with other roads or speeds than its log had

    @classmethod
    def of(cls, city: City, results: Path = RESULTS) -> "Folder":
        path = results / city.name
        logged = city.calls is not None
        return cls(
            path,
            city.is_routed,
            city.goes_online,
            city.fits_speeds,
            logged,
            bool(city.known),
            city.logged_on_other_roads,
        )

    @property
    def cache(self) -> Path:
        return self.path / "cache"

    @property
    def logs(self) -> Path:
        return self.path / "logs"

    @property
    def ticket(self) -> Path:
        """Names the latest run, and so is newer than all that earlier runs made."""
        return self.cache / "ticket"

    @property
    def sources(self) -> Path:
        return self.cache / "osm.json"

    @property
    def roads(self) -> Path:
        return self.cache / "roads.npz"

    @property
    def network(self) -> Path:
        """The roads with the speeds that are used."""
        return self.cache / "roads_fitted.npz" if self.fitted else self.roads

    @property
    def logged_roads(self) -> Path:
        """The roads on which the log was recorded, with no speed fitted."""
        return self.cache / "roads_logged.npz" if self.other_roads else self.roads

    @property
    def timings(self) -> Path:
        return self.cache / "timings.json"

    @property
    def log(self) -> Path:
        return self.cache / "calls.json"

    @property
    def forecast(self) -> Path:
        return self.cache / "forecast.npz"

    @property
    def evidence(self) -> Path:
        return self.cache / "evidence.json"

    @property
    def places(self) -> Path:
        return self.cache / "places.json"

    @property
    def router(self) -> Path:
        return self.cache / "router.npz"

    @property
    def pairs(self) -> Path:
        return self.cache / "pairs.json"

    @property
    def parts(self) -> Path:
        return self.cache / "parts"

    @property
    def matrix(self) -> Path:
        return self.cache / "matrix.npz"

    @property
    def digest(self) -> Path:
        return self.cache / "digest.json"

    @property
    def pictures(self) -> Path:
        """Lists those of PICTURES that were drawn."""
        return self.cache / "pictures.json"

    @property
    def brief(self) -> Path:
        return self.path / "brief.html"

    @property
    def geopackage(self) -> Path:
        return self.path / "plan.gpkg"

    @property
    def workbook(self) -> Path:
        return self.path / "results.xlsx"

    def run_tables(self, name: str) -> Path:
        return self.path / "runs" / name

    def run(self, name: str) -> Path:
        return self.cache / "runs" / f"{name}.npz"

    def strips(self, sizing: Sizing) -> list[Path]:
        stem = f"{sizing.horizon or 0:g}min-{sizing.parts}"
        return [self.parts / f"{stem}-{part}.npz" for part in range(sizing.parts)]

    def known_pairs(self) -> Pairs:
        return Pairs(**load_json(self.pairs))


def name_of_a_standard(minutes: float) -> str:
    """Return the minutes as they stand in a file's name, as in map_4.5.png."""
    return f"{minutes:.12g}"
