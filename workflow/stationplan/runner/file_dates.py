"""Makes the dates of a city's files agree with the ledger, since Snakemake goes by dates.

A job that is to do has the run's ticket among its inputs, which must be newer than its outputs. The
outputs of a job that is done must be no older than its inputs. Both hold by themselves unless the
folder was copied, or made under another clock.
"""

import os
from contextlib import suppress
from pathlib import Path

from stationplan.runner.ledger import Ledger

_COARSEST_TICK_NS = 2_000_000_000  # of a memory stick's file system


def align_dates(ledger: Ledger, to_do: list[str], before_jobs: bool) -> None:
    folder = ledger.job_config.folder
    if before_jobs and to_do:
        ticket = _date(folder.ticket)
        for path in folder.path.rglob("*"):
            if path != folder.ticket and path.is_file() and _date(path) >= ticket:
                _set_date(path, ticket - _COARSEST_TICK_NS)
    newest: dict[str, int] = {}  # of the files of each job that is done
    for name, job in ledger.jobs.items():
        if name in to_do:
            continue
        earliest = max([_date(job.product), *(newest[earlier] for earlier in job.after)])
        own = [path for path in ledger.written(name) if path.is_relative_to(folder.path)]
        for path in own:  # no snapshot is among them
            if _date(path) < earliest:
                _set_date(path, earliest)
        newest[name] = max(map(_date, own))


def _date(path: Path) -> int:
    return path.stat().st_mtime_ns


def _set_date(path: Path, moment_ns: int) -> None:
    with suppress(PermissionError):  # a colleague's file, in a shared folder
        os.utime(path, ns=(moment_ns, moment_ns))
