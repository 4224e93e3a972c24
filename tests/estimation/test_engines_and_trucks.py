"""San Francisco's engines, trucks and ambulances."""

import openpyxl
import pandas as pd
import pytest
from tests.support.browser import CHROMIUM, copied_run, figures, opened, toggle_site
from tests.support.cities import DONKOR, as_text, staged
from tests.support.logs import san_francisco_fleet

from stationplan.errors import InputError
from stationplan.report.files.workbook import write_workbook
from stationplan.report.page.html import write_report

pytestmark = pytest.mark.slow
BOTH = {"ENGINE": 1, "TRUCK": 1}
TARGETS = [
    {"name": "truck", "needs": {"TRUCK": 1}, "minutes": 4},
    *({"name": f"both in {minutes}", "needs": BOTH, "minutes": minutes} for minutes in (4, 5, 6)),
    {"name": "three", "needs": {"ENGINE": 2, "TRUCK": 1}, "minutes": 8},
]
TRUCK = {"name": "truck", "model": "deploy", "add": 1, "type": "TRUCK", "existing_only": True}


def of_scope(rows, scope):
    return {row["key"]: row for row in rows if row["scope"] == scope}


@pytest.fixture(scope="module")
def city(data, tmp_path_factory):
    keys = san_francisco_fleet(data, test_from="2018-01-19")
    return staged(
        tmp_path_factory.mktemp("sf"), standards={"targets": TARGETS}, runs=[TRUCK], **keys
    )


def test_the_observed_forces_are_those_counted_by_hand(city):
    rows = of_scope(city.evidence.observed, "target")
    assert [row["calls"] for row in rows.values()] == [563, 388, 388, 388, 53]
    shares = [round(100 * row["share_in_time"], 1) for row in rows.values()]
    assert shares[:4] == [77.6, 71.9, 83.2, 88.9]


def test_either_half_of_the_days_forecasts_the_other(city, data, tmp_path):
    log = pd.read_csv(data / "san-francisco" / "calls.csv")
    early = log.groupby("call_number").dispatch_timestamp.transform("min") < "2018-01-19"
    for column in log.filter(like="timestamp"):
        log[column] = pd.to_datetime(log[column].str[:19]) + pd.to_timedelta(12 * early, "D")
    keys = san_francisco_fleet(data, file="swapped.csv", test_from="2018-01-25")
    files = {"swapped.csv": log.to_csv(index=False)}
    swapped = staged(tmp_path, files, standards={"targets": TARGETS}, **keys)
    for minutes in (4, 5, 6):
        halves = pd.DataFrame(
            of_scope(half.evidence.validation, "target")[f"both in {minutes}"]
            for half in (city, swapped)
        )
        assert halves.calls.sum() >= 385
        error = halves.calls @ (halves.share_expected - halves.share_observed) / halves.calls.sum()
        print(minutes, halves[["calls", "share_observed", "share_expected"]].round(3), error)
        assert abs(error) <= 0.05


def test_ambulances_are_observed_and_not_forecast(data, tmp_path):
    keys = san_francisco_fleet(data, where={"unit_type": ["ENGINE", "TRUCK", "MEDIC"]})
    targets = [{"name": "medic", "needs": {"MEDIC": 1}, "minutes": 8}]
    city = staged(tmp_path, standards={"targets": targets}, candidates="none", **keys)
    assert any("MEDIC seem to be posted around the city" in note for note in city.evidence.notes)
    assert of_scope(city.evidence.observed, "target")["medic"]["calls"] > 1000
    check = city.evidence.check
    assert check["share_expected"] == pytest.approx(check["share_observed"], abs=0.03)
    assert "'medic' needs units that do not start from stations" in as_text(city.outcome)
    with pytest.raises(InputError, match="'MEDIC' do not start their trips from stations"):
        city.solve("evaluate", type="MEDIC")


def test_the_workbook_has_the_tables_of_a_standards_of_cover_study(city, tmp_path):
    write_workbook(city.outcome, tmp_path / "results.xlsx")
    book = openpyxl.load_workbook(tmp_path / "results.xlsx", read_only=True)
    tables = {sheet.title: pd.DataFrame(sheet.values).T.set_index(0).T for sheet in book}
    calls = len(city.log.calls)
    assert tables["by hour and weekday"].calls.sum() == calls
    assert tables["overlapping calls"].calls.sum() == calls
    assert tables["by type of call"].calls.sum() == city.evidence.observed[0]["calls"]
    assert tables["by unit"].set_index("unit").unit_hour_utilisation.astype(float).idxmax() == "E03"
    assert {"whole force", "by type of unit", "standards"} <= tables.keys()


@pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH")
def test_the_page_sets_a_further_truck_against_todays_trucks(city, tmp_path):
    write_report(city.outcome, city.matrix, tmp_path / "report.html")
    run = city.outcome.runs[1]
    today, then = (city.outcome.main(each).share for each in (run.today, run))
    assert today < then < city.outcome.today.share - 0.05
    with opened(tmp_path / "report.html") as page:
        assert f"by TRUCK; today {today:.1%}" in page.inner_text("#share-detail")
        assert "closed" not in page.inner_text("#stations-detail")
        page.select_option("#mode", label="Whole force: both in 5")
        assert "90% or more" in page.inner_text("#legend")
        toggle_site(page, "S23")
        assert "By map times, since" in page.inner_text("#legend")
        edited = copied_run(page)
        assert figures(page)["share_expected"] == pytest.approx(
            city.row(**edited)["share_expected"], abs=0.01
        )


def test_a_run_that_changes_nothing_is_no_recommendation(tmp_path):
    files = {"minutes.csv": DONKOR, "stations.csv": "id\n1\n"}
    keys = {"travel_times": "minutes.csv", "stations": "stations.csv", "spread": 0.3, "minutes": 15}
    outcome = staged(tmp_path, files, **keys, runs=[{"model": "evaluate"}]).outcome
    assert outcome.recommended is outcome.runs[0].advice
