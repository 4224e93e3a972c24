"""Solves and measures each *case* of a run: a combination of centre, standard and swept keys.

A *swept* key has a list of values, such as `add: [1, 2]`. A *variant* has one value of each such
key.
"""

import time
from typing import Any

import numpy as np

from stationplan.config.runs import Run
from stationplan.config.stage_keys import RunKeys
from stationplan.errors import InputError
from stationplan.estimation.from_keys import rough_forecast
from stationplan.logs import Progress, log
from stationplan.models import solve
from stationplan.places.places import Places
from stationplan.planning.plan import Plan
from stationplan.planning.question import Question
from stationplan.planning.trials import Assumption, AssumptionTrial
from stationplan.results import firmness, insights
from stationplan.results.case import Case, Row, RunResult, nearest_standard
from stationplan.results.expected import periods
from stationplan.results.exports import Exports
from stationplan.results.recorder import Recorder
from stationplan.results.search_land import Streets
from stationplan.results.targets import force_targets
from stationplan.roads.network import Network
from stationplan.simulation.forecast import Forecast
from stationplan.solvers.covering.large_problems import is_large
from stationplan.solvers.limits import SolveLimits
from stationplan.stages.solving.after_a_case import (
    Solved,
    add_search_areas,
    add_sensitivity,
    add_slower,
)
from stationplan.stages.solving.questions import aim_of, as_counted, for_type_or_target, question_of
from stationplan.stages.solving.time_budget import TimeBudget
from stationplan.stages.solving.today import add_advice, add_today_of_type
from stationplan.travel.distances import Distances
from stationplan.travel.points import PointTrips
from stationplan.travel.times import Times
from stationplan.words import amount, margin

_MANY_SITES = 64  # the size of the dummy plan that is timed, if the run's keys give no size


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
    points: PointTrips | None = None,
    streets: Streets | None = None,
) -> RunResult:
    """Return the run's results.

    Args:
        city: The city's keys.
        run: The model, and the keys that it sweeps.
        places: The sites and the districts.
        times: The minutes from the sites to the districts, for each kind of centre.
        seconds: The time limit for one case, unless the run sets its own.
        gap: The gap at which a solve may stop, unless the run sets its own.
        forecast: The city's forecast, if it has one.
        distances: The road distances for each kind of centre, if a target is set by distance.
        network: The city's roads, if it has any.
        points: The trips to single points of demand, if the demand was given as points.
        streets: The streets between the candidates, if the candidates were spaced along the roads.
    """
    result = RunResult(run.name, run.model)
    seconds = run.time_limit_seconds or seconds
    cases = _Cases(run, result, seconds, gap if run.gap is None else run.gap)
    forecast = forecast or rough_forecast(network)
    is_small = Exports.of(city, places, network).for_a_thesis
    standards = run.minutes or [city.minutes]
    main_key = {"centre": next(iter(times)), "minutes": nearest_standard(standards, city.minutes)}
    try:
        for centre in times:
            for minutes in standards:
                # The first case's time includes any routing that this standard needs.
                cases.start_the_clock()
                whole_fleet = question_of(city, run, places, times, centre, minutes, forecast)
                forces = force_targets(whole_fleet.evaluator, city.standards, city.measure)
                road_distances = distances.get(centre) if distances else None
                recorder = Recorder(
                    places,
                    city.standards,
                    road_distances,
                    whole_fleet.evaluator,
                    forces,
                    is_small,
                    points,
                )
                question = for_type_or_target(whole_fleet, *aim_of(city, run), forces)
                key = {"centre": centre, "minutes": minutes}
                add_today_of_type(result, question, recorder, key)
                result.add("uncoverable", insights.uncoverable(question.problem, places), key)
                for variant in run.variants():
                    solved = cases.solve(question, recorder, key, variant)
                    add_slower(result, city, run, question)
                    # Only the run's main plan gets these two slow tables.
                    if key == main_key and variant == run.variants()[-1]:
                        add_sensitivity(result, run, question, solved, is_small)
                        add_search_areas(result, run, question, solved, places, streets)
                    cases.start_the_clock()
            # The run of today's stations has further tables, and carries the advice.
            if run.is_today:
                result.add("reach", insights.reach(question.problem, centre))
                if by_period := periods(question.evaluator):
                    result.add("periods", by_period, key)
                if centre == next(iter(times)):
                    add_advice(result, city, question, recorder, key, streets)
    except InputError as error:
        raise InputError(f"The run '{run.name}' of '{city.name}': {error}") from None
    if len(times) > 1 and not run.spans_assumptions:  # a `robust` run has one plan for all centres
        result.add("reliability", firmness.reliability(result.cases, list(places.sites["id"])))
    return result


