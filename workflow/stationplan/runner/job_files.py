"""Records the files that one job writes, and checks each against the table of jobs (job_table.py).

A *stage* is the function that does a job's work. A result's name is *taken* if a file of the user's
must keep that name, because it is an input or the output of the user's own rule. Our version of
such a result is *withheld*: it goes into the cache instead.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from stationplan.report.page.notice import SET_ASIDE
from stationplan.runner.checksums import checksum
from stationplan.runner.city_jobs import Job, is_result
from stationplan.runner.job_config import JobConfig
from stationplan.runner.job_table import LISTS_TO_CORRECT
from stationplan.runner.ledger import Written
from stationplan.runner.ownership import Ownership
from stationplan.store import placed_by, remove


class JobFiles:
    """Decides where each file of one job is saved, and records the file's checksum in `written`.

    Every file goes through `store.atomic`, which asks this class where to put the file. So a stage
    only writes its files. It keeps no list of them, and never deletes an old result.
    """

    def __init__(self, job: Job, job_config: JobConfig) -> None:
        self.written: dict[str, Written] = {}
        self._job = job
        self._folder = folder = job_config.folder
        self._taken_names = job_config.taken_names
        self._ownership = Ownership(folder.path)
        # A job may write any file in these folders, without naming the file in the table of jobs.
        self._unchecked_folders = (folder.logs, folder.parts, job_config.settings.download_folder)

    def discard_results_of_no_job(self, jobs: Iterable[Job]) -> None:
        """Discard results that none of the city's jobs writes, such as those of a removed run."""
        still_made = {name for job in jobs for name in job.may_write}
        for name in self._ownership.names():
            if name not in still_made and name not in self._taken_names:
                self._ownership.discard(name)

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Record what the block writes. If it succeeds, discard old files that it did not write."""
        with placed_by(self._place):
            yield
        for name in self._job.further:  # the files that the job writes only for some cities
            if name not in self.written:
                self._discard(name)

    def _place(self, path: Path, new_file: Path) -> Path:
        """Return where to put a new file that the job wants to save as `path`."""
        if not path.is_relative_to(self._folder.path):  # such as a download
            return path
        name = path.relative_to(self._folder.path).as_posix()
        if name not in self._job.may_write:
            if any(map(path.is_relative_to, self._unchecked_folders)):
                return path
            raise RuntimeError(f"job_table.py does not let the job {self._job.name} write {name}")
        sha256 = checksum(new_file)
        if self._is_taken(name, sha256):
            path = self._folder.withheld(name)
            path.parent.mkdir(parents=True, exist_ok=True)
        elif is_result(name):
            remove(self._folder.withheld(name))
            if (
                name in SET_ASIDE
            ):  # an old page may have been renamed, to show that it is out of date
                self._ownership.discard(SET_ASIDE[name], written_as=name)
            self._ownership.make_room(name, sha256)
        self.written[name] = Written(path, sha256)
        return path

    def _is_taken(self, name: str, sha256: str) -> bool:
        """Return whether a file of the user's must stay at this name."""
        # The user is invited to edit a list such as stations_from_osm.csv, so an edited list stays.
        if name in LISTS_TO_CORRECT and self._ownership.is_users(name):
            return checksum(self._folder.path / name) != sha256
        return name in self._taken_names

    def _discard(self, name: str) -> None:
        if not is_result(name):
            remove(self._folder.path / name)
            return
        remove(self._folder.withheld(name))
        if name not in self._taken_names:
            self._ownership.discard(name)
