"""Solves every case of one run, and measures each."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.config.city import City
from stationplan.config.runs import CURRENT, Incremental, Lscp, Run
from stationplan.errors import InputError
from stationplan.logs import Progress, log
from stationplan.models import solve
from stationplan.places.places import Places
from stationplan.places.zones import zone_minutes
from stationplan.response.forecast import Forecast
from stationplan.response.known import figures
from stationplan.response.stated import rough
from stationplan.results import insights, robustness
from stationplan.results.allowance import Allowance
from stationplan.results.case import ADVICE, Case, Row, RunResult
from stationplan.results.expected import periods, posts_of, workload
from stationplan.results.ladder import greedy_order, rungs_by_chance
from stationplan.results.measures import measure
from stationplan.results.options import advise
from stationplan.results.targets import against_targets
from stationplan.roads.network import Network
from stationplan.solvers.covering.large_problems import is_large
from stationplan.solvers.fleet.steps import Steps
from stationplan.solvers.problem import Effort, Plan, Problem
from stationplan.travel.distances import Distances
from stationplan.travel.times import Times
from stationplan.words import amount, listed, margin, suggestion

_MANY_SITES = 64


def solve_run(
    city: City,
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
        "zone_minutes": zone_minutes(city, places),
        "shifts": places.shifts,
        "prices": city.costs.offered if city.costs else {},
        "peak_hours": city.peak_hours,
    }
    try:
        for centre, of_centre in times.items():
            for minutes in run.minutes or [city.minutes]:
                solver.begin_case()  # the first pays for any routing that this standard needs
                problem = _problem(run, places, of_centre, minutes)
                problem = replace(problem, **shared)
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
    existing, forbidden = places.sites["existing"].to_numpy(), named("forbid")
    kept = existing & ~forbidden & run.keep_existing
    weight, cost = places.districts["weight"].to_numpy(), places.sites["cost"].to_numpy()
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
    def __init__(self, city: City, run: Run, places: Places, seconds: float, gap: float) -> None:
        self.city, self.run, self.places = city, run, places
        self.seconds, self.gap = seconds, gap
        self.result = RunResult(run.name, run.model)
        self.distances: dict[str, Distances] = {}
        self.measuring: float | None = None  # the seconds that one plan's measures take

    def begin_case(self) -> None:
        self.allowance = Allowance(time.monotonic(), self.seconds)

    def add(self, table: str, key: Row, rows: list[Row]) -> None:
        self.result.tables.setdefault(table, []).extend(key | row for row in rows)

    def plans(self, problem: Problem, variant: dict[str, Any], effort: Effort) -> list[Plan]:
        try:
            return solve(replace(problem, effort=effort), self.run, variant)
        finally:
            Progress.text = ""

    def advise(self, problem: Problem, centre: str) -> None:
        """Set the best few steps from today side by side, and measure the one that leads."""
        steps = Steps(problem.judged)
        advice = advise(steps, self.city.measure == "response")
        self.add("options", {}, advice.options)
        self.add("rungs", {}, rungs_by_chance(steps))
        self.result.facts = advice.facts
        if self.city.known:
            today = problem.today.without_waits().pooled(problem.weight)
            self.result.facts["known"] = figures(self.city.known, *today)
        if plan := advice.plan:
            labels = {"run": ADVICE, "model": ADVICE, "centre": centre, "minutes": problem.minutes}
            arrivals = problem.arrivals(posts_of(problem, plan)) if problem.forecast else None
            case = measure(
                problem, plan, self.places, labels | {"add": None, "variant": ""}, arrivals
            )
            self.result.advice = RunResult(ADVICE, ADVICE, [case])

    def solve_case(self, problem: Problem, centre: str, variant: dict[str, Any]) -> None:
        run = self.run
        others = ";".join(f"{key}={value:.12g}" for key, value in variant.items() if key != "add")
        labels = {"run": run.name, "model": run.model, "centre": centre, "minutes": problem.minutes}
        labels |= {"add": variant.get("add"), "variant": others}
        steps = max(run.add) if isinstance(run, Incremental) else 1
        if self.measuring is None:
            self.measuring = self.rehearse(problem, labels, variant, steps)
        deadline = self.allowance.search_deadline(steps * self.measuring)
        effort, start = Effort(deadline, self.gap, _show, self.measuring), time.monotonic()
        factors = [factor for factor in run.speed_factors or [] if factor != 1]
        plans = self.plans(problem, variant, effort.part(0.5) if factors else effort)
        speeds = {}
        for factor in run.speed_factors or []:
            changed, found = replace(problem, times=problem.times.at_speed(factor)), plans
            if factor != 1:
                found = self.plans(changed, variant, effort.part(1 / len(factors)))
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
        start, free = time.monotonic(), np.flatnonzero(problem.free)
        plan = Plan(problem.with_fixed(free[:: len(free) // size + 1]), "evaluated")
        spare = _Solver(self.city, self.run, self.places, self.seconds, self.gap)
        spare.distances = self.distances
        spare.record_plan(problem, plan, labels)
        return time.monotonic() - start

    def record_plan(self, problem: Problem, plan: Plan, labels: Row) -> Case:
        arrivals = problem.arrivals(posts_of(problem, plan)) if problem.forecast else None
        case = measure(problem, plan, self.places, labels, arrivals)
        self.result.cases.append(case)
        if arrivals and arrivals.dispatched:
            self.add("workload", case.key, workload(problem, arrivals))
        for table, rows in plan.tables.items():
            self.add(table, case.key, rows)
        if not plan.by_site and self.run.name != CURRENT:  # a swap of sites says nothing of units
            self.add("alternatives", case.key, insights.alternatives(problem, plan, self.places))
        if standards := self.city.standards:
            distances = self.distances.get(labels["centre"])
            self.add(
                "standards",
                case.key,
                against_targets(problem, plan, standards, arrivals, distances),
            )
        return case

    def record(
        self,
        problem: Problem,
        plans: list[Plan],
        labels: Row,
        speeds: dict[float, tuple[Problem, list[Plan]]],
    ) -> None:
        run, places = self.run, self.places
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
