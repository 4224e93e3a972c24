"""Ranks the best few single steps of each kind from today's fleet, for options.csv.

A *step* is one thing that a service can buy: a station, a further unit, a move or a peak unit.

The *quick estimate* is a queueing formula that screens the steps. The few best are then simulated,
and their *gain* is the rise in the share of the demand that is reached in time.
"""

from typing import Any, NamedTuple

import numpy as np

from stationplan.estimation import priors
from stationplan.estimation.attainment import Attainment, FirstArrival
from stationplan.estimation.intervals import Gain
from stationplan.places.zones import limit_at
from stationplan.planning.evaluator import Evaluator
from stationplan.planning.plan import Plan
from stationplan.planning.search import Search
from stationplan.planning.steps import KINDS, Step
from stationplan.travel.times import entry_excess, row_blocks, row_sums

Row = dict[str, Any]
_LISTED = 5  # the number of steps of each kind that are listed


class RankedOptions(NamedTuple):
    """The rows of options.csv, with what the report says about the best step."""

    options: list[Row]
    # `best` is the best step's row. `lacking` names the data that is missing, for each kind of step
    # that cannot be judged. `holds_with_growth` says whether the best step stays nearly the best
    # with more calls, and `holds_at_ends` with quicker and slower real times.
    facts: Row
    plan: Plan | None  # today's fleet with the best step taken


class _Option(NamedTuple):
    step: Step
    attainment: Attainment
    gain: Gain


def advise(search: Search, counts_turnout: bool) -> RankedOptions:
    """Rank the steps. `counts_turnout` is whether the study's `measure` includes turnout."""
    evaluator = search.evaluator
    lacking = _lacking(search, counts_turnout)
    today = evaluator.attainment(evaluator.today)
    options = []
    for kind in KINDS:
        if kind not in lacking:
            options += _best_of(kind, search, today)
    # The best step has the most gain for its cost. If no step has a price, it has the most gain.
    priced = [option for option in options if option.step.kind in search.question.prices] or options
    best = max(
        priced, key=lambda each: _gain_per_cost(search, each.step, each.gain.gain), default=None
    )

    facts: Row = {"lacking": lacking}
    rows: list[Row] = []
    for option in options:
        row = search.steps.row(option.step, option.gain)
        row["rank"] = 1 + sum(other["kind"] == option.step.kind for other in rows)
        row["as_good_as_best"] = best is not None and _is_nearly_as_good(search, best, option)
        rows.append(row)
        if option is best:
            facts["best"] = row
    if "turnout" not in lacking:
        gain = _quicker_turnout(evaluator)
        rows.append(search.steps.row(Step("turnout", -1), gain) | {"rank": 1})
    if not evaluator.target_force and search.question.unit_type is None:
        facts["quick_estimate_miss"] = _quick_estimate_error(search, options)
    if best is None:
        return RankedOptions(rows, facts, None)
    # Test whether the best step is still nearly the best under other assumptions.
    if evaluator.forecast.requests:
        facts |= _with_growth(search, best, priced)
    uses_other_cities_times = evaluator.forecast.distribution.source == "reference"
    is_shown = search.question.has_forecast and not evaluator.target_force
    if uses_other_cities_times and is_shown and best.step.kind == "station":
        facts["holds_at_ends"] = _holds_at_ends(search, best.step.site)
    return RankedOptions(rows, facts, Plan.of_units(best.step.taken(evaluator.today)))


def _quick_estimate_error(search: Search, options: list[_Option]) -> float:
    """Return the largest difference between an option's simulated gain and its quick estimate.

    This is the form of the quick estimate that the report's page computes.
    """
    if not (requests := search.evaluator.forecast.requests):
        return 0
    quick = search.quick
    today = search.evaluator.today
    load = quick.load * requests.crowding
    before = quick.of(today.site, load).weight_in_time
    misses = [0.0]
    for step, _, gain in options:
        if step.kind in ("station", "unit") and step.type in ("", today.main_type):
            after = quick.of(step.taken(today).site, load).weight_in_time
            misses.append(abs((after - before) / quick.weight.sum() - gain.gain))
    return float(max(misses))


def _lacking(search: Search, counts_turnout: bool) -> dict[str, str]:
    """Return what the city lacks, for each kind of step that can't be judged."""
    lacking = {kind: search.steps.lacking(kind) for kind in KINDS}
    if not len(search.evaluator.today.site):
        lacking |= dict.fromkeys(("unit", "peak_unit", "turnout"), "a station")
    elif search.evaluator.target_force:
        lacking["turnout"] = "a study of the first arrival"
    elif not counts_turnout:
        lacking["turnout"] = "`measure: response`, since travel time does not include turnout"
    return {kind: lack for kind, lack in lacking.items() if lack}


def _best_of(kind: str, search: Search, today: Attainment) -> list[_Option]:
    """Return the best few steps of one kind by simulated gain, and the best for its cost."""
    evaluator = search.evaluator
    options = []
    for step in _finalists(kind, search):
        after = evaluator.attainment(step.taken(evaluator.today))
        gain = evaluator.gain(
            after, today, chosen_sites=step.opens_a_site and not evaluator.target_force
        )
        if gain.gain > priors.LEAST_GAIN:
            options.append(_Option(step, after, gain))
    options.sort(key=lambda option: -option.gain.gain)
    best_for_its_cost = max(
        options, key=lambda each: _gain_per_cost(search, each.step, each.gain.gain), default=None
    )
    return [
        each for rank, each in enumerate(options) if rank < _LISTED or each is best_for_its_cost
    ]


