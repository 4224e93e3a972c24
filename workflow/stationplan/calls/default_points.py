"""Points that a dispatch system gives to the calls that it could not place.

A nursing home has many calls too. But there the same few stations come, and take much the same
time. At a default point, the stations and the times are those of the whole city.
"""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls.straight_lines import StraightLines, scale_of, t_misfit
from stationplan.words import counted, percent

_FEWEST_CALLS = 10
_LEAST_SHARE = 0.005
_LEAST_EVIDENCE = 10
_LEAST_EVIDENCE_A_CALL = 0.1  # log likelihood
_NEAR_STATIONS = 3  # of which any may be the quickest by road
_DECISIVE_SHARE = 0.1


def without_default_points(
    rows: pd.DataFrame, lines: StraightLines | None, file: str, alarms: list[str], notes: list[str]
) -> pd.DataFrame:
    """Return the rows, with no place for those at a default point."""
    timed = rows[rows["timed"] & rows["lon"].notna() & ~rows["foreign"]]
    counts = timed.value_counts(["lon", "lat"])
    crowded = counts[counts >= max(_FEWEST_CALLS, _LEAST_SHARE * len(timed))]
    city = _City(timed, lines) if lines and len(crowded) and len(counts) > 1 else None
    for (lon, lat), count in crowded.items():
        here = ((timed["lon"] == lon) & (timed["lat"] == lat)).to_numpy()
        said = (
            f"{file} puts {counted(count, 'timed call')} ({percent(count / len(timed))}) at one "
            f"point, near {lat:.2f}, {lon:.2f}"
        )
        if city and city.evidence(here) > max(_LEAST_EVIDENCE, _LEAST_EVIDENCE_A_CALL * count):
            alarms.append(
                f"{said}, and their stations and times don't fit it. It is taken for a default "
                "point: those calls count as observed and as work, but are left out of the demand. "
                "If it is a real place, add `default_points: none` under `calls`."
            )
            elsewhere = (rows["lon"] != lon) | (rows["lat"] != lat)
            rows = rows.assign(lon=rows["lon"].where(elsewhere), lat=rows["lat"].where(elsewhere))
        elif count >= max(_DECISIVE_SHARE * len(timed), 5 * counts.median()):
            (notes if city else alarms).append(
                f"{said}, which will draw new sites towards it. If that is a default for calls "
                "with no address, leave them out with `where`."
            )
    return rows


class _City:
    """Who comes, and how soon, over all the timed calls. The arrays are (calls,)."""

    def __init__(self, timed: pd.DataFrame, lines: StraightLines) -> None:
        self.lines = lines
        self.ends = lines.ends(timed)
        self.minutes = timed["minutes"].to_numpy()
        self.known = timed["sender"].to_numpy() >= 0
        self.sender = lines.senders(timed)
        group = np.where(self.known, self.sender, -1)
        log_minutes = pd.Series(np.log(self.minutes))
        self.errors = (log_minutes - log_minutes.groupby(group).transform("median")).to_numpy()
        self.scale = scale_of(self.errors)
        stations = len(lines.homes)
        self.by_station = _shares(self.sender[self.known], stations)
        some = np.flatnonzero(self.known)[:: self.known.sum() // 5000 + 1]
        metres = np.linalg.norm(self.ends[some, None] - lines.homes, axis=2)
        sent_m = metres[np.arange(len(some)), self.sender[some]]
        self.by_rank = _shares((metres < sent_m[:, None]).sum(axis=1), stations)

    def evidence(self, here: Array) -> float:
        """Return the log of how much likelier these calls are if they were anywhere than here."""
        metres = np.hypot(*(self.lines.homes - self.ends[here][0]).T)
        sender = self.sender[here]
        by_time = self.lines.misfit(self.minutes[here], metres[sender], sender)
        by_time -= t_misfit(self.errors[here], self.scale)
        sent = np.bincount(self.sender[here & self.known], minlength=len(metres))
        ranked = np.argsort(metres, kind="stable")
        # Those that are about as near as each other may share the calls in any way.
        near = ranked[:_NEAR_STATIONS]
        near = near[metres[near] < 1.5 * metres.min() + 1000]
        at_place = np.empty(len(metres))
        at_place[ranked] = self.by_rank
        at_place[near] = at_place[near].sum() * (sent[near] + 1) / (sent[near] + 1).sum()
        return float(by_time + sent @ np.log(self.by_station / at_place))


def _shares(values: Array, size: int) -> Array:
    counts = np.bincount(values, minlength=size) + 0.5
    return counts / counts.sum()
