"""A Lagrangian bound on a choice of sites, which also rules out most of them.

Give each district a price. No choice is worth more than the sum of the prices plus the most that
an allowed set of sites offers above those prices. Subgradient steps lower that bound.
"""

from dataclasses import dataclass

import numpy as np

from stationplan.arrays import Array
from stationplan.solvers.covering.site_gains import Gains
from stationplan.solvers.problem import Effort

_STEPS = 3000
_PATIENCE = 25  # steps without a better bound before the step length halves
_SHORTEST_STEP = 2e-3


@dataclass
class Narrowed:
    chosen: Array  # the best choice found
    worth: float
    bound: float
    open_question: Array  # holds `chosen`, and every site of every choice that is as good
    prices: Array  # those of the best bound
    stalls: bool = False  # HiGHS is unlikely to get far with what is left


def narrow(
    gains: Gains,
    start: Array,
    effort: Effort,
    offset: float = 0,
    rule_out: bool = True,
    steps: int = _STEPS,
) -> Narrowed:
    """Return a good choice, a bound, and the sites that a choice at least as good may hold."""
    chosen = gains.improved(start, effort.part(0.4))
    best, second, _ = gains.best_two(chosen)
    worth = float(best.sum())
    prices = np.where(best > 0, second + (best - second) / 2, 0) if gains.flat else best
    found = Narrowed(chosen, worth, np.inf, np.arange(len(gains.new)), prices)
    possible = np.ones(len(gains.new), dtype=bool)
    direction = np.zeros(len(best))
    step = 1.0
    idle = 0
    for number in range(steps):
        scores = gains.above(prices)
        top = gains.top(scores)
        bound = float(prices.sum() + scores[top].sum())
        idle = 0 if bound < found.bound - 1e-4 * (bound - found.worth) else idle + 1
        if bound < found.bound:
            found.bound = bound
            found.prices = prices
        effort.report_progress(offset + found.worth, offset + found.bound)
        slack = 1e-9 * max(found.worth, 1e-300)
        if len(top) and rule_out:
            possible &= bound + scores - _displaced(gains, scores, top) >= found.worth - slack
        close = found.bound - found.worth <= max(slack, effort.gap * abs(offset + found.worth))
        done = close or step < _SHORTEST_STEP or not effort.seconds_left or number == steps - 1
        if idle >= _PATIENCE:
            step = step / 2
            idle = 0
        if (number % 50 == 49 and not done) or gains.worth(top) > found.worth + slack:
            rival = gains.improved(top, effort.part(0.1))
            if gains.worth(rival) > found.worth + slack:
                found.chosen = found.open_question[rival]
                found.worth = gains.worth(rival)
        offered = np.zeros(len(prices))
        for site in top:
            districts, amounts = gains.row(site)
            offered[districts] += amounts > prices[districts]
        possible[np.searchsorted(found.open_question, found.chosen)] = True
        if done or possible.mean() < 0.85:
            keep = np.flatnonzero(possible)
            gains = gains.among(keep)
            found.open_question = found.open_question[keep]
            possible = possible[keep]
        if done:
            break
        # Averaging the subgradients damps their zigzag; prices stay between 0 and the top offer.
        direction = 0.7 * direction + 0.3 * (offered - 1)
        movable = np.where(direction < 0, prices > 0, prices < gains.weight if gains.flat else True)
        move = direction * movable * gains.weight
        length = move @ direction
        if length <= 0:
            step /= 2
            continue
        prices = np.maximum(prices + step * 0.3 * (bound - found.worth) / length * move, 0)
        prices = np.minimum(prices, gains.weight) if gains.flat else prices
    found.bound = max(found.bound, found.worth)
    return found


def site_losses(gains: Gains, prices: Array) -> tuple[float, Array]:
    """Return the bound at these prices, and how far it falls if each site must be chosen."""
    scores = gains.above(prices)
    top = gains.top(scores)
    displaced = _displaced(gains, scores, top) if len(top) else np.inf
    return float(prices.sum() + scores[top].sum()), np.maximum(displaced - scores, 0)


def _displaced(gains: Gains, scores: Array, top: Array) -> Array:
    """Return the score that must leave the top choice, at least, for each site to enter it."""
    lowest = scores[top].min() if len(top) == gains.count else 0
    new = top[gains.new[top]]
    if len(new) < gains.most_new or not len(new):
        return np.full(len(scores), lowest)
    return np.where(gains.new, scores[new].min(), lowest)
