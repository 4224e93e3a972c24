"""The minutes from the alarm to setting off, at each station and each candidate site."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.config.stage_keys import LogKeys
from stationplan.errors import InputError
from stationplan.estimation.inheritance import Homes
from stationplan.inputs.log import Log
from stationplan.words import counted, listed

_USUAL_CALLS = 5  # a station's own turnout counts for half once it has so many calls
_ENOUGH_CALLS = 100  # with more, a station counts no more towards the usual one


@dataclass(frozen=True)
class Turnout:
    """What a log tells of turnout, in minutes."""

    by_station: dict[str, float] = field(default_factory=dict)
    usual: float | None = None  # of a station, and so of a new one

    @classmethod
    def of(cls, ids: Array, minutes: Array, calls: Array) -> "Turnout":
        """Return the turnout of the stations that have calls. The arrays are (stations,)."""
        seen = calls > 0
        usual = np.average(minutes[seen], weights=np.minimum(calls[seen], _ENOUGH_CALLS))
        by_station = dict(zip(ids[seen], minutes[seen].round(3).tolist(), strict=True))
        return cls(by_station, round(float(usual), 3))


def logged_turnout(log: Log, timed: pd.DataFrame) -> Turnout:
    """Return the median turnouts of these rows. With few calls, a station's leans to the city's."""
    timed = timed[~timed["foreign"]]
    minutes = timed.set_index("sender")["turnout_minutes"].dropna()
    if 2 * len(minutes) < len(timed) or minutes.empty:
        return Turnout()
    # The median of whole minutes is itself a whole one, and so may be half a minute off.
    middle = "mean" if log.rounding else "median"
    minutes = minutes.clip(upper=minutes.quantile(0.95)) if log.rounding else minutes
    usual = float(minutes.agg(middle))
    found = minutes[minutes.index >= 0].groupby(level=0).agg([middle, "size"])
    if found.empty:
        return Turnout({}, round(usual, 3))
    of_station, calls = found.to_numpy().T
    blend = (of_station * calls + usual * _USUAL_CALLS) / (calls + _USUAL_CALLS)
    return Turnout.of(log.stations["id"].to_numpy()[found.index], blend, calls)


def site_turnout(
    city: LogKeys,
    sites: pd.DataFrame,
    log: tuple[pd.DataFrame, Turnout] | None,
    notes: list[str],
    twin: Array | None = None,
) -> Array:
    """Return each site's turnout. `log` is the log's stations, and what it tells of theirs.

    A site's own figure comes first, then the log, then the city's key. With none of them it is the
    stations' that count. The standards' target is an aim, and serves only where nothing else does.
    """
    stated = sites.get("turnout_minutes", pd.Series(np.nan, sites.index)).astype(float)
    known = sites.assign(minutes=stated)[stated.notna() & sites.get("existing", True)]
    if log and (usual := log[1].usual) is not None:
        stations = log[0].assign(minutes=log[0]["id"].map(log[1].by_station).astype(float))
        _note_differences(city, known, stations, usual, notes)
        others = stations[stations["minutes"].notna() & ~stations["id"].isin(known["id"])]
        known = pd.concat([known, others])
    elif city.turnout_minutes is not None or (known.empty and city.usual_turnout is not None):
        return stated.fillna(city.usual_turnout).to_numpy()
    elif stated.isna().all():
        raise InputError(
            "`measure: response` adds turnout, and nothing gives it. Set `turnout_minutes` in the "
            "city file, add that column to the stations, or give a log under `calls`."
        )
    else:
        usual = float((known["minutes"] if len(known) else stated).median())
        if stated.isna().any():
            notes.append(
                f"No turnout is given for {counted(int(stated.isna().sum()), 'site')}. Beside a "
                f"station it is that station's, and elsewhere the median of the others is used: "
                f"{usual:g} minutes. Set `turnout_minutes` in the city file."
            )
    if known.empty:
        return stated.fillna(usual).to_numpy()
    inherited = Homes.of(sites, known, twin).inherited(known["minutes"].to_numpy(), usual)
    return np.where(stated.isna(), inherited.round(3), stated)


def _note_differences(
    city: LogKeys, stated: pd.DataFrame, logged: pd.DataFrame, usual: float, notes: list[str]
) -> None:
    both = stated.merge(logged, on="id")
    if len(apart := both["id"][(both["minutes_x"] - both["minutes_y"]).abs() > 0.5]):
        notes.append(
            f"The turnout given for {listed(apart)} is over half a minute from the log's. The "
            "given one is used, so today's forecast will differ from what was observed."
        )
    if city.turnout_minutes and abs(city.turnout_minutes - usual) > 0.05:
        notes.append(
            f"The log's turnout, {usual:.2f} minutes at a usual station, takes the place of "
            "`turnout_minutes`. To plan a site with another, give its file that column."
        )
