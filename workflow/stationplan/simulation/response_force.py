"""Computes the chance that a *force*, which is all the units that one call needs, arrives in time.

Fire services call this the effective response force. The simulation tells which units are ready,
and so allows for neighbouring units being busy together. The trips to one call may also be slow
together, as in heavy traffic: a part of their random errors is shared. docs/reference/formulas.md
has the formulas.

Terms:
    rank: A unit's place in a district's list of units, which has the nearest unit first.
    moment: An instant of the simulation at which an urgent call came.
    trial: An imagined call from one district at one moment.
"""

from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, ndtri

from stationplan.arrays import Array
from stationplan.calls.force import Force
from stationplan.simulation.dispatch_order import DispatchOrder
from stationplan.simulation.distribution import Lognormal, TimeDistribution
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.units import Units

_TRIALS = 120_000  # about how many pairs of a district and a moment are sampled
_FEWEST_TRIALS_A_DISTRICT = 24
_SPARE_UNITS = 10  # how many units of each type are listed beyond those that the force needs
# Gauss-Hermite quadrature, which integrates over the error that the trips to one call share.
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(15)


def most_units(force: Force, units: Units) -> int:
    """Return an upper limit on how many of these units it takes to make up the force."""
    for_the_crew = 0
    if force.crew:
        for_the_crew = np.ceil(force.crew / np.nanmin(units.crew, initial=force.crew))
    for_the_stations = force.stations * np.bincount(units.site).max(initial=1)
    return int(sum(force.needs.values()) + for_the_crew + for_the_stations)


