"""Seeded small problems, and brute force over them in plain dense arithmetic."""

import itertools
from dataclasses import replace

import numpy as np

from stationplan.config.runs import typed_run
from stationplan.estimation.from_keys import rough_forecast
from stationplan.models import solve
from stationplan.planning.evaluator import Evaluator
from stationplan.planning.question import Question
from stationplan.simulation.units import Units
from stationplan.solvers.limits import SolveLimits
from stationplan.solvers.problem import Problem
from stationplan.travel.times import Times, sparse_minutes

SEEDS = range(56)
_ZONED_FROM = 40


def problem_of(minutes, standard, weight=None, cost=None):
    """Return the problem of a matrix with a row for each site, none of which exists yet."""
    sites, districts = minutes.shape
    nobody = np.zeros(sites, dtype=bool)
    return Problem(
        Times(sparse_minutes(minutes)),
        np.ones(districts) if weight is None else weight,
        standard,
        np.array([f"S{i}" for i in range(sites)], dtype=object),
        np.ones(sites) if cost is None else cost,
        *[nobody] * 5,
    )


def scattered(seed, sites, districts, standard):
    """Return a problem of points in a square that takes 10 minutes to cross."""
    random = np.random.default_rng(seed)
    here, there = random.random((sites, 1, 2)), random.random((districts, 2))
    minutes = (10 * np.linalg.norm(here - there, axis=2)).round(2)
    return problem_of(minutes, standard, random.random(districts) * 10)


class Small:
    """By turns with stations, costs, ties, islands, lost districts, `require` and `forbid`.

    The last seeds have zones.
    """

    def __init__(self, seed, sites=8, districts=14, stations=None):
        random = np.random.default_rng(seed)
        self.minutes = random.integers(0, 13, (sites, districts)) + random.random(
            (sites, districts)
        ).round(2) * (seed % 2)
        if seed % 3 == 0:
            self.minutes[random.integers(0, 4, (sites, 1)) != random.integers(0, 4, districts)] = (
                np.inf
            )
        if seed % 4 == 1:
            self.minutes[random.random(self.minutes.shape) < 0.4] = np.inf
            self.minutes[:, 0] = np.inf
        self.weight = random.integers(0, 4, districts) * (
            random.random(districts) if seed % 5 > 2 else 1.0
        )
        self.weight[1] += 1
        self.cost = random.integers(1, 6, sites).astype(float) if seed % 2 else np.ones(sites)
        self.existing = set(range(int(random.integers(0, 3)) if stations is None else stations))
        self.require = {int(random.integers(sites))} if seed % 4 == 2 else set()
        self.forbid = {int(random.integers(sites))} - self.require if seed % 5 < 2 else set()
        self.keep = seed % 7 != 3 or stations is not None
        self.kept = self.existing - self.forbid if self.keep else set()
        self.allowed = sorted(set(range(sites)) - self.forbid)
        self.standard, self.zone_minutes = 3, None
        if seed >= _ZONED_FROM:
            self.zone_minutes = random.choice([1.5, 6, np.nan], districts)
            self.standard = np.nan_to_num(self.zone_minutes, nan=3)
        self.forecast = None
        self.solve_limits = SolveLimits()

    def posed(self, model, **keys):
        """Return the problem and the run."""
        ids = {
            key: [f"S{i}" for i in own]
            for key, own in (("require", self.require), ("forbid", self.forbid))
        }
        run = typed_run({"model": model, "keep_existing": self.keep, **ids, **keys})
        problem = problem_of(self.minutes, self.standard, self.weight, self.cost)
        masks = {
            "built": self.existing,
            "existing": self.existing,
            "kept": self.kept,
            "required": self.require,
            "forbidden": self.forbid,
        }
        problem = replace(
            problem,
            solve_limits=self.solve_limits,
            **{key: np.isin(np.arange(len(self.cost)), list(own)) for key, own in masks.items()},
        )
        return problem, run

    def solve(self, model, **keys):
        problem, run = self.posed(model, **keys)
        plans = solve(question_of(problem, self.forecast), run, run.variants()[0])
        for plan in plans:
            assert not set(plan.sites) & self.forbid
        return plans if model == "incremental" else plans[0]

    def subsets(self):
        sizes = range(len(self.allowed) + 1)
        every = (set(own) for size in sizes for own in itertools.combinations(self.allowed, size))
        return [sites for sites in every if sites >= self.require]

    def plans(self, add=99):
        return [
            sites
            for sites in self.subsets()
            if sites >= self.kept and len(sites - self.kept) <= add
        ]

    def placements(self, units, per_site):
        every = itertools.combinations_with_replacement(self.allowed, units)
        return [
            own
            for own in every
            if set(own) >= self.require and max(map(own.count, own)) <= per_site
        ]

    def trips(self, sites):
        return self.minutes[list(sites)].min(axis=0, initial=np.inf)

    def in_reach(self, sites, minutes=None):
        return (self.minutes[list(sites)] <= (minutes or self.standard)).sum(axis=0)

    def covered(self, sites):
        return self.weight[self.in_reach(sites) > 0].sum()

    def price(self, sites):
        return self.cost[list(set(sites) - self.kept)].sum()


def placed(plan):
    return tuple(site for site, units in plan.by_site["units"].items() for _ in range(units))


def question_of(problem, forecast=None):
    today = Units.at(np.flatnonzero(problem.existing))
    evaluator = Evaluator(problem, forecast or rough_forecast(None), today)
    times = {"geographic": problem.times}
    return Question(problem, evaluator, float(np.max(problem.limit)), times_by_centre=times)


def solved(problem, model, forecast=None, **keys):
    run = typed_run({"model": model, **keys})
    return solve(question_of(problem, forecast), run, run.variants()[0])[-1]
