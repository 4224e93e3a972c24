"""Chooses the few sites whose lowest score is highest, where each score is a covered weight.

The model `robust` has one score for each of its assumptions.

A *bound* is a value that no choice's lowest score can exceed. A site is *ruled out* if the bound on
the choices that include it is below the lowest score of a known choice.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.solvers.covering.best_sites import FROM_A_GOOD_START, progress_of
from stationplan.solvers.covering.lagrangian import lagrangian_search, site_losses
from stationplan.solvers.covering.reductions import alike_rows, merge_districts, undominated_sites
from stationplan.solvers.covering.site_gains import Gains
from stationplan.solvers.highs import Program
from stationplan.solvers.limits import SolveLimits
from stationplan.solvers.problem import Choice

_ROUNDING = 1e-10  # the rounding error that is allowed in a score, which lies between 0 and 1
_MIXES = 12  # the number of weighted means of the scores that are tried for a bound
_STEPS_A_MIX = 150  # the subgradient steps for each weighted mean
_SCALE = 1000  # scores are multiplied by this for HiGHS, whose tolerances are absolute


@dataclass(frozen=True)
class Scores:
    """Defines several scores for any choice of sites.

    Score k is `base[k]`, plus the sum of `weights[k]` over the columns that the sites cover.

    Attributes:
        cover: (sites, columns) 1 where a site covers a column. A column is a district under one set
            of travel times.
        weights: (scores, columns) what covering a column adds to each score.
        base: (scores,) the scores if no site is chosen.
    """

    cover: sparse.csr_array
    weights: Array
    base: Array

    def of(self, sites: Array) -> Array:
        """Return the scores of the plan that opens `sites`, which are positions.

        The shape is (scores,).
        """
        return self.base + self.weights @ self._is_covered(sites)

    def with_one_more(self, sites: Array) -> Array:
        """Return the scores if each site in turn is added to `sites`.

        The shape is (all sites, scores).
        """
        return self.of(sites) + self.cover @ (self.weights * ~self._is_covered(sites)).T

    def among(self, sites: Array) -> "Scores":
        """Return the problem restricted to `sites`, with identical columns merged."""
        by_column = self.cover[sites].T.tocsr()
        relevant = np.flatnonzero(self.weights.any(axis=0) & (np.diff(by_column.indptr) > 0))
        first, group = alike_rows(by_column[relevant])
        weights = np.array([np.bincount(group, row[relevant], len(first)) for row in self.weights])
        return replace(self, cover=by_column[relevant[first]].T.tocsr(), weights=weights)

    def _is_covered(self, sites: Array) -> Array:
        return np.bincount(self.cover[sites].indices, minlength=self.cover.shape[1]) > 0


def best_in_the_worst_case(
    scores: Scores, count: int, starts: list[Array], solve_limits: SolveLimits
) -> Choice:
    """Return the sites whose lowest score is highest.

    If choices tie, a local search prefers the choice whose scores have the larger sum.

    Args:
        scores: Defines the scores, none of which may exceed 1.
        count: The most sites to choose.
        starts: Choices from which the local search starts, each (chosen,) site numbers.
        solve_limits: The deadline, and the gap at which the search may stop.
    """
    every_site = np.arange(scores.cover.shape[0])
    scores = scores.among(every_site)  # which merges the columns
    # Find a good choice by local search.
    chosen = _best_of(scores, [_improved(scores, start, count, solve_limits) for start in starts])
    if not count or not scores.cover.nnz:
        return Choice(chosen, float(scores.of(chosen).min()), True)
    # Drop each site whose columns another site covers too, and then rule out sites by a bound.
    useful = undominated_sites(scores.cover, np.zeros(len(every_site)), solve_limits)
    sites = np.union1d(useful, chosen)
    chosen, bound, sites = _rule_out_sites(
        scores, count, chosen, sites, solve_limits.time_share(0.4)
    )
    lowest = float(scores.of(chosen).min())
    if solve_limits.is_within_gap(lowest, bound) or not solve_limits.seconds_left:
        return Choice(chosen, bound, bound - lowest <= _ROUNDING)

    # Let HiGHS maximise z among the remaining sites, where z is at most every score.
    remaining = scores.among(sites)
    program = Program()
    x = program.columns(np.zeros(len(sites)), np.isin(sites, chosen))
    program.rows((x, np.ones(len(x))), high=count)
    y = program.covered(x, remaining.cover, 0)
    z = program.columns([1], _SCALE * lowest, most=_SCALE * bound, integer=False)
    each_score = np.ones((len(remaining.base), 1))
    program.rows((z, each_score), (y, -_SCALE * remaining.weights), high=_SCALE * remaining.base)
    on_progress = progress_of(solve_limits, lowest, bound, _SCALE)
    solution = program.solve(solve_limits, on_progress, **FROM_A_GOOD_START)
    if solution.values is not None:
        found = _improved(scores, sites[solution.chosen(x)], count, solve_limits)
        chosen = _best_of(scores, [chosen, found])
    bound = max(min(bound, solution.bound / _SCALE), float(scores.of(chosen).min()))
    return Choice(chosen, bound, solution.proved)


def _rank(values: Array) -> tuple[float, float]:
    """Return the sort key of a choice with these scores: the lowest score, and then the sum."""
    return round(float(values.min()), 10), round(float(values.sum()), 10)


def _best_of(scores: Scores, choices: list[Array]) -> Array:
    return max(choices, key=lambda sites: _rank(scores.of(sites)))


def _improved(scores: Scores, start: Array, count: int, solve_limits: SolveLimits) -> Array:
    """Add sites greedily up to `count`, then swap sites while a swap helps."""

    def with_the_best_site(others: Array) -> Array:
        """Return `others` with the best further site, or unchanged if no site improves them."""
        values = scores.with_one_more(others)
        best = np.lexsort((-values.sum(axis=1).round(10), -values.min(axis=1).round(10)))[:1]
        return _best_of(scores, [others, np.append(others, best)])

    sites = start
    for _ in range(count - len(start)):
        filled = with_the_best_site(sites)
        if len(filled) == len(sites):
            break
        sites = filled
    tried_since_a_swap = 0
    while tried_since_a_swap < len(sites) and solve_limits.seconds_left:
        # The first site is the one to be replaced. Rolling the array gives each site its turn.
        swapped = with_the_best_site(sites[1:])
        if _rank(scores.of(swapped)) > _rank(scores.of(sites)):
            sites = swapped
            tried_since_a_swap = 0
        else:
            sites = np.roll(sites, -1)
            tried_since_a_swap += 1
    return sites


def _rule_out_sites(
    scores: Scores, count: int, chosen: Array, sites: Array, solve_limits: SolveLimits
) -> tuple[Array, float, Array]:
    """Return a choice at least as good as `chosen`, a bound, and the `sites` not ruled out.

    The lowest score is at most any weighted mean of the scores. Maximising such a mean is a maximal
    covering problem, so the bound of `lagrangian.py` applies to it. Each round gives more weight to
    the scores that were low in the last round's best choice.
    """
    bound = 1.0
    with_no_gap = replace(solve_limits, gap=0, watch=None)
    mix = np.full(len(scores.base), 1 / len(scores.base))  # the weight of each score in the mean
    for round_number in range(1, _MIXES + 1):
        lowest = float(scores.of(chosen).min())
        if solve_limits.is_within_gap(lowest, bound) or not solve_limits.seconds_left:
            break
        # Find a good choice for the weighted mean. It may also lead to a better lowest score.
        cover, weight = merge_districts(scores.cover[sites], mix @ scores.weights)
        gains = Gains.of(cover, weight, is_covering=True, count=count)
        start = np.searchsorted(sites, chosen)
        of_the_mean = lagrangian_search(
            gains, start, with_no_gap, rule_out=False, steps=_STEPS_A_MIX
        )
        best_for_the_mean = sites[of_the_mean.chosen]
        improved = _improved(scores, best_for_the_mean, count, solve_limits)
        chosen = _best_of(scores, [chosen, improved])
        lowest = float(scores.of(chosen).min())

        # No choice that holds a site has a mean above `mean_bound`, less the loss of that site.
        mean_bound, loss_by_site = site_losses(gains, of_the_mean.multipliers)
        mean_bound += float(mix @ scores.base)
        bound = max(min(bound, mean_bound), lowest)
        sites = np.union1d(sites[mean_bound - loss_by_site >= lowest - _ROUNDING], chosen)
        solve_limits.report_progress(lowest, bound)

        # A score below the average gets more weight, in steps that shrink from round to round.
        values = scores.of(best_for_the_mean)
        shortfall = (values.mean() - values) / max(np.ptp(values), 0.01)
        mix *= np.exp(shortfall / round_number**0.5)
        mix /= mix.sum()
    return chosen, bound, sites
