"""The calls that units of no listed station answer, such as a neighbouring service's.

They are taken to go on doing so under every plan. So a new station gains only what it would reach
sooner than they do, and not all that today's listed stations are far from. Where they come although
a listed station is quicker, as an ambulance does, a plan gains only what it is quicker than today.
"""

from dataclasses import dataclass

from stationplan.arrays import Array


@dataclass(frozen=True)
class MutualAid:
    """The arrays are (districts,)."""

    share: Array  # of the calls
    minutes: Array  # their usual time
    lag_minutes: Array  # by which that is longer than the listed stations', or 0
