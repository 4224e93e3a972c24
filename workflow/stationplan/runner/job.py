"""Runs a stage as a job: with a log, progress lines, plain error messages and a ledger record.

A "stage" is the function that does a job's work. The "ledger" records what each finished job read
and wrote. A "strip" is one part of a large matrix, which is routed by a job of its own.
"""

import gc
import os
import shutil
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from stationplan.errors import InputError, explain
from stationplan.logs import DONE, FAILED, VERBOSE, Progress, failure, log, log_to
from stationplan.runner.work import Work

_PROGRESS_SECONDS = 10  # between the progress lines of a long job
_WATCH_SECONDS = 0.5  # between a job's checks that its run is still going
_FULL_BELOW_BYTES = 20_000_000  # with less free space, an unknown error is blamed on the disk


def do_job(
    folder: Path,
    name: str,
    main: Callable[[Work], None],
    threads: int = 1,
    strip: str | None = None,
    watch: Callable[[Path], None] = lambda folder: None,
) -> bool:
    """Run a job with its log, and return whether it succeeded.

    Args:
        folder: the city's folder of results.
        name: the job's name.
        main: the function of the job's script.
        threads: how many threads the job may use.
        strip: the name of one strip of a large matrix, to route in place of the whole job.
        watch: is called with the folder before the job starts.
    """
    path = folder / "logs" / (f"{name}-{strip}.log" if strip else f"{name}.log")
    strip_number = int(strip.split("-")[-1]) if strip else None
    start = time.monotonic()
    try:
        watch(folder)
        log_to(path)
        with _logging_progress(start):
            _do_and_record(folder, name, main, threads, strip_number)
    except Exception as error:
        _report(error, path)
        return False
    log.info("%s%.1f s", DONE, time.monotonic() - start)
    return True


def _do_and_record(
    folder: Path, name: str, main: Callable[[Work], None], threads: int, strip: int | None
) -> None:
    """Do a job, and record it in the ledger. A strip of the matrix leaves no record."""
    from stationplan.runner.city_jobs import leading_to
    from stationplan.runner.job_config import JobConfig
    from stationplan.runner.job_files import JobFiles
    from stationplan.runner.ledger import Ledger
    from stationplan.runner.notices import mark_unfinished

    job_config = JobConfig.load(folder)
    ledger = Ledger(job_config)
    job = ledger.jobs[name]
    if any(other is job for other in leading_to(ledger.jobs, "report.html")):
        mark_unfinished(ledger.folder)
    # Remove the old record first, so that a job which is killed does not count as done.
    ledger.forget(name)
    ledger.forget_others()
    made_from = ledger.made_from(job)
    files = JobFiles(job, job_config)
    if "report.html" in job.outputs:  # the report must match the files beside it
        files.discard_results_of_no_job(ledger.jobs.values())
    with files.watching():
        main(Work(job, job_config, ledger.folder, job_config.settings.downloads, threads, strip))
    if strip is None:
        ledger.record(job, made_from, files.written)


def collect_garbage_seldom() -> None:
    """Make Python's garbage collector run less often.

    A stage builds millions of small objects that all stay alive. Searching them for cycles at the
    default rate would take a third of the stage's time.
    """
    gc.set_threshold(200_000, 50, 1000)


def end_with_the_run(path: Path) -> None:
    """Make this job's process exit if its run has ended, at the latest before its next write."""
    from stationplan.results.folder import Folder
    from stationplan.runner.lease import is_going, run_of_job
    from stationplan.store import WRITE_GUARDS

    folder = Folder(path)
    run = run_of_job(folder)

    def guard() -> None:
        if not is_going(folder, run):
            os._exit(1)

    def watch() -> None:
        while True:
            time.sleep(_WATCH_SECONDS)
            guard()

    guard()
    WRITE_GUARDS.append(guard)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _logging_progress(start: float) -> Iterator[None]:
    stop = threading.Event()

    def log_regularly() -> None:
        while not stop.wait(_PROGRESS_SECONDS):
            log.info("still working, %.0f s so far%s", time.monotonic() - start, Progress.text)

    threading.Thread(target=log_regularly, daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def _report(error: Exception, path: Path) -> None:
    """Log the error, which the run prints when it ends. If logging fails, print the error now."""
    log.info("failed")
    if isinstance(error, InputError):
        message = str(error)
    elif isinstance(error, OSError):
        message = explain(error)
    elif isinstance(error, MemoryError):
        message = (
            "out of memory. Use a coarser grid of districts, or a wider spacing of candidates."
        )
    elif shutil.disk_usage(".").free < _FULL_BELOW_BYTES:  # libraries report this differently
        message = "there is no room on the disk. Free some space, and run again."
    else:
        log.debug(traceback.format_exc())
        message = (
            f"this is a fault in stationplan itself. Please report it, and attach {path}, which "
            "has the details."
        )
    log.debug("%s%s", FAILED, message)
    if failure(path) != message.strip() and not os.environ.get(VERBOSE):
        log.info("%s%s", FAILED, message)
