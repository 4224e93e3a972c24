"""Keeps the ledger, which tells from the content of files which of a city's jobs are done.

A job that succeeds leaves a record of everything that it read, and of the checksum of each file
that it wrote. The job counts as done only while its inputs and its outputs still match that record.
So the answer does not depend on how an earlier run ended, or on anything that Snakemake remembers.
A file's dates only tell whether its checksum must be computed again. Today's date matters in one
case: a list of stations may give the day on which a station opens or closes.

A record names files relative to the city's folder, so a copy of that folder is judged by its own
files.
"""

import json
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from stationplan.errors import InputError
from stationplan.runner.checksums import checksum, checksum_if_changed, checksums, stat_of
from stationplan.runner.city_jobs import Job, is_result, jobs_of
from stationplan.runner.job_config import JobConfig
from stationplan.runner.job_table import LISTS_TO_CORRECT
from stationplan.runner.reasons import reasons_from
from stationplan.store import load_json, plain, remove, save_json

# A record may be absent or damaged, or be of an earlier release.
_UNREADABLE = (OSError, ValueError, KeyError, TypeError, AttributeError, InputError)
NEVER_DONE = "it has not finished successfully yet"


class Written(NamedTuple):
    """A file that a job wrote."""

    path: Path  # under cache/withheld/ if the user's own rule or input file has taken its name
    sha256: str


