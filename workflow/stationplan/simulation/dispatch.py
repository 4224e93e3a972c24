"""Dispatch, call by call: the nearest free unit of its type goes (see docs/statistics.md).

Every plan meets the same calls, and a unit at the same place is out of service at the same moments.
So two plans differ by what they are, and not by their luck.

A unit that is out of service can still be recalled, and then takes at least the district's
`recall_minutes`. Those are the same in every plan, and the quickest unit goes. So one more unit
never makes a call slower by being ready in place of a nearer one.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from stationplan.arrays import Array
from stationplan.calls.periods import PERIOD_NAMES
from stationplan.simulation.dispatch_order import DispatchOrder
from stationplan.simulation.requests import RequestStream
from stationplan.simulation.unavailability import Unavailability
from stationplan.simulation.units import Units, on_duty, stretch_of, stretch_starts

ENOUGH_REQUESTS = 50_000  # a shorter log is played again, with units out of service at other times
_MOMENTS = 32_768  # at which each district is asked who would come
_OFFSETS = 1_000_003
_WAIT_LEVELS = (np.arange(100) + 0.5) / 100


@dataclass(frozen=True)
class Dispatched:
    """Who comes. What `at_once`, `recalled` and `later` leave of 1 is lost, or has no route."""

    at_once: Array  # (districts, ranks) the chance that this unit is sent at once
    recalled: Array  # (districts,) that one out of service is, and takes `recall_minutes`
    recall_minutes: Array  # (districts,)
    later: Array  # (districts, ranks) that all are busy, and that this one comes after a wait
    wait_minutes: Array  # (100,) equally likely lengths of such a wait; empty if no call waits
    calls_per_day: Array  # (units,)
    busy_share: Array  # (units,) of its hours: the unit hour utilisation
    tie_minutes: float = 0  # as in Unavailability


class _RunCard(NamedTuple):
    """The units of one type that may go to a district in one stretch of the day, nearest first."""

    near: list[int]  # those that are no slower than a recalled unit
    every: list[int]


class Replay:
    """The requests, played once against a plan."""

    def __init__(
        self, order: DispatchOrder, requests: RequestStream, out_of_service: Array | None = None
    ) -> None:
        """`out_of_service` is (units,) each one's chance of that, if not the one of its site."""
        unavailability = requests.unavailability
        if out_of_service is None:
            out_of_service = unavailability.at(order.posts)
        self.order = order
        self.requests = requests.repeated(ENOUGH_REQUESTS if out_of_service.any() else 1)
        self.tie_minutes = unavailability.tie_minutes

        # A unit is out of service for request number n if draws[n + its offset] is below its
        # threshold in that request's period.
        self.draws = _draws(len(self.requests.start), requests.seed)
        self.offset = _offsets(order.posts, unavailability)
        self.threshold = _thresholds(out_of_service, unavailability)

        self.recall_minutes = np.resize(unavailability.recall_minutes, len(order.unit))
        self.near = order.minutes <= self.recall_minutes[:, None] + 1e-9  # (districts, ranks)
        if not len(unavailability.recall_minutes) and not out_of_service.any():
            self.near = order.unit >= 0  # no unit is ever recalled

        shift = Units.at(order.posts).shift if order.shift is None else order.shift
        starts = stretch_starts(shift)
        self.duty_hours = shift[:, 1]
        self.on_duty = on_duty(shift, starts + 1e-9)  # (stretches, units)
        self.stretch = stretch_of(self.requests.hour, starts)

        self.unit_sent, self.sent_at = self._play()

    def dispatched(self, period: int | None = None) -> Dispatched:
        """Return what a call from each district would have met: at any hour, or in one period."""
        requests = self.requests
        moments = self._moments(period)
        at_once, recalled = _first_free(self.order.unit, self.near, *self._states(moments))
        staffed = np.mean(self.on_duty[self.stretch[moments]].any(axis=1))
        all_busy = np.maximum(staffed - at_once.sum(axis=1) - recalled, 0)
        waited = self.sent_at > requests.start
        waits = (self.sent_at - requests.start)[waited]
        size = len(self.order.posts) + 1
        jobs = np.bincount(self.unit_sent + 1, minlength=size)[1:]
        busy_minutes = np.bincount(self.unit_sent + 1, requests.busy_minutes, size)[1:]
        return Dispatched(
            at_once=at_once,
            recalled=recalled,
            recall_minutes=self.recall_minutes,
            later=all_busy[:, None] * self._takers(self.unit_sent[waited]),
            wait_minutes=np.quantile(waits, _WAIT_LEVELS) if len(waits) else waits,
            calls_per_day=jobs / requests.days,
            busy_share=np.minimum(busy_minutes / (requests.days * 60 * self.duty_hours), 1),
            tie_minutes=self.tie_minutes,
        )

    def ready(self) -> Array:
        """Return (units + 1, moments) which could go, as urgent calls come. The last never can."""
        engaged, out_of_service = self._states(self._moments())
        return ~engaged & ~out_of_service

    def _moments(self, period: int | None = None) -> Array:
        """Return evenly spaced requests that open an urgent call, in a period if it has any."""
        requests = self.requests
        in_period = requests.opens_urgent & (period is None or requests.period == period)
        moments = np.flatnonzero(in_period if in_period.any() else requests.opens_urgent)
        spaced = np.linspace(0, len(moments) - 1, min(len(moments), _MOMENTS))
        return moments[spaced.astype(int)]

    def _run_cards(self) -> tuple[list[_RunCard], Array]:
        """Return the run cards, and (requests,) which each takes."""
        types, wanted_type = np.unique(self.requests.unit_type, return_inverse=True)
        shape = (len(types), len(self.on_duty), len(self.order.unit))
        keys = np.ravel_multi_index((wanted_type, self.stretch, self.requests.district), shape)
        cards, card = np.unique(keys, return_inverse=True)
        card_type, card_stretch, card_district = np.unravel_index(cards, shape)

        own_type = np.full(len(self.offset), "") if self.order.type is None else self.order.type
        suits = (types[:, None] == own_type) | (types[:, None] == "") | (own_type == "")
        # (types, stretches, units + 1); the last stands for no unit
        able = np.pad(suits[:, None] & self.on_duty, ((0, 0), (0, 0), (0, 1)))
        units = self.order.unit[card_district]
        may_go = able[card_type[:, None], card_stretch[:, None], units]
        units = np.take_along_axis(units, np.argsort(~may_go, axis=1, kind="stable"), axis=1)
        near_counts = (self.near[card_district] & may_go).sum(axis=1)
        rows = zip(units.tolist(), near_counts.tolist(), may_go.sum(axis=1).tolist(), strict=True)
        return [_RunCard(row[:near], row[:count]) for row, near, count in rows], card

    def _play(self) -> tuple[Array, Array]:
        """Return (requests,) the unit that takes each, or -1, and the minute at which it does."""
        requests = self.requests
        run_cards, card = self._run_cards()
        # Plain lists and bytes, since numpy is slow at one number at a time.
        draws = self.draws.tobytes()
        offsets = self.offset.tolist()
        thresholds_by_period = self.threshold.tolist()
        columns = (requests.start, requests.busy_minutes, card, requests.period)
        rows = zip(*(column.tolist() for column in columns), strict=True)
        free_from = [-np.inf] * len(offsets)
        unit_sent = []
        sent_at = []
        for number, (now, busy_minutes, card_number, period) in enumerate(rows):
            near, every = run_cards[card_number]
            thresholds = thresholds_by_period[period]
            for unit in near:
                if free_from[unit] <= now and draws[number + offsets[unit]] >= thresholds[unit]:
                    break
            else:
                unit, now = _when_none_is_ready(every, free_from, now, requests.lost)
            if unit >= 0:
                free_from[unit] = now + busy_minutes
            unit_sent.append(unit)
            sent_at.append(now)
        return np.array(unit_sent), np.array(sent_at)

    def _states(self, moments: Array) -> tuple[Array, Array]:
        """Return which units are busy or off duty, and which out of service, at these requests.

        Both are (units + 1, moments). The last row stands for no unit, and is always True.
        """
        requests = self.requests
        units = len(self.offset)
        engaged, out_of_service = np.ones((2, units + 1, len(moments)), dtype=bool)
        by_unit = np.argsort(self.unit_sent, kind="stable")
        first_jobs = np.searchsorted(self.unit_sent[by_unit], np.arange(units))
        period = requests.period[moments]
        for unit, jobs in enumerate(np.split(by_unit, first_jobs)[1:]):
            cleared = np.append(-np.inf, self.sent_at[jobs] + requests.busy_minutes[jobs])
            engaged[unit] = cleared[np.searchsorted(jobs, moments)] > requests.start[moments]
            engaged[unit] |= ~self.on_duty[self.stretch[moments], unit]
            draws = self.draws[moments + self.offset[unit]]
            out_of_service[unit] = draws < self.threshold[period, unit]
        return engaged, out_of_service

    def _takers(self, took_waiting: Array) -> Array:
        """Return (districts, ranks) each unit's chance of taking a call that has waited."""
        if not len(took_waiting):
            return np.zeros(self.order.unit.shape)
        counts = np.bincount(took_waiting, minlength=len(self.offset)) + 1e-9
        taken = np.append(counts, 0)[self.order.unit]
        return taken / np.maximum(taken.sum(axis=1, keepdims=True), 1e-300)


