"""From a log's calls to a forecast: the crews' work, how often they are away, and the spread."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.config.response import Dispatch
from stationplan.inputs.log import Log, span_days
from stationplan.inputs.values.dates import DAY
from stationplan.response.crews import Crews
from stationplan.response.forecast import Arrivals, Forecast
from stationplan.response.ranking import Ranking
from stationplan.response.spread import Lognormal
from stationplan.response.spread_fit import fit_spread

MOST_AWAY = 0.6
_LIKELY_RANKS = 10
_BLOCKS = 40
_USUAL_CALLS = 30  # with so many in its area, a station's own record counts for half


@dataclass(frozen=True)
class Learning:
    forecast: Forecast
    today: Arrivals
    from_nearest: float | None  # the log's share of first units that came from the nearest station


def learn_from_log(
    log: Log, rows: pd.DataFrame, ranking: Ranking, weight: Array, given: Dispatch | None
) -> Learning | None:
    """Return what these rows of the log teach, or None if none is a timed call within reach.

    They have the further columns district (the nearest), inside (it) and sender (-1 if unknown).
    """
    timed = rows[rows["timed"] & rows["inside"]]
    timed = timed[ranking.unit[timed["district"], 0] >= 0]
    if len(timed) < 2:
        return None
    crews, known = _crews(log, rows, weight, given), timed[timed["sender"] >= 0]
    from_nearest = None
    if len(known):
        from_nearest = float((ranking.site[known["district"], 0] == known["sender"]).mean())
    today = Forecast(Lognormal(0), crews).of_ranking(ranking)
    if crews and from_nearest is not None and len(np.unique(ranking.posts)) > 1:
        where = np.bincount(known["district"], minlength=len(weight)) / len(known)
        crews, today = _learn_away(crews, today, where, from_nearest)
        crews, today = _by_station(crews, today, known)
    at = timed["district"].to_numpy()
    odds = today.at_once + (today.dispatched.later if today.dispatched else 0)
    odds[:, 0] += 0.01 * (odds[:, :_LIKELY_RANKS].max(axis=1) < 0.01)  # someone did go
    spread = fit_spread(
        timed["minutes"].to_numpy(),
        ranking.minutes[:, :_LIKELY_RANKS][at],
        odds[:, :_LIKELY_RANKS][at],
        _blocks(timed["sent"].to_numpy()) if log.dated else None,
    )
    return Learning(
        Forecast(spread, crews), Arrivals(spread, ranking, today.dispatched), from_nearest
    )


def _crews(log: Log, rows: pd.DataFrame, weight: Array, given: Dispatch | None) -> Crews | None:
    lost = bool(given and given.all_busy == "lost")
    days = span_days(rows) if log.dated else np.nan
    if log.tells_of_busy_crews and days > 0:
        usual = rows["busy_minutes"].median()
        rows = rows[rows["sent"].notna()]
        watched = (~rows["call"].duplicated() & rows["urgent"]).to_numpy()
        busy = rows["busy_minutes"].fillna(usual if usual > 0 else 0).to_numpy()
        start = (rows["sent"].to_numpy() - rows["sent"].min()) / 60
        return Crews(start, busy, rows["district"].to_numpy(), watched, days, lost)
    rate = given and (given.calls_per_hour or len(rows) / days / 24)
    if given and rate and rate > 0 and given.busy_minutes:
        return Crews.made_up(rate, given.busy_minutes, weight, lost)
    return None


def _learn_away(
    crews: Crews, today: Arrivals, where: Array, from_nearest: float
) -> tuple[Crews, Arrivals]:
    """Return the crews away so often that as many calls get the nearest station as in the log."""

    def too_many(arrivals: Arrivals) -> float:
        answered = arrivals.at_once.sum(axis=1) @ where
        return float(arrivals.from_nearest() @ where / max(answered, 1e-9)) - from_nearest

    excess, slope = too_many(today), -1.0
    for _ in range(5):
        away = round(float(np.clip(crews.away - excess / slope, 0, MOST_AWAY)), 3)
        if abs(excess) < 0.002 or away == crews.away:
            break
        step, before = away - crews.away, excess
        crews = crews.with_away(away)
        today = Forecast(today.spread, crews).of_ranking(today.ranking)
        excess = too_many(today)
        slope = min((excess - before) / step, -0.05)
    return crews, today


def _by_station(crews: Crews, today: Arrivals, known: pd.DataFrame) -> tuple[Crews, Arrivals]:
    """Return the crews with each station passed over as often as its own area's calls show.

    Dispatchers favour some stations, and some crews train more. With few calls, a station stays
    near the city's figure.
    """
    district, stations = known["district"].to_numpy(), today.ranking.posts.max() + 1
    nearest = today.ranking.site[district, 0]
    calls = np.bincount(nearest, minlength=stations)

    def answered(arrivals: Arrivals) -> Array:
        by_nearest = arrivals.from_nearest() / np.maximum(arrivals.at_once.sum(axis=1), 1e-9)
        return np.bincount(nearest, by_nearest[district], stations) + 1e-9

    trust = calls / (calls + _USUAL_CALLS)
    wanted = trust * np.bincount(nearest, nearest == known["sender"], stations)
    wanted += (1 - trust) * answered(today)
    for _ in range(2):
        present = (1 - crews.away_at(np.arange(stations))) * wanted / answered(today)
        crews = replace(crews, away_by_station=np.clip(1 - present, 0, MOST_AWAY))
        today = Forecast(today.spread, crews).of_ranking(today.ranking)
    return crews, today


def _blocks(sent: Array) -> Array:
    """Return each call's stretch of whole days, within which weather and traffic are alike."""
    day, days = pd.factorize(sent // DAY, sort=True, use_na_sentinel=False)
    return day * min(_BLOCKS, len(days)) // len(days)
