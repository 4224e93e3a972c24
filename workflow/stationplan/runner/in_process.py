"""Runs jobs in the current process, with the same scripts that Snakemake runs."""

import runpy
from collections.abc import Callable
from functools import cache

from stationplan.inputs.log import Log
from stationplan.results.folder import Folder
from stationplan.runner.city_jobs import Job, jobs_of, leading_to
from stationplan.runner.job_code import script_of
from stationplan.runner.job_config import JobConfig
from stationplan.runner.job_table import JobKind
from stationplan.runner.work import Work


@cache
def main_of(kind: JobKind) -> Callable[[Work], None]:
    """Return the function `main` of a job's script."""
    return runpy.run_path(str(script_of(kind)))["main"]


def make_offline(
    job_config: JobConfig, folder: Folder, *files: str, log: Log | None = None
) -> None:
    """Make these files in a scratch folder, with all that they need. Nothing is downloaded.

    A job whose files are in the folder already is not done again, and no job leaves a record.

    Args:
        job_config: the city and the settings.
        folder: where to write. The download job is left out, so an `online` folder must hold its
            file already. In a folder that is not `fitted`, the speeds are not fitted.
        files: names from the table of jobs. Those that the city does not have are left out.
        log: the dispatch log, if it has been read already.

    Raises:
        NotStoredError: if the city's map has not been downloaded.
    """
    stored_only = job_config.settings.stored_only
    for job in leading_to(jobs_of(job_config.city), *files):
        if _is_needed(job, folder):
            main_of(job.kind)(Work(job, job_config, folder, stored_only, log=log))


def _is_needed(job: Job, folder: Folder) -> bool:
    product = folder.path / job.outputs[0]
    if product == folder.sources or (job.kind.script == "calibrate" and not folder.fitted):
        return False
    return not product.exists()
