"""Finds the best moves of stations, for the models `relocate` and `expected`.

A move is one station closed and one new site opened. So the moves are found by choosing all the
sites afresh, with a limit on how many of them may be new. `with_moves` is that problem, in which
today's stations may close like any candidate.
"""

from collections.abc import Callable
from dataclasses import replace

from stationplan.arrays import Array
from stationplan.errors import InputError
from stationplan.models.shared.counts import sites_left
from stationplan.planning.plan import Plan
from stationplan.solvers.problem import Choice, Problem
from stationplan.solvers.tie_breaking import add_for_shorter_trips
from stationplan.words import counted

# A `Search` takes the problem with moves, the most sites to choose, and the most of them that may
# be new. A `TieBreaker` takes that problem, the chosen sites and the most new sites.
Search = Callable[[Problem, int, int], Choice]
TieBreaker = Callable[[Problem, Array, int], Array]


def best_moves(
    problem: Problem,
    move: int,
    add: int,
    search: Search,
    objective: Callable[[Array], float],
    tidy: TieBreaker = lambda loose, chosen, most_new: chosen,
) -> Plan:
    """Return the best plan that closes at most `move` stations, and has `add` more than today.

    A station that `forbid` names must move, and uses up one move. A station that `require` names
    stays. `objective` gives the value of a plan's open sites.
    """
    existing = problem.existing
    if (existing & problem.forbidden).sum() > move:
        raise InputError("`forbid` names more stations than may move. Raise `move`.")
    stations = int(existing.sum())
    pinned = existing & problem.required
    most_new = sites_left(problem, min(move, stations - int(pinned.sum())) + add)
    loose = replace(problem, kept=pinned)
    count = stations + add - int(loose.fixed.sum())

    def completed(chosen: Array) -> Array:
        return loose.with_fixed(
            add_for_shorter_trips(loose, chosen, existing & loose.free, count - len(chosen))
        )

    choice = search(loose, count, most_new)
    # Of plans that are as good, the one that moves fewest: moves cost money.
    chosen = choice.sites
    best = objective(completed(choice.sites))
    while (new := int((~existing[chosen]).sum())) > max(add - int(problem.must_open.sum()), 0):
        rival = search(loose, count, new - 1).sites
        if objective(completed(rival)) < best * (1 - 1e-11):
            break
        chosen = rival
    sites = completed(tidy(loose, chosen, most_new))
    plan = Plan.solved(sites, objective(sites), choice.bound, choice.proved)
    moved = stations - int(existing[sites].sum())
    if move and not stations:
        plan.notes.append("There is no station to move.")
    elif moved < move:
        why = "using the rest would add nothing"
        if plan.status != "optimal":
            why = "the search ended before it could rule out a gain from the rest"
        plan.notes.append(f"Uses {moved} of {counted(move, 'move')} allowed: {why}.")
    return plan