def _finalists(kind: str, search: Search) -> list[Step]:
    """Return the steps of one kind that are worth a simulation."""
    today = search.evaluator.today
    if search.evaluator.target_force:
        return list(search.promising(today, {kind: _LISTED - 1}))
    if kind == "station":
        steps = [step for name in search.by_type for step in _new_stations(search, name)]
    else:
        steps = list(search.promising(today, {kind: max(search.steps_to_screen, _LISTED)}))
    finalists = search.shortlist(steps, today, _LISTED)
    if search.steps.has_one_price(kind):
        return finalists
    # Prices differ between sites, so add the two steps with the best estimated gain for their cost.
    before = search.estimate(today)
    candidates = [*steps, *search.promising(today, {kind: _LISTED})]
    values = {
        step: _gain_per_cost(search, step, search.estimate(step.taken(today)) - before)
        for step in candidates
    }
    return list(dict.fromkeys([*finalists, *sorted(values, key=values.__getitem__)[-2:]]))


def _new_stations(search: Search, unit_type: str) -> list[Step]:
    """Return the best new station, and then other sites that serve different demand."""
    today = search.evaluator.today
    of_type = search.by_type[unit_type]
    best = search.best_station(unit_type)
    among = search.steps.sites_for("station", today)
    sites = of_type.distinct_sites(of_type.evaluator.today.site, among, _LISTED, first=best.site)
    return [best._replace(site=site) for site in sites]


def _gain_per_cost(search: Search, step: Step, gain: float) -> float:
    """Return a step's gain divided by its cost, or the plain gain if the step has no price."""
    return float(search.steps.gain_per_cost(step.kind, gain, step.site))


def _is_nearly_as_good(search: Search, best: _Option, other: _Option) -> bool:
    """Return whether a step gains nearly as much for its cost as the best step.

    Only the central estimates count. Two wide intervals may overlap though one gain is five times
    the other. A step that has no price can't be compared with a step that has a price.
    """
    if (search.steps.price(other.step) is None) != (search.steps.price(best.step) is None):
        return False
    least = priors.AS_GOOD * _gain_per_cost(search, best.step, best.gain.gain)
    return _gain_per_cost(search, other.step, other.gain.gain) >= least


def _quicker_turnout(evaluator: Evaluator) -> Gain:
    """Return the gain if every crew set off sooner. It equals the gain from a longer standard."""
    problem = evaluator.problem
    saved_minutes = 0.0
    if problem.times.turnout is not None:
        usual = float(np.median(problem.times.turnout[problem.existing]))
        saved_minutes = min(priors.QUICKER_TURNOUT_MINUTES, usual)
    arrivals = evaluator.todays_arrivals
    after = FirstArrival(
        evaluator.forecast, arrivals, problem.weight, problem.limit + saved_minutes
    )
    return evaluator.gain(after, evaluator.first_arrival(arrivals))


def _with_growth(search: Search, best: _Option, options: list[_Option]) -> Row:
    """Return the best step's gain with more calls, and the step that is best with more calls."""
    busier = search.evaluator.with_forecast(search.evaluator.forecast.grown(priors.GROWTH))
    # Simulate only the best step of each kind again. The options are in order, the best first.
    best_of_kind = {option.step.kind: option.step for option in reversed(options)}
    best_of_kind[best.step.kind] = best.step
    today = busier.share(busier.today)
    gains = {step: busier.share(step.taken(busier.today)) - today for step in best_of_kind.values()}
    values = {step: _gain_per_cost(search, step, gain) for step, gain in gains.items()}
    winner = max(values, key=values.__getitem__)
    return {
        "gain_with_growth": gains[best.step],
        "holds_with_growth": bool(values[best.step] >= priors.STILL_HOLDS * values[winner]),
        "best_with_growth": search.steps.row(winner, Gain(*[gains[winner]] * 3)),
    }


def _holds_at_ends(search: Search, site: int) -> list[Row]:
    """Test a new site under the quickest and the slowest plausible distribution of real times.

    Each of the two rows has the best site under that distribution, and the `part` of the best
    site's gain that `site` achieves.
    """
    problem = search.problem
    quick = search.quick
    today = search.evaluator.todays_arrivals
    alternatives = list(today.distribution.alternatives)
    # Sort the distributions from quick to slow: by today's share or, if there is no station, by the
    # mean real time of a trip whose map time is the standard.
    if problem.existing.any():
        alternatives.sort(
            key=lambda other: -today.under(other).share(problem.weight, problem.limit)
        )
    else:
        alternatives.sort(
            key=lambda other: other.mean_minutes(np.array([np.max(problem.limit)]))[0]
        )
    limit = limit_at(problem.limit, quick.districts)
    rows = []
    for end, distribution in (("quick", alternatives[0]), ("slow", alternatives[-1])):
        chance_today = today.under(distribution).chance(problem.limit)[quick.districts]
        # Compute every site's gain with no busy crews, a block of sites at a time to save memory.
        by_block = []
        for minutes in row_blocks(quick.minutes):
            chances = distribution.chance(minutes.data, limit_at(limit, minutes.indices))
            added_chance = entry_excess(minutes, chances, chance_today)
            by_block.append(row_sums(minutes, added_chance, quick.weight))
        gains = np.concatenate(by_block) * problem.free
        part = float(gains[site] / gains.max()) if gains.max() > 0 else 1.0
        best_id = problem.ids[gains.argmax()]
        holds = part >= priors.STILL_HOLDS
        rows.append({"end": end, "site_id": best_id, "part": part, "holds": holds})
    return rows
