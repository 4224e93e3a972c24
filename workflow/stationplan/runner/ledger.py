"""Which of a city's jobs are done, judged by content alone.

A job that ends well leaves a record: a digest of all that it was made from, and the checksum of
each file that it wrote. It is done only while both still hold. So the answer owes nothing to how an
earlier run ended, or to anything that the scheduler remembers. A file's dates only tell whether its
checksum must be worked out again.
"""

from functools import cache
from pathlib import Path

from stationplan.errors import InputError
from stationplan.runner.checksums import checksum, checksums, digest
from stationplan.runner.job_config import JobConfig
from stationplan.runner.job_graph import Job, jobs_of
from stationplan.store import load_json, remove, save_json

_UNREADABLE = (OSError, ValueError, KeyError, InputError)  # a record that is absent, or damaged


class Ledger:
    def __init__(self, job_config: JobConfig) -> None:
        self.job_config = job_config
        self.jobs = jobs_of(job_config)

    def to_do(self) -> list[str]:
        """Return the jobs whose outputs do not follow from the inputs as they are now."""
        names: list[str] = []
        for job in self.jobs.values():
            waits = any(name in names for name in job.after)
            if waits or not (self.is_current(job) and self._is_intact(job)):
                names.append(job.name)
        return names

    def is_current(self, job: Job) -> bool:
        """Return whether a job ended well on these inputs, even if its outputs were since lost."""
        try:
            return load_json(self._path(job.name))["from"] == self._made_from(job)
        except _UNREADABLE:
            return False

    def written(self, name: str) -> list[Path]:
        """Return the files that a job wrote, when it last ended well."""
        try:
            return list(map(Path, load_json(self._path(name))["outputs"]))
        except _UNREADABLE:
            return []

    def forget(self, name: str) -> None:
        remove(self._path(name))

    def forget_others(self) -> None:
        """Remove the records and logs of the jobs that the city no longer has."""
        # A name that begins with a dot is of a record that another job is writing just now.
        for path in (self.job_config.folder.cache / "jobs").glob("[!.]*.json"):
            if path.stem not in self.jobs:
                self.forget(path.stem)
                remove(self.job_config.folder.logs / f"{path.stem}.log")

    def record(self, job: Job, written: list[Path]) -> None:
        """Record that a job has ended well, unless one of its inputs has changed meanwhile."""
        for file, now in checksums(job.files).items():
            if now != self.job_config.files[file]:
                raise InputError(f"{file}: was changed while it was being read. Run again.")
        outputs = {str(path): {"stat": _stat(path), "sha256": checksum(path)} for path in written}
        save_json(self._path(job.name), {"from": self._made_from(job), "outputs": outputs})

    def _path(self, name: str) -> Path:
        return self.job_config.folder.cache / "jobs" / f"{name}.json"

    def _made_from(self, job: Job) -> str:
        earlier = [load_json(self._path(name)) for name in job.after]
        return digest(
            {
                "version": self.job_config.version,  # which holds a digest of the library's code
                "keys": job.keys_as_json(),
                "files": [self.job_config.files[str(file)] for file in job.files],
                "settings": job.settings(),
                "after": [
                    [record["from"], [output["sha256"] for output in record["outputs"].values()]]
                    for record in earlier
                ],
            }
        )

    def _is_intact(self, job: Job) -> bool:
        try:
            for file, recorded in load_json(self._path(job.name))["outputs"].items():
                stat = _stat(Path(file))
                if (
                    stat != tuple(recorded["stat"])
                    and _cached_checksum(file, stat) != recorded["sha256"]
                ):
                    return False
        except _UNREADABLE:
            return False
        return True


def _stat(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


@cache
def _cached_checksum(file: str, stat: tuple[int, ...]) -> str:
    """Return a file's checksum, reading it again only once its `stat` has changed."""
    return checksum(Path(file))
