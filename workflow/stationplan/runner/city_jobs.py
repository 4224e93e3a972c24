"""Works out the jobs of one city from the table of jobs (job_table.py).

A row of that table is a kind of job. A city has one job of each kind that applies to it, or one for
each entry of its key `runs`.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any, get_args

from stationplan.config.city import Centre, City
from stationplan.config.runs import Run
from stationplan.config.stage_keys import RunKeys, StageKeys
from stationplan.results.folder import name_of_a_standard
from stationplan.runner.job_table import TABLE, JobKind

_CENTRES = get_args(Centre)
_WILDCARDS = {
    "run": "[^/]+",
    "minutes": r"[\d.e-]+",
    "centre": f"(?:{'|'.join(_CENTRES)})",
    "layer": r"\w+",
}


@dataclass(frozen=True)
class Job:
    """One row of the table, for one city. Files are named from the city's folder."""

    name: str
    kind: JobKind
    city: City
    run: Run | None  # the entry of `runs`, if each entry has such a job
    outputs: list[str]  # files that it always writes; the first one represents the whole job
    further: list[str]  # other files that it may write
    reads: dict[str, str]  # each file that it reads from an earlier job, and that job's name

    @cached_property
    def keys(self) -> StageKeys | City:
        """All that the job may read of the city file."""
        city = self.city.as_logged if self.kind.as_logged else self.city
        if self.kind.keys is RunKeys and self.run:
            return RunKeys.for_run(city, self.run)
        return self.kind.keys.of(city) if issubclass(self.kind.keys, StageKeys) else city

    @cached_property
    def keys_as_json(self) -> dict[str, Any]:
        if isinstance(self.keys, City):
            return self.keys.model_dump(mode="json")
        if self.kind.keys is RunKeys and self.run:
            return self.keys.as_json() | {"run": self.run.model_dump(mode="json")}
        return self.keys.as_json()

    @cached_property
    def users_files(self) -> list[Path]:
        """The user's files on which the job's results depend."""
        return self.keys.files() if self.kind.opens_users_files else []

    @property
    def may_write(self) -> list[str]:
        return [*self.outputs, *self.further]

    @property
    def after(self) -> list[str]:
        """The names of the jobs that must end before this job starts."""
        return list(dict.fromkeys(self.reads.values()))


def jobs_of(city: City) -> dict[str, Job]:
    """Return the city's jobs by name. Each job comes after the jobs that it needs."""
    jobs: dict[str, Job] = {}
    writer_of_file: dict[str, str] = {}
    all_runs = city.all_runs
    for kind in TABLE:
        if not kind.applies(city):
            continue
        own_runs: Iterable[Run | None] = all_runs if "{run}" in kind.name else [None]
        for run in own_runs:
            runs = [run] if run else all_runs
            wanted = _filled_in(kind.reads, city, runs)
            job = Job(
                name=(kind.name or kind.script).format(run=run and run.name),
                kind=kind,
                city=city,
                run=run,
                outputs=_filled_in(kind.outputs, city, runs),
                further=_filled_in(kind.further, city, runs),
                reads={file: writer_of_file[file] for file in wanted if file in writer_of_file},
            )
            jobs[job.name] = job
            writer_of_file |= dict.fromkeys(job.may_write, job.name)
    return jobs


def _filled_in(patterns: tuple[str, ...], city: City, runs: list[Run]) -> list[str]:
    """Return the files' names, with each of these runs and each other wildcard filled in."""
    names = []
    layers = city.suitability.layer_names if city.suitability else []
    for pattern, run in product(patterns, runs):
        values: dict[str, Iterable[str]] = {
            "run": [run.name],
            "minutes": map(name_of_a_standard, run.minutes or []),
            "centre": _CENTRES,
            "layer": layers,
        }
        used = [wildcard for wildcard in values if f"{{{wildcard}}}" in pattern]
        for choice in product(*(values[wildcard] for wildcard in used)):
            names.append(pattern.format(**dict(zip(used, choice, strict=True))))
    return list(dict.fromkeys(names))


def maker_of(jobs: dict[str, Job], file: str) -> Job | None:
    """Return the job that may write this file, if the city has such a job."""
    return next((job for job in jobs.values() if file in job.may_write), None)


def leading_to(jobs: dict[str, Job], *files: str) -> list[Job]:
    """Return, in order, the jobs that write these files and all the jobs that they need."""
    needed = {job.name for job in jobs.values() if set(files) & set(job.may_write)}
    for job in reversed(jobs.values()):
        if job.name in needed:
            needed.update(job.after)
    return [job for job in jobs.values() if job.name in needed]


def is_result(file: str) -> bool:
    """Return whether a job's file is made for the user, and not only for later jobs."""
    return not (file.startswith("cache/") or Path(file).is_absolute())


def as_regex(patterns: Iterable[str]) -> str:
    """Return a regular expression for the files that some patterns of the table can stand for."""
    escaped = "|".join(map(re.escape, patterns))
    for wildcard, regex in _WILDCARDS.items():
        escaped = escaped.replace(re.escape(f"{{{wildcard}}}"), regex)
    return escaped


# It matches every name under which any city can have a result.
ANY_RESULT = re.compile(
    as_regex(file for kind in TABLE for file in (*kind.outputs, *kind.further) if is_result(file))
)
