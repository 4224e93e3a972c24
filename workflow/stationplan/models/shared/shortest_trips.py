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
    served_sets, complete = ways_to_reach(problem, count, weight, ignore_cut_off)
    answers = [
        shorten(served_set, problem.solve_limits.time_share(1 / (len(served_sets) - i)))
        for i, served_set in enumerate(served_sets)
    ]
    best = int(np.argmin([answer.objective for answer in answers]))
    chosen = answers[best].sites
    objective = answers[best].objective
    bound = min(answer.bound for answer in answers) if complete else 0
    proved = complete and all(answer.proved for answer in answers)
    plan = Plan.solved(problem.with_fixed(chosen), objective, min(bound, objective), proved)
    plan.note_if_fewer_sites(add - count + len(chosen), add, f"shortens {trip}")
    if (without_route := ~served_sets[best].served & (weight > 0)).any():
        plan.notes.append(
            f"The objective leaves out {counted(int(without_route.sum()), 'district')} "
            f"({percent(problem.weight[without_route].sum() / problem.weight.sum())} of demand) "
            "to which no road leads from an open site. That demand still counts as not covered."
        )
    # These sites give a route to a region that no site which is always open can reach.
    opened_for_a_route = chosen[np.diff(served_sets[best].regions[chosen].indptr) > 0]
    if len(opened_for_a_route) and problem.kept.any():
        plan.notes.append(
            f"Opens {listed(problem.ids[opened_for_a_route])} where no road leads to an existing "
            "site, because the model gives a route to as many places as it can before it shortens "
            "trips. To leave such places out, set `cut_off: ignore`."
        )
    return plan
