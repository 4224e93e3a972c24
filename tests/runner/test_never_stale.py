"""Exit 0 means that every result follows from the inputs as they are; anything else says so."""

import os
import random
import resource
import shutil
import sqlite3
import subprocess
from contextlib import closing

import geopandas
import pytest
from tests.support import command
from tests.support.cities import case, write_city
from tests.support.command import COMMAND, csv_files, jobs_in, rows
from tests.support.towns import Town, table

from stationplan.runner.checksums import checksum_if_changed

NOTICE = "This report is out of date"


def report(folder, name="t"):
    return (folder / "results" / name / "report.html").read_text(encoding="utf-8")


def today(folder, name="t"):
    return rows(folder / "results" / name / "summary.csv")[0]


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_a_run_that_failed_fails_again_until_it_is_mended(stationplan, tmp_path):
    case("stale/failed-then-up-to-date", tmp_path)
    stationplan(tmp_path, "run", "c.yaml")
    assert NOTICE not in report(tmp_path)
    shutil.copy(tmp_path / "bad.csv", tmp_path / "s.csv")
    for _ in range(2):
        output = stationplan(tmp_path, "run", "c.yaml", fails=True)
        assert "lacks the site Z" in output.splitlines()[-1] and "from an earlier run" in output
        assert NOTICE in report(tmp_path)
    (tmp_path / "s.csv").write_text("id\nB\n")
    stationplan(tmp_path, "run", "c.yaml")
    assert NOTICE not in report(tmp_path) and today(tmp_path)["districts_covered"] == "3"


def test_a_city_file_that_is_refused_marks_its_report_until_it_is_put_back(stationplan, tmp_path):
    case("stale/no-dot-snakemake", tmp_path)
    stationplan(tmp_path, "run", "c.yaml")
    fresh = report(tmp_path)
    edit(tmp_path / "c.yaml", "minutes: 4", "minutes: [")
    stationplan(tmp_path, "run", "c.yaml", fails=True)
    assert NOTICE in report(tmp_path)
    edit(tmp_path / "c.yaml", "minutes: [", "minutes: 4")
    assert "Nothing to be done" in stationplan(tmp_path, "run", "c.yaml")
    assert report(tmp_path) == fresh


