import itertools
import re

import pytest
from tests.support.browser import (
    CHROMIUM,
    click_site,
    copied_run,
    figures,
    opened,
    search,
    toggle_site,
)
from tests.support.cities import DONKOR, Staged, bundled, make, staged, write_city
from tests.support.logs import san_francisco
from tests.support.towns import Town, box, layer, table

from stationplan.report.page import packed_times
from stationplan.report.page.html import write_report
from stationplan.report.text.advice import best_step
from stationplan.report.text.site_names import name_by_nearest_station
from stationplan.results.matrix_tables import WideMatrix

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH")
NAMES = ["</script><img src=x onerror=alert(1)>", "=1+1", "Kadıköy", "Ɔdɔ", "<!--<script>"]


def report_of(city, tmp_path):
    matrix = city.matrix.after_turnout(city.places.turnout)
    is_small = city.outcome.exports.is_small
    wide = (
        WideMatrix.of(city.city, city.places, city.matrix.times(city.router)) if is_small else None
    )
    write_report(city.outcome, matrix, tmp_path / "report.html", wide=wide)
    return tmp_path / "report.html"


def assert_equals_evaluate(page, city, tolerance=0):
    run = copied_run(page)
    expected = city.row(**run)
    shown = figures(page)
    for key in shown.keys() & {"share_expected"}:
        assert shown.pop(key) == pytest.approx(expected[key], abs=tolerance or 0.004)
    assert shown == pytest.approx({key: expected[key] for key in shown}, rel=1e-12)
    tile, column = (
        ("#share", "share_expected") if city.forecast else ("#districts", "share_covered")
    )
    assert float(page.inner_text(tile).strip("over %")) == pytest.approx(
        100 * expected[column], abs=0.1 + 100 * tolerance
    )
    return run


@pytest.mark.parametrize("name", ["helsinki", "kumasi-2016", "malta"])
@pytest.mark.slow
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
        toggle_site(page, candidate)
        assert assert_equals_evaluate(page, city)["open"] == [candidate]
        assert page.inner_text("#districts") != before
        assert candidate in page.inner_text("#card")
        toggle_site(page, station)
        assert assert_equals_evaluate(page, city)["forbid"] == [station]
        page.fill("#minutes", "2.3")
        assert assert_equals_evaluate(page, city)["minutes"] == 2.3
        page.select_option("#mode", "station")
        page.click("#reset")
        assert page.inner_text("#districts") == before
        page.set_viewport_size({"width": 360, "height": 700})
        page.wait_for_timeout(300)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.slow
def test_a_page_with_part_of_the_matrix_says_so_and_its_coverage_stays_exact(tmp_path, monkeypatch):
    monkeypatch.setattr(packed_times, "PAGE_PAIRS", 1000)
    city = bundled("helsinki", runs=[], minutes=1.333)
    with opened(report_of(city, tmp_path)) as page:
        assert "holds only trips of up to 1.333 minutes" in page.text_content("#keep")
        page.select_option("#case", "0")
        assert float(page.inner_text("#worst td:nth-child(3)").split()[0]) == pytest.approx(
            city.outcome.today.summary["max_minutes"], abs=0.01
        )
        toggle_site(page, "C50")
        shown, exact = (
            figures(page),
            city.row("evaluate", open=["C50"]),
        )
        assert shown["weight_covered"] == pytest.approx(exact["weight_covered"])
        assert "over 1.333 min" in page.inner_text("#worst")


@pytest.mark.slow
def test_a_city_with_no_coordinates_gets_all_but_the_map(tmp_path):
    city = make(
        tmp_path,
        {"m.csv": DONKOR},
        travel_times="m.csv",
        minutes=15,
        runs=[{"model": "lscp", "minutes": [10, 15]}],
    )
    with opened(report_of(city, tmp_path)) as page:
        assert (page.locator("#map").count(), page.locator("figure svg").count()) == (0, 2)
        page.select_option("#case", "0")
        search(page, "4")
        page.click("#toggle")
        assert assert_equals_evaluate(page, city)["open"] == ["4"]


def middle_of_the_map(page):
    frame = page.locator("#map").bounding_box()
    return frame["x"] + frame["width"] / 2, frame["y"] + frame["height"] / 2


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
        page.mouse.move(*(side + 1 for side in middle_of_the_map(page)))
        assert NAMES[0] in page.inner_text(".leaflet-tooltip")
        page.click("#toggle")
        assert NAMES[0] in page.inner_text("#card") and copied_run(page)["forbid"] == ["<b>0"]
        page.fill("#search", "<")
        assert NAMES[0] in page.inner_text("#found")
        assert all(name in page.text_content("#load") for name in NAMES)
        assert (page.inner_text("h1"), page.locator("img").count()) == (NAMES[0], 0)


