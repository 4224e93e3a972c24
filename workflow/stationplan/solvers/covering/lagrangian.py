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
    """A good choice of sites, a bound, and the sites that the bound does not rule out."""

    chosen: Array  # the best choice found
    objective: float
    bound: float
    possible_sites: Array  # the sites not ruled out: those of `chosen` and of every choice as good
    multipliers: Array  # (districts,) the multipliers that gave the best bound
    highs_timed_out: bool = False  # whether HiGHS is unlikely to solve the remaining problem


def lagrangian_search(
    gains: Gains,
    start: Array,
    solve_limits: SolveLimits,
    offset: float = 0,
    rule_out: bool = True,
    steps: int = _STEPS,
) -> BoundedChoice:
    """Return a good choice, a bound, and the sites that an equally good or better choice may use.

    Args:
        gains: What each site offers each district, and how many sites may be chosen.
        start: (chosen,) the sites of a first choice, which may be empty.
        solve_limits: The deadline, and the gap at which the search may stop.
        offset: The objective of choosing nothing. The allowed gap is a share of the total with it.
        rule_out: Whether to drop the sites that the bound rules out.
        steps: The most subgradient steps.
    """
    # Start from a good choice. Each multiplier starts at its district's best offer from that choice
    # or, in a covering problem, halfway between its two best offers.
    chosen = gains.improved(start, solve_limits.time_share(0.4))
    best, second, _ = gains.best_two(chosen)
    objective = float(best.sum())
    multipliers = np.where(best > 0, second + (best - second) / 2, 0) if gains.is_covering else best
    found = BoundedChoice(chosen, objective, np.inf, np.arange(len(gains.new)), multipliers)
    possible = np.ones(len(gains.new), dtype=bool)
    direction = np.zeros(len(best))
    step_length = 1.0
    steps_without_progress = 0
    for number in range(steps):
        # Compute the bound at the present multipliers, and keep it if it is the lowest so far.
        scores = gains.scores_above(multipliers)
        top = gains.highest_scoring(scores)
        bound = float(multipliers.sum() + scores[top].sum())
        steps_without_progress = (
            0
            if bound < found.bound - 1e-4 * (bound - found.objective)
            else steps_without_progress + 1
        )
        if bound < found.bound:
            found.bound = bound
            found.multipliers = multipliers
        solve_limits.report_progress(offset + found.objective, offset + found.bound)
        tolerance = 1e-9 * max(found.objective, 1e-300)
        # Rule out each site that, if it had to be chosen, would bring the bound below the best
        # known choice.
        if len(top) and rule_out:
            possible &= (
                bound + scores - _replaced_score(gains, scores, top) >= found.objective - tolerance
            )
        is_within_gap = found.bound - found.objective <= max(
            tolerance, solve_limits.gap * abs(offset + found.objective)
        )
        done = (
            is_within_gap
            or step_length < _SHORTEST_STEP
            or not solve_limits.seconds_left
            or number == steps - 1
        )
        if steps_without_progress >= _PATIENCE:
            step_length = step_length / 2
            steps_without_progress = 0
        # The sites with the top scores are a choice too. Improve that choice by swaps every 50
        # steps, and whenever it beats the best known choice.
        if (number % 50 == 49 and not done) or gains.objective(top) > found.objective + tolerance:
            contender = gains.improved(top, solve_limits.time_share(0.1))
            if gains.objective(contender) > found.objective + tolerance:
                found.chosen = found.possible_sites[contender]
                found.objective = gains.objective(contender)
        # Count, for each district, the top sites whose offer exceeds its multiplier.
        sites_above_multiplier = np.zeros(len(multipliers))
        for site in top:
            districts, amounts = gains.row(site)
            sites_above_multiplier[districts] += amounts > multipliers[districts]
        # The best known choice is never ruled out. The other sites are removed from the problem
        # once enough of them are ruled out, which makes later steps quicker.
        possible[np.searchsorted(found.possible_sites, found.chosen)] = True
        if done or possible.mean() < 0.85:
            keep = np.flatnonzero(possible)
            gains = gains.among(keep)
            found.possible_sites = found.possible_sites[keep]
            possible = possible[keep]
        if done:
            break
        # Move the multipliers. Averaging the direction over the steps keeps it from swinging back
        # and forth. A multiplier stays at or above 0 and, in a covering problem, at or below its
        # district's weight.
        direction = 0.7 * direction + 0.3 * (sites_above_multiplier - 1)
        movable = np.where(
            direction < 0,
            multipliers > 0,
            multipliers < gains.weight if gains.is_covering else True,
        )
        move = direction * movable * gains.weight
        length = move @ direction
        if length <= 0:
            step_length /= 2
            continue
        # The move is in proportion to the distance from the best known choice to the bound.
        multipliers = np.maximum(
            multipliers + step_length * 0.3 * (bound - found.objective) / length * move, 0
        )
        multipliers = np.minimum(multipliers, gains.weight) if gains.is_covering else multipliers
    found.bound = max(found.bound, found.objective)
    return found


def site_losses(gains: Gains, multipliers: Array) -> tuple[float, Array]:
    """Return the bound, and how far the bound falls if each site must be chosen.

    The second result has the shape (sites,).

    `multipliers` is (districts,).
    """
    scores = gains.scores_above(multipliers)
    top = gains.highest_scoring(scores)
    displaced = _replaced_score(gains, scores, top) if len(top) else np.inf
    return float(multipliers.sum() + scores[top].sum()), np.maximum(displaced - scores, 0)


def _replaced_score(gains: Gains, scores: Array, top: Array) -> Array:
    """Return the score of the site that must leave the choice `top` if each site enters.

    The shape is (sites,). That is the lowest score in `top`, or 0 if `top` has room. If `top`
    already has as many new sites as are allowed, a new site must replace the new site with the
    lowest score.
    """
    lowest = scores[top].min() if len(top) == gains.count else 0
    new = top[gains.new[top]]
    if len(new) < gains.most_new or not len(new):
        return np.full(len(scores), lowest)
    return np.where(gains.new, scores[new].min(), lowest)
