"""A run that is killed, that fails on a cluster, or that Snakemake's own tools look at."""

import os
import signal
import subprocess
import sys
import time
import zipfile
from contextlib import suppress

import psutil
import pytest
from tests.support.cities import case
from tests.support.command import COMMAND, LOCAL_CLUSTER, csv_files, make_local_cluster, stationplan

from stationplan import SNAKEFILE
from stationplan.results.folder import Folder
from stationplan.runner.lease import city_lock

pytestmark = pytest.mark.slow


def test_a_kill_of_the_command_alone_ends_the_jobs(tmp_path):
    case("workflow/killed-command", tmp_path)
    results = tmp_path / "results" / "killed-command"
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*COMMAND, "run", "city.yaml"], cwd=tmp_path, **quiet) as command:
        while command.poll() is None and not (results / "logs" / "matrix.log").exists():
            time.sleep(0.002)
        others = psutil.Process(command.pid).children(recursive=True)
        command.kill()
    for process in others:
        with suppress(psutil.NoSuchProcess):
            while process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.01)
    assert others and not (results / "summary.csv").exists()
    stationplan(tmp_path, "run", "city.yaml")
    assert (results / "summary.csv").exists()


def test_a_job_that_fails_on_a_cluster_leaves_the_earlier_results(tmp_path):
    case("workflow/failed-job-on-a-cluster", tmp_path)
    stationplan(tmp_path, "run", "city.yaml")
    runs = tmp_path / "results" / "failed-job-on-a-cluster" / "runs"
    before = csv_files(runs)
    make_local_cluster(tmp_path)
    impossible = ["--config", "runs=[{model: mclp, add: 1, require: [B, C]}]"]
    output = stationplan(tmp_path, "run", "city.yaml", *LOCAL_CLUSTER, *impossible, fails=True)
    assert "The run 'mclp'" in output
    assert "mclp/sites.csv" in before and csv_files(runs) == before


def test_a_dry_run_may_look_at_a_city_that_another_run_holds(tmp_path):
    case("workflow/killed-command", tmp_path)
    stationplan(tmp_path, "run", "city.yaml")
    folder = Folder(tmp_path / "results" / "killed-command")
    ticket = folder.ticket.read_text()
    with city_lock(folder):
        output = stationplan(tmp_path, "run", "city.yaml", "--dry-run", "--config", "minutes=5")
        assert "another run is working" in stationplan(tmp_path, "run", "city.yaml", fails=True)
    assert "solve" in output and "supplied_matrix" not in output
    assert folder.ticket.read_text() == ticket


def test_the_index_alone_in_a_fresh_folder_gives_no_warning(tmp_path):
    case("workflow/killed-command", tmp_path)
    output = stationplan(tmp_path, "run", "city.yaml", "--cores", "1", "results/index.html")
    assert "WARNING" not in output and (tmp_path / "results" / "index.html").exists()


def test_snakemakes_own_report_holds_the_results(tmp_path):
    case("workflow/killed-command", tmp_path)
    stationplan(tmp_path, "run", "city.yaml")
    stationplan(tmp_path, "run", "city.yaml", "--report", "study.zip")
    with zipfile.ZipFile(tmp_path / "study.zip") as packed:
        names = {name.rpartition("/")[2] for name in packed.namelist()}
    assert {"summary.csv", "results.xlsx", "sites.csv"} <= names
    changed = ("--report", "old.zip", "--config", "minutes=3.5")
    assert "only packs the existing results" in stationplan(
        tmp_path, "run", "city.yaml", *changed, fails=True
    )
    assert not (tmp_path / "old.zip").exists()


def test_check_refuses_a_type_of_dispatch_as_run_does(tmp_path):
    case("workflow/killed-command", tmp_path)
    rates = "dispatch={calls_per_hour: 1, busy_minutes: 30, types: {MEDIC: 1}}"
    output = stationplan(tmp_path, "check", "city.yaml", "--config", rates, fails=True)
    assert "`dispatch.types` names the type 'MEDIC', but no unit has that type" in output


def test_one_ctrl_c_ends_a_run_though_snakemake_waits_for_ever(tmp_path):
    (tmp_path / "Snakefile").write_text(
        f"include: {SNAKEFILE!r}\n"
        "rule deaf:\n    shell: \"trap '' INT; touch started; sleep 300; touch ended\"\n"
    )
    with subprocess.Popen(
        [sys.executable, "-m", "snakemake", "--cores", "1", "deaf"],
        cwd=tmp_path,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as running:
        while running.poll() is None and not (tmp_path / "started").exists():
            time.sleep(0.02)
        running.send_signal(signal.SIGINT)
        code = running.wait()
        with suppress(ProcessLookupError):
            os.killpg(running.pid, signal.SIGKILL)
    assert code == 130 and not (tmp_path / "ended").exists()
