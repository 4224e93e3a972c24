"""Finds *default points*: coordinates that a dispatch system gives to calls it could not locate.

A real place, such as a nursing home, can have many calls too. But the same few stations answer a
real place, and they take similar times. The calls at a default point have the stations and the
times of the whole city.

A *timed* call is an urgent call whose time is known. A row's *sender* is the station that sent its
unit, or -1 if that is not known.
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
    """Return a log's rows without the coordinates of default points, and warn of each point."""
    timed = rows[rows["timed"] & rows["lon"].notna() & ~rows["mutual_aid"] & ~rows["on_the_road"]]
    # Only a point with many calls is tested.
    counts = timed.value_counts(["lon", "lat"])
    fewest = max(thresholds.POINT_FEWEST_CALLS, thresholds.POINT_LEAST_SHARE * len(timed))
    crowded = counts[counts >= fewest]
    whole_city = _WholeCity(timed, lines) if lines and len(crowded) and len(counts) > 1 else None
    for (lon, lat), count in crowded.items():
        here = ((timed["lon"] == lon) & (timed["lat"] == lat)).to_numpy()
        fact = (
            f"{file} puts {counted(count, 'timed call')} ({percent(count / len(timed))}) at one "
            f"point, near {lat:.2f}, {lon:.2f}"
        )
        evidence_needed = max(thresholds.POINT_EVIDENCE, thresholds.POINT_EVIDENCE_A_CALL * count)
        if whole_city and whole_city.evidence(here) > evidence_needed:
            warn.alarm(
                f"{fact}, but the stations that answered and their times do not fit that place. "
                "It is treated as a default point, which a dispatch system gives to unknown "
                "addresses: its calls count in the observed figures and in the workload, but are "
                "left out of the demand. If the point is a real place, add `default_points: "
                "none` under `calls`."
            )
            elsewhere = (rows["lon"] != lon) | (rows["lat"] != lat)
            rows = rows.assign(lon=rows["lon"].where(elsewhere), lat=rows["lat"].where(elsewhere))
        elif count >= max(thresholds.POINT_DECISIVE_SHARE * len(timed), 5 * counts.median()):
            warn.alarm_or_note(
                not whole_city,
                f"{fact}. These calls will draw new sites towards that point. If the point is a "
                "default for calls with no address, leave those calls out with `where`.",
            )
    return rows


class _WholeCity:
    """The stations that answered, and their times, over all the timed calls of the city."""

    def __init__(self, timed: pd.DataFrame, lines: StraightLines) -> None:
        self.lines = lines
        self.ends = lines.ends(timed)
        self.minutes = timed["minutes"].to_numpy()
        self.sender_is_known = timed["sender"].to_numpy() >= 0
        self.sender = lines.senders(timed)

        # If a call could be anywhere, its time is predicted only by its station's median time.
        log_minutes = pd.Series(np.log(self.minutes))
        by_sender = log_minutes.groupby(np.where(self.sender_is_known, self.sender, -1))
        self.errors = (log_minutes - by_sender.transform("median")).to_numpy()
        self.scale = scale_of(self.errors)

        stations = len(lines.homes)
        self.share_by_station = _shares(self.sender[self.sender_is_known], stations)
        # Measure how often the nearest station answers, how often the second nearest, and so on.
        sample = np.flatnonzero(self.sender_is_known)[:: self.sender_is_known.sum() // 5000 + 1]
        metres = np.linalg.norm(self.ends[sample, None] - lines.homes, axis=2)
        sender_m = metres[np.arange(len(sample)), self.sender[sample]]
        self.share_by_rank = _shares((metres < sender_m[:, None]).sum(axis=1), stations)

    def evidence(self, here: Array) -> float:
        """Return the log likelihood ratio of "the calls were anywhere" to "they were here".

        Args:
            here: (calls,) whether each timed call has the point's coordinates.
        """
        # Compare how well the two explanations fit the calls' times. A lower misfit is better.
        metres = np.hypot(*(self.lines.homes - self.ends[here][0]).T)
        sender = self.sender[here]
        if_here = self.lines.misfit(self.minutes[here], metres[sender], sender)
        if_anywhere = student_t.misfit(self.errors[here], self.scale, thresholds.LINE_DEGREES)

        # Compare how well they fit the stations that answered. At a real place, a station's share
        # of the calls follows from its rank by distance.
        sent = np.bincount(self.sender[here & self.sender_is_known], minlength=len(metres))
        nearest_first = np.argsort(metres, kind="stable")
        share_here = np.empty(len(metres))
        share_here[nearest_first] = self.share_by_rank
        # Stations that are about equally near may share the calls in any proportion.
        near = nearest_first[: thresholds.POINT_NEAR_STATIONS]
        near = near[metres[near] < 1.5 * metres.min() + 1000]
        share_here[near] = share_here[near].sum() * (sent[near] + 1) / (sent[near] + 1).sum()
        return float(if_here - if_anywhere + sent @ np.log(self.share_by_station / share_here))


def _shares(values: Array, size: int) -> Array:
    """Return the share of `values` that equals each number; smoothed, so that none is 0.

    The shape is (size,).
    """
    counts = np.bincount(values, minlength=size) + 0.5
    return counts / counts.sum()
