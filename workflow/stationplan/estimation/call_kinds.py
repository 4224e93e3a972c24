"""Finds each logged call's *kind*: the types of unit that may be the first to arrive at it.

A call's kind includes the types that were sent to it. But if the dispatcher sends whichever unit is
nearest, a call that got an engine could just as well have got a ladder truck. The log reveals the
types that are sent in that way. Such a type is left out of a call far more often when its unit at
the nearest station is busy than when that unit is idle. It is added to the kind of every call.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls.idle_times import minutes_idle, queue_window_minutes
from stationplan.calls.waits import jobs_under_way
from stationplan.estimation import priors
from stationplan.estimation.logged_city import LoggedCity


class CallKinds(NamedTuple):
    """Each row's position in `kinds`, and the unit types of each kind, as in RequestStream."""

    kind: Array  # (rows,)
    kinds: list[list[str]]


def call_kinds(rows: pd.DataFrame, city: LoggedCity) -> CallKinds:
    """Return the kind of each row's call. `rows` have districts, and exclude mutual aid."""
    types = np.array(city.fleet.types)
    if len(types) < 2:
        return CallKinds(np.zeros(len(rows), dtype=int), [[]])
    _, first_row, call = np.unique(rows["call"], return_index=True, return_inverse=True)
    calls = rows.iloc[first_row]
    # For each call, mark the types that were sent to it, and the types that go to any call.
    may_answer = np.zeros((len(calls), len(types)), dtype=bool)
    for number, name in enumerate(types):
        of_type = (rows["unit_type"] == name).to_numpy()
        was_sent = np.bincount(call, of_type) > 0
        may_answer[:, number] = was_sent | _is_sent_to_any_call(
            name, calls, was_sent, rows[of_type], city
        )
    may_answer[~may_answer.any(axis=1)] = True  # no type is known, so any type may answer
    # Each distinct set of types is one kind. An empty list stands for all the types.
    patterns, kind = np.unique(may_answer, axis=0, return_inverse=True)
    kinds: list[list[str]] = [
        [] if pattern.all() else types[pattern].tolist() for pattern in patterns
    ]
    return CallKinds(kind.ravel()[call], kinds)


def _is_sent_to_any_call(
    unit_type: str, calls: pd.DataFrame, was_sent: Array, jobs: pd.DataFrame, city: LoggedCity
) -> bool:
    """Return whether a unit type is sent to any call to which it is the nearest.

    `was_sent` is (calls,) whether the type was sent, and `jobs` are the log's rows of that type.
    """
    nearest = city.nearest(calls).station
    units = np.append(city.fleet.of_type(unit_type).by_site(len(city.minutes)), 0)
    # A call that waited for a unit is dispatched just after the unit clears. The jobs are
    # lengthened so that such a call counts as having found the unit busy.
    window_minutes = queue_window_minutes(minutes_idle(jobs))
    busy = jobs_under_way(jobs, nearest, calls["sent"].to_numpy(), window_minutes)
    # Only calls whose nearest station has this type are compared, since a type is often stationed
    # where its own calls are.
    is_compared = (calls["urgent"] & calls["inside"]).to_numpy() & (units[nearest] > 0)
    is_idle = busy < units[nearest]
    left_out_if_idle = ~was_sent[is_compared & is_idle]
    left_out_if_busy = ~was_sent[is_compared & ~is_idle]
    if min(len(left_out_if_idle), len(left_out_if_busy)) < priors.FEWEST_OF_A_TYPE:
        return False
    more_often = left_out_if_busy.mean() - left_out_if_idle.mean()
    return bool(more_often > priors.LEFT_OUT_WHEN_BUSY)
