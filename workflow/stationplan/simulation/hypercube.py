"""Estimates which unit is sent without a simulation, which makes a search among plans quick.

This is the approximate hypercube model of Larson (1975) and Jarvis (1985). Units are first assumed
to be busy independently, each for its own share of the time. Correction factors from a queueing
model then allow for several units being busy together more often than that.

A *rank* is a unit's place in a district's list of units, which has the nearest unit first.

The *load*, in Erlangs, is the mean number of units that the calls would keep busy. A unit is
*passed over* if it cannot be sent, because it is busy or out of service.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import gammaln, logsumexp

from stationplan.arrays import Array
from stationplan.simulation.dispatch_order import DispatchOrder

STATIONS = 12  # this estimate needs only the units of each district's nearest 12 stations
_ROUNDS = 30  # the most iterations in which the busy shares may settle
_BUSIEST = 0.995  # the cap on a unit's busy share


@dataclass(frozen=True)
class Queue:
    """The steady state of Erlang's queueing model for a whole fleet."""

    busy_share: float  # the share of the time that a unit is busy
    all_busy: float  # the chance that every unit is busy
    corrections: Array  # (units,) Larson's correction factor Q for each rank


@cache
def queue(units: int, load: float, lost: bool) -> Queue:
    """Return the steady state of a fleet of `units` under a `load` in Erlangs.

    With `lost`, a call that finds all units busy is lost (Erlang B). Otherwise it waits (Erlang C).
    """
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
    """Return the chance that the unit of each rank is sent without a wait.

    The shape is (districts, ranks). A call that finds every free unit out of service is left out,
    as if it were late.

    Args:
        order: Each district's units, nearest first.
        load: (districts,) how many units each district's calls keep busy on average, in Erlangs.
        out_of_service: The chance that a unit without a job is out of service.
        lost: Whether a call that finds all units busy is lost, instead of waiting.
    """
    units = len(order.posts)
    districts, depth = order.unit.shape
    if not units:
        return np.zeros((districts, depth))
    # The calls of a district that no unit can reach keep no unit busy.
    load = load * (order.unit[:, 0] >= 0)
    fleet = queue(units, round(float(load.sum()), 9), lost)
    any_free = 1 - fleet.all_busy
    waiting_work = 0 if lost else fleet.all_busy * fleet.busy_share
    # These districts list every unit, so all their calls that find one free are answered at once.
    lists_all = (order.unit[:, -1] >= 0) & (depth == units) & (not out_of_service)
    # Who is sent depends on how busy each unit is, and the reverse. So iterate until both agree.
    busy = np.full(units, fleet.busy_share)
    for _ in range(_ROUNDS):
        # A unit is sent if it is available and all the nearer units are passed over.
        passed_over = np.append(busy + (1 - busy) * out_of_service, 1)[order.unit]
        sent = fleet.corrections[:depth] * (1 - passed_over)
        sent[:, 1:] *= np.cumprod(passed_over, axis=1)[:, :-1]
        # A district's chances may add up to no more than the chance that any unit is free.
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
