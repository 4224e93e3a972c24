"""Ways to shrink a covering problem that leave its optimum unchanged. All are sparse."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.solvers.limits import SolveLimits
from stationplan.travel.times import entry_rows

_WORDS = 8  # of 64 bits, in a set's signature
_CHUNK = 200_000
_UNHURRIED = SolveLimits()


class Merged(NamedTuple):
    cover: sparse.csr_array  # a column for each group of districts
    weight: Array  # of each group


class Shrunk(NamedTuple):
    sites: Array  # those worth choosing among
    cover: sparse.csr_array  # a row for each of them, a column for each group of districts
    weight: Array


def alike_rows(sets: sparse.csr_array) -> tuple[Array, Array]:
    """Return the first of each group of rows with the same entries, and each row's group."""
    sets.sort_indices()
    data = sets.indices.tobytes()
    step = sets.indices.itemsize
    ends = (sets.indptr.astype(np.int64) * step).tolist()
    groups: dict[bytes, int] = {}
    group = np.array(
        [groups.setdefault(data[a:b], len(groups)) for a, b in pairwise(ends)],
        dtype=np.int64,
    )
    return np.unique(group, return_index=True)[1], group


def merge_districts(cover: sparse.csr_array, weight: Array) -> Merged:
    """Return the cover with one column for all districts that the same sites cover.

    Args:
        cover: (sites, districts) 1 where a site reaches a district in time.
        weight: (districts,). Those with none are dropped.
    """
    by_district = cover.T.tocsr()
    matter = np.flatnonzero((weight > 0) & (np.diff(by_district.indptr) > 0))
    by_district = by_district[matter]
    first, group = alike_rows(by_district)
    return Merged(by_district[first].T.tocsr(), np.bincount(group, weight[matter], len(first)))


def _contained(sets: sparse.csr_array, solve_limits: SolveLimits) -> tuple[Array, Array]:
    """Return every pair of different rows of which the first is a subset of the second.

    A superset must hold a set's rarest member, which leaves few pairs; a signature of hashed
    members rules out most of those, and the rest are compared in full. If time is short, only some
    pairs are found.
    """
    sizes = np.diff(sets.indptr)
    solve_limits = solve_limits.part(0.25)
    holders = sets.T.tocsr()
    rarity = np.diff(holders.indptr).astype(np.int64) * sets.shape[1] + np.arange(sets.shape[1])
    filled = np.flatnonzero(sizes)
    if not len(filled):
        return filled, filled
    rarest = np.minimum.reduceat(rarity[sets.indices], sets.indptr[filled]) % sets.shape[1]
    bit = np.random.default_rng(0).permutation(sets.shape[1]) % (64 * _WORDS)
    marks = np.zeros((sets.shape[0], 64 * _WORDS), dtype=bool)
    marks[entry_rows(sets), bit[sets.indices]] = True
    signature = np.packbits(marks, axis=1).view(np.uint64).T.copy()
    smaller = [filled[:0]]
    larger = [filled[:0]]
    load = np.cumsum(np.diff(holders.indptr)[rarest])
    for batch in np.split(np.arange(len(filled)), np.flatnonzero(np.diff(load // _CHUNK)) + 1):
        if not solve_limits.seconds_left:
            break
        rivals = holders[rarest[batch]]
        small = filled[batch][entry_rows(rivals)]
        large = rivals.indices
        keep = (small != large) & (sizes[small] <= sizes[large])
        small = small[keep]
        large = large[keep]
        for word in signature:
            keep = (word[small] & ~word[large]) == 0
            small = small[keep]
            large = large[keep]
        work = np.cumsum(sizes[large]) // (20 * _CHUNK)
        for part in np.split(np.arange(len(small)), np.flatnonzero(np.diff(work)) + 1):
            shared = np.diff(sets[small[part]].multiply(sets[large[part]]).tocsr().indptr)
            whole = part[shared == sizes[small[part]]]
            smaller.append(small[whole])
            larger.append(large[whole])
    return np.concatenate(smaller), np.concatenate(larger)


def undominated_sites(
    cover: sparse.csr_array, cost: Array, solve_limits: SolveLimits = _UNHURRIED
) -> Array:
    """Return the sites for which no other covers as much for as little. Of twins, the first."""
    cheapest_first = np.argsort(cost, kind="stable")
    distinct = np.sort(cheapest_first[alike_rows(cover[cheapest_first])[0]])
    small, large = _contained(cover[distinct], solve_limits)
    keep = np.diff(cover.indptr)[distinct] > 0
    keep[small[cost[distinct[large]] <= cost[distinct[small]]]] = False
    return distinct[keep]


def binding_districts(cover: sparse.csr_array, solve_limits: SolveLimits = _UNHURRIED) -> Array:
    """Return the districts whose being covered implies that all are."""
    by_district = cover.T.tocsr()
    distinct = alike_rows(by_district)[0]
    return np.delete(distinct, _contained(by_district[distinct], solve_limits)[1])


def shrink(
    cover: sparse.csr_array, weight: Array, cost: Array, solve_limits: SolveLimits
) -> Shrunk:
    """Return the sites worth choosing among, with their cover and weights of merged districts.

    Args:
        cover: (sites, districts) 1 where a site reaches a district in time.
        weight: (districts,).
        cost: (sites,). A site is dropped if another covers as much for as little.
        solve_limits: with little time, fewer are dropped.
    """
    cover, weight = merge_districts(cover, weight)
    sites = undominated_sites(cover, cost, solve_limits)
    merged = merge_districts(cover[sites], weight)
    return Shrunk(sites, merged.cover, merged.weight)
