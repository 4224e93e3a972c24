"""What the ledger does while a job runs, and with dates. No Snakemake is needed to see it."""

import datetime
import os
import time

import pytest
from tests.support.cities import case
from tests.support.in_process import stationplan

from stationplan.report.page.notice import reason_shown
from stationplan.stages import places


@pytest.fixture
def folder(tmp_path):
    stationplan(case("stale/no-dot-snakemake", tmp_path), "run", "c.yaml")
    return tmp_path


def during_the_first_job(monkeypatch, action):
    take_matrix = places.take_matrix
    monkeypatch.setattr(places, "take_matrix", lambda *given: (take_matrix(*given), action()))


def test_the_old_pages_are_marked_before_a_job_changes_a_file(folder, monkeypatch):
    results = folder / "results" / "t"
    seen = []
    pages = ("report.html", "brief.html")
    during_the_first_job(monkeypatch, lambda: seen.extend(reason_shown(results, p) for p in pages))
    (results / "travel_times.parquet").unlink()
    stationplan(folder, "run", "c.yaml")
    assert seen == ["unfinished"] * 2 and reason_shown(results) is None


def test_a_job_whose_input_changes_while_it_runs_leaves_no_record(folder, monkeypatch):
    stations = folder / "s.csv"
    stations.write_text("id\nB\n")
    during_the_first_job(monkeypatch, lambda: stations.write_text("id\nC\n"))
    said = stationplan(folder, "run", "c.yaml", fails=True)
    assert "s.csv: the file was changed while it was being read" in said
    assert not (folder / "results/t/cache/jobs/matrix.json").exists()


def test_the_places_are_out_of_date_once_a_station_has_opened(folder, monkeypatch):
    opening = datetime.date.today() + datetime.timedelta(days=30)
    (folder / "s.csv").write_text(f"id,opened\nA,2001-01-01\nB,{opening}\n")
    stationplan(folder, "run", "c.yaml")
    assert "out of date" not in stationplan(folder, "run", "c.yaml", "--dry-run")

    class OpeningDay(datetime.date):
        @classmethod
        def today(cls):
            return opening

    monkeypatch.setattr("stationplan.runner.ledger.date", OpeningDay)
    assert "a station has opened or closed" in stationplan(folder, "run", "c.yaml", "--dry-run")


def test_results_from_a_fast_clock_are_dated_before_the_reason_to_redo_them(folder):
    """Snakemake would otherwise take them for newer than their inputs, and run nothing."""
    results = folder / "results" / "t"
    for path in results.rglob("*.*"):
        os.utime(path, (0, time.time() + 10**6))
    stationplan(folder, "run", "c.yaml", "--dry-run", "--config", "minutes=5")
    why = results / "cache/why/run-one.txt"
    assert "`minutes`" in why.read_text()
    assert (results / "runs/one/sites.csv").stat().st_mtime < why.stat().st_mtime
