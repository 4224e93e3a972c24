"""Which unit is the first that could go, for every district at many moments.

The moments are packed into bits, so that 64 of them are asked at once.
"""

from typing import NamedTuple

import numpy as np

from stationplan.arrays import Array

_BLOCK_BITS = 16_000_000  # pairs of a district and a moment that are held at once


class States(NamedTuple):
    """Both arrays are (units + 1, areas, moments). The last unit stands for none, and can't go."""

    ready: Array  # it may answer the call, has no other, and is in service
    free: Array  # likewise, in service or not


def first_free(ranked: Array, near: Array, area: Array, states: States) -> tuple[Array, Array]:
    """Return `at_once` and `recalled` of Dispatched, as shares of the moments.

    Args:
        ranked: (districts, ranks) the units, nearest first; -1 for none.
        near: (districts, ranks) which are no slower than a recalled unit.
        area: (districts,) at whose moments each is asked.
        states: of the units.
    """
    moments = states.ready.shape[-1]
    every_moment = _bits(np.ones((1, moments), dtype=bool))
    if_ready, if_none_is = np.zeros((2, *ranked.shape))
    turns = (
        (if_ready, _bits(states.ready), np.where(near, ranked, -1)),
        (if_none_is, _bits(states.free), ranked),
    )
    blocks = len(ranked) * moments // _BLOCK_BITS + 1
    for districts in np.array_split(np.arange(len(ranked)), blocks):
        unanswered = np.repeat(every_moment, len(districts), axis=0)
        for count, able, units in turns:
            for rank in np.flatnonzero((units[districts] >= 0).any(axis=0)):
                going = unanswered & able[units[districts, rank], area[districts]]
                count[districts, rank] = np.bitwise_count(going).sum(axis=1)
                unanswered ^= going
                still_asking = unanswered.any(axis=1)
                districts = districts[still_asking]
                unanswered = unanswered[still_asking]
                if not len(districts):
                    break
    if_ready /= moments
    if_none_is /= moments
    return if_ready + if_none_is * ~near, (if_none_is * near).sum(axis=1)


def _bits(flags: Array) -> Array:
    """Return flags packed along their last axis."""
    padding = [(0, 0)] * (flags.ndim - 1) + [(0, -flags.shape[-1] % 64)]
    return np.ascontiguousarray(np.packbits(np.pad(flags, padding), axis=-1)).view(np.uint64)
