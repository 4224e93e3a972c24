"""Each folder of tests/cases that was once misread or refused gives its right result."""

from collections import Counter

import numpy as np
import pytest
import yaml
from tests.support.cities import Staged, case
from tests.support.in_process import stationplan

from stationplan.errors import InputError


def city(name, folder, **keys):
    path = case(name if "/" in name else f"files/{name}", folder) / "city.yaml"
    path.write_text(yaml.safe_dump(yaml.safe_load(path.read_text()) | keys))
    return Staged(path)


def observed(found, scope="all"):
    return [row for row in found.evidence.observed if row["scope"] == scope]


@pytest.mark.slow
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
    assert f"the time zone {zone or 'America/New_York'}" in " ".join(found.evidence.notes)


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
        ("speeds-in-mph-read-as-kmh", {}, [3.5], "read as mph"),
        ("two-way-T-read-as-one-way", {}, [1.72], "'T' as two-way"),
        ("roads/laterite-driven-as-asphalt", {}, [4.3], ""),
        ("roads/surface-lost-in-a-line-layer", {}, [4.3], "'surface' as surface"),
        ("roads/river-driven-as-a-street", {}, [8.78], "class waterway can't be driven"),
        ("roads/overture-one-ways-and-limits-lost", {}, [9.15], "Overture's rules"),
        ("roads/weight-limit-except-for-access", {}, [1.23], ""),
        ("roads/weight-limit-with-a-comma", {}, [1.23], ""),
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
    "name", ["kissing-gate-open-to-all", "weak-bridge-for-lorries", "width-restriction-for-cars"]
)
def test_the_engine_goes_round(tmp_path, name):
    assert city(f"roads/{name}", tmp_path).minutes[0] == pytest.approx([12], abs=1.3)


@pytest.mark.parametrize(
    ("name", "keys", "stations", "said"),
    [
        ("station-deleted-in-josm", {}, 1, "as deleted"),
        ("line-break-called-open-quote", {}, 2, ""),
        ("class-code-taken-for-id", {}, 3, ""),
        ("closed-station-in-french-list", {}, 1, "2 (closed 2009-06-30)"),
        ("closed-station-in-french-list", {"stations": "spanish.csv"}, 2, "estado"),
        ("closing-date-in-doubt-counts-as-open", {}, 1, "B (closed 2019"),
        (
            "closing-date-in-doubt-counts-as-open",
            {"stations": {"file": "stations.csv", "date_order": "month_first"}},
            1,
            "B (closed 2019-11-05)",
        ),
        ("hxl-row", {}, 2, "HXL"),
        ("national-list-with-an-island", {}, 2, "left out"),
        ("national-list-with-an-island", {"stations": "unplaced.csv"}, 2, "left out"),
        ("open-data-portal-json", {}, 2, ""),
        ("two-lists-numbered-from-one", {}, 2, "gets a prefix"),
        ("released/station-closed-and-reopened", {}, 2, ""),
        ("released/station-closed-placeholder", {}, 2, ""),
        ("released/station-two-opening-columns", {}, 2, "could each be the opened"),
        ("released/units-hours-on-call", {}, 2, "column 'hours'"),
        ("released/units-staffing-as-a-range", {}, 2, "column 'staffing'"),
        ("released/units-type-left-blank", {}, 2, "column 'type'"),
    ],
)
def test_stations(tmp_path, name, keys, stations, said):
    found = city(name, tmp_path, **keys)
    assert found.places.sites.existing.sum() == stations and said in found.notes


@pytest.mark.parametrize(
    ("name", "keys", "said"),
    [
        ("hours-on-call", {"units": {"file": "units.csv", "columns": {"hours": "hours"}}}, "hours"),
        (
            "staffing-as-a-range",
            {"standards": {"targets": [{"minutes": 8, "crew": 6}]}},
            "staffing",
        ),
        ("type-left-blank", {"runs": [{"model": "mclp", "add": 1, "type": "engine"}]}, "type"),
    ],
)
def test_a_column_that_was_asked_for_must_be_readable(tmp_path, name, keys, said):
    with pytest.raises(InputError, match=f"units.csv, column '{said}'"):
        city(f"released/units-{name}", tmp_path, **keys)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["log-two-type-columns", "log-unit-code-and-radio-name"])
