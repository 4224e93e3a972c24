"""Where the user's own rules and input files meet the files of stationplan's jobs."""

import re
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from stationplan.config.study import Study
from stationplan.errors import InputError
from stationplan.runner.city_jobs import Job, is_result, jobs_of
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
    """Attributes:

    made_by_rules: each input file that a rule makes, with the text by which that rule knows it.
        The rule is one of the user's, or a job of another city of the same run.
    users_names: for each city, the results' names that we leave to the user. The user's own rule
        makes a file of that name, or a city reads the file there as an input.
    ruled_names: the part of `users_names` that the user's own rules make.
    users_index: a rule of the user's makes index.html.
    """

    made_by_rules: dict[Path, str] = field(default_factory=dict)
    users_names: dict[str, list[str]] = field(default_factory=dict)
    ruled_names: dict[str, list[str]] = field(default_factory=dict)
    users_index: bool = False

    @classmethod
    def of(cls, study: Study, results: Path, outputs: list[RuleOutput]) -> "OwnFiles":
        """Raises an InputError where the user takes a name that a job can't give up."""
        readers: dict[Path, list[str]] = {}
        for name, loaded in study.cities.items():
            for file in loaded.city.files():
                readers.setdefault(file, []).append(name)
        named = [output for output in outputs if output.names_its_file]
        own = cls(users_index=is_made_by(named, results.resolve() / "index.html"))
        for name, loaded in study.cities.items():
            own.users_names[name] = []
            own.ruled_names[name] = []
            for job in jobs_of(loaded.city).values():
                own._share_out(job, results / name, named, readers)
        for file in readers:
            for output in outputs:
                if text := output.spelling_of(file):
                    own.made_by_rules[file] = text
        return own

    def _share_out(
        self, job: Job, folder: Path, outputs: list[RuleOutput], readers: dict[Path, list[str]]
    ) -> None:
        """Settle whose each of a job's results is. `readers` has the cities that read each file."""
        city = job.city.name
        resolved = folder.resolve()
        for name in filter(is_result, job.may_write):
            path = resolved / name
            shown = (folder / name).as_posix()
            if rule := next((output.rule for output in outputs if output.spelling_of(path)), None):
                if name in job.outputs:
                    raise InputError(
                        f"{shown}: your rule '{rule}' makes this file, but it is a main result of "
                        "stationplan, which later jobs need. Give your rule's output another name."
                    )
                self.users_names[city].append(name)
                self.ruled_names[city].append(name)
            elif path not in readers:
                continue
            elif city not in readers[path] and not Ownership(folder).is_users(name):
                self.made_by_rules[path] = shown  # another city builds on this result
            elif name in job.outputs:
                raise InputError(
                    f"{shown}: the city '{readers[path][0]}' reads this file, but a run of "
                    f"'{city}' would replace it. Copy the file to a folder outside "
                    f"{folder.as_posix()}, and name that copy in the city file."
                )
            else:
                self.users_names[city].append(name)
