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

STATIONS = 12  # a dispatch order need hold the units of no more for this
_ROUNDS = 30
_BUSIEST = 0.995


@dataclass(frozen=True)
class Queue:
    """Erlang's queue, of a whole fleet."""

    busy_share: float  # of each unit's time
    all_busy: float  # the chance
    corrections: Array  # Larson's Q, by rank


@cache
def queue(units: int, load: float, lost: bool) -> Queue:
    """Return the queue of so many units, under a load in Erlangs."""
    if not load:
        return Queue(0, 0, np.ones(units))
    count = np.arange(units + 1)
    log_odds = count * np.log(load) - gammaln(count + 1)
    if not lost:  # one that grows without end counts as nearly always full
        log_odds[-1] -= np.log(max(1 - load / units, 1 - _BUSIEST))
    chance_of_count = np.exp(log_odds - logsumexp(log_odds))
    busy_share = float(count @ chance_of_count / units)
    # The chance that the first units picked at random are all busy, by the number that are.
    all_busy_so_far = np.ones(units + 1)
    corrections = np.ones(units)
    for rank in range(units):
        next_busy = np.maximum(count - rank, 0) / (units - rank)
        exact = chance_of_count @ (all_busy_so_far * (1 - next_busy))
        if_independent = busy_share**rank * (1 - busy_share)
        corrections[rank] = exact / max(if_independent, 1e-300)
        all_busy_so_far = all_busy_so_far * next_busy
    return Queue(busy_share, float(chance_of_count[-1]), corrections)


def chance_of_being_sent(
    order: DispatchOrder, load: Array, out_of_service: float, lost: bool
) -> Array:
    """Return (districts, ranks) the chance that this unit is sent at once.

    A call that finds every free unit out of service is left out, as if it were late.

    Args:
        order: the units of each district.
        load: (districts,) how many units its calls keep busy on average.
        out_of_service: the chance of that, for a unit that has no call.
        lost: whether a call that finds all units busy is lost, and does not wait.
    """
    units = len(order.posts)
    districts, depth = order.unit.shape
    if not units:
        return np.zeros((districts, depth))
    load = load * (order.unit[:, 0] >= 0)
    fleet = queue(units, round(float(load.sum()), 9), lost)
    any_free = 1 - fleet.all_busy
    waiting_work = 0 if lost else fleet.all_busy * fleet.busy_share
    # These districts list every unit, so all their calls that find one free are answered at once.
    lists_all = (order.unit[:, -1] >= 0) & (depth == units) & (not out_of_service)
    busy = np.full(units, fleet.busy_share)
    for _ in range(_ROUNDS):
        passed_over = np.append(busy + (1 - busy) * out_of_service, 1)[order.unit]
        sent = fleet.corrections[:depth] * (1 - passed_over)
        sent[:, 1:] *= np.cumprod(passed_over, axis=1)[:, :-1]
        answered = sent.sum(axis=1)
        to_any_free = any_free / np.maximum(answered, 1e-300)
        sent *= np.where(lists_all | (answered > any_free), to_any_free, 1)[:, None]
        work = np.bincount(order.unit.ravel() + 1, (sent * load[:, None]).ravel(), units + 1)[1:]
        odds = work / (1 - busy)
        next_busy = (odds + waiting_work) / (1 + odds)
        next_busy = next_busy * fleet.busy_share / max(next_busy.mean(), 1e-300)
        next_busy = np.minimum(next_busy, _BUSIEST)
        if np.abs(next_busy - busy).max() < 1e-4:
            break
        busy = next_busy
    return sent
