"""No file of the user's is lost, under any name that a result has, or will have."""

import json
import re
import shutil

import pytest
from tests.support.cities import case, write_city
from tests.support.command import jobs_in, rows
from tests.support.in_process import stationplan

from stationplan.config.load import load_city
from stationplan.runner.city_jobs import is_result, jobs_of
from stationplan.runner.job_config import JobConfig
from stationplan.runner.job_table import LISTS_TO_CORRECT, TABLE
from stationplan.runner.ledger import Ledger
from stationplan.runner.own_files import RuleOutput

RUNS = "runs=[{model: mclp, add: 1, minutes: [3, 4.5]}]"
RUN = ("run", "city.yaml", "--config", RUNS)


def names_of(part):
    """Return every result's name that the table has among the `outputs`, or among the `further`."""
    patterns = (file for kind in TABLE for file in getattr(kind, part) if is_result(file))
    patterns = (
        pattern for pattern in patterns if "{layer}" not in pattern
    )  # these towns have none
    return sorted(
        {pattern.format(run="mclp", minutes=4.5, centre="demand") for pattern in patterns}
    )


MAIN = names_of("outputs")
FURTHER = names_of("further")


@pytest.fixture
def town(tmp_path):
    """The results' folder of a town that has lists from its map, and hospitals."""
    city = case("workflow/lists-outside-the-ledger", tmp_path) / "city.yaml"
    city.write_text(re.sub("dispatch: .*", "", city.read_text()))  # busy crews are slow to play
    return tmp_path / "results" / "t"


@pytest.fixture
def matrix(tmp_path):
    """The results' folder of a city that is quick to run."""
    return case("workflow/copied-results-crash", tmp_path) / "results" / "t"


def run(results, *arguments, **options):
    return stationplan(results.parents[1], *(arguments or RUN), **options)


def files_in(results):
    """Return the content of each file that is not in cache/ or logs/, by its name."""
    paths = {path.relative_to(results).as_posix(): path for path in results.rglob("*")}
    return {
        name: path.read_bytes()
        for name, path in paths.items()
        if path.is_file() and not name.startswith(("cache/", "logs/"))
    }


def put_own_files(results, names):
    for name in names:
        (results / name).parent.mkdir(parents=True, exist_ok=True)
        (results / name).write_text(f"<body>my {name}")
    return {name: f"<body>my {name}".encode() for name in names}


def rule_that_makes(pattern):
    regex = re.sub(r"\\\{\w+\\\}", ".+", re.escape(pattern))
    return RuleOutput("mine", pattern, re.compile(regex))


def test_an_own_file_at_every_name_is_kept_and_the_run_says_where(town):
    own = put_own_files(town, [*MAIN, *FURTHER])
    said = run(town)
    after = files_in(town)
    set_aside = {name for name in own if after[name] != own[name]}
    assert {*MAIN, "brief.html", "travel_times.csv", "runs/mclp/map_4.5.png"} < set_aside
    assert {"zones.csv", "runs/mclp/steps.csv", *LISTS_TO_CORRECT}.isdisjoint(set_aside)
    for name in set_aside:
        assert after[f"{name}.bak"] == own[name] and f"{name} is now {name}.bak" in said
    assert [name for name in own if name not in said] == []
    again = run(town)
    assert "Nothing to be done" in again and ".bak" not in again

    # A city with other jobs and no run deletes what we wrote, and nothing else.
    run(town, "run", "matrix.yaml")
    assert set(own.values()) <= set(files_in(town).values())
    assert not (town / "runs" / "mclp" / "sites.csv").exists()


def test_every_result_is_in_the_ledger_and_is_made_again(town):
    run(town)
    made = files_in(town)
    assert {*LISTS_TO_CORRECT, "demand_places.csv", "to_hospital.png"} < made.keys()
    told = JobConfig.load(town)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(town.parents[1])
        ledger = Ledger(told)
        for name in made:
            assert not ledger.to_do()
            (town / name).write_text("typed over")
            assert ledger.to_do(), name
            (town / name).unlink()
            assert ledger.to_do(), name
            (town / name).write_bytes(made[name])
    for name in made:
        (town / name).unlink()
    assert "WARNING: results" not in run(town) and files_in(town).keys() == made.keys()


