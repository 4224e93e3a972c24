"""The cheapest sites that cover every district."""

import heapq
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from stationplan.arrays import Array
from stationplan.solvers.problem import Choice, Effort, Problem
from stationplan.solvers.program import Program
from stationplan.solvers.reduce import binding_districts, undominated_sites


def greedy_cover(
    cover: sparse.csr_array,
    weight: Array,
    cost: Array,
    enough: float = np.inf,
    budget: float = np.inf,
    most: float = np.inf,
) -> Array:
    """Return sites in the order of least cost for each unit of weight that they newly cover."""
    left = weight.astype(float)
    gains = cover @ left
    queue = [(cost[site] / gains[site], site) for site in np.flatnonzero(gains > 0)]
    heapq.heapify(queue)
    chosen: list[int] = []
    while queue and enough > 1e-12 * weight.sum() and len(chosen) < most:
        _, site = heapq.heappop(queue)
        districts = cover.indices[cover.indptr[site] : cover.indptr[site + 1]]
        gain = left[districts].sum()
        if gain <= 0 or cost[site] > budget + 1e-9:
            continue
        if queue and (cost[site] / gain, site) > queue[0]:  # gains only fall, so look again later
            heapq.heappush(queue, (cost[site] / gain, site))
            continue
        chosen.append(int(site))
        left[districts] = 0
        enough, budget = enough - gain, budget - cost[site]
    return np.array(chosen, dtype=np.int64)


def cover_all(problem: Problem, demands: sparse.csr_array | None = None) -> Choice:
    """Return the cheapest free sites that, with the fixed ones, cover all that can be covered."""
    demands = problem.cover if demands is None else demands
    free = np.flatnonzero(problem.free)
    wanted = (demands.T @ problem.free > 0) & (demands.T @ problem.fixed == 0)
    choice = cheapest_cover(demands[free][:, wanted], problem.cost[free], problem.effort.part(0.9))
    return replace(choice, sites=free[choice.sites])


def cheapest_cover(cover: sparse.csr_array, cost: Array, effort: Effort) -> Choice:
    """Return the sites, with a bound on their cost. A cover must exist."""
    forced, sites, cover = _core(cover, cost)
    chosen, bound, proved = [forced], float(cost[forced].sum()), True
    if len(sites):
        # Islands and far towns share no site, and apart they solve far sooner than together.
        _, part = connected_components(sparse.block_array([[None, cover], [cover.T, None]]))
        part = part[: len(sites)]
        sizes = np.bincount(part)
        left = len(sites)
        for number in np.argsort(sizes, kind="stable"):
            own = np.flatnonzero(part == number)
            rows = cover[own]
            share = min(1, 2 * len(own) / left)
            found = _solve(rows[:, np.unique(rows.indices)], cost[sites[own]], effort.part(share))
            chosen.append(sites[own[found.sites]])
            bound, proved, left = bound + found.bound, proved and found.proved, left - len(own)
    return Choice(np.sort(np.concatenate(chosen)), bound, proved)


def _core(cover: sparse.csr_array, cost: Array) -> tuple[Array, Array, sparse.csr_array]:
    """Return the sites that are needed anyway, those still in question, and what they cover."""
    sites = np.arange(cover.shape[0])
    forced = [sites[:0]]
    before = None
    while cover.shape[1] and cover.shape != before:
        before = cover.shape
        cover = cover[:, binding_districts(cover)]
        keep = undominated_sites(cover, cost[sites])
        sites, cover = sites[keep], cover[keep]
        alone = np.bincount(cover.indices, minlength=cover.shape[1]) == 1
        needed = cover @ alone > 0
        forced.append(sites[needed])
        sites, cover = sites[~needed], cover[~needed][:, cover.T @ needed == 0]
    return np.concatenate(forced), sites if cover.shape[1] else sites[:0], cover


def _solve(cover: sparse.csr_array, cost: Array, effort: Effort) -> Choice:
    start = np.zeros(len(cost))
    start[greedy_cover(cover, np.ones(cover.shape[1]), cost)] = 1
    program = Program()
    x = program.columns(-cost, start)
    program.rows((x, cover.T), low=1)
    solution = program.solve(effort)
    # Whatever HiGHS reached, each district costs at least its cheapest share of a site.
    shares = np.full(cover.shape[1], np.inf)
    sizes = np.diff(cover.indptr)
    np.minimum.at(shares, cover.indices, np.repeat(cost / sizes, sizes))
    bound = whole_bound(max(-solution.bound, shares.sum()), cost)
    return Choice(np.flatnonzero(solution.chosen(x)), bound, solution.proved)


def whole_bound(bound: float, cost: Array) -> float:
    """Return a bound on a plan's cost, rounded up if every site's cost is whole."""
    return float(np.ceil(bound - 1e-6) if (cost == cost.round()).all() else bound)
