"""Computes a plan's *attainment*, the share of demand that it reaches in time, and its variance.

The target is either the first unit's arrival, or the arrival of a *force*: all the units that a
call needs. docs/reference/formulas.md has the formulas.

Terms:
    post: The site of one unit.
    gain: One plan's share minus another plan's share.
    slope: How fast a share falls as trips get slower. With a slope of 0.6, trips that are 10%
        slower lower the share by about 0.06. It converts an error in time into an error in share.
    held-out calls: The later calls of a log, which the fit did not use, and on which it is checked.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from stationplan.arrays import Array
from stationplan.estimation import priors
from stationplan.places.zones import Limit, limit_at
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.distribution import Sample, TimeDistribution
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.response_force import EffectiveResponseForce

_STEP = 0.05  # the step in ln(time) with which a share's slope is measured


class HeldOut(NamedTuple):
    """The size of a set of held-out calls, on which a forecast is checked."""

    calls: float
    fortnights: float  # the number of two-week periods that the calls span
    # The number of calls of the same group, such as a zone, in the fit.
    fitted_calls: float = np.inf


class Attainment(ABC):
    """The share of demand that one plan reaches in time.

    The variance methods need a fitted distribution, which is a distribution that has a `sample`.
    """

    distribution: TimeDistribution
    weight: Array  # (districts,)
    chance: Array  # (districts,) the chance of being reached in time
    posts: Array  # (units,) each unit's site

    @cached_property
    def share(self) -> float:
        """The share of all demand that is reached in time."""
        return float(self.weight @ self.chance / self.weight.sum())

    @property
    def sample(self) -> Sample:
        assert self.distribution.sample
        return self.distribution.sample

    @abstractmethod
    def share_under(self, distribution: TimeDistribution) -> float:
        """Return the share that would be reached in time under another distribution of times."""

    @abstractmethod
    def calls(self, held_out: HeldOut | None) -> float:
        """Return the effective number of independent calls on which the share rests."""

    @abstractmethod
    def share_variance(self, held_out: HeldOut | None) -> float:
        """Return the variance of the long-run share or, with `held_out`, of those calls' share."""

    @abstractmethod
    def gain_variance(self, before: Self) -> float:
        """Return the variance of the gain over the plan `before`.

        Most errors affect both plans alike, so they cancel in the gain.
        """


def _with_held_out(calls: float, held_out: HeldOut | None) -> float:
    """Return the size of one sample that is as noisy as the fit and the held-out calls together."""
    return 1 / (1 / calls + (1 / held_out.calls if held_out else 0))


