"""Matrices as routers and spreadsheets give them: each is read rightly, or its fault is named."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import yaml
from tests.support.cities import built_case, case, make
from tests.support.in_process import stationplan

from stationplan.errors import InputError

INF = np.inf


def city_of(folder, text, files=None, name="m.csv", others=None, **keys):
    """Return a city with this matrix. Each of `files` is a list, under its key's name."""
    lists = {key: f"{key}.csv" for key in files or {}}
    files = {name: text} | {f"{key}.csv": table for key, table in (files or {}).items()}
    return make(folder, files, travel_times={"file": name, **keys}, **lists, **others or {})


def said(city):
    """Return the error, or else the warnings that stand beside the headline."""
    try:
        return " ".join(city.outcome.alarms())
    except InputError as error:
        return str(error)


def best(city):
    return city.outcome.runs[1].cases[0].summary


def distances(seed, starts, ends):
    """Return (starts, ends) the minutes between random points of a plane."""
    random = np.random.default_rng(seed)
    apart = random.uniform(0, 20, (starts, 1, 2)) - random.uniform(0, 20, (ends, 2))
    return (0.5 + np.linalg.norm(apart, axis=2)).round(1)


@pytest.mark.parametrize(
    ("name", "offers", "new_site", "share"),
    [
        ("no-route-as-zero", ["no_route: [0]"], "S2", 0.4),
        ("no-route-as-minus-one", ["no_route: [-1]"], "S2", 0.5),
        ("no-route-as-a-huge-number", ["no_route: [99999]"], "S3", 0.2),
        ("each-pair-listed-once", ["symmetric: true"], "3", 1),
        ("matrix-first-row-taken-for-header", ["header: false"], "S1", 0.6),
        ("matrix-of-bare-numbers", ["match: order", "header: false"], "S1", 0.6),
        ("matrix-of-bare-numbers", ["match: order"], "S1", 0.6),
        ("matrix-in-the-order-of-its-lists", ["match: order"], "C2", 0.5),
        ("pairs-without-a-header", ["header: false"], "1", 2 / 3),
        ("routers-reply-as-matrix", [], "S1", 2 / 3),
        ("to-site-with-a-square-matrix", [], "Lakeside", 1),
    ],
)
def test_the_offered_line_gives_the_right_plan(tmp_path, name, offers, new_site, share):
    told = said(built_case(f"files/{name}", tmp_path))
    assert all(f"`{line}`" in told for line in offers)
    keys = {"travel_times": yaml.safe_load("\n".join(offers))} if offers else {}
    city = built_case(f"files/{name}", tmp_path, **keys)
    assert not said(city)
    assert best(city)["new_sites"] == new_site
    assert best(city)["share_covered"] == pytest.approx(share)


def test_a_district_beyond_the_cut_off_stays_in_the_total(tmp_path):
    city = built_case("files/district-beyond-the-cut-off", tmp_path)
    assert city.row("evaluate")["share_covered"] == pytest.approx(0.1)
    assert "no travel time at all for 1 district: Outpost" in said(city)


def test_a_candidate_beyond_the_cut_off_stays_but_a_misspelt_id_is_refused(tmp_path):
    pairs = "from,to,minutes\nA,Alder,3\nA,Birch,9"
    lists = {"candidates": "id\nA\nB", "districts": "id\nAlder\nBirch"}
    assert city_of(tmp_path, pairs, lists).minutes.tolist() == [[3, 9], [INF, INF]]
    told = said(city_of(tmp_path, pairs.replace("Birch", "Burch"), lists))
    assert "lacks the district Birch" in told and "Did you mean 'Burch'" in told
    assert "remove" not in told.lower()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("value", [0, 999, 9999, 99999, 1e6, 86400, -1, "ZERO_RESULTS"])
