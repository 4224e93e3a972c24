"""model.lp: a solver reads the file as it stands, and finds the objective that we report."""

import highspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from tests.support.cities import DONKOR, KUMASI, write_city
from tests.support.command import rows
from tests.support.in_process import stationplan
from tests.support.problems import SEEDS, Small, question_of

from stationplan.models import lp_text
from stationplan.models.shared.lp_file import labels_for

RUNS = [
    ("lscp", {}),
    ("lscp", {"uncovered": "nearest"}),
    ("lscp", {"uncovered": "fail"}),
    ("lscp", {"share": 0.7}),
    ("mclp", {"add": 2}),
    ("mclp", {"add": 3, "budget": 6}),
    ("robust", {"add": 2, "speed_factors": [2, 1, 0.5]}),
    ("mexclp", {"units": 4, "busy": 0.4}),
    ("mexclp", {"units": 3, "busy": 0, "max_per_site": 1}),
    ("malp", {"units": 4, "busy": 0.3, "reliability": 0.9, "max_per_site": 2}),
]


def solved_by_highs(path):
    """Return the optimum of an LP file, or None if it has none; and the variables' names."""
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None, []
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return pytest.approx(highs.getObjectiveValue(), abs=1e-6), highs.getLp().col_names_


@pytest.mark.parametrize("seed", [*range(14), *SEEDS[-4:]])
def test_highs_finds_our_objective(tmp_path, seed):
    case = Small(seed)
    for model, keys in RUNS:
        problem, run = case.posed(model, **keys)
        ids = [f"D{i}" for i in range(len(case.weight))]
        path = tmp_path / "model.lp"
        plan = case.solve(model, **keys)
        variant = run.variants()[0]
        if plan.trials:
            variant["best_gains"] = [trial.best_gain for trial in plan.trials]
        path.write_text(lp_text(question_of(problem), run, variant, "A test.", ids))
        assert solved_by_highs(path)[0] == plan.objective, (model, keys)


def test_the_file_is_of_the_main_case(tmp_path):
    runs = [
        {"model": "lscp", "minutes": [18, 7, 12], "keep_existing": False},
        {"model": "mclp", "add": [1, 2], "minutes": [10, 6, 4]},
        {"name": "count", "model": "mclp", "add": 1, "count": "districts"},
        {"model": "incremental", "add": 1},
    ]
    files = {key: str(KUMASI / f"{key}.csv") for key in ("stations", "districts")}
    matrix = str(KUMASI / "minutes_geographic.csv")
    path = write_city(tmp_path, travel_times=matrix, minutes=6, runs=runs, **files)
    stationplan(tmp_path, "run", path)
    results = tmp_path / "results" / "town"
    summary = {(row["run"], row["minutes"]): row for row in rows(results / "summary.csv")}
    for run, minutes in (("lscp", "7"), ("mclp", "6"), ("count", "6")):
        objective, names = solved_by_highs(results / "runs" / run / "model.lp")
        assert objective == float(summary[run, minutes]["objective"])
        assert {f"x_S{number}" for number in range(1, 10)} <= set(names)
    assert "y_A1" in names
    assert not (results / "runs/incremental/model.lp").exists()


def test_donkors_constraints_are_those_of_his_paper(tmp_path):
    keys = {"travel_times": "m.csv", "minutes": 15, "runs": [{"model": "lscp"}]}
    stationplan(tmp_path, "run", write_city(tmp_path, {"m.csv": DONKOR}, **keys))
    lines = (tmp_path / "results/town/runs/lscp/model.lp").read_text().splitlines()
    assert lines[lines.index("Minimize") :][1:9] == [
        " cost: x_1 + x_2 + x_3 + x_4 + x_5 + x_6",
        "Subject To",
        " cover_1: x_1 + x_2 >= 1",
        " cover_2: x_1 + x_2 + x_6 >= 1",
        " cover_3: x_3 + x_4 >= 1",
        " cover_4: x_3 + x_4 + x_5 >= 1",
        " cover_5: x_4 + x_5 + x_6 >= 1",
        " cover_6: x_2 + x_5 + x_6 >= 1",
    ]


def test_no_id_can_change_the_program(tmp_path):
    case = Small(0)
    problem, run = case.posed("mclp", add=2)
    ids = ["A-1", "A 1", "A_1", "Kadıköy", "北京", "上海", "x\nEnd", "a: x_S0 <= 0", "é" * 300]
    ids += [str(number) for number in range(len(case.weight) - len(ids))]
    text = lp_text(question_of(problem), run, {"add": 2}, "A test.\r\nEnd", ids)
    (tmp_path / "model.lp").write_text(text, encoding="ascii")
    objective, names = solved_by_highs(tmp_path / "model.lp")
    assert objective == case.solve("mclp", add=2).objective
    assert len(names) == len(ids) + len(case.cost) and {"y_Kadikoy", "y_A_1"} <= set(names)
    assert 'The district "A-1" is written as A_1_2.' in text


@given(st.lists(st.text("aé_ 2-", min_size=1, max_size=4), unique=True))
def test_different_ids_get_different_labels(ids):
    assert len(set(labels_for(ids))) == len(ids)
