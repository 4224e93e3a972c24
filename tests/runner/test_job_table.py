"""The table of jobs is true, and a change remakes just the jobs that the table says."""

import ast
import re
import shutil
from dataclasses import replace

import pytest
from tests.support.cities import case, write_city
from tests.support.command import jobs_in, rows
from tests.support.in_process import as_if_edited, quick_figures, stationplan
from tests.support.logs import made_up_log, town_with
from tests.support.towns import Town, table

from stationplan.config.load import load_city
from stationplan.installation import PACKAGE, bundle
from stationplan.runner.city_jobs import ANY_RESULT, is_result, jobs_of
from stationplan.runner.in_process import main_of
from stationplan.runner.job_code import code_of
from stationplan.runner.job_config import JobConfig
from stationplan.runner.job_table import KINDS, TABLE
from stationplan.runner.ledger import Ledger
from stationplan.runner.work import Work

GATHER = {"pictures", "workbook", "report", "geopackage"}


def districts(*weights, east=0):
    rows = [(f"D{i}", weight, east + 500 * i, 1000) for i, weight in enumerate(weights)]
    return table(rows, "id,weight")


def small_town(folder, **keys):
    files = {
        "t.osm": Town().grid().xml(),
        "s.csv": table([("A", 0, 0)]),
        "d.csv": districts(1, 2, 3),
    }
    keys = {"roads": {"file": "t.osm"}, "stations": "s.csv", "districts": "d.csv"} | keys
    return write_city(folder, files, **{"minutes": 2, "runs": []} | keys)


