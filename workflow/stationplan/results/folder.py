"""Where each of a city's files lies."""

from dataclasses import dataclass
from pathlib import Path

from stationplan.config.city import City
from stationplan.config.sizing import Pairs, Sizing
from stationplan.store import load_json

RESULTS = Path("results")


def name_of_a_standard(minutes: float) -> str:
    """Return the minutes as they stand in a file's name, as in map_4.5.png."""
    return f"{minutes:.12g}"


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
        """Names the latest run, for a job on a cluster that is told nothing else of its run."""
        return self.cache / "ticket"

    def why(self, job: str) -> Path:
        """Return the file that says why a job is to do. Each run writes it anew."""
        return self.cache / "why" / f"{job}.txt"

    def withheld(self, name: str) -> Path:
        """Return where a result goes while the user's own rule or input file holds its name."""
        return self.cache / "withheld" / name

    def result(self, name: str) -> Path:
        """Return where the result that we wrote under this name lies."""
        return self.withheld(name) if self.withheld(name).exists() else self.path / name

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
    def score_map(self) -> Path:
        return self.cache / "score_map.npz"

    @property
    def router(self) -> Path:
        return self.cache / "router.npz"

    @property
    def router_to_points(self) -> Path:
        return self.cache / "router_to_points.npz"

    @property
    def plots(self) -> Path:
        return self.cache / "plots.npz"

    @property
    def pairs(self) -> Path:
        return self.cache / "pairs.json"

    @property
    def ids(self) -> Path:
        """The ids of the sites and of the districts, in the order of the matrix."""
        return self.cache / "ids.json"

    @property
    def twins(self) -> Path:
        """For a supplied matrix, the first site that has the very same times as each site."""
        return self.cache / "twins.json"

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
        """Lists the city's pictures that were drawn."""
        return self.cache / "pictures.json"

    @property
    def figures(self) -> Path:
        """Lists the maps of the places that were drawn."""
        return self.cache / "figures.json"

    def brief_map(self, name: str) -> Path:
        return self.cache / f"brief_{name}.png"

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

    def maps(self, run: str) -> Path:
        """Return the file that lists the maps which were drawn of a run."""
        return self.cache / "maps" / f"{run}.json"

    def strips(self, sizing: Sizing) -> list[Path]:
        stem = f"{sizing.horizon or 0:g}min-{sizing.parts}"
        return [self.parts / f"{stem}-{part}.npz" for part in range(sizing.parts)]

    def known_pairs(self) -> Pairs:
        return Pairs(**load_json(self.pairs))
