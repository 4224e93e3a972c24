"""How much of a gain is luck, where the sites were chosen on the very calls that judge them.

The calls are drawn again, sites are chosen on each draw, and their gain on that draw is set against
their gain on the calls themselves: the bootstrap's estimate of optimism (Efron, 1983).
"""

import numpy as np

from stationplan.arrays import Array
from stationplan.solvers.median.expected_coverage import chances
from stationplan.solvers.problem import Problem
from stationplan.travel.times import entry_excess, entry_rows, keep_entries

_DRAWS = 12
_MOST_SITES = 10
_MOST_PAIRS = 150_000  # with more, every so-many-th site stands for its neighbours
_LEAST_GAIN = 0.02  # in a district's chance


class Optimism:
    def __init__(self, problem: Problem) -> None:
        self.weight = problem.weight
        level = problem.chance(problem.today.ranking.minutes[:, 0])
        offers = chances(problem, problem.times.stored[np.flatnonzero(problem.free)])
        offers.data -= level[offers.indices]
        offers = keep_entries(
            offers, (offers.data > _LEAST_GAIN) & (self.weight[offers.indices] > 0)
        )
        self.offers = offers[:: offers.nnz // _MOST_PAIRS + 1]
        self.drawn = np.random.default_rng(0).poisson(self.weight, (_DRAWS, len(self.weight)))
        self.gained = np.zeros(self.drawn.shape)  # by each draw's sites so far
        self.by_count = [0.0]

    def of(self, sites: int) -> float:
        """Return the share by which the gain of so many chosen sites is too high, on average."""
        while len(self.by_count) <= min(sites, _MOST_SITES):
            self.by_count.append(self._with_one_more())
        # The luck of further sites is taken to be like that of the first.
        return max(self.by_count[min(sites, _MOST_SITES)] * max(sites / _MOST_SITES, 1), 0)

    def _with_one_more(self) -> float:
        offers = self.offers
        site = entry_rows(self.offers)
        for drawn, gained in zip(self.drawn, self.gained, strict=True) if offers.nnz else ():
            more = entry_excess(offers, offers.data, gained)
            best: Array = site == np.bincount(site, more * drawn[offers.indices]).argmax()
            gained[offers.indices[best]] += more[best]
        on_draws = (self.gained * self.drawn).sum(axis=1) / np.maximum(self.drawn.sum(axis=1), 1)
        return float(np.mean(on_draws - self.gained @ self.weight / self.weight.sum()))
