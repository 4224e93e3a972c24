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
    """One set of districts to which a plan can give routes."""

    served: Array  # (districts,) whether the district has both weight and a route
    regions: sparse.csr_array  # (sites, regions that need a chosen site) 1 where there is a route
    start: Array  # sites that reach all those regions


@dataclass(frozen=True)
class Shortened(Choice):
    """A choice of sites for a model that minimises trip times."""

    objective: float  # it is minimised, so `bound` is a lower bound


def ways_to_reach(
    problem: Problem, count: int, weight: Array, ignore: bool
) -> tuple[list[ServedDistricts], bool]:
    """List the best sets of districts to which `count` more sites can give routes.

    The best sets are those with the largest weight. Several sets may tie, as when one site can go
    to either of two equal islands. The second result says whether the list is known to be complete.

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
    has_route_already = routes[:, problem.fixed].any(axis=1)
    routes_of_free_sites = sparse.csr_array((routes & problem.free).T.astype(float))
    weight_to_connect = np.bincount(region, weight, len(routes)) * ~has_route_already
    if ignore and problem.existing.any():
        weight_to_connect *= routes[:, problem.existing].any(axis=1)
    elif ignore:  # with no station today, keep only the largest connected network
        weight_to_connect *= routes[:, (routes_of_free_sites @ weight_to_connect).argmax()]
    weight_to_connect *= routes_of_free_sites.T @ np.ones(routes_of_free_sites.shape[0]) > 0

    def option(sites: Array) -> ServedDistricts:
        reached = routes[:, sites].any(axis=1) & (weight_to_connect > 0)
        return ServedDistricts(
            (has_route_already | reached)[region] & (weight > 0),
            routes_of_free_sites[:, reached],
            sites,
        )

    # Usually a greedy choice gives a route to every such region, and there is only one best set.
    cover, merged_weight = merge_districts(routes_of_free_sites, weight_to_connect)
    start = greedy_cover(cover, merged_weight, np.ones(cover.shape[0]), most=count)
    if count == 0 or (cover[start].sum(axis=0) > 0).all():
        return [option(start)], True
    # Otherwise HiGHS finds the best set. It is solved again for further sets, until the next set
    # has less weight.
    sites = undominated_sites(cover, np.zeros(cover.shape[0]))
    program = Program()
    x = program.columns(np.zeros(len(sites)), np.isin(sites, start))
    program.rows((x, np.ones(len(x))), high=count)
    y = program.covered(x, cover[sites], merged_weight)
    options: list[ServedDistricts] = []
    best_weight = 0.0
    while len(options) < _MOST_OPTIONS:
        solution = program.solve(SolveLimits(problem.solve_limits.time_share(0.3).deadline))
        if solution.values is None or not solution.proved:
            return options or [option(start)], solution.proved
        chosen = sites[solution.chosen(x)]
        reached = cover[chosen].sum(axis=0) > 0
        if merged_weight[reached].sum() < best_weight * (1 - 1e-11):
            return options, True
        best_weight = merged_weight[reached].sum()
        options.append(option(chosen))
        program.rows((y, (~reached).astype(float)), low=1)  # the next set must have another region
    return options, False
