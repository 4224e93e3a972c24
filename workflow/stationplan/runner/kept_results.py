"""The results that a failed job must leave as they were.

Snakemake keeps one copy of each `update()` output. On a cluster, the job's own Snakemake puts that
copy back and deletes it. The submitting one then finds none, and deletes the result. So we keep a
hard link of our own, which takes no room and no time.
"""

import shutil
from contextlib import suppress
from pathlib import Path

from stationplan.results.folder import MAKERS
from stationplan.runner.ledger import Ledger

# The job that makes each file beside the report; the report's own job makes the others.
_MAKERS = MAKERS | {
    "travel_times.parquet": "matrix",
    "results.xlsx": "workbook",
    "plan.gpkg": "geopackage",
}


class KeptResults:
    def __init__(self, ledger: Ledger, to_do: list[str]) -> None:
        """Keep what each of these jobs wrote for the user, when it last ended well."""
        self._folder = ledger.job_config.folder.cache / "kept"
        self._links: dict[Path, tuple[str, Path]] = {}  # each result's job, and its link
        shutil.rmtree(self._folder, ignore_errors=True)  # of a run that was killed
        for job in to_do:
            for result in _results_of(ledger, job):
                self._keep(job, result)

    def _keep(self, job: str, result: Path) -> None:
        link = self._folder / str(len(self._links))
        with suppress(OSError):  # it is not there, or the file system has no hard links
            self._folder.mkdir(exist_ok=True)
            link.hardlink_to(result)
            self._links[result] = (job, link)

    def put_back(self, unfinished: list[str]) -> None:
        """Put back whatever has gone of these jobs' results, and let go of the rest."""
        for result, (job, link) in self._links.items():
            if job in unfinished and not result.exists():
                link.replace(result)
        shutil.rmtree(self._folder, ignore_errors=True)


def _results_of(ledger: Ledger, job: str) -> list[Path]:
    """Return a job's results by their place, since one that failed before has left no record."""
    if job.startswith("run-"):
        return list(ledger.job_config.folder.run_tables(job.removeprefix("run-")).glob("*.csv"))
    return [
        path
        for path in ledger.job_config.folder.path.glob("*.*")
        if job == _MAKERS.get(path.name, "report")
    ]
