"""Divides one plan's time limit between its searches and the work that cannot be cut short."""

import time
from dataclasses import dataclass

_LEAST_SHARE = 0.1  # the searches get this share of the limit, however long the rest takes


@dataclass(frozen=True)
class TimeBudget:
    """A time limit of `seconds`, counted from `start`."""

    start: float  # on the monotonic clock
    seconds: float

    @property
    def spent(self) -> float:
        return time.monotonic() - self.start

    @property
    def is_tight(self) -> bool:
        """Whether the work before the search was slow, so that later work may be slow too."""
        return self.spent > 0.01 * self.seconds

    def search_deadline(self, measuring: float) -> float:
        """Return when all searches must end, if measuring their plans takes `measuring` seconds."""
        # Keep some time for the work that follows a search, such as breaking ties.
        finishing_seconds = min(0.15 * self.seconds, 1 + 0.02 * self.seconds, 5)
        left = self.seconds - self.spent - finishing_seconds - 1.25 * measuring
        return time.monotonic() + max(left, _LEAST_SHARE * self.seconds)
