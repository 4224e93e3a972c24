"""The proved best few sites: a bound first, and HiGHS on what the bound leaves open."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from stationplan.models.gains import Gains
from stationplan.models.lagrange import narrow
from stationplan.models.problem import Effort, Problem
from stationplan.models.program import Program
from stationplan.models.reduce import merge_districts, shrink
from stationplan.store import Array

_MOST_OFFERS = 1_500_000  # with a column for each of more, HiGHS would not get past its first LP
# A good start is at hand, so HiGHS's own searches for one only cost time.
FROM_A_GOOD_START = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


@dataclass
class Choice:
    sites: Array
    bound: float  # with the offset
    proved: bool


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
    taken = start[gains.best_two(start)[2]][district] == site if len(start) else 0
    z = program.columns(gains.amounts, taken, integer=False)

    def ones(rows: Array, columns: Array, shape: tuple[int, int]) -> sparse.coo_array:
        return sparse.coo_array((np.ones(len(rows)), (rows, columns)), shape=shape)

    program.rows((z, ones(district, offers, (len(gains.weight), len(z)))), high=1)
    program.rows((z, sparse.eye_array(len(z))), (x, -ones(offers, site, (len(z), len(x)))), high=0)


def open_demand(problem: Problem) -> tuple[Array, sparse.csr_array, Array, float]:
    """Return the free sites, their cover, the weight that fixed sites leave, and what they take."""
    free = np.flatnonzero(problem.free)
    left = problem.weight * (problem.reached(problem.fixed) == 0)
    return free, problem.cover[free], left, problem.covered_weight(problem.fixed)


def most_coverage(problem: Problem, count: int, most_new: int | None = None) -> Choice:
    """Return up to `count` free sites that cover most, no more than `most_new` of them new."""
    free, cover, left, already = open_demand(problem)
    new = ~problem.existing[free] & (most_new is not None)
    useful, cover, weight = shrink(cover, left, new.astype(float))
    gains = Gains(cover, weight, True, count, new[useful], count if most_new is None else most_new)
    choice = choose(gains, useful[:0], problem.effort, already)
    return replace(choice, sites=free[useful[choice.sites]])
