"""Solves every case of one run, and measures each."""

import time
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.calls.fleet import todays_fleet
from stationplan.config.runs import CURRENT, Incremental, Lscp, Run, todays_run
from stationplan.config.stage_keys import RunKeys
from stationplan.errors import InputError
from stationplan.estimation.from_figures import figures
from stationplan.estimation.from_keys import rough
from stationplan.inputs.tables.filters import loose
from stationplan.logs import Progress, log
from stationplan.models import solve
from stationplan.places.places import Places
from stationplan.places.zones import zone_minutes
from stationplan.planning.options import advise
from stationplan.planning.search import steps_of
from stationplan.planning.steps import Steps
from stationplan.results import insights, robustness
from stationplan.results.case import ADVICE, Case, Row, RunResult
from stationplan.results.expected import periods, units_of, workload
from stationplan.results.ladder import greedy_order, rungs_by_chance
from stationplan.results.measures import measure
from stationplan.results.targets import against_force, against_targets, forces_of
from stationplan.roads.network import Network
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.response_force import type_named
from stationplan.solvers.covering.large_problems import is_large
from stationplan.solvers.problem import Plan, Problem, SolveLimits
from stationplan.stages.solving.time_budget import TimeBudget
from stationplan.travel.distances import Distances
from stationplan.travel.times import Times
from stationplan.words import amount, listed, margin, suggestion

_MANY_SITES = 64


def solve_run(
    city: RunKeys,
    run: Run,
    places: Places,
    times: dict[str, Times],
    seconds: float,
    gap: float,
    forecast: Forecast | None = None,
    distances: dict[str, Distances] | None = None,
    network: Network | None = None,
) -> RunResult:
    """Return the run's results. `seconds` and `gap` are for each case, unless the run sets them.

    `distances` are needed only for a city with a target of distance.
    """
    solver = _Solver(
        city, run, places, run.time_limit_seconds or seconds, gap if run.gap is None else run.gap
    )
    solver.distances = distances or {}
    shared: dict[str, Any] = {
        "forecast": forecast,
        "rough": None if forecast else rough(network),
        "zone_minutes": zone_minutes(city.zones, places),
        "fleet": todays_fleet(places),
    }
    if city.advice:
        shared["prices"] = city.advice.costs.offered if city.advice.costs else {}
        shared["peak_hours"] = city.advice.peak_hours
    try:
        for centre, of_centre in times.items():
            for minutes in run.minutes or [city.minutes]:
                solver.begin_case()  # the first pays for any routing that this standard needs
                problem = _problem(run, places, of_centre, minutes)
                problem = solver.aimed(
                    replace(problem, **shared), run.type, dict(run).get("target")
                )
                solver.add_today(solver.result, problem, centre)
                solver.add("uncoverable", {}, insights.uncoverable(problem, places, centre))
                for variant in run.variants():
                    solver.solve_case(problem, centre, variant)
                    solver.begin_case()
            if run.name == CURRENT:
                solver.add("reach", {}, insights.reach(problem, centre))
                if forecast and (rows := periods(problem, problem.today)):
                    solver.add("periods", {"centre": centre, "minutes": minutes}, rows)
                if centre == next(iter(times)):
                    solver.add("greedy", {}, greedy_order(problem))
                    solver.advise(problem, centre)
    except InputError as error:
        raise InputError(f"The run '{run.name}' of '{city.name}': {error}") from None
    if len(times) > 1:
        solver.add(
            "reliability",
            {},
            insights.vote(solver.result.cases, list(places.sites["id"]), len(times)),
        )
    return solver.result


def _problem(run: Run, places: Places, times: Times, minutes: float) -> Problem:
    ids = places.sites["id"].to_numpy(dtype=object)
    keys = dict(run)

    def named(key: str) -> Array:
        if unknown := sorted(set(keys.get(key, [])) - set(ids)):
            raise InputError(
                f"`{key}` names {listed(unknown)}, which is no site. {suggestion(unknown[0], ids)}"
            )
        return np.isin(ids, keys.get(key, []))

    named("open")
    named("more_units")
    existing = places.sites["existing"].to_numpy()
    forbidden = named("forbid")
    kept = existing & ~forbidden & run.keep_existing
    weight = places.districts["weight"].to_numpy()
    cost = places.sites["cost"].to_numpy()
    return Problem(
        times,
        weight,
        minutes,
        ids,
        cost,
        existing,
        kept,
        named("require"),
        forbidden,
        units=places.units,
    )


def _likely_size(problem: Problem, run: Run, variant: dict[str, Any], steps: int) -> int:
    """Return about how many sites the case's plan will add."""
    if isinstance(run, Lscp):  # if each had the mean reach, and none overlapped
        return len(problem.weight) * len(problem.ids) // (problem.cover.nnz + 1)
    return variant.get("units") or variant.get("add", steps if steps > 1 else _MANY_SITES)


