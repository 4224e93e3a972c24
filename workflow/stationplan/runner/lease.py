"""Locks a city's folder for one run, until that run's process ends for any reason.

Snakemake's own lock would remain after a kill, and its jobs would keep running. So a run takes two
locks that the operating system frees. The city's lock keeps other runs out. The run's own lock is
watched by its jobs, which exit when it is freed.
"""

import os
import platform
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from stationplan.errors import InputError
from stationplan.results.folder import Folder
from stationplan.runner.handover import COMMAND
from stationplan.store import write_text

# Jobs learn from this variable which run they belong to.
RUN = "STATIONPLAN_RUN"
_WATCH_SECONDS = 0.2
_THIS_RUN = f"{uuid.uuid4().hex}@{platform.node()}"


class FolderInUseError(InputError):
    """Another run holds the city's folder."""


def city_lock(folder: Folder) -> FileLock:
    folder.cache.mkdir(parents=True, exist_ok=True)
    return FileLock(folder.cache / "lock", blocking=False)


@contextmanager
def leased(folder: Folder) -> Iterator[None]:
    """Lock the folder for this run. Any job that is left from an earlier run then exits."""
    lock = city_lock(folder)
    run_lock = _run_lock(folder, _THIS_RUN).absolute()
    try:
        lock.acquire()
    except Timeout:
        raise FolderInUseError(
            f"another run is working on {folder.path.as_posix()}. Wait for it, or stop it."
        ) from None
    try:
        for earlier in folder.cache.glob("run-*.lock"):
            earlier.unlink(missing_ok=True)
        with FileLock(run_lock):
            write_text(folder.ticket, _THIS_RUN)
            os.environ[RUN] = _THIS_RUN
            yield
    finally:
        run_lock.unlink(missing_ok=True)
        lock.release()


def end_with_the_command() -> None:
    """End this process, and so its jobs, as soon as the command that started it has gone."""
    pid = os.environ.pop(COMMAND, None)
    if pid is None:  # Snakemake was called directly
        return
    import psutil

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            command = psutil.Process(int(pid))
            while command.is_running() and command.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_WATCH_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def run_of_job(folder: Folder) -> str:
    """Return the id of the run that started this job.

    A cluster's executor may not pass on environment variables, so the id is also kept in a file.
    """
    return os.environ.get(RUN) or folder.ticket.read_text(encoding="utf-8")


def is_going(folder: Folder, run: str) -> bool:
    """Return whether `run` still holds the folder.

    A lock may not be visible from another host. A job on another host therefore learns that its run
    was killed only when the next run starts.
    """
    path = _run_lock(folder, run)
    if path.exists() and run.partition("@")[2] == platform.node():
        # Jobs test the lock one at a time, or one job's test could look like a live run to another.
        with suppress(Timeout, OSError), FileLock(folder.cache / "watch.lock"):
            with FileLock(path, blocking=False):
                pass
            path.unlink(missing_ok=True)
    return path.exists()


def _run_lock(folder: Folder, run: str) -> Path:
    return folder.cache / f"run-{run.partition('@')[0]}.lock"
