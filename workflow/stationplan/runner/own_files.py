"""Finds where the user's own Snakemake rules and input files overlap with stationplan's files.

A user's rule may make one of a city's input files, or a file that has the name of a result.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from stationplan.config.city import City
from stationplan.config.study import Study
from stationplan.errors import InputError
from stationplan.runner.city_jobs import ANY_RESULT, jobs_of, maker_of
from stationplan.runner.ownership import Ownership


class RuleOutput(NamedTuple):
    """An output of one of the user's own Snakemake rules."""

    rule: str
    pattern: str  # as the rule writes it, with any wildcards
    regex: re.Pattern[str]

    def spelling_of(self, file: Path) -> str | None:
        """Return the text by which this rule knows a file, or None if it does not make it."""
        folder, slash, _ = self.pattern.partition("{")[0].rpartition("/")
        base = Path(folder + slash).resolve()
        if not file.is_relative_to(base):
            return None
        text = folder + slash + file.relative_to(base).as_posix()
        return text if self.regex.fullmatch(text) else None

    @property
    def names_its_file(self) -> bool:
        """False for a pattern such as `{table}.csv`, which fits more files than the rule makes."""
        return not re.fullmatch(r"(\{.*\})+", PurePosixPath(self.pattern).stem)


def is_made_by(outputs: list[RuleOutput], file: Path) -> bool:
    return any(output.spelling_of(file) for output in outputs)


@dataclass(frozen=True)
class OwnFiles:
    """What the user's rules and city files have to do with the files of one run.

    Attributes:
        outputs: the outputs of the user's rules that can take over a result's name.
        made_by_rules: each input file that a rule makes, with the text by which that rule knows the
            file. The rule is one of the user's, or a job of another city of the same run.
        taken_names: for each city, the results' names that we leave to the user. The user's own
            rule makes a file of that name, or a city reads the file there as an input.
    """

    outputs: list[RuleOutput] = field(default_factory=list)
    made_by_rules: dict[Path, str] = field(default_factory=dict)
    taken_names: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def of(cls, study: Study, results: Path, outputs: list[RuleOutput]) -> "OwnFiles":
        """Find the overlaps. Raise an InputError if the user takes the name of a main result."""
        readers: dict[Path, list[str]] = {}
        for name, loaded in study.cities.items():
            for file in loaded.city.files():
                readers.setdefault(file, []).append(name)
        own = cls([output for output in outputs if output.names_its_file])
        for name, loaded in study.cities.items():
            own.taken_names[name] = own._names_to_leave(loaded.city, results / name, readers)
        for file in readers:
            for output in outputs:
                if text := output.spelling_of(file):
                    own.made_by_rules[file] = text
        return own

    def rule_for(self, result: Path) -> str | None:
        """Return the name of the user's rule that takes over this result, if there is one."""
        path = result.parent.resolve() / result.name
        # A rule may make the whole folder of figures, which Snakemake then empties before each job.
        paths = (
            [path, path.parent]
            if result.match("*/figures/*") and not result.match("runs/*/*")
            else [path]
        )
        rules = (output.rule for output in self.outputs if any(map(output.spelling_of, paths)))
        return next(rules, None)

    def _names_to_leave(
        self, city: City, folder: Path, readers: dict[Path, list[str]]
    ) -> list[str]:
        """Return a city's `taken_names`. `readers` has the cities that read each input file."""
        jobs = jobs_of(city)
        resolved = folder.resolve()
        # Look at each result's name that this city may write, or that a city reads in this folder.
        # A "main" result is one that its job always writes, so its name can't be left to the user.
        names = {name for job in jobs.values() for name in job.may_write}
        names.update(
            path.relative_to(resolved).as_posix() for path in readers if resolved in path.parents
        )
        taken_names = []
        for name in sorted(filter(ANY_RESULT.fullmatch, names)):
            job = maker_of(jobs, name)
            is_main = job is not None and name in job.outputs
            shown = (folder / name).as_posix()
            its_readers = readers.get(resolved / name, [])
            if rule := self.rule_for(folder / name):
                if is_main:
                    raise InputError(
                        f"{shown}: your rule '{rule}' makes this file, but it is a main result, "
                        "which stationplan must write. Give your rule's output another name."
                    )
                taken_names.append(name)
            elif not its_readers:
                continue
            elif job and city.name not in its_readers and not Ownership(folder).is_users(name):
                self.made_by_rules[resolved / name] = shown  # another city builds on this result
            elif is_main:
                raise InputError(
                    f"{shown}: the city '{its_readers[0]}' reads this file, but a run of "
                    f"'{city.name}' would replace it. Copy the file to a folder outside "
                    f"{folder.as_posix()}, and name that copy in the city file of "
                    f"'{its_readers[0]}'."
                )
            else:
                taken_names.append(name)
        return taken_names
