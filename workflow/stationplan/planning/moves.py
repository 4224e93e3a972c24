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
    is_another_station = estimate.site != first_due[:, None]
    chance_now = estimate.in_time[:, 0]
    chance_without = np.where(is_another_station, estimate.in_time, 0).max(axis=1)

    # For each pair of a new site and a district, find the gain if the district's first-due station
    # stays, and if it closes. Site numbers are shifted by 1, since -1 means no station.
    district = quick.trip_chances.indices
    gain_if_it_stays = quick.weight[district] * quick.excess_over(chance_now)
    gain_if_it_closes = quick.weight[district] * quick.excess_over(chance_without)
    loss = np.bincount(first_due + 1, quick.weight * (chance_now - chance_without), sites + 1)[1:]
    # (sites + 1, sites) how much of the loss in each station's first-due area a new site recovers
    entries = (first_due[district] + 1, entry_rows(quick.trip_chances))
    recovered = sparse.csr_array(
        (gain_if_it_closes - gain_if_it_stays, entries), (sites + 1, sites)
    )
    as_a_further_station = quick.by_site(gain_if_it_stays)

    moves = []
    # Find each station's best destination. If moves have prices, it is the best for its price.
    for source in np.flatnonzero(steps.movable(units)).tolist():
        gain = as_a_further_station + recovered[[source + 1]].toarray()[0] - loss[source]
        gain = np.where(gain > 0, steps.gain_per_cost("move", gain), gain)
        gain[~steps.destinations(source, units)] = -np.inf
        if np.isfinite(gain.max()):
            moves.append((-gain.max(), Step("move", int(gain.argmax()), source)))
    return [step for _, step in sorted(moves)[:count]]
