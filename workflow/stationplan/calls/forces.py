"""The targets that need several units, as a log shows them, and against the forecast."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stationplan.calls.evidence import Row
from stationplan.config.stage_keys import ForecastKeys
from stationplan.estimation.distribution_fit import fortnights_of
from stationplan.estimation.intervals import Sample
from stationplan.estimation.logged_city import LoggedCity
from stationplan.inputs.log import Log, arrivals_of, target_column
from stationplan.inputs.values.dates import DAY
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.response_force import EffectiveResponseForce, Force
from stationplan.travel.times import SLACK


class ObservedForce(NamedTuple):
    force: Force
    asked: pd.DataFrame  # a row for each urgent call for which the target holds
    arrived: pd.DataFrame  # for those at which the whole force did; `minutes` are the force's
    incomplete: int  # the calls to which it was sent, and at which it did not all arrive


def forces_seen(city: ForecastKeys, log: Log, rows: pd.DataFrame) -> list[ObservedForce]:
    types = sorted({*rows["unit_type"].unique(), *log.roster.get("type", [])})
    has_crews = "crew" in log.roster
    found = []
    for target in city.standards.forces(city.measure, has_crews) if city.standards else []:
        force = Force.of(target, types, has_crews)
        urgent = rows[rows["urgent"]]
        if target.where:
            urgent = urgent[urgent.groupby("call")[target_column(force.name)].transform("any")]
        times = arrivals_of(urgent)
        if city.measure == "response":  # from the call's first dispatch
            later = (urgent["sent"] - urgent.groupby("call")["sent"].transform("min")).fillna(
                0
            ) / 60
            times = times.assign(minutes=times["minutes"] + later)
        members = _making_up(force, times)
        arrived = members.assign(
            minutes=members.groupby("call")["minutes"].transform("max")
        ).drop_duplicates("call")
        incomplete = _making_up(force, urgent)["call"].nunique() - len(arrived)
        found.append(ObservedForce(force, urgent.drop_duplicates("call"), arrived, incomplete))
    return found


def _making_up(force: Force, rows: pd.DataFrame) -> pd.DataFrame:
    """Return the first rows of each call that make up the force, of the calls that have it."""
    rows = rows[
        (rows["unit"] == "") | ~rows.duplicated(["call", "unit"])
    ]  # one that came back counts once
    wants = [
        (((rows["unit_type"] == name) | (not name)) * 1, count)
        for name, count in force.needs.items()
    ]
    wants += [(rows["crew"].fillna(0), force.crew)] if force.crew else []
    chosen = np.zeros(len(rows), dtype=bool)
    complete = np.ones(len(rows), dtype=bool)
    for brings, wanted in wants:
        by_call = brings.groupby(rows["call"])
        chosen |= ((brings > 0) & (by_call.cumsum() - brings < wanted)).to_numpy()
        complete &= (by_call.transform("sum") >= wanted).to_numpy()
    return rows[chosen & complete]


def check_row(
    seen: ObservedForce, log: Log, city: LoggedCity, forecast: Forecast, later: pd.Series
) -> list[Row]:
    """Return the force's row of validation.csv, if any of the `later` calls had it."""
    force = seen.force
    calls = seen.arrived[later[seen.arrived.index] & seen.arrived["inside"]]
    if calls.empty or not force.needs.keys() <= {"", *city.fleet.types}:
        return []
    limit = np.floor(force.minutes + SLACK) + 0.5 if log.rounding else force.minutes
    chance, covered = np.zeros((2, len(calls)))
    for era in np.unique(calls["era"]):
        ranking = city.ranking(era, forecast.depth + force.size(city.fleet))
        assembly = EffectiveResponseForce(force, forecast, city.fleet, ranking)
        within = (calls["era"] == era).to_numpy()
        district = calls["district"].to_numpy()[within]
        chance[within] = assembly.chance(minutes=limit)[district]
        covered[within] = assembly.covered()[district]
    judged = Sample(len(calls), fortnights_of(calls["sent"].dropna().to_numpy() // DAY))
    low, high = assembly.interval(city.weight, float(chance.mean()), judged)
    return [
        {
            "scope": "target",
            "key": force.name,
            "minutes": force.minutes,
            "calls": len(calls),
            "share_observed": float((calls["minutes"] <= force.minutes + SLACK).mean()),
            "share_expected": float(chance.mean()),
            "share_covered": float(covered.mean()),
            "share_expected_low": low,
            "share_expected_high": high,
        }
    ]
