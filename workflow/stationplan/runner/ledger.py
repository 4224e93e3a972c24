"""Which of a city's jobs are done, judged by content alone.

A job that ends well leaves a record: a digest of all that it was made from, and the checksum of
each file that it wrote. It is done only while both still hold. So the answer owes nothing to dates,
to how an earlier run ended, or to anything that the scheduler remembers.

The scheduler sees only a flag for each job, which `set_flags` raises or lowers before every run.
"""

import os
from pathlib import Path
from typing import Any

from stationplan.errors import InputError
from stationplan.runner.checksums import checksum, checksums, digest
from stationplan.runner.job_graph import Job, jobs_of
from stationplan.runner.order import Order
from stationplan.store import load_json, save_json


class Ledger:
    def __init__(self, order: Order) -> None:
        self.order, self.jobs = order, jobs_of(order)

    def flag(self, name: str) -> Path:
        return self.order.folder.cache / "done" / name

    def to_do(self) -> list[str]:
        """Return the jobs whose files do not follow from the inputs as they are now."""
        found: list[str] = []
        for job in self.jobs.values():
            if any(name in found for name in job.after) or not self._holds(job):
                found.append(job.name)
        return found

    def set_flags(self, to_do: list[str]) -> None:
        moment = 0
        for name in self.jobs:
            flag = self.flag(name)
            if name in to_do:
                flag.unlink(missing_ok=True)
                continue
            self._raise(flag)
            # In a copied folder, a flag could be older than those before it, and be made again.
            moment = max(moment, self._path(name).stat().st_mtime_ns)
            os.utime(flag, ns=(moment, moment))

    def forget(self, name: str) -> None:
        self._path(name).unlink(missing_ok=True)

    def forget_others(self) -> None:
        """Remove the records and logs of the jobs that the city no longer has."""
        for path in (self.order.folder.cache / "jobs").glob("*.json"):
            if path.stem not in self.jobs:
                self.forget(path.stem)
                (self.order.folder.logs / f"{path.stem}.log").unlink(missing_ok=True)

    def enter(self, job: Job, written: list[Path]) -> None:
        """Record that a job has ended well."""
        for file, found in checksums(job.files).items():
            if found != self.order.files[file]:
                raise InputError(f"{file}: was changed while it was being read. Run again.")
        outputs = {str(path): {"stat": _stat(path), "sha256": checksum(path)} for path in written}
        save_json(self._path(job.name), {"from": self._made_from(job), "outputs": outputs})
        self._raise(self.flag(job.name))

    def _path(self, name: str) -> Path:
        return self.order.folder.cache / "jobs" / f"{name}.json"

    def _raise(self, flag: Path) -> None:
        flag.parent.mkdir(parents=True, exist_ok=True)
        flag.touch()

    def _made_from(self, job: Job) -> str:
        earlier = [load_json(self._path(name)) for name in job.after]
        return digest(
            {
                "version": self.order.version,
                "keys": job.city.model_dump(mode="json"),
                "files": [self.order.files[str(file)] for file in job.files],
                "settings": job.settings(),
                "after": [
                    [record["from"], [output["sha256"] for output in record["outputs"].values()]]
                    for record in earlier
                ],
            }
        )

    def _holds(self, job: Job) -> bool:
        try:
            record = load_json(self._path(job.name))
            return record["from"] == self._made_from(job) and all(
                _is_intact(Path(path), output) for path, output in record["outputs"].items()
            )
        except (OSError, ValueError, KeyError, InputError):  # absent, or damaged
            return False


def _stat(path: Path) -> list[int]:
    found = path.stat()
    return [found.st_size, found.st_mtime_ns, found.st_ctime_ns]


def _is_intact(path: Path, recorded: dict[str, Any]) -> bool:
    return _stat(path) == recorded["stat"] or checksum(path) == recorded["sha256"]
