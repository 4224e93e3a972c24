import pytest
import yaml
from tests.support.browser import CHROMIUM, click_site, opened
from tests.support.cities import DONKOR, bundled, make, staged
from tests.support.logs import san_francisco
from tests.support.towns import Town, table

from stationplan.report import payload
from stationplan.report.html import write_report

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH")
NAMES = ["</script><img src=x onerror=alert(1)>", "=1+1", "Kadıköy", "Ɔdɔ", "<!--<script>"]


def report_of(city, tmp_path):
    write_report(city.outcome, city.matrix, tmp_path / "report.html")
    return tmp_path / "report.html"


def assert_equals_evaluate(page, city, tolerance=0):
    (run,) = yaml.safe_load(page.inner_text("#yaml"))
    expected = city.row(**run)
    shown = page.evaluate("stationplan.plan.figures()")
    headline = "share_expected" if city.forecast else "share_covered"
    if city.forecast:
        assert shown.pop(headline) == pytest.approx(expected[headline], abs=tolerance)
    assert shown == pytest.approx({key: expected[key] for key in shown}, rel=1e-12)
    assert float(page.inner_text("#share").strip("over %")) == pytest.approx(
        100 * expected[headline], abs=0.1 + 100 * tolerance
    )
    return run


@pytest.mark.parametrize("name", ["helsinki", "kumasi-2016", "malta"])
def test_a_click_gives_the_coverage_of_evaluate(tmp_path, request, name):
    if name == "malta":
        roads = {"file": str(request.getfixturevalue("data") / "osm" / "malta.osm.pbf")}
        city = make(tmp_path, roads=roads, horizon_minutes=8)
    else:
        city = bundled(name)
    sites = city.places.sites.id
    station, candidate = sites.iloc[0], sites.iloc[-1]
    with opened(report_of(city, tmp_path)) as page:
        assert_equals_evaluate(page, city)
        page.select_option("#case", "0")
        before = page.inner_text("#districts")
        click_site(page, candidate)
        assert assert_equals_evaluate(page, city)["open"] == [candidate]
        assert page.inner_text("#districts") != before
        assert candidate in page.inner_text(".leaflet-tooltip")
        click_site(page, station)
        assert assert_equals_evaluate(page, city)["forbid"] == [station]
        page.fill("#minutes", "2.3")
        assert assert_equals_evaluate(page, city)["minutes"] == 2.3
        page.select_option("#mode", "station")
        page.click("#reset")
        assert page.inner_text("#districts") == before
        page.set_viewport_size({"width": 360, "height": 700})
        page.wait_for_timeout(300)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_page_with_part_of_the_matrix_says_so_and_stays_exact(tmp_path, monkeypatch):
    monkeypatch.setattr(payload, "PAGE_PAIRS", 1000)
    city = bundled("helsinki", runs=[], minutes=1.333)
    with opened(report_of(city, tmp_path)) as page:
        assert "holds only trips of up to 1.333 minutes" in page.inner_text("body")
        assert float(page.inner_text("#worst td:nth-child(3)").split()[0]) == pytest.approx(
            city.outcome.today.summary["max_minutes"], abs=0.01
        )
        click_site(page, "C50")
        assert_equals_evaluate(page, city)
        assert "over 1.333 min" in page.inner_text("#worst")


def test_a_city_with_no_coordinates_gets_all_but_the_map(tmp_path):
    city = make(
        tmp_path,
        {"m.csv": DONKOR},
        travel_times="m.csv",
        minutes=15,
        runs=[{"model": "lscp", "minutes": [10, 15]}],
    )
    with opened(report_of(city, tmp_path)) as page:
        assert (page.locator("#map").count(), page.locator("#charts svg").count()) == (0, 2)
        page.get_by_role("button", name="4", exact=True).click()
        assert assert_equals_evaluate(page, city)["open"] == ["2"]


def test_names_stay_text(tmp_path):
    stations = table([(f"<b>{i}", name, 500 * i, 0) for i, name in enumerate(NAMES)], "id,name")
    city = make(
        tmp_path,
        {"s.csv": stations},
        Town().grid(),
        stations="s.csv",
        title=NAMES[0],
        note=NAMES[0],
        demand_label=NAMES[0],
    )
    with opened(report_of(city, tmp_path)) as page:
        click_site(page, "<b>0")
        assert NAMES[0] in page.inner_text(".leaflet-tooltip")
        assert all(name in page.inner_text("#load") for name in NAMES)
        assert (page.inner_text("h1"), page.locator("img").count()) == (NAMES[0], 0)


@pytest.mark.parametrize(("crews", "tolerance"), [(False, 0.0005), (True, 0.002)])
def test_a_click_gives_the_expected_share_of_evaluate(tmp_path, request, crews, tolerance):
    if crews:
        city = staged(tmp_path, **san_francisco(request.getfixturevalue("data")))
    else:
        city = bundled("helsinki", spread=0.4, runs=[])
    sites = city.places.sites.id
    with opened(report_of(city, tmp_path)) as page:
        share = city.outcome.today.summary["share_expected"]
        assert page.evaluate("stationplan.plan.figures().share_expected") == pytest.approx(share)
        for site in (sites.iloc[len(sites) // 3], sites.iloc[2 if crews else -1], sites.iloc[0]):
            click_site(page, site)
            assert_equals_evaluate(page, city, tolerance)
        page.fill("#minutes", "3.3")
        assert_equals_evaluate(page, city, 2 * tolerance)
