"""The location models, a file each. Their keys are in config/runs.py, which must start quickly.

A model's file holds its formulation and `solve(problem, run, **swept keys)`. One that needs today's
units, the forecast or other assumptions takes the whole `Question` in place of its `Problem`. A
model that `is_written_out` also has `write_out(book, problem, run, **swept keys)`. A model's words
are in report/text/models.py.
"""

from collections.abc import Sequence
from importlib import import_module
from types import ModuleType
from typing import Any

from stationplan.config.runs import Run
from stationplan.models.shared.textbook import Textbook
from stationplan.planning.plan import Plan
from stationplan.planning.question import Question
from stationplan.solvers.problem import Problem


def named(model: str) -> ModuleType:
    return import_module(f"{__name__}.{model}")


def solve(question: Question, run: Run, variant: dict[str, Any]) -> list[Plan]:
    """Return a case's plan, or a plan for each step of a model that builds in steps.

    `variant` has the case's value of each key that the run sweeps, such as `add`.
    """
    plans = named(run.model).solve(_asked(question, run), run, **variant)
    return plans if isinstance(plans, list) else [plans]


def lp_text(
    question: Question, run: Run, variant: dict[str, Any], heading: str, district_ids: Sequence[str]
) -> str:
    """Return one case's integer program as the text of an LP file, which `heading` opens."""
    book = Textbook(heading, district_ids)
    named(run.model).write_out(book, _asked(question, run), run, **variant)
    return book.text()


def _asked(question: Question, run: Run) -> Question | Problem:
    return question if run.reads_the_fleet or run.spans_assumptions else question.problem
