"""The proved best few sites: a bound first, and HiGHS on what the bound leaves open."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.solvers.covering.branching import branched_bound
from stationplan.solvers.covering.lagrangian import Narrowed, narrow
from stationplan.solvers.covering.large_problems import is_large, tighten
from stationplan.solvers.covering.lp_relaxation import Relaxation
from stationplan.solvers.covering.reductions import merge_districts, shrink
from stationplan.solvers.covering.site_gains import Gains
from stationplan.solvers.highs import Program
from stationplan.solvers.problem import Choice, Effort, Problem

# With a column for each of more offers, HiGHS would not get past its first LP, and on the way
# there it does not look at the clock.
_MOST_OFFERS = 1_500_000
_OFFERS_A_SECOND = 8000
_FIRST_STEPS = 200  # of the subgradient, which settle most choices of a few sites
# A good start is at hand, so HiGHS's own searches for one only cost time.
FROM_A_GOOD_START: dict[str, Any] = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


class OpenDemand(NamedTuple):
    """What is left to choose and to cover, once the fixed sites are open."""

    free: Array  # the sites
    cover: sparse.csr_array  # a row for each of them
    left: Array  # by district, the weight that no fixed site covers
    already: float  # the weight that they do


def choose(gains: Gains, start: Array, effort: Effort, offset: float = 0) -> Choice:
    """Return the best choice. An allowed gap is a share of `offset` plus its worth."""
    found = narrowed(gains, start, effort.part(0.6 if gains.flat else 0.85), offset)
    if (gains.amounts == gains.amounts.round()).all():
        found.bound = np.floor(found.bound + 1e-6)
    short = found.bound - found.worth
    answer = Choice(found.chosen, offset + found.bound, short <= 1e-10 * abs(offset + found.worth))
    sites = found.open_question
    if answer.proved or short <= effort.leeway(offset + found.worth) or not effort.seconds_left:
        return answer
    rest = gains.among(sites)
    program = Program(offset)
    x = program.columns(np.zeros(len(sites)), np.isin(sites, found.chosen))
    program.rows((x, np.array([np.ones(len(x)), rest.new])), high=[rest.count, rest.most_new])
    if rest.flat:
        program.covered(x, *merge_districts(rest.offers, rest.weight))
    elif rest.offers.nnz <= min(_MOST_OFFERS, _OFFERS_A_SECOND * effort.seconds_left):
        _take_offers(program, x, rest, np.searchsorted(sites, found.chosen))
    else:
        return answer
    on_progress = progress_of(effort, offset + found.worth, answer.bound)
    may_branch = rest.flat and not rest.new.any() and is_large(rest.offers.nnz)
    share = 1 if not may_branch else 0.4 if found.stalls else 0.8
    solution = program.solve(effort.part(share), on_progress, **FROM_A_GOOD_START)
    better = sites[solution.chosen(x)]
    chosen = better if gains.worth(better) > found.worth else found.chosen
    bound = min(answer.bound, solution.bound)
    worth = gains.worth(chosen)
    if may_branch and not solution.proved and not effort.allows(offset + worth, bound):
        loose = Relaxation(*merge_districts(rest.offers, rest.weight), rest.count)
        bound = min(
            bound, offset + branched_bound(loose, np.searchsorted(sites, chosen), worth, effort)
        )
    return Choice(chosen, bound, solution.proved)


def narrowed(gains: Gains, start: Array, effort: Effort, offset: float = 0) -> Narrowed:
    """Return what `narrow` does; for a large covering problem, by stronger means."""
    if not gains.flat or gains.new.any() or not is_large(gains.offers.nnz):
        return narrow(gains, start, effort, offset)
    found = narrow(gains, start, effort.part(0.3), offset, steps=_FIRST_STEPS)
    sites = found.open_question
    if effort.allows(offset + found.worth, offset + found.bound):
        return found
    rest = Relaxation(*merge_districts(gains.offers[sites], gains.weight), gains.count)
    tight = tighten(rest, np.searchsorted(sites, found.chosen), effort, offset)
    found.chosen = sites[tight.placed]
    found.open_question = sites[tight.open_question]
    found.worth = gains.worth(found.chosen)
    found.stalls = tight.stalls
    found.bound = max(min(found.bound, tight.bound), found.worth)
    return found


def progress_of(
    effort: Effort, worth: float, bound: float, scale: float = 1
) -> Callable[[float, float], None]:
    """Return what passes HiGHS's figures on, wherever they beat those that are known."""
    return lambda objective, most: effort.report_progress(
        max(worth, objective / scale), min(bound, most / scale)
    )


def _take_offers(program: Program, x: Array, gains: Gains, start: Array) -> None:
    """Let each district take one offer, from an open site."""
    site = gains.entry_sites
    district = gains.offers.indices
    offers = np.arange(len(site))
    taken = start[gains.best_two(start).owner][district] == site if len(start) else 0
    z = program.columns(gains.amounts, taken, integer=False)

    def ones(rows: Array, columns: Array, shape: tuple[int, int]) -> sparse.coo_array:
        return sparse.coo_array((np.ones(len(rows)), (rows, columns)), shape=shape)

    program.rows((z, ones(district, offers, (len(gains.weight), len(z)))), high=1)
    program.rows((z, sparse.eye_array(len(z))), (x, -ones(offers, site, (len(z), len(x)))), high=0)


def open_demand(problem: Problem) -> OpenDemand:
    free = np.flatnonzero(problem.free)
    left = problem.weight * (problem.reached(problem.fixed) == 0)
    return OpenDemand(free, problem.cover[free], left, problem.covered_weight(problem.fixed))


def most_coverage(problem: Problem, count: int, most_new: int | None = None) -> Choice:
    """Return up to `count` free sites that cover most, no more than `most_new` of them new."""
    free, cover, left, already = open_demand(problem)
    new = ~problem.existing[free] & (most_new is not None)
    useful, cover, weight = shrink(cover, left, new.astype(float), problem.effort)
    gains = Gains(cover, weight, True, count, new[useful], count if most_new is None else most_new)
    choice = choose(gains, useful[:0], problem.effort, already)
    return replace(choice, sites=free[useful[choice.sites]])
