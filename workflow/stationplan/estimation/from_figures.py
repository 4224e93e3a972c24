"""Fits the forecast of a city that has no log to the figures that its service has published.

A *figure* is one published time under the key `known`: a mean, or the minutes within which some
share of the calls is reached. The fit chooses the factor and the shape of a `Reference`:

    real time = factor × (map time + delay) × exp(error)

Terms:
    factor: How slow the town is. It multiplies every time, and one figure is enough to fix it.
    shape: The distribution of the error (a `Shape`). It takes two figures to fit the shape.
    width: A shape's spread, divided by the spread of the shape from which the fit started.
    badly delayed calls: A share of the calls that take several times as long as usual.
    misfit: How far the forecast is from a figure, in ln(time). 0.02 is about 2%.
    alternatives: Other plausible distributions. Their range gives the forecast's interval.
"""

import math
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, least_squares

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.response import Known
from stationplan.config.stage_keys import ForecastKeys
from stationplan.errors import InputError
from stationplan.estimation import priors
from stationplan.estimation.from_keys import (
    REFERENCE_SHAPE,
    missing_delay_minutes,
    with_dispatch_workload,
)
from stationplan.places.places import Places
from stationplan.roads.network import Network
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.distribution import Lognormal
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.reference import Reference, Shape
from stationplan.simulation.units import Units
from stationplan.words import listed, minutes, percent

# The limits on a fitted width.
_LEAST_WIDTH = 0.5
_MOST_WIDTH = 5
# Normal errors with a standard deviation of 0.5, which make the times lognormal. Student's t with
# 1000 degrees of freedom is practically a normal distribution.
_LOGNORMAL = Shape(quick=0.5, slow=0.5, degrees=1000)
_MOST_HELD_UP = 0.45
_WIDTH_PRIOR = 0.03  # the misfit, in log time, that is worth one unit of log width
_CLOSE_FIT = 0.02  # in log time
_LEAST_PACE = 0.3  # of trips, once the waits are taken out of a figure
_WHAT_TO_CHECK = "Check that all are of the same calls and years, and of this study's `measure`."


class PublishedFigure(NamedTuple):
    name: str  # as in 'a mean of'
    given: float  # minutes
    forecast: float | None


def fit_from_figures(
    city: ForecastKeys, places: Places, map_minutes: Array, units: Units, network: Network | None
) -> Forecast:
    """Return the forecast under which the stations achieve the city's `known` figures.

    Args:
        city: The city's keys, as they were when the figures were measured.
        places: Today's districts.
        map_minutes: (stations, districts) map times, including any turnout.
        units: The units at those stations.
        network: The city's roads, if it has any.
    """
    assert city.known
    weight = places.districts["weight"].to_numpy()
    as_it_was = with_dispatch_workload(Lognormal(0), city, places, extra_handover_minutes=0)
    forecast = replace(as_it_was, counts_wait=city.measure == "call")
    today = forecast.arrivals_in(units.order_by(map_minutes, forecast.depth))
    # Start from the shape of other cities' logs, or from normal errors if `spread` is given.
    shape = REFERENCE_SHAPE
    if city.spread is not None:
        sigma = max(city.spread, 0.01)
        shape = Shape(sigma, sigma, degrees=1000)
    distribution = fit_reference(city.known, today, weight, missing_delay_minutes(network), shape)
    planned = with_dispatch_workload(distribution, city, places, city.extra_handover_minutes)
    return replace(planned, counts_wait=forecast.counts_wait).grown(city.growth)


