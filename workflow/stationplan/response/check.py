"""The forecast against calls that its fit never saw: the rows of validation.csv."""

from typing import Any

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.places.zones import Limit, limit_at
from stationplan.response.crews import Crews
from stationplan.response.forecast import Arrivals
from stationplan.response.learning import Learning
from stationplan.travel.times import SLACK

THIRDS = ("nearest", "middle", "farthest")
Row = dict[str, Any]


def validation_rows(
    learnt: Learning, calls: pd.DataFrame, out: Array | None, ids: Array, standard: Limit
) -> list[Row]:
    """Return the rows for these timed calls.

    `out` says, by call and rank, which units the log shows to have been on another call.
    """
    today, district = learnt.today, calls["district"].to_numpy()
    minutes, typical = calls["minutes"].to_numpy(), today.ranking.minutes[district, 0]

    def row(scope: str, key: str, members: Array, limit: Limit) -> Row:
        weight = np.bincount(district[members], minlength=len(today.at_once)).astype(float)
        allowed = limit_at(limit, district[members]) + SLACK
        low, high = today.interval(weight, limit, judged_on=weight.sum())
        return {
            "scope": scope,
            "key": key,
            "minutes": None if np.ndim(limit) else limit,
            "calls": int(weight.sum()),
            "share_observed": float((minutes[members] <= allowed).mean()),
            "share_expected": today.share(weight, limit),
            "share_covered": float((typical[members] <= allowed).mean()),
            "share_expected_low": low,
            "share_expected_high": high,
        }

    everyone = np.arange(len(calls))
    longest = float(np.max(standard))
    step = max(1, int(longest // 8))
    ladder = np.arange(step, max(10, 2.5 * longest) + step / 2, step)
    limits: list[Limit] = sorted({*ladder.tolist(), longest})
    if np.ndim(standard):
        limits.append(standard)
    percentiles = {
        "p90_observed": float(np.quantile(minutes, 0.9)),
        "p90_expected": today.time_for_share(
            np.bincount(district, minlength=len(today.at_once)) * 1.0, 0.9
        ),
    }
    rows = [row("all", "", everyone, limit) | percentiles for limit in limits]
    thirds = np.array_split(np.argsort(typical, kind="stable"), 3)
    rows += [
        row("third", key, third, limit)
        for key, third in zip(THIRDS, thirds, strict=True)
        for limit in limits
        if len(third)
    ]
    nearest = today.ranking.site[district, 0]
    for site in np.unique(nearest[nearest >= 0]):
        rows.append(row("station", str(ids[site]), np.flatnonzero(nearest == site), standard))
    if out is not None and learnt.forecast.crews:
        site = today.ranking.site[district, : out.shape[1]]
        nearest_out = np.flatnonzero((out | (site != site[:, :1])).all(axis=1) & (nearest >= 0))
        if len(nearest_out):
            chance = chance_given(
                today, learnt.forecast.crews, district[nearest_out], out[nearest_out], standard
            )
            given_the_busy = {
                "share_expected": float(chance.mean()),
                "share_expected_low": None,
                "share_expected_high": None,
            }
            rows.append(row("nearest_busy", "", nearest_out, standard) | given_the_busy)
    return rows


def chance_given(today: Arrivals, crews: Crews, district: Array, out: Array, limit: Limit) -> Array:
    """Return each call's chance of being in time, told which units were out on another."""
    minutes = today.ranking.minutes[district, : out.shape[1]]
    free = ~out & np.isfinite(minutes)
    passed = np.where(free, crews.away_at(today.ranking.site[district, : out.shape[1]]), 1)
    beyond = np.cumprod(passed, axis=1)
    goes = -np.diff(beyond, axis=1, prepend=1)
    goes += (free & (np.cumsum(free, axis=1) == 1)) * beyond[:, -1:]  # all that are free are away
    return (goes * today.spread.chance(minutes, limit_at(limit, district[:, None]))).sum(axis=1)


def units_out(rows: pd.DataFrame, calls: pd.DataFrame, today: Arrivals, depth: int = 8) -> Array:
    """Return, by call and rank, whether the log shows that unit on another call at the time."""
    unit = today.ranking.unit[:, :depth][calls["district"]]
    posts = today.ranking.posts
    when = calls["call"].map(rows.groupby("call")["sent"].min()).to_numpy()
    out = np.zeros(unit.shape, dtype=bool)
    for site, work in (
        rows[rows["sender"] >= 0].dropna(subset=["sent", "busy_minutes"]).groupby("sender")
    ):
        begins, ends = np.sort(work["sent"]), np.sort(work["sent"] + 60 * work["busy_minutes"])
        call, rank = np.nonzero((posts[unit] == site) & (unit >= 0))
        busy = np.searchsorted(begins, when[call]) - np.searchsorted(ends, when[call], "right")
        out[call, rank] = unit[call, rank] - np.searchsorted(posts, site) < busy
    return out
