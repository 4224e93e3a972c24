"""Times a command, measures its memory, and keeps the list of targets that were missed."""

import re
import statistics
import subprocess
import sys
import time

import networkx
import numpy as np
from tests.support.command import COMMAND

# The largest process among all that a command starts, which only a fresh parent can tell.
MEASURE = (
    "import resource, subprocess, sys; code = subprocess.call(sys.argv[1:]); "
    "print('peak', resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss); sys.exit(code)"
)
missed = []


def report(label, value, holds=True):
    print(f"{'    ' if holds else 'MISS'} {label}: {value}", flush=True)
    if not holds:
        missed.append(label)


def report_time(label, seconds, most_tasks, more="", holds=True):
    """Set a time against that of a fixed task, so that a slow machine misses no target."""
    ratio = seconds / statistics.median(_seconds_of_the_task() for _ in range(3))
    value = f"{seconds:.2f} s, {ratio:.2f} times the fixed task (at most {most_tasks:g}) {more}"
    report(label, value.strip(), holds and ratio <= most_tasks)


def _seconds_of_the_task():
    graph = networkx.grid_2d_graph(200, 200)
    start = time.monotonic()
    for corner in range(5):
        networkx.single_source_dijkstra_path_length(graph, (corner, corner))
    np.sort(np.random.default_rng(0).random(10**7))
    return time.monotonic() - start


def timed(folder, path, *flags, command=COMMAND, fails=False, **options):
    """Run a city on two cores; return the seconds, the peak in MB, and what it printed."""
    start = time.monotonic()
    done = subprocess.run(
        [sys.executable, "-c", MEASURE, *command, "run", path, "--cores", "2", *flags],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        **options,
    )
    if bool(done.returncode) != fails:
        sys.exit(done.stdout)
    peak_mb = int(re.search(r"^peak (\d+)", done.stdout, re.M)[1]) / 1024
    return time.monotonic() - start, peak_mb, done.stdout


def job_seconds(output):
    return {job: float(taken) for job, taken in re.findall(r"(\S+)\] done in (\S+) s", output)}
