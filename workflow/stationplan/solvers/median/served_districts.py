"""Decides which districts a shortest-trip model serves, if roads do not lead everywhere.

A district with no route has no time to shorten. So a plan first gives a route to as much demand as
it can, and then shortens the trips of the districts that have a route. A *region* is a group of
districts to which the same sites have a route.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.solvers.covering.greedy import greedy_cover
from stationplan.solvers.covering.reductions import merge_districts, undominated_sites
from stationplan.solvers.highs import Program
from stationplan.solvers.limits import SolveLimits
from stationplan.solvers.problem import Choice, Problem

_MOST_OPTIONS = 50  # the most equally good sets of districts that are listed


@dataclass
class ServedDistricts:
    served: Array  # by district
    regions: sparse.csr_array  # a row a site; a column for each region that needs a chosen site
    start: Array  # sites that reach all those regions


@dataclass(frozen=True)
class Shortened(Choice):
    """A choice of sites for a model that minimises trip times."""

    objective: float  # it is minimised, so `bound` is a lower bound


def ways_to_reach(
    problem: Problem, count: int, weight: Array, ignore: bool
) -> tuple[list[ServedDistricts], bool]:
    """Return each set of districts of the most weight that can be reached, and if that is all.

    Args:
        problem: The sites and the times.
        count: The number of sites to choose.
        weight: (districts,) the weight by which the sets are compared.
        ignore: Whether to leave out the districts to which no road leads from today's stations.
    """
    # `region` is (districts,) each district's region, and `routes` is (regions, sites) whether a
    # route exists. A region counts only if no site that is always open has a route to it, and some
    # site that may be chosen does.
    region, routes = problem.times.regions
    have = routes[:, problem.fixed].any(axis=1)
    links = sparse.csr_array((routes & problem.free).T.astype(float))
    wanted = np.bincount(region, weight, len(routes)) * ~have
    if ignore and problem.existing.any():
        wanted *= routes[:, problem.existing].any(axis=1)
    elif ignore:  # with no station to start from, the largest network is the city
        wanted *= routes[:, (links @ wanted).argmax()]
    wanted *= links.T @ np.ones(links.shape[0]) > 0

    def option(sites: Array) -> ServedDistricts:
        reached = routes[:, sites].any(axis=1) & (wanted > 0)
        return ServedDistricts((have | reached)[region] & (weight > 0), links[:, reached], sites)

    cover, merged = merge_districts(links, wanted)
    start = greedy_cover(cover, merged, np.ones(cover.shape[0]), most=count)
    if count == 0 or (cover[start].sum(axis=0) > 0).all():
        return [option(start)], True
    # Otherwise HiGHS finds the best set. It is solved again for further sets, until the next set
    # has less weight.
    sites = undominated_sites(cover, np.zeros(cover.shape[0]))
    program = Program()
    x = program.columns(np.zeros(len(sites)), np.isin(sites, start))
    program.rows((x, np.ones(len(x))), high=count)
    y = program.covered(x, cover[sites], merged)
    options: list[ServedDistricts] = []
    most = 0.0
    while len(options) < _MOST_OPTIONS:
        solution = program.solve(SolveLimits(problem.solve_limits.time_share(0.3).deadline))
        if solution.values is None or not solution.proved:
            return options or [option(start)], solution.proved
        chosen = sites[solution.chosen(x)]
        reached = cover[chosen].sum(axis=0) > 0
        if merged[reached].sum() < most * (1 - 1e-11):
            return options, True
        most = merged[reached].sum()
        options.append(option(chosen))
        program.rows((y, (~reached).astype(float)), low=1)  # the next set must have another region
    return options, False
