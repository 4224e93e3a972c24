import doctest
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from tests.support.cities import DONKOR, KUMASI, write_city
from tests.support.models import FORECAST, KEYS, PRICES

import stationplan
from stationplan.config.runs import MODELS
from stationplan.installation import bundle

TIMES = pd.DataFrame({"A": [1, 9, 9], "B": [9, 2, np.nan], "C": [9, 9, 3]}, index=list("xyz"))


def test_importing_loads_no_library():
    code = "import stationplan, sys; print({'numpy', 'pandas', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


@pytest.mark.slow
def test_solve_equals_the_workflows_files_for_every_model(tmp_path, monkeypatch):
    times = pd.read_csv(KUMASI / "minutes_geographic.csv", index_col=0).rename(index={"A1": "=007"})
    weights = pd.Series(np.arange(len(times)) % 7 * 1.5, times.index)
    costs = pd.Series([1, 2, 1, 3, 2, 1], ["S1", "S3", "S4", "S7", "S8", "S9"])
    existing = ["S6", "S2", "S5"]
    files = {
        "m.csv": times.to_csv(),
        "d.csv": weights.rename_axis("id").rename("weight").to_csv(),
        "c.csv": costs.rename_axis("id").rename("cost").to_csv(),
        "s.csv": "\n".join(["id", *existing]),
    }
    runs = [{"model": model} | KEYS[model] for model in MODELS]
    keys = {
        "travel_times": "m.csv",
        "districts": "d.csv",
        "candidates": "c.csv",
        "stations": "s.csv",
    }
    study = stationplan.run(
        write_city(tmp_path, files, runs=runs, costs=PRICES, **keys, **FORECAST),
        tmp_path,
        2,
        minutes=8,
    )
    assert "=007" in set(study.districts.district_id)
    (tmp_path / "empty").mkdir()
    monkeypatch.chdir(tmp_path / "empty")
    for run in runs:
        plan = stationplan.solve(
            times,
            minutes=8,
            weights=weights[::-1],
            existing=existing,
            costs=costs,
            prices=PRICES,
            **run,
            **FORECAST,
        )
        for table in ("summary", "sites", "districts"):
            written = getattr(study, table).query(f"run == '{run['model']}'").reset_index(drop=True)
            found = getattr(plan, table)
            assert_frame_equal(found, written[found.columns], check_dtype=False, check_exact=True)
        folder = study.folder / "runs" / run["model"]
        assert list(plan.sites) == list(pd.read_csv(folder / "sites.csv"))
        assert list(plan.districts) == list(pd.read_csv(folder / "districts.csv"))
    assert not list((tmp_path / "empty").iterdir())


def test_numbers_serve_as_ids():
    times = TIMES.to_numpy()
    plan = stationplan.solve(
        times, "mclp", add=np.arange(1, 3), existing=0, forbid=np.int64(2), weights=[1, 2, 4]
    )
    assert plan.summary.new_sites.tolist() == ["1", "1"]
    assert plan.districts.covered.tolist() == [True, True, False] * 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"times": TIMES.replace(2, -2)}, r"row 'y', column 'B': '-2.0' is not a travel time"),
        ({"times": TIMES.astype(object).replace(3, "far")}, "row 'z', column 'C'"),
        ({"times": TIMES.rename(columns={"C": "A"})}, "'A' is empty or repeated"),
        ({"times": TIMES.T, "existing": ["A"]}, "a column for each site"),
        ({"times": pd.DataFrame()}, "needs a row for each district"),
        ({"weights": {"x": 1, "y": 2}}, "`weights` has no usable number for z"),
        ({"weights": pd.Series([1, 2, 3])}, "`weights` names 0, 1, 2"),
        ({"weights": [1, 2]}, "needs 3 numbers"),
        ({"weights": [0, 0, 0]}, "every weight is 0"),
        ({"costs": [1, -1, 1]}, "`costs` has no usable number for B"),
        ({"model": "mlcp"}, "Did you mean 'mclp'"),
        ({"ad": 1}, "Did you mean 'add'"),
        ({"forbid": "Q"}, "`forbid` names Q"),
    ],
)
def test_bad_arguments_are_named(keys, message):
    with pytest.raises(stationplan.InputError, match=message):
        stationplan.solve(**{"times": TIMES, "model": "mclp", "add": 1} | keys)


@pytest.mark.slow
def test_run_raises_the_commands_message_and_load_warns_of_old_results(tmp_path):
    path = write_city(tmp_path, {"m.csv": DONKOR}, travel_times="m.csv", runs=[])
    study = stationplan.run(path, folder=tmp_path)
    assert_frame_equal(stationplan.load(study.folder).summary, study.summary)
    (tmp_path / "m.csv").write_text(DONKOR.replace("35", "-35"))
    with pytest.warns(UserWarning, match="out of date"):
        stationplan.load(study.folder)
    with pytest.raises(stationplan.InputError, match=r"m.csv, column '2', row 5 \('-35'\)"):
        stationplan.run(path, folder=tmp_path)
    with pytest.raises(stationplan.InputError, match=r"has no readable summary\.csv"):
        stationplan.load(tmp_path)


@pytest.mark.slow
def test_the_manuals_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (bundle() / "docs/reference/python.md").read_text("utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(page, {}, "python.md", None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, tried = runner.run(examples)
    assert (failed, tried > 10) == (0, True)


NOTEBOOK = """
import sys, highspy, numpy as np, pandas as pd, stationplan

def theirs():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 2)
    x = highs.addIntegral(0, 3)
    highs.addConstr(2 * x <= 5)
    highs.maximize(x)
    print(highs.modelStatusToString(highs.getModelStatus()).lower())

def ours():
    times = pd.DataFrame(np.random.default_rng(1).uniform(0, 30, (60, 30)))
    print(*stationplan.solve(times, "lscp", minutes=4).summary.status)

for step in sys.argv[1:]:
    globals()[step]()
"""


@pytest.mark.slow
@pytest.mark.parametrize("steps", [["theirs", "ours", "theirs"], ["ours", "theirs", "ours"]])
def test_it_shares_a_notebook_with_the_users_own_highs(steps):
    done = subprocess.run([sys.executable, "-c", NOTEBOOK, *steps], capture_output=True, text=True)
    assert done.stdout.split() == ["optimal"] * 3, done.stderr
