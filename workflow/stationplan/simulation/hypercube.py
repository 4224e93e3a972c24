"""A quick estimate of who is sent, after Larson (1975) and Jarvis (1985), for searching plans.

The units are taken to be busy independently, each with its own share, and then corrected by how
much likelier a queue makes it that several are busy together.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import gammaln, logsumexp

from stationplan.arrays import Array
from stationplan.simulation.dispatch_order import DispatchOrder

STATIONS = 12  # a ranking need hold the units of no more for this
_ROUNDS = 30
_BUSIEST = 0.995


@dataclass(frozen=True)
class Queue:
    """Erlang's queue, of a whole fleet."""

    busy: float  # each unit's share of the time
    all_busy: float
    corrections: Array  # by rank


@cache
def queue(units: int, load: float, lost: bool) -> Queue:
    if not load:
        return Queue(0, 0, np.ones(units))
    count = np.arange(units + 1)
    logs = count * np.log(load) - gammaln(count + 1)
    if not lost:  # one that grows without end counts as nearly always full
        logs[-1] -= np.log(max(1 - load / units, 1 - _BUSIEST))
    states = np.exp(logs - logsumexp(logs))
    busy = float(count @ states / units)
    # The chance that k units picked at random are busy and the next is free, by the number busy.
    all_so_far = np.ones(units + 1)
    corrections = np.ones(units)
    for rank in range(units):
        next_busy = np.maximum(count - rank, 0) / (units - rank)
        exact = states @ (all_so_far * (1 - next_busy))
        corrections[rank] = exact / max(busy**rank * (1 - busy), 1e-300)
        all_so_far = all_so_far * next_busy
    return Queue(busy, float(states[-1]), corrections)


def estimate(ranking: DispatchOrder, load: Array, away: float, lost: bool) -> Array:
    """Return, by district and rank, the chance that this unit is sent at once.

    `load` is how many units each district's calls keep busy on average. A call that finds every
    free unit away is left out, as if it were late.
    """
    units = len(ranking.posts)
    (districts, depth) = ranking.unit.shape
    if not units:
        return np.zeros((districts, depth))
    load = load * (ranking.unit[:, 0] >= 0)
    fleet = queue(units, round(float(load.sum()), 9), lost)
    # Where no unit is away, all calls that find one free are in the ranking.
    whole = (ranking.unit[:, -1] >= 0) & (depth == units) & (not away)
    busy = np.full(units, fleet.busy)
    for _ in range(_ROUNDS):
        out = np.append(busy + (1 - busy) * away, 1)[ranking.unit]
        passed = np.cumprod(out, axis=1)
        sent = fleet.corrections[:depth] * (1 - out)
        sent[:, 1:] *= passed[:, :-1]
        total = sent.sum(axis=1)
        most = 1 - fleet.all_busy
        sent *= np.where(whole | (total > most), most / np.maximum(total, 1e-300), 1)[:, None]
        work = np.bincount(ranking.unit.ravel() + 1, (sent * load[:, None]).ravel(), units + 1)[1:]
        odds = work / (1 - busy)
        found = (odds + (0 if lost else fleet.all_busy * fleet.busy)) / (1 + odds)
        found = np.minimum(found * fleet.busy / max(found.mean(), 1e-300), _BUSIEST)
        settled = np.abs(found - busy).max() < 1e-4
        busy = found
        if settled:
            break
    return sent
