"""Defines the problem behind maximal covering and the p-median, and finds good answers quickly.

Each site makes an *offer* to some districts: the gain if that site serves the district. A few sites
are chosen, and each district takes its best offer from them. The objective is the sum of those
offers.

In maximal covering, a site offers a district's whole weight if it reaches the district in time. In
the p-median, it offers the weight times the minutes that it saves.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.solvers.limits import SolveLimits
from stationplan.travel.times import entry_excess, entry_rows, row_sums


class BestTwo(NamedTuple):
    """Each district's two best offers from some sites. The arrays are (districts,)."""

    best: Array
    second: Array
    owner: Array  # which of those sites makes the best


@dataclass(frozen=True)
class Gains:
    offers: sparse.csr_array  # a row a site, a column a district
    weight: Array  # by district
    flat: bool  # the offers are all 1, and each stands for its district's weight
    count: int  # of sites to choose, at most
    new: Array  # by site: it counts against `most_new` as well
    most_new: int

    @classmethod
    def of(cls, offers: sparse.csr_array, weight: Array, flat: bool, count: int) -> "Gains":
        return cls(offers, weight, flat, count, np.zeros(offers.shape[0], dtype=bool), count)

    def among(self, sites: Array) -> "Gains":
        """Return the problem with only these `sites`, which are numbered again from 0."""
        return replace(self, offers=self.offers[sites], new=self.new[sites])

    @cached_property
    def amounts(self) -> Array:
        return self.weight[self.offers.indices] if self.flat else self.offers.data

    @cached_property
    def entry_sites(self) -> Array:
        """The site that makes each stored offer. The shape is (entries,)."""
        return entry_rows(self.offers)

    def row(self, site: int) -> tuple[Array, Array]:
        """Return the districts to which `site` makes an offer, and those offers, both (offers,)."""
        entries = slice(self.offers.indptr[site], self.offers.indptr[site + 1])
        return self.offers.indices[entries], self.amounts[entries]

    def above(self, level: Array) -> Array:
        """Return how much each site offers above each district's level."""
        if self.flat:
            return self.offers @ np.maximum(self.weight - level, 0)
        return row_sums(self.offers, entry_excess(self.offers, self.amounts, level))

    def best_two(self, sites: Array) -> BestTwo:
        best, second = np.zeros((2, len(self.weight)))
        owner = np.zeros(len(self.weight), dtype=np.int64)
        for position, site in enumerate(sites):
            districts, amounts = self.row(site)
            held = best[districts]
            second[districts] = np.maximum(second[districts], np.minimum(amounts, held))
            owner[districts[amounts > held]] = position
            best[districts] = np.maximum(amounts, held)
        return BestTwo(best, second, owner)

    def objective(self, sites: Array) -> float:
        """Return the sum of each district's best offer from `sites`, (chosen,)."""
        return float(self.best_two(sites).best.sum())

    def top(self, scores: Array) -> Array:
        """Return the allowed choice with the highest scores."""
        order = np.argsort(-scores, kind="stable")
        new = self.new[order]
        return order[~new | (np.cumsum(new) <= self.most_new)][: self.count]

    def improved(self, sites: Array, solve_limits: SolveLimits) -> Array:
        """Add to `sites`, (chosen,), greedily up to `count`, then swap sites while a swap helps."""
        chosen = list(sites)
        best = self.best_two(sites).best
        # Add the site that gains most, until the choice is full or no allowed site gains anything.
        while len(chosen) < self.count and len(self.new):
            scores = self.above(best)
            if self.new[chosen].sum() >= self.most_new:
                scores[self.new] = 0
            if scores.max() <= 0:
                break
            chosen.append(scores.argmax())
            districts, amounts = self.row(chosen[-1])
            best[districts] = np.maximum(best[districts], amounts)
        sites = np.array(chosen, dtype=np.int64)
        while len(sites) and solve_limits.seconds_left and (swap := self._best_swap(sites)):
            sites[swap[1]] = swap[0]
        return sites

    def _best_swap(self, sites: Array) -> tuple[int, int] | None:
        best, second, owner = self.best_two(sites)
        shape = (len(self.new), len(sites))
        # What a newcomer keeps of the offers that the leaving site alone made.
        if self.flat:
            sole = np.flatnonzero(best > second)
            owned = sparse.csr_array((best[sole], (sole, owner[sole])), shape=(len(best), shape[1]))
            kept = (self.offers @ owned).toarray()
        else:
            at = np.flatnonzero(self.amounts > second.take(self.offers.indices))
            districts = self.offers.indices[at]
            saved = np.minimum(self.amounts[at], best[districts]) - second[districts]
            pair = self.entry_sites[at].astype(np.int64) * shape[1] + owner[districts]
            kept = np.bincount(pair, saved, shape[0] * shape[1]).reshape(shape)
        change = kept + self.above(best)[:, None] - np.bincount(owner, best - second, shape[1])
        if self.new[sites].sum() >= self.most_new:
            change[np.ix_(self.new, ~self.new[sites])] = 0
        site, position = divmod(int(change.argmax()), shape[1])
        return (site, position) if change[site, position] > 1e-11 * best.sum() else None
