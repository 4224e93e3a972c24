"""Fits a fixed delay and road speeds to observed trips, and tests the fit on trips it never saw."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.sparse.csgraph import dijkstra

from stationplan.arrays import Array
from stationplan.config.city import City
from stationplan.config.speeds import FASTEST_KMH, SLOWEST_KMH
from stationplan.errors import InputError
from stationplan.inputs.records import Reader
from stationplan.logs import log
from stationplan.roads.facts import Calibration
from stationplan.roads.network import Network
from stationplan.travel.contract import cheapest_arcs
from stationplan.travel.graph import cut_open, no_road
from stationplan.travel.snap import Snaps, snap
from stationplan.words import counted, listed

GROUPS = {
    "motorway and trunk": ("motorway", "motorway_link", "trunk", "trunk_link"),
    "primary": ("primary", "primary_link"),
    "secondary": ("secondary", "secondary_link"),
    "tertiary": ("tertiary", "tertiary_link"),
    "local": (),  # every other class
}
FEWEST_TRIPS = 8
TRIPS_A_TERM = 15
_MOST_TRIPS = 3000
_REROUTES = 3


@dataclass(frozen=True)
class Fit:
    delay_seconds: float
    pace: Array  # by group: how many times longer its roads take than before
    terms: int = 0

    def applied(self, network: Network) -> Network:
        pace = self.pace[_groups(network)]
        forward, backward = (
            np.where(
                kmh > 0,
                np.clip(kmh / pace, np.minimum(kmh, SLOWEST_KMH), np.maximum(kmh, FASTEST_KMH)),
                0,
            )
            for kmh in (network.forward_kmh, network.backward_kmh)
        )
        timing = network.timing | {"delay_seconds": self.delay_seconds}
        return replace(network, forward_kmh=forward, backward_kmh=backward, timing=timing)


def _groups(network: Network) -> Array:
    group = np.full(len(network.kind), len(GROUPS) - 1)
    for number, kinds in enumerate(GROUPS.values()):
        group[network.of_class(*kinds)] = number
    return group


class _Trips:
    """Routes the trips under any fit."""

    def __init__(self, network: Network, snaps: Snaps) -> None:
        self.network, self.snaps = network, snaps
        self.group = _groups(network)

    def legs(self, fit: Fit, trips: Array) -> Array:
        """Return each trip's seconds on each group of roads, and last at signals; NaN: no route."""
        network = fit.applied(self.network)
        arcs, nodes = cut_open(network, self.snaps)
        starts, ends = nodes.reshape(2, -1)[:, trips]
        graph, used = arcs.graph(), cheapest_arcs(arcs.tail, arcs.head, arcs.cost, arcs.nodes)
        keys = arcs.tail[used] * arcs.nodes + arcs.head[used]
        signal = np.append(network.signal, np.zeros(arcs.nodes, dtype=bool))
        legs = np.full((len(trips), len(GROUPS) + 1), np.nan)
        for start in np.unique(starts[starts != no_road(graph)]):
            cost, before = dijkstra(graph, indices=start, return_predecessors=True)
            for trip in np.flatnonzero((starts == start) & np.isfinite(cost[ends])):
                path = [ends[trip]]
                while path[-1] != start:
                    path.append(before[path[-1]])
                heads = np.array(path, dtype=np.int64)
                steps = used[np.searchsorted(keys, heads[1:] * arcs.nodes + heads[:-1])]
                waits = signal[heads[:-1]] * network.timing["signal_seconds"]
                driving = np.bincount(
                    self.group[arcs.link[steps]], arcs.cost[steps] - waits, len(GROUPS)
                )
                legs[trip] = [*driving, waits.sum()]
        return legs

    def minutes(self, fit: Fit, trips: Array) -> Array:
        return (self.legs(fit, trips).sum(axis=1) + fit.delay_seconds) / 60

    def fit(self, start: Fit, trips: Array, seconds: Array) -> Fit:
        """Return the fit to these trips, routed anew each time because routes follow speeds."""
        fit = start
        for _ in range(_REROUTES):
            legs = self.legs(fit, trips)
            fit = _regress(
                legs[:, :-1] / fit.pace, legs[:, -1], seconds[trips], start.delay_seconds
            )
        return fit


