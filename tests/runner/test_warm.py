"""A job that is handed to the warm process behaves as one that runs by itself."""

import os
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from stationplan.runner import warm
from stationplan.runner.handover import ADDRESS

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has one")
SCRIPT = """
import os, sys, tempfile, time
from stationplan.runner.handover import hand_over
hand_over()
print(os.getpid(), os.getcwd(), os.environ["WORD"], tempfile.mkdtemp(), sep="\\n", flush=True)
time.sleep(float(sys.argv[1]))
sys.exit(int(sys.argv[2]))
"""


def started(folder, environment, seconds, code):
    (folder / "job.py").write_text(SCRIPT)
    process = subprocess.Popen(
        [sys.executable, "job.py", str(seconds), str(code)],
        cwd=folder,
        env=os.environ | environment | {"WORD": "Gżira", "TMPDIR": str(folder)},
        stdout=subprocess.PIPE,
        text=True,
    )
    with process.stdout:
        pid, *said = (process.stdout.readline().strip() for _ in range(4))
    return process, int(pid), said


@pytest.mark.parametrize("code", [0, 1])
def test_it_has_the_jobs_folder_environment_output_and_ending(tmp_path, code):
    with warm.serving() as environment:
        process, pid, (folder, word, scratch) = started(tmp_path, environment, 0, code)
        assert (process.wait(), folder, word) == (code, str(tmp_path), "Gżira")
    assert pid != process.pid and not Path(scratch).exists()
    assert not Path(environment[ADDRESS]).exists()


def test_killing_either_half_ends_the_other(tmp_path):
    with warm.serving() as environment:
        process, pid, _ = started(tmp_path, environment, 600, 0)
        psutil.Process(pid).kill()
        assert process.wait(60) == 1
        process, pid, _ = started(tmp_path, environment, 600, 0)
        process.kill()
        process.wait()
        deadline = time.monotonic() + 60
        while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
            time.sleep(0.05)


def test_with_no_warm_process_the_job_runs_by_itself(tmp_path):
    process, pid, _ = started(tmp_path, {ADDRESS: str(tmp_path / "gone")}, 0, 0)
    assert (pid, process.wait()) == (process.pid, 0)
