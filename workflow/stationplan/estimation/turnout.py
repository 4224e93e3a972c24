"""The minutes from the alarm to setting off, at each station and each candidate site."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.arrays import Array, weighted_quantiles
from stationplan.config.stage_keys import LogKeys
from stationplan.estimation import priors
from stationplan.estimation.inheritance import Homes
from stationplan.estimation.shrinkage import shrink_to_mean
from stationplan.inputs.log import Log
from stationplan.words import counted, listed, within


@dataclass(frozen=True)
class Turnout:
    """What a log tells of turnout, in minutes."""

    by_station: dict[str, float] = field(default_factory=dict)
    usual: float | None = None  # of a station, and so of a new one
    handling: float = 0  # the part of those that is the call's handling, with `measure: call`

    @classmethod
    def of(cls, ids: Array, minutes: Array, calls: Array) -> "Turnout":
        """Return the turnout of the stations that have calls. The arrays are (stations,)."""
        seen = calls > 0
        weight = np.minimum(calls[seen], priors.ENOUGH_TURNOUT_CALLS)
        # The median, so that one station of volunteers does not slow every new site.
        (usual,) = weighted_quantiles(minutes[seen], weight, np.array([0.5]))
        by_station = dict(zip(ids[seen], minutes[seen].round(3).tolist(), strict=True))
        return cls(by_station, round(float(usual), 3))


def logged_turnout(log: Log, timed: pd.DataFrame) -> Turnout:
    """Return the median turnouts of these rows. With few calls, a station's leans to the city's."""
    timed = timed[~timed["mutual_aid"]]
    minutes = timed.set_index("sender")["turnout_minutes"].dropna()
    if 2 * len(minutes) < len(timed) or minutes.empty:
        return Turnout()
    middle = "median"
    if log.rounding:  # the median of whole minutes is a whole one, and may be half a minute off
        middle = "mean"
        minutes = minutes.clip(upper=minutes.quantile(0.95))
    usual = float(minutes.agg(middle))
    by_station = minutes[minutes.index >= 0].groupby(level=0).agg([middle, "size"])
    handling = 0.0
    if log.counts_wait:
        handling = float(np.nan_to_num(timed["handling_minutes"].dropna().quantile(0.5)))
    if by_station.empty:
        return Turnout({}, round(usual, 3), handling)
    own, calls = by_station.to_numpy().T
    shrunk = shrink_to_mean(own, usual, calls, priors.STATION_TURNOUT_CALLS)
    turnout = Turnout.of(log.stations["id"].to_numpy()[by_station.index], shrunk, calls)
    return replace(turnout, handling=handling)


@dataclass(frozen=True)
class TurnoutRule:
    """Gives the turnout of a site that has no figure of its own."""

    usual: float  # minutes
    stations: pd.DataFrame  # id, lon, lat and minutes of the stations that pass their turnout on

    def at(self, sites: pd.DataFrame, twin: Array | None = None) -> Array:
        """Return (sites,) minutes. `sites` and `twin` are as for `site_turnout`."""
        if self.stations.empty:
            return np.full(len(sites), self.usual)
        homes = Homes.of(sites, self.stations, twin)
        return homes.inherited(self.stations["minutes"].to_numpy(), self.usual).round(3)

    def for_the_page(self) -> dict[str, Any]:
        """Return what the report's page needs to apply the rule to any point of the map."""
        return {
            "usual": self.usual,
            "stations": self.stations[["lat", "lon", "minutes"]].to_numpy().tolist(),
            "fades_m": [priors.SAME_CREW_M, priors.NEW_CREW_M],
        }


def site_turnout(
    city: LogKeys,
    sites: pd.DataFrame,
    log: tuple[pd.DataFrame, Turnout] | None,
    twin: Array | None = None,
) -> tuple[Array, TurnoutRule]:
    """Return (sites,) each one's turnout in minutes, and the rule for a site with no figure.

    A site's own figure comes first, then the log, then the city's key. With none of them it is the
    stations' that count. The standards' target is an aim, and serves only where nothing else does.

    Args:
        city: its keys.
        sites: with id, lon and lat, and perhaps turnout_minutes and existing.
        log: the log's stations, and what it tells of their turnout.
        twin: for sites with no coordinates, (sites,) as `Times.first_twin`.
    """
    stated = sites.get("turnout_minutes", pd.Series(np.nan, sites.index)).astype(float)
    stated += log[1].handling if log else 0
    known = sites.assign(minutes=stated)[stated.notna() & sites.get("existing", True)]
    if log and (usual := log[1].usual) is not None:
        stations, turnout = log
        stations = stations.assign(minutes=stations["id"].map(turnout.by_station).astype(float))
        _note_differences(city, known, stations, usual - turnout.handling)
        only_logged = stations["minutes"].notna() & ~stations["id"].isin(known["id"])
        known = pd.concat([known, stations[only_logged]])
    elif city.turnout_minutes is not None or (known.empty and city.usual_turnout is not None):
        assert city.usual_turnout is not None
        usual = city.usual_turnout
        known = known.iloc[:0]
    else:
        usual = _usual_of_stated(stated, known, city.measure)
    rule = TurnoutRule(usual, known)
    return np.where(stated.isna(), rule.at(sites, twin), stated), rule


def _usual_of_stated(stated: pd.Series, stations: pd.DataFrame, measure: str) -> float:
    if stated.isna().all():
        warn.note(
            f"`measure: {measure}` includes turnout, and nothing gives it. So it is taken to be "
            f"{within(priors.ASSUMED_TURNOUT_MINUTES)} at every site. Set `turnout_minutes` in the "
            "city file, or add that column to the stations."
        )
        return priors.ASSUMED_TURNOUT_MINUTES
    usual = float((stations["minutes"] if len(stations) else stated).median())
    if stated.isna().any():
        warn.note(
            f"No turnout is given for {counted(int(stated.isna().sum()), 'site')}. Beside a "
            f"station it is that station's, and elsewhere the median of the others is used: "
            f"{within(usual)}. Set `turnout_minutes` in the city file."
        )
    return usual


def _note_differences(
    city: LogKeys, stated: pd.DataFrame, logged: pd.DataFrame, usual: float
) -> None:
    both = stated.merge(logged, on="id", suffixes=("_stated", "_logged"))
    apart = both["id"][(both["minutes_stated"] - both["minutes_logged"]).abs() > 0.5]
    if len(apart):
        warn.note(
            f"The turnout given for {listed(apart)} is over half a minute from the log's. The "
            "given one is used, so today's forecast will differ from what was observed."
        )
    if city.turnout_minutes and abs(city.turnout_minutes - usual) > 0.05:
        warn.note(
            f"The log's turnout, {usual:.2f} minutes at a usual station, takes the place of "
            "`turnout_minutes`. To plan a site with another, give its file that column."
        )
