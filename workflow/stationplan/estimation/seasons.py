"""Tells a season from a lasting change, when a forecast fails its check on held-out calls.

The check uses a fit to the earlier calls of a log. If the log ends in its peak season, the later
calls differ from the earlier calls, although the whole log is a fair picture of a year. A seasonal
figure returns to where it began after a year, and a lasting change does not. So we fit yearly sine
waves and a straight line to the log's daily figures. The slope of the line is the lasting part of a
change.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from stationplan.calls.evidence import Evidence, Row
from stationplan.estimation import priors
from stationplan.estimation.validation_warnings import is_far_off
from stationplan.inputs.log import EARLIER, LATER
from stationplan.inputs.values.dates import DAY
from stationplan.travel.times import SLACK
from stationplan.words import percent

_IF_IT_LASTS = (
    "The advice rests on all days of the log together. If you know that the change is permanent, "
    "or that it was a single event, do not rely on that advice."
)


class _Change(NamedTuple):
    """How a daily figure differs between the earlier and the later days."""

    rise: float  # the later days' mean minus the earlier days' mean
    # The change of the straight line over the whole log. It is positive if it has the sign of
    # `rise`.
    lasting: float
    standard_error: float  # of `lasting`

    @property
    def is_clearly_lasting(self) -> bool:
        """Whether the lasting part is over half of the rise, and is more than chance explains."""
        by_chance = priors.SEASON_STANDARD_ERRORS * self.standard_error
        return self.lasting > max(abs(self.rise) / 2, by_chance)

    @property
    def is_clearly_seasonal(self) -> bool:
        """Whether a lasting change as large as the rise is ruled out."""
        at_most = max(self.lasting, 0) + priors.SEASON_STANDARD_ERRORS * self.standard_error
        # Sine waves fit a sudden season badly, so the line may slope against the rise. We accept
        # such a slope only if it is smaller than the rise.
        slopes_against_the_rise = -self.lasting > abs(self.rise)
        return at_most < abs(self.rise) and not (self.is_clearly_lasting or slopes_against_the_rise)


def with_season(evidence: Evidence, rows: pd.DataFrame, second_check_rows: list[Row]) -> Evidence:
    """Return the evidence with `season` filled in, if a season explains why the check failed.

    Args:
        evidence: The evidence of a log of a year or more, whose check has failed.
        rows: The log's rows, with their standards.
        second_check_rows: The rows of a second check, which simulates the later calls' own jobs.
    """
    check = evidence.check
    assert check
    rows = rows[rows["sent"].notna()]
    rows = rows.assign(day=rows["sent"] // DAY)
    is_later = (rows["period"] == LATER).groupby(rows["day"]).any()
    miss = check["share_observed"] - check["share_expected"]
    # First test for a season in the workload. Simulating the later days' own jobs must explain
    # enough of the miss, and the daily workload must show no lasting change.
    second_check = replace(evidence, validation=second_check_rows).check or check
    explained = (second_check["share_expected"] - check["share_expected"]) / miss
    if explained >= priors.SEASON_LEAST_EXPLAINED and not is_far_off(second_check):
        usual_minutes = np.nan_to_num(rows["busy_minutes"].median(), nan=1)
        busy_minutes_by_day = rows["busy_minutes"].fillna(usual_minutes).groupby(rows["day"]).sum()
        if not _change_of(
            busy_minutes_by_day, is_later, pd.Series(1, busy_minutes_by_day.index)
        ).is_clearly_lasting:
            cause = (
                "The likely cause is a season, in which the number of calls, their locations or "
                "the length of jobs is different. When the calls and jobs of those days are "
                "simulated, the forecast for those days is "
                f"{percent(second_check['share_expected'])}."
            )
            return replace(evidence, season=f"{cause} {_IF_IT_LASTS}")

    # Otherwise test for a season in the daily share in time itself.
    timed = rows[rows["timed"] & rows["period"].isin([EARLIER, LATER])]
    in_time = (timed["minutes"] <= timed["limit"] + SLACK).groupby(timed["day"])
    change = _change_of(in_time.mean(), is_later, in_time.size())
    # A small error of the forecast may be chance, which the waves could mistake for a season.
    is_most_of_the_miss = change.rise / miss > 1 / 2
    if is_far_off(check) and is_most_of_the_miss and change.is_clearly_seasonal:
        cause = (
            "The likely cause is a season, since the share in time changes for a while and then "
            "returns to its earlier level."
        )
        return replace(evidence, season=f"{cause} {_IF_IT_LASTS}")
    return evidence


def _change_of(values: pd.Series, is_later: pd.Series, weights: pd.Series) -> _Change:
    """Return the change in a daily figure. Each argument has the day's number as its index."""
    day = values.index.to_numpy(dtype=float)
    later = is_later[values.index].to_numpy()
    figure = values.to_numpy()
    weight = weights.to_numpy(dtype=float)
    if later.all() or not later.any():
        return _Change(0, 0, np.inf)
    rise = np.average(figure, weights=weight * later) - np.average(figure, weights=weight * ~later)
    # Fit a line, a constant and the yearly waves by weighted least squares. The line runs from 0 to
    # 1, so its coefficient is the change over the whole log.
    angles = 2 * np.pi * np.outer(day / 365.25, np.arange(1, priors.SEASON_WAVES + 1))
    line = (day - day.min()) / np.ptp(day)
    terms = np.column_stack([line, np.ones(len(day)), np.sin(angles), np.cos(angles)])
    inverse = np.linalg.pinv(terms.T @ (weight[:, None] * terms))
    coefficients = inverse @ terms.T @ (weight * figure)
    residuals = figure - terms @ coefficients
    variance = weight @ residuals**2 / max(len(day) - terms.shape[1], 1)
    lasting = coefficients[0] * np.sign(rise)
    return _Change(float(rise), float(lasting), float(np.sqrt(variance * inverse[0, 0])))