def test_a_tie_in_a_log_is_warned_of(tmp_path, name):
    found = city(f"released/{name}", tmp_path)
    rows = len((tmp_path / "calls.csv").read_text().splitlines()) - 1
    assert observed(found)[0]["calls"] == rows
    assert "could each be" in " ".join(found.evidence.notes + found.evidence.alarms)


@pytest.mark.parametrize(
    ("name", "along", "against", "both"),
    [("2-is-two-way", 4, 0, 36), ("downtown", 18, 12, 10), ("esri-many-closed", 5, 4, 15)],
)
def test_one_way_codes(tmp_path, name, along, against, both):
    network = city(f"released/oneway-{name}", tmp_path).network
    ways = Counter(zip(network.forward_kmh > 0, network.backward_kmh > 0, strict=True))
    assert (ways[True, False], ways[False, True], ways[True, True]) == (along, against, both)


def test_converted_limits_are_not_converted_again(tmp_path):
    network = city("released/us-layer-in-kmh", tmp_path).network
    assert network.forward_kmh.mean() == pytest.approx(32.6, abs=0.05)


@pytest.mark.parametrize(
    ("name", "calls"),
    [
        ("neris-headers-unknown", "calls.csv"),
        ("hospital-trip-offered-as-response", "nemsis.csv"),
        (
            "hospital-trip-offered-as-response",
            {"file": "calls.csv", "columns": {"en_route": "Status 3", "on_scene": "Status 4"}},
        ),
    ],
)
def test_an_ambulance_is_timed_to_the_scene(tmp_path, name, calls):
    (row,) = observed(city(name, tmp_path, calls=calls))
    assert (row["median_minutes"], row["share_in_time"]) == pytest.approx((5.2, 0.375), abs=0.05)


def test_people_are_not_counted_as_incidents_in_silence(tmp_path):
    found = city("people-counted-as-incidents", tmp_path)
    assert "'deu_general_2020' is used as the number of people" in found.notes
    assert found.places.districts.weight.sum() == pytest.approx(12_675)
    assert found.outcome.today.share == pytest.approx(0.64, abs=0.005)
    assert found.outcome.unit == "people"


def test_matrices(tmp_path):
    assert city("matrix-in-batches", tmp_path / "a").minutes == pytest.approx(
        np.array([[3, 9], [12, 1.8]])
    )
    minutes = city("time-m-called-a-distance", tmp_path / "b").minutes
    assert (minutes.min(), minutes.max()) == (20, 240)
    minutes = city("time-m-called-a-distance", tmp_path / "c", travel_times="german.csv").minutes
    assert (minutes.min(), minutes.max()) == (20.25, 240.25)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("matrix-without-id-column", "its first column, '0', seems to hold times"),
        (
            "log-file-listed-twice",
            r"^[^\n]*`calls.file`: lists the file calls.csv twice. Remove one of the two entries.$",
        ),
        ("hospital-trip-offered-as-response", "Status 3.*Status 4.*Status 7.*Status 8"),
    ],
)
def test_refusals(tmp_path, name, message):
    with pytest.raises(InputError, match=message) as error:
        city(name, tmp_path)
    assert "add beside" not in str(error.value)


def test_check_reads_as_run_does(tmp_path):
    case("files/check-ignores-the-area", tmp_path)
    assert "2 rows" in stationplan(tmp_path, "check", "city.yaml")
    with pytest.raises(InputError, match="UTM zone 32N") as error:
        city("check-ignores-the-area", tmp_path, stations="metres.csv")
    said = stationplan(tmp_path, "check", "city.yaml", fails=True)
    assert str(error.value).partition("metres.csv")[2] in " ".join(said.split())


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
