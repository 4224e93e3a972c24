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
_MOST_DELAYED_SHARE = 0.45  # the largest share of badly delayed calls that a fit may choose
# The fit counts _WIDTH_PENALTY × ln(width) as one more misfit, which pulls the width towards 1.
_WIDTH_PENALTY = 0.03
_CLOSE_FIT = 0.02  # a shape fits closely if every misfit is smaller than this
_LEAST_WAIT_CORRECTION = 0.3  # allowing for waits may shrink the factor to this share of itself
_WHAT_TO_CHECK = (
    "Check that all the figures describe the same calls and years, and use this study's `measure`."
)


class PublishedFigure(NamedTuple):
    """One published time, with the forecast's value for it in minutes."""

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
    # Find which units answer today, under the workload that `dispatch` gives. That does not depend
    # on the distribution of times, so Lognormal(0) is only a placeholder.
    workload_only = with_dispatch_workload(Lognormal(0), city, places, extra_handover_minutes=0)
    forecast = replace(workload_only, counts_wait=city.measure == "call")
    today = forecast.arrivals_in(units.order_by(map_minutes, forecast.depth))
    # Start from the shape of other cities' logs, or from normal errors if `spread` is given.
    shape = REFERENCE_SHAPE
    if city.spread is not None:
        sigma = max(city.spread, 0.01)
        shape = Shape(sigma, sigma, degrees=1000)
    distribution = fit_reference(city.known, today, weight, missing_delay_minutes(network), shape)
    # The figures describe the past, so extra handover time and growth are added after the fit.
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
    fitted = _with_fitted_factor(known, *pooled, delay_minutes, shapes[0])
    _refuse_seconds_or_hours(known, fitted.factors[0], today, weight)
    # Build the alternatives. Each other shape is tried with a shorter and a longer delay, and each
    # of those fits with a slightly smaller and a slightly larger factor.
    alternatives = []
    for other_shape, power in product(_other_shapes(known, shapes), (-1, 1)):
        other = _with_fitted_factor(
            known, *pooled, delay_minutes * priors.OTHER_DELAY**power, other_shape
        )
        alternatives += [other.slower(1 / priors.OTHER_FACTOR), other.slower(priors.OTHER_FACTOR)]
    if fitted.factors[0] > priors.REFERENCE_FACTORS[1] * priors.UNUSUAL_FACTOR:
        alternatives.append(_with_a_long_fixed_delay(known, *pooled, fitted, shape))
    # The pooled trips have no waits for a unit, so correct every factor for those waits.
    correction = _wait_correction(known, today.under(fitted), weight, fitted)
    return replace(
        fitted.slower(correction), alternatives=[other.slower(correction) for other in alternatives]
    )


def _with_a_long_fixed_delay(
    known: Known, today: Arrivals, weight: Array, fitted: Reference, usual: Shape
) -> Reference:
    """Return another explanation of a slow town: trips at usual speeds, after a long fixed delay.

    That explanation fits the figures equally well, and under it a new station gains far less.
    """
    map_minutes = _mean_map_minutes(today, weight)
    # Solve: usual factor × (map time + new delay) = fitted factor × (map time + fitted delay).
    factor_over_usual = fitted.factors[0] / np.mean(priors.REFERENCE_FACTORS)
    delay_minutes = factor_over_usual * (map_minutes + fitted.delay_minutes) - map_minutes
    shape, *_ = _shapes_that_fit(known, today, weight, float(delay_minutes), usual)
    return _with_fitted_factor(known, today, weight, float(delay_minutes), shape)


def _mean_map_minutes(today: Arrivals, weight: Array) -> float:
    """Return the mean map time from the nearest unit, over the demand that has a route."""
    routed = np.isfinite(today.nearest_minutes)
    return float(np.average(today.nearest_minutes[routed], weights=weight[routed]))


def _wait_correction(known: Known, today: Arrivals, weight: Array, fitted: Reference) -> float:
    """Return the number, at most 1, by which to multiply the factor if the figures include waits.

    `fitted` explains the figures by trips alone. If a part of each figure is really the wait for a
    free unit, the trips must be quicker.
    """
    if not (today.counts_wait and len(today.waiting.district)):
        return 1

    def log_misfit(correction: float) -> float:
        """Return the mean of ln(forecast / published figure), which is 0 at the best correction."""
        published = figures(known, today.under(fitted.slower(correction)), weight)
        return float(np.mean([np.log((pair.forecast or 1e3) / pair.given) for pair in published]))

    if log_misfit(_LEAST_WAIT_CORRECTION) > 0:
        raise InputError(
            "The times under `known` are too short: at the rates under `dispatch`, the waits for "
            "a free unit would leave too little time for the trips. Check `known`, `dispatch` "
            "and `units`. If the published times run from dispatch, set `measure: response`."
        )
    return 1 if log_misfit(1) <= 0 else brentq(log_misfit, _LEAST_WAIT_CORRECTION, 1, xtol=1e-3)


def figures(known: Known, arrivals: Arrivals, weight: Array) -> list[PublishedFigure]:
    """Return each published figure with the forecast's value.

    `weight` is each district's demand, and has the shape (districts,).
    """
    published = []
    if known.mean_minutes:
        published.append(
            PublishedFigure("a mean of", known.mean_minutes, arrivals.mean_minutes(weight))
        )
    for share, limit in known.quantiles:
        forecast = arrivals.time_for_share(weight, share)
        published.append(PublishedFigure(f"{percent(share)} within", limit, forecast))
    return published


