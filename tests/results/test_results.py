import numpy as np
import pytest
from tests.support.cities import KUMASI, bundled, make
from tests.support.command import rows

from stationplan.results.csvfile import cell
from stationplan.results.measures import trip_measures
from stationplan.store import atomic


def test_mean_and_p90_go_by_weight():
    found = trip_measures(np.array([4, 10, 30, np.inf]), np.array([80.0, 10, 5, 5]), 4)
    assert (found["share_covered"], found["p90_minutes"], found["max_minutes"]) == (0.8, 10, 30)
    assert found["mean_minutes"] == pytest.approx(570 / 95)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        ("=1+1", "'=1+1"),
        ("@x", "'@x"),
        ("a;=1", "a;'=1"),
        (" -x", "' -x"),
        ("-1", "-1"),
        (-1.5, "-1.5"),
        (-0.0, "0"),
        (np.inf, ""),
        (True, "true"),
        (0.1 + 0.2, "0.3"),
    ],
)
def test_cells(value, text):
    assert cell(value) == text


def test_the_vote_and_the_reach_of_kumasi():
    city = bundled("kumasi-2016")
    votes = {
        row["site_id"]: (row["votes"], row["rating"])
        for row in city.solve("lscp", keep_existing=False).tables["reliability"]
    }
    assert (votes["S9"], votes["S6"]) == ((3, "very reliable"), (0, "weak"))
    assert votes["S2"] == (2, "reliable")
    reach = [row for row in city.outcome.runs[0].tables["reach"] if row["centre"] == "geographic"]
    times = np.array(
        [
            [float(row[f"S{i}"]) for i in range(1, 7)]
            for row in rows(KUMASI / "minutes_geographic.csv")
        ]
    )
    for row in reach:
        own = times[:, int(row["site_id"][1]) - 1] if row["site_id"] else times.min(axis=1)
        assert row["districts_covered"] == (own <= row["minutes"]).sum()
    assert (len(reach), reach[-1]["minutes"], reach[-1]["districts_covered"]) == (50, 18, 21)


def test_what_only_one_station_reaches_is_what_closing_it_loses():
    city = bundled("kumasi-2016")
    for site in city.outcome.today.sites:
        assert (
            site["weight_only"]
            == 2399 - city.row("evaluate", forbid=site["site_id"])["weight_covered"]
        )


def test_alternatives_cost_what_evaluating_them_shows():
    city = bundled("helsinki")
    result = city.solve("mclp", add=2)
    plan, listed = result.cases[0].summary, result.tables["alternatives"]
    assert len(listed) == 6
    for row in listed:
        swapped = {*plan["new_sites"].split(";"), row["alternative_id"]} - {row["site_id"]}
        lost = plan["weight_covered"] - city.row("evaluate", open=list(swapped))["weight_covered"]
        assert 0 <= row["weight_lost"] == pytest.approx(lost, abs=1e-6)
    first, second = plan["new_sites"].split(";")
    best = city.row("mclp", add=2, forbid=first, require=second)
    assert plan["weight_covered"] - best["weight_covered"] == pytest.approx(
        listed[0]["weight_lost"], abs=1e-6
    )


def test_targets_keep_turnout_apart_from_travel(tmp_path):
    standards = {
        "preset": "nfpa1710",
        "full_alarm_stations": 2,
        "turnout_seconds": 60,
        "targets": {"minutes": 4, "share": 0.2, "includes_turnout": True},
    }
    files = {"m.csv": "d,A,B\nw,3,8\nx,4,9\ny,5,7\nz,9,9\n", "s.csv": "id\nA\nB\n"}
    table = (
        make(tmp_path, files, travel_times="m.csv", stations="s.csv", standards=standards)
        .solve("evaluate")
        .tables["standards"]
    )
    keys = ("stations_needed", "travel_minutes", "total_minutes", "modelled_share", "reached")
    assert [tuple(map(row.get, keys)) for row in table] == [
        (1, 4, 5, 0.5, False),
        (2, 8, 9, 0.5, False),
        (1, 3, 4, 0.25, True),
    ]


@pytest.mark.slow
def test_slower_traffic_equals_a_slower_city():
    result = bundled("helsinki", speeds={"signal_seconds": 0}).solve(
        "mclp", add=2, speed_factors=[0.5, 1], near_m=1
    )
    slow, usual = result.tables["robustness"]
    city = bundled("helsinki", speeds={"signal_seconds": 0, "factor": 0.5})
    plan = result.cases[0].summary["new_sites"].split(";")
    assert slow["best_share_covered"] == pytest.approx(
        city.row("mclp", add=2)["share_covered"], abs=0.005
    )
    assert slow["plan_share_covered"] == pytest.approx(
        city.row("evaluate", open=plan)["share_covered"], abs=0.005
    )
    assert slow["share_lost"] > usual["share_lost"] == 0
    for row in result.tables["robust_sites"]:
        assert row["every_time"] == (row["site_id"] in slow["best_new_sites"].split(";"))


def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(tmp_path / "a.csv") as part:
        part.write_text("ha")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