def _show(objective: float, bound: float) -> None:
    """Note a solve's figures. A model that minimises may give them negated."""
    if objective and np.isfinite(objective + bound):
        gap = margin(abs(bound - objective) / abs(objective))
        Progress.text = (
            f": the best plan's objective is about {amount(abs(objective))}, with a gap of {gap}"
        )


class _Solver:
    def __init__(self, city: RunKeys, run: Run, places: Places, seconds: float, gap: float) -> None:
        self.city = city
        self.run = run
        self.places = places
        self.seconds = seconds
        self.gap = gap
        self.result = RunResult(run.name, run.model)
        self.distances: dict[str, Distances] = {}
        self.measuring: float | None = None  # the seconds that one plan's measures take

    def begin_case(self) -> None:
        self.allowance = TimeBudget(time.monotonic(), self.seconds)

    def add(self, table: str, key: Row, rows: list[Row]) -> None:
        self.result.tables.setdefault(table, []).extend(key | row for row in rows)

    def plans(
        self, problem: Problem, variant: dict[str, Any], solve_limits: SolveLimits
    ) -> list[Plan]:
        try:
            return solve(replace(problem, solve_limits=solve_limits), self.run, variant)
        finally:
            Progress.text = ""

    def aimed(self, problem: Problem, type_name: str | None, target: str | None) -> Problem:
        """Return the problem of one type of unit, or with a target as the aim of its steps."""
        self.whole = problem
        self.forces = forces_of(problem, self.city.standards, self.city.measure)
        types = problem.todays_units.types
        for name in self.city.dispatch.types if self.city.dispatch and not self.city.calls else ():
            if name not in types:
                mend = suggestion(name, types) if any(types) else "Give `units` a column `type`."
                raise InputError(f"`dispatch.types` names '{name}', which no unit has. {mend}")
        if type_name:
            if problem.forecast and loose(type_name) in map(loose, problem.forecast.unstationed):
                raise InputError(
                    f"`type`: '{type_name}' can't be forecast from stations. Choose one of: "
                    f"{listed(types)}."
                )
            return problem.of_type(type_named(type_name, types, "`type`"))
        if target and target not in self.forces:
            mend = suggestion(target, self.forces) if self.forces else "Add one under `standards`."
            raise InputError(
                f"`target`: '{target}' is no target with `needs` or `crew` that can be forecast. "
                f"{mend}"
            )
        return replace(problem, aim=self.forces[target][1]) if target else problem

    def record_forces(self, problem: Problem, plan: Plan, case: Case) -> list[Row]:
        """Give the case each force's chance by district, and return their rows."""
        units = units_of(problem, plan)
        today = self.whole.todays_units
        if problem.elsewhere is not None:  # the other types stay where they are
            units = units.joined(today.only(today.type != problem.todays_units.main_type))
        found = {
            name: against_force(self.whole, units, *force) for name, force in self.forces.items()
        }
        case.forces = {
            name: (100 * chance).round().astype(int).tolist() for name, (_, chance) in found.items()
        }
        return [row for row, _ in found.values()]

    def advise(self, problem: Problem, centre: str) -> None:
        """Set the best few steps from today side by side, and measure the one that leads."""
        assert self.city.advice
        steps = Steps(problem.judged)
        aim = self.city.advice.options
        aimed = self.aimed(problem, aim.type, aim.target) if aim else problem
        advice = advise(steps_of(aimed.judged) if aim else steps, self.city.measure == "response")
        self.add("options", {}, advice.options)
        self.add("rungs", {}, rungs_by_chance(steps))
        self.result.facts = advice.facts
        if self.city.known:
            today = problem.today.without_waits().pooled(problem.weight)
            self.result.facts["known"] = figures(self.city.known, *today)
        if plan := advice.plan:
            problem = aimed
            labels = {"run": ADVICE, "model": ADVICE, "centre": centre, "minutes": problem.minutes}
            arrivals = problem.arrivals(units_of(problem, plan)) if problem.forecast else None
            case = measure(
                problem, plan, self.places, labels | {"add": None, "variant": ""}, arrivals
            )
            self.record_forces(problem, plan, case)
            self.result.advice = RunResult(ADVICE, ADVICE, [case])
            self.add_today(self.result.advice, problem, centre)

    def add_today(self, result: RunResult, problem: Problem, centre: str) -> None:
        """Give a run for one type that type's units as they stand, to set its plans against."""
        if problem.elsewhere is None:
            return
        today = copy(self)
        today.run = todays_run()
        today.result = result.today = result.today or RunResult(CURRENT, "evaluate")
        labels = {"run": CURRENT, "model": "evaluate", "centre": centre, "minutes": problem.minutes}
        plan = Plan(np.flatnonzero(problem.existing), "evaluated")
        today.record_plan(problem, plan, labels | {"add": None, "variant": ""})

    def solve_case(self, problem: Problem, centre: str, variant: dict[str, Any]) -> None:
        run = self.run
        others = ";".join(f"{key}={value:.12g}" for key, value in variant.items() if key != "add")
        labels = {"run": run.name, "model": run.model, "centre": centre, "minutes": problem.minutes}
        labels |= {"add": variant.get("add"), "variant": others}
        steps = max(run.add) if isinstance(run, Incremental) else 1
        if self.measuring is None:
            self.measuring = self.rehearse(problem, labels, variant, steps)
        deadline = self.allowance.search_deadline(steps * self.measuring)
        solve_limits = SolveLimits(deadline, self.gap, _show, self.measuring)
        start = time.monotonic()
        factors = [factor for factor in run.speed_factors or [] if factor != 1]
        plans = self.plans(problem, variant, solve_limits.part(0.5) if factors else solve_limits)
        speeds = {}
        for factor in run.speed_factors or []:
            changed = replace(problem, times=problem.times.at_speed(factor))
            found = plans
            if factor != 1:
                found = self.plans(changed, variant, solve_limits.part(1 / len(factors)))
                factors.pop()
            speeds[factor] = (changed, found)
        solved = time.monotonic()
        self.record(problem, plans, labels, speeds)
        self.measuring = (time.monotonic() - solved) / len(plans)
        row = self.result.cases[-1].summary
        keys = "".join(f", {key} {value:g}" for key, value in variant.items())
        log.debug(
            f"{centre} centres, {problem.minutes:g} min{keys}: {row['status']}, "
            f"{row['stations']} open, {row['share_covered']:.1%} covered, "
            f"solved in {solved - start:.1f} s, {self.allowance.spent:.1f} s with all its work"
        )

    def rehearse(self, problem: Problem, labels: Row, variant: dict[str, Any], steps: int) -> float:
        """Return the seconds that a made-up plan's measures take, if that could be long."""
        slow = problem.forecast or self.city.standards or self.allowance.is_tight
        if not slow or self.run.model == "evaluate" or not is_large(problem.times.stored.nnz):
            return 0
        size = max(_likely_size(problem, self.run, variant, steps), 1)
        start = time.monotonic()
        free = np.flatnonzero(problem.free)
        plan = Plan(problem.with_fixed(free[:: len(free) // size + 1]), "evaluated")
        spare = copy(self)
        spare.result = RunResult(self.run.name, self.run.model)
        spare.record_plan(problem, plan, labels)
        return time.monotonic() - start

    def record_plan(self, problem: Problem, plan: Plan, labels: Row) -> Case:
        arrivals = problem.arrivals(units_of(problem, plan)) if problem.forecast else None
        case = measure(problem, plan, self.places, labels, arrivals)
        self.result.cases.append(case)
        if arrivals and arrivals.dispatched:
            self.add("workload", case.key, workload(problem, arrivals, units_of(problem, plan)))
        for table, rows in plan.tables.items():
            self.add(table, case.key, rows)
        if not plan.by_site and self.run.name != CURRENT:  # a swap of sites says nothing of units
            self.add("alternatives", case.key, insights.alternatives(problem, plan, self.places))
        if standards := self.city.standards:
            distances = self.distances.get(labels["centre"])
            self.add(
                "standards",
                case.key,
                against_targets(problem, plan, standards, arrivals, distances)
                + self.record_forces(problem, plan, case),
            )
        return case

    def record(
        self,
        problem: Problem,
        plans: list[Plan],
        labels: Row,
        speeds: dict[float, tuple[Problem, list[Plan]]],
    ) -> None:
        run = self.run
        places = self.places
        before = None
        if problem.forecast and run.model == "incremental":
            before = problem.share(problem.arrivals(problem.posts(np.flatnonzero(problem.kept))))
        for step, plan in enumerate(plans):
            case = self.record_plan(problem, plan, labels)
            if problem.forecast and run.model == "incremental":  # so that step 1 has a gain too
                case.summary["share_expected_before"] = before
                before = case.summary["share_expected"]
            if speeds:
                rivals = {
                    factor: (at_speed, found[step]) for factor, (at_speed, found) in speeds.items()
                }
                self.add("robustness", case.key, robustness.compare(plan, rivals))
                self.add(
                    "robust_sites",
                    case.key,
                    robustness.steady_sites(plan, rivals, places, run.near_m),
                )
