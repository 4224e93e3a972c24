import re

import pytest
from tests.support.cities import BUNDLED, write_city

from stationplan.config.city import City
from stationplan.config.load import load_city
from stationplan.config.sizing import Pairs, size_matrix
from stationplan.config.study import load_study
from stationplan.errors import InputError

START = "name: town\narea: {place: Tamale}\n"
BOMB = "a: &a [x,x,x,x,x,x,x,x,x]\n" + "".join(
    f"{b}: &{b} [{','.join([f'*{a}'] * 9)}]\n" for a, b in zip("abcdefgh", "bcdefghi", strict=True)
)


def loaded(tmp_path, text, encoding="utf-8"):
    (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
    return load_city(tmp_path / "c.yaml").city


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (START + "minuts: 4", "'minuts' is not a key here. Did you mean 'minutes'?"),
        (
            START + "speeds: {kmh: {primry: 50}}",
            "`speeds.kmh`: 'primry' is not a class of road. Did you mean 'primary'?",
        ),
        (
            START + "runs: [{model: mclp, ad: 3}]",
            "`runs[1]`: 'ad' is not a key here. Did you mean 'add'?",
        ),
        (START + "runs: [{model: mlcp}]", "Did you mean 'mclp'?"),
        (START + "runs: [{model: mclp}]", "needs `add`"),
        (START + "runs: [{model: mclp, add: [2, 2]}]", "lists 2 twice"),
        (START + "runs: [{model: lscp}, {model: lscp}]", "already named 'lscp'"),
        (START + "runs: [{model: lscp, name: current}]", "already named 'current'"),
        (START + "runs: [{model: lscp, name: ../x}]", "can't be the name of a folder"),
        (START + "runs: [{model: lscp, require: A, forbid: A}]", "site A under both `require`"),
        (START + "minutes: -1", "`minutes`: should be greater than 0, but is '-1'"),
        (START + "minutes: nan", "`minutes`"),
        (START + "minutes: 4\nminutes: 5", "line 4: the key 'minutes' is repeated"),
        (START + "stations: {file: a.csv, osm: fire_station}", "has both 'file' and 'osm'"),
        (START + "stations: nowhere.csv", "`stations.file`: there is no file"),
        (START + "standards: {preset: nfpa1710}", "Add `full_alarm_stations`"),
        (START + "suitability: {layers: {osm: 'a\"];out;', weight: 1}}", "is not an OSM tag"),
        (START + "minutes: [4, 6]", "but is a list. Give one value"),
        (START + "minutes: 4 min", "with no unit and with a decimal point"),
        (START + "stations: {file:s.csv}", "Put a space after `file:`"),
        (START + "calls: {file: c.csv, time_zone: GMT+3}", "as in America/New_York"),
        (START + "calls: {file: c.csv, time_zone: Africa/Acra}", "as in Africa/Accra"),
        (START + "roads:\n\tfile: x", "line 4: the text is not valid YAML"),
        (START + "extend: c.yaml", "leads in a circle"),
        ("name: ../x\narea: {place: Tamale}", "'../x' can't be the name of a folder"),
        ("name: town", "needs one of `area`, `roads.file` and `travel_times.file`"),
        ("area: {place: Tamale}", "`name`: is missing"),
        ("name: t\narea: {bbox: [2, 1, 1, 2]}", "west < east"),
        ("name: t\ntravel_times: c.yaml\nspeeds: {factor: 2}", "`speeds` has no effect"),
        ("- a", "must hold `key: value` lines"),
        pytest.param("a: " + "[" * 5000, "nested over 20 levels", id="deep"),
        ("a: &a [*a]", "nested over 20 levels"),
        pytest.param(BOMB, "once its aliases (`*name`) are written out", id="aliases"),
        pytest.param("#" * 1_000_001, "is over 1,000,000 bytes", id="large"),
    ],
)
def test_faults_name_the_file_and_the_key(tmp_path, text, message):
    with pytest.raises(InputError, match=f"c.yaml.*{re.escape(message)}"):
        loaded(tmp_path, text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "mes données").mkdir()
    (tmp_path / "mes données" / "casernes é.csv").touch()
    text = (
        START + "stations: {file: mes données\\casernes é.csv}\n"
        "runs: [{model: evaluate, open: [007, NO, 1.10]}]\n"
    )
    city = loaded(tmp_path, text.replace("\n", "\r\n"), encoding)
    assert city.stations.file == tmp_path / "mes données" / "casernes é.csv"
    assert city.runs[0].open == ["007", "NO", "1.10"]


def test_a_scenario_keeps_its_bases_paths_and_replaces_a_source(tmp_path):
    files = {"s.csv": "", "wards.csv": ""}
    write_city(
        tmp_path / "base",
        files,
        title="Base",
        area={"place": "X", "buffer_km": 5},
        stations="s.csv",
        districts={"file": "wards.csv", "encoding": "cp1252"},
        speeds={"factor": 2},
    )
    path = write_city(
        tmp_path,
        name="flood",
        extend="base/town.yaml",
        districts={"grid_m": 100},
        speeds={"signal_seconds": 9},
    )
    study = load_study([path], {})
    city = study.cities["flood"].city
    assert list(study.cities) == ["town", "flood"]
    assert (city.title, city.stations.file, city.districts.file) == (
        None,
        tmp_path / "base" / "s.csv",
        None,
    )
    assert (city.area.buffer_km, city.speeds.factor, city.speeds.signal_seconds) == (5, 2, 9)


def test_cities_do_not_inherit_from_each_other_but_take_overrides(tmp_path):
    first = write_city(tmp_path, name="a", area={"place": "A"}, speeds={"factor": 2})
    second = write_city(tmp_path, name="b", area={"bbox": [0, 0, 1, 1]})
    cities = [loaded.city for loaded in load_study([first, second], {"minutes": 5}).cities.values()]
    assert [(city.speeds.factor, city.area.place, city.minutes) for city in cities] == [
        (2, "A", 5),
        (1, None, 5),
    ]
    with pytest.raises(
        InputError, match=r"--config: 'minute' is not a key. Did you mean 'minutes'"
    ):
        load_study([], {"minute": 5})


@pytest.mark.parametrize("folder", sorted(BUNDLED.iterdir()), ids=lambda folder: folder.name)
def test_bundled_cities_load_and_reach_their_jobs_whole(folder):
    city = load_study([], {"cities": folder.name}).cities[folder.name].city
    assert City.model_validate_json(city.model_dump_json()) == city


def test_the_horizon_moves_in_wide_steps_and_large_matrices_are_split():
    def sized(minutes, districts):
        pairs = Pairs(1000 * districts, {"8": 50, "600": 250})
        return size_matrix(City(name="x", minutes=minutes), pairs, 100)

    assert sized(4, 2000).horizon is sized(30, 2000).horizon is None
    assert sized(4, 20_000) == sized(7.5, 20_000)
    assert (sized(4, 20_000).parts, sized(9, 20_000).parts, sized(9, 20_000).horizon) == (1, 3, 12)
