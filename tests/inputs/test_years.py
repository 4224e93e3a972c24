"""Incidents by year, from a list with dates or from a dispatch log."""

import pandas as pd
import pytest
import yaml
from tests.support.cities import make
from tests.support.in_process import stationplan
from tests.support.logs import made_up_log, town_with
from tests.support.towns import Town, table


def city_with(folder, dates, header="date", **keys):
    """The last fire lies outside the town."""
    rows = [(date, 100 * number, 500) for number, date in enumerate(dates[:-1])]
    files = {"f.csv": table([*rows, (dates[-1], 9000, 500)], header)}
    return make(folder, files, Town().grid(), demand={"file": "f.csv", **keys})


def as_tuples(city):
    return [tuple(row.values()) for row in city.places.by_year]


@pytest.mark.parametrize("smooth_m", [0, 500])
@pytest.mark.parametrize(
    "dates",
    [
        ["2012-03-01", "2012-11-25 14:03", "2014-02-13", "2014-02-01"],
        ["01/03/2012", "25/11/2012", "13/02/2014", "01/02/2014"],
        ["3/1/2012", "11/25/2012 2:03 PM", "2/13/2014", "2/1/2014"],
        ["1 March 2012", "25-Nov-12", "13 Feb 2014", "1 Feb 2014"],
    ],
)
def test_every_year_has_a_row(tmp_path, dates, smooth_m):
    assert as_tuples(city_with(tmp_path, dates, smooth_m=smooth_m)) == [
        (2012, "Mar to Nov", 2, 2),
        (2013, "", 0, 0),
        (2014, "Feb to Feb", 2, 1),
    ]


def test_no_month_is_guessed_and_no_row_is_lost(tmp_path):
    city = city_with(tmp_path, ["01/03/2012", "soon", "2013", "02/04/2012"])
    assert as_tuples(city) == [(2012, "", 2, 1), (2013, "", 1, 1), (None, "", 1, 1)]
    assert "column 'date', row 3: the cell holds no date" in city.notes
    assert city.places.districts.weight.sum() == 3
    ordered = city_with(tmp_path, ["01/03/2012", "02/04/2012"], date_order="day_first")
    assert as_tuples(ordered) == [(2012, "Mar to Apr", 2, 1)]


@pytest.mark.parametrize("dates", [["20/01/22", "19/03/31", "21/05/09"], ["2009/10", "2010/11"]])
def test_dates_that_would_be_misread_give_no_table(tmp_path, monkeypatch, dates):
    monkeypatch.setattr("stationplan.inputs.incidents.today", lambda: 20_000)  # in 2024
    city = city_with(tmp_path, dates)
    assert not city.places.by_year and "there is no table of incidents by year" in city.notes


def test_another_header_is_offered_by_run_and_written_by_init(tmp_path):
    dates = ["2012-03-01", "2012-04-01", "2013-01-01"]
    city = city_with(tmp_path, dates, "Reported")
    assert not city.places.by_year and "`columns: {date: Reported}`" in city.notes
    stationplan(tmp_path, "init", "--demand", "f.csv", "--roads", "town.osm", "--output", "c.yaml")
    columns = yaml.safe_load((tmp_path / "c.yaml").read_text())["demand"]["columns"]
    assert len(city_with(tmp_path, dates, "Reported", columns=columns).places.by_year) == 2


def test_a_log_gives_its_urgent_calls_by_year(tmp_path):
    city = make(tmp_path, **town_with(made_up_log(0, calls=300)))
    sent = pd.to_datetime(city.log.calls.query("urgent").sent, unit="s")
    by_year = {row["year"]: row["in_the_file"] for row in city.places.by_year}
    assert by_year == sent.dt.year.value_counts().to_dict()
