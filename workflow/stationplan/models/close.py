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
    pinned = existing & problem.required
    closable = int((existing & ~pinned).sum())
    if remove > closable:
        raise InputError(f"only {counted(closable, 'station')} can close. Lower `remove`.")
    if (existing & problem.forbidden).sum() > remove:
        raise InputError("`forbid` names more stations than are to close. Raise `remove`.")
    loose = replace(
        problem, kept=pinned, forbidden=problem.forbidden | (~existing & ~problem.must_open)
    )
    choice = most_coverage(loose, closable - remove)
    chosen = add_for_shorter_trips(
        loose, choice.sites, loose.free, closable - remove - len(choice.sites)
    )
    sites = loose.with_fixed(break_ties(loose, chosen, prune=False))
    return Plan.solved(sites, loose.covered_weight(sites), choice.bound, choice.proved)