def fit_reference(
    known: Known, today: Arrivals, weight: Array, delay_minutes: float, shape: Shape
) -> Reference:
    """Return the distribution under which today's arrivals have the published figures.

    Args:
        known: The published figures.
        today: Which unit answers each district, with today's stations.
        weight: (districts,) the demand.
        delay_minutes: The fixed delay that is added to every map time.
        shape: The shape from which the fit starts.
    """
    # Fit the shape and then the factor. For speed, trips with similar map times are pooled.
    pooled = today.pooled(weight)
    shapes = _shapes_that_fit(known, *pooled, delay_minutes, shape)
    fitted = _fitted(known, *pooled, delay_minutes, shapes[0])
    _refuse_another_unit(known, fitted.factors[0], today, weight)
    alternatives = []
    for other_shape, power in product(_other_shapes(known, shapes), (-1, 1)):
        other = _fitted(known, *pooled, delay_minutes * priors.OTHER_DELAY**power, other_shape)
        alternatives += [other.slower(1 / priors.OTHER_FACTOR), other.slower(priors.OTHER_FACTOR)]
    if fitted.factors[0] > priors.REFERENCE_FACTORS[1] * priors.UNUSUAL_FACTOR:
        alternatives.append(_slow_to_set_off(known, *pooled, fitted, shape))
    pace = _pace_with_waits(known, today.under(fitted), weight, fitted)
    return replace(fitted.slower(pace), alternatives=[other.slower(pace) for other in alternatives])


def _slow_to_set_off(
    known: Known, today: Arrivals, weight: Array, fitted: Reference, usual: Shape
) -> Reference:
    """Return another explanation of a slow town: trips at usual speeds, after a long fixed delay.

    That explanation fits the figures equally well, and under it a new station gains far less.
    """
    map_minutes = _mean_map_minutes(today, weight)
    times_too_long = fitted.factors[0] / np.mean(priors.REFERENCE_FACTORS)
    delay_minutes = times_too_long * (map_minutes + fitted.delay_minutes) - map_minutes
    shape, *_ = _shapes_that_fit(known, today, weight, float(delay_minutes), usual)
    return _fitted(known, today, weight, float(delay_minutes), shape)


def _mean_map_minutes(today: Arrivals, weight: Array) -> float:
    """Return the mean map time from the nearest unit, over the demand that has a route."""
    routed = np.isfinite(today.nearest_minutes)
    return float(np.average(today.nearest_minutes[routed], weights=weight[routed]))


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


def figures(known: Known, arrivals: Arrivals, weight: Array) -> list[PublishedFigure]:
    """Return each known figure, with the forecast of it."""
    pairs = []
    if known.mean_minutes:
        pairs.append(
            PublishedFigure("a mean of", known.mean_minutes, arrivals.mean_minutes(weight))
        )
    for share, limit in known.quantiles:
        forecast = arrivals.time_for_share(weight, share)
        pairs.append(PublishedFigure(f"{percent(share)} within", limit, forecast))
    return pairs


def warn_of_figures(forecast: Forecast, pairs: list[PublishedFigure]) -> None:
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
    if factor > most * priors.UNUSUAL_FACTOR:
        warn.alarm(
            f"The published figures mean that responses take {factor:.1f} times as long as the "
            "map suggests. That may be true. But if much of that time passes before a crew sets "
            "off, a new station gains far less. In that case, give `measure: response` and "
            "`turnout_minutes`. Also check today's `stations`, and the `demand`."
        )
    elif factor < least / priors.UNUSUAL_FACTOR:
        warn.alarm(
            f"The published figures mean that responses take only {factor:.2f} times as long as "
            "the map suggests, which is quicker than in any log that we have. That may be true. "
            "But if a station is missing from the study, or the calls lie elsewhere than it "
            "assumes, the gains are wrong. Check today's `stations`, and the `demand`."
        )


def _log_factors(known: Known, today: Arrivals, weight: Array, unit_pace: Reference) -> Array:
    """Return the factor that each figure asks for. Every time is in proportion to it."""
    arrivals = today.under(unit_pace)
    pairs = figures(known, arrivals, weight)
    if any(pair.forecast is None for pair in pairs):
        raise InputError(
            f"`known` can't fit the map: roads lead from today's stations to only "
            f"{percent(arrivals.share(weight, 1000))} of demand. Check the stations, the "
            "`area` and `roads.max_snap_m`, or give `mean_minutes`."
        )
    return np.log([pair.given / (pair.forecast or 1) for pair in pairs])


def _fitted(
    known: Known, today: Arrivals, weight: Array, delay_minutes: float, shape: Shape
) -> Reference:
    unit_pace = Reference([1], delay_minutes, shape)
    return unit_pace.slower(float(np.exp(_log_factors(known, today, weight, unit_pace).mean())))


