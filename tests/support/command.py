"""Runs the `stationplan` command as a user does."""

import atexit
import csv
import os
import re
import subprocess
import sys
from contextlib import ExitStack
from functools import cache

from stationplan.runner import warm

COMMAND = [sys.executable, "-c", "from stationplan.cli import main; main()"]

LOCAL_CLUSTER = [
    *("--executor", "cluster-generic", "--cluster-generic-submit-cmd", "./submit"),
    *("--jobs", "1", "--seconds-between-status-checks", "1"),
]


def make_local_cluster(folder):
    """Prepare for LOCAL_CLUSTER, a cluster of this one machine that does each job when it comes."""
    (folder / "submit").write_text('#!/bin/sh\nsh "$1" >/dev/null 2>&1\necho 1\n')
    (folder / "submit").chmod(0o755)


def stationplan(folder, *arguments, fails=False):
    """Return what the command printed, having checked how it ended."""
    return _printed(COMMAND, folder, arguments, fails)


def snakemake(folder, *arguments, fails=False):
    return _printed([sys.executable, "-m", "snakemake", "--cores=2"], folder, arguments, fails)


_PYTHON_PATH = os.environ.get("PYTHONPATH")


@cache
def _shared_libraries():
    """Return what lets all runs share one process that has imported the libraries."""
    stack = ExitStack()
    atexit.register(stack.close)
    return stack.enter_context(warm.serving())


def _printed(command, folder, arguments, fails):
    # A test that changes how Python starts needs processes that start afresh.
    is_usual = os.environ.get("PYTHONPATH") == _PYTHON_PATH
    done = subprocess.run(
        [*command, *map(str, arguments)],
        cwd=folder,
        env=os.environ | (_shared_libraries() if is_usual else {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
    )
    assert (done.returncode != 0) == fails, done.stdout
    assert "Traceback" not in done.stdout, done.stdout
    return done.stdout


def jobs_in(output):
    """Return the jobs that ran, by the names of their logs."""
    return set(re.findall(r"^\[\S+ (\S+)\] done in", output, re.M))


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def csv_files(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*.csv")}
