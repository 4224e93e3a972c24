"""Counts how many sites a model may still choose."""

from stationplan.errors import InputError
from stationplan.solvers.problem import Problem
from stationplan.words import counted


def sites_left(problem: Problem, add: int) -> int:
    """Return how many of `add` sites are left to choose, once the required ones are open."""
    must_open = int(problem.must_open.sum())
    if must_open > add:
        raise InputError(
            f"`require` names {counted(must_open, 'site')} to open, and the run allows {add}. "
            "Required sites count towards that number, so allow more sites, or require fewer."
        )
    return add - must_open
