"""The forecast against calls that its fit never saw: the rows of validation.csv."""

from typing import Any

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.estimation.distribution_fit import fortnights_of
from stationplan.estimation.intervals import Sample, share_interval
from stationplan.estimation.logged_city import LoggedCity
from stationplan.estimation.periods import NAMES, period_of
from stationplan.inputs.log import Log
from stationplan.inputs.values.dates import DAY, day_text
from stationplan.places.zones import Limit, limit_at
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.requests import RequestStream
from stationplan.travel.times import SLACK

THIRDS = ("nearest", "middle", "farthest")
Row = dict[str, Any]


class Check:
    """A forecast, the calls that it was fitted to, and later ones. Both are timed, and placed."""

    def __init__(
        self,
        log: Log,
        city: LoggedCity,
        forecast: Forecast,
        fitted: pd.DataFrame,
        later: pd.DataFrame,
        standard: Limit,
    ) -> None:
        self.log = log
        self.city = city
        self.forecast = forecast
        self.fitted = fitted
        self.later = later
        self.standard = standard
        self.arrivals, self.at = city.arrivals(forecast, later)
        self.arrivals = self.arrivals.without_waits()

    def rows(self, everything: pd.DataFrame, zones: Array | None) -> list[Row]:
        """Return the rows of all scopes but `change`. `everything` is the whole log's rows."""
        ids = self.log.stations["id"].to_numpy()
        later = self.later
        fitted = self.fitted
        rows = self._whole_and_thirds()
        nearest, nearest_before = (self.city.nearest(calls)[0] for calls in (later, fitted))
        for site in np.unique(nearest[nearest >= 0]):
            rows.append(
                self.row("station", str(ids[site]), nearest == site, nearest_before == site)
            )
        if zones is not None:
            zone, zone_before = (zones[calls["district"]] for calls in (later, fitted))
            rows += [
                self.row("zone", name, zone == name, zone_before == name)
                for name in sorted(set(zone) - {""})
            ]
        period, period_before = (period_of(calls["hour"].to_numpy()) for calls in (later, fitted))
        for number, arrivals in self.city.by_period(
            self.forecast, later, self.forecast.periods
        ).items():
            if (members := period == number).any():
                before = period_before == number
                rows.append(
                    self.row(
                        "hours", NAMES[number], members, before, arrivals=arrivals.without_waits()
                    )
                )
        return rows + self._nearest_busy(everything)

    def row(
        self,
        scope: str,
        key: str,
        members: Array,
        fitted: Array | None = None,
        limit: Limit | None = None,
        arrivals: Arrivals | None = None,
    ) -> Row:
        """Return the row of the later calls that `members` marks, as `fitted` marks the earlier."""
        arrivals = arrivals or self.arrivals
        calls = self.later[members]
        at = self.at[members]
        limit = self.standard if limit is None else limit
        weight = np.bincount(at, minlength=len(arrivals.at_once)).astype(float)
        as_logged = self._as_logged(limit)
        allowed = limit_at(limit, calls["district"].to_numpy())
        fortnights = (
            fortnights_of(calls["sent"].dropna().to_numpy() // DAY) if self.log.dated else np.inf
        )
        judged = Sample(len(calls), fortnights, np.inf if fitted is None else max(fitted.sum(), 20))
        low, high = share_interval(self.forecast, arrivals, weight, as_logged, judged)
        return {
            "scope": scope,
            "key": key,
            "minutes": None if np.ndim(limit) else limit,
            "calls": len(calls),
            "share_observed": self._observed(calls, limit),
            "share_expected": arrivals.share(weight, as_logged),
            "share_covered": float((arrivals.ranking.minutes[at, 0] <= allowed + SLACK).mean()),
            "share_expected_low": low,
            "share_expected_high": high,
        }

    def _as_logged(self, limit: Limit) -> Limit:
        """Return the true time up to which the log shows a call as within the limit."""
        limit = np.resize(limit, len(self.arrivals.at_once)) if np.ndim(limit) else limit
        return np.floor(limit + SLACK) + 0.5 if self.log.rounding else limit

    @staticmethod
    def _observed(calls: pd.DataFrame, limit: Limit) -> float:
        allowed = limit_at(limit, calls["district"].to_numpy())
        return float((calls["minutes"].to_numpy() <= allowed + SLACK).mean())

    def _whole_and_thirds(self) -> list[Row]:
        longest = float(np.max(self.standard))
        step = max(1, int(longest // 8))
        ladder = np.arange(step, max(10, 2.5 * longest) + step / 2, step)
        limits: list[Limit] = sorted({*ladder.tolist(), longest})
        if np.ndim(self.standard):
            limits.append(self.standard)
        weight = np.bincount(self.at, minlength=len(self.arrivals.at_once)).astype(float)
        minutes = self.later["minutes"].to_numpy()
        everyone = np.ones(len(self.at), dtype=bool)
        figures = {
            "p90_observed": float(np.quantile(minutes, 0.9)),
            "p90_expected": self.arrivals.time_for_share(weight, 0.9),
            "mean_observed": float(minutes.mean()),
            "mean_expected": self.arrivals.mean_minutes(weight),
        }
        rows = [self.row("all", "", everyone, limit=limit) | figures for limit in limits]
        order = np.argsort(self.arrivals.ranking.minutes[self.at, 0], kind="stable")
        for key, third in zip(THIRDS, np.array_split(order, 3), strict=True):
            members = np.isin(np.arange(len(order)), third)
            rows += [self.row("third", key, members, limit=limit) for limit in limits if len(third)]
        return rows

    def _nearest_busy(self, everything: pd.DataFrame) -> list[Row]:
        """Return a row for the calls whose nearest station the log shows to have been out."""
        if not (self.log.tells_of_busy_crews and self.forecast.crews):
            return []
        out = units_out(everything, self.later, self.arrivals, self.at)
        site = self.arrivals.ranking.site[self.at, : out.shape[1]]
        members = (out | (site != site[:, :1])).all(axis=1) & (site[:, 0] >= 0)
        if not members.any():
            return []
        limit = self._as_logged(self.standard)
        chance = chance_given(
            self.arrivals, self.forecast.crews, self.at[members], out[members], limit
        )
        given_the_busy = {
            "share_expected": float(chance.mean()),
            "share_expected_low": None,
            "share_expected_high": None,
        }
        return [self.row("nearest_busy", "", members) | given_the_busy]

    def change_rows(self, era: int) -> list[Row]:
        """Return a row for each station that opened or closed as this era began.

        Its calls are those of its ground: the districts to which it is the nearest of the stations
        that were open either before or after.
        """
        before, after = self.city.history.is_open[era - 1 : era + 1]
        minutes = np.where((before | after)[:, None], self.city.minutes, np.inf)
        ground = np.where(np.isfinite(minutes.min(axis=0)), minutes.argmin(axis=0), -1)
        rows = []
        for station in np.flatnonzero(before != after):
            members, fitted = (
                ground[calls["district"]] == station for calls in (self.later, self.fitted)
            )
            if members.any():
                key = str(self.log.stations["id"].iloc[station])
                earlier = (
                    self._observed(self.fitted[fitted], self.standard) if fitted.any() else None
                )
                rows.append(
                    self.row("change", key, members, fitted)
                    | {
                        "change": "opened" if after[station] else "closed",
                        "date": day_text(self.city.history.changes[era - 1]),
                        "calls_before": int(fitted.sum()),
                        "share_before": earlier,
                    }
                )
        return rows


def chance_given(
    today: Arrivals, crews: RequestStream, district: Array, out: Array, limit: Limit
) -> Array:
    """Return each call's chance of being in time, told which units were out on another."""
    minutes = today.ranking.minutes[district, : out.shape[1]]
    free = ~out & np.isfinite(minutes)
    passed = np.where(free, crews.absence.at(today.ranking.site[district, : out.shape[1]]), 1)
    beyond = np.cumprod(passed, axis=1)
    goes = -np.diff(beyond, axis=1, prepend=1)
    goes += (free & (np.cumsum(free, axis=1) == 1)) * beyond[:, -1:]  # all that are free are away
    return (goes * today.spread.chance(minutes, limit_at(limit, district[:, None]))).sum(axis=1)


def units_out(
    rows: pd.DataFrame, calls: pd.DataFrame, today: Arrivals, district: Array, depth: int = 8
) -> Array:
    """Return, by call and rank, whether the log shows that unit on another call at the time."""
    unit = today.ranking.unit[:, :depth][district]
    posts = today.ranking.posts
    when = calls["call"].map(rows.groupby("call")["sent"].min()).to_numpy()
    out = np.zeros(unit.shape, dtype=bool)
    for site, work in (
        rows[rows["sender"] >= 0].dropna(subset=["sent", "busy_minutes"]).groupby("sender")
    ):
        begins = np.sort(work["sent"])
        ends = np.sort(work["sent"] + 60 * work["busy_minutes"])
        call, rank = np.nonzero((posts[unit] == site) & (unit >= 0))
        busy = np.searchsorted(begins, when[call]) - np.searchsorted(ends, when[call], "right")
        out[call, rank] = unit[call, rank] - np.searchsorted(posts, site) < busy
    return out
