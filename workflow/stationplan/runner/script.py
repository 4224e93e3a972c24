"""Starts a job's script. It imports very little before it offers the job to the warm process."""

import signal
import sys
from collections.abc import Callable
from pathlib import Path

from stationplan.runner.handover import hand_over
from stationplan.runner.work import Work


def run_as_a_job(main: Callable[[Work], None]) -> None:
    """Run a script's `main` as the job that the command line names, and exit if it fails.

    The command line has the city's folder, the job's name, its threads, and for a part of a large
    matrix the name of that strip. `main` should import its stage itself: an error or a Ctrl-C
    is then already taken care of, and the warm process has done the importing.
    """
    # On Ctrl-C, end at once, even inside the solver. Files are atomic, so nothing needs tidying.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    hand_over()
    from stationplan.runner.job import collect_garbage_seldom, do_job, end_with_the_run

    collect_garbage_seldom()
    folder, name, threads, *strips = sys.argv[1:]
    strip = strips[0] if strips else None
    if not do_job(Path(folder), name, main, int(threads), strip, end_with_the_run):
        sys.exit(1)
