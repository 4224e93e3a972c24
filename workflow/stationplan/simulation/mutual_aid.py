"""Describes mutual aid: the calls answered by units of no listed station, such as a neighbour's.

Those units are assumed to keep answering under every plan. So a new station gains one of their
calls only if it would arrive sooner than they do. The time of such a call under a plan is:

    min(minutes, the plan's map time + lag_minutes)

The lag matters where the aid comes although a listed station is nearer, as a roaming ambulance
does. For example, the aid takes 7 minutes and today's nearest station takes 5, so the lag is 2. A
plan whose nearest station takes 4 minutes then gives 4 + 2 = 6, and gains only one minute.
"""

from dataclasses import dataclass

from stationplan.arrays import Array


@dataclass(frozen=True)
class MutualAid:
    """How often and how quickly mutual aid answers each district. The arrays are (districts,)."""

    share: Array  # the share of the calls that mutual aid answers
    minutes: Array  # the usual time of mutual aid
    lag_minutes: Array  # by how much `minutes` exceeds the listed stations' time, or 0
