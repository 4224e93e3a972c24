"""How sure a share or a gain is: 90% intervals. docs/statistics.md has the formulas.

Of a spread that was given or borrowed, no calls tell the error. Then each is the range over its
`guesses`.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from stationplan.arrays import Array
from stationplan.places.zones import limit_at
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.empirical import Empirical
from stationplan.simulation.forecast import Forecast

Z_90 = 1.645
_STEP = 0.05  # in log time, by which a share's slope is taken
_MODEL_SD = 0.05  # of a gain, as a share of it: what the model of dispatch leaves out


class Sample(NamedTuple):
    """The calls by which a forecast is judged."""

    calls: float
    fortnights: float
    fitted_calls: float = np.inf  # on which the fit's own terms for such calls rest


def share_interval(
    forecast: Forecast, arrivals: Arrivals, weight: Array, limit: Any, judged: Sample | None = None
) -> tuple[float, float]:
    """Return where the long-run share lies, nine times in ten; or that of the `judged` calls."""
    spread = arrivals.spread
    part = weight / weight.sum()
    if not isinstance(spread, Empirical):
        shares = [
            replace(arrivals, spread=other).share(part, limit)
            for other in (spread, *spread.guesses)
        ]
        return min(shares), max(shares)
    chance = arrivals.chance(limit)
    trips = arrivals.trips
    share = part @ chance
    sent = part[trips.district] * trips.chance
    limits = limit_at(limit, trips.district)
    variance = spread.variance(trips.minutes, sent, limits)
    which_unit_went = sent @ spread.chance(trips.minutes, limits) ** 2 - part @ chance**2
    variance += max(which_unit_went, 0) / spread.calls
    fortnights = 1 / spread.fortnights + (1 / judged.fortnights if judged else 0)
    variance += (_slope(arrivals, part, limit) * spread.fortnight_sd) ** 2 * fortnights
    if judged:
        by_chance = spread.clustering / judged.calls + 0.5 / judged.fitted_calls
        variance += part @ (chance * (1 - chance)) * by_chance
    elif forecast.sampled_demand:
        variance += part @ (chance - share) ** 2 / weight.sum()
    calls = 1 / (1 / spread.calls + (1 / judged.calls if judged else 0))
    return wilson(float(share), float(variance), calls)


def gain_interval(
    forecast: Forecast, plan: Arrivals, today: Arrivals, weight: Array, limit: Any
) -> tuple[float, float]:
    """Return where the gain of a plan that was not chosen on these calls lies, nine times in ten.

    Most of the doubt in the two shares is the same, and cancels.
    """
    spread = plan.spread
    part = weight / weight.sum()
    if not isinstance(spread, Empirical):
        gains = [
            replace(plan, spread=other).share(part, limit)
            - replace(today, spread=other).share(part, limit)
            for other in (spread, *spread.guesses)
        ]
        return min(gains), max(gains)
    by_district = plan.chance(limit) - today.chance(limit)
    gain = float(part @ by_district)
    district, minutes = (
        np.append(getattr(plan.trips, key), getattr(today.trips, key))
        for key in ("district", "minutes")
    )
    signed = part[district] * np.append(plan.trips.chance, -today.trips.chance)
    variance = spread.variance(minutes, signed, limit_at(limit, district))
    slope = _slope(plan, part, limit) - _slope(today, part, limit)
    variance += (slope * spread.fortnight_sd) ** 2 / spread.fortnights + (_MODEL_SD * gain) ** 2
    variance += _new_sites_variance(forecast, plan, today, part, limit)
    if forecast.sampled_demand:
        variance += part @ (by_district - gain) ** 2 / weight.sum()
    if forecast.crews:  # each call that a busy crew makes late, or no longer does, is a rare event
        from_home = (forecast.chance(each.ranking.minutes[:, 0], limit) for each in (plan, today))
        relief = gain - part @ np.subtract(*from_home)
        variance += abs(relief) / spread.calls + (0.3 * relief * forecast.crews.inferred) ** 2
    half = Z_90 * float(np.sqrt(variance))
    return gain - half, gain + half


def _new_sites_variance(
    forecast: Forecast, plan: Arrivals, today: Arrivals, part: Array, limit: Any
) -> float:
    """Return the variance from each new site's being quicker or slower than it is taken to be."""
    trips = plan.trips
    new = (trips.site >= 0) & ~np.isin(trips.site, today.ranking.posts)
    district = trips.district[new]
    minutes = trips.minutes[new]
    # A site that takes a station's very place is no less known than that was.
    moved = ~np.isclose(minutes[:, None], today.ranking.minutes[district]).any(axis=1)
    quicker, slower = (
        plan.spread.chance(minutes * np.exp(step), limit_at(limit, district))
        for step in (-_STEP, _STEP)
    )
    slopes = part[district] * trips.chance[new] * moved * (quicker - slower) / (2 * _STEP)
    return float(((np.bincount(trips.site[new], slopes) * forecast.new_site_sd) ** 2).sum())


def _slope(arrivals: Arrivals, part: Array, limit: Any) -> float:
    """Return the share that is lost for each unit of log time by which all trips are slower."""
    longer, shorter = (arrivals.share(part, limit * np.exp(step)) for step in (_STEP, -_STEP))
    return (longer - shorter) / (2 * _STEP)


def wilson(share: float, variance: float, calls: float) -> tuple[float, float]:
    """Return the 90% score interval (Wilson, 1927) of a share with this variance.

    Near either end the variance says little, and the number of calls decides.
    """
    usual = max(share * (1 - share), 0)
    k = Z_90**2 / (usual / variance if usual * calls > 1 and variance > 0 else calls)
    middle = (share + k / 2) / (1 + k)
    half = np.sqrt(k * usual + k**2 / 4) / (1 + k)
    return float(max(0, min(middle - half, share))), float(min(1, max(middle + half, share)))
