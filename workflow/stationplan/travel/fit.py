"""Road speeds and a fixed delay, fitted to the times of trips whose routes are known."""

from dataclasses import dataclass, field, replace

import numpy as np

from stationplan.arrays import Array
from stationplan.config.speeds import FASTEST_KMH, SLOWEST_KMH
from stationplan.roads.network import Network

GROUPS = {
    "motorway and trunk": ("motorway", "motorway_link", "trunk", "trunk_link"),
    "primary": ("primary", "primary_link"),
    "secondary": ("secondary", "secondary_link"),
    "tertiary": ("tertiary", "tertiary_link"),
    "local": (),  # every other class
}
TRIPS_A_TERM = 15
# What is believed before any trip is seen, as standard deviations. Trips outweigh it.
_PACE_DOUBT, _GROUP_DOUBT = 0.3, 0.2  # in log time, about the city's speeds and about each other
_DELAY_DOUBT_MINUTES, _STATION_DOUBT_MINUTES = 0.75, 1.5
_MOST_EVIDENCE = 2000  # trips; a flaw in the map does not average out, however many pass it
_MOST_GROUP = 0.7  # in log time
_FASTEST_STREET_KMH = 90  # on average over a group, unless it is nearly as fast already
_TAILS = 3  # degrees of freedom of the errors: slow trips count, but can't drag the fit


@dataclass(frozen=True)
class Fit:
    delay_seconds: float
    pace: Array = field(default_factory=lambda: np.ones(len(GROUPS)))  # times as long as before
    terms: int = 0
    station_seconds: Array | None = None  # by origin, on top of the delay

    def applied(self, network: Network) -> Network:
        pace = self.pace[road_groups(network)]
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


def road_groups(network: Network) -> Array:
    group = np.full(len(network.kind), len(GROUPS) - 1)
    for number, kinds in enumerate(GROUPS.values()):
        group[network.of_class(*kinds)] = number
    return group


def least_pace(network: Network) -> Array:
    group, length_m = road_groups(network), network.length_m
    kmh = np.maximum(network.forward_kmh, network.backward_kmh)
    metres = np.maximum(np.bincount(group, length_m, len(GROUPS)), 1)
    mean_kmh = np.bincount(group, kmh * length_m, len(GROUPS)) / metres
    return np.minimum(mean_kmh / _FASTEST_STREET_KMH, 0.7)


@dataclass(frozen=True)
class Observations:
    """Trips, with what belongs to a route held once for all the trips that took it."""

    driving: Array  # by route and group of roads: seconds at the city's own speeds
    waits: Array  # by route: seconds at signals
    origin: Array  # by route
    route: Array  # by trip
    seconds: Array  # by trip
    least_pace: Array  # by group: below this, its roads would be driven faster than any can be


def regress(seen: Observations, delay_seconds: float, origins: int = 0) -> Fit:
    """Return the likeliest fit in log time, with a term for each 15 trips.

    With `origins`, each has a delay of its own as well, which stands for its turnout.
    """
    from scipy.optimize import minimize

    trips, routes = len(seen.seconds), len(seen.waits)
    spare = trips // TRIPS_A_TERM
    # A group has a speed of its own only if enough trips spend a tenth of their time on it.
    uses = seen.driving > 0.1 * seen.driving.sum(axis=1, keepdims=True)
    users = np.bincount(seen.route, minlength=routes) @ uses
    separate = np.argsort(-users, kind="stable")[: max(spare - 2, 0)]
    separate = separate[users[separate] >= TRIPS_A_TERM]
    groups, stations = slice(2, 2 + len(separate)), slice(2 + len(separate), None)
    observed = np.log(seen.seconds + 5)
    delay = delay_seconds / 60
    believed = np.array([0, delay + (1 if origins else 0), *[0] * (len(separate) + origins)])
    doubt = np.array(
        [
            _PACE_DOUBT,
            _DELAY_DOUBT_MINUTES,
            *[_GROUP_DOUBT] * len(separate),
            *[_STATION_DOUBT_MINUTES] * origins,
        ]
    )

    def pace_of(x: Array) -> Array:
        log_pace = np.full(len(GROUPS), x[0])
        log_pace[separate] += x[groups]
        return np.maximum(np.exp(log_pace), seen.least_pace)

    def modelled(x: Array) -> Array:
        fixed = x[1] + (x[stations][seen.origin] if origins else 0)
        return np.maximum(seen.driving @ pace_of(x) + seen.waits + 60 * fixed + 5, 1)

    def errors(x: Array) -> Array:
        return np.log(modelled(x))[seen.route] - observed

    def loss(x: Array, scale: float) -> tuple[float, Array]:
        """Return the negative log posterior for each trip, and its gradient."""
        error, surprise = errors(x), (x - believed) / doubt
        room = _TAILS * scale**2 + error**2
        pull = np.bincount(seen.route, (_TAILS + 1) * error / room, routes) / modelled(x)
        by_group = pull @ seen.driving * pace_of(x) * (pace_of(x) > seen.least_pace)
        by_origin = np.bincount(seen.origin, pull, origins) if origins else pull[:0]
        slope = np.concatenate(
            [[by_group.sum(), 60 * pull.sum()], by_group[separate], 60 * by_origin]
        )
        evidence = min(trips, _MOST_EVIDENCE)
        value = (_TAILS + 1) / 2 * np.log(room).mean() + surprise @ surprise / 2 / evidence
        return value, slope / trips + surprise / doubt / evidence

    x = believed.astype(float)
    x[0] = np.clip(-np.median(errors(x)), -0.5, 1.5)
    delays = (0, 15) if spare or origins else (delay, delay)
    bounds = [
        (-2, 2),
        delays,
        *[(-_MOST_GROUP, _MOST_GROUP)] * len(separate),
        *[(-15, 15)] * origins,
    ]
    for _ in range(2):
        scale = max(1.3 * np.median(np.abs(errors(x))), 0.02)
        x = minimize(loss, x, (scale,), "L-BFGS-B", True, bounds=bounds, tol=1e-9).x
    terms = 1 + bool(spare) + len(separate)
    return Fit(60 * x[1], pace_of(x), terms, 60 * x[stations] if origins else None)