@pytest.mark.slow
def test_after_a_full_disk(tmp_path):
    case("stale/no-dot-snakemake", tmp_path)
    command.stationplan(tmp_path, "run", "c.yaml")
    (tmp_path / "s.csv").write_text("id\nB\n")
    full = subprocess.run(
        [*COMMAND, "run", "c.yaml"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
        capture_output=True,
        text=True,
    )
    assert full.returncode and "no room on the disk" in full.stderr
    assert "Traceback" not in full.stderr
    results = tmp_path / "results" / "t"
    assert [path.name for path in results.glob("report*")] == ["report-out-of-date.html"]
    assert "out of date" in (results / "brief.html").read_text(encoding="utf-8")
    command.stationplan(tmp_path, "run", "c.yaml")
    assert {path.name for path in results.glob("*.html")} == {"brief.html", "report.html"}
    assert today(tmp_path)["districts_covered"] == "3"


def test_a_copy_without_the_schedulers_folder(stationplan, tmp_path):
    first = case("stale/no-dot-snakemake", tmp_path / "first")
    stationplan(first, "run", "c.yaml")
    copy = shutil.copytree(first, tmp_path / "copy", ignore=shutil.ignore_patterns(".snakemake"))
    edit(copy / "c.yaml", "minutes: 4", "minutes: 5")
    assert "WARNING" not in stationplan(copy, "run", "c.yaml")
    assert today(copy)["minutes"] == "5"
    shutil.rmtree(first / ".snakemake", ignore_errors=True)
    stationplan(first, "run", "c.yaml", "--dry-run", "--config", "minutes=6")
    assert "Nothing to be done" in stationplan(first, "run", "c.yaml")


def test_a_geopackages_checksum_takes_in_its_write_ahead_log(tmp_path):
    path = case("stale/gpkg-wal", tmp_path) / "wards.gpkg"
    with closing(sqlite3.connect(path)) as gis:
        gis.execute("pragma journal_mode=wal")
        before = (path.stat().st_mtime_ns, checksum_if_changed(path))
        gis.execute("create table notes (text)")
        gis.commit()
        assert path.stat().st_mtime_ns == before[0] and checksum_if_changed(path) != before[1]


@pytest.mark.slow
def test_an_edit_that_is_still_in_a_geopackages_write_ahead_log(tmp_path):
    stationplan = command.stationplan  # in one process, SQLite's locks would not hold
    case("stale/gpkg-wal", tmp_path)
    with closing(sqlite3.connect(tmp_path / "wards.gpkg")) as gis:
        gis.execute("pragma journal_mode=wal")
        for (name,) in gis.execute(
            "select name from sqlite_master where type='trigger'"
        ).fetchall():
            gis.execute(f'drop trigger "{name}"')  # they call functions that only a GIS has
        stationplan(tmp_path, "run", "c.yaml")
        assert today(tmp_path)["weight"] == "15"
        gis.execute("update wards set weight=100 where id='x'")
        gis.commit()
        stationplan(tmp_path, "run", "c.yaml")
        assert today(tmp_path)["weight"] == "114"
    assert "Nothing to be done" in stationplan(tmp_path, "run", "c.yaml")


@pytest.mark.parametrize("spell", [str.lower, str.upper])
def test_every_part_of_a_shapefile(stationplan, tmp_path, spell):
    case("stale/gpkg-wal", tmp_path)
    edit(tmp_path / "c.yaml", "wards.gpkg", spell("wards.shp"))
    wards = geopandas.read_file(tmp_path / "wards.gpkg")
    (tmp_path / "made").mkdir()
    for factor, parts in ((1, "*"), (2, "*.dbf")):
        wards.assign(weight=wards.weight * factor).to_file(tmp_path / "made" / "wards.shp")
        for part in (tmp_path / "made").glob(parts):
            shutil.copy(part, tmp_path / spell(part.name))
        stationplan(tmp_path, "run", "c.yaml")
        assert today(tmp_path)["weight"] == str(15 * factor)


def test_another_city_file_of_the_same_name_is_warned_of(stationplan, tmp_path):
    case("stale/same-name-in-turn", tmp_path)
    assert "WARNING" not in stationplan(tmp_path, "run", "c.yaml")
    output = stationplan(tmp_path, "run", "e.yaml")
    assert output.startswith("WARNING: results/t held the results of c.yaml")
    assert today(tmp_path)["minutes"] == "2"


def test_the_index_shows_no_old_figure(stationplan, tmp_path):
    case("stale/stale-index", tmp_path)
    stationplan(tmp_path, "run", "f.yaml")
    index = tmp_path / "results" / "index.html"
    assert "5 minutes" in index.read_text() and "Out of date" not in index.read_text()
    edit(tmp_path / "c.yaml", "minutes: 4", "minutes: 2")
    shutil.copy(tmp_path / "bad.yaml", tmp_path / "f.yaml")
    assert "Open results/t/report.html" in stationplan(tmp_path, "run", "f.yaml", fails=True)
    page = index.read_text()
    assert "2 minutes" in page and "5 minutes" not in page and page.count("Out of date") == 1


def test_a_scenario_says_that_its_base_has_changed(stationplan, tmp_path):
    case("stale/stale-scenario", tmp_path)
    stationplan(tmp_path, "run", "f.yaml")
    edit(tmp_path / "c.yaml", "add: 1", "add: 0")
    assert "results/f is out of date" in stationplan(tmp_path, "run", "c.yaml")
    assert NOTICE in report(tmp_path, "f") and NOTICE not in report(tmp_path)
    assert "Out of date" in (tmp_path / "results" / "index.html").read_text()


@pytest.mark.slow
def test_a_workbook_that_is_open_elsewhere(tmp_path, monkeypatch):
    case("stale/xlsx-locked", tmp_path)
    command.stationplan(tmp_path, "run", "c.yaml")
    # As on Windows, where an open file can't be replaced. Root could not be stopped by a mode.
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\n"
        "def refuse(event, arguments):\n"
        "    if event == 'os.rename' and str(arguments[1]).endswith('results.xlsx'):\n"
        "        raise PermissionError(13, 'Access is denied')\n"
        "sys.addaudithook(refuse)\n"
    )
    (tmp_path / "s.csv").write_text("id\nB\n")
    with monkeypatch.context() as locked:
        locked.setenv("PYTHONPATH", str(tmp_path))
        output = command.stationplan(tmp_path, "run", "c.yaml", fails=True)
    assert (
        "results.xlsx: the file can't be replaced. If it is open in Excel"
        in output.splitlines()[-1]
    )
    assert "from an earlier run" in output and "Exception" not in output
    assert NOTICE in report(tmp_path)
    assert jobs_in(command.stationplan(tmp_path, "run", "c.yaml")) == {"workbook", "report"}


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in (1, 2))])
def test_any_history_ends_in_the_files_of_one_clean_run(stationplan, tmp_path, seed):
    chance, used = random.Random(seed), tmp_path / "used"
    results = used / "results" / "town"
    keys = {"roads": {"file": "t.osm"}, "stations": "s.csv", "runs": []}
    files = {"t.osm": Town().grid().xml(), "s.csv": table([("A", 0, 0)])}

    def spoil(pattern, how):
        if found := sorted(path for path in results.rglob(pattern) if path.is_file()):
            how(chance.choice(found))

    def mclp(**more):
        return [{"model": "mclp", "name": chance.choice("ab"), "add": chance.randint(1, 2), **more}]

    edits = [
        lambda: keys.update(minutes=chance.choice([1, 2, 3])),
        lambda: keys.update(speeds={"factor": chance.choice([0.5, 2])}),
        lambda: keys.update(runs=mclp()),
        lambda: files.update({"s.csv": table([("A", 500 * chance.randint(1, 4), 0)])}),
        lambda: files.update(
            {"t.osm": Town().grid(main=chance.choice(["trunk", "tertiary"])).xml()}
        ),
        lambda: spoil("*.csv", lambda path: path.write_text("typed over\n")),
        lambda: spoil("*", lambda path: path.unlink()),
        lambda: shutil.rmtree(used / ".snakemake", ignore_errors=True),
    ]
    faults = [
        ({"s.csv": "id,lat,lon\nA,,\n"}, {}),
        ({"t.osm": "<osm"}, {}),
        ({}, {"runs": mclp(forbid="nowhere")}),
        ({}, {"minutes": -1}),
    ]

    def run(folder, bad_files=None, bad_keys=None):
        path = write_city(folder, files | (bad_files or {}), **keys | (bad_keys or {}))
        for file in folder.glob("*.*"):
            os.utime(file, (0, 0))  # so that dates tell nothing
        stationplan(folder, "run", path, fails=bool(bad_files or bad_keys))

    run(used)
    for fails in chance.sample([True, True, False], 3):
        for change in chance.sample(edits, 3):
            change()
        run(used, *(chance.choice(faults) if fails else ()))
    run(used)
    run(tmp_path / "clean")
    assert csv_files(results) == csv_files(tmp_path / "clean" / "results" / "town") != {}
    assert NOTICE not in report(used, "town")