@pytest.mark.parametrize(("crews", "tolerance"), [(False, 0.0005), (True, 0.002)])
@pytest.mark.slow
def test_a_click_gives_the_expected_share_of_evaluate(tmp_path, request, crews, tolerance):
    if crews:
        city = staged(tmp_path, **san_francisco(request.getfixturevalue("data")))
    else:
        city = bundled("helsinki", spread=0.4, runs=[])
    sites = city.places.sites.id
    with opened(report_of(city, tmp_path)) as page:
        page.select_option("#case", "0")
        share = city.outcome.today.summary["share_expected"]
        assert figures(page)["share_expected"] == pytest.approx(share)
        for site in (sites.iloc[len(sites) // 3], sites.iloc[2 if crews else -1], sites.iloc[0]):
            toggle_site(page, site)
            assert_equals_evaluate(page, city, tolerance)
        page.fill("#minutes", "3.3")
        assert_equals_evaluate(page, city, 2 * tolerance)


@pytest.mark.parametrize("spread", [None, 0.3])
@pytest.mark.slow
def test_a_click_equals_evaluate_with_zones(tmp_path, spread):
    zones = {"file": "z.geojson", "column": "kind", "minutes": {NAMES[0]: 0.9}}
    files = {
        "z.geojson": layer((box(-99, -99, 900, 2100), {"kind": NAMES[0]})),
        "s.csv": table([("S", 500, 1000)]),
    }
    keys = {"stations": "s.csv", "zones": zones, "minutes": 2.5, "spread": spread, "runs": []}
    city = make(tmp_path, files, Town().grid(), **keys)
    with opened(report_of(city, tmp_path)) as page:
        for site in ("C3", "S", "C20"):
            toggle_site(page, site)
            assert_equals_evaluate(page, city, 0.001)
        page.fill("#minutes", "1.7")
        assert_equals_evaluate(page, city, 0.001)
        for mode in ("time", "change", "zone"):
            page.select_option("#mode", mode)
        assert f"{NAMES[0]}: 0.9 minutes" in page.inner_text("#legend")


@pytest.mark.slow
def test_the_map_works_from_the_keyboard(tmp_path):
    city = bundled("helsinki", runs=[])
    station = city.places.sites.id.iloc[0]
    with opened(report_of(city, tmp_path)) as page:
        page.select_option("#case", "0")
        while page.evaluate("document.activeElement.id") != "map":
            page.keyboard.press("Tab")
        page.keyboard.press("n")
        assert station in page.inner_text("#spoken")
        for key in ("Enter", "Tab", "Enter"):  # show the card, go to its button, and press that
            page.keyboard.press(key)
        assert assert_equals_evaluate(page, city)["forbid"] == [station]
        assert re.search(r"is lost in \w+ \(no route\)", page.inner_text("#changes"))
        page.keyboard.press("Escape")
        assert page.is_hidden("#card") and page.evaluate("document.activeElement.id") == "map"
        for _ in range(3):
            page.keyboard.press("ArrowUp")
            page.wait_for_timeout(400)
        for key in ("Enter", "Tab", "Enter"):
            page.keyboard.press(key)
        assert copied_run(page)["open"] == ["P1"]


@pytest.mark.slow
def test_the_first_screen_and_the_first_page_stand_alone(tmp_path):
    city = bundled("helsinki")
    with opened(report_of(city, tmp_path), width=1300) as page:
        for part in (".headline", "#glance", "#map", ".first .warnings"):
            place = page.locator(part).bounding_box()
            assert place["y"] + place["height"] <= 900
        assert "Speeds are assumed, not measured:" not in page.inner_text("body")  # folded away
        names = page.evaluate("stationplan.map.marks.names")
        assert {"Helsinki", "Erottajan paloasema"} <= {name["text"] for name in names}
        for a, b in itertools.combinations(names, 2):
            assert abs(a["x"] - b["x"]) >= a["across"] + b["across"] or abs(a["y"] - b["y"]) >= 14
        page.emulate_media(media="print")
        page.wait_for_selector("body.printing")
        page.set_viewport_size({"width": 700, "height": 1000})
        assert page.locator(".first").bounding_box()["height"] < 1000  # A4 or Letter, in margins


@pytest.mark.slow
def test_candidates_appear_on_zooming_in_or_by_the_switch(tmp_path):
    city = make(tmp_path, town=Town().grid(20, 200), candidates={"spacing_m": 200}, runs=[])
    shown = "stationplan.map.marks.showsCandidates"
    with opened(report_of(city, tmp_path)) as page:
        assert not page.evaluate(shown)
        page.check("#candidates")
        assert page.evaluate(shown)
        page.uncheck("#candidates")
        toggle_site(page, "C5")
        assert page.evaluate(shown)


@pytest.mark.slow
def test_the_example_town_leads_with_its_package_and_a_click_adds_a_unit(tmp_path):
    city = Staged(write_city(tmp_path, extend="example-town"))
    with opened(report_of(city, tmp_path), width=390) as page:
        assert "With a budget of 5" in page.inner_text("#recommendation")
        assert page.locator("[data-chart=prices] circle").count() > 10
        page.select_option("#case", "0")
        click_site(page, "S1")
        page.get_by_role("button", name="Add a unit").click()
        assert copied_run(page)["more_units"] == ["S1"]
        # These crews are so busy by day that the page's estimate would be over a point off.
        assert page.is_hidden("#share") and page.inner_text("#districts") == "83%"
        assert "shows map times" in page.inner_text("#basis")
        assert "By map times" in page.inner_text("#legend")
        assert (
            page.evaluate("new Set([...Array(303).keys()].map(stationplan.map.colourOf)).size") > 2
        )
        assert "5 units" in page.inner_text("#stations-detail")
        assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_a_site_on_no_named_street_is_placed_by_its_nearest_station(tmp_path):
    files = {"s.csv": table([("Central", 0, 0)])}
    city = make(tmp_path, files, Town().grid(), stations="s.csv", runs=[])
    city.places.sites["name"] = ""
    name_by_nearest_station(city.outcome)
    assert re.match(
        r"Build a station at C\d+ \(\d.\d km north-east of Central", best_step(city.outcome)
    )
