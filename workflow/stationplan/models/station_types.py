"""Chooses the sites and sizes of stations, trading cost against coverage.

The model follows Şen, Önden, Gökgöz and Şen. With x_jt = 1 for a station of type t at site j, and
z_ij the demand of district i that site j serves in time:

    maximise  sum z_ij   so that   sum_j z_ij <= demand_i,   sum_i z_ij <= sum_t capacity_t x_jt,
                                   sum_t x_jt <= 1,   sum x_jt <= add,   sum cost_t x_jt <= budget

With `carry: all`, the paper's rule holds too: the stations' total capacity must be at least the
total demand, including demand that no station reaches in time. The budget is lowered step by step,
to trace the frontier of cost against demand served.

The *frontier* is the list of plans that no other plan beats on both cost and demand served. Each
such plan is a *point*.
"""

from typing import Any

import numpy as np

from stationplan.config.runs import StationTypes
from stationplan.errors import InputError
from stationplan.models.shared.counts import sites_left
from stationplan.planning.plan import Plan
from stationplan.solvers.covering.cost_frontier import Frontier, Sizes
from stationplan.solvers.problem import Problem
from stationplan.words import counted


def solve(problem: Problem, run: StationTypes, add: int) -> Plan:
    """Return the plan of up to `add` new stations that serves the most, with frontier.csv."""
    sites_left(problem, add)
    capacity = np.array([kind.capacity for kind in run.types])
    total = problem.weight.sum()
    sizes = Sizes(
        cost=np.array([kind.cost for kind in run.types]),
        capacity=capacity,
        kept_capacity=capacity.max() if run.existing_capacity is None else run.existing_capacity,
        demand=problem.weight * (run.total_demand or total) / total,
        budget=run.budget,
        carry_all=run.carry == "all",
    )
    model = Frontier(problem, sizes, add)
    points, complete = model.trace()
    if not points and not complete:
        raise InputError("no plan was found within the time limit. Raise `time_limit_seconds`.")
    if not points:
        budget = "" if run.budget is None else " within the budget"
        why = (
            f"No plan of up to {counted(add, 'new station')} has enough capacity for all "
            f"demand{budget}."
        )
        return Plan.infeasible(problem, why)
    # The run's plan is the frontier's last point, which costs most and serves most.
    best = points[-1]
    sites = np.append(model.kept, best.sites)
    plan = Plan.solved(
        np.sort(sites), best.served, max(p.bound for p in points), all(p.proved for p in points)
    )
    names = [""] * len(model.kept) + [run.types[kind].name for kind in best.types]
    columns: dict[str, Any] = {
        "type": names,
        "capacity": model.capacities(best.types),
        "load": best.loads,
    }
    plan.by_site = {
        key: dict(zip(sites.tolist(), values, strict=True)) for key, values in columns.items()
    }
    plan.summary = {"cost": best.cost, "share_served": best.served / model.demand.sum()}
    plan.tables["frontier"] = [
        {
            "cost": point.cost,
            "served": point.served,
            "share_served": point.served / model.demand.sum(),
            "share_covered": problem.covered_weight(np.append(model.kept, point.sites))
            / problem.weight.sum(),
            "sites": ";".join(problem.ids[point.sites]),
            "types": ";".join(run.types[kind].name for kind in point.types),
            "status": "optimal" if point.proved and complete else "feasible",
        }
        for point in points
    ]
    if not complete:
        plan.notes.append(
            "The time limit ended the search before all budgets were tried, so cheaper plans may "
            "exist."
        )
    if len(model.kept) and run.existing_capacity is None:
        plan.notes.append(
            f"Each existing station is assumed to have a capacity of {model.kept_capacity:g}, "
            "like the largest type. Set `existing_capacity` if that is wrong."
        )
    return plan
