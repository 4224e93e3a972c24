"""No job writes once its run has gone."""

import subprocess
import sys
import time
from contextlib import ExitStack, suppress

import numpy as np
import pandas as pd
import psutil
import pytest
from tests.support.cities import write_city
from tests.support.command import COMMAND, rows, stationplan

from stationplan.errors import InputError
from stationplan.results.folder import Folder
from stationplan.runner import lease

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="it has no SIGSTOP"),
]


def wait_until(happened):
    deadline = time.monotonic() + 120
    while not happened():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("frozen", [False, True])
def test_the_jobs_of_a_killed_run_end_and_leave_the_next_runs_results_alone(tmp_path, frozen):
    """A frozen job wakes after the next run, with its time up and a plan to write."""
    times = np.where(np.random.default_rng(0).random((600, 300)) < 0.03, 2, 9)
    matrix = pd.DataFrame(times).add_prefix("s").add_prefix("d", axis=0).rename_axis("district")
    runs = [{"model": "lscp", "time_limit_seconds": 4 if frozen else 600}]
    path = write_city(tmp_path, {"m.csv": matrix.to_csv()}, travel_times="m.csv", runs=runs)
    results = tmp_path / "results" / "town"
    with subprocess.Popen(
        [*COMMAND, "run", path, "--cores", "1"], cwd=tmp_path, stderr=subprocess.DEVNULL
    ) as first:
        wait_until((results / "logs" / "run-lscp.log").exists)
        time.sleep(1)
        command = psutil.Process(first.pid)
        scheduler = next(child for child in command.children() if "snakemake" in child.cmdline())
        left = [child for child in command.children(recursive=True) if child != scheduler]
        for process in left if frozen else []:
            process.suspend()
        scheduler.kill()
        first.kill()
    try:
        if not frozen:
            wait_until(lambda: all(map(has_ended, left)))
            assert not (results / "runs" / "lscp" / "sites.csv").exists()
        stationplan(tmp_path, "run", path, "--config", "minutes=10")
    finally:
        for process in left if frozen else []:
            with suppress(psutil.NoSuchProcess):
                process.resume()
    wait_until(lambda: all(map(has_ended, left)))
    assert [row["minutes"] for row in rows(results / "runs" / "lscp" / "sites.csv")] == ["10"]


def test_a_job_on_another_host_goes_by_whether_a_later_run_has_begun(tmp_path, monkeypatch):
    monkeypatch.setenv(lease.RUN, "")
    folder, killed = Folder(tmp_path), "abc@submitting-host"
    folder.cache.mkdir()
    (folder.cache / "run-abc.lock").touch()
    assert lease.is_going(folder, killed)
    with lease.leased(folder):
        later = lease.run_of_job(folder)
        assert lease.is_going(folder, later) and not lease.is_going(folder, killed)
        with pytest.raises(InputError, match="another run is working"), ExitStack() as stack:
            stack.enter_context(lease.leased(folder))
    assert not lease.is_going(folder, later)
