"""The proved best few sites: a bound first, and HiGHS on what the bound leaves open."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.solvers.gains import Gains
from stationplan.solvers.lagrange import narrow
from stationplan.solvers.problem import Choice, Effort, Problem
from stationplan.solvers.program import Program
from stationplan.solvers.reduce import merge_districts, shrink

_MOST_OFFERS = 1_500_000  # with a column for each of more, HiGHS would not get past its first LP
# A good start is at hand, so HiGHS's own searches for one only cost time.
FROM_A_GOOD_START = {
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
    found = narrow(gains, start, effort.part(0.6), offset)
    if (gains.amounts == gains.amounts.round()).all():
        found.bound = np.floor(found.bound + 1e-6)
    short = found.bound - found.worth
    answer = Choice(found.chosen, offset + found.bound, short <= 1e-10 * abs(offset + found.worth))
    sites = found.open_question
    if answer.proved or short <= effort.gap * abs(offset + found.worth):
        return answer
    rest = gains.among(sites)
    program = Program(offset)
    x = program.columns(np.zeros(len(sites)), np.isin(sites, found.chosen))
    program.rows((x, np.array([np.ones(len(x)), rest.new])), high=[rest.count, rest.most_new])
    if rest.flat:
        program.covered(x, *merge_districts(rest.offers, rest.weight))
    elif rest.offers.nnz <= _MOST_OFFERS:
        _take_offers(program, x, rest, np.searchsorted(sites, found.chosen))
    else:
        return answer
    solution = program.solve(effort, **FROM_A_GOOD_START)
    better = sites[solution.chosen(x)]
    chosen = better if gains.worth(better) > found.worth else found.chosen
    return Choice(chosen, min(answer.bound, solution.bound), solution.proved)


def _take_offers(program: Program, x: Array, gains: Gains, start: Array) -> None:
    """Let each district take one offer, from an open site."""
    site, district = gains.entry_sites, gains.offers.indices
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
    useful, cover, weight = shrink(cover, left, new.astype(float))
    gains = Gains(cover, weight, True, count, new[useful], count if most_new is None else most_new)
    choice = choose(gains, useful[:0], problem.effort, already)
    return replace(choice, sites=free[useful[choice.sites]])
