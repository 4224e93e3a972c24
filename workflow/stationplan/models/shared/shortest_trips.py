"""Holds the outer search that the p-median and the p-centre share.

Both models first give a route to as much demand as they can, and only then shorten the trips.

If some places have no road between them, several sets of districts may tie for the most demand with
a route. Each such set is solved separately, and the best result is taken.
"""

from collections.abc import Callable

import numpy as np

from stationplan.arrays import Array
from stationplan.models.shared.counts import sites_left
from stationplan.planning.plan import Plan
from stationplan.solvers.limits import SolveLimits
from stationplan.solvers.median.served_districts import ServedDistricts, Shortened, ways_to_reach
from stationplan.solvers.problem import Problem
from stationplan.words import counted, listed, percent

Shorten = Callable[[ServedDistricts, SolveLimits], Shortened]


def best_over_reach(
    problem: Problem, add: int, weight: Array, shorten: Shorten, ignore_cut_off: bool, trip: str
) -> Plan:
    """Return the best plan over all the sets of districts that give a route to the most `weight`.

    `shorten` solves the model for one such set. `trip` names what the model shortens, as in 'the
    longest trip'.
    """
    count = sites_left(problem, add)
    options, complete = ways_to_reach(problem, count, weight, ignore_cut_off)
    answers = [
        shorten(reach, problem.solve_limits.time_share(1 / (len(options) - i)))
        for i, reach in enumerate(options)
    ]
    at = int(np.argmin([answer.objective for answer in answers]))
    chosen = answers[at].sites
    objective = answers[at].objective
    bound = min(answer.bound for answer in answers) if complete else 0
    proved = complete and all(answer.proved for answer in answers)
    plan = Plan.solved(problem.with_fixed(chosen), objective, min(bound, objective), proved)
    plan.note_if_fewer_sites(add - count + len(chosen), add, f"shortens {trip}")
    if (lost := ~options[at].served & (weight > 0)).any():
        plan.notes.append(
            f"Leaves out of its objective {counted(int(lost.sum()), 'district')} "
            f"({percent(problem.weight[lost].sum() / problem.weight.sum())} of demand) to which no "
            "road leads from an open site. That demand still counts as not covered."
        )
    bridges = chosen[np.diff(options[at].regions[chosen].indptr) > 0]
    if len(bridges) and problem.kept.any():
        plan.notes.append(
            f"Opens {listed(problem.ids[bridges])} where no road leads to an existing site, "
            "because a route comes before a shorter trip. `cut_off: ignore` leaves such places out."
        )
    return plan
