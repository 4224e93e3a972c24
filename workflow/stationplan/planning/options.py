"""The best few steps of each kind from today's fleet: options.csv, and which one leads."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stationplan.estimation.intervals import gain_interval
from stationplan.places.zones import limit_at
from stationplan.planning.evaluator import Gain, gain
from stationplan.planning.steps import GROWTH, KINDS, Step, Steps, plan_of
from stationplan.results.case import Row
from stationplan.simulation.arrivals import Arrivals
from stationplan.simulation.empirical import Empirical
from stationplan.simulation.reference import Reference
from stationplan.solvers.problem import Plan, Problem
from stationplan.travel.times import entry_excess

OPTION_COLUMNS = (
    "kind", "rank", "site_id", "from_site_id", "hours", "gain", "gain_low", "gain_high",
    "calls_per_year", "cost", "type", "as_good_as_best",
)  # fmt: skip
TURNOUT_MINUTES = 0.5
_LISTED = 5
_SCREENED = 10
_LEAST_GAIN = 1e-5
_NEARLY = 0.9  # of the best gain, with which a choice still holds


class Advice(NamedTuple):
    options: list[Row]
    facts: Row  # `best`, its row; `lacking`, by kind; and `holds_with_growth` or `holds_at_ends`
    plan: Plan | None


class _Option(NamedTuple):
    step: Step
    arrivals: Arrivals | None  # of the first unit, where that is the aim
    gain: Gain


def advise(steps: Steps, counts_turnout: bool) -> Advice:
    problem = steps.problem
    today = steps.problem.todays_units
    lacking = {kind: steps.lacking(kind) for kind in KINDS}
    if not len(today.site):
        lacking |= dict.fromkeys(("unit", "peak_unit", "turnout"), "a station")
    elif problem.aim:
        lacking["turnout"] = "a study of the first arrival"
    elif not counts_turnout:
        lacking["turnout"] = "`measure: response`, since turnout is no part of travel"
    options = [option for kind in KINDS if not lacking[kind] for option in _best_of(kind, steps)]
    facts: Row = {"lacking": {kind: lack for kind, lack in lacking.items() if lack}}
    priced = [option for option in options if option.step.kind in problem.prices] or options
    best = max(
        priced, key=lambda option: _value(problem, option.step, option.gain.gain), default=None
    )
    rows: list[Row] = []
    for option in options:
        rank = sum(row["kind"] == option.step.kind for row in rows) + 1
        is_equal = best is not None and _as_good(problem, best, option)
        rows.append(
            steps.row(option.step, option.gain) | {"rank": rank, "as_good_as_best": is_equal}
        )
        if option is best:
            facts["best"] = rows[-1]
    if "turnout" not in facts["lacking"]:
        rows.append(steps.row(Step("turnout", -1), _quicker_turnout(problem)) | {"rank": 1})
    if best is None:
        return Advice(rows, facts, None)
    if steps.quick.crews:
        facts |= _with_growth(steps, best, priced)
    if (
        isinstance(steps.quick.forecast.spread, Reference)
        and best.step.kind == "station"
        and not problem.aim
    ):
        facts["holds_at_ends"] = _holds_at_ends(steps, best.step.site)
    return Advice(rows, facts, plan_of(best.step.taken(today)))


def _best_of(kind: str, steps: Steps) -> list[_Option]:
    problem = steps.problem
    today = steps.problem.todays_units

    def screened(found: list[Step], count: int) -> list[Step]:
        if len(found) <= count:
            return found
        return sorted(found, key=lambda step: -steps.estimate(step.taken(today)))[:count]

    if problem.aim:
        found = list(steps.promising(today, {kind: _LISTED - 1}))
        return _listed(
            [_Option(step, None, steps.gain(step.taken(today), today, step)) for step in found]
        )
    # Only busy crews can make a step better or worse than it promises.
    tried = _SCREENED if steps.quick.crews else 1
    if kind == "station":
        first = screened(steps.close_rivals(today, tried), 1)
        found = steps.beside(first[0], today, _LISTED) if first else []
    else:
        found = screened(list(steps.promising(today, {kind: max(tried, _LISTED)})), _LISTED)
    options = []
    for step in found:
        arrivals = problem.arrivals(step.taken(today))
        options.append(
            _Option(step, arrivals, gain(problem, arrivals, problem.today, step.opens_a_site))
        )
    return _listed(options)


def _listed(options: list[_Option]) -> list[_Option]:
    gaining = (option for option in options if option.gain.gain > _LEAST_GAIN)
    return sorted(gaining, key=lambda option: -option.gain.gain)[:_LISTED]


def _value(problem: Problem, step: Step, share: float) -> float:
    """Return a gain for its cost, where there are prices."""
    return share / problem.prices.get(step.kind, 1)


def _as_good(problem: Problem, best: _Option, other: _Option) -> bool:
    """Return whether their gains can't be told apart."""
    assert problem.forecast
    if other.gain.gain > best.gain.gain:
        best, other = other, best
    # With no log, nothing tells how far a site's own roads may differ from the map's.
    alike = 0.95 if isinstance(problem.forecast.spread, Empirical) else 0.85
    if other.gain.gain >= alike * best.gain.gain:
        return True
    if not (best.arrivals and other.arrivals):
        return other.gain.gain >= best.gain.low
    low, _ = gain_interval(
        problem.forecast, best.arrivals, other.arrivals, problem.weight, problem.limit
    )
    return low <= 0 and other.gain.high >= best.gain.low