def _regress(driving: Array, waits: Array, seconds: Array, delay_seconds: float) -> Fit:
    """Return the fit of least robust error in log time, with a term for each 15 trips."""
    spare = len(seconds) // TRIPS_A_TERM
    # A group has a speed of its own only if enough trips spend a tenth of their time on it.
    users = (driving > 0.1 * driving.sum(axis=1, keepdims=True)).sum(axis=0)
    own = np.argsort(-users, kind="stable")[: max(spare - 2, 0)]
    own = own[users[own] >= TRIPS_A_TERM]

    def unpack(x: Array) -> Fit:
        log_pace = np.full(len(GROUPS), x[0])
        log_pace[own] += x[2:]
        return Fit(
            60 * x[1] if spare else delay_seconds, np.exp(log_pace), 1 + bool(spare) + len(own)
        )

    def errors(x: Array) -> Array:
        fit = unpack(x)
        modelled = driving @ fit.pace + waits + fit.delay_seconds
        # The last terms pull a group towards the common speed where the trips say little.
        return np.append(np.log((modelled + 5) / (seconds + 5)), 0.1 * x[2:])

    x = np.zeros(2 + len(own))
    x[0], x[1] = (
        np.clip(np.log(np.median(seconds / (driving.sum(axis=1) + waits + 1))), -1.5, 1.5),
        0.1,
    )
    bounds = ([-2, 0, *[-1.2] * len(own)], [2, 10, *[1.2] * len(own)])
    x = least_squares(errors, x, bounds=bounds, loss="soft_l1", f_scale=0.1).x
    spread = max(1.5 * np.median(np.abs(errors(x)[: len(seconds)])), 0.02)
    return unpack(least_squares(errors, x, bounds=bounds, loss="cauchy", f_scale=2 * spread).x)


def calibrate(city: City, network: Network) -> Network:
    """Return the network with fitted speeds if they beat its own, and the evidence in its facts."""
    assert city.speeds.calibrate
    path, notes = city.speeds.calibrate.path, list(network.notes)
    table = Reader(network.bounds, notes).trips(city.speeds.calibrate)
    if len(table) > _MOST_TRIPS:
        notes.append(
            f"A fixed sample of {_MOST_TRIPS:,} of {len(table):,} trips was used for the fit."
        )
        table = table.sample(_MOST_TRIPS, random_state=0).sort_index()
    lon, lat = (np.append(table[f"from_{axis}"], table[f"to_{axis}"]) for axis in ("lon", "lat"))
    everyday = replace(network, closed=np.zeros_like(network.closed))  # as when the trips were made
    trips = _Trips(everyday, snap(everyday, lon, lat, city.roads.max_snap_m))
    start = Fit(network.timing["delay_seconds"], np.ones(len(GROUPS)))
    observed = table["minutes"].to_numpy()
    before = trips.minutes(start, np.arange(len(table)))
    usable = np.flatnonzero(np.isfinite(before) & (observed > 0))
    if len(usable) < FEWEST_TRIPS:
        raise InputError(
            f"{path}: only {counted(len(usable), 'trip')} of {len(table):,} can be routed and took "
            f"over 0 minutes. Give at least {FEWEST_TRIPS} that begin and end near the roads."
        )
    if unused := list(np.delete(table["row"].to_numpy(), usable)):
        notes.append(
            f"{path.name}: {counted(len(unused), 'trip')} (row {listed(unused)}) could not be used "
            "to fit speeds, for want of a place, a route or a time."
        )
    # Few trips are each held out in turn; of many, a quarter is enough.
    folds = np.array_split(np.random.default_rng(0).permutation(usable), 4)
    after = np.full(len(table), np.nan)
    for fold in folds if len(usable) <= 400 else folds[:1]:
        after[fold] = trips.minutes(
            trips.fit(start, np.setdiff1d(usable, fold), observed * 60), fold
        )
    fit = trips.fit(start, usable, observed * 60)
    evidence = _evidence(table, before, after, fit, len(usable), np.unique(trips.group))
    log.info(
        "median error on held-out trips: %s min before, %s after",
        evidence.error_before,
        evidence.error_after,
    )
    if not evidence.applied:
        notes.append(
            "Fitted speeds did no better on held-out trips, so the default speeds were kept."
        )
    network = fit.applied(network) if evidence.applied else network
    return replace(network, calibration=evidence, notes=notes)


def _evidence(
    table: pd.DataFrame, before: Array, after: Array, fit: Fit, used: int, present: Array
) -> Calibration:
    held = np.isfinite(after)
    observed = table["minutes"].to_numpy()[held]
    off_before, off_after = np.abs(before[held] - observed), np.abs(after[held] - observed)
    errors = [round(float(np.median(off)), 3) for off in (off_before, off_after)]
    return Calibration(
        trips=used,
        held_out=int(held.sum()),
        terms=fit.terms,
        error_before=errors[0],
        error_after=errors[1],
        # A fit must help by more than chance would, and most trips rather than a few.
        applied=bool(errors[1] < 0.95 * errors[0] and np.median(off_before - off_after) > 0),
        delay_seconds=round(float(fit.delay_seconds), 1),
        speed_factors={
            name: round(1 / float(fit.pace[i]), 3) for i, name in enumerate(GROUPS) if i in present
        },
        held_out_trips={
            "row": table["row"][held].tolist(),
            "observed_minutes": observed.tolist(),
            "default_minutes": before[held].round(3).tolist(),
            "fitted_minutes": after[held].round(3).tolist(),
        },
    )
