"""Logs as dispatch systems export them: odd headers, two tables, UTC, and many kinds of call."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml
from tests.inputs.test_log import LOG, MINUTES, STAMPS, UNIX, assert_whole, read
from tests.support.cities import make, staged
from tests.support.logs import made_up_log, town_with
from tests.support.towns import degrees

from stationplan.config.response import Calls
from stationplan.errors import InputError
from stationplan.inputs.calls import read_log
from stationplan.inputs.tables.reader import Reader

HOME = (*degrees(0, 0), *degrees(4000, 4000))


def read_at_home(tmp_path, log, **options):
    log.to_csv(tmp_path / "calls.csv", index=False)
    return read_log(Calls(file=tmp_path / "calls.csv", **options), "travel", Reader(HOME))


def pasted(error):
    """Return the keys that a message says to add."""
    return yaml.safe_load(re.search(r"`((columns|crs): [^`]*)`", str(error.value))[1])


@pytest.mark.parametrize(
    "headers",
    [
        "Master_Incident_Number Radio_Name Time_First_Unit_Assigned Time_Unit_Enroute_1 "
        "Time_ArrivedAtScene Time_Call_Cleared GeoY GeoX",
        "inci_no unit DSP_DTTM ENR_DTTM ARV_DTTM CLR_DTTM MapY MapX",
        "call unit dispatched t2 on_scene cleared a b",
        "call unit Alarmiert Ausgerückt Eintreffen cleared Breitengrad Längengrad",
    ],
)
def test_unusual_headers_need_no_mapping(tmp_path, headers):
    log = LOG.set_axis(headers.split(), axis=1).assign(
        age=np.arange(80) / 3, Arrived_Hospital=LOG.cleared, updated="2026-01-01 04:00:00"
    )
    found = read_at_home(tmp_path, log)
    assert_whole(found)
    assert found.headers["call"] == headers.split()[0] and "stationplan read" in found.notes[0]


@pytest.mark.parametrize(
    ("log", "readings"),
    [
        (
            LOG.rename(columns={"on_scene": "first_arrival"}).assign(last_arrival=LOG.cleared),
            "first_arrival.*last_arrival",
        ),
        (
            LOG.rename(columns={"lat": "GeoY", "lon": "GeoX"}).assign(
                MapY=LOG.lat[:40], MapX=LOG.lon[:40]
            ),
            "GeoY.*MapY",
        ),
    ],
)
def test_several_readings_are_listed_and_none_is_offered(tmp_path, log, readings):
    with pytest.raises(InputError, match=readings) as error:
        read_at_home(tmp_path, log)
    assert "add beside" not in str(error.value)


def test_a_doubt_gives_the_line_to_paste(tmp_path):
    log = LOG.rename(columns=dict(zip(STAMPS, ["t3", "t1", "t4", "t2"], strict=True)))
    with pytest.raises(InputError, match=log.columns[4]) as error:
        read_at_home(tmp_path, log)
    assert_whole(read_at_home(tmp_path, log, **pasted(error)))


def test_five_nameless_stamps_are_the_five_steps(tmp_path):
    log = LOG.rename(columns=dict(zip(STAMPS, "dbca", strict=True)))
    assert_whole(read_at_home(tmp_path, log.assign(e=LOG.dispatched - pd.Timedelta("50s"))))


def test_projected_coordinates_are_told_their_crs(tmp_path):
    import pyproj

    east, north = pyproj.Proj("EPSG:32630")(LOG.lon, LOG.lat)
    log = LOG.drop(columns=["lat", "lon"]).assign(Easting_rounded=east, Northing_rounded=north)
    with pytest.raises(InputError, match="EPSG:32630") as error:
        read_at_home(tmp_path, log)
    assert_whole(read_at_home(tmp_path, log, **pasted(error)))


def test_a_stations_place_is_not_taken_for_the_calls(tmp_path):
    with pytest.raises(InputError, match="If these are its coordinates"):
        read_at_home(tmp_path, LOG.rename(columns={"lat": "StationY", "lon": "StationX"}))


INCIDENTS = LOG[["call", "lat", "lon"]].assign(kind=["fire", "medical"] * 40)
SENT = pd.concat([LOG, LOG[:20].assign(unit="E9", on_scene=LOG.cleared)]).drop(
    columns=["lat", "lon"]
)


def joined(tmp_path, first, second, join=None, **options):
    files = [[], []]
    for names, side, tables in zip(files, "ab", (first, second), strict=True):
        for number, table in enumerate(tables if isinstance(tables, list) else [tables]):
            names.append(tmp_path / f"{side}{number}.csv")
            table.to_csv(names[-1], index=False)
    source = Calls(file=files[0], join={"file": files[1], **(join or {})}, **options)
    return read_log(source, "travel", Reader(None))


@pytest.mark.parametrize(
    "tables",
    [
        (SENT, INCIDENTS),
        (INCIDENTS, SENT),
        (SENT, INCIDENTS[::-1].assign(call=lambda own: own.call.map("{:05}".format))),
        (
            SENT.assign(call=SENT.call + 2001),
            INCIDENTS.assign(call=(LOG.call + 2001).map("{:,}".format)),
        ),
        ([SENT[:50], SENT[50:]], [INCIDENTS[:60], INCIDENTS[40:]]),
    ],
)
def test_two_tables_are_one_log(tmp_path, tables):
    timed = joined(tmp_path, *tables).timed
    assert timed.minutes.to_numpy() == pytest.approx(MINUTES)
    assert timed[["lat", "lon"]].to_numpy() == pytest.approx(LOG[["lat", "lon"]].to_numpy())
    fires = {"kind": "fire"}
    for options in ({"where": fires}, {"urgent": fires}):
        found = joined(tmp_path, *tables, **options)
        assert found.timed.minutes.to_numpy() == pytest.approx(MINUTES[::2])
        assert sum(found.account.values()) == 100


def test_the_joined_table_has_options_of_its_own(tmp_path):
    calls = INCIDENTS.rename(columns={"call": "Nr"}).assign(t=MINUTES * 60)
    options = {"columns": {"call": "Nr", "travel_minutes": "t"}, "time_unit": "seconds"}
    found = joined(tmp_path, LOG[["call", "unit"]], calls, options | {"where": {"kind": "fire"}})
    assert found.timed.minutes.to_numpy() == pytest.approx(MINUTES[::2])


def test_rows_with_no_partner_are_named(tmp_path):
    found = joined(tmp_path, SENT[SENT.call != 70], INCIDENTS.drop(50))
    assert (len(found.timed), found.timed.lat.isna().sum()) == (79, 1)
    said = " ".join(found.notes)
    assert "a0.csv has no row for 1 call of b0.csv" in said and "1 row of a0.csv (row 52)" in said


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ((SENT, INCIDENTS.assign(call=INCIDENTS.call + 75)), "few of its numbers"),
        ((SENT, INCIDENTS.assign(call=INCIDENTS.call % 70)), r"b0.csv, column 'call', rows 72 "),
        (
            (SENT, INCIDENTS.drop(columns="call")),
            "b0.csv: the file has no column for the call's number",
        ),
        ((INCIDENTS, SENT.assign(on_scene="3 or 4")), "b0.csv, column 'on_scene', rows 2 "),
    ],
)
def test_a_bad_join_names_its_file(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        joined(tmp_path, *tables)


def in_new_york(local):
    sent = pd.Series(local)
    return pd.DataFrame({"en_route": sent, "on_scene": sent + pd.Timedelta("200s")})


@pytest.mark.parametrize("truly_utc", [True, False])
@pytest.mark.parametrize("epoch", [True, False])
def test_utc_is_believed_unless_the_nights_say_otherwise(tmp_path, truly_utc, epoch):
    random = np.random.default_rng(0)
    hours = np.sort(random.integers(0, 300, 900) * 24 + random.normal(15, 4.5, 900).clip(4, 25))
    local = in_new_york(pd.Timestamp("2023-03-13") + pd.to_timedelta(hours, "h").round("s"))
    local = local[local.en_route.dt.strftime("%m%d") != "1105"]  # on which an hour comes twice

    def write(moments):
        if truly_utc:
            moments = moments.dt.tz_localize("America/New_York").dt.tz_convert(None)
        return (moments - UNIX) // pd.Timedelta("1ms") if epoch else moments.astype(str) + "Z"

    found = read(tmp_path, local.apply(write).assign(lat=40.7, lon=-74.0))
    assert list(found.rows.sort_values("row").hour) == list(local.en_route.dt.hour)
    assert found.rows.minutes.to_numpy() == pytest.approx(200 / 60)
    assert ("treated as local already" in found.notes[0]) != truly_utc


def test_a_trip_across_a_change_of_the_clocks_keeps_its_length(tmp_path):
    utc = in_new_york(pd.date_range("2023-03-12 06:50", periods=12, freq="1min"))
    found = read(tmp_path, (utc.astype(str) + "Z").assign(lat=40.7, lon=-74.0))
    assert found.rows.minutes.to_numpy() == pytest.approx(200 / 60)
    assert set(found.rows.hour) == {1, 3}


CODES = pd.Series([111, 113, 321, 611] * 20)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ({"code": {"not": 321}}, CODES != 321),
        ({"code": {"not": [321, 611]}}, CODES < 200),
        ({"code": {"from": 100, "to": 113}}, CODES < 200),
        ({"code": {"from": 99, "not": 611}}, CODES < 600),
        ({"label": {"from": 300, "to": 399}}, CODES == 321),
        ({"label": {"starts": ["11", "6"]}}, CODES != 321),
        ({"label": {"not": {"starts": "11"}}}, CODES > 200),
        ({"dispatched": {"from": "2025-03-14", "to": "2025-03-14"}}, LOG.dispatched.dt.day == 14),
    ],
)
def test_filters_by_rule(tmp_path, where, kept):
    log = LOG.assign(code=CODES, label=CODES.astype(str) + " - some kind")
    for key in ("where", "urgent"):
        assert read(tmp_path, log, **{key: where}).timed.minutes.to_numpy() == pytest.approx(
            MINUTES[kept]
        )


def test_a_mistyped_rule_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"`calls.where.kind`: 'start' .*Did you mean 'starts'"):
        make(tmp_path, **town_with(LOG, where={"kind": {"start": "F"}}))


@pytest.mark.slow
def test_a_national_log_gives_what_the_towns_own_does(tmp_path):
    own, other = made_up_log(1, calls=200), made_up_log(2, calls=600, per_hour=6)
    other = other.assign(call=other.call + 1000, unit="X" + other.unit, lat=other.lat + 1)
    alone, among = (
        staged(tmp_path / name, **town_with(log))
        for name, log in (("alone", own), ("among", pd.concat([other, own])))
    )
    assert among.evidence.observed == alone.evidence.observed
    assert among.evidence.validation == alone.evidence.validation
    assert sum(among.log.account.values()) == 800


def test_our_own_trips_out_of_the_area_are_work_and_not_observed(tmp_path):
    log = made_up_log(1, calls=200)
    log.loc[:19, "lat"] += 0.3
    found = staged(tmp_path, **town_with(log)).evidence
    assert (found.observed[0]["calls"], found.observed[0]["units_sent"]) == (180, 200)
    assert found.timed_account["outside the area, and counted apart"] == 20


MATRIX = "ward,P,Q\nz1,2,9\nz2,8,3\n"


@pytest.mark.parametrize("stations", ["Kod,size\nQ,3\n", "Kod,name\nQ,Central\n"])
def test_a_first_column_of_the_matrixs_ids_needs_no_mapping(tmp_path, stations):
    city = make(
        tmp_path, {"m.csv": MATRIX, "s.csv": stations}, travel_times="m.csv", stations="s.csv"
    )
    assert list(city.places.sites.id[city.places.sites.existing]) == ["Q"]


@pytest.mark.parametrize(("second", "lat"), [('"(6.8, -1.5)"', [6.7, 6.8]), ("", [np.nan] * 2)])
def test_places_in_one_cell_serve_beside_a_matrix(tmp_path, second, lat):
    files = {"m.csv": MATRIX, "d.csv": f'id,LOCATION\nz1,"(6.7, -1.6)"\nz2,{second}\n'}
    city = make(tmp_path, files, travel_times="m.csv", districts="d.csv")
    assert list(city.places.districts.geographic_lat) == pytest.approx(lat, nan_ok=True)
    assert ("none of the coordinates in those columns is used" in city.notes) == (not second)
