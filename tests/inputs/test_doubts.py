"""What can be read in two ways is read in one, and the other is named beside the result."""

import pytest
from tests.roads.test_layer_codes import streets
from tests.support.cities import make

MATRIX = "id,A,B\nd1,2,6\nd2,6,2\nd3,7,3\n"


@pytest.mark.parametrize(
    ("files", "said"),
    [
        ({"d.csv": "id,weight\nd1,12.345\nd2,987\nd3,1.200\n"}, "If it marks thousands"),
        ({"d.csv": "id,weight\nd1,12.345\nd2,987\nd3,1.25\n"}, ""),
        ({"d.csv": "id,Einwohner (je km²)\nd1,120\nd2,900\nd3,50\n"}, "seems to be a density"),
        ({"m.csv": "barrio;A;B;Mínimo\nd1;2;6;2\nd2;6;2;2\nd3;7;3;3\n"}, "ignore: [Mínimo]"),
        ({"m.csv": "barrio;A;B;C\nd1;2;6;2\nd2;1;2;1\nd3;3;7;3\n"}, ""),
        ({"m.csv": "Caserne;d1;d2\nA;2;6\nB;6;2\n"}, "`rows: sites`"),
        ({"s.csv": "id;Geschlossen\nA;nein\nB;ja\n"}, "So every station counts as open"),
    ],
)
def test_alarms(tmp_path, files, said):
    files = {"m.csv": MATRIX} | files
    keys = {"travel_times": "m.csv", "districts": "d.csv", "stations": "s.csv"}
    given = {key: name for key, name in keys.items() if name in files}
    alarms = " ".join(make(tmp_path, files, **given).places.alarms)
    assert said in alarms and bool(alarms) == bool(said)


def test_a_matrix_with_people_a_mean_and_seconds_in_other_languages(tmp_path):
    matrix = "barrio (seg);Población;A;B\nd1;900;120;360\nd2;50;360;120\nMoyenne;475;240;240\n"
    city = make(tmp_path, {"m.csv": matrix}, travel_times="m.csv")
    assert city.minutes.tolist() == [[2, 6], [6, 2]]
    assert "Población" in city.notes and "row 4 is a total" in city.notes


def test_the_numbers_beside_a_weight_are_named(tmp_path):
    files = {"m.csv": MATRIX, "d.csv": "id,fires,EW\nd1,1,500\nd2,2,80\nd3,2,900\n"}
    city = make(tmp_path, files, travel_times="m.csv", districts="d.csv")
    assert "weighted by 'fires', and not by EW" in city.notes


def test_a_layers_words_for_a_bridge(tmp_path):
    network = streets(tmp_path, "bridge", ["Sim", "Não", "Ponte"])
    assert network.bridge.tolist() == [True, False, False]
    assert "'ponte' under 'bridge' was read as 'not a bridge'" in " ".join(network.notes)


def test_a_citys_own_limits_are_named_as_unused(tmp_path):
    assert "Not used: maxweight" in " ".join(streets(tmp_path, "maxweight", [3, 40]).notes)