def _quicker_turnout(problem: Problem) -> Gain:
    """Return the gain if every crew set off sooner, which is that of a longer standard."""
    today = problem.today
    turnout = problem.times.turnout
    saved = (
        min(TURNOUT_MINUTES, float(np.median(turnout[problem.existing])))
        if turnout is not None
        else 0
    )

    def under(arrivals: Arrivals) -> float:
        return arrivals.share(problem.weight, problem.limit + saved) - problem.share(arrivals)

    found = under(today)
    spread = today.spread
    if isinstance(spread, Empirical):  # it rests on the few calls that were late by so little
        half = 1.645 * np.sqrt(found * (1 - found) / spread.calls + (0.05 * found) ** 2)
        return Gain(found, max(found - half, 0), found + half)
    others = [found, *(under(replace(today, spread=guess)) for guess in spread.guesses)]
    return Gain(found, min(others), max(others))


def _with_growth(steps: Steps, best: _Option, options: list[_Option]) -> Row:
    """Return the best step's gain with a fifth more calls, and any that then beats it."""
    problem = replace(steps.problem, forecast=steps.quick.forecast.grown(GROWTH))
    leaders = {option.step.kind: option.step for option in reversed(options)} | {
        best.step.kind: best.step
    }
    today = problem.score(problem.todays_units)
    gains = {
        step: problem.score(step.taken(problem.todays_units)) - today for step in leaders.values()
    }
    winner = max(gains, key=lambda step: _value(problem, step, gains[step]))
    values = [_value(problem, step, gains[step]) for step in (best.step, winner)]
    return {
        "gain_with_growth": gains[best.step],
        "holds_with_growth": bool(values[0] >= _NEARLY * values[1]),
        "best_with_growth": steps.row(winner, Gain(*[gains[winner]] * 3)),
    }


def _holds_at_ends(steps: Steps, site: int) -> list[Row]:
    """Return, for the quickest and the slowest guess, the best site and how near this one comes."""
    problem = steps.problem
    quick = steps.quick
    spread = steps.quick.forecast.spread
    assert isinstance(spread, Reference)
    by_share = sorted(
        spread.guesses,
        key=lambda guess: (
            -problem.share(replace(problem.today, spread=guess))
            if problem.existing.any()
            else guess.factors[0]
        ),
    )
    limits = limit_at(limit_at(problem.limit, quick.districts), quick.offers.indices)
    found = []
    for end, guess in (("quick", by_share[0]), ("slow", by_share[-1])):
        level = replace(problem.today, spread=guess).chance(problem.limit)
        offered = guess.chance(quick.offer_minutes, limits)
        more = entry_excess(quick.offers, offered, level[quick.districts])
        by_site = quick.by_site(more, quick.weight) * problem.free
        part = float(by_site[site] / by_site.max()) if by_site.max() > 0 else 1.0
        found.append(
            {
                "end": end,
                "site_id": problem.ids[by_site.argmax()],
                "part": part,
                "holds": part >= _NEARLY,
            }
        )
    return found
