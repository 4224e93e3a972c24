"""Observed trips on the roads: their routes, and the speeds that fit them."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from stationplan.arrays import Array
from stationplan.errors import InputError
from stationplan.roads.network import Network
from stationplan.travel.contract import cheapest_arcs
from stationplan.travel.fit import GROUPS, Fit, Observations, least_pace, regress, road_groups
from stationplan.travel.graph import cut_open, no_road
from stationplan.travel.snap import snap

_REROUTES = 3
_EXACT_PLACES = 20_000  # more are rounded to a grid, each cell of which is routed to once
_CELL_M = 40
_UNIT_RATIO = 15  # no real trip takes so many times longer, or shorter, than its route


def everyday(network: Network) -> Network:
    """Return the network with no road closed, as it was when the trips were made."""
    return replace(network, closed=np.zeros_like(network.closed))


class Trips:
    """Trips from a few origins to many places. `origin` is -1 for the one that is nearest."""

    def __init__(
        self, network: Network, origins: Array, origin: Array, ends: Array, max_snap_m: float
    ) -> None:
        """`origins` and `ends` have a row of longitude and latitude each, NaN if unknown."""
        self.network, self.origins = everyday(network), len(origins)
        self.group = road_groups(network)
        places, end = _distinct_places(network, ends)
        lon, lat = np.vstack([origins, places]).T
        self.snaps = snap(self.network, lon, lat, max_snap_m)
        self.origin = (
            np.where(origin < 0, self._nearest()[end], origin) if (origin < 0).any() else origin
        )
        self.route, pairs = pd.factorize(self.origin.astype(np.int64) * len(places) + end)
        self._from, self._to = np.divmod(pairs, len(places))
        self.start = Fit(network.timing["delay_seconds"])
        self._first_legs = self._legs(self.start)

    def _nearest(self) -> Array:
        arcs, nodes = cut_open(self.network, self.snaps)
        starts, first = np.unique(nodes[: self.origins], return_index=True)
        _, _, source = dijkstra(
            arcs.graph(), indices=starts, min_only=True, return_predecessors=True
        )
        return first[np.searchsorted(starts, source[nodes[self.origins :]])]

    def _legs(self, fit: Fit) -> Array:
        """Return each route's seconds on each group of roads, and last at signals, or NaN."""
        network = fit.applied(self.network)
        arcs, nodes = cut_open(network, self.snaps)
        starts, ends = nodes[self._from], nodes[self.origins + self._to]
        graph, used = arcs.graph(), cheapest_arcs(arcs.tail, arcs.head, arcs.cost, arcs.nodes)
        keys = arcs.tail[used] * arcs.nodes + arcs.head[used]
        wait = np.append(network.signal, np.zeros(arcs.nodes))[arcs.head[used]]
        wait *= network.timing["signal_seconds"]
        driving, group = arcs.cost[used] - wait, self.group[arcs.link[used]]
        legs = np.full((len(starts), len(GROUPS) + 1), np.nan)
        for start, routes in pd.Series(starts).groupby(starts).indices.items():
            if start == no_road(graph):
                continue
            cost, before = dijkstra(graph, indices=start, return_predecessors=True)
            routes = routes[np.isfinite(cost[ends[routes]])]
            legs[routes] = 0
            # All of an origin's routes are walked back together, an arc at a time.
            arc_into, at = np.full(arcs.nodes, -1), ends[routes]
            if many := len(routes) > 100:
                arc_into = np.searchsorted(
                    keys, before * np.int64(arcs.nodes) + np.arange(arcs.nodes)
                )
            while (going := at != start).any():
                routes, at = routes[going], at[going]
                arc = (
                    arc_into[at]
                    if many
                    else np.searchsorted(keys, before[at] * np.int64(arcs.nodes) + at)
                )
                legs[routes, group[arc]] += driving[arc]
                legs[routes, -1] += wait[arc]
                at = before[at]
        return legs

    def minutes(self, fit: Fit) -> Array:
        """Return each trip's modelled minutes; NaN where it has no route."""
        legs = self._first_legs if fit is self.start else self._legs(fit)
        seconds = legs.sum(axis=1) + fit.delay_seconds
        if fit.station_seconds is not None:
            seconds += fit.station_seconds[self._from]
        return seconds[self.route] / 60

    def fit(self, trips: Array, minutes: Array, delay_by_station: bool = False) -> Fit:
        """Return the fit to these of the trips, routed anew since routes follow speeds."""
        fit = self.start
        route, taken = pd.factorize(self.route[trips])
        for _ in range(_REROUTES):
            legs = (self._first_legs if fit is self.start else self._legs(fit))[taken]
            seen = Observations(
                legs[:, :-1] / fit.pace,
                legs[:, -1],
                self._from[taken],
                route,
                60 * minutes[trips],
                least_pace(self.network),
            )
            fit = regress(seen, self.start.delay_seconds, self.origins if delay_by_station else 0)
        return fit

    def speed_factors(self, fit: Fit) -> dict[str, float]:
        """Return how many times faster each group of roads is, of those that the network has."""
        names = list(GROUPS)
        return {names[i]: round(1 / float(fit.pace[i]), 3) for i in np.unique(self.group)}


def _distinct_places(network: Network, ends: Array) -> tuple[Array, Array]:
    """Return the different places among the ends, and which of them each end is."""
    which, places = pd.factorize(ends[:, 0] + 1j * ends[:, 1], use_na_sentinel=False)
    if len(places) <= _EXACT_PLACES:
        return np.column_stack([places.real, places.imag]), which
    cell = (network.plane.metres(places.real, places.imag) / _CELL_M).round()
    cell_of, _ = pd.factorize(cell[:, 0] + 1j * cell[:, 1], use_na_sentinel=False)
    places = places[np.unique(cell_of, return_index=True)[1]]  # a real place, and so near a road
    return np.column_stack([places.real, places.imag]), cell_of[which]


def check_unit(observed: Array, modelled: Array, path: Path) -> None:
    """Refuse times that can't be minutes, given how long their routes are."""
    ratio = np.median(observed) / (np.median(modelled) + 0.5)
    if not 1 / _UNIT_RATIO < ratio < _UNIT_RATIO:
        unit = "seconds" if ratio > 1 else "hours"
        raise InputError(
            f"{path}: its trips take about {np.median(observed):.3g} minutes, on routes of about "
            f"{np.median(modelled):.2g}. The times look like {unit}: give their unit beside "
            f"`file:`, as `time_unit: {unit}`."
        )
