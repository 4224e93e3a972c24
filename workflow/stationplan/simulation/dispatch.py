"""Dispatch, call by call: the nearest free unit of its type goes (see docs/statistics.md).

Every plan meets the same calls, and a unit at the same place is away at the same moments. So two
plans differ by what they are, and not by their luck.

A unit that is away can still be recalled, and then takes at least the district's `recall_minutes`.
Those are the same in every plan, and the quickest unit goes. So one more unit never makes a call
slower by being ready in place of a nearer one.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from stationplan.arrays import Array
from stationplan.estimation.periods import NAMES
from stationplan.simulation.dispatch_order import DispatchOrder
from stationplan.simulation.requests import RequestStream, Unavailability
from stationplan.simulation.units import Units, handovers, on_duty

ENOUGH_REQUESTS = 50_000  # a shorter log is played again, with crews away at other moments
_MOMENTS = 32_768  # at which each district is asked who would come
_OFFSETS = 1_000_003
_WAIT_LEVELS = (np.arange(100) + 0.5) / 100


@dataclass(frozen=True)
class Dispatched:
    """Who comes. What `at_once`, `recalled` and `later` leave of 1 is lost, or has no route."""

    at_once: Array  # (districts, ranks) the chance that this unit is sent at once
    recalled: Array  # (districts,) that a unit which is away is, and takes `recall_minutes`
    recall_minutes: Array  # (districts,)
    later: Array  # (districts, ranks) that all are busy, and that this one comes after a wait
    waits: Array  # (100,) equally likely minutes of such a wait; empty if no call waits
    calls_per_day: Array  # (units,)
    busy_share: Array  # (units,) of its hours: the unit hour utilisation
    tie_minutes: float = 0  # as in Absence


class _Requests(NamedTuple):
    """The arrays of Crews, one lap after another."""

    start: Array
    busy: Array
    district: Array
    watched: Array
    period: Array
    type: Array  # a position in `types`
    types: Array
    days: float


class Replay:
    """The requests, played once against a plan."""

    def __init__(
        self, ranking: DispatchOrder, crews: RequestStream, away: Array | None = None
    ) -> None:
        """`away` is (units,) each one's chance of being so, if not the crews' own for its site."""
        self.ranking = ranking
        absence = crews.absence
        away = absence.at(ranking.posts) if away is None else away
        self.requests = _repeated(crews, ENOUGH_REQUESTS if away.any() else 1)
        # A unit is away for request number n if draws[n + its offset] is below its threshold
        # in that request's period. The last row of thresholds is for a period that is not known.
        factors = np.append(absence.by_period, np.ones(len(NAMES) + 1))[: len(NAMES) + 1]
        self.draws = _draws(len(self.requests.start), crews.seed)
        self.threshold = 256 * factors[:, None] * away - 0.5
        self.tie_minutes = absence.tie_minutes
        self.offset = _offsets(ranking.posts, absence)
        self.recall_minutes = np.resize(absence.recall_minutes, len(ranking.unit))
        # (districts, ranks) the units that are no slower when they are ready than a recalled one
        self.near = ranking.minutes <= self.recall_minutes[:, None] + 1e-9
        shift = Units.at(ranking.posts).shift if ranking.shift is None else ranking.shift
        begins = handovers(shift)
        self.hours = shift[:, 1]
        self.on_duty = on_duty(shift, begins + 1e-9)  # (stretches, units)
        self.stretch = (np.searchsorted(begins, self.requests.start / 60 % 24, "right") - 1) % len(
            begins
        )
        self.sent, self.begun = self._play(crews.lost)

    def dispatched(self, period: int | None = None) -> Dispatched:
        """Return what a call from each district would have met: at any hour, or in one period."""
        requests = self.requests
        units = len(self.ranking.posts)
        moments = self._moments(period)
        at_once, recalled = _first_free(self.ranking.unit, self.near, *self._states(moments))
        waited = self.begun > requests.start
        waits = (self.begun - requests.start)[waited]
        busy_minutes = np.bincount(self.sent + 1, requests.busy, units + 1)[1:]
        staffed = np.mean(self.on_duty[self.stretch[moments]].any(axis=1))
        all_busy = np.maximum(staffed - at_once.sum(axis=1) - recalled, 0)
        return Dispatched(
            at_once,
            recalled,
            self.recall_minutes,
            all_busy[:, None] * self._takers(self.sent[waited]),
            np.quantile(waits, _WAIT_LEVELS) if len(waits) else waits,
            np.bincount(self.sent + 1, minlength=units + 1)[1:] / requests.days,
            np.minimum(busy_minutes / (requests.days * 60 * self.hours), 1),
            self.tie_minutes,
        )

    def ready(self) -> Array:
        """Return (units + 1, moments) which could go, as urgent calls come. The last never can."""
        out, away = self._states(self._moments())
        return ~out & ~away

    def _moments(self, period: int | None = None) -> Array:
        requests = self.requests
        asked = requests.watched & (period is None or requests.period == period)
        moments = np.flatnonzero(asked if asked.any() else requests.watched)
        return moments[np.linspace(0, len(moments) - 1, min(len(moments), _MOMENTS)).astype(int)]

    def _run_cards(self) -> tuple[list[tuple[list[int], list[int]]], Array]:
        """Return the run cards, and (requests,) which each takes.

        A card lists the units of a type that may go to a district in one stretch of the day, the
        nearest first: those that are `near`, and all.
        """
        requests = self.requests
        ranked = self.ranking.unit
        shape = len(requests.types), len(self.on_duty), len(ranked)
        keys = np.ravel_multi_index((requests.type, self.stretch, requests.district), shape)
        cards, card = np.unique(keys, return_inverse=True)
        wanted, stretch, district = np.unravel_index(cards, shape)
        has = np.full(len(self.offset), "") if self.ranking.type is None else self.ranking.type
        suits = (requests.types[:, None] == has) | (requests.types[:, None] == "") | (has == "")
        may = np.pad(suits[:, None] & self.on_duty, ((0, 0), (0, 0), (0, 1)))
        may = may[wanted[:, None], stretch[:, None], ranked[district]]
        listed = np.take_along_axis(ranked[district], np.argsort(~may, axis=1, kind="stable"), 1)
        ends = ((self.near[district] & may).sum(axis=1).tolist(), may.sum(axis=1).tolist())
        rows = zip(listed.tolist(), *ends, strict=True)
        return [(row[:near], row[:last]) for row, near, last in rows], card

    def _play(self, lost: bool) -> tuple[Array, Array]:
        """Return (requests,) the unit that takes each, or -1, and the minute at which it does."""
        requests = self.requests
        (run_cards, card) = self._run_cards()
        draws = self.draws.tobytes()
        offsets = self.offset.tolist()
        by_period = self.threshold.tolist()
        free_from = [-np.inf] * len(offsets)
        sent = []
        begun = []
        columns = (requests.start, requests.busy, card, requests.period)
        for number, (now, length, where, period) in enumerate(
            zip(*(column.tolist() for column in columns), strict=True)
        ):
            (near, everyone) = run_cards[where]
            thresholds = by_period[period]
            for unit in near:
                if free_from[unit] <= now and draws[number + offsets[unit]] >= thresholds[unit]:
                    break
            else:
                for unit in everyone:  # the nearest that is free, whether away or not
                    if free_from[unit] <= now:
                        break
                else:
                    unit = -1
                    if everyone and not lost:
                        unit = min(everyone, key=free_from.__getitem__)
                        now = free_from[unit]
            if unit >= 0:
                free_from[unit] = now + length
            sent.append(unit)
            begun.append(now)
        return np.array(sent), np.array(begun)

    def _states(self, moments: Array) -> tuple[Array, Array]:
        """Return which units are out or off duty, and which are away, as these requests come in.

        Both are (units + 1, moments). The last row stands for no unit, and is always True.
        """
        requests = self.requests
        units = len(self.offset)
        out, away = np.ones((2, units + 1, len(moments)), dtype=bool)
        order = np.argsort(self.sent, kind="stable")
        period = requests.period[moments]
        by_unit = np.split(order, np.searchsorted(self.sent[order], np.arange(units)))[1:]
        for unit, taken in enumerate(by_unit):
            cleared = np.append(-np.inf, self.begun[taken] + requests.busy[taken])
            out[unit] = cleared[np.searchsorted(taken, moments)] > requests.start[moments]
            out[unit] |= ~self.on_duty[self.stretch[moments], unit]
            away[unit] = self.draws[moments + self.offset[unit]] < self.threshold[period, unit]
        return out, away

    def _takers(self, took_waiting: Array) -> Array:
        """Return (districts, ranks) each unit's chance of taking a call that has waited."""
        if not len(took_waiting):
            return np.zeros(self.ranking.unit.shape)
        counts = np.bincount(took_waiting, minlength=len(self.offset)) + 1e-9
        taken = np.append(counts, 0)[self.ranking.unit]
        return taken / np.maximum(taken.sum(axis=1, keepdims=True), 1e-300)


