"""Fits road speeds and a fixed delay to the times of trips whose routes are known.

A *pace* is a factor on a road's time, relative to the time at its assumed speed. Each *group* of
road classes can have its own pace. docs/reference/formulas.md has the formulas.

An *origin* is a place from which trips start, usually a station. A *term* is one fitted parameter.
*Log time* is ln(time). A *cell* is a square of the grid of local speeds.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse

from stationplan import student_t
from stationplan.arrays import Array
from stationplan.config.speeds import FASTEST_KMH, SLOWEST_KMH
from stationplan.estimation import priors
from stationplan.estimation.speeds.local_speeds import LocalSpeeds
from stationplan.roads.network import Network

GROUPS = {
    "motorway and trunk": ("motorway", "motorway_link", "trunk", "trunk_link"),
    "primary": ("primary", "primary_link"),
    "secondary": ("secondary", "secondary_link"),
    "tertiary": ("tertiary", "tertiary_link"),
    "local": (),  # every other class
}


@dataclass(frozen=True)
class Fit:
    """Fitted speeds: a fixed delay for each trip, and factors on the time of the roads."""

    delay_seconds: float
    pace: Array = field(default_factory=lambda: np.ones(len(GROUPS)))  # (groups,) time factors
    terms: int = 0  # the number of fitted parameters, without those of stations and cells
    station_seconds: Array | None = None  # (origins,) each origin's addition to the delay
    local: LocalSpeeds | None = None

    def link_pace(self, network: Network) -> Array:
        """Return each link's fitted time divided by its assumed time. The shape is (links,)."""
        pace = self.pace[road_groups(network)]
        return pace * np.exp(self.local.values)[self.local.cells(network)] if self.local else pace

    def applied(self, network: Network) -> Network:
        """Return the network with the fitted speeds and delay. Ferries keep their speeds."""
        pace = self.link_pace(network)

        def fitted(kmh: Array) -> Array:
            limited = np.clip(
                kmh / pace, np.minimum(kmh, SLOWEST_KMH), np.maximum(kmh, FASTEST_KMH)
            )
            return np.where((kmh > 0) & ~network.ferry, limited, kmh)

        forward = fitted(network.forward_kmh)
        backward = fitted(network.backward_kmh)
        timing = network.timing | {"delay_seconds": self.delay_seconds}
        return replace(network, forward_kmh=forward, backward_kmh=backward, timing=timing)

    def as_json(self) -> dict[str, Any]:
        """Return the fit for storage, without the origins' delays, which are stored as turnout."""
        return vars(self) | {"pace": self.pace.tolist(), "station_seconds": None}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Fit":
        """Return the fit from `stored`, which `as_json` made."""
        local = stored["local"] and LocalSpeeds(**stored["local"])
        return cls(stored["delay_seconds"], np.array(stored["pace"]), stored["terms"], local=local)


def road_groups(network: Network) -> Array:
    """Return the position in GROUPS of each link's class of road. The shape is (links,)."""
    group = np.full(len(network.kind), len(GROUPS) - 1)
    for number, kinds in enumerate(GROUPS.values()):
        group[network.of_class(*kinds)] = number
    return group


def least_pace(network: Network) -> Array:
    """Return the smallest pace that keeps each group's mean speed plausible.

    The shape is (groups,).
    """
    group = road_groups(network)
    length_m = network.length_m * network.mapped
    kmh = np.maximum(network.forward_kmh, network.backward_kmh)
    metres = np.maximum(np.bincount(group, length_m, len(GROUPS)), 1)
    mean_kmh = np.bincount(group, kmh * length_m, len(GROUPS)) / metres
    return np.minimum(mean_kmh / priors.FASTEST_STREET_KMH, 0.7)


@dataclass(frozen=True)
class Observations:
    """The observed trips. The data of a route is stored once for all the trips that took it."""

    driving: Array  # (routes, groups) seconds at the assumed speeds
    waits: Array  # (routes,) seconds at signals
    origin: Array  # (routes,) each route's origin
    route: Array  # (trips,) each trip's route
    seconds: Array  # (trips,) as observed
    least_pace: Array  # (groups,) a smaller pace would make the roads implausibly fast


