"""Finds the best spending plan for a budget, or the cheapest spending plan that reaches a share.

    maximise  the expected share in time   so that   the steps' costs <= budget

The code calls a spending plan a *package*. Its steps are stations, units and moves. Packages are
screened by the quick estimate, and the simulation chooses among the best. If only stations are on
offer and no crew is ever busy, this is the model `expected` with a budget, and the answer is
proved.

The *quick estimate* is a queueing formula for the share in time, which is far quicker than the
simulation. A *bound* is a value of the objective that no plan can beat.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stationplan.config.runs import Improve
from stationplan.errors import InputError
from stationplan.planning.best_package import PackageChoice
from stationplan.planning.packages import ROUNDING, Package
from stationplan.planning.plan import Plan
from stationplan.planning.question import Question
from stationplan.planning.search import Search
from stationplan.planning.steps import Step
from stationplan.simulation.units import Units
from stationplan.solvers.median.expected_coverage import most_expected_coverage
from stationplan.words import amount, counted, listed, percent


class _Answer(NamedTuple):
    package: Package
    bound: float | None = None  # a bound on the objective, if one is known
    proved: bool = False


def solve(
    question: Question, run: Improve, budget: float | None = None, share: float | None = None
) -> Plan:
    """Return the best plan within `budget`, or the cheapest plan that reaches `share`."""
    required = _required_steps(question, budget)
    # All the budgets of a run share one search, which the first budget creates.
    if "choice" not in question.carried_over:
        today = question.evaluator.today
        start = today.only(question.problem.kept[today.site])
        question.carried_over["choice"] = PackageChoice(Search(question), start, required)
    choice: PackageChoice = question.carried_over["choice"]
    choice.search.solve_limits = question.problem.solve_limits

    is_exact = _is_exact(question, choice)
    answer: _Answer | str
    if budget is not None and is_exact:
        money = budget - choice.packages.required_only.cost
        answer = _best_stations(question, choice, int(money / _station_price(question) + ROUNDING))
    elif budget is not None:
        answer = _Answer(choice.within(budget))
    elif is_exact:
        answer = _fewest_stations(question, choice, share or 1)
    else:
        answer = _cheapest_by_search(question, choice, share or 1)
    if isinstance(answer, str):
        why = f"No spending plan was found that reaches {percent(share)} in time: {answer}."
        return replace(Plan.infeasible(question.problem, why), tables={"steps": []})

    plan = _plan(question, choice, answer, by_cost=budget is None)
    if not is_exact and choice.packages.is_cut_short:
        note = "The search ran out of time, so a better plan may exist: raise `time_limit_seconds`."
        plan.notes.insert(0, note)
    return plan


def _required_steps(question: Question, budget: float | None) -> list[Step]:
    """Return a step for each new station that `require` names, after checking its price."""
    steps = [Step("station", int(site)) for site in np.flatnonzero(question.problem.must_open)]
    if not steps:
        return []
    if "station" not in question.prices:
        raise InputError(
            "`require` names a new station, but `costs` gives no price for a station. Add "
            "`station` under `costs`."
        )
    cost = question.prices_by_site["station"][question.problem.must_open].sum()
    if budget is not None and cost > budget + ROUNDING:
        raise InputError(
            f"`require` names {counted(len(steps), 'new station')}, which cost more than the "
            f"budget of {budget:g}. Raise the budget, or require fewer stations."
        )
    return steps


def _is_exact(question: Question, choice: PackageChoice) -> bool:
    """Return whether the run can be solved exactly, as a choice of a number of stations.

    That needs stations to be the only kind of step, all at one price, and the nearest unit to be
    always free and on duty. The run must also plan the first arrival of any type of unit.
    """
    evaluator = question.evaluator
    may_be_unavailable = evaluator.forecast.requests or choice.start.part_time.any()
    has_a_special_aim = evaluator.target_force or question.unit_type is not None
    if choice.packages.kinds != ["station"] or may_be_unavailable or has_a_special_aim:
        return False
    return choice.search.steps.has_one_price("station") and _station_price(question) > 0


def _station_price(question: Question) -> float:
    """Return what any new station costs, where all cost the same."""
    problem = question.problem
    return float(question.prices_by_site["station"][~problem.built & ~problem.forbidden][0])


def _cheapest_by_search(question: Question, choice: PackageChoice, share: float) -> _Answer | str:
    """Return the cheapest package found that reaches a share, or else the reason in words."""
    evaluator = question.evaluator
    highest_share = evaluator.share_if_never_busy(np.flatnonzero(~question.problem.forbidden))
    if highest_share < share and not evaluator.target_force:
        return f"a free unit at every allowed site would reach only {percent(highest_share)}"
    package = choice.reaching(share)
    if choice.share(package) >= share:
        return _Answer(package)
    why = "the time limit came first" if choice.packages.is_cut_short else "no further step helps"
    return (
        f"the best plan found costs {amount(package.cost)} and reaches "
        f"{percent(choice.share(package))}, and {why}"
    )


def _best_stations(question: Question, choice: PackageChoice, count: int) -> _Answer:
    """Return the best `count` stations beside those required, with a bound on their weight."""
    problem = question.problem
    evaluator = question.evaluator
    best = most_expected_coverage(problem, evaluator.chance, min(count, int(problem.free.sum())))
    steps = (
        *choice.packages.required_only.steps,
        *(Step("station", int(site)) for site in best.sites),
    )
    sites = problem.with_fixed(best.sites)
    package = Package(
        cost=_station_price(question) * len(steps),
        share=evaluator.share_if_never_busy(sites),
        steps=steps,
        units=Units.at(evaluator.unit_sites(sites), choice.start),
    )
    return _Answer(package, best.bound, best.proved)


def _fewest_stations(question: Question, choice: PackageChoice, share: float) -> _Answer | str:
    """Return the fewest stations that reach a share, or else the reason in words.

    The count is doubled until it is enough, and is then found by bisection.
    """
    problem = question.problem
    highest_share = question.evaluator.share_if_never_busy(np.flatnonzero(~problem.forbidden))
    if highest_share < share:
        return f"a station at every allowed site would reach only {percent(highest_share)}"
    answers: dict[int, _Answer] = {}

    def is_enough(count: int) -> bool:
        answers[count] = _best_stations(question, choice, count)
        return answers[count].package.share >= share - ROUNDING

    free_sites = int(problem.free.sum())
    too_few = -1
    enough = 0
    while not is_enough(enough):
        if enough == free_sites:
            return "the time limit came first"
        too_few = enough
        enough = min(2 * enough + 1, free_sites)
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if is_enough(middle):
            enough = middle
        else:
            too_few = middle
    # The count is proved to be the fewest if the bound shows that one station fewer cannot reach
    # the share.
    proved = too_few < 0 or (answers[too_few].bound or 0) < share * problem.weight.sum()
    surely_needed = too_few + 1 if proved else 0
    least_cost = choice.packages.required_only.cost + _station_price(question) * surely_needed
    return _Answer(answers[enough].package, least_cost, proved)


def _plan(question: Question, choice: PackageChoice, answer: _Answer, by_cost: bool) -> Plan:
    """Return a package as a plan. With `by_cost`, the objective is the package's cost."""
    evaluator = question.evaluator
    package = answer.package
    plan = Plan.of_units(package.units)
    objective = package.cost if by_cost else choice.share(package) * question.problem.weight.sum()
    plan.objective = objective
    if answer.bound is not None:
        solved = Plan.solved(plan.sites, objective, answer.bound, answer.proved)
        plan = replace(plan, status=solved.status, bound=solved.bound)
    steps = choice.in_order(package)
    plan.order = [step.site for step in steps if step.opens_a_site]
    plan.summary |= {"cost": package.cost, "steps": len(steps)} | choice.with_growth(package)
    if evaluator.target_force:
        plan.summary["target"] = evaluator.target_force.name
        plan.summary["share_of_target"] = choice.share(package)
        plan.summary["share_of_target_today"] = evaluator.share(evaluator.today)
    plan.tables["steps"] = _rows_of(steps, choice)
    missing_data = {kind: choice.search.steps.lacking(kind) for kind in question.prices}
    if left_out := [f"{kind} ({missing})" for kind, missing in missing_data.items() if missing]:
        plan.notes.append(
            "These kinds of step were left out, because each needs what is named in brackets: "
            f"{listed(left_out, 4, '; ')}."
        )
    return plan


def _rows_of(steps: list[Step], choice: PackageChoice) -> list[dict[str, object]]:
    """Return the rows of steps.csv.

    Each row has its step's gain after the earlier steps are taken.
    """
    evaluator = choice.judge
    units = choice.start
    before = evaluator.attainment(units)
    rows = []
    for order, step in enumerate(steps, 1):
        units = step.taken(units)
        after = evaluator.attainment(units)
        gain = evaluator.gain(
            after, before, chosen_sites=step.opens_a_site and not evaluator.target_force
        )
        problem = replace(evaluator.problem, times=evaluator.times_of(units))
        covered = problem.covered_weight(np.unique(units.site)) / problem.weight.sum()
        row = {"order": order} | choice.search.steps.row(step, gain)
        rows.append(row | {"share_covered": covered})
        before = after
    return rows
