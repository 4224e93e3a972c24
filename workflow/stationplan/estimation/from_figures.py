"""The forecast of a city with no log, fitted to the figures that its service has published."""

from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.response import Known
from stationplan.config.stage_keys import ForecastKeys
from stationplan.errors import InputError
from stationplan.estimation import priors
from stationplan.estimation.from_keys import (
    REFERENCE_SHAPE,
    missing_delay_minutes,
    with_stated_work,
)
from stationplan.places.places import Places
from stationplan.roads.network import Network
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.distribution import Lognormal
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.reference import Reference, Shape
from stationplan.simulation.units import Units
from stationplan.words import amount, listed, minutes, percent

_WIDTHS = np.geomspace(0.5, 2, 29)  # that are tried, where several figures are known
_LEAST_PACE = 0.3  # of trips, once the waits are taken out of a figure
_WHAT_TO_CHECK = "Check that all are of the same calls and years, and of this study's `measure`."


class Figure(NamedTuple):
    name: str  # as in 'a mean of'
    given: float  # minutes
    forecast: float | None


def fit_from_figures(
    city: ForecastKeys, places: Places, map_minutes: Array, units: Units, network: Network | None
) -> Forecast:
    """Return the forecast under which the stations have the city's `known` figures.

    Args:
        city: as it was for those figures.
        places: today's districts.
        map_minutes: (stations, districts), with any turnout.
        units: at those stations.
        network: its roads, if it has any.
    """
    assert city.known
    weight = places.districts["weight"].to_numpy()
    as_it_was = with_stated_work(Lognormal(0), city, places, extra_handover_minutes=0)
    forecast = replace(as_it_was, counts_wait=city.measure == "call")
    today = forecast.arrivals_in(units.order_by(map_minutes, forecast.depth))
    shape = REFERENCE_SHAPE
    if city.spread is not None:
        sigma = max(city.spread, 0.01)
        shape = Shape(sigma, sigma, degrees=1000)
    distribution = fit_reference(city.known, today, weight, missing_delay_minutes(network), shape)
    planned = with_stated_work(distribution, city, places, city.extra_handover_minutes)
    return replace(planned, counts_wait=forecast.counts_wait).grown(city.growth)


def fit_reference(
    known: Known, today: Arrivals, weight: Array, delay_minutes: float, shape: Shape
) -> Reference:
    """Return the distribution under which these arrivals have the known figures."""
    pooled = today.pooled(weight)
    fitted = _fitted(known, *pooled, delay_minutes, shape)
    _refuse_if_incredible(known, fitted.factors[0], today, weight)
    alternatives = []
    widths = [1 / priors.OTHER_WIDTH, priors.OTHER_WIDTH]
    if known.count == 1:
        widths[0] = priors.NARROWEST_WIDTH
    for delay_power, width in product((-1, 1), widths):
        other_delay = delay_minutes * priors.OTHER_DELAY**delay_power
        other = _fitted(known, *pooled, other_delay, shape.widened(width))
        alternatives += [other.slower(1 / priors.OTHER_FACTOR), other.slower(priors.OTHER_FACTOR)]
    pace = _pace_with_waits(known, today.under(fitted), weight, fitted)
    return replace(fitted.slower(pace), alternatives=[other.slower(pace) for other in alternatives])


def _pace_with_waits(known: Known, today: Arrivals, weight: Array, fitted: Reference) -> float:
    """Return how many times as long trips take, if the figures hold the waits for a unit too."""
    if not (today.counts_wait and len(today.waiting.district)):
        return 1

    def log_misfit(pace: float) -> float:
        pairs = figures(known, today.under(fitted.slower(pace)), weight)
        return float(np.mean([np.log((pair.forecast or 1e3) / pair.given) for pair in pairs]))

    if log_misfit(_LEAST_PACE) > 0:
        raise InputError(
            "`known` is quicker than the waits for a unit allow, at the rates of `dispatch`. Check "
            "both, and `units`. If the figure is timed from dispatch, set `measure: response`."
        )
    return 1 if log_misfit(1) <= 0 else brentq(log_misfit, _LEAST_PACE, 1, xtol=1e-3)


