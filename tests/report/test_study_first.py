"""The page leads with the study that was asked for: its runs, its matrix and its routes."""

import re

import numpy as np
import pytest
from tests.report.test_page import report_of
from tests.support.browser import CHROMIUM, opened, search
from tests.support.cities import between, bundled, make
from tests.support.towns import Town, degrees, table
from tests.travel.test_exports import DISTRICTS, SITES, untidy_town

from stationplan.report.page.html import digest
from stationplan.runner import terminal

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH")
STANDARDS = [4, 6, 8, 10]
RUNS = [
    {"model": "lscp", "minutes": STANDARDS},
    {"model": "mclp", "add": [1, 2], "minutes": STANDARDS},
    {"model": "incremental", "add": 2, "minutes": STANDARDS},
]


def shares(locator):
    return [float(re.search(r"([\d.]+)%", text)[1]) / 100 for text in locator.all_inner_texts()]


@pytest.mark.slow
@pytest.mark.parametrize("forecast", [{}, {"spread": 0.4}])
def test_every_case_is_shown_and_the_first_screen_has_them_all(tmp_path, forecast):
    city = bundled("kumasi-2016", runs=RUNS, centres="geographic", **forecast)
    weight = city.places.districts.weight
    today = [weight[city.minutes[:6].min(axis=0) <= m].sum() / weight.sum() for m in STANDARDS]
    with opened(report_of(city, tmp_path), width=1366) as page:
        first_screen = page.inner_text(".first")
        assert ("robably" in first_screen) == bool(forecast)
        assert ("47.8% covered, by map times" in first_screen) != bool(forecast)
        glance = page.locator("#glance").bounding_box()
        assert forecast or glance["y"] + glance["height"] <= 900
        assert page.locator("#glance td a").count() == 20
        for run in city.outcome.runs[1:]:
            section = page.locator(f"#run-{run.name}")
            covered = [case.summary["share_covered"] for case in run.cases]
            assert shares(section.locator("td a")) == pytest.approx(covered, abs=0.0005)
            assert shares(section.locator("th[rowspan] + td")) == pytest.approx(today, abs=0.0005)
            assert section.locator("svg polyline").count() == (2 if run.name == "lscp" else 4)
        beyond = (
            page.locator("#beyond ~ .scroll").first.locator("td:nth-child(2)").all_inner_texts()
        )
        uncoverable = [case.summary["districts_uncoverable"] for case in city.outcome.runs[1].cases]
        assert [int(text.split()[0]) for text in beyond] == uncoverable
        page.locator("#run-mclp td a").last.click()
        assert "10 min, add 2" in page.locator("#case option:checked").inner_text()
        runs, advice = (page.locator(part).bounding_box()["y"] for part in ("#runs", "#real"))
        assert (advice < runs) == bool(forecast)


@pytest.mark.slow
def test_the_matrix_marks_what_is_in_time_and_never_rounds_across_a_standard(tmp_path):
    files = {"m.csv": "district,A,B\nx,4,4.004\ny,5.96,\nz,0.26,6.04\n"}
    city = make(tmp_path, files, travel_times="m.csv", runs=[{"model": "lscp", "minutes": 6}])
    with opened(report_of(city, tmp_path)) as page:
        cells = page.locator("#matrix td").all_inner_texts()
        assert cells == ["4.00", "4.004", "5.96", "–", "0.26", "6.04"]
        assert page.locator("#matrix .in-time").all_inner_texts() == ["4.00", "0.26"]
        page.select_option("#case", "0")
        search(page, "B")
        page.click("#toggle")
        search(page, "x")
        assert "takes 4.004 min. That is beyond the standard" in page.inner_text("#card")
        page.select_option("#marked", label="6 minutes")
        assert page.locator("#matrix .in-time").all_inner_texts() == cells[:3] + cells[4:5]


@pytest.mark.slow
@pytest.mark.parametrize("direction", ["from_site", "to_site"])
def test_a_click_draws_the_route_that_networkx_finds(tmp_path, direction):
    runs = [{"model": "evaluate", "open": ["S1"]}]
    city = between(tmp_path, untidy_town(), SITES, DISTRICTS, direction=direction, runs=runs)
    roads = city.outcome.road_graph
    drawn = """() => {
        const { map: { map }, study, legs, data } = stationplan;
        return legs?.map((leg) => study.plots.routes.line(leg)).map(({ x, y }) =>
            x.map((_, i) => map.unproject([x[i], y[i]], data.zoom)).map((at) => [at.lng, at.lat]));
    }"""

    def drawn_km(page):
        lines = [city.network.plane.metres(*np.array(line).T) for line in page.evaluate(drawn)]
        return sum(np.hypot(*np.diff(line, axis=0).T).sum() for line in lines) / 1000

    with opened(report_of(city, tmp_path)) as page:
        point = page.evaluate(
            "([lon, lat]) => stationplan.map.map.latLngToContainerPoint([lat, lon])",
            list(degrees(*DISTRICTS[3])),
        )
        page.locator("#map").click(position=point)
        (route,) = roads.routes(1, [3], "geographic")
        assert drawn_km(page) == pytest.approx(route.km, abs=0.005)
        assert city.city.terms.trip("S1", "D3") in page.inner_text("#card")
        for site in range(len(SITES)):
            for district, route in enumerate(roads.routes(site, range(7), "geographic")):
                page.locator("#matrix td").nth(district * len(SITES) + site).dispatch_event("click")
                if route:
                    assert drawn_km(page) == pytest.approx(route.km, abs=0.005)
                else:
                    assert "There is no route" in page.inner_text("#card")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "word"),
    [
        ({"stations": {"osm": "clinic"}}, "clinics"),
        ({"stations": "s.csv"}, "facilities"),
        ({"stations": "s.csv", "site_label": "health post", "spread": 0.3}, "health posts"),
    ],
)
def test_a_study_of_clinics_speaks_of_no_station(tmp_path, keys, word):
    town = Town().grid()
    town.node(10, 10, amenity="clinic")
    runs = [{"model": model, "add": 1} for model in ("mclp", "incremental", "pmedian", "backup")]
    runs += [{"model": "lscp", "minutes": [1, 2]}, {"model": "relocate", "move": 1}]
    files = {"s.csv": table([("A", 0, 0)])}
    city = make(tmp_path, files, town, direction="to_site", minutes=2, runs=runs, **keys)
    with opened(report_of(city, tmp_path)) as page:
        page.evaluate("document.querySelectorAll('details').forEach((part) => (part.open = true))")
        page.evaluate("document.querySelectorAll('code').forEach((key) => key.remove())")
        text = page.inner_text("body") + terminal.findings(digest(city.outcome, None), "")
    assert f"How few {word} would cover" in text and "from its centre to a" in text
    of_a_fire_service = r".{0,60}\b(?:stations?|crews?|engines?|responses?|dispatch)\b.{0,30}"
    assert not "\n".join(re.findall(of_a_fire_service, text, re.I))
