"""Points that a dispatch system gives to the calls that it could not place.

A nursing home has many calls too. But there the same few stations come, and take much the same
time. At a default point, the stations and the times are those of the whole city.
"""

import numpy as np
import pandas as pd

from stationplan import student_t, warn
from stationplan.arrays import Array
from stationplan.calls import thresholds
from stationplan.calls.straight_lines import StraightLines, scale_of
from stationplan.words import counted, percent


def without_default_points(
    rows: pd.DataFrame, lines: StraightLines | None, file: str
) -> pd.DataFrame:
    """Return a log's rows with no place for those at a default point, and warn of each."""
    timed = rows[rows["timed"] & rows["lon"].notna() & ~rows["mutual_aid"] & ~rows["on_the_road"]]
    counts = timed.value_counts(["lon", "lat"])
    fewest = max(thresholds.POINT_FEWEST_CALLS, thresholds.POINT_LEAST_SHARE * len(timed))
    crowded = counts[counts >= fewest]
    city = _WholeCity(timed, lines) if lines and len(crowded) and len(counts) > 1 else None
    for (lon, lat), count in crowded.items():
        here = ((timed["lon"] == lon) & (timed["lat"] == lat)).to_numpy()
        fact = (
            f"{file} puts {counted(count, 'timed call')} ({percent(count / len(timed))}) at one "
            f"point, near {lat:.2f}, {lon:.2f}"
        )
        needed = max(thresholds.POINT_EVIDENCE, thresholds.POINT_EVIDENCE_A_CALL * count)
        if city and city.evidence(here) > needed:
            warn.alarm(
                f"{fact}, and their stations and times don't fit it. It is taken for a default "
                "point: those calls count as observed and as work, but are left out of the demand. "
                "If it is a real place, add `default_points: none` under `calls`."
            )
            elsewhere = (rows["lon"] != lon) | (rows["lat"] != lat)
            rows = rows.assign(lon=rows["lon"].where(elsewhere), lat=rows["lat"].where(elsewhere))
        elif count >= max(thresholds.POINT_DECISIVE_SHARE * len(timed), 5 * counts.median()):
            warn.alarm_or_note(
                not city,
                f"{fact}, which will draw new sites towards it. If that is a default for calls "
                "with no address, leave them out with `where`.",
            )
    return rows


class _WholeCity:
    """Who comes, and how soon, over all the timed calls. The arrays are (calls,)."""

    def __init__(self, timed: pd.DataFrame, lines: StraightLines) -> None:
        self.lines = lines
        self.ends = lines.ends(timed)
        self.minutes = timed["minutes"].to_numpy()
        self.sender_is_known = timed["sender"].to_numpy() >= 0
        self.sender = lines.senders(timed)

        log_minutes = pd.Series(np.log(self.minutes))
        by_sender = log_minutes.groupby(np.where(self.sender_is_known, self.sender, -1))
        self.errors = (log_minutes - by_sender.transform("median")).to_numpy()
        self.scale = scale_of(self.errors)

        stations = len(lines.homes)
        self.share_by_station = _shares(self.sender[self.sender_is_known], stations)
        sample = np.flatnonzero(self.sender_is_known)[:: self.sender_is_known.sum() // 5000 + 1]
        metres = np.linalg.norm(self.ends[sample, None] - lines.homes, axis=2)
        sender_m = metres[np.arange(len(sample)), self.sender[sample]]
        self.share_by_rank = _shares((metres < sender_m[:, None]).sum(axis=1), stations)

    def evidence(self, here: Array) -> float:
        """Return the log of how much likelier these calls are if they were anywhere than here."""
        metres = np.hypot(*(self.lines.homes - self.ends[here][0]).T)
        sender = self.sender[here]
        if_here = self.lines.misfit(self.minutes[here], metres[sender], sender)
        if_anywhere = student_t.misfit(self.errors[here], self.scale, thresholds.LINE_DEGREES)

        sent = np.bincount(self.sender[here & self.sender_is_known], minlength=len(metres))
        nearest_first = np.argsort(metres, kind="stable")
        share_here = np.empty(len(metres))
        share_here[nearest_first] = self.share_by_rank
        # Those that are about as near as each other may share the calls in any way.
        near = nearest_first[: thresholds.POINT_NEAR_STATIONS]
        near = near[metres[near] < 1.5 * metres.min() + 1000]
        share_here[near] = share_here[near].sum() * (sent[near] + 1) / (sent[near] + 1).sum()
        return float(if_here - if_anywhere + sent @ np.log(self.share_by_station / share_here))


def _shares(values: Array, size: int) -> Array:
    counts = np.bincount(values, minlength=size) + 0.5
    return counts / counts.sum()