def regress(
    observations: Observations, delay_seconds: float, origins: int = 0, near: Fit | None = None
) -> Fit:
    """Return the most probable fit in log time, with at most one term for every 15 trips.

    Args:
        observations: The trips and their routes.
        delay_seconds: The fixed delay that is assumed before the fit.
        origins: The number of origins, if each origin gets its own delay (its turnout); else 0.
        near: An earlier fit to start from, which makes the search far shorter.
    """
    from scipy.optimize import minimize

    model = _TimeModel(observations, delay_seconds / 60, origins)
    terms = model.terms_of(near) if near else model.prior_mean.copy()
    if not near:
        # Start from the pace of all roads that roughly removes the median error.
        terms[0] = np.clip(-np.median(model.errors(terms)), -0.5, 1.5)
    # An origin's delay affects few of the trips, so the loss changes slowly with it. The search
    # therefore measures that delay in larger steps, which makes it converge sooner.
    step = np.ones(len(terms))
    trips = np.bincount(observations.origin[observations.route], minlength=origins)[:origins]
    step[model.stations] = 4 * np.sqrt(
        len(observations.route) / (trips + len(observations.route) / priors.MOST_TRIPS_OF_EVIDENCE)
    )

    def loss(steps: Array, scale: float) -> tuple[float, Array]:
        value, gradient = model.loss(steps * step, scale)
        return value, gradient * step

    bounds = np.array(model.bounds) / step[:, None]
    for _ in range(1 if near else 2):  # the errors' scale and the fit depend on each other
        scale = student_t.scale_of(model.errors(terms), priors.LEAST_SCALE)
        tolerance = 1e-7 if origins else 1e-9
        best = minimize(
            loss, terms / step, (scale,), "L-BFGS-B", True, bounds=bounds, tol=tolerance
        )
        terms = best.x * step
    count = 1 + model.fits_delay + len(model.separate)
    return Fit(
        60 * terms[1], model.pace(terms), count, 60 * terms[model.stations] if origins else None
    )


def local_speeds(observations: Observations, fit: Fit, by_cell: sparse.csr_array) -> LocalSpeeds:
    """Fit the local speeds again.

    `by_cell` has the shape (routes, cells), and gives each route's seconds in each cell under
    `fit`.
    """
    assert fit.local
    routes = len(observations.waits)
    by_group = observations.driving * fit.pace
    seconds = by_group.sum(axis=1) + observations.waits + fit.delay_seconds + priors.FLOOR_SECONDS
    # Each other term is a column: the seconds by which one standard deviation of that term changes
    # each route. The first two are the pace of all roads and the fixed delay.
    other_terms = [
        priors.PACE_SD * by_group.sum(axis=1),
        np.full(routes, 60 * priors.DELAY_SD_MINUTES),
    ]
    # Long trips are often quick for their length, and the distribution of times models that effect.
    # This term keeps the cells from absorbing it. Otherwise the roads far from today's stations
    # would seem quick, and would flatter a new station there.
    other_terms.append(np.sqrt(priors.BEND_SECONDS * by_group.sum(axis=1)))
    by_other = sparse.csr_array(np.column_stack([*other_terms, priors.ROAD_GROUP_SD * by_group]))
    if fit.station_seconds is not None:
        seconds += fit.station_seconds[observations.origin]
        by_origin = (
            one_hot(observations.origin, len(fit.station_seconds))
            * 60
            * priors.STATION_DELAY_SD_MINUTES
        )
        by_other = sparse.hstack([by_other, by_origin], format="csr")
    seconds = np.maximum(seconds, priors.FLOOR_SECONDS)
    error = np.log((observations.seconds + priors.FLOOR_SECONDS) / seconds[observations.route])
    scale = student_t.scale_of(error, priors.LEAST_SCALE)
    # One step of Fisher scoring for a t distribution, in which an outlier counts for little.
    information = (priors.SPEED_DEGREES + 1) / (priors.SPEED_DEGREES + 3) / scale**2
    score = error * student_t.precision(error, scale, priors.SPEED_DEGREES)
    route_information = np.bincount(observations.route, minlength=routes) * information
    per_second = sparse.diags_array(1 / seconds)
    # Dividing by a route's seconds turns a change in seconds into a change in ln(time). The last
    # two arguments are each route's mean error and its weight.
    return fit.local.refitted(
        per_second @ by_cell,
        per_second @ by_other,
        np.bincount(observations.route, score, routes) / route_information,
        1 / (1 / route_information + priors.ROUTE_SD**2),
    )


def one_hot(column: Array, columns: int, value: Array | float = 1) -> sparse.csr_array:
    """Return (rows, columns), with each row's value in its column."""
    values = np.broadcast_to(value, column.shape).astype(float)
    return sparse.csr_array((values, column, np.arange(len(column) + 1)), (len(column), columns))


