"""Adjusts the dates of a city's files to agree with the ledger, since Snakemake judges by dates.

A job that must run has a file under cache/why/ among its inputs, which must be newer than its
outputs. The outputs of a job that is done must be no older than its inputs. Both conditions hold
without help, unless the folder was copied or was made on a machine with a different clock.
"""

import os
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from stationplan.runner.ledger import Ledger

_COARSEST_TICK_NS = 2_000_000_000  # a memory stick's file system rounds dates to 2 seconds


def align_dates(ledger: Ledger, to_do: Collection[str], before_jobs: bool) -> None:
    """Change the dates of the city's files, so that Snakemake runs only the jobs in `to_do`.

    `before_jobs` is true at the start of a run, and false at its end.
    """
    folder = ledger.folder
    if before_jobs:
        # Move any output that is dated after the run's start to just before that start.
        start = _date(folder.ticket)  # which was written just before the files under cache/why/
        for name, job in ledger.jobs.items():
            for path in {*_written(ledger, name), *(folder.path / file for file in job.outputs)}:
                if path.is_file() and _date(path) >= start:
                    _set_date(path, start - _COARSEST_TICK_NS)
    # Make the files of each finished job at least as new as those of the jobs before it.
    newest: dict[str, int] = {}  # the date of the newest file of each job that is done
    for name, job in ledger.jobs.items():
        if name in to_do:
            continue
        # Snakemake is told to ignore the dates of the inputs of a job that may be skipped.
        earlier = [] if job.kind.may_be_skipped else job.after
        earliest = max([_date(folder.path / job.outputs[0]), *(newest[each] for each in earlier)])
        own = _written(ledger, name)
        for path in own:
            if _date(path) < earliest:
                _set_date(path, earliest)
        newest[name] = max(map(_date, own))


def _written(ledger: Ledger, job: str) -> list[Path]:
    """Return the files that a job wrote, but no snapshot, since other cities share those."""
    written = ledger.written(job)
    return [file.path for name, file in written.items() if not Path(name).is_absolute()]


def _date(path: Path) -> int:
    return path.stat().st_mtime_ns


def _set_date(path: Path, moment_ns: int) -> None:
    with suppress(PermissionError):  # a colleague's file, in a shared folder
        os.utime(path, ns=(moment_ns, moment_ns))
