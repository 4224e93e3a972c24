"""`stationplan init` with a log and a list of stations."""

import pytest
import yaml
from tests.support.cities import case, write_city
from tests.support.command import rows
from tests.support.in_process import stationplan
from tests.support.logs import made_up_log, town_with


def init(folder, *arguments):
    said = stationplan(folder, "init", "-o", "new.yaml", *arguments)
    text = (folder / "new.yaml").read_text(encoding="utf-8")
    return said, text, yaml.safe_load(text)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("log", "roads", "measure", "offered"),
    [
        ("san-francisco/calls.csv", "roads.osm.pbf", None, "# urgent: {final_priority: "),
        ("london-city/calls.csv", "roads.osm.pbf", "response", '"False Alarm"'),
        ("london-2014/before.csv", "roads.parquet", "response", '"False Alarm"'),
        ("london-2014/after.csv", "roads.parquet", "response", '"False Alarm"'),
    ],
)
def test_a_real_log_gets_a_city_file_that_runs(tmp_path, data, log, roads, measure, offered):
    home = (data / log).parent
    files = ["--calls", data / log, "--stations", home / "stations.csv", "--roads", home / roads]
    _, text, keys = init(tmp_path, "Town", *files)
    assert keys.get("measure") == measure and offered in text
    assert "Observed, at " in stationplan(tmp_path, "check", "new.yaml")


@pytest.mark.slow
def test_the_choices_can_be_taken_as_they_are_written(tmp_path):
    kinds = ["a: {b}\u2028# 'c\"", "yes", "yes"] * 20
    log = made_up_log(0, calls=60).assign(**{"Final Priority": kinds, "unit type": "PUMP"})
    write_city(tmp_path, town_with(log.rename(columns={"lat": "GeoY", "lon": "GeoX"}))["files"])
    said, text, keys = init(
        tmp_path, "--roads", "t.osm", "--calls", "calls.csv", "--stations", "s.csv"
    )
    assert keys["calls"]["columns"]["lat"] == "GeoY" and "Final Priority" in said
    chosen = text.replace("  # urgent:", "  urgent:").replace("  # where:", "  where:")
    (tmp_path / "new.yaml").write_text(chosen, encoding="utf-8")
    assert [run["model"] for run in keys["runs"]][::4] == ["expected", "robust"]
    stationplan(tmp_path, "run", "new.yaml", "--config", "runs=[]")
    assert rows(tmp_path / "results" / "t" / "observed.csv")[0]["calls"] == "60"


def test_a_log_with_no_arrivals_is_demand_and_gives_the_area(tmp_path):
    case("files/log-with-no-arrival-times", tmp_path)
    said, _, keys = init(tmp_path, "--calls", "calls.csv", "--stations", "stations.csv")
    assert keys["demand"] == {
        "file": "calls.csv",
        "smooth_m": 750,
        "columns": {"date": "alarm_time"},
    }
    assert "calls" not in keys and "`demand`" in said
    assert keys["area"]["bbox"][:2] == [9.99, 49.99]


def test_what_cannot_be_guessed_is_said(tmp_path):
    case("files/log-in-two-tables", tmp_path)
    said, _, keys = init(tmp_path, "Town", "--calls", "mobilisations.csv")
    assert "still to fix" in said and "`join: " in said and keys["calls"]["file"]


@pytest.mark.parametrize("place", [[], ["Town"]])
def test_two_spreadsheets_give_a_city_file(tmp_path, place):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "wards.csv").write_text(
        "Ward;Lat;Lon;Population\nA;6,7;-1,6;10\nB;6,8;-1,6;5"
    )
    (tmp_path / "in" / "plots.csv").write_text("id,lat,lon\nP,6.75,-1.5\n")
    said, _, keys = init(
        tmp_path, *place, "--districts", "in/wards.csv", "--candidates", "in/plots.csv"
    )
    assert (keys["districts"], keys["candidates"]) == (
        {"file": "in/wards.csv"},
        {"file": "in/plots.csv"},
    )
    assert keys["area"] == ({"place": "Town"} if place else {"bbox": [-1.61, 6.69, -1.49, 6.81]})
    assert "WARNING" not in said and "in all: 15" in stationplan(tmp_path, "check", "new.yaml")
