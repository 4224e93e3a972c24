"""Searches for a better fleet, for `deploy`, `improve`, options.csv and ladder.csv.

The search has three stages, each slower and more accurate than the stage before:

1. `promising`, `best_sites` and `greedy_sites` propose steps, by what one more unit would add;
2. `estimate` and `shortlist` screen whole fleets, by a queueing formula (the *quick estimate*);
3. the evaluator judges the few fleets that are left, by the simulation.

A *step* is one thing that a service can buy: a station, a further unit, a move or a peak unit. A
*force* is all the units that one call needs, such as an engine and a ladder truck.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.config.shifts import ALL_DAY
from stationplan.estimation import priors
from stationplan.planning.greedy import greedy_sites
from stationplan.planning.moves import promising_moves
from stationplan.planning.question import Question
from stationplan.planning.quick_estimate import Estimate, QuickEstimate
from stationplan.planning.steps import Step, Steps
from stationplan.simulation.units import Units
from stationplan.travel.times import entry_excess


class Search:
    """Proposes and screens steps for one question."""

    def __init__(self, question: Question) -> None:
        self.question = question
        self.problem = question.problem
        self.evaluator = question.evaluator
        self.solve_limits = question.problem.solve_limits
        self.steps = Steps(question)
        peak_hours = self.steps.peak_hours
        self.quick = QuickEstimate(
            self.evaluator, peak_hours.of_the_city if peak_hours else ALL_DAY
        )
        self._last: tuple[Any, Estimate, Array] | None = None

    @cached_property
    def by_type(self) -> dict[str, "Search"]:
        """For each type of unit that a step may add, a search that proposes sites for that type.

        If any unit may answer any call, the only key is '', which stands for the fleet's main type.
        """
        question = self.question
        types = self.evaluator.today.types
        requests = self.evaluator.forecast.requests
        if aim := self.evaluator.target_force:
            question = question.for_target(aim)
            any_type_serves = aim.crew or "" in aim.needs
            types = types if any_type_serves else list(aim.needs)
        elif len(types) < 2 or not (requests and requests.types_matter):
            return {"": self}
        return {name: Search(question.of_type(name)) for name in types}

    def has_time_to_judge(self, plans: int) -> bool:
        """Return whether the search may go on, and still have so many finalists simulated."""
        return self.solve_limits.seconds_left > plans * self.solve_limits.seconds_per_plan

    def estimate(self, units: Units) -> float:
        """Return the share by which fleets are screened. A whole force has no quick estimate."""
        return (
            self.evaluator.share(units) if self.evaluator.target_force else self.quick.share(units)
        )

    def shortlist(self, steps: list[Step], units: Units, count: int) -> list[Step]:
        """Return the `count` steps with the highest estimates, starting from the fleet `units`."""
        if len(steps) <= count:
            return steps
        return sorted(steps, key=lambda step: -self.estimate(step.taken(units)))[:count]

    @property
    def screened(self) -> int:
        """How many steps of a kind are estimated. Only busy units can change their order."""
        return 10 if self.evaluator.forecast.requests else 1

    def best_station(self, unit_type: str) -> Step:
        """Return the new station, with a unit of `unit_type`, that adds most to today's fleet."""
        today = self.evaluator.today
        of_type = self.by_type[unit_type]
        among = self.steps.sites_for("station", today)
        sites = of_type.best_sites(of_type.evaluator.today.site, among, self.screened)
        rivals = [Step("station", site, type=unit_type) for site in sites]
        return self.shortlist(rivals, today, 1)[0]

    def every(self, units: Units, kinds: list[str]) -> Iterator[Step]:
        """Yield every step of these `kinds` that can be taken from the fleet `units`."""
        return self.steps.every(units, kinds, list(self.by_type))

    def promising(self, units: Units, counts: dict[str, int]) -> Iterator[Step]:
        """Yield a fleet's most promising steps: about `counts[kind]` for each kind and type."""
        for kind, count in counts.items():
            if kind == "move":
                estimate, _ = self._gains(units.site)
                yield from promising_moves(self.steps, self.quick, units, estimate, count)
                continue
            among = self.steps.sites_for(kind, units)
            for name, search in self.by_type.items():
                posts = units.of_type(name).site if name else units.site
                propose = search.distinct_sites if kind == "station" else search.best_sites
                sites = propose(posts, among, count)
                if not self.steps.has_one_price(kind):
                    sites += search.best_sites_for_the_cost(kind, posts, among, count)
                for site in dict.fromkeys(sites):
                    yield self.steps.adding(kind, site, name)

    def best_sites_for_the_cost(
        self, kind: str, posts: Array, among: Array, count: int
    ) -> list[int]:
        """Return the sites at which such a step gains most for its price, as `best_sites` does."""
        _, gains = self._gains(posts)
        values = self.steps.gain_per_cost(kind, self.quick.by_site(gains))[among]
        return among[np.argsort(-values, kind="stable")][:count].tolist()

    def best_sites(self, posts: Array, among: Array, count: int) -> list[int]:
        """Return the sites at which one more unit would add most; of equals, a station first.

        Args:
            unit_sites: (units,) the site of each unit of the fleet.
            among: The numbers of the sites to choose from.
            count: How many sites to return.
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
        """Yield one site after another, each where a unit adds most, with the share that it adds.

        This is far quicker than `best_sites`, since it assumes that all added units are equally
        busy.

        Args:
            chance: (quick estimate's districts,) the chance of being in time before any unit is
                added.
            room: (sites,) how many more units each site may take.
            free_share: The share of the time that an added unit is free.
        """
        return greedy_sites(self.quick.offers, self.quick.weight, chance, room, free_share)

    def _gains(self, posts: Array) -> tuple[Estimate, Array]:
        """Return a fleet's estimate, and by entry of the offers what one more unit would add."""
        key = np.sort(posts).tobytes()
        if self._last is None or self._last[0] != key:
            self._last = None  # its gains may be large
            estimate = self.quick.of(posts)
            self._last = (key, estimate, self.quick.gains(estimate))
        return self._last[1:]
