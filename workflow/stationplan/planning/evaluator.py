"""Forecasts any fleet for one city's demand and standard. All advice is measured in this way.

A fleet's *attainment* is how well it meets a time limit: its share of the demand in time, with the
details from which an interval is computed. A *force* is all the units that one call needs, such as
an engine and a ladder truck. A *map time* is the time that follows from the roads' speeds.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.calls.force import Force
from stationplan.estimation.attainment import Attainment, FirstArrival, WholeForce
from stationplan.estimation.intervals import Gain, gain_from_figures, gain_interval
from stationplan.estimation.optimism import Optimism
from stationplan.places.zones import limit_at
from stationplan.planning.plan import Plan
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.dispatch_order import dispatch_order
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.response_force import EffectiveResponseForce, most_units
from stationplan.simulation.units import Units
from stationplan.solvers.problem import Problem
from stationplan.travel.times import Times


@dataclass(frozen=True, eq=False)
class Evaluator:
    """Computes a fleet's expected share in time, and its gain over another fleet."""

    problem: Problem  # gives the times, the demand and the standard
    forecast: Forecast
    today: Units
    # If given, fleets are judged by this force and not by the first arrival.
    target_force: Force | None = None
    _shares: dict[Any, float] = field(default_factory=dict, init=False, repr=False)

    def with_forecast(self, forecast: Forecast) -> "Evaluator":
        return replace(self, forecast=forecast)

    # --- Fleets

    def unit_sites(self, sites: Array) -> Array:
        """Return the site of each unit, if the stations at `sites` are open.

        The shape is (units,). An existing station has today's number of units, and any other site
        has one unit.
        """
        units = np.maximum(self.today.by_site(len(self.problem.ids)), 1)
        return np.repeat(sites, units[sites])

    def units_at(self, unit_sites: Array) -> Units:
        """Return the fleet at `unit_sites`, (units,).

        Today's units keep their types, crews and hours.
        """
        return Units.at(unit_sites, self.today)

    def units_of(self, plan: Plan) -> Units:
        """Return a plan's fleet. If the plan lists only sites, `unit_sites` gives their units."""
        if plan.units:
            return plan.units
        sites = np.sort(plan.sites)
        if counts := plan.by_site.get("units"):
            return self.units_at(np.repeat(sites, [counts[site] for site in sites]))
        return self.units_at(self.unit_sites(sites))

    def extra_turnout(self, units: Units) -> Array:
        """Return each crew's turnout minutes minus those of the site where it is.

        The shape is (units,). The difference is 0 unless the crew's station has moved.
        """
        turnout = self.problem.times.turnout
        if turnout is None:
            return np.zeros(len(units.site))
        return turnout[units.crew_site] - turnout[units.site]

    def times_of(self, units: Units) -> Times:
        """Return the map times, in which a moved crew keeps the turnout of its old station."""
        times = self.problem.times
        if not self.extra_turnout(units).any():
            return times
        assert times.travel and times.turnout is not None
        turnout = times.turnout.copy()
        turnout[units.site] = times.turnout[units.crew_site]
        return times.travel.after_turnout(turnout)

    # --- By the distribution of times alone, as if no unit were ever busy

    def chance(self, map_minutes: Array, districts: Any = slice(None)) -> Array:
        """Return the chance that each trip meets its district's standard, if no unit is busy.

        Args:
            map_minutes: The map times of the trips. By default they are (districts,), one trip to
                each district.
            districts: The district of each trip, as an index that broadcasts against `map_minutes`.

        Returns:
            Chances from 0 to 1, in the shape of `map_minutes`.
        """
        limit = self.problem.limit
        return self.forecast.chance(map_minutes, limit_at(limit, districts), districts)

    def chances(self, map_minutes: sparse.csr_array) -> sparse.csr_array:
        """Return `chance` for each entry of `map_minutes`.

        `map_minutes` is a sparse matrix of shape (sites, districts).
        """
        chances = self.chance(map_minutes.data, map_minutes.indices)
        parts = (chances, map_minutes.indices, map_minutes.indptr)
        return sparse.csr_array(parts, shape=map_minutes.shape)

    def expected_weight(self, sites: Array) -> float:
        """Return the demand expected in time from the open `sites`, (open,), if no unit is busy."""
        nearest_minutes, _ = self.problem.times.nearest(sites)
        return float(self.problem.weight @ self.chance(nearest_minutes))

    def share_if_never_busy(self, sites: Array) -> float:
        """Return the share expected in time from the open `sites`, (open,), if no unit is busy."""
        return self.expected_weight(sites) / self.problem.weight.sum()

    # --- By the simulation

    @cached_property
    def todays_arrivals(self) -> Arrivals:
        return self.forecast.arrivals(self.problem.times, self.today)

    def arrivals(self, units: Units) -> Arrivals:
        """Return which unit of this fleet answers each district, by the simulation."""
        if units.key == self.today.key:
            return self.todays_arrivals
        return self.forecast.arrivals(self.times_of(units), units)

    def first_arrival(self, arrivals: Arrivals) -> FirstArrival:
        """Return the attainment of the standard by the first unit to arrive."""
        return FirstArrival(self.forecast, arrivals, self.problem.weight, self.problem.limit)

    def whole_force(self, force: Force, units: Units) -> WholeForce:
        """Return this fleet's attainment of the target that the whole `force` is in time."""
        depth = units.depth(self.forecast.depth + most_units(force, units))
        order = units.named_in(dispatch_order(self.times_of(units), units.site, depth))
        response = EffectiveResponseForce(force, self.forecast, units, order)
        return WholeForce(response, self.weight_of(force))

    def weight_of(self, force: Force) -> Array:
        """Return the demand to which a force's target applies. The shape is (districts,)."""
        calls = self.forecast.target_calls.get(force.name)
        return self.problem.weight if calls is None or not calls.any() else calls

    def attainment(self, units: Units) -> Attainment:
        """Return how well a fleet meets `target_force`'s target, or else the standard."""
        if self.target_force:
            return self.whole_force(self.target_force, units)
        return self.first_arrival(self.arrivals(units))

    def share(self, units: Units) -> float:
        """Return the fleet's share from `attainment`. The result is cached."""
        if units.key not in self._shares:
            self._shares[units.key] = self.attainment(units).share
        return self._shares[units.key]

    def gain(self, after: Attainment, before: Attainment, chosen_sites: int = 0) -> Gain:
        """Return the gain of one fleet over another fleet, with its 90% interval.

        Args:
            after: The attainment of the new fleet.
            before: The attainment of the fleet with which it is compared.
            chosen_sites: How many of the new fleet's sites a search chose. If the demand is a
                sample of calls, the interval's lower end allows for the luck in that choice.
        """
        if abs(after.share - before.share) < 1e-12:
            return Gain(0, 0, 0)
        # A forecast that was fitted to published figures, and not to a log, has its own interval.
        is_from_figures = after.distribution.source == "reference" and not self.forecast.is_rough
        if is_from_figures and isinstance(after, FirstArrival) and isinstance(before, FirstArrival):
            gain, low, high = gain_from_figures(after, before, self.problem.times)
        else:
            gain, low, high = gain_interval(after, before)
        if chosen_sites and self.forecast.sampled_demand:
            low -= self._optimism.of(chosen_sites)
        # Keep the interval within what is possible, and make it include the gain itself.
        sites = len(self.problem.ids)
        added_units = np.bincount(after.posts, minlength=sites) - np.bincount(
            before.posts, minlength=sites
        )
        lowest_possible = 0 if (added_units >= 0).all() else -1  # adding units cannot lose
        # Removing units cannot gain.
        highest_possible = 0 if (added_units <= 0).all() and added_units.any() else 1
        return Gain(
            gain, min(max(low, lowest_possible), gain), max(min(high, highest_possible), gain)
        )

    @cached_property
    def _optimism(self) -> Optimism:
        """The estimate of how much luck inflates the gain of sites chosen on a sample of calls."""
        problem = self.problem
        gains = self.chances(problem.times.stored[np.flatnonzero(problem.free)])
        gains.data -= self.chance(self.todays_arrivals.nearest_minutes)[gains.indices]
        return Optimism(gains, problem.weight)