class FirstArrival(Attainment):
    """The attainment of the target that the first unit arrives within `limit` minutes."""

    def __init__(self, forecast: Forecast, arrivals: Arrivals, weight: Array, limit: Limit) -> None:
        self.forecast = forecast
        self.arrivals = arrivals
        self.limit = limit
        self.distribution = arrivals.distribution
        self.weight = weight
        self.part = weight / weight.sum()  # each district's share of the demand
        self.chance = arrivals.chance(limit)
        self.posts = arrivals.order.posts

    def share_under(self, distribution: TimeDistribution) -> float:
        return self.arrivals.under(distribution).share(self.weight, self.limit)

    def calls(self, held_out: HeldOut | None) -> float:
        return _with_held_out(self.sample.calls, held_out)

    def share_variance(self, held_out: HeldOut | None) -> float:
        """Return the share's variance, as a sum of five independent parts."""
        sample = self.sample
        minutes, calls, limits = self._trips
        # 1. The distribution of times was fitted to a limited sample.
        variance = self.distribution.sampling_variance(minutes, calls, limits)
        # 2. Chance decides which unit answers a call.
        in_time = self.distribution.chance(minutes, limits)
        variance_between_units = calls @ in_time**2 - self.part @ self.chance**2
        variance += max(variance_between_units, 0) / sample.calls
        # 3. Some two-week periods are slower than others.
        per_fortnight = 1 / sample.fortnights + (1 / held_out.fortnights if held_out else 0)
        variance += (self._slope * sample.fortnight_sd) ** 2 * per_fortnight
        # 4. The model leaves things out. This allowance is largest at a share of 50%.
        variance += 4 * self.share * (1 - self.share) * priors.MODEL_SD_OF_SHARE**2
        # 5. Chance decides which held-out calls are in time or, without them, where demand fell.
        if held_out:
            per_call = sample.design_effect / held_out.calls + 0.5 / held_out.fitted_calls
            variance += self.part @ (self.chance * (1 - self.chance)) * per_call
        else:
            variance += self._variance_of_demand(self.chance)
        return float(variance)

    def gain_variance(self, before: Self) -> float:
        """Return the variance of the gain over the plan `before`.

        It sums parts that are due to the fitted distribution, the differences between two-week
        periods, what the model leaves out, the new sites, where the demand fell, and busy crews.
        """
        sample = self.sample
        gain = self.share - before.share
        minutes, calls, limits = self._trips
        # With negative weights for the trips of `before`, the errors that both plans share cancel.
        minutes_before, calls_before, limits_before = before._trips
        variance = self.distribution.sampling_variance(
            np.append(minutes, minutes_before),
            np.append(calls, -calls_before),
            np.append(limits, limits_before),
        )
        variance += ((self._slope - before._slope) * sample.fortnight_sd) ** 2 / sample.fortnights
        variance += (priors.GAIN_SD_OF_RATIO * gain) ** 2
        variance += self._variance_of_new_sites(before)
        variance += self._variance_of_demand(self.chance - before.chance)
        if requests := self.forecast.requests:
            # `busy_gain` is the part of the gain that comes from units being less busy. It consists
            # of rare events, so it has the variance of a Poisson count.
            busy_gain = gain - (self._share_if_none_is_busy - before._share_if_none_is_busy)
            variance += abs(busy_gain) / sample.calls
            # Where calls wait, many other calls get a unit that is on its way home, whose position
            # is not known.
            drop_in_waiting = before._share_waiting - self._share_waiting
            variance += (priors.ON_THE_ROAD_SD_OF_RATIO * drop_in_waiting) ** 2
            if requests.busy_is_inferred:
                variance += (priors.INFERRED_BUSY_SD_OF_RATIO * busy_gain) ** 2
        return float(variance)

    def unfitted_gain_variance(self, before: Self) -> float:
        """Return the variance of a gain if no log shows how quick each part of the town is.

        One part allows for the trips from each site being quicker or slower than the map says. The
        other allows for relative errors in the districts' total gain and in their total loss.
        """
        sites = max(self.posts.max(initial=0), before.posts.max(initial=0)) + 1
        slopes = self._slopes_by_site(sites) - before._slopes_by_site(sites)
        change = self.chance - before.chance
        gained = self.part @ np.maximum(change, 0)
        lost = self.part @ np.maximum(-change, 0)
        variance_of_sites = priors.UNKNOWN_SITE_SD**2 * (slopes**2).sum()
        return float(variance_of_sites + priors.UNKNOWN_GAIN_SD_OF_RATIO**2 * (gained**2 + lost**2))

    def _slopes_by_site(self, sites: int) -> Array:
        """Return the slope of the share, if only the trips from that site get slower.

        The shape is (sites,).
        """
        site = self.arrivals.trips.site
        return np.bincount(site[site >= 0], self._slopes_by_trip[site >= 0], sites)

    @cached_property
    def _slopes_by_trip(self) -> Array:
        """The slope of the share, if only that trip gets slower. The shape is (trips,)."""
        minutes, calls, limits = self._trips
        if_quicker = self.distribution.chance(minutes * np.exp(-_STEP), limits)
        if_slower = self.distribution.chance(minutes * np.exp(_STEP), limits)
        return calls * (if_quicker - if_slower) / (2 * _STEP)

    @cached_property
    def _trips(self) -> tuple[Array, Array, Array]:
        """Each first trip's map time, its share of all calls, and its standard.

        The three arrays have the shape (trips,).
        """
        trips = self.arrivals.trips
        limits = np.broadcast_to(limit_at(self.limit, trips.district), trips.district.shape)
        return trips.minutes, self.part[trips.district] * trips.chance, limits

    @cached_property
    def _slope(self) -> float:
        """The slope of the share if all trips get slower, which acts like a shorter time limit."""
        longer = self.arrivals.share(self.weight, self.limit * np.exp(_STEP))
        shorter = self.arrivals.share(self.weight, self.limit * np.exp(-_STEP))
        return (longer - shorter) / (2 * _STEP)

    @property
    def _share_waiting(self) -> float:
        """The share of calls that wait for a free unit."""
        waiting = self.arrivals.waiting
        return float(self.part[waiting.district] @ waiting.chance)

    @property
    def _share_if_none_is_busy(self) -> float:
        return float(self.part @ self.forecast.chance(self.arrivals.nearest_minutes, self.limit))

    def _variance_of_demand(self, by_district: Array) -> float:
        """Return the variance of a demand-weighted mean, due to where calls fell by chance."""
        if not self.forecast.sampled_demand:
            return 0
        return float(self.part @ (by_district - self.part @ by_district) ** 2 / self.weight.sum())

    def _variance_of_new_sites(self, before: Self) -> float:
        """Return the variance due to new sites being quicker or slower than the map says."""
        trips = self.arrivals.trips
        new = (trips.site >= 0) & ~np.isin(trips.site, before.posts)
        # A new site at exactly a station's position adds no uncertainty.
        minutes_before = before.arrivals.order.minutes[trips.district[new]]
        is_elsewhere = ~np.isclose(trips.minutes[new, None], minutes_before).any(axis=1)
        slopes = self._slopes_by_trip[new] * is_elsewhere
        by_site = np.bincount(trips.site[new], slopes) * self.forecast.new_site_sd
        return float((by_site**2).sum())


class WholeForce(Attainment):
    """The attainment of the target that a whole force of several units arrives in time."""

    def __init__(
        self, response: EffectiveResponseForce, weight: Array, chance: Array | None = None
    ) -> None:
        """`weight` is (districts,). For single calls, give `weight` and `chance` as (calls,)."""
        self.response = response
        self.distribution = response.forecast.distribution
        self.weight = weight
        self.chance = response.chance() if chance is None else chance
        self.posts = response.units.site

    def share_under(self, distribution: TimeDistribution) -> float:
        return float(self.weight @ self.response.chance(distribution) / self.weight.sum())

    def calls(self, held_out: HeldOut | None) -> float:
        """Return the effective number of calls, from the needed type that has the fewest calls."""
        forecast = self.response.forecast
        types = self.response.force.needs or [""]
        samples = [forecast.by_type.get(name, forecast).distribution.sample for name in types]
        return _with_held_out(min(sample.calls for sample in samples if sample), held_out)

    def share_variance(self, held_out: HeldOut | None) -> float:
        per_call = 1 / self.calls(held_out) + 4 * priors.FORCE_SD_OF_SHARE**2
        return self.share * (1 - self.share) * per_call

    def gain_variance(self, before: Self) -> float:
        gain = self.share - before.share
        # A gain consists of the few calls that were late and are now in time.
        variance_of_count = abs(gain) / min(self.sample.calls, self.weight.sum()) / 4
        return float((priors.FORCE_GAIN_SD_OF_RATIO * gain) ** 2 + variance_of_count)
