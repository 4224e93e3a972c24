"""Queues the calls that found every unit busy. Urgent calls go first, and then the oldest call.

A *request* is the need for one unit, so a call that needs three units makes three.
"""

from collections import deque
from math import inf


class WaitingCalls:
    """The queue of one simulation."""

    def __init__(self, free_from: list[float]) -> None:
        """`free_from` is the minute at which each unit is next free. The simulation updates it."""
        self.free_from = free_from
        self.next_minute = inf  # when a unit is next free for a waiting call
        # One queue of request numbers for each priority and each set of units that may answer.
        self._queues: dict[tuple[bool, tuple[int, ...]], deque[int]] = {}

    def add(self, request: int, is_urgent: bool, units: list[int]) -> None:
        """Queue a `request`, which any of `units` may answer. It goes first if it `is_urgent`."""
        queue = self._queues.setdefault((is_urgent, tuple(sorted(units))), deque())
        queue.append(request)
        self.next_minute = min(self.next_minute, *map(self.free_from.__getitem__, units))

    def take(self) -> tuple[int, int]:
        """Remove the request that is answered at `next_minute`, and return it with its unit.

        The caller must then update that unit's `free_from`, and call `update_next_minute`.
        """
        # Each queue offers its oldest request, with the unit that is free soonest. The smallest
        # tuple wins: the earliest free unit, then an urgent request, then the oldest request.
        candidates = []
        for key, queue in self._queues.items():
            is_urgent, units = key
            unit = min(units, key=self.free_from.__getitem__)
            candidates.append((self.free_from[unit], not is_urgent, queue[0], unit, key))
        _, _, request, unit, key = min(candidates)
        self._queues[key].popleft()
        if not self._queues[key]:
            del self._queues[key]
        return request, unit

    def update_next_minute(self) -> None:
        """Set `next_minute` to the first minute at which a unit is free for any waiting request."""
        minutes = (self.free_from[unit] for _, units in self._queues for unit in units)
        self.next_minute = min(minutes, default=inf)
