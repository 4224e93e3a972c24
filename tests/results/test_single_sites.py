"""step_gains.csv, site_districts.csv, units in reach and trials.csv, against dense arithmetic."""

import numpy as np
import pandas as pd
import pytest
from tests.support.cities import KUMASI, make

from stationplan.report.page.run_details import run_details
from stationplan.results.frames import as_frame
from stationplan.results.tables import run_tables


def random_city(folder, seed, **keys):
    """Return a city with the station S0, its 0/1 coverage, and its weights."""
    random = np.random.default_rng(seed)
    minutes = pd.DataFrame(random.integers(1, 15, (14, 6))).add_prefix("S").add_prefix("D", axis=0)
    weight = pd.Series(random.integers(0, 50, 14), minutes.index, name="weight")
    files = {
        "m.csv": minutes.to_csv(index_label="id"),
        "d.csv": weight[::-1].to_csv(index_label="id"),
        "s.csv": "id\nS0",
    }
    city = make(folder, files, travel_times="m.csv", districts="d.csv", stations="s.csv", **keys)
    return city, minutes <= 4, weight


def tables(city, model, **keys):
    texts = run_tables(city.solve(model, **keys), city.places)
    return {name: as_frame(text) for name, text in texts.items()}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "keys",
    [{}, {"count": "districts", "forbid": ["S1"]}, {"require": ["S2"], "keep_existing": False}],
)
def test_every_candidate_is_tried_at_every_step(tmp_path, seed, keys):
    city, cover, weight = random_city(tmp_path, seed)
    found = tables(city, "incremental", add=6, **keys)
    built = ["S0"] if keys.get("keep_existing", True) else []
    for step in range(1, 7):
        rows = found["step_gains"].query(f"add == {step}")
        assert set(rows.site_id) == set(cover) - {*built, *keys.get("forbid", [])}
        for row in rows.itertuples():
            is_covered = cover[[*built, row.site_id]].any(axis=1)
            assert row.districts_covered == is_covered.sum()
            assert row.weight_covered == weight[is_covered].sum()
        chosen = list(rows.site_id[rows.chosen.astype(bool)])
        assert chosen == list(found["sites"].query(f"add == order == {step}").site_id)
        built += chosen


def test_kumas_tables_4_12_and_4_13(tmp_path):
    """He starts from 16 districts, where his matrix has 15. Each candidate's gain is his."""
    run = {"model": "incremental", "add": 2, "count": "districts"}
    files = {"stations": KUMASI / "stations.csv", "travel_times": KUMASI / "minutes_adjusted.csv"}
    outcome = make(tmp_path, runs=[run], **{key: str(path) for key, path in files.items()}).outcome
    assert outcome.today.summary["districts_covered"] == 15
    assert run_details(outcome, outcome.runs[1])[1].rows == [
        ["S9", "chosen: 18; 85.7%", "built"],
        ["S8", "17; 81%", "chosen: 20; 95.2%"],
        ["S7", "16; 76.2%", "19; 90.5%"],
    ]


@pytest.mark.parametrize("seed", range(3))
def test_a_fleet_lists_its_districts_and_the_units_in_reach(tmp_path, seed):
    city, cover, weight = random_city(tmp_path, seed)
    found = tables(city, "mexclp", units=7, busy=0.6)
    units = found["sites"].query("units > 0").set_index("site_id").units
    in_reach = found["districts"].set_index("district_id").units_in_reach
    assert in_reach.to_dict() == (cover[units.index] @ units).to_dict()
    listed = found["site_districts"].set_index("site_id")
    assert listed.units.to_dict() == units.to_dict()
    for site, row in listed.iterrows():
        assert row.district_ids.split(";") == list(cover.index[cover[site]])  # D2 before D10
        assert row.weight_covered == weight[cover[site]].sum()


def test_a_large_study_lists_single_sites_only_if_asked(tmp_path, monkeypatch):
    monkeypatch.setattr("stationplan.results.exports.SMALL_PAIRS", 10)
    for exports, listed in (("small", set()), ("all", {"step_gains", "site_districts"})):
        city, _, _ = random_city(tmp_path, 0, exports=exports)
        assert (
            tables(city, "incremental", add=1).keys() & {"step_gains", "site_districts"} == listed
        )


def test_each_trial_of_the_genetic_search_has_a_row(tmp_path, monkeypatch):
    monkeypatch.setattr("stationplan.solvers.fleet.genetic.GENERATIONS", 1)
    monkeypatch.setattr("stationplan.solvers.fleet.genetic.POPULATION", 4)
    run = {"model": "mexclp", "units": 5, "busy": 0.3, "method": "genetic", "require": ["S3"]}
    city, cover, weight = random_city(tmp_path, 1, runs=[run])
    result = city.outcome.runs[1]
    trials = pd.DataFrame(result.tables["trials"])
    assert list(trials.trial) == list(range(1, 31)) and trials.objective.nunique() > 1
    for row in trials.itertuples():
        units = pd.Series(map(int, row.units.split(";")), row.sites.split(";"))
        assert units.sum() == 5 and "S3" in units
        assert row.objective == pytest.approx(weight @ (1 - 0.3 ** (cover[units.index] @ units)))
        assert row.minimum < row.mean < row.maximum == row.objective
    summary = result.cases[0].summary
    spread = [summary[f"trials_{figure}"] for figure in ("minimum", "mean", "maximum")]
    assert spread == pytest.approx(list(trials.objective.agg(["min", "mean", "max"])))
    assert summary["objective"] >= spread[-1] - 1e-9
    assert len(run_details(city.outcome, result)[-1].rows) == 30
