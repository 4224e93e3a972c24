"""Holds the location models, one in each file.

A model's file has its formulation, and `solve(problem, run, **swept keys)`. A *swept* key is a key
with a list of values, such as `add: [1, 2]`, for each of which a plan is made. A model that needs
today's units, the forecast or other assumptions takes the whole `Question` instead of its
`Problem`. A model that `is_written_out` also has `write_out(lp, problem, run, **swept keys)`,
which writes model.lp.

In the formulations, i is a district and j is a site. x_j is 1 if site j is open, or else counts its
units. y_i is 1 if district i is covered.

The models' keys are in config/runs.py, which must be quick to import. The sentences that describe
their results are in report/text/models.py.
"""

from collections.abc import Sequence
from importlib import import_module
from types import ModuleType
from typing import Any

from stationplan.config.runs import Run
from stationplan.models.shared.textbook import CoveringLpFile
from stationplan.planning.plan import Plan
from stationplan.planning.question import Question
from stationplan.solvers.problem import Problem


def named(model: str) -> ModuleType:
    """Return the module of the model with this name."""
    return import_module(f"{__name__}.{model}")


def solve(question: Question, run: Run, variant: dict[str, Any]) -> list[Plan]:
    """Return the plan for one combination of settings, or a plan for each step of `incremental`.

    `variant` has one value for each key that the run sweeps, such as `add`.
    """
    plans = named(run.model).solve(_input_of_the_model(question, run), run, **variant)
    return plans if isinstance(plans, list) else [plans]


def lp_text(
    question: Question, run: Run, variant: dict[str, Any], heading: str, district_ids: Sequence[str]
) -> str:
    """Return one plan's integer program as the text of an LP file.

    Args:
        question: The inputs of the plan.
        run: The run, which names the model.
        variant: One value for each key that the run sweeps.
        heading: The comment at the top of the file.
        district_ids: (districts,) the ids, from which variables are named.
    """
    lp = CoveringLpFile(heading, district_ids)
    named(run.model).write_out(lp, _input_of_the_model(question, run), run, **variant)
    return lp.text()


def _input_of_the_model(question: Question, run: Run) -> Question | Problem:
    """Return the whole question if the run's model needs it, and otherwise only its problem."""
    return question if run.reads_the_fleet or run.spans_assumptions else question.problem
