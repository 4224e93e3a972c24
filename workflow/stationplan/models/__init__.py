"""The location models, a file each. Their keys are in config/runs.py, which must start quickly.

A model's file holds its formulation and `solve(problem, run, **swept keys)`. One that needs today's
units or the forecast takes the whole `Question` in place of its `Problem`. Its words are in
report/text/models.py.
"""

from importlib import import_module
from types import ModuleType
from typing import Any

from stationplan.config.runs import Run
from stationplan.planning.plan import Plan
from stationplan.planning.question import Question


def named(model: str) -> ModuleType:
    return import_module(f"{__name__}.{model}")


def solve(question: Question, run: Run, variant: dict[str, Any]) -> list[Plan]:
    """Return a case's plan, or a plan for each step of a model that builds in steps.

    `variant` has the case's value of each key that the run sweeps, such as `add`.
    """
    asked = question if run.reads_the_fleet else question.problem
    plans = named(run.model).solve(asked, run, **variant)
    return plans if isinstance(plans, list) else [plans]