def test_a_value_for_no_route_is_named_and_then_gives_the_true_times(tmp_path, seed, value):
    truth = distances(seed, 12, 6)
    has_no_route = np.random.default_rng(seed).random(truth.shape) < (0.15, 0.6)[seed % 2]
    unit = {"time_unit": "seconds"} if seed > 3 and value != 999 else {}
    table = pd.DataFrame(truth * (60 if unit else 1)).add_prefix("S").astype(object)
    table = table.mask(has_no_route, value)
    text = table.to_csv(index_label="district")
    if seed % 3:
        text = table.T.stack().to_csv(header=["minutes"], index_label=["site", "district"])
    told = said(city_of(tmp_path, text, **unit))
    assert "seconds or metres" not in told
    offer = yaml.safe_load(re.search(r"`(no_route: \[.+?\])`", told)[1])
    minutes = city_of(tmp_path, text, **offer, **unit).minutes
    assert pytest.approx(np.where(has_no_route, INF, truth)) == minutes.T


@pytest.mark.parametrize("seed", range(10))
def test_true_zeros_and_a_far_village_raise_no_doubt(tmp_path, seed):
    places = np.random.default_rng(seed).uniform(0, 12, (15, 2))
    places[-1] += 80
    minutes = np.linalg.norm(places[:, None] - places[:5], axis=2).round(seed % 2)
    text = pd.DataFrame(minutes).add_prefix("S").to_csv(index_label="district")
    assert not said(city_of(tmp_path, text))


def test_no_route_spares_the_time_of_a_place_to_itself(tmp_path):
    half = "district,A,B,C\nA,0,0,0\nB,3,0,0\nC,4,5,0"
    told = said(city_of(tmp_path, half))
    assert "`no_route: [0]`" in told and "`symmetric: true`" in told
    city = city_of(tmp_path, half, no_route=0, symmetric=True)
    assert city.minutes.tolist() == [[0, 3, 4], [3, 0, 5], [4, 5, 0]] and not said(city)
    assert "no_route" not in said(city_of(tmp_path, half, no_route=[]))


def test_a_zero_that_seems_true_is_not_lost_in_silence(tmp_path):
    text = "district,A,B,X\np,0,4,0\nq,4,2,0\nr,3,3,0\ns,0,4,3".replace("p,0", "p,1")
    assert "the site A and the district s" in said(city_of(tmp_path, text, no_route=[0]))


def test_the_matrix_of_each_centre_is_judged(tmp_path):
    files = {"a.csv": "id,S,T\nx,1,2\ny,3,4", "b.csv": "id,S,T\nx,1,2\ny,3,9999"}
    matrices = {"file": {"geographic": "a.csv", "demand": "b.csv"}}
    city = make(tmp_path, files, travel_times=matrices, centres=["geographic", "demand"])
    assert "b.csv has 9999" in said(city)


UPHILL = pd.DataFrame([[0, 9, 2], [3, 0, 4], [8, 12, 0]], list("ABC"), list("ABC"))  # from, to


@pytest.mark.parametrize("direction", ["from_site", "to_site"])
@pytest.mark.parametrize("keys", [{}, {"symmetric": False, "complete": "paths"}])
@pytest.mark.parametrize("headers", [("from_id", "to_id"), ("Origin", "Destination")])
def test_the_trip_runs_in_the_direction_of_the_study(tmp_path, direction, keys, headers):
    text = UPHILL.stack().to_csv(header=["minutes"], index_label=headers)
    city = city_of(tmp_path, text, {"stations": "id\nA"}, others={"direction": direction}, **keys)
    trips = city.minutes if direction == "from_site" else city.minutes.T
    assert (trips[0, 1], trips[1, 0]) == (9, 3) and not said(city)


def test_headers_that_name_the_site_are_never_turned(tmp_path):
    text = UPHILL.stack().to_csv(header=["minutes"], index_label=["site_id", "district_id"])
    assert city_of(tmp_path, text, others={"direction": "to_site"}).minutes[0, 1] == 9


def test_a_direction_that_the_file_does_not_show_is_asked_about(tmp_path):
    to_site = {"direction": "to_site"}
    assert "`rows: sites`" in said(city_of(tmp_path, UPHILL.to_csv(index_label="from")))
    assert not said(city_of(tmp_path, UPHILL.to_csv(index_label="from"), others=to_site))
    assert not said(city_of(tmp_path, UPHILL.to_csv(), rows="sites"))
    assert not said(city_of(tmp_path, (UPHILL + UPHILL.T).to_csv()))
    apart = "from,to,minutes\nx,Clinic,3\ny,Clinic,9"
    offer = re.search("`(columns: .*?)`", said(city_of(tmp_path, apart, others=to_site)))[1]
    city = city_of(tmp_path, apart, others=to_site, **yaml.safe_load(offer))
    assert list(city.places.sites.id) == ["Clinic"] and not said(city)