def _when_none_is_ready(
    units: list[int], free_from: list[float], now: float, lost: bool
) -> tuple[int, float]:
    """Return who goes, and when: the nearest that has no call, or else the first to be free."""
    for unit in units:
        if free_from[unit] <= now:
            return unit, now
    if lost or not units:
        return -1, now
    unit = min(units, key=free_from.__getitem__)
    return unit, free_from[unit]


@cache
def _draws(requests: int, seed: int) -> Array:
    return np.random.default_rng(seed).integers(256, size=requests + _OFFSETS, dtype=np.uint8)


def _thresholds(out_of_service: Array, unavailability: Unavailability) -> Array:
    """Return (periods + 1, units). The last row is for a period that is not known."""
    factors = np.ones(len(PERIOD_NAMES) + 1)
    factors[: len(unavailability.by_period)] = unavailability.by_period
    return 256 * factors[:, None] * out_of_service - 0.5


def _offsets(posts: Array, unavailability: Unavailability) -> Array:
    """Return where in the draws each unit reads: by its home, and its turn among those of it."""
    home = home_m = posts
    if len(unavailability.home):
        home = unavailability.home[posts]
        home_m = unavailability.home_m[posts]
    by_home = np.lexsort((home_m, home))
    turn = np.empty(len(posts), dtype=np.int64)
    turn[by_home] = np.arange(len(posts)) - np.searchsorted(home[by_home], home[by_home])
    return (home.astype(np.int64) * 7919 + turn * 104_729) % _OFFSETS


