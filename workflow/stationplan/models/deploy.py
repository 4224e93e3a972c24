"""Places a fleet, allowing for times that vary and for busy crews (after Erkut and others, 2009).

    maximise  the expected share in time   so that   sum_j x_j = units,   x_j <= max_per_site

With `add`, today's units stay where they are. With `share`, the model finds the fewest units that
reach that share. The search uses an approximate hypercube model, and the simulation of dispatch
judges the placements that it finds. No placement is proved to be the best.

Here x_j is the number of units at site j. A *placement* is a (units,) array of each unit's site.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from stationplan.arrays import Array
from stationplan.config.runs import MOST_UNITS, Deploy
from stationplan.models.shared.counts import sites_left
from stationplan.models.shared.fleet import fleet_plan, fleet_problem
from stationplan.planning.deployment import Deployer, Deployment
from stationplan.planning.plan import Plan
from stationplan.planning.question import Question
from stationplan.planning.search import Search
from stationplan.solvers.fleet.placement import FleetProblem
from stationplan.words import counted, percent

FleetOf = Callable[[int], FleetProblem]  # returns the problem for a fleet of the given size
_MOST_UNITS_WITHOUT_GAIN = 5  # give up after this many added units in a row gain nothing


def solve(
    question: Question,
    run: Deploy,
    units: int | None = None,
    share: float | None = None,
    add: int | None = None,
) -> Plan:
    """Return the best placement that was found for a fleet.

    The fleet has `units` units, or today's units and `add` more, or the fewest units that reach
    `share` of the demand in time.
    """
    problem = question.problem
    staying = np.empty(0, dtype=int)
    if add is not None:
        sites_left(problem, add)
        staying = question.evaluator.unit_sites(np.flatnonzero(problem.kept))
        units = len(staying) + add
        if not units:
            return Plan(staying, "heuristic", 0, summary={"units": 0, "units_moved": 0})

    def fleet_of(size: int) -> FleetProblem:
        # A site's limit is raised if more units than that must stay at one site.
        per_site = run.max_per_site and max(run.max_per_site, np.bincount(staying).max(initial=0))
        fleet = fleet_problem(problem, size, per_site, run.existing_only, np.array([0.0, 1.0]))
        return replace(fleet, staying=staying)

    deployer = Deployer(Search(question))
    if units:
        best = deployer.best(fleet_of(units))
        objective = best.share * problem.weight.sum()
    else:
        assert share
        smallest = _smallest_fleet(deployer, fleet_of, run.max_per_site, share)
        if isinstance(smallest, str):
            why = f"No fleet was found that reaches {percent(share)} in time: {smallest}."
            return Plan.infeasible(problem, why)
        best = smallest
        objective = len(best.placed)
    plan = fleet_plan(fleet_of(len(best.placed)), best.placed, 0, False, run.existing_only)
    plan.summary["units_moved"] = deployer.units_moved(best.placed)
    return replace(plan, status="heuristic", objective=float(objective), bound=None)


def _smallest_fleet(
    deployer: Deployer, fleet_of: FleetOf, per_site: int | None, share: float
) -> Deployment | str:
    """Return the smallest fleet found that reaches the share, or else the reason in words."""
    minimal_fleet = fleet_of(max(int(deployer.problem.required.sum()), 1))
    sites = np.flatnonzero(~minimal_fleet.problem.forbidden)
    highest_share = deployer.evaluator.share_if_never_busy(sites)
    if highest_share < share:
        return f"a free unit at every allowed site would reach only {percent(highest_share)}"
    most_units = min(MOST_UNITS, len(sites) * (per_site or MOST_UNITS))

    # Add units until the quick estimate is within 2 points of the share. If time is short, add them
    # a tenth of the fleet at a time.
    placed = deployer.filled(minimal_fleet, minimal_fleet.fixed)
    growth_limits = deployer.problem.solve_limits.time_share(0.4)
    while len(placed) < most_units and deployer.estimate(placed) < share - 0.02:
        if growth_limits.seconds_left:
            placed = deployer.filled(fleet_of(len(placed) + 1), placed)
        else:
            placed = deployer.filled_greedily(fleet_of(_a_tenth_more(placed, most_units)), placed)
    # Simulate that fleet, and then remove or add units until it just reaches the share.
    best = deployer.best(fleet_of(len(placed)), placed)
    if best.share >= share:
        return _with_fewer(deployer, fleet_of, minimal_fleet, best, share)
    return _with_more(deployer, fleet_of, most_units, best, share)


def _with_fewer(
    deployer: Deployer,
    fleet_of: FleetOf,
    minimal_fleet: FleetProblem,
    best: Deployment,
    share: float,
) -> Deployment:
    """Remove one unit at a time, for as long as the remaining units reach the share."""
    while len(best.placed) > minimal_fleet.units and deployer.has_time:
        movable = range(len(minimal_fleet.fixed), len(best.placed))
        fewer = max((np.delete(best.placed, unit) for unit in movable), key=deployer.estimate)
        contender = deployer.best(fleet_of(len(fewer)), fewer)
        if contender.share < share:
            break
        best = contender
    return best


def _with_more(
    deployer: Deployer, fleet_of: FleetOf, most_units: int, best: Deployment, share: float
) -> Deployment | str:
    """Add units until they reach the share. If they never do, return the reason in words."""
    requests = deployer.evaluator.forecast.requests
    units_without_gain = 0
    while best.share < share:
        size = len(best.placed)
        if size == most_units or units_without_gain == _MOST_UNITS_WITHOUT_GAIN:
            return f"with {counted(size, 'unit')} the share stops at {percent(best.share)}"
        next_size = size + 1 if deployer.has_time else _a_tenth_more(best.placed, most_units)
        larger = deployer.best(fleet_of(next_size), best.placed)
        # An overloaded fleet may gain nothing from one more unit, and yet gain from many more. So a
        # unit without gain counts towards giving up only if the fleet can carry its workload.
        can_carry_its_load = not requests or requests.load < size
        units_without_gain = (
            units_without_gain + 1 if can_carry_its_load and larger.share < best.share + 2e-5 else 0
        )
        best = larger
    return best


def _a_tenth_more(placed: Array, most: int) -> int:
    """Return a fleet size about a tenth larger than that of `placed`, but at most `most`."""
    return min(len(placed) + len(placed) // 10 + 1, most)