LISTS = {
    "stations": "name\nOld",
    "candidates": "name\nEast\nWest",
    "districts": "population\n" + "10\n" * 7,
}


@pytest.mark.parametrize("is_turned", [False, True])
@pytest.mark.parametrize("labels", [None, "numbers", "words"])
@pytest.mark.parametrize("index", [False, True])
def test_each_layout_is_matched_by_order(tmp_path, is_turned, labels, index):
    truth = distances(1, 7, 3)
    table = pd.DataFrame(truth.T if is_turned else truth)
    if labels != "numbers":
        table = table.add_prefix("p").add_prefix("q", axis=0)
    text = table.to_csv(header=bool(labels), index=index)
    city = city_of(tmp_path, text, LISTS, match="order")
    assert list(city.places.sites.id) == ["S1", "C1", "C2"]
    assert pytest.approx(truth) == city.minutes.T and not said(city)


def test_order_is_that_of_the_file_where_stations_and_candidates_are_mixed(tmp_path):
    sites = {"candidates": "id,existing\nNew,no\nOld,yes"}
    city = city_of(tmp_path, "9,2\n8,3\n7,4", sites, match="order")
    assert dict(zip(city.places.sites.id, city.minutes[:, 0], strict=True)) == {"Old": 2, "New": 9}


def test_a_large_file_needs_no_header(tmp_path):
    truth = distances(2, 900, 260)
    text = pd.DataFrame(truth).to_csv(header=False, index=False)
    assert len(text) > 1_000_000
    assert np.array_equal(city_of(tmp_path, text, match="order").minutes.T, truth)
    text = pd.DataFrame(truth.T).stack().to_csv(header=False)
    assert np.array_equal(city_of(tmp_path, text, header=False).minutes.T, truth)


@pytest.mark.parametrize(
    ("text", "lists", "keys", "told"),
    [
        ("5,2\n3,4\n6,1", LISTS, {}, "your files list 3 sites and 7 districts"),
        ("5,2\n3,4", {}, {}, "as `rows: districts` or `rows: sites`"),
        ("5,2\n,\n3,4\n6,1", {}, {}, "row 2: the row is empty"),
        ("0,1,2\n5,2,7\n3,4,9\n6,1,8", {}, {}, "could be a header or a row of times"),
        ("id,B,A\nx,1,2", {"candidates": "id\nA\nB"}, {}, "in another order"),
        ("from,to,minutes\nA,x,1", {}, {}, "Remove `match: order`"),
        ("5,2\n3,4\n6,1", {"stations": "id\nS"}, {}, "assumed to be the first sites"),
        (",A,B\nEast,9,2\nNorth,2,9\nS,9,9", {"districts": "name\nnorth\neast\ns"}, {}, "'East'"),
        ("id,C,A,X\nx,1,2,3", {"candidates": "id\nA\nB\nC"}, {}, "in another order"),
        ("3,6,ZERO_RESULTS\n5,2,7\n4,1,8\n2,2,2", {}, {}, "`no_route: [ZERO_RESULTS]`"),
        ("3,6\nno route,2\n4,1", {}, {}, '`no_route: ["no route"]`'),
        ("Secteur,A,B\n101,3,4\n205,5,6\n207,1,9\n310,2,2", {}, {}, "could hold ids or times"),
        ("0,3.5,4\n1,5.5,6\n2,1,9", {}, {"header": False}, "could hold ids or times"),
        ("Station,N,E,S\nA,1,2,9\nB,5,4,3", {}, {}, "`rows: sites`"),
        ("0,3,9,5\n,0,4,5\n,,0,6\n,,,0", {}, {}, "`symmetric: true`"),
        ("3,9,5\n,4,5\n,,6", {}, {"symmetric": True}, "with 0 on its diagonal"),
        ("3.5 4\n5 6\n1 9", {}, {}, "has spaces between its numbers"),
        ("5,2,9\n3,4,8\n6,1,7", {}, {"match": "ids", "header": False}, "add `match: order`"),
        ("5,2,9,1\n3,4,8,1", {}, {"match": "ids", "header": False}, "add `match: order`"),
        ("x,3,9\ny,3,8\nz,3,7", {}, {"match": "ids", "header": False}, "`rows: districts`"),
        ("A,x,3,900\nA,y,4,950\nB,x,5,990\nB,y,2,99", {}, {"match": "ids"}, "and no header"),
    ],
)
def test_order_is_never_guessed_in_silence(tmp_path, text, lists, keys, told):
    assert told in said(city_of(tmp_path, text, lists, **{"match": "order"} | keys))


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Time to A,Time to B,Time to C\n", "{:g}".format),
        ("Harbour Area,Old Town,Hill\n", "{:g}".format),
        ("", "{:.18e}".format),
        ("", lambda minutes: str(pd.Timedelta(minutes=minutes))),
        ("", lambda minutes: f"1 hour {minutes - 60} mins" if minutes > 60 else f"{minutes} mins"),
    ],
)
def test_the_first_row_and_column_are_times_however_they_are_written(tmp_path, header, form):
    truth = [[3, 6, 8], [65, 2, 8], [4, 9, 10], [7, 9, 2]]
    text = header + "\n".join(",".join(map(form, row)) for row in truth)
    assert city_of(tmp_path, text, match="order").minutes.T.tolist() == truth


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("0,3,9\n,0,4\n,,0", {"match": "order"}),
        ("0\n3,0\n9,4,0", {"match": "order"}),
        ("A,,3,9\nB,,,4\nC,NA,,", {"header": False}),
    ],
)
def test_half_of_a_matrix_needs_no_labels(tmp_path, text, keys):
    city = city_of(tmp_path, text, symmetric=True, **keys)
    assert city.minutes.tolist() == [[0, 3, 9], [3, 0, 4], [9, 4, 0]] and not said(city)


