"""Computes a Lagrangian bound on any choice of sites, which also rules out most of the sites.

An *offer* is the gain if one site serves one district. A choice of sites is worth the sum of each
district's best offer from those sites. A *bound* is a value that no choice can beat.

Give each district i a *multiplier* m[i] >= 0. Let a site's *score* be the sum over the districts of
max(offer - m[i], 0). Then no choice is worth more than

    sum of m + the largest total score of an allowed set of sites

A *subgradient step* tries to lower that bound. It raises the multiplier of a district that counts
in the scores of several of those sites, and lowers the multiplier of a district that counts in
none.

A site is *ruled out* if the bound on the choices that include it is below a known choice's value.
"""

from dataclasses import dataclass

import numpy as np

from stationplan.arrays import Array
from stationplan.solvers.covering.site_gains import Gains
from stationplan.solvers.limits import SolveLimits

_STEPS = 3000
_PATIENCE = 25  # steps without a better bound before the step length halves
_SHORTEST_STEP = 2e-3  # the search stops once the step length is below this


@dataclass
class BoundedChoice:
    chosen: Array  # the best choice found
    objective: float
    bound: float
    possible_sites: Array  # holds `chosen`, and every site of every choice that is as good
    multipliers: Array  # those of the best bound
    stalls: bool = False  # HiGHS is unlikely to get far with what is left


def lagrangian_search(
    gains: Gains,
    start: Array,
    solve_limits: SolveLimits,
    offset: float = 0,
    rule_out: bool = True,
    steps: int = _STEPS,
) -> BoundedChoice:
    """Return a good choice, a bound, and the sites that a choice at least as good may hold.

    Args:
        gains: What each site offers each district, and how many sites may be chosen.
        start: (chosen,) the sites of a first choice, which may be empty.
        solve_limits: The deadline, and the gap at which the search may stop.
        offset: The objective of choosing nothing. The allowed gap is a share of the total with it.
        rule_out: Whether to drop the sites that the bound rules out.
        steps: The most subgradient steps.
    """
    chosen = gains.improved(start, solve_limits.time_share(0.4))
    best, second, _ = gains.best_two(chosen)
    objective = float(best.sum())
    multipliers = np.where(best > 0, second + (best - second) / 2, 0) if gains.flat else best
    narrowing = BoundedChoice(chosen, objective, np.inf, np.arange(len(gains.new)), multipliers)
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
            rival = gains.improved(top, solve_limits.time_share(0.1))
            if gains.objective(rival) > narrowing.objective + slack:
                narrowing.chosen = narrowing.possible_sites[rival]
                narrowing.objective = gains.objective(rival)
        offered = np.zeros(len(multipliers))
        for site in top:
            districts, amounts = gains.row(site)
            offered[districts] += amounts > multipliers[districts]
        possible[np.searchsorted(narrowing.possible_sites, narrowing.chosen)] = True
        if done or possible.mean() < 0.85:
            keep = np.flatnonzero(possible)
            gains = gains.among(keep)
            narrowing.possible_sites = narrowing.possible_sites[keep]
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
        # The move is in proportion to the distance from the best known choice to the bound.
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
