"""Which of the files that grow with the size of a study are made for it."""

from dataclasses import dataclass

from stationplan import limits
from stationplan.config.city import City
from stationplan.config.stage_keys import DrawingKeys, FigureKeys, RunKeys
from stationplan.places.places import Places
from stationplan.roads.network import Network

SMALL_PAIRS = 250_000
SMALL_JUNCTIONS = 20_000
SMALL_DISTRICTS = 5_000  # with 16,000 and a few sites, the routes took 230 MB


@dataclass(frozen=True)
class Exports:
    pairs: int  # of a site and a district
    districts: int
    junctions: int  # 0 in a study with a supplied matrix
    everything: bool  # the city file asks for them, however large

    @classmethod
    def of(
        cls,
        city: City | RunKeys | DrawingKeys | FigureKeys,
        places: Places,
        network: Network | None,
    ) -> "Exports":
        pairs = len(places.sites) * len(places.districts)
        junctions = len(network.signal) if network else 0
        return cls(pairs, len(places.districts), junctions, city.exports == "all")

    @property
    def is_small(self) -> bool:
        return self.pairs <= SMALL_PAIRS

    @property
    def for_a_thesis(self) -> bool:
        """The figures, charts and PDF files, model.lp, step_gains.csv and site_districts.csv."""
        return self.is_small or self.everything

    @property
    def matrix(self) -> bool:
        """travel_times.csv, travel_km.csv and coverage.csv."""
        return self.is_small or (self.everything and self.pairs <= limits.MATRIX_PAIRS)

    @property
    def routes(self) -> bool:
        """The layer of plan.gpkg."""
        is_small = self.is_small and self.districts <= SMALL_DISTRICTS
        return bool(self.junctions) and (is_small or self.everything)

    @property
    def page_can_route(self) -> bool:
        """Whether report.html holds the roads' graph, to draw a route and to time any plot."""
        return bool(self.junctions) and (self.is_small or self.everything)

    @property
    def graph(self) -> bool:
        """roads.graphml."""
        is_small = self.is_small and self.junctions <= SMALL_JUNCTIONS
        return bool(self.junctions) and (is_small or self.everything)
