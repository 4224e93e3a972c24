"""Writes an integer program in the CPLEX LP format, which both people and solvers can read.

HiGHS can write this format too, but not with the comments that tell a reader what each name means.
"""

import json
import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import Literal

from stationplan.words import free_name, without_accents

Terms = Iterable[tuple[float, str]]  # coefficients, each with the name of its variable

_LINE_WIDTH = 100
_LONGEST_LABEL = 60  # CBC allows 100 characters in a name


class LpFile:
    """Collects the parts of a program. A variable is binary, an integer, or a fraction."""

    def __init__(self) -> None:
        self._comments: list[str] = []
        self._objective: list[str] = []
        self._constraints: list[str] = []
        self._most: dict[str, int] = {}  # the upper bound of each whole variable
        self._fractions: list[str] = []

    def comment(self, text: str) -> None:
        """Add a paragraph of comment to the top of the file.

        Line breaks in the text are escaped.
        """
        one_line = json.dumps(text)[1:-1].replace('\\"', '"')
        lines = textwrap.wrap(one_line, _LINE_WIDTH - 2, break_on_hyphens=False)
        self._comments += [f"\\ {line}" for line in lines]

    def variables(self, names: Iterable[str], most: int = 1) -> list[str]:
        """Declare variables that take the whole numbers from 0 to `most`, and return them."""
        declared = dict.fromkeys(names, most)
        self._most |= declared
        return list(declared)

    def fraction(self, name: str) -> str:
        """Declare a variable that takes any value from 0 to 1, and return it."""
        self._fractions.append(name)
        return name

    def objective(self, sense: Literal["Minimize", "Maximize"], name: str, terms: Terms) -> None:
        """Set the objective, called `name`, to minimise or maximise the sum of `terms`."""
        self._objective = [sense, *_wrapped([f"{name}:", *self._sum(terms)])]

    def constraint(
        self, name: str, terms: Terms, sense: Literal["<=", ">=", "="], limit: float
    ) -> None:
        """Add the constraint `name`, which compares the sum of `terms` with `limit`."""
        self._constraints += _wrapped([f"{name}:", *self._sum(terms), f"{sense} {_number(limit)}"])

    def text(self) -> str:
        """Return the whole file."""
        if not self._constraints:  # some solvers refuse a program with no constraints
            self.constraint("nothing_to_cover", [], ">=", 0)
        binary = [name for name, most in self._most.items() if most == 1]
        general = [name for name, most in self._most.items() if most != 1]
        lines = [*self._comments, *self._objective, "Subject To", *self._constraints]
        if limited := [*general, *self._fractions]:
            lines += ["Bounds", *(f" 0 <= {name} <= {self._most.get(name, 1)}" for name in limited)]
        if general:
            lines += ["General", *_wrapped(general)]
        if binary:
            lines += ["Binary", *_wrapped(binary)]
        return "\n".join([*lines, "End", ""])

    def _sum(self, terms: Terms) -> list[str]:
        """Return the terms as text. An empty sum is not allowed, so it is 0 times a variable."""
        texts = []
        for coefficient, name in list(terms) or [(0, next(iter(self._most)))]:
            sign = "-" if coefficient < 0 else "+"
            size = "" if abs(coefficient) == 1 else f"{_number(abs(coefficient))} "
            texts.append(f"{sign} {size}{name}")
        return [texts[0].removeprefix("+ "), *texts[1:]]


def labels_for(ids: Sequence[str]) -> list[str]:
    """Return a different label for each id, in the letters that every solver allows in a name."""
    plain = [re.fullmatch(rf"[A-Za-z0-9_]{{1,{_LONGEST_LABEL}}}", text) for text in ids]
    taken = {match[0] for match in plain if match}
    labels = []
    for text, is_plain in zip(ids, plain, strict=True):
        label = text if is_plain else free_name(_in_plain_letters(text), taken)
        taken.add(label)
        labels.append(label)
    return labels


def _in_plain_letters(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]+", "_", without_accents(text)).strip("_")[:_LONGEST_LABEL] or "id"


def _number(value: float) -> str:
    return f"{value + 0:.15g}"


def _wrapped(parts: list[str]) -> list[str]:
    """Return the parts as indented lines. No part is split."""
    lines = [""]
    for part in parts:
        if len(lines[-1]) + len(part) >= _LINE_WIDTH and lines[-1].strip():
            lines.append("  ")
        lines[-1] += f" {part}"
    return lines
