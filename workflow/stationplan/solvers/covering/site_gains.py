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
    best_site: Array  # the position, among those sites, of the site that makes the best offer


@dataclass(frozen=True)
class Gains:
    """The offers of all the sites, and the limits on how many sites may be chosen."""

    offers: sparse.csr_array  # (sites, districts)
    weight: Array  # (districts,)
    # Whether this is a covering problem. Every stored offer is then 1, and stands for the whole
    # weight of its district.
    is_covering: bool
    count: int  # the most sites to choose
    new: Array  # (sites,) whether the site counts as new
    most_new: int  # the most new sites to choose

    @classmethod
    def of(cls, offers: sparse.csr_array, weight: Array, is_covering: bool, count: int) -> "Gains":
        """Return a problem with no separate limit on new sites.

        Args:
            offers: (sites, districts) the offers.
            weight: (districts,) the demand.
            is_covering: Whether every stored offer is 1, and stands for its district's whole
                weight.
            count: The most sites to choose.
        """
        return cls(offers, weight, is_covering, count, np.zeros(offers.shape[0], dtype=bool), count)

    def among(self, sites: Array) -> "Gains":
        """Return the problem with only these `sites`, which are numbered again from 0."""
        return replace(self, offers=self.offers[sites], new=self.new[sites])

    @cached_property
    def amounts(self) -> Array:
        """The value of each stored offer. The shape is (entries,)."""
        return self.weight[self.offers.indices] if self.is_covering else self.offers.data

    @cached_property
    def entry_sites(self) -> Array:
        """The site that makes each stored offer. The shape is (entries,)."""
        return entry_rows(self.offers)

    def row(self, site: int) -> tuple[Array, Array]:
        """Return the districts to which `site` makes an offer, and those offers, both (offers,)."""
        entries = slice(self.offers.indptr[site], self.offers.indptr[site + 1])
        return self.offers.indices[entries], self.amounts[entries]

    def scores_above(self, level: Array) -> Array:
        """Return each site's sum of max(offer - level, 0), where `level` is (districts,).

        The shape is (sites,).
        """
        if self.is_covering:
            return self.offers @ np.maximum(self.weight - level, 0)
        return row_sums(self.offers, entry_excess(self.offers, self.amounts, level))

    def best_two(self, sites: Array) -> BestTwo:
        best, second = np.zeros((2, len(self.weight)))
        best_site = np.zeros(len(self.weight), dtype=np.int64)
        for position, site in enumerate(sites):
            districts, amounts = self.row(site)
            best_so_far = best[districts]
            second[districts] = np.maximum(second[districts], np.minimum(amounts, best_so_far))
            best_site[districts[amounts > best_so_far]] = position
            best[districts] = np.maximum(amounts, best_so_far)
        return BestTwo(best, second, best_site)

    def objective(self, sites: Array) -> float:
        """Return the sum of each district's best offer from `sites`, (chosen,)."""
        return float(self.best_two(sites).best.sum())

    def highest_scoring(self, scores: Array) -> Array:
        """Return the sites with the highest `scores`, (sites,), within `count` and `most_new`."""
        order = np.argsort(-scores, kind="stable")
        new = self.new[order]
        return order[~new | (np.cumsum(new) <= self.most_new)][: self.count]

    def improved(self, sites: Array, solve_limits: SolveLimits) -> Array:
        """Add to `sites`, (chosen,), greedily up to `count`, then swap sites while a swap helps."""
        chosen = list(sites)
        best = self.best_two(sites).best
        # Add the site that gains most, until the choice is full or no allowed site gains anything.
        while len(chosen) < self.count and len(self.new):
            scores = self.scores_above(best)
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
        """Return the site to add and the position in `sites` to replace; None if no swap helps."""
        best, second, best_site = self.best_two(sites)
        shape = (len(self.new), len(sites))
        # If a chosen site is removed, its districts fall back to their second-best offers.
        # `recovered` is (sites, chosen): how much of that loss each entering site would win back.
        if self.is_covering:
            served_by_one = np.flatnonzero(best > second)
            loss_by_district = sparse.csr_array(
                (best[served_by_one], (served_by_one, best_site[served_by_one])),
                shape=(len(best), shape[1]),
            )
            recovered = (self.offers @ loss_by_district).toarray()
        else:
            useful_entries = np.flatnonzero(self.amounts > second.take(self.offers.indices))
            districts = self.offers.indices[useful_entries]
            saved = np.minimum(self.amounts[useful_entries], best[districts]) - second[districts]
            pair = (
                self.entry_sites[useful_entries].astype(np.int64) * shape[1] + best_site[districts]
            )
            recovered = np.bincount(pair, saved, shape[0] * shape[1]).reshape(shape)
        # A swap changes the objective by the recovered loss, plus what the entering site adds to
        # the present choice, minus the loss from the removed site.
        change = (
            recovered
            + self.scores_above(best)[:, None]
            - np.bincount(best_site, best - second, shape[1])
        )
        # At the limit of new sites, a new site may replace only another new site.
        if self.new[sites].sum() >= self.most_new:
            change[np.ix_(self.new, ~self.new[sites])] = 0
        site, position = divmod(int(change.argmax()), shape[1])
        return (site, position) if change[site, position] > 1e-11 * best.sum() else None
