"""Routes observed trips on the roads, and fits speeds to their times.

A *pace* is a factor on a road's time, relative to the time at its assumed speed.

An *era* is a part of the log in which no station opened or closed.

An *origin* is a place from which trips start, usually a station. A *route* is the path from one
origin to one end, and many trips may share it. A *link* is a piece of road, and an *arc* is a link,
or a part of a link, in one direction. To *snap* a point is to join it to the nearest road.
"""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from stationplan.arrays import Array
from stationplan.errors import InputError
from stationplan.estimation.speeds.local_speeds import LocalSpeeds
from stationplan.estimation.speeds.regression import (
    GROUPS,
    Fit,
    Observations,
    least_pace,
    local_speeds,
    one_hot,
    regress,
    road_groups,
)
from stationplan.roads.network import Network
from stationplan.travel.contract import cheapest_arcs
from stationplan.travel.graph import Arcs, cut_open, no_road
from stationplan.travel.snap import snap

_REROUTES = 3
_EXACT_PLACES = 20_000  # with more distinct ends, the ends in each cell of a grid share a route
_CELL_M = 40
# The limits of a first, quick route search and of a second, full search. Most stations send no unit
# far, so the first search is usually enough.
_SEARCH_SECONDS = (600, np.inf)
_WRONG_TIME_UNIT_RATIO = 15  # times that differ from the map's by this factor are not in minutes


def everyday(network: Network) -> Network:
    """Return the network without a scenario's closures or planned roads, as the trips found it."""
    return replace(network, closed=network.planned)


class Routes(NamedTuple):
    """The quickest routes under one set of speeds."""

    driving: sparse.csr_array  # (routes, links) seconds, at the assumed speeds
    waits: Array  # (routes,) seconds at signals and on ferries; NaN if there is no route


class ObservedTrips:
    """Trips from a few origins to many places."""

    def __init__(
        self,
        network: Network,
        origins: Array,
        origin: Array,
        ends: Array,
        max_snap_m: float,
        eras: tuple[Array, Array] | None = None,
    ) -> None:
        """Snap the trips to the roads, and route them at the assumed speeds.

        Args:
            network: The roads.
            origins: (origins, 2) longitude and latitude; NaN if unknown.
            origin: (trips,) each trip's origin, or -1 to use the nearest origin.
            ends: (trips, 2) the longitude and latitude of each trip's end; NaN if unknown.
            max_snap_m: How far a point may lie from the nearest road.
            eras: (trips,) each trip's era, and (eras, origins) whether each origin was open in each
                era. Only an open origin can be the nearest.
        """
        self.network = everyday(network)
        self.origins = len(origins)
        self.group = road_groups(network)
        places, end = _distinct_places(network, ends)
        lon, lat = np.vstack([origins, places]).T
        self.snaps = snap(self.network, lon, lat, max_snap_m)
        # Give each trip with no origin the nearest origin that was open at the time.
        era, is_open = eras or (np.zeros(len(origin), int), np.ones((1, len(origins)), bool))
        self.origin = origin.copy()
        for number in np.unique(era[origin < 0]):
            unknown = (origin < 0) & (era == number)
            open_origins = np.flatnonzero(is_open[number] | ~is_open[number].any())
            self.origin[unknown] = self._nearest_origin(open_origins)[end[unknown]]
        # Trips with the same origin and end share a route. `self.route` is (trips,) each trip's
        # route, and `_from` and `_to` are (routes,) each route's origin and end.
        self.route, pairs = pd.factorize(self.origin.astype(np.int64) * len(places) + end)
        self._from, self._to = np.divmod(pairs, len(places))
        self.start = Fit(network.timing["delay_seconds"])  # the default speeds, before any fitting
        self.first_routes = self.routes(self.start)

    def _nearest_origin(self, open_origins: Array) -> Array:
        """Return which of `open_origins` reaches each distinct end soonest.

        The shape is (ends,).
        """
        arcs, nodes = cut_open(self.network, self.snaps)
        starts, first = np.unique(nodes[open_origins], return_index=True)
        _, _, source = dijkstra(
            arcs.graph(), indices=starts, min_only=True, return_predecessors=True
        )
        return open_origins[first[np.searchsorted(starts, source[nodes[self.origins :]])]]

    def routes(self, fit: Fit) -> Routes:
        """Return the quickest route for each distinct origin and end, at the speeds of `fit`."""
        network = fit.applied(self.network)
        arcs, nodes = cut_open(network, self.snaps)
        route, arc, routed = _arcs_taken(arcs, nodes[self._from], nodes[self.origins + self._to])
        # Split each arc's time into waiting, which is never fitted, and driving. The driving time
        # is converted back to the assumed speeds.
        wait = np.append(network.signal, np.zeros(arcs.nodes))[arcs.head]
        wait *= network.timing["signal_seconds"]
        wait = np.where(network.ferry[arcs.link], arcs.cost, wait)  # no fit changes a ferry's time
        driving = (arcs.cost - wait) / fit.link_pace(self.network)[arcs.link]
        # Sort the arcs by route, to build a sparse matrix with a row for each route.
        first = np.append(0, np.cumsum(np.bincount(route, minlength=len(routed))))
        waits = np.where(routed, np.bincount(route, wait[arc], len(routed)), np.nan)
        arc = arc[np.argsort(route, kind="stable")]
        return Routes(
            sparse.csr_array((driving[arc], arcs.link[arc], first), (len(routed), len(self.group))),
            waits,
        )

    def minutes(self, fit: Fit, routes: Routes | None = None) -> Array:
        """Return modelled minutes along `routes` or the quickest routes; NaN if none.

        The shape is (trips,).
        """
        routes = routes or (self.first_routes if fit is self.start else self.routes(fit))
        seconds = routes.driving @ fit.link_pace(self.network) + routes.waits + fit.delay_seconds
        if fit.station_seconds is not None:
            seconds += fit.station_seconds[self._from]
        return seconds[self.route] / 60

    def fit(self, trips: Array, minutes: Array) -> Fit:
        """Fit speeds to some trips, and repeat with new routes, as routes depend on the speeds.

        Args:
            trips: The positions of the trips to use.
            minutes: (trips,) the observed times of all the trips.
        """
        fit = self.refitted(self.start, self.first_routes, trips, minutes)
        for _ in range(_REROUTES - 1):
            fit = self.refitted(fit, self.routes(fit), trips, minutes)
        return fit

    def refitted(
        self, fit: Fit, routes: Routes, trips: Array, minutes: Array, delay_by_station: bool = False
    ) -> Fit:
        """Refit to the trips at the positions `trips`, along fixed `routes`.

        Local speeds are refitted too, if `fit` has them.
        """
        route, used_routes = pd.factorize(self.route[trips])
        driving = routes.driving[used_routes]
        local = fit.local
        cell = local.cells(self.network) if local else None

        def regressed(local: LocalSpeeds | None, near: Fit | None) -> tuple[Observations, Fit]:
            """Fit the road groups' paces and the delay, and keep the local speeds fixed."""
            factor = np.exp(local.values)[cell] if local else 1
            observations = Observations(
                (driving @ one_hot(self.group, len(GROUPS), factor)).toarray(),
                routes.waits[used_routes],
                self._from[used_routes],
                route,
                60 * minutes[trips],
                least_pace(self.network),
            )
            origins = self.origins if delay_by_station else 0
            regression = regress(observations, self.start.delay_seconds, origins, near)
            return observations, replace(regression, local=local)

        # Fit the groups, then the local speeds, and then the groups again.
        observations, fit = regressed(local, fit if local and fit.terms else None)
        if local and cell is not None:
            by_cell = driving @ one_hot(cell, len(local.values), fit.link_pace(self.network))
            _, fit = regressed(local_speeds(observations, fit, by_cell), fit)
        return fit

    def speed_factors(self, fit: Fit) -> dict[str, float]:
        """Return fitted speed / assumed speed, for each group of roads that the network has."""
        names = list(GROUPS)
        log_pace = np.log(fit.link_pace(self.network))
        length_m = self.network.length_m * self.network.mapped + 1e-9
        mean_log_pace = np.bincount(self.group, log_pace * length_m) / np.maximum(
            np.bincount(self.group, length_m), 1e-9
        )
        return {names[i]: round(float(np.exp(-mean_log_pace[i])), 3) for i in np.unique(self.group)}


