"""How much demand one plan reaches in time, and what makes that unsure.

The aim is the first arrival or a whole force. docs/reference/formulas.md has the formulas.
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

_STEP = 0.05  # in log time, by which a share's slope is taken


class HeldOut(NamedTuple):
    """The calls by which a forecast is judged."""

    calls: float
    fortnights: float
    fitted_calls: float = np.inf  # on which the fit's own terms for such calls rest


class Attainment(ABC):
    """The variances are only for a distribution that was fitted, and so has a `sample`."""

    distribution: TimeDistribution
    weight: Array  # (districts,)
    chance: Array  # (districts,) of being in time
    posts: Array  # (units,) each one's site

    @cached_property
    def share(self) -> float:
        return float(self.weight @ self.chance / self.weight.sum())

    @property
    def sample(self) -> Sample:
        assert self.distribution.sample
        return self.distribution.sample

    @abstractmethod
    def share_under(self, distribution: TimeDistribution) -> float:
        """Return the share if times varied in another way."""

    @abstractmethod
    def calls(self, held_out: HeldOut | None) -> float:
        """Return the number of calls that would leave a share as unsure, if nothing else did."""

    @abstractmethod
    def share_variance(self, held_out: HeldOut | None) -> float:
        """Return the variance of the long-run share, or of that of the held-out calls."""

    @abstractmethod
    def gain_variance(self, before: Self) -> float:
        """Return the variance of the gain on another plan. Most doubts are of both, and cancel."""


def _with_held_out(calls: float, held_out: HeldOut | None) -> float:
    return 1 / (1 / calls + (1 / held_out.calls if held_out else 0))


class FirstArrival(Attainment):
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
        sample = self.sample
        minutes, calls, limits = self._trips
        variance = self.distribution.sampling_variance(minutes, calls, limits)
        in_time = self.distribution.chance(minutes, limits)
        of_which_unit_went = calls @ in_time**2 - self.part @ self.chance**2
        variance += max(of_which_unit_went, 0) / sample.calls
        per_fortnight = 1 / sample.fortnights + (1 / held_out.fortnights if held_out else 0)
        variance += (self._slope * sample.fortnight_sd) ** 2 * per_fortnight
        variance += 4 * self.share * (1 - self.share) * priors.MODEL_SD_OF_SHARE**2
        if held_out:
            per_call = sample.design_effect / held_out.calls + 0.5 / held_out.fitted_calls
            variance += self.part @ (self.chance * (1 - self.chance)) * per_call
        else:
            variance += self._variance_of_demand(self.chance)
        return float(variance)

    def gain_variance(self, before: Self) -> float:
        sample = self.sample
        gain = self.share - before.share
        minutes, calls, limits = self._trips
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
            # Each call that a busy unit makes late, or no longer does, is a rare event.
            relief = gain - (self._share_if_none_is_busy - before._share_if_none_is_busy)
            variance += abs(relief) / sample.calls
            # Where calls wait, many others get a unit on its way home, at a place that is unknown.
            fewer_wait = before._share_waiting - self._share_waiting
            variance += (priors.ON_THE_ROAD_SD_OF_RATIO * fewer_wait) ** 2
            if requests.busy_is_inferred:
                variance += (priors.INFERRED_RELIEF_SD_OF_RATIO * relief) ** 2
        return float(variance)

    def unfitted_gain_variance(self, before: Self) -> float:
        """Return the variance of a gain where no log tells how quick each part of the town is."""
        sites = max(self.posts.max(initial=0), before.posts.max(initial=0)) + 1
        slopes = self._slopes_by_site(sites) - before._slopes_by_site(sites)
        change = self.chance - before.chance
        gained = self.part @ np.maximum(change, 0)
        lost = self.part @ np.maximum(-change, 0)
        of_sites = priors.UNKNOWN_SITE_SD**2 * (slopes**2).sum()
        return float(of_sites + priors.UNKNOWN_GAIN_SD_OF_RATIO**2 * (gained**2 + lost**2))

    def _slopes_by_site(self, sites: int) -> Array:
        """Return (sites,) the share lost for each unit of log time by which a site is slower."""
        site = self.arrivals.trips.site
        return np.bincount(site[site >= 0], self._slopes_by_trip[site >= 0], sites)

    @cached_property
    def _slopes_by_trip(self) -> Array:
        minutes, calls, limits = self._trips
        if_quicker = self.distribution.chance(minutes * np.exp(-_STEP), limits)
        if_slower = self.distribution.chance(minutes * np.exp(_STEP), limits)
        return calls * (if_quicker - if_slower) / (2 * _STEP)

    @cached_property
    def _trips(self) -> tuple[Array, Array, Array]:
        """(trips,) the map minutes, the share of all calls, and the standard of each first trip."""
        trips = self.arrivals.trips
        limits = np.broadcast_to(limit_at(self.limit, trips.district), trips.district.shape)
        return trips.minutes, self.part[trips.district] * trips.chance, limits

    @cached_property
    def _slope(self) -> float:
        """The share that is lost for each unit of log time by which all trips are slower."""
        longer = self.arrivals.share(self.weight, self.limit * np.exp(_STEP))
        shorter = self.arrivals.share(self.weight, self.limit * np.exp(-_STEP))
        return (longer - shorter) / (2 * _STEP)

    @property
    def _share_waiting(self) -> float:
        waiting = self.arrivals.waiting
        return float(self.part[waiting.district] @ waiting.chance)

    @property
    def _share_if_none_is_busy(self) -> float:
        return float(self.part @ self.forecast.chance(self.arrivals.nearest_minutes, self.limit))

    def _variance_of_demand(self, by_district: Array) -> float:
        """Return the variance of a weighted mean from where the calls happened to fall."""
        if not self.forecast.sampled_demand:
            return 0
        return float(self.part @ (by_district - self.part @ by_district) ** 2 / self.weight.sum())

    def _variance_of_new_sites(self, before: Self) -> float:
        """Return the variance from new sites' being quicker or slower than they seem."""
        trips = self.arrivals.trips
        new = (trips.site >= 0) & ~np.isin(trips.site, before.posts)
        # A site that takes a station's very place is no less known than that was.
        minutes_before = before.arrivals.order.minutes[trips.district[new]]
        is_elsewhere = ~np.isclose(trips.minutes[new, None], minutes_before).any(axis=1)
        slopes = self._slopes_by_trip[new] * is_elsewhere
        by_site = np.bincount(trips.site[new], slopes) * self.forecast.new_site_sd
        return float((by_site**2).sum())