def warn_of_figures(forecast: Forecast, published: list[PublishedFigure]) -> None:
    """Raise a major warning if a figure disagrees with the forecast, or is very slow or quick."""
    distribution = forecast.distribution
    disagreements = [
        f"{name} {given:g} minutes, where the forecast has {minutes(modelled)}"
        for name, given, modelled in published
        if not modelled or abs(np.log(modelled / given)) > priors.FIGURES_APART
    ]
    if disagreements:
        cause = (
            "The forecast follows the log."
            if distribution.sample
            else "The published figures disagree with each other."
        )
        warn.alarm(f"`known` gives {listed(disagreements, 4, '; ')}. {cause} {_WHAT_TO_CHECK}")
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
            "But the gains are wrong if a station is missing from the study, or if the calls do "
            "not lie where the study assumes. Check today's `stations`, and the `demand`."
        )


def _log_factors(known: Known, today: Arrivals, weight: Array, at_factor_1: Reference) -> Array:
    """Return ln of the factor that each figure would need, if it were the only figure.

    The shape is (figures,). `at_factor_1` is a distribution whose factor is 1. So the factor that a
    figure needs is the published time divided by the forecast time.
    """
    arrivals = today.under(at_factor_1)
    published = figures(known, arrivals, weight)
    if any(pair.forecast is None for pair in published):
        raise InputError(
            "The figures under `known` cannot be fitted to the map: roads lead from today's "
            f"stations to only {percent(arrivals.share(weight, 1000))} of demand. Check the "
            "stations, the `area` and `roads.max_snap_m`, or give `mean_minutes`."
        )
    return np.log([pair.given / (pair.forecast or 1) for pair in published])


def _with_fitted_factor(
    known: Known, today: Arrivals, weight: Array, delay_minutes: float, shape: Shape
) -> Reference:
    """Return the distribution with this shape and delay, and with the factor that fits best.

    That factor is the geometric mean of the factors that the single figures need.
    """
    at_factor_1 = Reference([1], delay_minutes, shape)
    return at_factor_1.slower(float(np.exp(_log_factors(known, today, weight, at_factor_1).mean())))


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
        delayed_factor: float | None, start: Shape = usual, widest: float = priors.WIDEST_WIDTH
    ) -> tuple[Shape, float]:
        """Fit the width of the shape `start`, and return the shape with its largest misfit.

        With a `delayed_factor`, also fit the share of calls that take that many times as long.
        """

        def shape_of(parameters: Array) -> Shape:
            log_width, *delayed_share = parameters.tolist()
            shape = start.widened(math.exp(log_width))
            return (
                shape.with_delayed_calls(delayed_share[0], delayed_factor)
                if delayed_factor
                else shape
            )

        def misfits(parameters: Array) -> Array:
            at_factor_1 = Reference([1], delay_minutes, shape_of(parameters))
            logs = _log_factors(known, today, weight, at_factor_1)
            # A figure's misfit is how far the factor that it needs lies from the mean factor. The
            # last item keeps the width near 1 if the figures say little about the width.
            return np.append(logs - logs.mean(), _WIDTH_PENALTY * parameters[0])

        bounds = [(math.log(_LEAST_WIDTH), math.log(widest))]
        if delayed_factor:
            bounds.append((0, _MOST_DELAYED_SHARE))
        # The solver estimates derivatives from small changes of the parameters. Forecast times are
        # rounded to 0.001 minutes, so a tiny change would show no effect. `diff_step` therefore
        # makes each change 10%.
        precision = {"diff_step": 0.1, "xtol": 1e-3, "ftol": 1e-3}
        fit = least_squares(misfits, [0.1] * len(bounds), bounds=np.transpose(bounds), **precision)
        return shape_of(fit.x), float(np.abs(fit.fun[:-1]).max())

    # Fit the width alone. If the figures need no more spread than usual, that is the only shape.
    spread_only, spread_misfit = best(None)
    if spread_misfit < _CLOSE_FIT and spread_only.slow <= usual.slow:
        return [spread_only]
    # If a wider spread fits closely, it comes first, and badly delayed calls are the alternative.
    with_delays, delays_misfit = best(priors.BAD_DELAY_FACTORS[0])
    if spread_misfit < _CLOSE_FIT:
        return [spread_only, with_delays]
    # No moderate spread fits closely. Try badly delayed calls, and very wide spreads.
    fits = [(spread_only, spread_misfit)]
    if delays_misfit < spread_misfit:
        fits = [(with_delays, delays_misfit), best(priors.BAD_DELAY_FACTORS[1])]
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
    # One figure says nothing about the shape, so a far narrower shape is plausible, and so are
    # badly delayed calls.
    with_delays = likeliest.with_delayed_calls(
        priors.LONG_TAIL_DELAYED_SHARE, priors.BAD_DELAY_FACTORS[0]
    )
    return [likeliest.widened(priors.NARROWEST_WIDTH), wider, with_delays]


def _refuse_seconds_or_hours(known: Known, factor: float, today: Arrivals, weight: Array) -> None:
    """Raise an InputError if the factor is so far from 1 that the figures cannot be in minutes."""
    if 1 / priors.WRONG_TIME_UNIT_FACTOR <= factor <= priors.WRONG_TIME_UNIT_FACTOR:
        return
    mean_minutes = _mean_map_minutes(today, weight)
    given = known.mean_minutes or known.quantiles[0][1]
    unit, in_minutes = ("seconds", given / 60) if factor > 1 else ("hours", given * 60)
    raise InputError(
        f"`known` can't be {given:g} minutes, since the mean trip takes {mean_minutes:.1f} "
        f"minutes on the map. Your figure looks like {unit}: write it as {in_minutes:.2f} "
        "minutes. If the figure really is in minutes, check the stations and the `area`."
    )
