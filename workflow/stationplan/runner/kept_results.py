"""Preserves the old results of a job that fails on a cluster.

Snakemake keeps one backup of each `update()` output. On a cluster, the job's own Snakemake process
restores that backup and deletes it. The submitting process then finds no backup, and deletes the
result. So we keep a hard link of our own, which takes no disk space and no time.
"""

import shutil
from contextlib import suppress
from pathlib import Path

from stationplan.results.folder import Folder
from stationplan.runner.city_jobs import Job, is_result


class KeptResults:
    def __init__(self, folder: Folder, to_do: list[Job]) -> None:
        """Keep the results that the rules of these jobs declare. Snakemake deletes no others."""
        self._folder = folder.cache / "kept"
        self._links: dict[Path, tuple[str, Path]] = {}  # each result's job, and its link
        shutil.rmtree(self._folder, ignore_errors=True)  # left by a run that was killed
        for job in to_do:
            for name in filter(is_result, job.outputs):
                self._keep(job.name, folder.path / name)

    def _keep(self, job: str, result: Path) -> None:
        link = self._folder / str(len(self._links))
        with suppress(OSError):  # the result is absent, or hard links are not supported
            self._folder.mkdir(exist_ok=True)
            link.hardlink_to(result)
            self._links[result] = (job, link)

    def put_back(self, unfinished: list[str]) -> None:
        """Restore the missing results of the `unfinished` jobs, and delete all the links."""
        for result, (job, link) in self._links.items():
            if job in unfinished and not result.exists():
                link.replace(result)
        shutil.rmtree(self._folder, ignore_errors=True)