def test_results_go_when_the_city_no_longer_has_them(town, tmp_path):
    run(town)
    assert {"map.png", "map_3.png", "map_4.5.png"} <= {p.name for p in town.glob("runs/mclp/*")}
    shutil.copy(town / "runs/mclp/map_3.png", town / "runs/mclp/map_2024.png")
    run(town, "run", "city.yaml", "--config", "runs=[{model: mclp, add: 1}]")
    assert {path.name for path in town.glob("runs/mclp/map*.png")} == {"map.png", "map_2024.png"}
    (town / "runs/mclp/map_2024.png").unlink()
    shutil.rmtree(town / "cache")  # which the manual says may be deleted
    assert ".bak" not in run(town, "run", "matrix.yaml")
    clean = case("workflow/lists-outside-the-ledger", tmp_path / "clean") / "results" / "t"
    run(clean, "run", "matrix.yaml")
    assert files_in(town).keys() == files_in(clean).keys() and not (town / "runs/mclp").exists()


def test_each_edit_of_a_result_is_kept_under_a_name_of_its_own(matrix):
    run(matrix)
    fresh = files_in(matrix)
    for number, ending in enumerate((".bak", ".2.bak")):
        for name in ("summary.csv", "ladder.csv"):
            (matrix / name).write_text(f"edit {number}")
        said = run(matrix)
        for name in ("summary.csv", "ladder.csv"):
            assert (matrix / f"{name}{ending}").read_text() == f"edit {number}"
            assert (matrix / name).read_bytes() == fresh[name] and f"{name}{ending}" in said
    (matrix / "runs/mclp/slower.csv").write_text("edit of a run that goes")
    assert "runs/mclp/slower.csv.bak" in run(matrix, "run", "city.yaml", "--config", "runs=[]")
    assert [path.name for path in matrix.glob("runs/mclp/*")] == ["slower.csv.bak"]


def test_an_edited_list_from_the_map_stays_until_it_is_deleted(town):
    run(town, "run", "city.yaml")
    listed = town / "stations_from_osm.csv"
    fresh = listed.read_text()
    listed.write_text(fresh + "mine,,40,-3\n")
    assert "stations_from_osm.csv was edited, but the edits are not used" in run(
        town, "run", "city.yaml"
    )
    assert "Nothing to be done" in run(town, "run", "city.yaml") and "mine" in listed.read_text()
    listed.unlink()
    assert "was edited" not in run(town, "run", "city.yaml") and listed.read_text() == fresh


def test_an_own_rule_wins_every_further_name(town):
    run(town)
    rules = [rule_that_makes("results/{city}/" + name) for name in FURTHER]
    run(town, own_rules=rules)
    assert set(FURTHER).isdisjoint(files_in(town))  # or Snakemake would not run those rules
    own = put_own_files(town, FURTHER)
    said = run(town, *RUN, "title=Changed", own_rules=rules)
    assert "report" in jobs_in(said) and "WARNING: results" not in said
    assert own.items() <= files_in(town).items()
    assert "data:image/png;base64,iVBOR" in (town / "report.html").read_text("utf-8")


@pytest.mark.parametrize("name", MAIN)
def test_a_main_result_is_refused_to_an_own_rule_and_as_an_input(town, name):
    own = put_own_files(town, [name])
    said = run(town, own_rules=[rule_that_makes(f"results/t/{name}")], fails=True)
    assert f"results/t/{name}: your rule 'mine' makes this file" in said
    said += run(town, *RUN, f"candidates=results/t/{name}", fails=True)
    assert f"results/t/{name}: the city 't' reads this file" in said
    assert not jobs_in(said) and files_in(town) == own


def test_a_rule_for_any_csv_file_takes_no_result(matrix):
    run(matrix, own_rules=[rule_that_makes("{table}.csv")])
    assert {"summary.csv", "ladder.csv", "travel_times.csv"} < files_in(matrix).keys()


