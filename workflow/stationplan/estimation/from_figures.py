"""The borrowed spread, fitted to the figures that a service has published."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stationplan.arrays import Array
from stationplan.config.response import Known
from stationplan.errors import InputError
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.empirical import Empirical
from stationplan.simulation.reference import FACTORS, Reference, Shape, TimeDistribution
from stationplan.words import amount, listed, minutes, percent

_CREDIBLE_FACTORS = (0.2, 4)
# These make the interval hold each of our cities' logs: see docs/no-log.md.
_OTHER_WIDTH = 1.2
_OTHER_DELAY = 2
_OTHER_FACTOR = 1.03
_FAR_APART = 0.08  # in log time
_WIDTHS = np.geomspace(0.5, 2, 29)  # that are tried, where several figures are known


def fit_known(
    known: Known, today: Arrivals, weight: Array, delay: float, shape: Shape
) -> Reference:
    """Return the spread under which today's stations have these figures."""
    today = today.without_waits()  # as services time their calls
    main = _fitted(known, today, weight, delay, shape)
    _refuse_if_incredible(known, main.factors[0], today, weight)
    others = (
        _fitted(
            known,
            today,
            weight,
            delay * _OTHER_DELAY**by_delay,
            shape.times(_OTHER_WIDTH**by_width),
        )
        for by_delay, by_width in ((-1, 1), (1, -1), (-1, -1), (1, 1))
    )
    guesses = (other.slower(_OTHER_FACTOR**power) for other in others for power in (-1, 1))
    return replace(main, guesses=tuple(guesses))


class Figure(NamedTuple):
    name: str  # as in 'a mean of'
    given: float  # minutes
    forecast: float | None


def figures(known: Known, arrivals: Arrivals, weight: Array) -> list[Figure]:
    """Return each known figure, with the forecast of it."""
    found = [
        Figure(f"{percent(share)} within", limit, arrivals.time_for_share(weight, share))
        for share, limit in known.quantiles
    ]
    if known.mean_minutes:
        found.insert(0, Figure("a mean of", known.mean_minutes, arrivals.mean_minutes(weight)))
    return found


def known_doubts(spread: TimeDistribution, found: list[Figure]) -> list[str]:
    """Return a warning for figures that the forecast is far from, or that no log of ours had."""
    doubts = []
    apart = [
        f"{name} {given:g} minutes, where the forecast has {minutes(forecast)}"
        for name, given, forecast in found
        if not forecast or abs(np.log(forecast / given)) > _FAR_APART
    ]
    if apart:
        cause = "The log is used." if isinstance(spread, Empirical) else "The figures disagree."
        doubts.append(
            f"`known` gives {listed(apart, 4, '; ')}. {cause} Check that all are of the same calls "
            "and years, and of this study's `measure`."
        )
    if (
        isinstance(spread, Reference)
        and not FACTORS[0] / 1.4 < spread.factors[0] < FACTORS[1] * 1.4
    ):
        doubts.append(
            f"`known` makes trips {'slower' if spread.factors[0] > 1 else 'quicker'} for their "
            "length than in any service whose log we have. That may be so. But check the stations, "
            "the `demand`, and whether the figure includes turnout or call handling: gains would "
            "then be wrong."
        )
    return doubts


def _fitted(known: Known, today: Arrivals, weight: Array, delay: float, shape: Shape) -> Reference:
    """Every time is in proportion to the factor, so each figure gives it at once."""
    today, weight = today.pooled(weight)

    def log_factors(width: float) -> Array:
        arrivals = replace(today, spread=Reference((1,), delay, shape.times(width)))
        pairs = figures(known, arrivals, weight)
        if any(modelled is None for *_, modelled in pairs):
            reached = arrivals.share(weight, 1000)
            raise InputError(
                f"`known` can't fit the map: roads lead from today's stations to only "
                f"{percent(reached)} of demand. Check the stations and the `area`, or give "
                "`mean_minutes`."
            )
        return np.log([given / (modelled or 1) for _, given, modelled in pairs])

    width = 1.0
    if bool(known.mean_minutes) + len(known.quantiles) > 1:
        # Two figures also tell how widely times scatter, unless they are much the same one.
        width = min(_WIDTHS, key=lambda each: log_factors(each).var() + 1e-3 * np.log(each) ** 2)
    return Reference((float(np.exp(log_factors(width).mean())),), delay, shape.times(float(width)))


def _refuse_if_incredible(known: Known, factor: float, today: Arrivals, weight: Array) -> None:
    least, most = _CREDIBLE_FACTORS
    if least <= factor <= most:
        return
    typical = today.ranking.minutes[:, 0]
    mean = np.average(typical[np.isfinite(typical)], weights=weight[np.isfinite(typical)])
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
