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

    at_once: Array  # (districts, ranks) the chance that this unit is sent at once
    later: Array  # (districts, ranks) that all are busy, and that this one comes after a wait
    waits: Array  # (100,) equally likely minutes of such a wait; empty if no call waits
    calls_per_day: Array  # (units,)
    busy_share: Array  # (units,) of the time: the unit hour utilisation


class _Requests(NamedTuple):
    """Every array is (requests,), in order of time."""

    start: Array  # minutes
    busy: Array  # minutes
    district: Array
    watched: Array
    days: float


class _Absence(NamedTuple):
    """A unit is away for request number n if draws[n + its shift] is below its threshold."""

    draws: Array  # (requests + _SHIFTS,) from 0 to 255
    shift: Array  # (units,)
    threshold: Array  # (units,)


class _Played(NamedTuple):
    unit: Array  # (requests,) which takes each, or -1
    begun: Array  # (requests,) the minute at which it does


def dispatch(ranking: Ranking, crews: Crews) -> Dispatched:
    """Play the requests, and then ask what a call from each district would have met."""
    units, away = len(ranking.posts), crews.away_at(ranking.posts)
    requests = _repeated(crews, _ENOUGH_REQUESTS if away.any() else 1)
    absence = _Absence(_draws(len(requests.start)), _shifts(ranking.posts), 256 * away - 0.5)
    played = _play(ranking, requests, absence, crews.lost)
    at_once = _first_free(ranking.unit, *_states(requests, played, absence))
    waited = played.begun > requests.start
    waits = (played.begun - requests.start)[waited]
    busy_minutes = np.bincount(played.unit + 1, requests.busy, units + 1)[1:]
    return Dispatched(
        at_once,
        _after_waiting(ranking, at_once, played.unit[waited]),
        np.quantile(waits, _WAIT_LEVELS) if len(waits) else waits,
        np.bincount(played.unit + 1, minlength=units + 1)[1:] / requests.days,
        np.minimum(busy_minutes / (requests.days * 1440), 1),
    )


def _repeated(crews: Crews, least: int) -> _Requests:
    """Return the requests, one lap after another until there are so many."""
    laps = -(-least // len(crews.start))
    lap_minutes = np.ptp(crews.start) + crews.days * 1440 / len(crews.start)
    start = (crews.start + lap_minutes * np.arange(laps)[:, None]).ravel()
    busy, district, watched = (
        np.tile(values, laps) for values in (crews.busy, crews.district, crews.watched)
    )
    return _Requests(start, busy, district, watched, crews.days * laps)


def _states(requests: _Requests, played: _Played, absence: _Absence) -> tuple[Array, Array]:
    """Return which units are out on a call, and which are away, as urgent calls come in.

    Both are (units + 1, moments). The last row stands for no unit, and is always True.
    """
    units, moments = len(absence.shift), np.flatnonzero(requests.watched)
    moments = moments[np.linspace(0, len(moments) - 1, min(len(moments), _MOMENTS)).astype(int)]
    out, away = np.ones((2, units + 1, len(moments)), dtype=bool)
    order = np.argsort(played.unit, kind="stable")
    by_unit = np.split(order, np.searchsorted(played.unit[order], np.arange(units)))[1:]
    for unit, taken in enumerate(by_unit):
        cleared = np.append(-np.inf, played.begun[taken] + requests.busy[taken])
        out[unit] = cleared[np.searchsorted(taken, moments)] > requests.start[moments]
        away[unit] = absence.draws[moments + absence.shift[unit]] < absence.threshold[unit]
    return out, away


def _after_waiting(ranking: Ranking, at_once: Array, takers: Array) -> Array:
    """Return `Dispatched.later`: each unit takes a waiting call as often as it did in the play."""
    if not len(takers):
        return np.zeros_like(at_once)
    taken = np.append(np.bincount(takers, minlength=len(ranking.posts)) + 1e-9, 0)[ranking.unit]
    all_busy = np.maximum(1 - at_once.sum(axis=1), 0)
    return taken * (all_busy / np.maximum(taken.sum(axis=1), 1e-300))[:, None]


@cache
def _draws(requests: int) -> Array:
    return np.random.default_rng(1).integers(256, size=requests + _SHIFTS, dtype=np.uint8)


def _shifts(posts: Array) -> Array:
    """Return where in the draws each unit reads: by its site, and its number at that site."""
    number = np.arange(len(posts)) - np.searchsorted(posts, posts)
    return (posts.astype(np.int64) * 7919 + number * 104_729) % _SHIFTS


def _play(ranking: Ranking, requests: _Requests, absence: _Absence, lost: bool) -> _Played:
    """Send the nearest unit that is free and not away to each request in turn."""
    called, district = np.unique(requests.district, return_inverse=True)
    choices = [[unit for unit in row if unit >= 0] for row in ranking.unit[called].tolist()]
    draws, shifts, thresholds = (
        absence.draws.tobytes(),
        absence.shift.tolist(),
        absence.threshold.tolist(),
    )
    free_from = [-np.inf] * len(shifts)
    sent, begun = [], []
    for number, (now, length, where) in enumerate(
        zip(requests.start.tolist(), requests.busy.tolist(), district.tolist(), strict=True)
    ):
        recalled = -1  # if every free unit is away, the nearest of them goes after all
        for unit in choices[where]:
            if free_from[unit] <= now:
                if draws[number + shifts[unit]] >= thresholds[unit]:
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
    return _Played(np.array(sent), np.array(begun))


def _first_free(ranked: Array, out: Array, away: Array) -> Array:
    """Return at what share of the moments each district's unit of each rank would be sent.

    `ranked` is (districts, ranks), and the others are as `_states` gives them. The moments are
    packed into bits, so that every district can be asked at every one of them.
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
