"""Finds the cheapest sites that cover every district: the set covering problem.

The *core* of a problem is what remains after the sites that are certainly needed are opened, and
the sites and districts that cannot affect the answer are dropped. A *bound* is a cost below which
no cover exists. A *neighbourhood* is a group of sites that are linked by the districts that they
share.

A *fixed* site is open in every plan. A *free* site is a site that the solver may choose.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from stationplan.arrays import Array
from stationplan.solvers.covering.greedy import greedy_cover
from stationplan.solvers.covering.lp_relaxation import Relaxation
from stationplan.solvers.covering.reductions import binding_districts, undominated_sites
from stationplan.solvers.highs import Program
from stationplan.solvers.limits import SolveLimits
from stationplan.solvers.problem import Choice, Problem

_MOST_SITES = 1500  # a core with more sites is first improved one neighbourhood at a time
_NEIGHBOURHOOD = 400  # the number of sites in a neighbourhood at first
_NEIGHBOURHOOD_SECONDS = 2


def cover_all(problem: Problem, demands: sparse.csr_array | None = None) -> Choice:
    """Return the cheapest free sites that, with the fixed sites, cover every coverable district.

    `demands` is a (sites, columns) matrix to cover instead of `problem.cover`.
    """
    demands = problem.cover if demands is None else demands
    free = np.flatnonzero(problem.free)
    wanted = (demands.T @ problem.free > 0) & (demands.T @ problem.fixed == 0)
    choice = cheapest_cover(
        demands[free][:, wanted], problem.cost[free], problem.solve_limits.time_share(0.97)
    )
    return replace(choice, sites=free[choice.sites])


def cheapest_cover(cover: sparse.csr_array, cost: Array, solve_limits: SolveLimits) -> Choice:
    """Return the cheapest sites that cover every district, with a bound on their cost: the LSCP.

    Args:
        cover: (sites, districts) 1 where a site reaches a district in time. Every district must
            have at least one site.
        cost: (sites,) the cost of each site.
        solve_limits: The deadline, and the gap at which the search may stop.
    """
    forced, sites, cover = _core(cover, cost, solve_limits)
    chosen = [forced]
    bound = float(cost[forced].sum())
    proved = True
    if len(sites):
        # Islands and distant towns share no site, and are solved far quicker separately.
        _, part = connected_components(sparse.block_array([[None, cover], [cover.T, None]]))
        part = part[: len(sites)]
        sizes = np.bincount(part)
        sites_left = len(sites)
        # For the progress reports, a greedy cover stands in for the parts that are not yet solved.
        greedy = greedy_cover(cover, np.ones(cover.shape[1]), cost[sites])
        # Solve the smallest parts first. Each part's time is in proportion to its sites, and is
        # doubled if the part is small enough to go straight to HiGHS.
        for number in np.argsort(sizes, kind="stable"):
            members = np.flatnonzero(part == number)
            rows = cover[members]
            greedy = greedy[part[greedy] != number]
            cost_of_other_parts = cost[np.concatenate([*chosen, sites[greedy]])].sum()
            share = min(1, (1 if len(members) > _MOST_SITES else 2) * len(members) / sites_left)
            part_limits = solve_limits.time_share(share).shifted(cost_of_other_parts, bound)
            choice = _solve(rows[:, np.unique(rows.indices)], cost[sites[members]], part_limits)
            chosen.append(sites[members[choice.sites]])
            bound = bound + choice.bound
            proved = proved and choice.proved
            sites_left = sites_left - len(members)
    return Choice(np.sort(np.concatenate(chosen)), bound, proved)


def _core(
    cover: sparse.csr_array, cost: Array, solve_limits: SolveLimits
) -> tuple[Array, Array, sparse.csr_array]:
    """Return the sites that are certainly needed, the undecided sites, and the latter's cover."""
    sites = np.arange(cover.shape[0])
    forced = [sites[:0]]
    before = None
    # Each reduction may allow another, so repeat them until the problem stops shrinking.
    while cover.shape[1] and cover.shape != before:
        before = cover.shape
        # Drop each district that is covered whenever some other district is, and each site whose
        # districts another site covers at no more cost.
        cover = cover[:, binding_districts(cover, solve_limits)]
        keep = undominated_sites(cover, cost[sites], solve_limits)
        sites = sites[keep]
        cover = cover[keep]
        # A district's only site is certainly needed. Open it, and drop the districts that it
        # covers.
        has_one_site = np.bincount(cover.indices, minlength=cover.shape[1]) == 1
        needed = cover @ has_one_site > 0
        forced.append(sites[needed])
        sites = sites[~needed]
        cover = cover[~needed][:, cover.T @ needed == 0]
    return np.concatenate(forced), sites if cover.shape[1] else sites[:0], cover