@pytest.mark.slow
def test_dates_neither_hide_a_change_nor_cause_work(tmp_path):
    """As in a folder that was copied without them, or made under a clock that runs fast."""
    command.stationplan(case("stale/no-dot-snakemake", tmp_path), "run", "c.yaml")
    chance = random.Random(0)

    def shuffle_dates(earliest):
        shutil.rmtree(tmp_path / ".snakemake")
        for path in sorted((tmp_path / "results").rglob("*")):
            os.utime(path, (0, earliest + chance.randrange(10**6)))

    shuffle_dates(10**9)
    assert "Nothing to be done" in command.stationplan(tmp_path, "run", "c.yaml")
    shuffle_dates(4 * 10**9)
    assert "Nothing to be done" in command.stationplan(tmp_path, "run", "c.yaml")
    shuffle_dates(4 * 10**9)
    edit(tmp_path / "c.yaml", "minutes: 4", "minutes: 5")
    command.stationplan(tmp_path, "run", "c.yaml")
    assert today(tmp_path)["minutes"] == "5"


@pytest.mark.slow
def test_an_edit_during_the_run_fails_it(tmp_path):
    case("stale/no-dot-snakemake", tmp_path)
    with subprocess.Popen(
        [*COMMAND, "run", "c.yaml"], cwd=tmp_path, stderr=subprocess.PIPE, text=True
    ) as running:
        next(line for line in running.stderr if "done in" in line)
        edit(tmp_path / "c.yaml", "minutes: 4", "minutes: 5")
        assert "changed during the run" in running.stderr.read()
    assert running.returncode == 1 and NOTICE in report(tmp_path)


@pytest.mark.slow
def test_a_forced_job_that_changes_nothing_leaves_the_report_standing(tmp_path):
    keys = {"roads": {"file": "t.osm"}, "stations": "s.csv", "runs": []}
    write_city(tmp_path, {"t.osm": Town().grid().xml(), "s.csv": table([("A", 0, 0)])}, **keys)
    command.stationplan(tmp_path, "run", "town.yaml")
    for job, forced in {
        "run-current": ["-f", "results/town/runs/current/sites.csv"],
        "roads": ["--forcerun", "roads"],
    }.items():
        output = command.stationplan(tmp_path, "run", "town.yaml", *forced)
        assert job in jobs_in(output) and "WARNING: results" not in output
        assert NOTICE not in report(tmp_path, "town")


def test_a_job_that_starts_leaves_alone_the_record_that_another_is_writing(stationplan, tmp_path):
    case("stale/no-dot-snakemake", tmp_path)
    records = tmp_path / "results" / "t" / "cache" / "jobs"
    records.mkdir(parents=True)
    for name in (".part1-run-other.json", "run-gone.json"):
        (records / name).write_text("{}")
    stationplan(tmp_path, "run", "c.yaml")
    assert (records / ".part1-run-other.json").exists() and not (records / "run-gone.json").exists()