def why(folder, *arguments):
    """Return each job that a dry run finds out of date, with its reason."""
    said = stationplan(folder, "run", "town.yaml", "--dry-run", *arguments)
    return dict(re.findall(r"^\[town (\S+)\] is out of date, because (.*)\.$", said, re.M))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A town that has been run. The tests that take it must leave it as it is."""
    folder = tmp_path_factory.mktemp("finished")
    stationplan(folder, "run", small_town(folder, runs=[{"model": "mclp", "add": 1}]))
    return folder


def test_each_row_has_its_script_and_its_rule():
    scripts = {path.stem for path in (bundle() / "scripts").glob("*.py")}
    assert scripts == {*KINDS, "confirm", "index"}
    text = "".join(path.read_text() for path in (bundle() / "workflow" / "rules").glob("*.smk"))
    rules = dict(re.findall(r"^(?:rule|checkpoint) (\w+):\n((?:(?: .*)?\n)*)", text, re.M))
    for name in KINDS:
        uses = re.findall(r'(inputs|outputs|log|script)_of\("(\w+)"\)', rules[name])
        assert uses == [(part, name) for part in ("inputs", "outputs", "log", "script")]


def test_a_job_reads_only_what_an_earlier_row_writes():
    written = set()
    for kind in TABLE:
        assert set(kind.reads) <= written, kind.script
        written.update(kind.outputs, kind.further)


def test_the_manual_and_the_table_name_the_same_results():
    page = (bundle() / "docs/reference/results.md").read_text("utf-8")
    page = page.replace("<minutes>", "4").replace("<centre>", "demand").replace("<run>", "x")
    page = page.replace("<layer>", "soil")
    named = set(re.findall(r"`([\w/]+\.(?:csv|png|lp|html|xlsx|gpkg|graphml|parquet|json))`", page))
    not_a_jobs = {
        "index.html",
        "results/index.html",
        "report-out-of-date.html",
        "logs/written.json",
    }
    unknown = {n for n in named if not any(map(ANY_RESULT.fullmatch, (n, f"runs/x/{n}")))}
    assert unknown <= not_a_jobs
    files = (file for kind in TABLE for file in (*kind.outputs, *kind.further))
    examples = {"run": "x", "minutes": 4, "centre": "demand", "layer": "soil"}
    results = {file.format(**examples) for file in files if is_result(file)}
    names = {file.rpartition("/")[2].replace(".pdf", ".png") for file in results}
    assert names <= {name.rpartition("/")[2] for name in named}


def imported_by(path):
    """Return the library's files that a file imports, as Python's own parser finds them."""
    modules = []
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path}: a relative import would be missed"
            modules += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    places = (PACKAGE.parent / module.replace(".", "/") for module in modules)
    files = (file for place in places for file in (place.with_suffix(".py"), place / "__init__.py"))
    return {file for file in files if file.is_relative_to(PACKAGE) and file.is_file()}


def test_a_jobs_code_holds_all_that_it_imports():
    code = {kind.script: set(code_of(kind)) for kind in TABLE}
    every = set().union(*code.values())
    imports = {path: imported_by(path) for path in every if path.suffix == ".py"}
    for files in code.values():
        missed = set().union(*(imports.get(path, ()) for path in files)) - files
        assert {path.name for path in missed} == {"api.py", "notices.py"}
    others = {p for p in PACKAGE.rglob("*.*") if p.suffix not in (".py", ".pyc", ".typed")}
    assert others <= every and set(PACKAGE.glob("models/*.py")) <= code["solve"]


@pytest.mark.parametrize(
    ("file", "jobs"),
    [
        (PACKAGE / "report/page/assets/style.css", {"report"}),
        (bundle() / "scripts/solve.py", {"run-current", "run-mclp"}),
        (PACKAGE / "models/mclp.py", {"run-current", "run-mclp"}),
        (PACKAGE / "report/files/basemap.py", {"maps-current", "maps-mclp", "figures", "pictures"}),
        (PACKAGE / "report/files/xlsx.py", {"workbook"}),
        (PACKAGE / "cli.py", set()),
    ],
)
def test_an_edit_of_the_code_outdates_the_jobs_that_use_it(finished, monkeypatch, file, jobs):
    as_if_edited(monkeypatch, file)
    assert why(finished) == dict.fromkeys(jobs, "its code has changed")


@pytest.mark.parametrize(
    ("setting", "job", "reason"),
    [
        ("speeds={factor: 2}", "roads", "the key `speeds.factor` has changed"),
        ("minutes=3", "run-current", "the key `minutes` has changed"),
        ("runs=[{model: mclp, add: 2}]", "run-mclp", "the key `add` has changed"),
        ("title=Town", "maps-current", "the key `title` has changed"),
        ("gap=0.01", "run-current", "the setting `gap` has changed"),
        ("note=Mind", "pictures", "the key `note` has changed"),
    ],
)
def test_a_dry_run_names_the_key_and_the_first_job_that_reads_it(finished, setting, job, reason):
    assert next(iter(why(finished, "--config", setting).items())) == (job, reason)
    assert why(finished) == {}


@pytest.mark.parametrize("pairs_per_job", [1_000_000, 30])
def test_a_new_weight_routes_nothing_and_a_moved_district_does(tmp_path, pairs_per_job):
    run = ["run", small_town(tmp_path), "--config", f"pairs_per_job={pairs_per_job}"]
    results = tmp_path / "results" / "town"
    first = jobs_in(stationplan(tmp_path, *run))
    assert any(job.startswith("matrix-") for job in first) == (pairs_per_job == 30)
    routed = (results / "travel_times.parquet").stat().st_mtime_ns
    (tmp_path / "d.csv").write_text(districts(94, 2, 3))
    assert why(tmp_path)["places"] == "d.csv has changed"
    assert jobs_in(stationplan(tmp_path, *run)) == {
        "places",
        "run-current",
        "maps-current",
        "figures",
        *GATHER,
    }
    assert rows(results / "summary.csv")[0]["weight"] == "99"
    assert (results / "travel_times.parquet").stat().st_mtime_ns == routed

    (tmp_path / "d.csv").write_text(districts(94, 2, 3).replace("D1", "other"))
    assert "matrix" in jobs_in(stationplan(tmp_path, *run))
    before = rows(results / "travel_times.csv")
    (tmp_path / "d.csv").write_text(districts(94, 2, 3, east=500).replace("D1", "other"))
    assert "matrix" in jobs_in(stationplan(tmp_path, *run))
    assert rows(results / "travel_times.csv") != before


def test_a_copy_under_another_name_is_judged_by_its_own_files(stationplan, tmp_path):
    case("workflow/copied-results-crash", tmp_path)
    stationplan(tmp_path, "run", "city.yaml")
    original, copy = (tmp_path / "results" / name for name in "tu")
    shutil.copytree(original, copy)
    (tmp_path / "u.yaml").write_text((tmp_path / "city.yaml").read_text().replace(": t", ": u"))
    said = stationplan(tmp_path, "run", "u.yaml")
    assert "WARNING" not in said and "report" in jobs_in(said)
    assert "<title>u" in (copy / "report.html").read_text("utf-8")
    (original / "summary.csv").unlink()
    assert "Nothing to be done" in stationplan(tmp_path, "run", "u.yaml")
    (copy / "travel_times.parquet").unlink()
    assert "matrix" in jobs_in(stationplan(tmp_path, "run", "u.yaml"))


def test_a_job_may_write_no_file_that_the_table_does_not_name(tmp_path, monkeypatch):
    case("stale/no-dot-snakemake", tmp_path)
    rows = [
        replace(kind, further=kind.further[1:]) if kind.script == "solve" else kind
        for kind in TABLE
    ]
    monkeypatch.setattr("stationplan.runner.city_jobs.TABLE", rows)
    with pytest.raises(
        AssertionError, match=r"does not let the job run-current write .*uncoverable"
    ):
        stationplan(tmp_path, "run", "c.yaml", fails=True)
    assert not list(tmp_path.glob("results/t/runs/*/uncoverable.csv"))


def with_a_log(folder):
    keys = town_with(made_up_log(0, calls=300)) | {"runs": [], "measure": "response"}
    keys["files"]["c.csv"] = table([("N", 3500, 3500)])
    keys["files"]["h.csv"] = table([("H", 2000, 2000)])
    return write_city(folder, candidates="c.csv", hospitals="h.csv", **keys)


def on_other_roads(folder):
    with_a_log(folder)
    return write_city(folder, name="slow", extend="town.yaml", speeds={"factor": 0.8})


def with_a_matrix(folder):
    return case("workflow/matrix-with-a-log", folder) / "city.yaml"


@pytest.mark.parametrize(
    "write", [with_a_log, with_a_matrix, pytest.param(on_other_roads, marks=pytest.mark.slow)]
)
@quick_figures()
def test_each_job_gives_the_same_files_from_only_what_it_is_said_to_read(tmp_path, write):
    path = write(tmp_path)
    stationplan(tmp_path, "run", path)
    city = load_city(path).city
    told = JobConfig.load(tmp_path / "results" / city.name)
    whole = Ledger(replace(told, results=str(tmp_path / "results")))
    for job in jobs_of(told.city).values():
        alone = replace(told, results=str(tmp_path / "alone" / job.name))
        for file in job.reads:
            if (whole.folder.path / file).exists():
                (alone.folder.path / file).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(whole.folder.path / file, alone.folder.path / file)
        hidden = {f: f.rename(f"{f}.hidden") for f in city.files() if f not in job.users_files}
        main_of(job.kind)(Work(job, alone, alone.folder, told.settings.downloads))
        for file, other_name in hidden.items():
            other_name.rename(file)
        for name, written in whole.written(job.name).items():
            made = (alone.folder.path / name).read_bytes()
            if not name.endswith((".xlsx", ".gpkg", "provenance.json")):  # which hold the time
                assert made == written.path.read_bytes(), name