def figures(known: Known, arrivals: Arrivals, weight: Array) -> list[Figure]:
    """Return each known figure, with the forecast of it."""
    pairs = []
    if known.mean_minutes:
        pairs.append(Figure("a mean of", known.mean_minutes, arrivals.mean_minutes(weight)))
    for share, limit in known.quantiles:
        forecast = arrivals.time_for_share(weight, share)
        pairs.append(Figure(f"{percent(share)} within", limit, forecast))
    return pairs


def warn_of_figures(forecast: Forecast, pairs: list[Figure]) -> None:
    """Raise an alarm for figures that the forecast is far from, or that no log of ours had."""
    distribution = forecast.distribution
    apart = [
        f"{name} {given:g} minutes, where the forecast has {minutes(modelled)}"
        for name, given, modelled in pairs
        if not modelled or abs(np.log(modelled / given)) > priors.FIGURES_APART
    ]
    if apart:
        cause = "The log is used." if distribution.sample else "The figures disagree."
        warn.alarm(f"`known` gives {listed(apart, 4, '; ')}. {cause} {_WHAT_TO_CHECK}")
    if not isinstance(distribution, Reference):
        return
    factor = distribution.factors[0]
    least, most = priors.REFERENCE_FACTORS
    if not least / priors.UNUSUAL_FACTOR < factor < most * priors.UNUSUAL_FACTOR:
        warn.alarm(
            f"`known` makes trips {'slower' if factor > 1 else 'quicker'} for their length than in "
            "any service whose log we have. That may be so. But check the stations, the `demand`, "
            "and whether the figure includes turnout or call handling: gains would then be wrong."
        )


def _fitted(
    known: Known, today: Arrivals, weight: Array, delay_minutes: float, shape: Shape
) -> Reference:
    def log_factors(width: float) -> Array:
        """Every time is in proportion to the factor, so each figure gives it at once."""
        arrivals = today.under(Reference([1], delay_minutes, shape.widened(width)))
        pairs = figures(known, arrivals, weight)
        if any(pair.forecast is None for pair in pairs):
            raise InputError(
                f"`known` can't fit the map: roads lead from today's stations to only "
                f"{percent(arrivals.share(weight, 1000))} of demand. Check the stations and the "
                "`area`, or give `mean_minutes`."
            )
        return np.log([pair.given / (pair.forecast or 1) for pair in pairs])

    def misfit(width: float) -> float:
        return float(log_factors(width).var() + 1e-3 * np.log(width) ** 2)

    width = 1.0
    # Two figures also tell how widely times scatter, unless they are much the same one.
    if known.count > 1:
        width = float(min(_WIDTHS, key=misfit))
    factor = float(np.exp(log_factors(width).mean()))
    return Reference([factor], delay_minutes, shape.widened(width))


def _refuse_if_incredible(known: Known, factor: float, today: Arrivals, weight: Array) -> None:
    least, most = priors.CREDIBLE_FACTORS
    if least <= factor <= most:
        return
    routed = np.isfinite(today.nearest_minutes)
    mean = np.average(today.nearest_minutes[routed], weights=weight[routed])
    given = known.mean_minutes or known.quantiles[0][1]
    cause = "Check that the stations are all there, the `area`, and that no call handling is in it."
    if factor < least:
        cause = "Check its unit, that no station is missing, and the `area` and the `demand`."
    elif least <= factor / 60 <= most:
        cause = f"It looks like seconds: write it as {given / 60:.2f} minutes."
    raise InputError(
        f"`known` can't fit the map. Its {given:g} minutes would make trips {amount(factor)} times "
        f"as long as they take on the map, where the mean is {mean:.1f} minutes before any delay; "
        f"we accept {least:g} to {most:g} times. {cause}"
    )
