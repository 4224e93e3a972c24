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
    # The chance that n units are busy is proportional to load^n / n!. If calls wait, the state with
    # all units busy also includes every length of the queue.
    busy_count = np.arange(units + 1)
    log_weights = busy_count * np.log(load) - gammaln(busy_count + 1)
    if not lost:  # an overloaded queue is treated as nearly always full
        log_weights[-1] -= np.log(max(1 - load / units, 1 - _BUSIEST))
    chance_of_count = np.exp(log_weights - logsumexp(log_weights))
    busy_share = float(busy_count @ chance_of_count / units)
    # For each number of busy units: the chance that the first `rank` units, picked at random, are
    # all busy.
    all_busy_so_far = np.ones(units + 1)
    corrections = np.ones(units)
    for rank in range(units):
        next_busy = np.maximum(busy_count - rank, 0) / (units - rank)
        # Q is the exact chance that the first `rank` units are busy and the next unit is free,
        # divided by that chance if the units were busy independently.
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
    busy_with_waiting_calls = 0 if lost else fleet.all_busy * fleet.busy_share
    # These districts list every unit, so their calls are answered at once whenever any unit is
    # free.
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
        rescaling = any_free / np.maximum(answered, 1e-300)
        sent *= np.where(lists_all | (answered > any_free), rescaling, 1)[:, None]
        # Update each unit's busy share from the work that it is sent to. Then rescale the shares,
        # so that their mean is the fleet's busy share in the queueing model.
        work = np.bincount(order.unit.ravel() + 1, (sent * load[:, None]).ravel(), units + 1)[1:]
        odds = work / (1 - busy)
        next_busy = (odds + busy_with_waiting_calls) / (1 + odds)
        next_busy = next_busy * fleet.busy_share / max(next_busy.mean(), 1e-300)
        next_busy = np.minimum(next_busy, _BUSIEST)
        if np.abs(next_busy - busy).max() < 1e-4:
            break
        busy = next_busy
    return sent
