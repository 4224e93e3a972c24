"""Shrinks a covering problem without changing its optimum, using only sparse matrices.

Districts that exactly the same sites cover are *merged* into one. A site is *dominated*, and can be
dropped, if another site covers all of its districts and costs no more.
"""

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
    """A covering problem in which the districts that the same sites cover form one group."""

    cover: sparse.csr_array  # (sites, groups of districts)
    weight: Array  # (groups,) the total weight of each group


class Shrunk(NamedTuple):
    """A covering problem with merged districts, and without its dominated sites."""

    sites: Array  # the sites that are worth choosing among
    cover: sparse.csr_array  # (those sites, groups of districts)
    weight: Array


def alike_rows(sets: sparse.csr_array) -> tuple[Array, Array]:
    """Group the rows that have entries in the same columns.

    Return (groups,) the first row of each group, and (rows,) each row's group.
    """
    sets.sort_indices()
    # The bytes of a row's sorted column numbers are the key of its group.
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
    """Merge the districts that exactly the same sites cover into one column, and add their weights.

    Args:
        cover: (sites, districts) 1 where a site reaches a district in time.
        weight: (districts,) the demand. A district with no weight, or no site, is dropped.
    """
    by_district = cover.T.tocsr()
    matter = np.flatnonzero((weight > 0) & (np.diff(by_district.indptr) > 0))
    by_district = by_district[matter]
    first, group = alike_rows(by_district)
    return Merged(by_district[first].T.tocsr(), np.bincount(group, weight[matter], len(first)))


def _contained(sets: sparse.csr_array, solve_limits: SolveLimits) -> tuple[Array, Array]:
    """Return every pair of different rows of which the first is a subset of the second.

    Each row of `sets` is a set, whose members are the columns in which the row has an entry. If
    time is short, only some of the pairs are found.
    """
    sizes = np.diff(sets.indptr)
    solve_limits = solve_limits.time_share(0.25)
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
        # A subset cannot have a bit that its superset lacks. This test removes most pairs.
        for word in signature:
            keep = (word[small] & ~word[large]) == 0
            small = small[keep]
            large = large[keep]
        # Compare the remaining pairs in full.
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
    """Return the sites that are not dominated. Of identical sites, the first is kept.

    A site is dominated if another site covers all of its districts and costs no more.
    """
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
    """Drop the dominated sites, and merge the districts that the same sites cover.

    Args:
        cover: (sites, districts) 1 where a site reaches a district in time.
        weight: (districts,) the demand.
        cost: (sites,). A site is dropped if another site covers its districts and costs no more.
        solve_limits: If time is short, fewer sites are dropped.
    """
    cover, weight = merge_districts(cover, weight)
    sites = undominated_sites(cover, cost, solve_limits)
    merged = merge_districts(cover[sites], weight)
    return Shrunk(sites, merged.cover, merged.weight)