def test_lists_that_are_both_numbered_from_1_turn_no_table_in_silence(tmp_path):
    pairs = "from,to,minutes\n" + "".join(f"{s},{d},{s + d}\n" for s in (1, 2) for d in range(1, 7))
    stations = {"stations": "id\n1\n2\n3"}
    offer = re.search("`(columns: .*?)`", said(city_of(tmp_path, pairs, stations)))[1]
    assert city_of(tmp_path, pairs, stations, **yaml.safe_load(offer)).minutes.shape == (3, 6)
    for corner in ("From", "Caserne", "Fire station"):
        wide = f"{corner},1,2,3\n1,4,9,2\n2,5,1,7"
        assert "`rows: sites`" in said(city_of(tmp_path, wide, {"stations": "id\n1"}))


def test_the_labels_of_a_matrix_that_pandas_wrote_as_json(tmp_path):
    text = pd.DataFrame([[3, 9], [5, 2]], ["x", "y"], ["A", "B"]).to_json(orient="split")
    assert city_of(tmp_path, text, name="m.json").minutes.tolist() == [[3, 5], [9, 2]]


@pytest.mark.parametrize("header", ["Zona,1,2", "Ward,12,7", "id,3.5,7", "Zona,501,509"])
def test_numbered_sites_are_still_a_header(tmp_path, header):
    city = city_of(tmp_path, f"{header}\nx,3,5\ny,3,6\nz,3,7")
    assert city.minutes.shape == (2, 3) and not said(city)


SECONDS = [[60, 120, None], [300, 90, 400]]
OSRM = {
    "code": "Ok",
    "durations": SECONDS,
    "sources": [{"location": [1, 6]}, {"location": [1.03, 6]}],
    "destinations": [{"location": [1 + i / 50, 6.01]} for i in range(3)],
}
GOOGLE = {
    "status": "OK",
    "origin_addresses": ["", ""],
    "rows": [
        {
            "elements": [
                {"status": "OK", "duration": {"value": time}} if time else {"status": "NOT_FOUND"}
                for time in row
            ]
        }
        for row in SECONDS
    ],
}
PLACED = {
    "candidates": "id,lat,lon\nA,6,1\nB,6,1.03",
    "districts": "id,lat,lon\nx,6.01,1\ny,6.01,1.02\nz,6.01,1.04",
}


