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
        if force := self.evaluator.target_force:
            # For a force, try each type that it needs, or every type if any unit would count.
            question = question.for_target(force)
            any_type_serves = force.crew or "" in force.needs
            types = types if any_type_serves else list(force.needs)
        elif len(types) < 2 or not (requests and requests.types_matter):
            return {"": self}
        return {name: Search(question.of_type(name)) for name in types}

    def has_time_to_judge(self, plans: int) -> bool:
        """Return whether there is time to search on, and then simulate this number of `plans`."""
        return self.solve_limits.seconds_left > plans * self.solve_limits.seconds_per_plan

    def estimate(self, units: Units) -> float:
        """Return the share that screens fleets: the quick estimate, or a simulation for a force."""
        return (
            self.evaluator.share(units) if self.evaluator.target_force else self.quick.share(units)
        )

    def shortlist(self, steps: list[Step], units: Units, count: int) -> list[Step]:
        """Return the `count` steps with the highest estimates, starting from the fleet `units`."""
        if len(steps) <= count:
            return steps
        return sorted(steps, key=lambda step: -self.estimate(step.taken(units)))[:count]

    @property
    def steps_to_screen(self) -> int:
        """How many proposed steps of a kind get a quick estimate.

        One is enough if no unit is ever busy, since the proposals are then already in the right
        order.
        """
        return 10 if self.evaluator.forecast.requests else 1

    def best_station(self, unit_type: str) -> Step:
        """Return the new station, with a unit of `unit_type`, that adds most to today's fleet."""
        today = self.evaluator.today
        of_type = self.by_type[unit_type]
        among = self.steps.sites_for("station", today)
        sites = of_type.best_sites(of_type.evaluator.today.site, among, self.steps_to_screen)
        contenders = [Step("station", site, type=unit_type) for site in sites]
        return self.shortlist(contenders, today, 1)[0]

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
                unit_sites = units.of_type(name).site if name else units.site
                propose = search.distinct_sites if kind == "station" else search.best_sites
                sites = propose(unit_sites, among, count)
                if not self.steps.has_one_price(kind):
                    sites += search.best_sites_for_the_cost(kind, unit_sites, among, count)
                for site in dict.fromkeys(sites):
                    yield self.steps.adding(kind, site, name)

    def best_sites_for_the_cost(
        self, kind: str, unit_sites: Array, among: Array, count: int
    ) -> list[int]:
        """Return the `count` sites of `among` where this kind of step gains most for its price."""
        _, gains = self._gains(unit_sites)
        values = self.steps.gain_per_cost(kind, self.quick.by_site(gains))[among]
        return among[np.argsort(-values, kind="stable")][:count].tolist()

    def best_sites(self, unit_sites: Array, among: Array, count: int) -> list[int]:
        """Return the sites at which one more unit would add most.

        A tie goes to an existing station.

        Args:
            unit_sites: (units,) the site of each unit of the fleet.
            among: The numbers of the sites to choose from.
            count: How many sites to return.
        """
        _, gains = self._gains(unit_sites)
        by_site = self.quick.by_site(gains)[among].round(9)
        return among[np.lexsort((~self.problem.built[among], -by_site))][:count].tolist()

    def distinct_sites(
        self, unit_sites: Array, among: Array, count: int, first: int = -1
    ) -> list[int]:
        """Return up to `count` good sites for one more unit that serve different demand.

        Each next site is the one that adds most beyond the sites already listed. A site is skipped
        if the listed sites already give most of its gain (the share `priors.NEAR_COPY`).

        Args:
            unit_sites: (units,) the site of each unit of the fleet.
            among: The numbers of the sites to choose from.
            count: The most sites to return.
            first: A site to list first, or -1.
        """
        trip_chances = self.quick.trip_chances
        _, gains = self._gains(unit_sites)
        allowed = np.isin(np.arange(trip_chances.shape[0]), among)
        gain_alone = self.quick.by_site(gains) * allowed
        further_gain = gain_alone
        # For each district, this is the largest gain that any listed site gives it.
        gain_of_listed = np.zeros(trip_chances.shape[1])
        sites: list[int] = []
        while len(sites) < count:
            if sites:
                further_gain = self.quick.by_site(entry_excess(trip_chances, gains, gain_of_listed))
                further_gain *= allowed & (further_gain > (1 - priors.NEAR_COPY) * gain_alone)
            site = first if first >= 0 and not sites else int(further_gain.round(9).argmax())
            if further_gain[site] <= 0:
                break
            sites.append(site)
            entries = slice(*trip_chances.indptr[site : site + 2])
            np.maximum.at(gain_of_listed, trip_chances.indices[entries], gains[entries])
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
        return greedy_sites(self.quick.trip_chances, self.quick.weight, chance, room, free_share)

    def _gains(self, unit_sites: Array) -> tuple[Estimate, Array]:
        """Return a fleet's quick estimate, and `QuickEstimate.gains` for it.

        The last result is cached.
        """
        key = np.sort(unit_sites).tobytes()
        if self._last is None or self._last[0] != key:
            self._last = None  # free the old gains first, as they may be large
            estimate = self.quick.of(unit_sites)
            self._last = (key, estimate, self.quick.gains(estimate))
        return self._last[1:]