class EffectiveResponseForce:
    """Which units make up a force, in each district and at many moments."""

    def __init__(
        self, force: Force, forecast: Forecast, units: Units, order: DispatchOrder
    ) -> None:
        """Choose the units. `order` must list `forecast.depth + most_units(...)` of `units`."""
        self.force = force
        self.forecast = forecast
        self.units = units
        self.order = self._shortlist(order)
        self.chosen, self.complete = self._choose(self._ready(order))

    def _forecast_of(self, unit_type: str) -> Forecast:
        """Return the forecast of this type of unit, or that of all units if the type has none."""
        return self.forecast.by_type.get(unit_type, self.forecast)

    def _ready(self, order: DispatchOrder) -> Array:
        """Return whether each unit could be sent at each moment.

        The shape is (units + 1, moments).
        """
        units = self.units
        out_of_service = np.zeros(len(units.site))
        for name in units.types:
            if requests := self._forecast_of(name).requests:
                of_type = units.type == name
                out_of_service[of_type] = requests.unavailability.at(units.site[of_type])
        if replay := self.forecast.replay(order, out_of_service):
            return replay.ready()
        # Without a simulation there is one moment, at which every real unit is ready.
        return np.arange(len(units.site) + 1)[:, None] < len(units.site)

    def _types(self, order: DispatchOrder) -> Array:
        """Return the type of each listed unit. The shape is (districts, ranks)."""
        return np.append(self.units.type, "")[order.unit]

    def _shortlist(self, order: DispatchOrder) -> DispatchOrder:
        """Return the order with only as many units of each type as the force could need."""
        force = self.force
        types = self._types(order)
        most = most_units(force, self.units) + _SPARE_UNITS
        any_type_serves = force.crew or force.stations or "" in force.needs
        removed = np.zeros(types.shape, dtype=bool)
        for name in self.units.types:
            wanted = most if any_type_serves or name in force.needs else 0
            removed |= (types == name) & (np.cumsum(types == name, axis=1) > wanted)
        return order.without(removed, trimmed=True)

    def _choose(self, ready: Array) -> tuple[Array, Array]:
        """Choose the nearest ready units that make up the force, in each district and trial.

        Returns:
            (districts, trials, ranks) whether each unit is sent, and (districts, trials) whether
                the units that are sent make up the whole force.
        """
        unit = self.order.unit
        moments = ready.shape[1]
        trials = min(max(_TRIALS // len(unit), _FEWEST_TRIALS_A_DISTRICT), moments)
        # Each district is sampled at its own moments, which are the same in every plan.
        first = np.random.default_rng(0).integers(moments, size=len(unit))
        moment = (first[:, None] + np.arange(trials) * moments // trials) % moments
        is_ready = ready[unit[:, None, :], moment[:, :, None]]
        chosen = np.zeros(is_ready.shape, dtype=bool)
        complete = np.ones(is_ready.shape[:2], dtype=bool)
        for supplied, needed in self._requirements(is_ready):
            # Going outwards from the nearest unit, a unit is chosen if it supplies something and
            # the nearer units have not yet met the need.
            supplied_so_far = np.cumsum(supplied, axis=2, dtype=np.float32)
            chosen |= (supplied > 0) & (supplied_so_far - supplied < needed)
            complete &= supplied_so_far[..., -1] >= needed
        return chosen, complete

    def _requirements(self, is_ready: Array) -> list[tuple[Array, int]]:
        """Return a pair for each need of the force, which may be for units, people or stations.

        The pair is (districts, trials, ranks) how much each unit supplies, and the amount needed.
        """
        force = self.force
        types = self._types(self.order)[:, None, :]
        requirements = [
            (is_ready & ((types == name) | (not name)), count)
            for name, count in force.needs.items()
        ]
        if force.crew:
            people = np.append(self.units.crew, 0).astype(np.float32)[self.order.unit]
            requirements.append((is_ready * people[:, None, :], force.crew))
        if force.stations:
            requirements.append((self._first_of_each_station(is_ready), force.stations))
        return requirements

    def _first_of_each_station(self, is_ready: Array) -> Array:
        """Return whether each unit is its station's first ready unit.

        The shape is (districts, trials, ranks).
        """
        site = self.order.site
        first = is_ready.copy()
        station_counted = is_ready[..., 0]
        for rank in range(1, site.shape[1]):  # a station's units are next to each other
            station_counted = station_counted & (site[:, rank] == site[:, rank - 1])[:, None]
            first[..., rank] &= ~station_counted
            station_counted = station_counted | is_ready[..., rank]
        return first

    def chance(self, distribution: TimeDistribution | None = None) -> Array:
        """Return the chance that the whole force arrives in time. The shape is (districts,).

        Each type of unit uses its own distribution of times, unless `distribution` is given.
        """
        order = self.order
        # First find each unit's chance of being in time by itself.
        limit = np.full(order.unit.shape, self.force.minutes)
        if self.force.further_minutes is not None:
            limit = limit + np.append(self.force.further_minutes, 0)[order.site]
        types = self._types(order)
        in_time = np.zeros(limit.shape)
        for name in self.units.types:
            of_type = types == name
            times = distribution or self._forecast_of(name).distribution
            in_time[of_type] = times.chance(order.minutes[of_type], limit[of_type])
        # For a given value of the shared error (a node), the trips are independent, so their
        # chances are multiplied. The products are then averaged over the nodes.
        correlation = self.forecast.error_correlation
        nodes = _NODES if correlation else np.zeros(1)
        weights = _NODE_WEIGHTS if correlation else np.ones(1)
        z = (ndtri(in_time)[..., None] - np.sqrt(correlation) * nodes) / np.sqrt(1 - correlation)
        all_in_time = np.exp(self.chosen @ np.maximum(log_ndtr(z), -200)) @ weights / weights.sum()
        # A trial in which too few units were ready counts as late.
        return (all_in_time * self.complete).mean(axis=1).round(12)

    def covered(self, minutes: float) -> Array:
        """Return whether a whole force is within `minutes` by map times.

        The shape is (districts,). Every unit is assumed to be free and on duty.
        """
        all_day = replace(self.order, shift=None)
        force = replace(self.force, minutes=minutes)
        all_free = EffectiveResponseForce(force, Forecast(Lognormal(0)), self.units, all_day)
        return all_free.chance() > 0.5
