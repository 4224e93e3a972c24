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
    tie_breaker: TieBreaker = lambda with_moves, chosen, most_new: chosen,
) -> Plan:
    """Return the best plan that closes at most `move` stations, and has `add` more than today.

    A station that `forbid` names must move, and uses up one move. A station that `require` names
    stays. `objective` gives the value of a plan's open sites.
    """
    existing = problem.existing
    if (existing & problem.forbidden).sum() > move:
        raise InputError(
            "`forbid` gives up more stations than `move` allows. Raise `move`, or list fewer "
            "stations under `forbid`."
        )
    stations = int(existing.sum())
    must_stay = existing & problem.required
    most_new = sites_left(problem, min(move, stations - int(must_stay.sum())) + add)
    with_moves = replace(problem, kept=must_stay)
    count = stations + add - int(with_moves.fixed.sum())

    def completed(chosen: Array) -> Array:
        """Return all the open sites, with existing stations kept in any places left unused."""
        return with_moves.with_fixed(
            add_for_shorter_trips(
                with_moves, chosen, existing & with_moves.free, count - len(chosen)
            )
        )

    choice = search(with_moves, count, most_new)
    # Among equally good plans, take the plan with the fewest moves, since moves cost money.
    chosen = choice.sites
    best = objective(completed(choice.sites))
    while (new := int((~existing[chosen]).sum())) > max(add - int(problem.must_open.sum()), 0):
        with_fewer_moves = search(with_moves, count, new - 1).sites
        if objective(completed(with_fewer_moves)) < best * (1 - 1e-11):
            break
        chosen = with_fewer_moves
    sites = completed(tie_breaker(with_moves, chosen, most_new))
    plan = Plan.solved(sites, objective(sites), choice.bound, choice.proved)
    moved = stations - int(existing[sites].sum())
    if move and not stations:
        plan.notes.append("There is no station to move.")
    elif moved < move:
        why = "further moves would add nothing"
        if plan.status != "optimal":
            why = "the search ended before it could rule out a gain from further moves"
        plan.notes.append(f"Uses {moved} of {counted(move, 'move')} allowed: {why}.")
    return plan
