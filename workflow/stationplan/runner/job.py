"""What surrounds every stage when it runs as a job: a log, a pulse, plain errors, and a record."""

import gc
import os
import shutil
import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from stationplan.errors import InputError, explain
from stationplan.logs import DONE, FAILED, VERBOSE, Progress, failure, log, log_to
from stationplan.runner.handover import hand_over

if TYPE_CHECKING:
    from stationplan.config.city import City
    from stationplan.config.stage_keys import StageKeys
    from stationplan.results.folder import Folder
    from stationplan.runner.job_config import JobConfig

Keys = TypeVar("Keys")

_PULSE_SECONDS = 10
_WATCH_SECONDS = 0.5
_FULL_BELOW_BYTES = 20_000_000


@dataclass
class Work:
    job_config: "JobConfig"
    handed: "StageKeys | City"
    folder: "Folder"
    written: list[Path] = field(default_factory=list)  # for the block to set

    def keys(self, kind: type[Keys]) -> Keys:
        """Return the job's keys, which job_graph.py must have made of the stage's own class."""
        assert type(self.handed) is kind
        return self.handed


@contextmanager
def job(folder: str, name: str, piece: str = "") -> Iterator[Work]:
    """Run the block as a city's job, or as a piece of one that leaves no record; exit if it fails.

    Import the stage inside the block, where an error or a Ctrl-C is already taken care of.
    """
    # End at once, also inside the solver. Every file is whole or absent, so nothing needs tidying.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    hand_over()
    collect_garbage_seldom()
    path = Path(folder, "logs", f"{name}-{piece}.log" if piece else f"{name}.log")
    start = time.monotonic()
    try:
        _end_with_the_run(Path(folder))
        log_to(path)
        with _pulse(start):
            from stationplan.runner.job_config import JobConfig
            from stationplan.runner.ledger import Ledger
            from stationplan.runner.notices import mark_unfinished

            job_config = JobConfig.load(Path(folder))
            ledger = Ledger(job_config)
            if name != "geopackage":  # the one job that the report does not wait for
                mark_unfinished(job_config.folder)
            ledger.forget(name)
            ledger.forget_others()
            work = Work(job_config, ledger.jobs[name].keys, job_config.folder)
            yield work
            if not piece:
                ledger.record(ledger.jobs[name], work.written)
    except Exception as error:
        _report(error, path)
        sys.exit(1)
    log.info("%s%.1f s", DONE, time.monotonic() - start)


def collect_garbage_seldom() -> None:
    """A stage builds millions of small objects that all stay alive.

    To search them for cycles as often as Python does by default would take a third of its time.
    """
    gc.set_threshold(200_000, 50, 1000)


def _end_with_the_run(path: Path) -> None:
    """End this process once its run has gone, and at the latest before it next changes a file."""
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
def _pulse(start: float) -> Iterator[None]:
    stop = threading.Event()

    def beat() -> None:
        while not stop.wait(_PULSE_SECONDS):
            log.info("still working, %.0f s so far%s", time.monotonic() - start, Progress.text)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def _report(error: Exception, path: Path) -> None:
    """Log the error, which the run gives when it ends. If the log can't take it, give it now."""
    log.info("failed")
    if isinstance(error, InputError):
        message = str(error)
    elif isinstance(error, OSError):
        message = explain(error)
    elif isinstance(error, MemoryError):
        message = "out of memory. Use a coarser grid or spacing."
    elif shutil.disk_usage(".").free < _FULL_BELOW_BYTES:  # each library says so in its own way
        message = "there is no room on the disk. Free some, and run again."
    else:
        log.debug(traceback.format_exc())
        message = (
            f"a fault in stationplan itself. Please report it with {path}, which has the details."
        )
    log.debug("%s%s", FAILED, message)
    if failure(path) != message.strip() and not os.environ.get(VERBOSE):
        log.info("%s%s", FAILED, message)