def _solve(cover: sparse.csr_array, cost: Array, solve_limits: SolveLimits) -> Choice:
    """Return the cheapest cover that was found for one connected part of the core."""
    if len(cost) <= _MOST_SITES:
        return _solve_with_highs(
            cover, cost, greedy_cover(cover, np.ones(cover.shape[1]), cost), solve_limits
        )
    # Get a bound from the relaxation, in which sites may be partly open. It is posed as a gain:
    # covering a district earns the cost of that district's cheapest site, and sites cost money.
    cheapest = np.full(cover.shape[1], np.inf)
    np.minimum.at(cheapest, cover.indices, np.repeat(cost, np.diff(cover.indptr)))
    chosen = greedy_cover(cover, np.ones(cover.shape[1]), cost)
    relaxed = Relaxation(cover, cheapest, cost=cost).solve(chosen, solve_limits.time_share(0.15))
    bound = whole_bound(max(cheapest.sum() - relaxed.bound, 0), cost)
    # Choose greedily again, guided by the relaxation: a site that it opens is nearly free, and a
    # district counts by its multiplier, which is the relaxation's price for covering it.
    chosen = greedy_cover(cover, relaxed.multipliers + 1e-6, cost * (1.001 - relaxed.fraction))
    chosen = _by_neighbourhoods(cover, cost, chosen, bound, solve_limits)
    if solve_limits.is_within_gap(cost[chosen].sum(), bound):
        return Choice(chosen, bound, cost[chosen].sum() <= bound)
    choice = _solve_with_highs(cover, cost, chosen, solve_limits, bound)
    return replace(choice, bound=max(bound, choice.bound))


def _by_neighbourhoods(
    cover: sparse.csr_array, cost: Array, chosen: Array, bound: float, solve_limits: SolveLimits
) -> Array:
    """Return a cover that costs no more, found by solving one neighbourhood afresh at a time."""
    random = np.random.default_rng(0)
    by_district = cover.T.tocsr()
    is_open = np.isin(np.arange(len(cost)), chosen)
    visits = np.zeros(len(cost))
    size = _NEIGHBOURHOOD
    sites_tried_without_gain = 0
    while solve_limits.seconds_left and size < len(cost) / 2:
        total_cost = cost[is_open].sum()
        solve_limits.report_progress(total_cost, bound)
        if solve_limits.is_within_gap(total_cost, bound):
            break
        # Grow a neighbourhood from one of the least visited sites, by adding sites that share a
        # district with it.
        neighbourhood = np.array([(visits + random.random(len(cost))).argmin()])
        while len(neighbourhood) < size:
            adjacent = np.setdiff1d(
                by_district[np.unique(cover[neighbourhood].indices)].indices, neighbourhood
            )
            if not len(adjacent):
                break
            neighbourhood = np.append(
                neighbourhood, random.permutation(adjacent)[: size - len(neighbourhood)]
            )
        visits[neighbourhood[: len(neighbourhood) // 2 + 1]] += 1
        # Close the neighbourhood's sites, and solve the small problem of covering the districts
        # that are then uncovered.
        closed = neighbourhood[is_open[neighbourhood]]
        open_elsewhere = is_open.copy()
        open_elsewhere[neighbourhood] = False
        uncovered = np.flatnonzero(cover.T @ open_elsewhere == 0)
        sites = np.unique(by_district[uncovered].indices)
        short_limits = SolveLimits(solve_limits.deadline).at_most(_NEIGHBOURHOOD_SECONDS)
        replacement, core, core_cover = _core(cover[sites][:, uncovered], cost[sites], short_limits)
        if len(core):
            core_cost = cost[sites[core]]
            start = greedy_cover(core_cover, np.ones(core_cover.shape[1]), core_cost)
            replacement = np.append(
                replacement,
                core[_solve_with_highs(core_cover, core_cost, start, short_limits).sites],
            )
        # Accept the new sites unless they cost more. After a long time with no saving, try larger
        # neighbourhoods.
        saved = cost[closed].sum() - cost[sites[replacement]].sum()
        if saved >= 0:
            is_open = open_elsewhere
            is_open[sites[replacement]] = True
        sites_tried_without_gain = 0 if saved > 0 else sites_tried_without_gain + size
        if sites_tried_without_gain > len(cost):
            size = 2 * size
            sites_tried_without_gain = 0
    return np.flatnonzero(is_open)


def _solve_with_highs(
    cover: sparse.csr_array,
    cost: Array,
    chosen: Array,
    solve_limits: SolveLimits,
    known_bound: float = 0,
) -> Choice:
    """Return HiGHS's cheapest cover, starting from `chosen`.

    `known_bound` is a known bound, which is used only in the progress reports.
    """
    start = np.isin(np.arange(len(cost)), chosen)
    start_cost = cost[chosen].sum()
    program = Program()
    # The program maximises, so the costs are negated.
    x = program.columns(-cost, start)
    program.rows((x, cover.T), low=1)
    solution = program.solve(
        solve_limits,
        lambda objective, highs_bound: solve_limits.report_progress(
            min(start_cost, -objective), max(known_bound, -highs_bound)
        ),
    )
    # A simple bound, in case HiGHS stopped early: split each site's cost evenly over its districts,
    # and charge each district its cheapest share.
    shares = np.full(cover.shape[1], np.inf)
    sizes = np.diff(cover.indptr)
    np.minimum.at(shares, cover.indices, np.repeat(cost / sizes, sizes))
    bound = whole_bound(max(-solution.bound, shares.sum()), cost)
    return Choice(np.flatnonzero(solution.chosen(x)), bound, solution.proved)


def whole_bound(bound: float, cost: Array) -> float:
    """Return a lower bound on a plan's cost, rounded up if every site's cost is a whole number."""
    return float(np.ceil(bound - 1e-6) if (cost == cost.round()).all() else bound)
