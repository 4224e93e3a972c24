"""Gives the path of each file in a city's results folder."""

from dataclasses import dataclass
from pathlib import Path

from stationplan.config.city import City
from stationplan.config.sizing import Pairs, Sizing
from stationplan.store import load_json

RESULTS = Path("results")


def name_of_a_standard(minutes: float) -> str:
    """Return `minutes` as they are written in a file's name, as in map_4.5.png."""
    return f"{minutes:.12g}"


@dataclass(frozen=True)
class Folder:
    """A city's results folder. The flags say which jobs the city has, and so which files exist."""

    path: Path
    routed: bool = False  # the city has roads, and not a supplied matrix
    online: bool = False  # the city has a download job
    fitted: bool = False  # the city has a calibrate job, which fits speeds
    logged: bool = False  # the city has a log, and so a calls job and a forecast job
    known: bool = False  # the city has published figures, and so a forecast job
    other_roads: bool = False  # the city is a scenario whose roads or speeds differ from the log's

    @classmethod
    def of(cls, city: City, results: Path = RESULTS) -> "Folder":
        """Return a city's folder under `results`."""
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
        """The file that names the latest execution of the workflow.

        A job on a cluster learns which execution it belongs to only from this file.
        """
        return self.cache / "ticket"

    def why(self, job: str) -> Path:
        """Return the file that says why the job `job` must run. Each execution rewrites it."""
        return self.cache / "why" / f"{job}.txt"

    def withheld(self, name: str) -> Path:
        """Return the path in the cache to which the result `name` is diverted.

        A result is diverted if a user's own rule or input file has that name.
        """
        return self.cache / "withheld" / name

    def result(self, name: str) -> Path:
        """Return the path at which stationplan wrote the result `name`, even if it was withheld."""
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
        """The cleaned dispatch log."""
        return self.cache / "calls.json"

    @property
    def forecast(self) -> Path:
        return self.cache / "forecast.npz"

    @property
    def evidence(self) -> Path:
        """What the log shows, with the check on held-out calls."""
        return self.cache / "evidence.json"

    @property
    def places(self) -> Path:
        return self.cache / "places.json"

    @property
    def score_map(self) -> Path:
        return self.cache / "score_map.npz"

    @property
    def router(self) -> Path:
        """The road graph, with the sites and the district centres joined to it."""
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
        """For a supplied matrix, the first site that has exactly the same times as each site."""
        return self.cache / "twins.json"

    @property
    def parts(self) -> Path:
        """The folder for the strips of a matrix. A strip is the part that one job routes."""
        return self.cache / "parts"

    @property
    def matrix(self) -> Path:
        return self.cache / "matrix.npz"

    @property
    def digest(self) -> Path:
        return self.cache / "digest.json"

    @property
    def pictures(self) -> Path:
        """The list of the city's pictures that were drawn."""
        return self.cache / "pictures.json"

    @property
    def figures(self) -> Path:
        """The list of the maps of sites and districts that were drawn."""
        return self.cache / "figures.json"

    def brief_map(self, name: str) -> Path:
        """Return the path of the brief's map called `name`."""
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
        """Return the folder that holds the tables and maps of the run `name`."""
        return self.path / "runs" / name

    def run(self, name: str) -> Path:
        """Return the file that holds the stored results of the run `name`."""
        return self.cache / "runs" / f"{name}.npz"

    def maps(self, run: str) -> Path:
        """Return the file that lists the maps that were drawn for the run named `run`."""
        return self.cache / "maps" / f"{run}.json"

    def strips(self, sizing: Sizing) -> list[Path]:
        """Return the path of each strip of the matrix."""
        stem = f"{sizing.horizon or 0:g}min-{sizing.parts}"
        return [self.parts / f"{stem}-{part}.npz" for part in range(sizing.parts)]

    def known_pairs(self) -> Pairs:
        """Load the count of site-district pairs that the places job estimated."""
        return Pairs(**load_json(self.pairs))
