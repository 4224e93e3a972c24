"""The workbook's tables for a thesis, against Kuma's print and against plain pandas."""

import numpy as np
import pandas as pd
import pytest
from tests.support.cities import KUMASI, bundled, make
from tests.support.towns import Town, table

from stationplan.report.files.workbook import write_workbook
from stationplan.results.matrix_tables import WideMatrix

CENTRES = ["geographic", "demand", "weighted"]
SITES = [f"S{number}" for number in range(1, 10)]


def sheets_of(city, folder):
    matrix = WideMatrix.of(city.city, city.places, city.matrix.times(city.router))
    write_workbook(city.outcome, folder / "r.xlsx", matrix)
    return pd.read_excel(folder / "r.xlsx", sheet_name=None)


@pytest.fixture(scope="module")
def kumasi(tmp_path_factory):
    """The bundled city, with its districts shuffled."""
    folder = tmp_path_factory.mktemp("kumasi")
    shuffled = pd.read_csv(KUMASI / "districts.csv").sample(frac=1, random_state=0)
    shuffled.to_csv(folder / "d.csv", index=False)
    return sheets_of(bundled("kumasi-2016", districts=str(folder / "d.csv")), folder)


def minutes_to(centre):
    """Kuma's file has the districts in the order of their labels: D9 comes before D10."""
    return pd.read_csv(KUMASI / f"minutes_{centre}.csv", index_col=0).rename_axis("district_id")


@pytest.mark.parametrize("centre", [*CENTRES, "mean"])
def test_times_and_coverage_are_in_label_order_with_totals(kumasi, centre):
    minutes = sum(map(minutes_to, CENTRES)) / 3 if centre == "mean" else minutes_to(centre)
    times = kumasi[f"times, {centre}"].set_index("district_id")
    pd.testing.assert_frame_equal(times, minutes.round(3), check_dtype=False)
    blocks = kumasi[f"coverage, {centre}"].set_index("district_id").groupby("minutes")
    by_minute = kumasi["districts by minute"].query("centre == @centre").set_index("site_id")
    assert list(blocks.groups) == list(range(4, 11))
    for standard, block in blocks:
        expected = (minutes <= standard).astype(int)
        expected["Total"] = expected.sum(axis=1)
        counts = [
            *expected[SITES].sum(),
            expected[SITES[:6]].any(axis=1).sum(),
            sum(expected.Total > 0),
        ]
        assert list(by_minute[f"{standard} min"]) == counts
        expected.loc["Total"] = expected.sum()
        pd.testing.assert_frame_equal(block.drop(columns="minutes"), expected)


def test_the_sheets_that_programs_read_keep_their_order(kumasi):
    assert list(kumasi["travel_times"].district_id) == list(kumasi["districts"].district_id)
    assert list(kumasi["districts"].district_id) != list(kumasi["centres"].district_id)


def test_kumas_tables_4_10_and_5_3(kumasi):
    reached = kumasi["districts reached"].query("centre == 'geographic'").set_index("site_id")
    assert list(reached.districts_covered[SITES]) == [1, 1, 0, 2, 2, 0, 1, 0, 3]
    assert reached.district_ids["S9"] == "B2; C2; C3"
    assert list(reached.loc["All existing", ["districts_covered", "weight_covered"]]) == [5, 2399]
    shares = kumasi["P by district"].set_index("district_id")
    assert list(shares.loc["A1", ["weight", "P", "1 - P"]]) == pytest.approx(
        [300, 300 / 5024, 4724 / 5024]
    )
    assert list(shares.loc["Total", ["weight", "P"]]) == [5024, 1]


def test_the_plans_of_the_centres_stand_side_by_side(kumasi):
    plans = kumasi["plans by centre"].query("run == 'adjusted'").set_index("site_id")
    opened = kumasi["sites"].query("run == 'adjusted' and role != 'closed'")
    for centre in CENTRES:
        sites = set(opened.query("centre == @centre").site_id)
        assert list(plans[centre]) == [*(int(site in sites) for site in SITES), len(sites)]
    assert list(plans.votes[SITES]) == list(plans.loc[SITES, CENTRES].sum(axis=1))


def test_the_bundled_city_keeps_its_first_rows_and_has_the_thesis_standards(kumasi):
    summary = kumasi["summary"].query("centre == 'geographic'")
    at_4 = summary.query("minutes == 4").groupby("run").weight_covered.agg(list)
    assert at_4[["current", "lscp"]].tolist() == [[2399], [3332]]
    assert at_4["mclp"] == at_4["incremental"] == [3322, 3332, 3332]
    assert set(summary.query("model == 'mclp'").minutes) == set(range(4, 11))


def test_years_turnout_and_pairs_with_no_route(tmp_path):
    files = {
        "f.csv": table([("2020-05-01", 100, 0), ("2021-07-09", 2000, 0), ("", 9000, 0)], "date"),
        "d.csv": table([("near", 100, 0), ("far", 2000, 0), ("island", 9000, 0)]),
        "s.csv": table([("S", 0, 0)]),
    }
    town = Town().grid().road((6000, 0), (9500, 0))
    keys = {"measure": "response", "turnout_minutes": 2, "minutes": 5.5, "candidates": "none"}
    city = make(
        tmp_path, files, town, demand="f.csv", districts="d.csv", stations="s.csv", runs=[], **keys
    )
    sheets = sheets_of(city, tmp_path)
    years = sheets["incidents by year"].set_index("year").in_the_study
    assert years.to_dict() == {2020: 1, 2021: 1, "No date": 1, "Total": 3}
    times = sheets["times, geographic"].set_index("district_id").S
    assert 3.5 < times["far"] < 5.5 and np.isnan(times["island"])
    assert list(sheets["coverage, geographic"].S) == [0, 0, 1, 1]
    assert list(sheets["all sites"].turnout_minutes) == [2]
    assert sheets["about"].iloc[:, 0].str.contains("add each site's turnout").any()


def test_tables_too_large_to_print_are_left_out_and_named(tmp_path, monkeypatch):
    monkeypatch.setattr("stationplan.report.files.reader_sheets.MOST_CELLS", 100)
    sheets = sheets_of(bundled("kumasi-2016", runs=[]), tmp_path)
    assert "times, mean" not in sheets and "districts reached" in sheets
    assert sheets["about"].iloc[:, 0].str.contains("with totals are left out").any()