def test_an_edited_result_that_is_named_as_an_input_is_kept_and_used(stationplan, tmp_path):
    case("workflow/result-given-back-as-input", tmp_path)
    stationplan(tmp_path, "run", "city.yaml")
    sites = tmp_path / "results" / "t" / "all_sites.csv"
    edited = "".join(sites.read_text().splitlines(keepends=True)[:-1])
    sites.write_text(edited)
    given_back = 'candidates={file: results/t/all_sites.csv, where: {existing: "false"}}'
    before = rows(sites.with_name("travel_times.csv"))[0]
    stationplan(tmp_path, "run", "city.yaml", "--config", given_back)
    assert sites.read_text() == edited
    assert list(rows(sites.with_name("travel_times.csv"))[0]) == list(before)[:-1]
    assert "Nothing to be done" in stationplan(tmp_path, "run", "city.yaml", "--config", given_back)


def test_a_result_that_another_city_reads_is_made_first_unless_it_was_edited(stationplan, matrix):
    folder = matrix.parents[1]
    stationplan(folder, "run", "city.yaml")
    write_city(folder, travel_times="results/t/travel_times.csv", runs=[])
    given = (folder / "matrix.csv").read_text()
    (folder / "matrix.csv").write_text(given + "new" + ",1" * given.split()[0].count(",") + "\n")
    stationplan(folder, "run", "city.yaml", "town.yaml")
    assert rows(folder / "results/town/travel_times.csv")[-1]["district_id"] == "new"
    (matrix / "travel_times.csv").write_text(given)
    stationplan(folder, "run", "city.yaml", "town.yaml")
    assert (matrix / "travel_times.csv").read_text() == given
    assert rows(folder / "results/town/travel_times.csv")[-1]["district_id"] != "new"


def test_a_result_of_a_run_that_has_gone_stays_while_another_city_reads_it(matrix):
    run(matrix, "run", "city.yaml")
    sites = {"file": "results/t/runs/mclp/sites.csv", "columns": {"id": "site_id"}}
    write_city(matrix.parents[1], travel_times="matrix.csv", stations=sites)
    run(matrix, "run", "city.yaml", "town.yaml", "--config", "runs=[]")
    assert [path.name for path in matrix.glob("runs/mclp/*")] == ["sites.csv"]


def test_the_records_of_the_release_before_show_which_files_are_ours(matrix):
    """That release kept no list of files, and named each file from the working folder."""
    run(matrix)
    (matrix / "logs" / "written.json").unlink()
    for path in matrix.glob("cache/jobs/*.json"):
        written = json.loads(path.read_text())["written"]
        outputs = {f"results/t/{name}": file for name, file in written.items()}
        path.write_text(json.dumps({"format": 1, "from": "0" * 64, "outputs": outputs}))
    (matrix / "coverage.csv").write_text("mine")
    said = run(matrix, "run", "city.yaml", "--config", "runs=[]", "minutes=5")
    assert [name for name in files_in(matrix) if "bak" in name or "mclp" in name] == [
        "coverage.csv.bak"
    ]
    assert "coverage.csv.bak" in said


def test_an_own_index_stays_until_the_name_is_needed(matrix):
    folder = matrix.parents[1]
    own = put_own_files(matrix.parent, ["index.html"])["index.html"]
    index = matrix.parent / "index.html"
    run(matrix)
    assert index.read_bytes() == own
    write_city(folder, travel_times="matrix.csv", runs=[])
    run(matrix, "run", "town.yaml", own_rules=[rule_that_makes("results/index.html")])
    assert index.read_bytes() == own
    assert "index.html is now index.html.bak" in run(matrix, "run", "town.yaml")
    assert index.with_name("index.html.bak").read_bytes() == own != index.read_bytes()


def test_no_two_jobs_of_a_city_may_write_the_same_file(town):
    for file in ("city.yaml", "matrix.yaml"):
        jobs = jobs_of(load_city(town.parents[1] / file).city).values()
        names = [name for job in jobs for name in job.may_write]
        assert len(names) == len(set(names))
