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
        self.next_minute = inf  # at which a unit is free for one of them
        # A line of request numbers for each priority, and each set of units that may go.
        self._lines: dict[tuple[bool, tuple[int, ...]], deque[int]] = {}

    def add(self, request: int, is_urgent: bool, units: list[int]) -> None:
        line = self._lines.setdefault((is_urgent, tuple(sorted(units))), deque())
        line.append(request)
        self.next_minute = min(self.next_minute, *map(self.free_from.__getitem__, units))

    def take(self) -> tuple[int, int]:
        """Remove the request that is answered at `next_minute`, and return it with its unit.

        The caller must then update that unit's `free_from`, and call `update_next_minute`.
        """
        turns = []
        for key, line in self._lines.items():
            is_urgent, units = key
            unit = min(units, key=self.free_from.__getitem__)
            turns.append((self.free_from[unit], not is_urgent, line[0], unit, key))
        _, _, request, unit, key = min(turns)
        self._lines[key].popleft()
        if not self._lines[key]:
            del self._lines[key]
        return request, unit

    def update_next_minute(self) -> None:
        minutes = (self.free_from[unit] for _, units in self._lines for unit in units)
        self.next_minute = min(minutes, default=inf)
