"""Whether a plan's new sites are still good if real responses are slower: slower.csv."""

from itertools import islice

import numpy as np
from scipy import sparse

from stationplan.estimation import priors
from stationplan.estimation.from_keys import slower_cases
from stationplan.places.zones import limit_at
from stationplan.planning.greedy import greedy_sites
from stationplan.planning.question import Question
from stationplan.results.case import Case, Row
from stationplan.simulation.distribution import TimeDistribution
from stationplan.solvers.problem import Problem
from stationplan.travel.times import keep_entries

COLUMNS = ("times_as_long", "share_today", "share", "gain", "best_gain", "holds", "better_sites")
_MOST_SITES = 20
_REACH = 1.25  # times the standard; at these factors, a longer trip is hardly ever in time


def slower_rows(question: Question, case: Case) -> list[Row]:
    """Return a row for each of SLOWER_FACTORS; none for a plan with no new site, or with many."""
    problem = question.problem
    is_new = np.isin(np.arange(len(problem.ids)), case.open) & ~problem.kept
    count = int((is_new & problem.free).sum())
    if not 0 < count <= _MOST_SITES:
        return []
    part = problem.weight / problem.weight.sum()
    minutes_today, _ = problem.times.nearest(np.flatnonzero(problem.kept))
    minutes_fixed, _ = problem.times.nearest(np.flatnonzero(problem.fixed))
    rows = []
    for factor, distribution in slower_cases(question.evaluator.forecast).items():
        today, planned, fixed = (
            distribution.chance(minutes, problem.limit)
            for minutes in (minutes_today, case.travel_minutes, minutes_fixed)
        )
        offers = _offers(problem, distribution, _REACH * float(np.max(problem.limit)) / factor)
        in_order = greedy_sites(offers, problem.weight, fixed, problem.free)
        rivals = np.array([site for site, _ in islice(in_order, count)], dtype=int)
        rival_minutes, _ = problem.times.nearest(problem.with_fixed(rivals))
        gain = float(part @ (planned - today))
        rival_gain = float(part @ (distribution.chance(rival_minutes, problem.limit) - today))
        holds = gain >= priors.STILL_HOLDS * rival_gain
        rows.append(
            {
                "times_as_long": factor,
                "share_today": float(part @ today),
                "share": float(part @ planned),
                "gain": gain,
                "best_gain": max(gain, rival_gain),
                "holds": holds,
                "better_sites": "" if holds else ";".join(problem.ids[rivals]),
            }
        )
    return rows


def _offers(problem: Problem, distribution: TimeDistribution, minutes: float) -> sparse.csr_array:
    """Return (sites, districts) the chance of being in time, for trips of up to these minutes."""
    stored = problem.times.stored
    offers = keep_entries(stored, stored.data <= minutes)
    offers.data = distribution.chance(offers.data, limit_at(problem.limit, offers.indices))
    return offers
