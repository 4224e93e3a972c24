"""Larson's hypercube queue, solved exactly."""

import itertools

import numpy as np
from scipy import integrate, stats


def chance(minutes, limit, spread):
    with np.errstate(divide="ignore"):
        return stats.norm.cdf(np.log(limit / minutes) / spread)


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
        arriving = [chance(minutes, limit - wait, spread).mean(axis=0) @ share for wait in waits]
        in_time[-1] = integrate.trapezoid(drain * np.exp(-drain * waits) * arriving, waits)
    return odds @ np.array(states), odds @ in_time