def _arcs_taken(arcs: Arcs, starts: Array, ends: Array) -> tuple[Array, Array, Array]:
    """Return the route and the arc of every step of the quickest routes, and which routes exist."""
    graph = arcs.graph()
    used = cheapest_arcs(arcs.tail, arcs.head, arcs.cost, arcs.nodes)
    tail = arcs.tail[used]
    head = arcs.head[used]
    routed = np.zeros(len(starts), dtype=bool)
    steps = [np.empty((2, 0), dtype=np.int32)]
    for start, routes in pd.Series(starts).groupby(starts).indices.items():
        if start == no_road(graph):
            continue
        routes = routes[ends[routes] != no_road(graph)]
        for limit in _SEARCH_SECONDS:
            cost, predecessor = dijkstra(
                graph, indices=start, return_predecessors=True, limit=limit
            )
            if np.isfinite(cost[ends[routes]]).all():
                break
        # For each node, find the arc by which its quickest route arrives.
        in_tree = predecessor[head] == tail
        arc_into = np.full(arcs.nodes, -1, dtype=np.int32)
        arc_into[head[in_tree]] = used[in_tree]
        routes = routes[np.isfinite(cost[ends[routes]])].astype(np.int32)
        routed[routes] = True
        at = ends[routes]
        # All of an origin's routes are walked back together, an arc at a time.
        while len(routes := routes[going := at != start]):
            at = at[going]
            steps.append(np.array([routes, arc_into[at]]))
            at = predecessor[at]
    route, arc = np.concatenate(steps, axis=1)
    return route, arc, routed


def _distinct_places(network: Network, ends: Array) -> tuple[Array, Array]:
    """Return the distinct ends of the trips, and the position of each trip's end among them.

    The shapes are (places, 2) and (trips,).
    """
    which, places = pd.factorize(ends[:, 0] + 1j * ends[:, 1], use_na_sentinel=False)
    if len(places) <= _EXACT_PLACES:
        return np.column_stack([places.real, places.imag]), which
    cell = (network.plane.metres(places.real, places.imag) / _CELL_M).round()
    cell_of, _ = pd.factorize(cell[:, 0] + 1j * cell[:, 1], use_na_sentinel=False)
    # Each cell is represented by a real end, which is likely to be near a road.
    places = places[np.unique(cell_of, return_index=True)[1]]
    return np.column_stack([places.real, places.imag]), cell_of[which]


def check_unit(observed: Array, modelled: Array, path: Path) -> None:
    """Refuse times that can't be minutes, given how long their routes are."""
    ratio = np.median(observed) / (np.median(modelled) + 0.5)
    if not 1 / _WRONG_TIME_UNIT_RATIO < ratio < _WRONG_TIME_UNIT_RATIO:
        unit = "seconds" if ratio > 1 else "hours"
        raise InputError(
            f"{path}: its trips take about {np.median(observed):.3g} minutes, but their routes "
            f"take about {np.median(modelled):.2g} minutes on the map. The times look like "
            f"{unit}: give their unit beside `file:`, as `time_unit: {unit}`."
        )
