"""Finds the sites that keep the largest share of the best gain under their worst assumption.

An assumption a is one speed factor, with one measure of demand, at one kind of centre. Under it,
today_a is today's covered share, best_a is the most that any `add` sites add to that share, and
share_ai is district i's share of the demand.

    maximise  z   so that   z best_a <= sum_i share_ai y_ai - today_a   for each a with best_a > 0,
                            y_ai <= sum_{j reaches i in time under a} x_j,   sum_j x_j <= add

x_j is 1 if site j is open, and y_i is 1 if district i is covered.

A *trial* is one assumption together with the best plan under it, which gives best_a.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from stationplan.config.runs import Robust
from stationplan.models.shared.best_gains import best_with
from stationplan.models.shared.counts import sites_left
from stationplan.models.shared.textbook import CoveringLpFile
from stationplan.planning.plan import Plan
from stationplan.planning.question import Question
from stationplan.planning.trials import AssumptionTrial
from stationplan.solvers.covering.worst_case import Scores, best_in_the_worst_case
from stationplan.solvers.problem import Problem
from stationplan.solvers.running_totals import Coverage
from stationplan.solvers.tie_breaking import break_ties

_TIME_FOR_BEST_GAINS = 0.5  # the share of the plan's time limit that goes on finding each best_a


def solve(question: Question, run: Robust, add: int) -> Plan:
    """Return the plan with up to `add` more sites that does best under its worst assumption."""
    problem = question.problem
    count = sites_left(problem, add)
    trials = _trials(question, run, add)
    # An assumption under which no site gains anything cannot tell two plans apart.
    with_a_gain = [trial for trial in trials if trial.has_a_gain]
    if not with_a_gain:
        plan = Plan.solved(np.flatnonzero(problem.fixed), 1, 1, proved=True)
        plan.notes += ["No site adds coverage under any assumption."] if add else []
        return replace(plan, trials=trials)

    # Search from each assumption's own best plan. Then break ties in favour of shorter trips.
    free = np.flatnonzero(problem.free)
    starts = [np.flatnonzero(np.isin(free, trial.best)) for trial in with_a_gain]
    choice = best_in_the_worst_case(
        _scores(problem, with_a_gain), count, starts, problem.solve_limits
    )
    sites = problem.with_fixed(free[choice.sites])
    problems = [trial.assumption.problem for trial in with_a_gain]
    measures = [Coverage(each.cover, each.weight, sites) for each in problems]
    chosen = break_ties(problem, free[choice.sites], measures)
    sites = problem.with_fixed(chosen)

    # If a trial's search stopped early, this plan may beat the trial's plan, and then replaces it.
    trials = [trial.with_plan_if_better(sites) for trial in trials]
    objective = min(t.assumption.gain(sites) / t.best_gain for t in trials if t.has_a_gain)
    are_proved = all(trial.status == "optimal" for trial in trials)
    plan = Plan.solved(sites, objective, max(choice.bound, objective), choice.proved)
    if not are_proved:
        plan.status = "feasible"
        plan.notes.append(
            "The best gain is not proved under every assumption, so the plan may keep a smaller "
            "share of the best gain than is reported. Raise `time_limit_seconds`."
        )
    plan.note_if_fewer_sites(add - count + len(chosen), add, "adds coverage under any assumption")
    return replace(plan, trials=trials)


def _trials(question: Question, run: Robust, add: int) -> list[AssumptionTrial]:
    """Return the best plan under each assumption. The assumptions share the time equally."""
    solve_limits = question.problem.solve_limits.time_share(_TIME_FOR_BEST_GAINS)
    assumptions = question.assumptions(run.assumed_speeds)
    return [
        best_with(
            assumption, add, solve_limits.time_share(1 / (len(assumptions) - done)), quick=False
        )
        for done, assumption in enumerate(assumptions)
    ]


def _scores(problem: Problem, trials: list[AssumptionTrial]) -> Scores:
    """Return gain / best_gain under each assumption, for any choice among the free sites."""
    fixed = np.flatnonzero(problem.fixed)
    # The measures of demand share one block of columns, since their trips are the same.
    blocks = {_times_key(trial): trial.assumption.problem.cover[problem.free] for trial in trials}
    weights = np.zeros((len(trials), len(blocks), len(problem.weight)))
    base = np.zeros(len(trials))
    for number, trial in enumerate(trials):
        assumed = trial.assumption.problem
        uncovered_share = assumed.weight * (assumed.reached(fixed) == 0) / assumed.weight.sum()
        weights[number, list(blocks).index(_times_key(trial))] = uncovered_share / trial.best_gain
        base[number] = trial.assumption.gain(fixed) / trial.best_gain
    cover = sparse.hstack(list(blocks.values()), format="csr")
    return Scores(cover, weights.reshape(len(trials), -1), base)


def _times_key(trial: AssumptionTrial) -> tuple[float, str]:
    """Return the speed factor and the kind of centre, which together fix the travel times."""
    return trial.assumption.speed_factor, trial.assumption.centre


def write_out(
    lp: CoveringLpFile, question: Question, run: Robust, add: int, best_gains: list[float]
) -> None:
    """Write the model into `lp`, for model.lp. `best_gains` has a share for each assumption."""
    problem = question.problem
    lp.comment(
        "This is maximal covering under several assumptions. z is the smallest share of the best "
        "gain that the plan keeps. y<n>_<district> is 1 if that district is covered under "
        "assumption n. The constraint keeps_<n> is in per cent of that assumption's best gain."
    )
    lp.add_sites(problem)
    lp.constraint("sites_added", lp.sum_of(~problem.kept), "<=", add)
    z = lp.fraction("z")
    assumptions = zip(question.assumptions(run.assumed_speeds), best_gains, strict=True)
    for number, (assumed, best_gain) in enumerate(assumptions, 1):
        lp.comment(
            f"Assumption {number} has the speed factor {assumed.speed_factor:g}, the measure "
            f'"{assumed.demand}" and the {assumed.centre} centres. Its best gain is '
            f"{best_gain:.12g}."
        )
        if not best_gain:
            continue
        y = lp.add_covered(cover=assumed.problem.cover, prefix=str(number))
        weight = assumed.problem.weight
        terms = [(-100, z), *zip(100 * weight / weight.sum() / best_gain, y, strict=True)]
        lp.constraint(f"keeps_{number}", terms, ">=", 100 * assumed.share_today / best_gain)
    lp.objective("Maximize", "least_share_of_best", [(1, z)])
