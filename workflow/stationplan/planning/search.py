"""The search for a better fleet, under `deploy`, `improve`, the options and the ladder.

It has three stages, each slower and surer than the one before:

1. `promising`, `best_sites` and `greedy_sites` propose steps, by what one more unit would add;
2. `estimate` and `shortlist` screen whole fleets, by the approximate hypercube model;
3. the evaluator judges the few that are left, by the simulation.
"""

import heapq
from collections.abc import Iterator
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.estimation import priors
from stationplan.planning.moves import promising_moves
from stationplan.planning.question import Question
from stationplan.planning.quick_estimate import Estimate, QuickEstimate
from stationplan.planning.steps import Step, Steps
from stationplan.simulation.units import Units
from stationplan.travel.times import entry_excess


class Search:
    def __init__(self, question: Question) -> None:
        self.question = question
        self.problem = question.problem
        self.evaluator = question.evaluator
        self.solve_limits = question.problem.solve_limits
        self.steps = Steps(question)
        self.quick = QuickEstimate(self.evaluator, self.steps.peak_shift)
        self._last: tuple[Any, Estimate, Array] | None = None
        # For a whole force, the first arrival of each type that it needs tells what is promising.
        self._by_type: dict[str, Search] = {}
        if aim := self.evaluator.aim:
            any_type_serves = aim.crew or "" in aim.needs
            types = self.evaluator.today.types if any_type_serves else list(aim.needs)
            self._by_type = {name: Search(question.for_target(aim).of_type(name)) for name in types}

    def has_time_to_judge(self, plans: int) -> bool:
        """Return whether the search may go on, and still have so many finalists simulated."""
        return self.solve_limits.seconds_left > plans * self.solve_limits.seconds_a_plan

    def estimate(self, units: Units) -> float:
        """Return the share by which fleets are screened. A whole force has no quick estimate."""
        return self.evaluator.share(units) if self.evaluator.aim else self.quick.share(units)

    def shortlist(self, steps: list[Step], units: Units, count: int) -> list[Step]:
        """Return the so many of these steps from a fleet that have the highest estimates."""
        if len(steps) <= count:
            return steps
        return sorted(steps, key=lambda step: -self.estimate(step.taken(units)))[:count]

    def every(self, units: Units, kinds: list[str]) -> Iterator[Step]:
        """Yield all the steps of these kinds from a fleet."""
        for step in self.steps.every(units, kinds):
            for name in self._by_type or [""]:
                yield step._replace(type=name)

    def promising(self, units: Units, counts: dict[str, int]) -> Iterator[Step]:
        """Yield up to so many steps of each kind from a fleet, the most promising first."""
        for name, search in (self._by_type or {"": self}).items():
            posts = units.of_type(name).site if self._by_type else units.site
            for kind, count in counts.items():
                if kind == "move":
                    estimate, _ = self._gains(posts)
                    yield from promising_moves(self.steps, self.quick, units, estimate, count)
                    continue
                among = self.steps.sites_for(kind, units)
                propose = search.distinct_sites if kind == "station" else search.best_sites
                for site in propose(posts, among, count):
                    yield Step(kind, site, shift=self.steps.shift_of(kind), type=name)

    def best_sites(self, posts: Array, among: Array, count: int) -> list[int]:
        """Return the sites at which one more unit would add most; of equals, a station first.

        Args:
            posts: (units,) each one's site.
            among: the sites to choose from.
            count: how many to return.
        """
        _, gains = self._gains(posts)
        by_site = self.quick.by_site(gains)[among].round(9)
        return among[np.lexsort((~self.problem.built[among], -by_site))][:count].tolist()

    def distinct_sites(self, posts: Array, among: Array, count: int, first: int = -1) -> list[int]:
        """Return the same, but each adds most to those before it, and is no near copy of them."""
        offers = self.quick.offers
        _, gains = self._gains(posts)
        allowed = np.isin(np.arange(offers.shape[0]), among)
        alone = self.quick.by_site(gains) * allowed
        beside_the_listed = alone
        taken = np.zeros(offers.shape[1])
        sites: list[int] = []
        while len(sites) < count:
            if sites:
                beside_the_listed = self.quick.by_site(entry_excess(offers, gains, taken))
                beside_the_listed *= allowed & (beside_the_listed > (1 - priors.NEAR_COPY) * alone)
            site = first if first >= 0 and not sites else int(beside_the_listed.round(9).argmax())
            if beside_the_listed[site] <= 0:
                break
            sites.append(site)
            entries = slice(*offers.indptr[site : site + 2])
            np.maximum.at(taken, offers.indices[entries], gains[entries])
        return sites

    def greedy_sites(
        self, chance: Array, room: Array, free_share: float = 1
    ) -> Iterator[tuple[int, float]]:
        """Yield site after site, each where a unit adds most, with the share that it adds.

        This is far quicker than `best_sites`, since it takes all further units to be equally busy.

        Args:
            chance: of being in time so far, for each of the quick estimate's districts.
            room: (sites,) how many further units each may have.
            free_share: of its time, that a further unit is free.
        """
        offers = self.quick.offers
        weight = self.quick.weight / self.quick.weight.sum()
        chance = chance.copy()
        room = room.astype(int)
        by_site = self.quick.by_site(self.quick.above(chance), weight)
        useful = np.flatnonzero((room > 0) & (by_site > 0)).tolist()
        queue = sorted((-by_site[site], site) for site in useful)
        # A site's gain only ever falls, so only the one that seems best need be worked out again.
        while queue:
            _, site = heapq.heappop(queue)
            entries = slice(*offers.indptr[site : site + 2])
            districts = offers.indices[entries].astype(np.intp)  # or each look-up converts them
            more = np.maximum(offers.data[entries] - chance[districts], 0)
            gain = float(weight[districts] @ more)
            if queue and gain < -0.98 * queue[0][0]:
                heapq.heappush(queue, (-gain, site))
            elif gain > 1e-6:
                chance[districts] += free_share * more
                room[site] -= 1
                if room[site]:
                    heapq.heappush(queue, (-gain, site))
                yield site, free_share * gain

    def _gains(self, posts: Array) -> tuple[Estimate, Array]:
        """Return a fleet's estimate, and by entry of the offers what one more unit would add."""
        key = np.sort(posts).tobytes()
        if self._last is None or self._last[0] != key:
            self._last = None  # its gains may be large
            estimate = self.quick.of(posts)
            self._last = (key, estimate, self.quick.gains(estimate))
        return self._last[1:]