def _repeated(crews: RequestStream, least: int) -> _Requests:
    """Return the requests, one lap after another until there are so many."""
    laps = -(-least // len(crews.start))
    lap_minutes = 1440 * (np.ptp(crews.start) // 1440 + 1)  # whole days, so that hours stay
    start = (crews.start + lap_minutes * np.arange(laps)[:, None]).ravel()
    busy, district, watched, period = (
        np.tile(values, laps)
        for values in (crews.busy, crews.district, crews.watched, crews.period)
    )
    types, of_type = np.unique(crews.type, return_inverse=True)
    return _Requests(
        start, busy, district, watched, period, np.tile(of_type, laps), types, crews.days * laps
    )


@cache
def _draws(requests: int, seed: int) -> Array:
    return np.random.default_rng(seed).integers(256, size=requests + _OFFSETS, dtype=np.uint8)


def _offsets(posts: Array, absence: Unavailability) -> Array:
    """Return where in the draws each unit reads: by its home, and its turn among those of it."""
    home, home_m = (
        (absence.home[posts], absence.home_m[posts]) if len(absence.home) else (posts,) * 2
    )
    order = np.lexsort((home_m, home))
    turn = np.empty(len(posts), dtype=np.int64)
    turn[order] = np.arange(len(posts)) - np.searchsorted(home[order], home[order])
    return (home.astype(np.int64) * 7919 + turn * 104_729) % _OFFSETS


def _first_free(ranked: Array, near: Array, out: Array, away: Array) -> tuple[Array, Array]:
    """Return `at_once` and `recalled` of Dispatched, as shares of the moments.

    The moments are packed into bits, so that every district can be asked at every one of them.
    """

    def bits(flags: Array) -> Array:
        padded = np.pad(flags, ((0, 0), (0, -flags.shape[1] % 64)))
        return np.packbits(padded, axis=1).view(np.uint64)

    ready = bits(~out & ~away)
    free = bits(~out)
    every = bits(np.ones((1, out.shape[1]), bool))
    counts = np.zeros((2, *ranked.shape))
    for rows in np.array_split(np.arange(len(ranked)), len(ranked) // 500 + 1):
        unanswered = np.repeat(every, len(rows), axis=0)
        for count, able, units in zip(
            counts, (ready, free), (np.where(near, ranked, -1), ranked), strict=True
        ):
            for rank in np.flatnonzero((units[rows] >= 0).any(axis=0)):
                going = unanswered & able[units[rows, rank]]
                count[rows, rank] = np.bitwise_count(going).sum(axis=1)
                unanswered ^= going
                left = unanswered.any(axis=1)
                rows = rows[left]
                unanswered = unanswered[left]
                if not len(rows):
                    break
    when_ready, when_none_is = counts / out.shape[1]
    return when_ready + when_none_is * ~near, (when_none_is * near).sum(axis=1)
