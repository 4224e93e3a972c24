"""Holds a solve's limits: its deadline, and the gap to the bound at which it may stop.

The *objective* is the value of the best plan so far. The *bound* is a value that no plan can beat.
The *gap* is the distance between the two, as a share of the objective.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class SolveLimits:
    """When a search must stop, and to whom it reports its progress."""

    deadline: float = np.inf  # on the monotonic clock
    gap: float = 0  # as a share of the objective
    watch: Callable[[float, float], None] | None = None  # receives the best objective and bound
    seconds_per_plan: float = 0  # the time that measuring one plan takes, if that is known

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    def time_share(self, share: float) -> "SolveLimits":
        """Return the limits for a task that may use this `share` of the time that is left."""
        return replace(self, deadline=time.monotonic() + share * self.seconds_left)

    def at_most(self, seconds: float) -> "SolveLimits":
        """Return the limits for a task that must end within `seconds`, and by the deadline."""
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def is_within_gap(self, objective: float, bound: float) -> bool:
        """Return whether `objective` is so near `bound`, above or below, that a search may stop."""
        return abs(bound - objective) <= self.allowed_gap(objective)

    def allowed_gap(self, objective: float) -> float:
        """Return how far a bound may be from `objective` when a search stops: gap × |objective|."""
        return max(self.gap, 1e-10) * abs(objective)

    @property
    def without_progress(self) -> "SolveLimits":
        """These limits without progress reports, for a side problem with another objective."""
        return replace(self, watch=None)

    def shifted(self, objective: float, bound: float) -> "SolveLimits":
        """Return limits for solving one part of a problem, whose reports describe the whole.

        `objective` and `bound` are those of the other parts. They are added to each report.
        """

        def watch(part_objective: float, part_bound: float) -> None:
            self.report_progress(part_objective + objective, part_bound + bound)

        return replace(self, watch=watch)

    def report_progress(self, objective: float, bound: float) -> None:
        if self.watch:
            self.watch(objective, bound)