def _shapes_that_fit(
    known: Known, today: Arrivals, weight: Array, delay_minutes: float, usual: Shape
) -> list[Shape]:
    """Return the shapes under which all figures need about the same factor, the likeliest first.

    Figures may lie far apart, as when the 90th percentile is three times the mean. There are two
    explanations: all times have a wide spread, or some calls are badly delayed. A wide spread is
    preferred, up to the width `priors.WIDEST_WIDTH`. If that width is not enough, badly delayed
    calls are preferred, and a still wider spread may be kept as an alternative.
    """
    if known.count == 1:
        return [usual]

    def best(
        tail_factor: float | None, start: Shape = usual, widest: float = priors.WIDEST_WIDTH
    ) -> tuple[Shape, float]:
        """Return the best shape with such a tail, or with none; and its largest misfit."""

        def shape_of(terms: Array) -> Shape:
            log_width, *held_up = terms.tolist()
            shape = start.widened(math.exp(log_width))
            return shape.with_delayed_calls(held_up[0], tail_factor) if tail_factor else shape

        def misfits(terms: Array) -> Array:
            unit_pace = Reference([1], delay_minutes, shape_of(terms))
            logs = _log_factors(known, today, weight, unit_pace)
            # The last keeps the usual width where the figures are much the same one.
            return np.append(logs - logs.mean(), _WIDTH_PRIOR * terms[0])

        bounds = [(math.log(_LEAST_WIDTH), math.log(widest))]
        if tail_factor:
            bounds.append((0, _MOST_HELD_UP))
        # Times are found only to 0.001 minutes, so slopes need wide steps.
        precision = {"diff_step": 0.1, "xtol": 1e-3, "ftol": 1e-3}
        fit = least_squares(misfits, [0.1] * len(bounds), bounds=np.transpose(bounds), **precision)
        return shape_of(fit.x), float(np.abs(fit.fun[:-1]).max())

    scattered, scattered_misfit = best(None)
    if scattered_misfit < _CLOSE_FIT and scattered.slow <= usual.slow:
        return [scattered]
    long_tail, tail_misfit = best(priors.BAD_DELAY_FACTORS[0])
    if scattered_misfit < _CLOSE_FIT:
        return [scattered, long_tail]
    fits = [(scattered, scattered_misfit)]
    if tail_misfit < scattered_misfit:
        fits = [(long_tail, tail_misfit), best(priors.BAD_DELAY_FACTORS[1])]
    fits += [best(None, start, _MOST_WIDTH) for start in (usual, _LOGNORMAL)]
    # Two figures fit nearly any of these shapes. A third figure can rule some of them out.
    tolerance = _CLOSE_FIT if known.count > 2 else priors.FIGURES_APART
    least_misfit = min(misfit for _, misfit in fits)
    return [shape for shape, misfit in fits if misfit < least_misfit + tolerance]


def _other_shapes(known: Known, shapes: list[Shape]) -> list[Shape]:
    """Return the other plausible shapes, whose range gives the forecast's interval."""
    likeliest, *others = shapes
    width = priors.OTHER_WIDTH if known.count < 3 else priors.OTHER_WIDTH_OF_THREE_FIGURES
    wider = likeliest.widened(width)
    if known.count > 1:
        return [likeliest.widened(1 / width), wider, *others]
    long_tailed = likeliest.with_delayed_calls(
        priors.LONG_TAIL_DELAYED_SHARE, priors.BAD_DELAY_FACTORS[0]
    )
    return [likeliest.widened(priors.NARROWEST_WIDTH), wider, long_tailed]


def _refuse_another_unit(known: Known, factor: float, today: Arrivals, weight: Array) -> None:
    if 1 / priors.WRONG_TIME_UNIT_FACTOR <= factor <= priors.WRONG_TIME_UNIT_FACTOR:
        return
    mean = _mean_map_minutes(today, weight)
    given = known.mean_minutes or known.quantiles[0][1]
    unit, in_minutes = ("seconds", given / 60) if factor > 1 else ("hours", given * 60)
    raise InputError(
        f"`known` can't be {given:g} minutes, since the mean trip takes {mean:.1f} minutes on the "
        f"map. It looks like {unit}: write it as {in_minutes:.2f} minutes. If it is in minutes, "
        "check the stations and the `area`."
    )
