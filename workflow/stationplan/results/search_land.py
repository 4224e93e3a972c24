"""Searches the streets for the places at which a new site would be nearly as good.

A *vacancy* is the plan with that one site taken out. It tells what a station at any other place
would add instead. A *plot* is a short piece of street, which stands for the land beside it. A plot
*passes* if a station there would add enough to replace the plan's own site.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from stationplan.arrays import Array
from stationplan.results.case import Row
from stationplan.results.land_outline import land_beside
from stationplan.results.vacancies import Vacancy
from stationplan.roads.network import Network
from stationplan.travel.plots import Plots, PlotTrips
from stationplan.travel.router import Router

_STEP_M = 110  # the plots within this distance of a plot that passes are tried next
_PLOTS_AT_ONCE = 1500
_SAME_AREA_M = 300  # places that are further apart lie in separate areas
_MOST_STREETS = 4  # the most street names that are given for one search area


@dataclass(frozen=True)
class Effort:
    """How widely the streets are searched."""

    most_sites: int  # a plan with more new sites gets no search of the streets
    most_plots: int  # the most plots that are tried for one site
    # Whether a plan that was chosen by map times gets a search, in a city with a forecast.
    includes_map_time_plans: bool


THOROUGH = Effort(most_sites=60, most_plots=8000, includes_map_time_plans=True)
QUICK = Effort(most_sites=20, most_plots=400, includes_map_time_plans=False)


@dataclass(frozen=True)
class Streets:
    """The streets to search. A city has them only if its candidates come from `spacing_m`."""

    plots: Plots
    network: Network
    router: Router
    effort: Effort

    def land(self, vacancy: Vacancy, others: Array, centre: str, turnout: float) -> Row:
        """Return the search area of one site.

        Args:
            vacancy: The plan without that site.
            others: The numbers of the candidates that can replace the site.
            centre: The kind of centre at which the districts are reached.
            turnout: The minutes before a crew sets off from a plot.

        Returns:
            land: The area's outline in degrees, as hexadecimal WKB.
            streets: The names of the longest streets in the part around the site.
            reach_m: How far that part extends from the site.
            other_areas: The number of other, separate parts.
            farthest_m: How far the farthest part extends from the site.
            is_whole: False if the search stopped at its limit of plots.
        """
        site_xy = self.router.site_xy
        sites = [vacancy.site, *others]
        passed, is_complete = self._search(vacancy, site_xy[sites], centre, turnout)
        pieces = self.plots.pieces.only(passed)
        # Group the good sites and plots into separate parts. The first point is the plan's own
        # site.
        xy = np.vstack([site_xy[sites], pieces.xy])
        part_number = _areas(xy)
        is_around_the_site = part_number == part_number[0]
        distance_m = np.hypot(*(xy - xy[0]).T)
        link = np.append(self.router.site_links[sites], pieces.link)
        length_m = np.append(np.ones(len(sites)), pieces.length_m)
        return {
            "land": land_beside(self.network, pieces, site_xy[sites]).wkb_hex,
            "streets": self._street_names(link[is_around_the_site], length_m[is_around_the_site]),
            "reach_m": float(distance_m[is_around_the_site].max()),
            "other_areas": int(part_number.max()),
            "farthest_m": float(distance_m.max()),
            "is_whole": is_complete,
        }

    def _search(
        self, vacancy: Vacancy, seeds: Array, centre: str, turnout: float
    ) -> tuple[Array, bool]:
        """Return the plots that pass, and whether the search finished within its limit of plots.

        If there are few plots, all of them are tried. Otherwise the search spreads along the plots
        that pass, starting from `seeds`, (seeds, 2), which are known to pass. The first seed is the
        site.
        """
        xy = self.plots.pieces.xy
        # Only districts that have demand, and that the other sites do not serve fully, can gain.
        districts = np.flatnonzero((vacancy.weight > 0) & (vacancy.chance_from_others < 1))
        ends = self.router.centre_nodes[centre][districts]
        trips = PlotTrips(self.plots, self.router, ends, max(vacancy.most_minutes - turnout, 0))
        tried = passed = np.empty(0, dtype=int)
        are_few = len(xy) <= self.effort.most_plots
        to_try = np.arange(len(xy)) if are_few else self._near(seeds)
        while len(to_try) and len(tried) < self.effort.most_plots:
            # Try the next batch, the plots nearest to the site first.
            nearest_first = np.argsort(np.hypot(*(xy[to_try] - seeds[0]).T), kind="stable")
            count = min(_PLOTS_AT_ONCE, self.effort.most_plots - len(tried))
            batch = to_try[nearest_first[:count]]
            reached, minutes = trips.minutes(batch)
            gains = vacancy.gains_of(minutes + turnout, districts[reached])
            good = batch[vacancy.can_replace_the_site(gains * self._correction(vacancy, xy[batch]))]
            tried = np.append(tried, batch)
            passed = np.append(passed, good)
            # The neighbours of each plot that passes are tried later.
            to_try = np.setdiff1d(np.append(to_try, self._near(xy[good])), tried)
        return np.sort(passed), not len(to_try)

    def _correction(self, vacancy: Vacancy, xy: Array) -> Array:
        """Return the factor on each plot's gain that allows for busy crews.

        The shape is (plots,). The factor is known only for some sites, so each plot at `xy` takes
        that of the nearest one.
        """
        if not vacancy.corrections:
            return np.ones(len(xy))
        site_xy = self.router.site_xy[list(vacancy.corrections)]
        nearest = np.linalg.norm(xy[:, None] - site_xy, axis=2).argmin(axis=1)
        return np.array(list(vacancy.corrections.values()))[nearest]

    def _near(self, points: Array) -> Array:
        """Return the numbers of the plots within _STEP_M of any of `points`, (points, 2)."""
        found = self.plots.tree.query_ball_point(points, _STEP_M)
        return np.unique(np.concatenate([[], *found])).astype(int)

    def _street_names(self, link: Array, length_m: Array) -> list[str]:
        """Return the names of the streets with the most length, given each piece's link."""
        metres = np.bincount(self.network.name[link], length_m)
        longest_first = np.argsort(-metres, kind="stable")[: np.count_nonzero(metres)]
        return list(filter(None, (self.network.names[i] for i in longest_first)))[:_MOST_STREETS]


def _areas(xy: Array) -> Array:
    """Return the number of the separate area of each point of `xy`, (places, 2).

    The shape is (places,).
    """
    from scipy.spatial import KDTree

    tree = KDTree(xy)
    pairs = tree.sparse_distance_matrix(tree, _SAME_AREA_M, output_type="coo_matrix")
    pairs.data[:] = 1  # two places on one spot have a distance of 0, which would read as no link
    return connected_components(pairs, directed=False)[1]