def _separate_groups(observations: Observations) -> Array:
    """Return the road groups that get their own speed, with the most used group first.

    A group qualifies if enough trips spend over a tenth of their driving time on it.
    """
    uses = observations.driving > 0.1 * observations.driving.sum(axis=1, keepdims=True)
    users = np.bincount(observations.route, minlength=len(observations.waits)) @ uses
    most_used = np.argsort(-users, kind="stable")[
        : max(len(observations.route) // priors.TRIPS_A_TERM - 2, 0)
    ]
    return most_used[users[most_used] >= priors.TRIPS_A_TERM]


class _TimeModel:
    """The model: seconds = driving @ pace + waits + delay (+ the origin's delay).

    Its errors are in log time. `terms` holds, in order: ln(pace) of all roads; the delay in
    minutes; what each separately fitted group adds to ln(pace); and what each origin adds to the
    delay.
    """

    def __init__(self, observations: Observations, delay_minutes: float, origins: int) -> None:
        self.seen = observations
        self.origins = origins
        self.separate = _separate_groups(observations)
        self.fits_delay = len(observations.route) >= priors.TRIPS_A_TERM
        groups = len(self.separate)
        self.groups = slice(2, 2 + groups)
        self.stations = slice(2 + groups, None)
        self.observed = np.log(observations.seconds + priors.FLOOR_SECONDS)
        turnout_minutes = 1 if origins else 0
        self.prior_mean = np.array(
            [0.0, delay_minutes + turnout_minutes, *[0] * (groups + origins)]
        )
        self.prior_sd = np.array(
            [
                priors.PACE_SD,
                priors.DELAY_SD_MINUTES,
                *[priors.ROAD_GROUP_SD] * groups,
                *[priors.STATION_DELAY_SD_MINUTES] * origins,
            ]
        )
        delays = (0, 15) if self.fits_delay or origins else (delay_minutes, delay_minutes)
        self.bounds = [
            (-2, 2),
            delays,
            *[(-priors.MOST_ROAD_GROUP, priors.MOST_ROAD_GROUP)] * groups,
            *[(-15, 15)] * origins,
        ]

    def terms_of(self, fit: Fit) -> Array:
        """Return the `terms` that reproduce an earlier fit, kept within the bounds."""
        log_pace = np.log(fit.pace)
        mean_log_pace = log_pace.mean()
        stations: Any = (
            fit.station_seconds / 60 if self.origins and fit.station_seconds is not None else []
        )
        terms = [
            mean_log_pace,
            fit.delay_seconds / 60,
            *(log_pace[self.separate] - mean_log_pace),
            *stations,
        ]
        return np.clip(terms, *np.array(self.bounds).T)

    def pace(self, terms: Array) -> Array:
        """Return each group's fitted time divided by its assumed time. The shape is (groups,)."""
        log_pace = np.full(len(GROUPS), terms[0])
        log_pace[self.separate] += terms[self.groups]
        return np.maximum(np.exp(log_pace), self.seen.least_pace)

    def seconds(self, terms: Array) -> Array:
        """Return the modelled seconds. The shape is (routes,)."""
        observations = self.seen
        delay = terms[1] + (terms[self.stations][observations.origin] if self.origins else 0)
        return np.maximum(
            observations.driving @ self.pace(terms)
            + observations.waits
            + 60 * delay
            + priors.FLOOR_SECONDS,
            1,
        )

    def errors(self, terms: Array) -> Array:
        """Return ln(modelled / observed). The shape is (trips,)."""
        return np.log(self.seconds(terms))[self.seen.route] - self.observed

    def loss(self, terms: Array, scale: float) -> tuple[float, Array]:
        """Return the negative log posterior per trip, and its gradient with respect to `terms`."""
        observations = self.seen
        trips = len(self.observed)
        error = self.errors(terms)
        pace = self.pace(terms)
        t_kernel = priors.SPEED_DEGREES * scale**2 + error**2
        # The chain rule: from each trip's error to its route's seconds, and on to the terms.
        by_error = (priors.SPEED_DEGREES + 1) * error / t_kernel
        by_route = np.bincount(
            observations.route, by_error, len(observations.waits)
        ) / self.seconds(terms)
        by_group = by_route @ observations.driving * pace * (pace > observations.least_pace)
        by_origin = 60 * np.bincount(observations.origin, by_route, self.origins)[: self.origins]
        gradient = np.concatenate(
            [[by_group.sum(), 60 * by_route.sum()], by_group[self.separate], by_origin]
        )
        # Add the prior. Against the prior, a long log counts as only MOST_TRIPS_OF_EVIDENCE trips.
        z = (terms - self.prior_mean) / self.prior_sd
        evidence = min(trips, priors.MOST_TRIPS_OF_EVIDENCE)
        value = (priors.SPEED_DEGREES + 1) / 2 * np.log(t_kernel).mean() + z @ z / 2 / evidence
        return value, gradient / trips + z / self.prior_sd / evidence
