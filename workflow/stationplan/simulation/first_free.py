"""Finds the first unit that could be sent, for every district at many moments of a simulation.

The moments are packed into bits, so that one operation handles 64 moments.

Terms:
    moment: An instant of the simulation at which we ask which unit a call would get.
    area: A group of districts that are examined at the same moments.
    rank: A unit's place in a district's list of units, which has the nearest unit first.
    recalled unit: A unit that is sent although it is out of service, as for training. It takes at
        least a fixed time to reach each district.
"""

from typing import NamedTuple

import numpy as np

from stationplan.arrays import Array

_BLOCK_BITS = 16_000_000  # the pairs of a district and a moment that are in memory at once


class States(NamedTuple):
    """Which units could answer a call. Both arrays are (units + 1, areas, moments).

    The last row stands for "no unit", and is always False.
    """

    ready: Array  # the unit is free and in service
    free: Array  # the unit suits the call, is on duty and has no job; it may be out of service


def first_free(ranked: Array, near: Array, area: Array, states: States) -> tuple[Array, Array]:
    """Return the share of the moments at which each unit is the unit that is sent.

    Args:
        ranked: (districts, ranks) each district's units, nearest first; -1 for no unit.
        near: (districts, ranks) whether the unit is no slower than a recalled unit.
        area: (districts,) the area whose moments are used for each district.
        states: The state of every unit at every moment.

    Returns:
        `at_once`, (districts, ranks), and `recalled`, (districts,), as in `Dispatched`.
    """
    moments = states.ready.shape[-1]
    every_moment = _bits(np.ones((1, moments), dtype=bool))
    if_ready, if_none_ready = np.zeros((2, *ranked.shape))
    # The first pass offers each moment to the near units that are ready. The second pass offers the
    # moments that remain to every free unit, even if that unit is out of service.
    passes = (
        (if_ready, _bits(states.ready), np.where(near, ranked, -1)),
        (if_none_ready, _bits(states.free), ranked),
    )
    blocks = len(ranked) * moments // _BLOCK_BITS + 1
    for districts in np.array_split(np.arange(len(ranked)), blocks):
        unanswered = np.repeat(every_moment, len(districts), axis=0)
        for count, available, units in passes:
            for rank in np.flatnonzero((units[districts] >= 0).any(axis=0)):
                # The unit of this rank takes every unanswered moment at which it is available.
                sent = unanswered & available[units[districts, rank], area[districts]]
                count[districts, rank] = np.bitwise_count(sent).sum(axis=1)
                unanswered ^= sent
                # Drop the districts whose moments have all been answered, to save time.
                has_unanswered = unanswered.any(axis=1)
                districts = districts[has_unanswered]
                unanswered = unanswered[has_unanswered]
                if not len(districts):
                    break
    if_ready /= moments
    if_none_ready /= moments
    # A near unit of the second pass was out of service, so it counts as recalled. Any other unit of
    # that pass is slower than a recalled unit, so it keeps its own map time.
    return if_ready + if_none_ready * ~near, (if_none_ready * near).sum(axis=1)


def _bits(flags: Array) -> Array:
    """Return the flags packed into 64-bit integers along their last axis."""
    padding = [(0, 0)] * (flags.ndim - 1) + [(0, -flags.shape[-1] % 64)]
    return np.ascontiguousarray(np.packbits(np.pad(flags, padding), axis=-1)).view(np.uint64)
