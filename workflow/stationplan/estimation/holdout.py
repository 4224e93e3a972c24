"""Compares one forecast with the later calls of a log, which were held out of its fit.

Terms:
    timed call: An urgent call whose time is known.
    era: A part of the log in which no station opened or closed.
    force: All the units that one call needs, such as an engine and a ladder truck.
    first-due area: The districts to which a station is nearer than every other station.
    scope, key: In validation.csv, a way of grouping the calls ('zone') and one group ('rural').
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls.evidence import Row
from stationplan.calls.force import Force
from stationplan.calls.periods import PERIOD_NAMES, period_of
from stationplan.estimation.attainment import FirstArrival, HeldOut, WholeForce
from stationplan.estimation.days import fortnights_of
from stationplan.estimation.intervals import share_interval
from stationplan.estimation.logged_city import LoggedCity
from stationplan.estimation.nearest_busy import chance_given_busy_units, units_busy
from stationplan.inputs.log import Log
from stationplan.inputs.values.dates import DAY, day_text
from stationplan.places.zones import Limit, limit_at
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.response_force import EffectiveResponseForce, most_units
from stationplan.travel.times import SLACK

THIRDS = ("nearest", "middle", "farthest")


class Holdout:
    """The check on held-out calls. Each public method returns rows of validation.csv."""

    def __init__(
        self,
        log: Log,
        city: LoggedCity,
        forecast: Forecast,
        earlier: pd.DataFrame,
        later: pd.DataFrame,
        standard: Limit,
    ) -> None:
        """Prepare the check of a forecast that was fitted to the `earlier` calls.

        Every row of `earlier` and `later` is timed and has a district. `standard` is in minutes:
        one number, or (districts,).
        """
        self.log = log
        self.city = city
        self.forecast = forecast
        self.earlier = earlier
        self.later = later
        self.standard = standard
        self.arrivals = city.arrivals(forecast, later)
        # (calls,) the position of each later call's district in `arrivals`, which lists all the
        # districts once for each era.
        self.place = city.stacked_districts(later)

    def whole_and_thirds(self) -> list[Row]:
        """Check all calls, and each third of the calls by distance, at several time limits."""
        # The limits are the standard, and whole minutes up to 2.5 times the standard (at least 10).
        longest = float(np.max(self.standard))
        step = max(1, int(longest // 8))
        others = np.arange(step, max(10, 2.5 * longest) + step / 2, step)
        limits: list[Limit] = sorted({*others.tolist(), longest})
        if np.ndim(self.standard):
            limits.append(self.standard)
        all_calls = np.ones(len(self.place), dtype=bool)
        weight = self._weight_of(all_calls)
        minutes = self.later["minutes"].to_numpy()
        figures = {
            "p90_observed": float(np.quantile(minutes, 0.9)),
            "p90_expected": self.arrivals.time_for_share(weight, 0.9),
            "mean_observed": float(minutes.mean()),
            "mean_expected": self.arrivals.mean_minutes(weight),
        }
        rows = [self._row("all", "", all_calls, limit=limit) | figures for limit in limits]
        # Split the calls into thirds, by the map time from the nearest unit.
        nearest_first = np.argsort(self.arrivals.nearest_minutes[self.place], kind="stable")
        for key, third in zip(THIRDS, np.array_split(nearest_first, 3), strict=True):
            if len(third):
                members = np.isin(np.arange(len(self.place)), third)
                rows += [self._row("third", key, members, limit=limit) for limit in limits]
        return rows

    def by_station(self) -> list[Row]:
        """Check the calls of each station's first-due area."""
        ids = self.log.stations["id"].to_numpy()
        nearest = self.city.nearest(self.later).station
        nearest_before = self.city.nearest(self.earlier).station
        return [
            self._row("station", str(ids[station]), nearest == station, nearest_before == station)
            for station in np.unique(nearest[nearest >= 0])
        ]

    def by_zone(self, zones: Array) -> list[Row]:
        """Check the calls of each zone.

        `zones` is (districts,) the name of each district's zone.
        """
        zone = zones[self.later["district"]]
        zone_before = zones[self.earlier["district"]]
        names = sorted(set(zone) - {""})
        return [self._row("zone", name, zone == name, zone_before == name) for name in names]

    def by_period(self) -> list[Row]:
        """Check the calls of each period of the day."""
        period = period_of(self.later["hour"].to_numpy())
        period_before = period_of(self.earlier["hour"].to_numpy())
        in_periods = self.city.by_period(self.forecast, self.later, self.forecast.periods)
        return [
            self._row(
                "hours",
                PERIOD_NAMES[number],
                period == number,
                period_before == number,
                arrivals=arrivals,
            )
            for number, arrivals in in_periods.items()
            if (period == number).any()
        ]

    def with_the_nearest_busy(self, all_rows: pd.DataFrame) -> list[Row]:
        """Check the calls that came while all units of their nearest station were on jobs."""
        if not (self.log.tells_of_busy_crews and self.forecast.requests):
            return []
        busy = units_busy(all_rows, self.later, self.arrivals, self.place)
        site = self.arrivals.order.site[self.place, : busy.shape[1]]
        # Select the calls for which every listed unit is either busy or at a farther station.
        members = (busy | (site != site[:, :1])).all(axis=1) & (site[:, 0] >= 0)
        if not members.any():
            return []
        chance = chance_given_busy_units(
            self.arrivals,
            self.forecast.requests.unavailability,
            self.place[members],
            busy[members],
            self._true_limit(self.standard),
        )
        expected_given_busy = {
            "share_expected": float(chance.mean()),
            "share_expected_low": None,
            "share_expected_high": None,
        }
        return [self._row("nearest_busy", "", members) | expected_given_busy]

    def of_force(self, force: Force, calls: pd.DataFrame) -> list[Row]:
        """Check a force. `calls` are the later calls at which it all arrived, with its minutes."""
        fleet = self.city.fleet
        if calls.empty or not force.needs.keys() <= {"", *fleet.types}:
            return []
        with_true_limit = replace(force, minutes=float(self._true_limit(force.minutes)))
        # Forecast each call with the stations that were open in its era.
        chance, covered = np.zeros((2, len(calls)))
        for era in np.unique(calls["era"]):
            order = self.city.order_in(era, self.forecast.depth + most_units(force, fleet))
            response = EffectiveResponseForce(with_true_limit, self.forecast, fleet, order)
            in_era = (calls["era"] == era).to_numpy()
            district = calls["district"].to_numpy()[in_era]
            chance[in_era] = response.chance()[district]
            covered[in_era] = response.covered(force.minutes)[district]
        attainment = WholeForce(response, weight=np.ones(len(calls)), chance=chance)
        low, high = share_interval(attainment, HeldOut(len(calls), self._fortnights(calls)))
        row = {
            "scope": "target",
            "key": force.name,
            "minutes": force.minutes,
            "calls": len(calls),
            "share_observed": _observed_share(calls, force.minutes),
            "share_expected": attainment.share,
            "share_covered": float(covered.mean()),
            "share_expected_low": low,
            "share_expected_high": high,
        }
        return [row]

    def of_changes(self, era: int) -> list[Row]:
        """Check each station that opened or closed at the start of this era.

        A station is checked on the calls of its first-due area. That area is worked out among all
        the stations that were open either before or after the change.
        """
        open_before, open_after = self.city.history.is_open[era - 1 : era + 1]
        minutes = np.where((open_before | open_after)[:, None], self.city.minutes, np.inf)
        first_due = np.where(np.isfinite(minutes.min(axis=0)), minutes.argmin(axis=0), -1)
        rows = []
        for station in np.flatnonzero(open_before != open_after):
            members = first_due[self.later["district"]] == station
            before = first_due[self.earlier["district"]] == station
            if not members.any():
                continue
            change: Row = {
                "change": "opened" if open_after[station] else "closed",
                "date": day_text(self.city.history.changes[era - 1]),
                "calls_before": int(before.sum()),
                "share_before": None,
            }
            if before.any():
                change["share_before"] = _observed_share(self.earlier[before], self.standard)
            key = str(self.log.stations["id"].iloc[station])
            rows.append(self._row("change", key, members, before) | change)
        return rows

    def _row(
        self,
        scope: str,
        key: str,
        members: Array,
        before: Array | None = None,
        limit: Limit | None = None,
        arrivals: Arrivals | None = None,
    ) -> Row:
        """Return the row for one group of calls.

        `members` marks the group among the later calls, and `before` among the earlier calls.
        """
        arrivals = arrivals or self.arrivals
        limit = self.standard if limit is None else limit
        calls = self.later[members]
        fitted_calls = np.inf if before is None else max(before.sum(), 20)
        held_out = HeldOut(len(calls), self._fortnights(calls), fitted_calls)
        weight = self._weight_of(members)
        attainment = FirstArrival(self.forecast, arrivals, weight, self._true_limit(limit))
        low, high = share_interval(attainment, held_out)
        map_minutes = arrivals.nearest_minutes[self.place[members]]
        covered = map_minutes <= limit_at(limit, calls["district"].to_numpy()) + SLACK
        return {
            "scope": scope,
            "key": key,
            "minutes": None if np.ndim(limit) else limit,
            "calls": len(calls),
            "share_observed": _observed_share(calls, limit),
            "share_expected": attainment.share,
            "share_covered": float(covered.mean()),
            "share_expected_low": low,
            "share_expected_high": high,
        }

    def _weight_of(self, members: Array) -> Array:
        """Return the number of the calls in `members` that lie in each district of `arrivals`."""
        return np.bincount(self.place[members], minlength=self.arrivals.districts).astype(float)

    def _fortnights(self, calls: pd.DataFrame) -> float:
        """Return how many two-week periods the calls span; infinite if the log has no dates."""
        if not self.log.dated:
            return np.inf
        return fortnights_of(calls["sent"].dropna().to_numpy() // DAY)

    def _true_limit(self, limit: Limit) -> Limit:
        """Return the limit in true minutes. In a log of whole minutes, 4 means up to 4.5."""
        if np.ndim(limit):
            limit = np.resize(limit, self.arrivals.districts)
        return np.floor(limit + SLACK) + 0.5 if self.log.rounding else limit


def _observed_share(calls: pd.DataFrame, limit: Limit) -> float:
    allowed = limit_at(limit, calls["district"].to_numpy())
    return float((calls["minutes"].to_numpy() <= allowed + SLACK).mean())
