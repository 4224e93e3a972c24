"""Works out the turnout, the minutes from dispatch to leaving, at each station and candidate.

A *timed* call is an urgent call whose time is known. A row's *sender* is the station that sent its
unit, or -1 if that is not known.
"""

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
    """The turnout that a log shows, in minutes."""

    by_station: dict[str, float] = field(default_factory=dict)
    usual: float | None = None  # the turnout of a typical station, which is used for new sites
    handling: float = 0  # the part of each turnout that is call handling, under `measure: call`

    @classmethod
    def of(cls, ids: Array, minutes: Array, calls: Array) -> "Turnout":
        """Return the turnout of the stations that have calls, and their weighted median.

        Args:
            ids: (stations,) the stations' ids.
            minutes: (stations,) each station's turnout.
            calls: (stations,) the number of calls on which each turnout rests.
        """
        seen = calls > 0
        weight = np.minimum(calls[seen], priors.ENOUGH_TURNOUT_CALLS)
        # Use the median, so that one slow station of volunteers does not slow every new site.
        (usual,) = weighted_quantiles(minutes[seen], weight, np.array([0.5]))
        by_station = dict(zip(ids[seen], minutes[seen].round(3).tolist(), strict=True))
        return cls(by_station, round(float(usual), 3))


def logged_turnout(log: Log, timed: pd.DataFrame) -> Turnout:
    """Return each station's median turnout in these rows, shrunk towards the city's median."""
    timed = timed[~timed["mutual_aid"]]
    minutes = timed.set_index("sender")["turnout_minutes"].dropna()
    # The log's turnout is used only if at least half of the rows give it.
    if 2 * len(minutes) < len(timed) or minutes.empty:
        return Turnout()
    statistic = "median"
    if log.rounding:  # a median of whole minutes may be off by half a minute
        statistic = "mean"
        minutes = minutes.clip(upper=minutes.quantile(0.95))
    usual = float(minutes.agg(statistic))
    by_station = minutes[minutes.index >= 0].groupby(level=0).agg([statistic, "size"])
    # Under `measure: call`, these turnouts include the call handling. Record its usual length.
    handling = 0.0
    if log.counts_wait:
        handling = float(np.nan_to_num(timed["handling_minutes"].dropna().quantile(0.5)))
    if by_station.empty:
        return Turnout({}, round(usual, 3), handling)
    station_minutes, calls = by_station.to_numpy().T
    shrunk = shrink_to_mean(station_minutes, usual, calls, priors.STATION_TURNOUT_CALLS)
    turnout = Turnout.of(log.stations["id"].to_numpy()[by_station.index], shrunk, calls)
    return replace(turnout, handling=handling)


@dataclass(frozen=True)
class TurnoutRule:
    """Gives the turnout of a site that has no figure of its own."""

    usual: float  # minutes
    stations: pd.DataFrame  # the id, lon, lat and minutes of the stations that nearby sites copy

    def at(self, sites: pd.DataFrame, twin: Array | None = None) -> Array:
        """Return minutes. `sites` and `twin` are as for `site_turnout`. The shape is (sites,)."""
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
    """Return each site's turnout in minutes, and the rule for a site that has no figure.

    The turnouts have the shape (sites,).

    The first available source is used:

    1. the site's own `turnout_minutes`; 2. the log; 3. the city's key `turnout_minutes`; 4. the
    figures in the stations' file; 5. the turnout target under `standards`, which is only an aim.

    Args:
        city: The city's keys.
        sites: A table with `id`, `lon` and `lat`, and perhaps `turnout_minutes` and `existing`.
        log: The log's stations and their logged turnout, if there is a log.
        twin: For sites with no coordinates, (sites,) as `Times.first_twin`.
    """
    stated = sites.get("turnout_minutes", pd.Series(np.nan, sites.index)).astype(float)
    stated += log[1].handling if log else 0
    # `known` holds the stations whose turnout nearby sites inherit. The branches below complete it,
    # and choose the `usual` turnout for sites that are far from those stations.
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
    """Return the median of the turnouts that the sites' files give, or else the assumed turnout."""
    if stated.isna().all():
        warn.note(
            f"`measure: {measure}` includes turnout, but no input gives the turnout. It is "
            f"assumed to be {within(priors.ASSUMED_TURNOUT_MINUTES)} at every site. Set "
            "`turnout_minutes` in the city file, or add that column to the stations."
        )
        return priors.ASSUMED_TURNOUT_MINUTES
    usual = float((stations["minutes"] if len(stations) else stated).median())
    if stated.isna().any():
        warn.note(
            f"No turnout is given for {counted(int(stated.isna().sum()), 'site')}. A site close "
            "to a station takes that station's turnout. Elsewhere the median of the given "
            f"turnouts is used: {within(usual)}. Set `turnout_minutes` in the city file."
        )
    return usual


def _note_differences(
    city: LogKeys, stated: pd.DataFrame, logged: pd.DataFrame, usual: float
) -> None:
    """Warn where a turnout that the user gave differs from the log's turnout."""
    both = stated.merge(logged, on="id", suffixes=("_stated", "_logged"))
    differing_ids = both["id"][(both["minutes_stated"] - both["minutes_logged"]).abs() > 0.5]
    if len(differing_ids):
        warn.note(
            f"The turnout given for {listed(differing_ids)} differs from the log's turnout by "
            "over half a minute. The given turnout is used, so the forecast for the existing "
            "stations will differ from what was observed. To use the log's turnout, remove "
            "`turnout_minutes` for those stations."
        )
    if city.turnout_minutes and abs(city.turnout_minutes - usual) > 0.05:
        warn.note(
            f"The log's turnout, {usual:.2f} minutes at a typical station, is used instead of "
            "`turnout_minutes`. To plan a site with another turnout, add that column to the "
            "site's file."
        )
