"""Steps towards a target that needs several units.

Each type's own first arrival tells which steps promise most. The replay of the whole force
judges them.
"""

from collections.abc import Iterator
from dataclasses import replace

from stationplan.planning.evaluator import Gain, gain_at_target
from stationplan.planning.steps import Step, Steps
from stationplan.simulation.units import Units
from stationplan.solvers.problem import Problem


def steps_of(problem: Problem) -> Steps:
    return TargetSteps(problem) if problem.aim else Steps(problem)


class TargetSteps(Steps):
    def __init__(self, problem: Problem) -> None:
        assert problem.aim
        super().__init__(problem)
        aim = problem.aim
        types = problem.todays_units.types
        alike = replace(
            problem, weight=problem.weight_of(aim), minutes=aim.minutes, zone_minutes=None
        )
        wanted = types if aim.crew or "" in aim.needs else list(aim.needs)
        self.by_type = {name: Steps(alike.of_type(name)) for name in wanted}

    def estimate(self, units: Units) -> float:
        return self.problem.score(units)

    def gain(self, after: Units, before: Units, step: Step) -> Gain:
        return gain_at_target(self.problem, after, before)

    @property
    def calls_per_year(self) -> float | None:
        problem = self.problem
        of_all = self.quick.forecast
        if not (problem.aim and of_all.calls_per_year and of_all.sampled_demand):
            return None
        return of_all.calls_per_year * problem.weight_of(problem.aim).sum() / problem.weight.sum()

    def lacking(self, kind: str) -> str:
        if kind == "move":
            return "a study of the first arrival"
        return "" if kind == "unit" else super().lacking(kind)

    def promising(self, units: Units, counts: dict[str, int]) -> Iterator[Step]:
        for name, steps in self.by_type.items():
            for kind in (kind for kind in counts if not self.lacking(kind)):
                shift = self.shift_of(kind)
                sites = steps.promising_sites(
                    units.of_type(name), kind, counts[kind], self._among(units, kind)
                )
                yield from (Step(kind, site, shift=shift, type=name) for site in sites)

    def every(self, units: Units, kinds: list[str]) -> Iterator[Step]:
        for step in super().every(units, kinds):
            yield from (step._replace(type=name) for name in self.by_type)