def _first_free(
    ranked: Array, near: Array, engaged: Array, out_of_service: Array
) -> tuple[Array, Array]:
    """Return `at_once` and `recalled` of Dispatched, as shares of the moments.

    The moments are packed into bits, so that every district can be asked at every one of them.
    """
    moments = engaged.shape[1]
    ready = _bits(~engaged & ~out_of_service)
    free = _bits(~engaged)
    every_moment = _bits(np.ones((1, moments), dtype=bool))
    if_ready, if_none_is = np.zeros((2, *ranked.shape))
    turns = ((if_ready, ready, np.where(near, ranked, -1)), (if_none_is, free, ranked))
    for districts in np.array_split(np.arange(len(ranked)), len(ranked) // 500 + 1):
        unanswered = np.repeat(every_moment, len(districts), axis=0)
        for count, able, units in turns:
            for rank in np.flatnonzero((units[districts] >= 0).any(axis=0)):
                going = unanswered & able[units[districts, rank]]
                count[districts, rank] = np.bitwise_count(going).sum(axis=1)
                unanswered ^= going
                still_asking = unanswered.any(axis=1)
                districts = districts[still_asking]
                unanswered = unanswered[still_asking]
                if not len(districts):
                    break
    if_ready /= moments
    if_none_is /= moments
    return if_ready + if_none_is * ~near, (if_none_is * near).sum(axis=1)


def _bits(flags: Array) -> Array:
    padded = np.pad(flags, ((0, 0), (0, -flags.shape[1] % 64)))
    return np.packbits(padded, axis=1).view(np.uint64)
