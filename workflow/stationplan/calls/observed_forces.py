"""Measures from a log how quickly each *force* arrived: all the units that one call needs.

The class `Log` (inputs/log.py) describes the columns of the log's rows.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stationplan.calls.force import Force
from stationplan.config.stage_keys import ForecastKeys
from stationplan.inputs.log import Log, arrivals_of, target_column


class ObservedForce(NamedTuple):
    """The calls of a log to which one force applies, and the force's arrival times."""

    force: Force
    asked: pd.DataFrame  # a row for each urgent call to which the target applies
    # A row for each call at which the whole force arrived. `minutes` is the time of its last unit.
    arrived: pd.DataFrame
    incomplete: int  # the number of calls to which the force was sent, but did not all arrive


def observed_forces(city: ForecastKeys, log: Log, rows: pd.DataFrame) -> list[ObservedForce]:
    """Return what these `rows` of the log show for each target that counts units or people."""
    if not city.standards:
        return []
    types = sorted({*rows["unit_type"].unique(), *log.roster.get("type", [])})
    has_crews = "crew" in log.roster
    observed = []
    for target in city.standards.forces(city.measure, has_crews):
        force = Force.of(target, types, has_crews)
        sent = rows[rows["urgent"]]
        if target.where:
            sent = sent[sent.groupby("call")[target_column(force.name)].transform("any")]
        observed.append(_observed(force, sent, from_first_dispatch=city.measure != "travel"))
    return observed


def _observed(force: Force, sent: pd.DataFrame, from_first_dispatch: bool) -> ObservedForce:
    """Return the force's arrival times at the calls of the rows `sent`.

    With `from_first_dispatch`, every unit is timed from when its call's first unit was dispatched.
    """
    arrivals = arrivals_of(sent)
    if from_first_dispatch:
        seconds_later = sent["sent"] - sent.groupby("call")["sent"].transform("min")
        arrivals = arrivals.assign(minutes=arrivals["minutes"] + seconds_later.fillna(0) / 60)
    members = _rows_of_the_force(force, arrivals)
    last_minutes = members.groupby("call")["minutes"].transform("max")
    arrived = members.assign(minutes=last_minutes).drop_duplicates("call")
    incomplete = _rows_of_the_force(force, sent)["call"].nunique() - len(arrived)
    return ObservedForce(force, sent.drop_duplicates("call"), arrived, incomplete)


def _rows_of_the_force(force: Force, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the first rows of each call that together make up the force.

    A call whose rows do not make up the whole force is left out.
    """
    # A unit that was sent to the same call twice counts only once.
    is_repeat = (rows["unit"] != "") & rows.duplicated(["call", "unit"])
    rows = rows[~is_repeat]
    # Each requirement is a pair: how much each row supplies, and how much the force needs.
    requirements = [
        (((rows["unit_type"] == name) | (not name)) * 1, count)
        for name, count in force.needs.items()
    ]
    if force.crew:
        requirements.append((rows["crew"].fillna(0), force.crew))
    chosen = np.zeros(len(rows), dtype=bool)
    complete = np.ones(len(rows), dtype=bool)
    for supplied, needed in requirements:
        # A row is chosen if it supplies something, and the call's earlier rows are not yet enough.
        by_call = supplied.groupby(rows["call"])
        chosen |= ((supplied > 0) & (by_call.cumsum() - supplied < needed)).to_numpy()
        complete &= (by_call.transform("sum") >= needed).to_numpy()
    return rows[chosen & complete]
