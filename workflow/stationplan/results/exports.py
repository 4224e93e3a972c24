"""Decides which of the files that grow with a study's size are written for a given study."""

from dataclasses import dataclass

from stationplan import limits
from stationplan.config.city import City
from stationplan.config.stage_keys import DrawingKeys, FigureKeys, RunKeys
from stationplan.places.places import Places
from stationplan.roads.network import Network

SMALL_PAIRS = 250_000  # a study with at most this many pairs of a site and a district is small
SMALL_JUNCTIONS = 20_000  # a small study gets roads.graphml only up to this many junctions
# A small study gets routes only up to this many districts. With 16,000, the routes took 230 MB.
SMALL_DISTRICTS = 5_000


@dataclass(frozen=True)
class Exports:
    """The size of a study, with one property for each group of files that depends on the size."""

    pairs: int  # of a site and a district
    districts: int
    junctions: int  # 0 in a study with a supplied matrix
    everything: bool  # the city file has `exports: all`

    @classmethod
    def of(
        cls,
        city: City | RunKeys | DrawingKeys | FigureKeys,
        places: Places,
        network: Network | None,
    ) -> "Exports":
        """Return the decisions for a study of this size."""
        pairs = len(places.sites) * len(places.districts)
        junctions = len(network.signal) if network else 0
        return cls(pairs, len(places.districts), junctions, city.exports == "all")

    @property
    def is_small(self) -> bool:
        return self.pairs <= SMALL_PAIRS

    @property
    def for_a_thesis(self) -> bool:
        """Whether to write the detailed files that an academic study would cite.

        They are the figures, the PDFs, model.lp, step_gains.csv and site_districts.csv.
        """
        return self.is_small or self.everything

    @property
    def matrix(self) -> bool:
        """Whether to write travel_times.csv, travel_km.csv and coverage.csv."""
        return self.is_small or (self.everything and self.pairs <= limits.MATRIX_PAIRS)

    @property
    def routes(self) -> bool:
        """Whether plan.gpkg gets the layer of routes."""
        is_small = self.is_small and self.districts <= SMALL_DISTRICTS
        return bool(self.junctions) and (is_small or self.everything)

    @property
    def page_can_route(self) -> bool:
        """Whether report.html holds the road graph, to draw routes and to time any point."""
        return bool(self.junctions) and (self.is_small or self.everything)

    @property
    def graph(self) -> bool:
        """Whether to write roads.graphml."""
        is_small = self.is_small and self.junctions <= SMALL_JUNCTIONS
        return bool(self.junctions) and (is_small or self.everything)
