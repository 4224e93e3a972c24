"""The location models, a file each. Their keys are in config/runs.py, which must start quickly.

A model's file holds its formulation and `solve(problem, run, **swept keys)`. Its words are in
report/text/models.py.
"""

from importlib import import_module
from types import ModuleType
from typing import Any

from stationplan.config.runs import Run
from stationplan.solvers.problem import Plan, Problem


def named(model: str) -> ModuleType:
    return import_module(f"{__name__}.{model}")


def solve(problem: Problem, run: Run, variant: dict[str, Any]) -> list[Plan]:
    """Return a case's plan, or a plan for each step of a model that builds in steps."""
    plans = named(run.model).solve(problem, run, **variant)
    return plans if isinstance(plans, list) else [plans]