class WholeForce(Attainment):
    def __init__(
        self, response: EffectiveResponseForce, weight: Array, chance: Array | None = None
    ) -> None:
        """`chance` is given where `weight` is of single calls, and not of the districts."""
        self.response = response
        self.distribution = response.forecast.distribution
        self.weight = weight
        self.chance = response.chance() if chance is None else chance
        self.posts = response.units.site

    def share_under(self, distribution: TimeDistribution) -> float:
        return float(self.weight @ self.response.chance(distribution) / self.weight.sum())

    def calls(self, held_out: HeldOut | None) -> float:
        forecast = self.response.forecast
        types = self.response.force.needs or [""]
        samples = [forecast.by_type.get(name, forecast).distribution.sample for name in types]
        return _with_held_out(min(sample.calls for sample in samples if sample), held_out)

    def share_variance(self, held_out: HeldOut | None) -> float:
        per_call = 1 / self.calls(held_out) + 4 * priors.FORCE_SD_OF_SHARE**2
        return self.share * (1 - self.share) * per_call

    def gain_variance(self, before: Self) -> float:
        gain = self.share - before.share
        # A gain is the few calls that were late, and no longer are.
        of_rare_calls = abs(gain) / min(self.sample.calls, self.weight.sum()) / 4
        return float((priors.FORCE_GAIN_SD_OF_RATIO * gain) ** 2 + of_rare_calls)