class Ledger:
    def __init__(self, job_config: JobConfig) -> None:
        self.job_config = job_config
        self.folder = job_config.folder
        self.jobs = jobs_of(job_config.city)

    def to_do(self, forced: dict[str, str] | None = None) -> dict[str, list[str]]:
        """Return each job that is out of date, with the reasons.

        A job that only waits for an earlier job has no reason of its own. `forced` gives further
        jobs to do, each with its reason.
        """
        to_do: dict[str, list[str]] = {}
        for name, job in self.jobs.items():
            waits = any(earlier in to_do for earlier in job.after)
            reasons = self.reasons(job, waits)
            if forced and name in forced:
                reasons.append(forced[name])
            if reasons or waits:
                to_do[name] = reasons
        return to_do

    def reasons(self, job: Job, waits: bool = False) -> list[str]:
        """Return why a job must be done again, or an empty list if it is done.

        If the job `waits`, the files of earlier jobs are about to change, and are not compared.
        """
        try:
            record = self._record(job.name)
            return [*self._changes_to_inputs(job, record, waits), *self._changes_to_outputs(record)]
        except _UNREADABLE:
            return [NEVER_DONE]

    def is_current(self, job: Job) -> bool:
        """Return whether a job succeeded on the current inputs, even if its files are now lost."""
        try:
            return not self._changes_to_inputs(job, self._record(job.name))
        except _UNREADABLE:
            return False

    def changed_files(self, job: Job) -> list[Path]:
        """Return the user's files that have changed since the job last succeeded."""
        then = self._part(job.name, "from").get("files", {})
        return [
            file
            for file in job.users_files
            if then.get(str(file)) != self.job_config.checksums_of(file)
        ]

    def files_dated_ahead(self, job: Job) -> list[str]:
        """Return the user's files that were dated in the future when the job last succeeded."""
        return list(self._part(job.name, "dated_ahead", list))

    def written(self, name: str) -> dict[str, Written]:
        """Return the files that a job wrote when it last succeeded, by their names."""
        return {
            file: Written(self.folder.path / stored["at"], stored["sha256"])
            for file, stored in self._part(name, "written").items()
        }

    def made_from(self, job: Job, waits: bool = False) -> dict[str, Any]:
        """Return all that the job reads, as it is now, in the form that a record holds."""
        job_config = self.job_config
        inputs = {
            "files": {str(file): job_config.checksums_of(file) for file in job.users_files},
            "keys": job.keys_as_json,
            "code": job_config.code[job.kind.script],
            "taken_names": [name for name in job.further if name in job_config.taken_names],
        }
        if not waits:
            inputs["settings"] = {name: getattr(job_config, name) for name in job.kind.settings}
            inputs["earlier"] = self._earlier_files(job)
        return json.loads(json.dumps(inputs, default=plain))

    def record(self, job: Job, made_from: dict[str, Any], written: dict[str, Written]) -> None:
        """Record that a job has succeeded.

        Args:
            job: the job.
            made_from: what `made_from` returned when the job started.
            written: the files that the job wrote, by name.

        Raises:
            InputError: if one of the user's files changed while the job ran.
        """
        for file, now in checksums(job.users_files).items():
            if now != made_from["files"][file]:
                raise InputError(
                    f"{file}: the file was changed while it was being read. Run again."
                )
        if self.folder.sources in (file.path for file in written.values()):
            # Record the snapshots too, so that deleting one makes the job download it again.
            snapshots = [Path(f).resolve() for f in load_json(self.folder.sources)["snapshots"]]
            written = written | {str(path): Written(path, checksum(path)) for path in snapshots}
        files = {
            name: {"at": self._relative(name, path), "stat": stat_of(path), "sha256": sha256}
            for name, (path, sha256) in written.items()
        }
        record = {"from": made_from, "written": files, "dated_ahead": self.job_config.dated_ahead}
        save_json(self._path(job.name), record)

    def forget(self, name: str) -> None:
        remove(self._path(name))

    def forget_others(self) -> None:
        """Remove the records, logs and cached files of the jobs that the city no longer has."""
        still_made = {file for job in self.jobs.values() for file in job.may_write}
        for name in self._recorded_jobs():
            if name not in self.jobs:
                unused = self.written(name).keys() - still_made
                remove(*(self.folder.path / file for file in unused if file.startswith("cache/")))
                remove(self._path(name), self.folder.logs / f"{name}.log", self.folder.why(name))

    def recorded_results(self) -> dict[str, str]:
        """Return the checksum of each result that a record shows us to have written.

        This also reads records in their older form, from releases that had no logs/written.json.
        """
        results = {}
        for job in self._recorded_jobs():
            for name, file in self.written(job).items():
                if file.path == self.folder.path / name:
                    results[name] = file.sha256
            results |= self._in_an_old_record(job)
        for name in LISTS_TO_CORRECT:  # older releases kept a copy of these, and no record
            if (self.folder.cache / name).is_file():
                results.setdefault(name, checksum(self.folder.cache / name))
        return {name: sha256 for name, sha256 in results.items() if is_result(name)}

    def _in_an_old_record(self, job: str) -> dict[str, str]:
        """Return the checksums in a record that names its files as `results/<city>/<name>`."""
        results = self.folder.path.parent
        found = {}
        for path, stored in self._part(job, "outputs").items():
            if results in Path(path).parents:
                _, *name = Path(path).relative_to(results).parts
                found["/".join(name)] = stored["sha256"]
        return found

    def _changes_to_inputs(
        self, job: Job, record: dict[str, Any], waits: bool = False
    ) -> list[str]:
        """Return how the job's inputs now differ from those in its record."""
        reasons = reasons_from(record["from"], self.made_from(job, waits))
        if "cache/places.json" in job.outputs and self._a_station_has_opened_or_closed():
            reasons.append(
                "a station has opened or closed since the last run, according to the dates in "
                "its file"
            )
        return reasons

    def _a_station_has_opened_or_closed(self) -> bool:
        if not self.folder.places.exists():
            return False
        day = load_json(self.folder.places)["facts"]["next_change"]
        return day is not None and day <= (date.today() - date(1970, 1, 1)).days

    def _changes_to_outputs(self, record: dict[str, Any]) -> Iterator[str]:
        """Yield what has happened to each recorded file that is no longer as it was written."""
        for name, stored in record["written"].items():
            path = self.folder.path / stored["at"]
            wanted = self.folder.path / name
            is_to_correct = name in LISTS_TO_CORRECT and name not in self.job_config.taken_names
            if not path.is_file():
                yield f"{path.as_posix()} is missing"
            elif is_to_correct and not wanted.exists():  # the user has deleted an edited list
                yield f"{wanted.as_posix()} is missing"
            elif stat_of(path) == tuple(stored["stat"]):
                continue
            elif checksum_if_changed(path) != stored["sha256"]:
                yield f"{path.as_posix()} has changed since it was written"

    def _earlier_files(self, job: Job) -> dict[str, str | None]:
        """Return the checksums of the earlier jobs' files that the job reads, and of snapshots."""
        found: dict[str, str | None] = dict.fromkeys(job.reads)
        for maker in job.after:
            for name, stored in self._record(maker)["written"].items():
                if name in job.reads or Path(name).is_absolute():
                    found[name] = stored["sha256"]
        return found

    def _relative(self, name: str, path: Path) -> str:
        return name if Path(name).is_absolute() else path.relative_to(self.folder.path).as_posix()

    def _recorded_jobs(self) -> list[str]:
        # A name that begins with a dot is a record that another job is still writing.
        return [path.stem for path in (self.folder.cache / "jobs").glob("[!.]*.json")]

    def _path(self, name: str) -> Path:
        return self.folder.cache / "jobs" / f"{name}.json"

    def _record(self, name: str) -> dict[str, Any]:
        return load_json(self._path(name))

    def _part(self, name: str, key: str, kind: type = dict) -> Any:
        """Return one part of a job's record. It is empty if the record is absent or damaged."""
        try:
            part = self._record(name)[key]
        except _UNREADABLE:
            return kind()
        return part if isinstance(part, kind) else kind()
