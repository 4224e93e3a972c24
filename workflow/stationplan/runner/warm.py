"""Runs the "warm process", which imports the libraries once and forks itself for each job.

Importing the libraries takes a second, which is as long as most jobs work. Snakemake still starts a
script for each job. That script hands the job over (handover.py), and the fork ends if the script
is killed. Only Linux forks safely with these libraries loaded. Elsewhere, and on a cluster, each
job imports them itself.
"""

import gc
import json
import os
import runpy
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import NoReturn

from stationplan.runner.handover import ADDRESS

# The modules to import, and the functions to call, in the order in which jobs need them. One step
# is taken whenever no job is waiting.
_STEPS = (
    "numpy", "pandas", "scipy.sparse.csgraph", "stationplan.runner.job",
    "stationplan.runner.job_files", "stationplan.runner.notices",
    "stationplan.config.base:build_validators", "stationplan.stages.roads", "pyproj",
    "stationplan.stages.places", "scipy.spatial", "pyarrow.parquet", "pyarrow.pandas_compat",
    "stationplan.travel.tiles:import_igraph", "stationplan.stages.solve", "highspy",
    "stationplan.models.evaluate", "stationplan.models.lscp", "stationplan.models.mclp",
    "matplotlib.figure", "stationplan.stages.maps", "stationplan.report.files.pictures",
    "stationplan.stages.figures", "stationplan.stages.pictures",
    "stationplan.report.files.brief_maps",
    "stationplan.report.files.lettering:measure_common_letters",
    "stationplan.stages.workbook", "stationplan.stages.report", "stationplan.stages.geopackage",
    "stationplan.report.page.template:compile_templates", "geopandas", "pyogrio",
)  # fmt: skip
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMEXPR_NUM_THREADS")
# By default, the C library hands each large array's memory back to the system, and then has to ask
# for it again. These settings have it keep arrays of up to 32 MB, and up to 128 MB in all.
_KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}


@contextmanager
def serving() -> Iterator[dict[str, str]]:
    """Start the warm process, and yield the environment variable by which jobs find it.

    Nothing is started if a warm process exists already. A new one never outlives this process.
    """
    with ExitStack() as stack:
        environment = {}
        with suppress(OSError):  # jobs do without it
            if sys.platform == "linux" and ADDRESS not in os.environ:
                environment[ADDRESS] = _start(stack)
        yield environment


def _start(stack: ExitStack) -> str:
    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="stationplan-"))
    address = str(Path(folder, "warm"))  # in a folder that only its owner can enter
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen(128)
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "stationplan.runner.warm", str(listener.fileno())],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            pass_fds=[listener.fileno()],
            env=_KEEP_FREED_MEMORY | os.environ | dict.fromkeys(_ONE_THREAD, "1"),
        )
    stack.enter_context(process)
    return address


def serve(listener: socket.socket) -> NoReturn:
    """Import the libraries while idle, and fork for each job, until standard input is closed."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    gc.disable()
    steps = list(_STEPS)
    jobs = []
    while True:
        ready, _, _ = select.select([sys.stdin, listener], [], [], 0 if steps else None)
        if sys.stdin in ready:  # closed: the run is over
            break
        if ready:
            connection, _ = listener.accept()
            gc.freeze()
            with connection, suppress(OSError):  # if the fork fails, the job runs by itself
                if not (pid := os.fork()):
                    listener.close()
                    _run_job(connection)
                jobs.append(pid)
        else:
            with suppress(Exception):  # the job that needs it will say what is wrong
                _run_step(steps.pop(0))
    for pid in jobs:
        os.waitpid(pid, 0)
    os._exit(0)


def _run_step(step: str) -> None:
    name, _, function = step.partition(":")
    module = import_module(name)
    if function:
        getattr(module, function)()


def _run_job(connection: socket.socket) -> NoReturn:
    """Run one job in this forked process, send its exit code back, and exit."""
    code = 1
    try:
        # Take over the output streams, the folder, the environment and the arguments of the job's
        # script.
        _, streams, _, _ = socket.recv_fds(connection, 1, 2)
        request = json.loads(connection.makefile("rb").readline())
        for number, stream in enumerate(streams, 1):
            os.dup2(stream, number)
        sys.stdout, sys.stderr = (
            os.fdopen(number, "w", 1, request["encoding"], "backslashreplace") for number in (1, 2)
        )
        os.chdir(request["folder"])
        os.environ.update(request["environment"])
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        sys.argv = request["argv"]
        # Tell the script that the job has started. From now on, this fork ends if the script does.
        connection.send(b".")
        gc.enable()
        descriptor = connection.fileno()
        os.register_at_fork(after_in_child=lambda: os.close(descriptor))
        threading.Thread(target=_end_with, args=[connection], daemon=True).start()
        tempfile.tempdir = None
        # A fork runs no exit handlers, by which a job would remove its temporary files.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as tempfile.tempdir:
            runpy.run_path(sys.argv[0], run_name="__main__")
        code = 0
    except SystemExit as ending:
        code = int(bool(ending.code))
    except Exception:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
        with suppress(OSError):
            connection.send(bytes([code]))
        os._exit(code)


def _end_with(connection: socket.socket) -> None:
    """Exit as soon as the job's script closes its connection."""
    with suppress(OSError):
        connection.recv(1)
    os._exit(1)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
