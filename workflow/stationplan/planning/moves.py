"""Proposes which stations to move, and where to move them.

A district's *first-due* station is its nearest station. The gain from a move is

    what the new site would add if the old station stayed
    - what the old station's first-due districts lose when it closes
    + the part of that loss which the new site recovers
"""

import numpy as np
from scipy import sparse

from stationplan.planning.quick_estimate import Estimate, QuickEstimate
from stationplan.planning.steps import Step, Steps
from stationplan.simulation.units import Units
from stationplan.travel.times import entry_rows


def promising_moves(
    steps: Steps, quick: QuickEstimate, units: Units, estimate: Estimate, count: int
) -> list[Step]:
    """Return the `count` best moves, at most one for each station, as if no unit were busy."""
    unbuilt = steps.unbuilt(units)
    if not unbuilt.any():
        return []
    sites = len(unbuilt)
    # By district: its first-due station, and its chance with that station and without it.
    first_due = estimate.site[:, 0]
    of_others = estimate.site != first_due[:, None]
    chance_now = estimate.in_time[:, 0]
    chance_without = np.where(of_others, estimate.in_time, 0).max(axis=1)

    district = quick.offers.indices
    gain_beside = quick.weight[district] * quick.above(chance_now)
    gain_instead = quick.weight[district] * quick.above(chance_without)
    loss = np.bincount(first_due + 1, quick.weight * (chance_now - chance_without), sites + 1)[1:]
    # (stations + 1, sites) what a site makes good of that station's own first-due area
    entries = (first_due[district] + 1, entry_rows(quick.offers))
    made_good = sparse.csr_array((gain_instead - gain_beside, entries), (sites + 1, sites))
    as_a_further_station = quick.by_site(gain_beside)

    moves = []
    # Find each station's best destination. If moves have prices, it is the best for its price.
    for source in np.flatnonzero(steps.movable(units)).tolist():
        gain = as_a_further_station + made_good[[source + 1]].toarray()[0] - loss[source]
        gain = np.where(gain > 0, steps.gain_per_cost("move", gain), gain)
        gain[~steps.destinations(source, units)] = -np.inf
        if np.isfinite(gain.max()):
            moves.append((-gain.max(), Step("move", int(gain.argmax()), source)))
    return [step for _, step in sorted(moves)[:count]]
