"""Each folder of tests/cases/files that was once misread or refused gives its right result."""

import pytest
import yaml
from tests.support.cities import Staged, case
from tests.support.command import stationplan

from stationplan.errors import InputError


def city(name, folder, **keys):
    path = case(f"files/{name}", folder) / "city.yaml"
    path.write_text(yaml.safe_dump(yaml.safe_load(path.read_text()) | keys))
    return Staged(path)


def observed(found, scope="all"):
    return [row for row in found.evidence.observed if row["scope"] == scope]


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("caret-separated", {}),
        ("epoch-hours-are-utc", {}),
        ("log-in-two-tables", {"calls": {"file": "mobilisations.csv", "join": "incidents.csv"}}),
        ("log-in-two-tables", {"calls": {"file": "incidents.csv", "join": "mobilisations.csv"}}),
        ("observed-counts-calls-outside-the-area", {}),
        ("sas-stamps", {}),
        ("saved-arcgis-page", {}),
        ("told-to-geocode-with-coordinates", {}),
        ("twelve-digit-stamps", {}),
        ("usual-headers-unknown", {}),
    ],
)
def test_the_same_twelve_calls(tmp_path, name, keys):
    (row,) = observed(city(name, tmp_path, **keys))
    figures = [row[key] for key in ("calls", "share_in_time", "median_minutes", "p90_minutes")]
    assert figures == pytest.approx([12, 0.5, 4, 6.9])


@pytest.mark.parametrize(("zone", "hour"), [(None, "3"), ("UTC", "7"), ("Asia/Tokyo", "16")])
def test_epoch_hours_are_local(tmp_path, zone, hour):
    found = city("epoch-hours-are-utc", tmp_path, calls={"file": "calls.csv", "time_zone": zone})
    assert [(row["key"], row["calls"]) for row in observed(found, "hour")] == [(hour, 12)]
    assert f"those of {zone or 'America/New_York'}" in " ".join(found.evidence.notes)


def test_a_saved_page_is_named_as_a_part(tmp_path):
    found = city("saved-arcgis-page", tmp_path)
    assert "one page of a longer answer" in " ".join(found.evidence.alarms)
    assert found.log.rows.hour[0] == 9  # 08:10 UTC, in Germany


def test_a_filter_can_leave_out(tmp_path):
    (row,) = observed(city("where-cannot-exclude", tmp_path))
    assert (row["calls"], row["share_in_time"]) == (10, 0.6)


@pytest.mark.parametrize(
    ("name", "keys", "minutes", "said"),
    [
        ("speeds-in-mph-read-as-kmh", {}, [3.5], "taken as mph"),
        ("two-way-T-read-as-one-way", {}, [1.72], "'T' as two-way"),
        ("low-bridge-and-block-ignored", {}, [7.06, 7.06], "close 2 roads"),
        (
            "low-bridge-and-block-ignored",
            {"roads": {"file": "roads.osm", "vehicle": "none"}},
            [1.72, 1.72],
            "",
        ),
    ],
)
def test_roads(tmp_path, name, keys, minutes, said):
    found = city(name, tmp_path, **keys)
    assert found.minutes[0] == pytest.approx(minutes, abs=0.03) and said in found.notes


@pytest.mark.parametrize(
    ("name", "stations"), [("station-deleted-in-josm", 1), ("line-break-called-open-quote", 2)]
)
def test_stations(tmp_path, name, stations):
    assert city(name, tmp_path).places.sites.existing.sum() == stations


def test_an_unclosed_ring_is_closed_and_named(tmp_path):
    found = city("unclosed-ring", tmp_path)
    assert found.places.districts.weight.sum() == pytest.approx(300)
    assert "feature 2 did not end where it began" in found.notes


def test_refusals_point_the_right_way(tmp_path):
    with pytest.raises(InputError, match=r"FromLocation.*`join: ") as error:
        city("log-in-two-tables", tmp_path / "two")
    assert "addresses" not in str(error.value)
    with pytest.raises(InputError, match=r"`demand: \{file: calls.csv\}`"):
        city("log-with-no-arrival-times", tmp_path)
    found = city("log-with-no-arrival-times", tmp_path, calls=None, demand="calls.csv")
    assert found.places.districts.weight.sum() == 12


def test_check_lists_no_used_column_as_unused(tmp_path):
    said = stationplan(
        case("files/check-lists-used-columns-as-unused", tmp_path), "check", "city.yaml"
    )
    assert "population as weight; old\n  in all: 300 people" in said
    assert "kind as class" in said and "not used" not in said
