"""Dispatch, call by call: the nearest free unit goes.

Every plan meets the same calls, and a unit at the same site is away at the same moments. So two
plans differ by what they are, and not by their luck.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from stationplan.arrays import Array
from stationplan.response.crews import Crews
from stationplan.response.ranking import Ranking

_ENOUGH_REQUESTS = 100_000  # a shorter log is played again, with crews away at other moments
_MOMENTS = 32_768  # at which each district is asked who would come
_SHIFTS = 1_000_003
_WAIT_LEVELS = (np.arange(100) + 0.5) / 100


@dataclass(frozen=True)
class Dispatched:
    """Who comes. What `at_once` and `later` leave of 1 is lost, or has no route."""

    at_once: Array  # by district and rank: the chance that this unit is sent at once
    later: Array  # the chance that all are busy, and that this one comes after a wait
    waits: Array  # equally likely minutes of such a wait
    calls_per_day: Array  # by unit
    busy_share: Array


class _Absence(NamedTuple):
    """A unit is away for request number n if draws[n + its shift] is below its own figure."""

    draws: Array
    shift: Array
    below: Array


def dispatch(ranking: Ranking, crews: Crews) -> Dispatched:
    units = len(ranking.posts)
    rounds = -(-_ENOUGH_REQUESTS // len(crews.start)) if crews.away_at(ranking.posts).any() else 1
    lap = np.ptp(crews.start) + crews.days * 1440 / len(crews.start)
    start = (crews.start + lap * np.arange(rounds)[:, None]).ravel()
    busy, district, watched = (
        np.tile(values, rounds) for values in (crews.busy, crews.district, crews.watched)
    )
    absence = _Absence(
        _draws(len(start)), _shifts(ranking.posts), 256 * crews.away_at(ranking.posts) - 0.5
    )
    sent, begun = _play(ranking, start, busy, district, absence, crews.lost)

    moments = np.flatnonzero(watched)
    moments = moments[np.linspace(0, len(moments) - 1, min(len(moments), _MOMENTS)).astype(int)]
    out, away = np.ones((2, units + 1, len(moments)), dtype=bool)  # the last row is for no unit
    order = np.argsort(sent, kind="stable")
    for unit, its_requests in enumerate(
        np.split(order, np.searchsorted(sent[order], np.arange(units)))[1:]
    ):
        free_from = np.append(-np.inf, begun[its_requests] + busy[its_requests])[
            np.searchsorted(its_requests, moments)
        ]
        out[unit] = free_from > start[moments]
        away[unit] = absence.draws[moments + absence.shift[unit]] < absence.below[unit]
    at_once = _first_free(ranking.unit, out, away)

    waited = begun > start
    later = np.zeros_like(at_once)
    if not crews.lost and waited.any():
        later = np.append(np.bincount(sent[waited], minlength=units) + 1e-9, 0)[ranking.unit]
        all_busy = np.maximum(1 - at_once.sum(axis=1), 0)
        later *= (all_busy / np.maximum(later.sum(axis=1), 1e-300))[:, None]
    days = crews.days * rounds
    return Dispatched(
        at_once,
        later,
        np.quantile((begun - start)[waited], _WAIT_LEVELS) if waited.any() else np.empty(0),
        np.bincount(sent + 1, minlength=units + 1)[1:] / days,
        np.minimum(np.bincount(sent + 1, busy, units + 1)[1:] / (days * 1440), 1),
    )


@cache
def _draws(requests: int) -> Array:
    return np.random.default_rng(1).integers(256, size=requests + _SHIFTS, dtype=np.uint8)


def _shifts(posts: Array) -> Array:
    """Return where in the draws each unit reads: by its site, and its number at that site."""
    number = np.arange(len(posts)) - np.searchsorted(posts, posts)
    return (posts.astype(np.int64) * 7919 + number * 104_729) % _SHIFTS


def _play(
    ranking: Ranking,
    start: Array,
    busy: Array,
    district: Array,
    absence: _Absence,
    lost: bool,
) -> tuple[Array, Array]:
    """Return the unit that takes each request, or -1, and when it sets out."""
    called, district = np.unique(district, return_inverse=True)
    choices = [[unit for unit in row if unit >= 0] for row in ranking.unit[called].tolist()]
    draws, shifts, below = absence.draws.tobytes(), absence.shift.tolist(), absence.below.tolist()
    free_from = [-np.inf] * len(shifts)
    sent, begun = [], []
    for number, (now, length, where) in enumerate(
        zip(start.tolist(), busy.tolist(), district.tolist(), strict=True)
    ):
        recalled = -1  # if every free unit is away, the nearest of them goes after all
        for unit in choices[where]:
            if free_from[unit] <= now:
                if draws[number + shifts[unit]] >= below[unit]:
                    break
                if recalled < 0:
                    recalled = unit
        else:
            unit = recalled
            if unit < 0 and choices[where] and not lost:
                unit = min(choices[where], key=free_from.__getitem__)
                now = free_from[unit]
        if unit >= 0:
            free_from[unit] = now + length
        sent.append(unit)
        begun.append(now)
    return np.array(sent), np.array(begun)


def _first_free(ranked: Array, out: Array, away: Array) -> Array:
    """Return at what share of the moments each district's unit of each rank would be sent.

    The moments are bits, so that every district can be asked at every one of them.
    """

    def bits(flags: Array) -> Array:
        padded = np.pad(flags, ((0, 0), (0, -flags.shape[1] % 64)))
        return np.packbits(padded, axis=1).view(np.uint64)

    ready, free, every = bits(~out & ~away), bits(~out), bits(np.ones((1, out.shape[1]), bool))
    counts = np.zeros(ranked.shape)
    for rows in np.array_split(np.arange(len(ranked)), len(ranked) // 500 + 1):
        unanswered = np.repeat(every, len(rows), axis=0)
        for able in (ready, free):
            for rank in range(ranked.shape[1]):
                going = unanswered & able[ranked[rows, rank]]
                counts[rows, rank] += np.bitwise_count(going).sum(axis=1)
                unanswered ^= going
                left = unanswered.any(axis=1)
                rows, unanswered = rows[left], unanswered[left]
                if not len(rows):
                    break
    return counts / out.shape[1]
