"""Estimates the mean length of a job, for a log that has no cleared times.

A station is *passed over* when it is the nearest to a call but another station answers. Let g be
the minutes since the station's last job began, and a be its chance of being out of service. Then

    P(passed over) = a + (1 - a) × P(the last job is still under way after g minutes)

So the rate at which this chance falls with g shows how long jobs last.

A row's *sender* is the station that sent its unit, or -1 if that is not known.

A call's *lead* (`lead_minutes` here) is by how much its nearest station beats the second nearest.
"""

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.estimation import priors
from stationplan.estimation.unavailability import MOST_CALLS, fit_tie_minutes


def infer_busy_minutes(rows: pd.DataFrame, calls: pd.DataFrame, days: float) -> float | None:
    """Return the most probable mean length of a job in minutes, or None if the log cannot tell.

    Args:
        rows: All the rows of the log.
        calls: The calls that `calls_with_a_choice` returns.
        days: The number of days that the log spans.
    """
    jobs = _with_exact_times(rows[rows["sender"] >= 0])
    calls = _with_exact_times(calls)
    if 2 * len(jobs) < len(rows) or len(calls) < 5 * priors.FEWEST_CALLS_WITH_A_CHOICE:
        return None
    # Keep the calls with a clearly nearest station. In a near tie, either station may be sent.
    clear_lead = min(calls["lead_minutes"].median(), 2 * fit_tie_minutes(calls))
    calls = calls[calls["lead_minutes"] >= clear_lead]
    calls = calls[:: len(calls) // MOST_CALLS + 1]

    # For each call, find g (`gap_minutes`), and how often the nearest station gets a job.
    first_sent = calls["call"].map(jobs.groupby("call")["sent"].min()).to_numpy()
    gap_minutes = np.full(len(calls), np.inf)
    jobs_a_minute = np.zeros(len(calls))
    for station, sent in jobs.groupby("sender")["sent"]:
        is_nearest = (calls["nearest"] == station).to_numpy()
        job_starts = np.append(-np.inf, np.sort(sent))
        last_job = job_starts[np.searchsorted(job_starts, first_sent[is_nearest]) - 1]
        gap_minutes[is_nearest] = (first_sent[is_nearest] - last_job) / 60
        jobs_a_minute[is_nearest] = len(sent) / (days * 1440)

    passed_over = ~calls["nearest_went"].to_numpy()
    # Try a range of mean lengths around the usual length, and take the most probable.
    log_ratios = np.linspace(-2.5, 2, 46)
    lengths = priors.USUAL_BUSY_MINUTES * np.exp(log_ratios)
    log_likelihoods = [
        _log_likelihood(_still_busy(gap_minutes, jobs_a_minute, length), passed_over)
        for length in lengths
    ]
    log_prior = -(log_ratios**2) / (2 * priors.BUSY_SD**2)
    return round(float(lengths[np.argmax(log_likelihoods + log_prior)]), 1)


def _with_exact_times(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows that have a time of day which is not exactly on the hour.

    A time that is exactly on the hour may have been rounded to the hour.
    """
    return rows[rows["hour"].notna() & (rows["sent"] % 3600 != 0)]


def _still_busy(gap_minutes: Array, jobs_a_minute: Array, mean_minutes: float) -> Array:
    """Return the chance that a job is still under way after `gap_minutes`.

    The chance is conditional on the station having begun no other job since.
    """
    # Jobs end at the rate 1 / mean_minutes, and a free station gets new jobs at `rate_when_free`.
    # The odds compare "the job ended and no new job came" with "the job has not ended".
    rate_when_free = jobs_a_minute / np.maximum(1 - jobs_a_minute * mean_minutes, 0.2)
    net_rate = np.maximum(1 / mean_minutes - rate_when_free, 1e-9)
    odds_free = np.expm1(np.minimum(net_rate * gap_minutes, 50)) / (net_rate * mean_minutes)
    return 1 / (1 + odds_free)


def _log_likelihood(busy: Array, passed_over: Array) -> float:
    """Return the log likelihood of which calls were passed over, given each call's chance `busy`.

    The chance of being out of service is set to explain the rest of the passed-over calls.
    """
    unexplained = (passed_over.mean() - busy.mean()) / max(1 - busy.mean(), 1e-9)
    out_of_service = np.clip(unexplained, 0.005, 0.99)
    chance = np.minimum(out_of_service + (1 - out_of_service) * busy, 0.98)
    return float(np.log(np.where(passed_over, chance, 1 - chance)).sum())
