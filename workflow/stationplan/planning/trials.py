"""Defines an assumption, and its *trial*: the best plan that was found under that assumption.

The tables that show how sensitive a plan is compare the plan with such trials. See
results/firmness.py.
"""

from dataclasses import dataclass, field

import numpy as np

from stationplan.arrays import Array
from stationplan.config.city import OWN_DEMAND
from stationplan.simulation.distribution import TimeDistribution
from stationplan.solvers.problem import Problem

_NOTHING = 1e-12  # a smaller share of all demand counts as no gain


@dataclass(frozen=True)
class Assumption:
    """One speed, with one measure of demand, at one kind of centre.

    Attributes:
        problem: Holds the times and the weights under the assumption.
        centre: The kind of centre at which a district is reached.
        speed_factor: The factor on all speeds. 0.5 means that every trip takes twice as long.
        demand: The name of the measure of demand.
        real_times: How real times scatter around the map times. With None, they do not scatter.
    """

    problem: Problem
    centre: str
    speed_factor: float = 1
    demand: str = OWN_DEMAND
    real_times: TimeDistribution | None = None
    # A cache of `minutes`, which assumptions with the same times may share.
    known_minutes: dict[tuple[int, ...], Array] = field(default_factory=dict, repr=False)

    def minutes(self, sites: Array) -> Array:
        """Return the map time from the nearest of `sites`, which are site numbers.

        The shape is (districts,).
        """
        key = tuple(sorted(sites.tolist()))
        if key not in self.known_minutes:
            self.known_minutes[key], _ = self.problem.times.nearest(sites)
        return self.known_minutes[key]

    def share(self, sites: Array) -> float:
        """Return the share of demand that `sites` reach in time.

        `sites` has the shape (open sites,), and holds the sites' numbers.
        """
        problem = self.problem
        if self.real_times is None:
            return problem.covered_weight(sites) / problem.weight.sum()
        chance = self.real_times.chance(self.minutes(sites), problem.limit)
        return float(problem.weight @ chance / problem.weight.sum())

    @property
    def share_today(self) -> float:
        """The share that is reached by the stations which the run keeps."""
        return self.share(np.flatnonzero(self.problem.kept))

    def gain(self, sites: Array) -> float:
        """Return the share that a plan adds to today's share.

        `sites` is (open,) all its open sites.
        """
        gain = self.share(sites) - self.share_today
        return gain if abs(gain) > _NOTHING else 0.0


@dataclass(frozen=True)
class AssumptionTrial:
    """An assumption, with the best plan that was found under it."""

    assumption: Assumption
    best: Array  # every open site of the best plan that was found under the assumption
    status: str  # of that plan, as in summary.csv

    @property
    def best_gain(self) -> float:
        """The share that the trial's best plan adds to today's share."""
        return self.assumption.gain(self.best)

    @property
    def has_a_gain(self) -> bool:
        """Whether anything can be gained. If not, the assumption can't tell two plans apart."""
        return self.best_gain > 0

    @property
    def best_new_sites(self) -> Array:
        return self.best[~self.assumption.problem.existing[self.best]]

    def with_plan_if_better(self, sites: Array) -> "AssumptionTrial":
        """Return the trial with `sites`, (open,), as its best plan, if they beat the plan it has.

        That can happen if the trial's own search stopped early.
        """
        if self.assumption.gain(sites) > self.best_gain + _NOTHING:
            return AssumptionTrial(self.assumption, sites, self.status)
        return self