def reply(folder, content, lists=PLACED, **keys):
    return city_of(folder, json.dumps(content), lists, "m.json", **{"match": "order"} | keys)


@pytest.mark.parametrize("content", [OSRM, GOOGLE])
def test_a_routers_reply_is_a_matrix_in_seconds(tmp_path, content):
    city = reply(tmp_path, content)
    assert city.minutes == pytest.approx(np.array([[1, 2, INF], [5, 1.5, 400 / 60]]))
    assert not said(city)
    assert reply(tmp_path, content, {}, others={"direction": "to_site"}).minutes.shape == (3, 2)


@pytest.mark.parametrize(
    ("content", "keys", "told"),
    [
        (OSRM, {"lists": PLACED | {"candidates": "id,lat,lon\nB,6,1.03\nA,6,1"}}, "site B, A lies"),
        (OSRM, {"match": "ids"}, "add `match: order`"),
        (OSRM, {"others": {"direction": "to_site"}}, "run the other way"),
        (OSRM, {"time_unit": "minutes"}, "is in seconds"),
        (OSRM | {"durations": [[1, 2], [3]]}, {}, "no complete table"),
        ({"code": "TooBig", "message": "Too many"}, {}, "answered 'TooBig'"),
    ],
)
def test_faults_of_a_reply(tmp_path, content, keys, told):
    assert told in said(reply(tmp_path, content, **keys))


def test_a_forecast_is_fitted_to_the_same_matrix_by_order(tmp_path):
    truth = pd.DataFrame(distances(3, 7, 3) / 3)
    known = {"known": {"mean_minutes": 5, "median_minutes": 4.6}}
    text = truth.to_csv(header=False, index=False)
    by_order = city_of(tmp_path / "a", text, LISTS, others=known, match="order")
    text = truth.set_axis(["S1", "C1", "C2"], axis=1).to_csv(index_label="id")
    by_ids = city_of(tmp_path / "b", text, {"stations": "id\nS1"}, others=known)
    shares = [city.row("evaluate")["share_expected"] for city in (by_order, by_ids)]
    assert shares[0] == pytest.approx(shares[1], abs=0.01)


def test_check_prints_the_first_corner(tmp_path):
    printed = stationplan(
        case("files/to-site-with-a-square-matrix", tmp_path), "check", "city.yaml"
    )
    assert "from each district to each site" in printed
    assert re.search(r"District +Hilltop +Lakeside +Market\n +Hilltop +0 +15 +12\n", printed)


_SMALL = ["district,F1,S1,S2", "D1,2,3,7", "D2,5,6,2", "D3,8,NA,3", "D4,9,8,13"]


@pytest.mark.parametrize("stray", ["check this", "5"])
@pytest.mark.parametrize("title", [[], ["Travel times,2020"]])
@pytest.mark.parametrize("row", [1, 2, 3, 4])
def test_a_row_with_a_stray_cell_is_named_and_not_read_as_the_header(tmp_path, row, title, stray):
    lines = [line + "," + stray * (number == row) for number, line in enumerate(_SMALL)]
    error = said(city_of(tmp_path / "bad", "\n".join(title + lines)))
    assert f"m.csv, row {len(title) + row + 1}: " in error and f"it holds '{stray}'" in error
    if stray != "5":
        lines[0] += "note"
        places = city_of(tmp_path / "named", "\n".join(title + lines)).places
        assert list(places.sites.id) == ["F1", "S1", "S2"] and len(places.districts) == 4


@pytest.mark.parametrize(
    "text",
    [
        "Travel times,2020\nkrom,101,205,310\nA,2,3,7\nB,5,6,\nC,8,9,3",
        "Travel times,2020,minutes\nkrom,1,2,3\nA,2,3,\nB,5,6,\nC,8,9,3",
        "Travel times,2020\n,S1,S2\nA,2,\nB,5,\nC,8,9",
    ],
)
def test_a_title_of_several_cells_is_still_skipped(tmp_path, text):
    assert list(city_of(tmp_path, text).places.districts.id) == ["A", "B", "C"]
