"""Ambulances. Utrecht's truth is that of ELASPY, by N. Dieleman and C. Jagtenberg."""

import base64
import json

import pandas as pd
import pytest
from tests.support.cities import Staged, staged, write_city
from tests.support.command import stationplan
from tests.support.logs import utrecht
from tests.support.service import (
    MINUTES_A_KM,
    Service,
    Stream,
    Unit,
    blob,
    drive_minutes,
    lat_lon,
    write_log,
)
from tests.support.towns import Town

from stationplan import solve
from stationplan.errors import InputError

STATED = {"scene_minutes": 29.2, "conveyed": 0.606, "handover_minutes": 29.9}
LOGGED_RATE = 7.9
HOSPITALS = {"West": (0.5, 2), "East": (4, 1)}
# Units, calls an hour, a hospital that is shut; and then the truth: the share in 12 minutes, how
# near the forecast must come to it, and the mean minutes from the call to the hospital.
TABLE = [
    (24, 7.75, None, 0.959, 0.02, 44.86),
    (20, 7.75, None, 0.903, 0.02, 46.05),
    (20, 11, None, 0.791, 0.04, 47.69),
    (24, 7.75, "3543", 0.958, 0.02, 46.04),
]


@pytest.mark.slow
@pytest.mark.parametrize(("units", "rate", "shut", "share", "within", "to_hospital"), TABLE)
def test_utrecht_from_stated_figures(data, tmp_path, units, rate, shut, share, within, to_hospital):
    dispatch = STATED | {"calls_per_hour": rate}
    city = staged(tmp_path, **utrecht(data, units, shut), turnout_minutes=0, dispatch=dispatch)
    today = city.row("evaluate")
    assert today["share_expected"] == pytest.approx(share, abs=within)
    assert today["mean_to_hospital"] == pytest.approx(to_hospital, abs=1)


@pytest.mark.slow
@pytest.mark.parametrize(("units", "rate", "shut", "share", "within", "to_hospital"), TABLE)
def test_utrecht_from_its_log(data, tmp_path, units, rate, shut, share, within, to_hospital):
    write_city(tmp_path, **utrecht(data), calls=str(data / "utrecht" / "calls.csv"))
    changes = utrecht(data, units, shut) | {"dispatch": {"growth": rate / LOGGED_RATE}}
    city = Staged(write_city(tmp_path, name="what-if", extend="town.yaml", **changes))
    today = city.row("evaluate")
    assert today["share_expected"] == pytest.approx(share, abs=within)
    assert today["mean_to_hospital"] == pytest.approx(to_hospital, abs=1)
    assert not city.evidence.alarms and not city.evidence.doubts


@pytest.mark.slow
def test_a_longer_handover_is_the_same_what_if_from_the_log_and_from_figures(data, tmp_path):
    logged = utrecht(data, 24) | {"calls": str(data / "utrecht" / "calls.csv")}
    stated = utrecht(data, 24) | {"turnout_minutes": 0}
    losses = []
    for keys, rates in ((logged, {}), (stated, STATED | {"calls_per_hour": LOGGED_RATE})):
        today, slower = (
            staged(tmp_path, **keys, dispatch=rates | {"extra_handover_minutes": extra}).row(
                "evaluate"
            )
            for extra in (0, 30)
        )
        losses.append(today["share_expected"] - slower["share_expected"])
    assert losses[0] > 0.01 and losses[0] == pytest.approx(losses[1], abs=0.01)


@pytest.mark.slow
def test_a_hospital_that_the_log_names_and_the_list_lacks_is_taken_to_be_shut(data, tmp_path):
    city = staged(tmp_path, **utrecht(data, shut="3543"), calls=str(data / "utrecht" / "calls.csv"))
    assert "went to 3543, which `hospitals` does not list" in " ".join(city.evidence.alarms)
    assert city.row("evaluate")["mean_to_hospital"] == pytest.approx(46.04, abs=1)


def small_town(folder, **keys):
    service = Service({"A1": Unit("A", (1, 1)), "A2": Unit("B", (3, 3))}, [], size=(4, 4))
    service.write_town(folder)
    rows = "".join("{},{},{}\n".format(name, *lat_lon(*at)) for name, at in HOSPITALS.items())
    keys = {name: f"{name}.csv" for name in ("stations", "districts", "hospitals")} | keys
    return staged(
        folder,
        {"hospitals.csv": "id,lat,lon\n" + rows},
        roads={"file": "roads.geojson"},
        speeds={"kmh": {"secondary": 40}},
        candidates="none",
        **keys,
    )


def test_each_district_has_its_nearest_hospital_by_road(tmp_path):
    districts = small_town(tmp_path).places.districts.set_index("id")
    for number, corner in enumerate(Service({}, [], size=(4, 4)).corners):
        minutes = {name: drive_minutes(corner, at) for name, at in HOSPITALS.items()}
        district = districts.loc[f"D{number}"]
        assert district.hospital_minutes == pytest.approx(min(minutes.values()), abs=0.05)
        assert minutes[district.hospital_id] == min(minutes.values())


