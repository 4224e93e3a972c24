"""What each release stored must still open, and give the answers that it gave."""

import shutil

import pandas as pd
import pytest
import yaml
from tests.support.cities import write_city
from tests.support.command import rows
from tests.support.in_process import stationplan

pytestmark = pytest.mark.slow


def rerun(release, cities, tmp_path, data, further_keys=""):
    """Run a copy of a release's folder; yield each stored table's name, its rows, and today's."""
    stored = data.parent / release
    if not stored.is_dir():
        pytest.skip(f"no {release} folder lies beside the test data")
    folder = tmp_path / "copy"
    shutil.copytree(stored, folder, copy_function=shutil.copyfile)
    for path in (folder, *folder.rglob("*/")):
        path.chmod(0o755)
    with (folder / f"{cities[0]}.yaml").open("a") as first:
        first.write(further_keys)
    stationplan(folder, "run", *(f"{city}.yaml" for city in cities))
    for file in sorted((folder / "expected").rglob("*.csv")):
        name = file.relative_to(folder / "expected")
        columns, found = (
            path.read_text("utf-8-sig").partition("\n")[0].split(",")
            for path in (file, folder / "results" / name)
        )
        assert set(columns) <= set(found), name
        released, today = (
            [{column: row[column] for column in columns if column != "note"} for row in rows(path)]
            for path in (file, folder / "results" / name)
        )
        yield name, released, today


def test_release_1(tmp_path, data):
    tables = list(rerun("release-1", ["paola", "every-model", "stored-matrix"], tmp_path, data))
    assert len(tables) > 100
    # Bollards close a slip road in Paola, so one site is no longer as good as another.
    changed = {(name.parts[0], name.name) for name, released, today in tables if today != released}
    assert changed == {("paola", "alternatives.csv")}


def test_release_1_is_unchanged_with_no_vehicle(tmp_path, data):
    cities = ["paola", "every-model", "stored-matrix"]
    for name, released, today in rerun(
        "release-1", cities, tmp_path, data, "roads: {vehicle: none}"
    ):
        assert today == released, name


def test_release_2(tmp_path, data):
    """A better forecast may change the figures of the city with a log, but not what it observed."""
    tables = list(rerun("release-2", ["zoned", "plain", "logged"], tmp_path, data))
    assert len(tables) > 60
    for name, released, today in tables:
        if name.parts[0] != "logged":
            assert today == released, name
        elif name.name == "observed.csv":
            assert [row for row in today if row in released] == released


def test_release_3(tmp_path, data):
    """Every column stays. The study by map times keeps its values too, but for the rough shares."""
    tables = list(rerun("release-3", ["swept", "known", "typed"], tmp_path, data))
    assert len(tables) > 50
    compared = 0
    for name, released, today in tables:
        is_of_the_study = name.parts[1] in (
            "summary.csv",
            "all_sites.csv",
            "all_districts.csv",
            "runs",
        )
        if name.parts[0] == "swept" and is_of_the_study:
            assert without_rough_shares(today) == without_rough_shares(released), name
            compared += 1
    assert compared == 19


def test_release_4(tmp_path, data):
    """Every column stays. For the clinics the values stay too, but for the rough shares."""
    tables = list(rerun("release-4", ["clinics", "ambulances"], tmp_path, data))
    compared = 0
    for name, released, today in tables:
        if name.parts[0] == "clinics" and name.name not in ("options.csv", "ladder.csv"):
            assert without_rough_shares(today) == without_rough_shares(released), name
            compared += 1
    assert len(tables) > 30 and compared > 15
    folder = tmp_path / "copy"
    for stored in folder.glob("expected/**/*.*"):
        assert (folder / "results" / stored.relative_to(folder / "expected")).exists()

    keys = yaml.safe_load((folder / "clinics.yaml").read_text(encoding="utf-8"))
    keys |= {"name": "graph", "roads": {"file": "expected/clinics/roads.graphml"}}
    stationplan(folder, "run", write_city(folder, **keys))
    on_the_graph = pd.read_csv(folder / "results/graph/travel_times.csv", index_col=0)
    released = pd.read_csv(folder / "expected/clinics/travel_times.csv", index_col=0)
    pd.testing.assert_frame_equal(on_the_graph, released, atol=0.01, rtol=0)


def without_rough_shares(table):
    return [{key: row[key] for key in row if not key.startswith("share_rough")} for row in table]
