"""Hands a case to its model."""

from importlib import import_module
from typing import Any

from stationplan.config.runs import Run
from stationplan.models.problem import Plan, Problem


def solve(problem: Problem, run: Run, variant: dict[str, Any]) -> list[Plan]:
    """Return a case's plan, or a plan for each step of a model that builds in steps."""
    plans = import_module(f"stationplan.models.{run.model}").solve(problem, run, **variant)
    return plans if isinstance(plans, list) else [plans]