@pytest.mark.slow
def test_a_closed_road_lengthens_the_logged_trips_to_a_hospital_that_stays(tmp_path):
    units = {name: Unit(name, (1, y)) for name, y in (("A", 1), ("B", 3))}
    calls = Stream(0.5, blob(1, 2, 0.5), carried=1)
    service = Service(units, [calls], size=(4, 4), hospital=(4, 2))
    service.write_town(tmp_path)
    log = service.log(30)
    log["left_scene"] = log.on_scene + 0.5
    log["at_hospital"] = log.left_scene + drive_minutes((log.x, log.y), service.hospital)
    write_log(log, tmp_path)
    wall = [lat_lon(2.75, y)[::-1] for y in (-0.2, 3.7)]  # only the northmost street stays open
    files = {
        "hospitals.csv": "id,lat,lon\nGeneral,{},{}\n".format(*lat_lon(*service.hospital)),
        "wall.geojson": json.dumps({"type": "LineString", "coordinates": wall}),
    }
    keys = {name: f"{name}.csv" for name in ("stations", "districts", "hospitals", "calls")}
    today = staged(tmp_path, files, roads={"file": "roads.geojson"}, **keys)
    closed = {"extend": "town.yaml", "roads": {"closed": "wall.geojson"}}
    flood = Staged(write_city(tmp_path, name="flood", **closed))
    before, after = (city.row("evaluate")["mean_to_hospital"] for city in (today, flood))
    detours = (4 - log.y) + (4 - 2) - (log.y - 2).abs()
    assert after - before == pytest.approx(detours.mean() * MINUTES_A_KM, rel=0.2)


@pytest.mark.slow
def test_a_figure_that_is_timed_from_the_call_is_given_back_with_its_waits(tmp_path):
    keys = {"dispatch": STATED | {"calls_per_hour": 0.5}, "measure": "call", "minutes": 8}
    city = small_town(tmp_path, **keys, known={"share": 0.7, "minutes": 8})
    today = city.row("evaluate")
    assert today["share_waiting"] > 0.05
    assert today["share_expected"] == pytest.approx(0.7, abs=0.005)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"dispatch": STATED | {"calls_per_hour": 1}, "hospitals": None}, "Add `hospitals`"),
        ({"dispatch": STATED | {"calls_per_hour": 1, "busy_minutes": 60}}, "describe its parts"),
        ({"dispatch": {"calls_per_hour": 1, "scene_minutes": 20}}, "Give all three"),
        ({"dispatch": STATED | {"calls_per_hour": 1, "extra_handover_minutes": -40}}, "the whole"),
        (
            {"hospitals": {"file": "hospitals.csv", "times": "hospitals.csv"}},
            "roads, which give the times",
        ),
        (
            {"measure": "call", "standards": {"targets": [{"minutes": 8}]}},
            "also counts call handling",
        ),
    ],
)
def test_keys_that_do_not_fit_together_are_refused(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        small_town(tmp_path, **keys)


@pytest.mark.slow
def test_the_worked_example_runs_with_its_map(tmp_path):
    (tmp_path / "shut.yaml").write_text(
        "extend: example-ambulances\nname: shut\nhospitals: {where: {name: General}}\nruns: []\n"
    )
    assert "Expect a patient to reach hospital 39" in stationplan(tmp_path, "run", "shut.yaml")
    results = tmp_path / "results" / "shut"
    assert set(pd.read_csv(results / "all_districts.csv")["hospital_id"]) == {"H1"}
    picture = base64.b64encode((results / "to_hospital.png").read_bytes()).decode()
    assert picture in (results / "report.html").read_text(encoding="utf-8")

    keys = "hospitals: null\ndispatch: null\nmeasure: travel\nruns: []\n"
    (tmp_path / "shut.yaml").write_text(f"extend: example-ambulances\nname: shut\n{keys}")
    printed = stationplan(
        tmp_path, "run", "shut.yaml", "--", "results/shut/to_hospital.png", fails=True
    )
    assert "to_hospital.png is not made for this city" in printed
    assert not (results / "to_hospital.png").exists()


def test_the_maps_hospitals_are_listed_for_the_user_to_confirm(tmp_path):
    town = Town().grid()
    town.node(10, 10, amenity="hospital", name="General")
    keys = {"roads": {"file": "town.osm"}, "hospitals": {"osm": "hospital"}}
    city = staged(tmp_path, {"town.osm": town.xml()}, **keys)
    assert "that OpenStreetMap shows: General" in " ".join(city.places.alarms)
    assert pd.read_csv(city.folder.path / "hospitals_from_osm.csv")["name"].tolist() == ["General"]


def test_a_matrix_alone_has_no_hospital_to_convey_to():
    with pytest.raises(
        InputError, match="takes patients to hospital, but the city has no hospitals"
    ):
        solve(pd.DataFrame({"A": [3, 4]}), "evaluate", dispatch=STATED | {"calls_per_hour": 1})
