"""Chooses which stations to close, by maximal covering among the existing stations.

    sum_{j existing} x_j = existing - remove

A station that `forbid` names is one of the closures. A site that `require` names stays open.

Here x_j is 1 if site j is open.
"""

from dataclasses import replace

from stationplan.config.runs import Close
from stationplan.errors import InputError
from stationplan.planning.plan import Plan
from stationplan.solvers.covering.best_sites import most_coverage
from stationplan.solvers.problem import Problem
from stationplan.solvers.tie_breaking import add_for_shorter_trips, break_ties
from stationplan.words import counted


def solve(problem: Problem, run: Close, remove: int) -> Plan:
    """Return the plan that closes `remove` stations, and keeps the most coverage."""
    existing = problem.existing
    must_stay = existing & problem.required
    closable = int((existing & ~must_stay).sum())
    if remove > closable:
        raise InputError(f"only {counted(closable, 'station')} can close. Lower `remove`.")
    if (existing & problem.forbidden).sum() > remove:
        raise InputError(
            "`forbid` closes more stations than `remove` allows. Raise `remove`, or list fewer "
            "stations under `forbid`."
        )
    # Treat the stations that may close as the only candidates, and choose which of them stay open.
    with_closures = replace(
        problem, kept=must_stay, forbidden=problem.forbidden | (~existing & ~problem.must_open)
    )
    choice = most_coverage(with_closures, closable - remove)
    # The solver may choose fewer stations, if more would cover nothing. But exactly `remove` must
    # close, so keep the further stations that shorten trips most.
    chosen = add_for_shorter_trips(
        with_closures, choice.sites, with_closures.free, closable - remove - len(choice.sites)
    )
    sites = with_closures.with_fixed(break_ties(with_closures, chosen, prune=False))
    return Plan.solved(sites, with_closures.covered_weight(sites), choice.bound, choice.proved)
