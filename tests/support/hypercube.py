"""Larson's hypercube queue, solved exactly."""

import itertools

import numpy as np
from scipy import integrate, special


def chance(minutes, limit, spread):
    with np.errstate(divide="ignore"):
        return special.ndtr(np.log(limit / minutes) / spread)


def hypercube(minutes, weight, calls_per_hour, busy_minutes, lost, limit, spread):
    """Return each unit's busy share, and the share in time. `minutes` has a row for each unit."""
    units, share = len(minutes), weight / weight.sum()
    rate, service = calls_per_hour / 60, 1 / busy_minutes
    states = list(itertools.product((0, 1), repeat=units))
    flows, in_time = np.zeros((len(states), len(states))), np.zeros(len(states))
    for i, state in enumerate(states):
        for unit in np.flatnonzero(state):
            flows[i, i - 2 ** (units - 1 - unit)] += service
        if not all(state):
            sent = np.where(np.array(state)[:, None], np.inf, minutes).argmin(axis=0)
            np.add.at(flows[i], i + 2 ** (units - 1 - sent), rate * share)
            in_time[i] = share @ chance(minutes[sent, np.arange(len(share))], limit, spread)
    balance = (flows - np.diag(flows.sum(axis=1))).T
    balance[0] = 1
    odds = np.linalg.solve(balance, np.eye(len(states))[0])
    if not lost:  # the states with a queue join the one in which all are busy
        drain = units * service - rate
        odds[-1] *= units * service / drain
        odds /= odds.sum()
        waits = np.linspace(0, limit, 200, endpoint=False)
        left = (limit - waits).reshape(len(waits), 1, -1)
        arriving = chance(minutes, left, spread).mean(axis=1) @ share
        in_time[-1] = integrate.trapezoid(drain * np.exp(-drain * waits) * arriving, waits)
    return odds @ np.array(states), odds @ in_time


def typed_hypercube(minutes, types, weight, calls_per_hour, busy_minutes):
    """Return each state of the units with its chance, when calls that find none free are lost.

    `calls_per_hour` is by the types that a call takes, such as ("E", "E", "T"). For each of them
    the nearest free unit goes.
    """
    states = list(itertools.product((0, 1), repeat=len(types)))
    flows = np.zeros((len(states), len(states)))
    for i, state in enumerate(states):
        for unit in np.flatnonzero(state):
            flows[i, i - 2 ** (len(types) - 1 - unit)] += 1 / busy_minutes
        for (wanted, rate), district in itertools.product(
            calls_per_hour.items(), range(len(weight))
        ):
            going = sent(state, minutes[:, district], types, wanted)
            after = i + sum(2 ** (len(types) - 1 - unit) for unit in going)
            flows[i, after] += rate / 60 * weight[district] / weight.sum()
    balance = (flows - np.diag(flows.sum(axis=1))).T
    balance[0] = 1
    return dict(zip(states, np.linalg.solve(balance, np.eye(len(states))[0]), strict=True))


def sent(state, minutes, types, wanted):
    """Return the nearest free unit for each of the wanted types, as far as there is one."""
    going = []
    for name in wanted:
        nearest = np.argsort(minutes, kind="stable")
        going += [u for u in nearest if types[u] == name and not state[u] and u not in going][:1]
    return going


def share_with(odds, minutes, types, weight, wanted, limit, spread):
    """Return the share of calls at which all the wanted units would be in time."""
    total = 0
    for (state, odd), district in itertools.product(odds.items(), range(len(weight))):
        if len(going := sent(state, minutes[:, district], types, wanted)) == len(wanted):
            total += odd * weight[district] * chance(minutes[going, district], limit, spread).prod()
    return total / weight.sum()