class _Cases:
    """Solves a run's cases, each within the time limit."""

    def __init__(self, run: Run, result: RunResult, seconds: float, gap: float) -> None:
        self.run = run
        self.result = result
        self.seconds = seconds
        self.gap = gap
        self.seconds_per_plan: float | None = None  # the time that measuring one plan takes
        # For a model whose one plan serves every centre: its plans, by standard and swept keys.
        self.for_all_centres: dict[tuple[Any, ...], list[Plan]] = {}

    def start_the_clock(self) -> None:
        self.budget = TimeBudget(time.monotonic(), self.seconds)

    def solve(
        self, question: Question, recorder: Recorder, key: Row, variant: dict[str, Any]
    ) -> Solved:
        """Solve and record one case.

        `key` has its centre and minutes, and `variant` its swept keys.
        """
        others = ";".join(
            f"{name}={value:.12g}" for name, value in variant.items() if name != "add"
        )
        labels = {"run": self.run.name, "model": self.run.model, **key}
        labels |= {"add": variant.get("add"), "variant": others}
        if self.run.counts_districts:
            labels["count"] = "districts"
        # End the search early enough to measure its plans within the time limit.
        if self.seconds_per_plan is None:
            self.seconds_per_plan = self._time_a_dummy_plan(question, recorder, labels, variant)
        deadline = self.budget.search_deadline(self.run.plans_in_a_case * self.seconds_per_plan)
        solve_limits = SolveLimits(deadline, self.gap, _show_progress, self.seconds_per_plan)

        began = time.monotonic()
        by_speed = self._plans_by_speed(as_counted(question, self.run), variant, solve_limits)
        solved = time.monotonic()
        _, plans = by_speed[1]
        cases = [recorder.record(self.result, question, plan, labels) for plan in plans]
        if question.has_forecast and self.run.is_stepwise:
            _add_shares_before(question, cases)
        # A building order has one plan for each step. Compare each with the same step at the other
        # speeds.
        for step, case in enumerate(cases):
            trials = {
                factor: AssumptionTrial(
                    Assumption(at_speed.problem, key["centre"], factor),
                    its_plans[step].sites,
                    its_plans[step].status,
                )
                for factor, (at_speed, its_plans) in by_speed.items()
            }
            self._compare_speeds(case, trials, recorder.places)
        self.seconds_per_plan = (time.monotonic() - solved) / len(plans)

        row = cases[-1].summary
        swept = "".join(f", {name} {value:g}" for name, value in variant.items())
        log.debug(
            f"{key['centre']} centres, {question.minutes:g} min{swept}: {row['status']}, "
            f"{row['stations']} open, {row['share_covered']:.1%} covered, "
            f"solved in {solved - began:.1f} s, {self.budget.spent:.1f} s with all its work"
        )
        return Solved(plans[-1], variant, list(trials.values()), solve_limits)

    def _plans_by_speed(
        self, question: Question, variant: dict[str, Any], solve_limits: SolveLimits
    ) -> dict[float, tuple[Question, list[Plan]]]:
        """Return the question and the plans for each speed factor.

        If other factors are tried, the factor 1 gets half of the time.
        """
        if self.run.spans_assumptions:
            asked = (question.minutes, *variant.values())
            if asked not in self.for_all_centres:
                self.for_all_centres[asked] = self._plans(question.within(solve_limits), variant)
            return {1.0: (question, self.for_all_centres[asked])}
        others = [factor for factor in self.run.speed_factors or [] if factor != 1]
        own_limits = solve_limits.time_share(0.5) if others else solve_limits
        by_speed = {1.0: (question, self._plans(question.within(own_limits), variant))}
        for done, factor in enumerate(others):
            at_speed = question.at_speed(factor)
            its_limits = solve_limits.time_share(1 / (len(others) - done))
            by_speed[factor] = (at_speed, self._plans(at_speed.within(its_limits), variant))
        return by_speed

    def _plans(self, question: Question, variant: dict[str, Any]) -> list[Plan]:
        try:
            return solve(question, self.run, variant)
        finally:
            Progress.text = ""

    def _compare_speeds(
        self, case: Case, by_speed: dict[float, AssumptionTrial], places: Places
    ) -> None:
        """Add the rows that compare a plan with the best plan at each of the run's speeds."""
        if not self.run.speed_factors or self.run.spans_assumptions:
            return
        sites = by_speed[1].best
        trials = [by_speed[factor] for factor in self.run.speed_factors]
        self.result.add("robustness", firmness.robustness(sites, trials), case.key)
        site_rows = firmness.robust_sites(sites, trials, places, self.run.near_m)
        self.result.add("robust_sites", site_rows, case.key)

    def _time_a_dummy_plan(
        self, question: Question, recorder: Recorder, labels: Row, variant: dict[str, Any]
    ) -> float:
        """Time the measuring of a dummy plan, so that the search can leave enough time for it.

        Return 0 without trying if measuring is sure to be quick.
        """
        problem = question.problem
        may_be_slow = question.has_forecast or recorder.standards or self.budget.is_tight
        if not may_be_slow or not self.run.chooses_sites or not is_large(problem.times.stored.nnz):
            return 0
        if self.run.minimises_sites:  # assume that sites have the mean reach, and do not overlap
            sites = len(problem.weight) * len(problem.ids) // (problem.cover.nnz + 1)
        else:
            usual = self.run.plans_in_a_case if self.run.plans_in_a_case > 1 else _MANY_SITES
            sites = variant.get("units") or variant.get("add", usual)
        began = time.monotonic()
        free = np.flatnonzero(problem.free)
        plan = Plan(problem.with_fixed(free[:: len(free) // max(sites, 1) + 1]), "evaluated")
        recorder.record(RunResult(self.run.name, self.run.model), question, plan, labels)
        return time.monotonic() - began


def _add_shares_before(question: Question, steps: list[Case]) -> None:
    """Give each step of a building order the expected share before it, so step 1 has a gain."""
    evaluator = question.evaluator
    kept = evaluator.unit_sites(np.flatnonzero(question.problem.kept))
    before = evaluator.share(evaluator.units_at(kept))
    for case in steps:
        case.summary["share_expected_before"] = before
        before = case.summary["share_expected"]


def _show_progress(objective: float, bound: float) -> None:
    """Put a solve's objective and gap in the progress line.

    A model that minimises may report a negated objective and bound, so the sign is dropped.
    """
    if objective and np.isfinite(objective + bound):
        gap = margin(abs(bound - objective) / abs(objective))
        Progress.text = (
            f": the best plan's objective is about {amount(abs(objective))}, with a gap of {gap}"
        )
