"""A Lagrangian bound on a choice of sites, which also rules out most of them.

Give each district a multiplier. No choice is worth more than the sum of the multipliers plus the
most that an allowed set of sites offers above them. Subgradient steps lower that bound.
"""

from dataclasses import dataclass

import numpy as np

from stationplan.arrays import Array
from stationplan.solvers.covering.site_gains import Gains
from stationplan.solvers.limits import SolveLimits

_STEPS = 3000
_PATIENCE = 25  # steps without a better bound before the step length halves
_SHORTEST_STEP = 2e-3


@dataclass
class Narrowed:
    chosen: Array  # the best choice found
    objective: float
    bound: float
    open_question: Array  # holds `chosen`, and every site of every choice that is as good
    multipliers: Array  # those of the best bound
    stalls: bool = False  # HiGHS is unlikely to get far with what is left


def narrow(
    gains: Gains,
    start: Array,
    solve_limits: SolveLimits,
    offset: float = 0,
    rule_out: bool = True,
    steps: int = _STEPS,
) -> Narrowed:
    """Return a good choice, a bound, and the sites that a choice at least as good may hold.

    Args:
        gains: what each site offers each district, and how many may be chosen.
        start: the sites of a first choice, which may be empty.
        solve_limits: when to stop, and how near the best.
        offset: the objective of choosing nothing. An allowed gap is a share of the whole.
        rule_out: whether to drop the sites that the bound rules out.
        steps: of the subgradient, at most.
    """
    chosen = gains.improved(start, solve_limits.part(0.4))
    best, second, _ = gains.best_two(chosen)
    objective = float(best.sum())
    multipliers = np.where(best > 0, second + (best - second) / 2, 0) if gains.flat else best
    narrowing = Narrowed(chosen, objective, np.inf, np.arange(len(gains.new)), multipliers)
    possible = np.ones(len(gains.new), dtype=bool)
    direction = np.zeros(len(best))
    step = 1.0
    idle = 0
    for number in range(steps):
        scores = gains.above(multipliers)
        top = gains.top(scores)
        bound = float(multipliers.sum() + scores[top].sum())
        idle = 0 if bound < narrowing.bound - 1e-4 * (bound - narrowing.objective) else idle + 1
        if bound < narrowing.bound:
            narrowing.bound = bound
            narrowing.multipliers = multipliers
        solve_limits.report_progress(offset + narrowing.objective, offset + narrowing.bound)
        slack = 1e-9 * max(narrowing.objective, 1e-300)
        if len(top) and rule_out:
            possible &= (
                bound + scores - _displaced(gains, scores, top) >= narrowing.objective - slack
            )
        close = narrowing.bound - narrowing.objective <= max(
            slack, solve_limits.gap * abs(offset + narrowing.objective)
        )
        done = (
            close or step < _SHORTEST_STEP or not solve_limits.seconds_left or number == steps - 1
        )
        if idle >= _PATIENCE:
            step = step / 2
            idle = 0
        if (number % 50 == 49 and not done) or gains.objective(top) > narrowing.objective + slack:
            rival = gains.improved(top, solve_limits.part(0.1))
            if gains.objective(rival) > narrowing.objective + slack:
                narrowing.chosen = narrowing.open_question[rival]
                narrowing.objective = gains.objective(rival)
        offered = np.zeros(len(multipliers))
        for site in top:
            districts, amounts = gains.row(site)
            offered[districts] += amounts > multipliers[districts]
        possible[np.searchsorted(narrowing.open_question, narrowing.chosen)] = True
        if done or possible.mean() < 0.85:
            keep = np.flatnonzero(possible)
            gains = gains.among(keep)
            narrowing.open_question = narrowing.open_question[keep]
            possible = possible[keep]
        if done:
            break
        # Averaging the subgradients damps their zigzag. A multiplier stays within the offers.
        direction = 0.7 * direction + 0.3 * (offered - 1)
        movable = np.where(
            direction < 0, multipliers > 0, multipliers < gains.weight if gains.flat else True
        )
        move = direction * movable * gains.weight
        length = move @ direction
        if length <= 0:
            step /= 2
            continue
        multipliers = np.maximum(
            multipliers + step * 0.3 * (bound - narrowing.objective) / length * move, 0
        )
        multipliers = np.minimum(multipliers, gains.weight) if gains.flat else multipliers
    narrowing.bound = max(narrowing.bound, narrowing.objective)
    return narrowing


def site_losses(gains: Gains, multipliers: Array) -> tuple[float, Array]:
    """Return the bound at these multipliers, and how far it falls if each site must be chosen."""
    scores = gains.above(multipliers)
    top = gains.top(scores)
    displaced = _displaced(gains, scores, top) if len(top) else np.inf
    return float(multipliers.sum() + scores[top].sum()), np.maximum(displaced - scores, 0)


def _displaced(gains: Gains, scores: Array, top: Array) -> Array:
    """Return the score that must leave the top choice, at least, for each site to enter it."""
    lowest = scores[top].min() if len(top) == gains.count else 0
    new = top[gains.new[top]]
    if len(new) < gains.most_new or not len(new):
        return np.full(len(scores), lowest)
    return np.where(gains.new, scores[new].min(), lowest)
