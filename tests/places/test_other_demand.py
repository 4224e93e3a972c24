"""`other_demand`: each measure is summed as `demand` would be, and changes no share."""

import pytest
from tests.support.cities import make, write_city
from tests.support.in_process import stationplan
from tests.support.towns import Town, table

from stationplan.config.load import load_city
from stationplan.errors import InputError

FILES = {
    "fires.csv": table([("a", 100, 20), ("b", 120, 20), ("c", 900, 520)]),
    "people.csv": table([(40, 110, 10), (70, 1900, 1980)], "population"),
    "d.csv": table([("A", 3, 50, 0, 0), ("B", 1, 0, 2000, 2000)], "id,weight,population"),
}
PEOPLE = {"people": {"file": "people.csv"}}


def town(folder, files=None, **keys):
    return make(folder, FILES | (files or {}), Town().grid(), stations="none", **keys)


def by_id(city, weight):
    pairs = zip(city.places.districts["id"], weight, strict=True)
    return {key: value for key, value in pairs if value}


@pytest.mark.parametrize(
    "measure",
    [{"file": "people.csv"}, {"file": "fires.csv", "smooth_m": 300}, {"osm": "built_up"}],
)
def test_a_measure_has_the_weights_that_it_has_as_demand(tmp_path, measure):
    alone = town(tmp_path / "a", demand=measure)
    beside = town(tmp_path / "b", demand="fires.csv", other_demand={"file": measure})
    expected = by_id(alone, alone.places.districts["weight"])
    assert by_id(beside, beside.places.other_demand["file"]) == pytest.approx(expected, abs=1e-5)


def test_a_square_with_only_other_demand_is_a_district_and_changes_no_share(tmp_path):
    plain = town(tmp_path / "a", demand="fires.csv", minutes=1)
    beside = town(tmp_path / "b", demand="fires.csv", minutes=1, other_demand=PEOPLE)
    assert beside.places.other_demand["people"].sum() == 110
    assert len(beside.places.districts) == len(plain.places.districts) + 1
    assert "`other_demand` adds 1 square" in beside.notes
    for column in ("share_covered", "new_sites"):
        assert beside.row("mclp", add=1)[column] == plain.row("mclp", add=1)[column]


def test_a_column_of_the_districts_leaves_their_weights_alone(tmp_path):
    city = town(tmp_path, districts="d.csv", other_demand={"people": {"column": "population"}})
    assert city.places.other_demand["people"].tolist() == [50, 0]
    assert city.places.districts["weight"].tolist() == [3, 1]


def test_a_measure_that_equals_the_demand_is_warned_of(tmp_path):
    city = town(tmp_path, districts="d.csv", other_demand={"same": {"column": "weight"}})
    assert "so it tests nothing" in city.notes


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"other_demand": {"demand": {"osm": "roads"}}}, "another name"),
        ({"other_demand": {"osm": "buildings"}}, "needs a name for each entry"),
        ({"other_demand": {"p": {"column": "population"}}}, "which have no file"),
        ({"other_demand": {"p": {"file": "gone.csv"}}}, "`other_demand.p.file`: there is no file"),
        ({"other_demand": {"p": {"osm": "buildings"}}}, "`other_demand.p.osm`: .* no buildings"),
        ({"other_demand": {"p": {"column": "popul"}}, "districts": "d.csv"}, "d.csv.*popul"),
    ],
)
def test_a_bad_measure_is_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        _ = town(tmp_path, **keys).places


def test_a_scenario_replaces_or_removes_a_whole_measure(tmp_path):
    measures = PEOPLE | {"streets": {"osm": "roads"}}
    write_city(tmp_path, FILES | {"t.osm": ""}, roads={"file": "t.osm"}, other_demand=measures)
    changed = {"people": {"osm": "buildings"}, "streets": None}
    path = write_city(tmp_path, name="other", extend="town.yaml", other_demand=changed)
    (measure,) = load_city(path).city.other_demand.values()
    assert (measure.osm, measure.file) == ("buildings", None)


def test_an_edited_file_of_other_demand_makes_the_places_again(tmp_path):
    files = FILES | {"t.osm": Town().grid().xml()}
    keys = {"roads": {"file": "t.osm"}, "districts": "d.csv", "runs": []}
    path = write_city(tmp_path, files, other_demand=PEOPLE, **keys)
    assert "Other demand, people: 110" in stationplan(tmp_path, "check", path)
    stationplan(tmp_path, "run", path)
    (tmp_path / "people.csv").write_text(FILES["people.csv"].replace("\n70,", "\n7654,"))
    stationplan(tmp_path, "run", path)
    assert "7654" in (tmp_path / "results/town/all_districts.csv").read_text()
