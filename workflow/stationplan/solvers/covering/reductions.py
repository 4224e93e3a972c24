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

_WORDS = 8  # the number of 64-bit words in a set's signature
_CHUNK = 200_000  # about this many pairs of sets are tested at once, to limit the memory
_NO_LIMITS = SolveLimits()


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
    bytes_per_index = sets.indices.itemsize
    ends = (sets.indptr.astype(np.int64) * bytes_per_index).tolist()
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
    relevant = np.flatnonzero((weight > 0) & (np.diff(by_district.indptr) > 0))
    by_district = by_district[relevant]
    first, group = alike_rows(by_district)
    return Merged(by_district[first].T.tocsr(), np.bincount(group, weight[relevant], len(first)))


def _subset_pairs(sets: sparse.csr_array, solve_limits: SolveLimits) -> tuple[Array, Array]:
    """Return two arrays of row numbers, where row first[n] is a subset of row second[n].

    Each row of `sets` is a set, whose members are the columns in which the row has an entry. If
    time is short, only some of the pairs are found.
    """
    sizes = np.diff(sets.indptr)
    solve_limits = solve_limits.time_share(0.25)
    # A superset must contain the set's rarest member, which leaves few pairs to test. `rarity` is
    # the number of sets with a member × columns + the member, so its minimum also names the member.
    sets_by_member = sets.T.tocsr()
    rarity = np.diff(sets_by_member.indptr).astype(np.int64) * sets.shape[1] + np.arange(
        sets.shape[1]
    )
    non_empty = np.flatnonzero(sizes)
    if not len(non_empty):
        return non_empty, non_empty
    rarest = np.minimum.reduceat(rarity[sets.indices], sets.indptr[non_empty]) % sets.shape[1]
    # Give each set a short signature, in which each of its members turns on one bit.
    bit = np.random.default_rng(0).permutation(sets.shape[1]) % (64 * _WORDS)
    marks = np.zeros((sets.shape[0], 64 * _WORDS), dtype=bool)
    marks[entry_rows(sets), bit[sets.indices]] = True
    signature = np.packbits(marks, axis=1).view(np.uint64).T.copy()
    smaller = [non_empty[:0]]
    larger = [non_empty[:0]]
    pairs_so_far = np.cumsum(np.diff(sets_by_member.indptr)[rarest])
    for batch in np.split(
        np.arange(len(non_empty)), np.flatnonzero(np.diff(pairs_so_far // _CHUNK)) + 1
    ):
        if not solve_limits.seconds_left:
            break
        # Pair each set with the other sets that have its rarest member, and are no smaller.
        possible_supersets = sets_by_member[rarest[batch]]
        small = non_empty[batch][entry_rows(possible_supersets)]
        large = possible_supersets.indices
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
            is_subset_at = part[shared == sizes[small[part]]]
            smaller.append(small[is_subset_at])
            larger.append(large[is_subset_at])
    return np.concatenate(smaller), np.concatenate(larger)


def undominated_sites(
    cover: sparse.csr_array, cost: Array, solve_limits: SolveLimits = _NO_LIMITS
) -> Array:
    """Return the sites that are not dominated. Of identical sites, the first is kept.

    A site is dominated if another site covers all of its districts and costs no more.
    """
    cheapest_first = np.argsort(cost, kind="stable")
    distinct = np.sort(cheapest_first[alike_rows(cover[cheapest_first])[0]])
    small, large = _subset_pairs(cover[distinct], solve_limits)
    keep = np.diff(cover.indptr)[distinct] > 0
    keep[small[cost[distinct[large]] <= cost[distinct[small]]]] = False
    return distinct[keep]


def binding_districts(cover: sparse.csr_array, solve_limits: SolveLimits = _NO_LIMITS) -> Array:
    """Return a subset of the districts, such that covering the subset covers every district.

    District A is left out if every site that covers some remaining district B also covers A.
    """
    by_district = cover.T.tocsr()
    distinct = alike_rows(by_district)[0]
    return np.delete(distinct, _subset_pairs(by_district[distinct], solve_limits)[1])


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
