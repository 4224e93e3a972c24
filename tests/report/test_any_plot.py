"""A station on any plot of the page's map has the figures of a real run with that site."""

import numpy as np
import pytest
import yaml
from tests.report.test_page import report_of
from tests.support.browser import CHROMIUM, figures, opened, point_of, search
from tests.support.cities import Built, Staged, bundled, make, write_city
from tests.support.command import rows, stationplan
from tests.support.towns import Town, degrees, layer, table
from tests.travel.test_exports import untidy_town

from stationplan.config.city import FurtherSite
from stationplan.results import exports
from stationplan.travel.snap import snap

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH")]
TIMES_OF_PLOTS = """([spots, centre]) => spots.map(([lon, lat]) => {
    const plot = stationplan.study.plots.timed({ lat, lon });
    if (!plot) return null;
    const times = Array(stationplan.arrays.weight.length).fill(Infinity);
    const { district, minutes } = plot.trips(centre);
    district.forEach((number, i) => (times[number] = minutes[i]));
    return times;
})"""


def rough_town():
    """The untidy town, with a lake, a river, and a long street behind a barrier."""
    town = untidy_town().road((1500, 1500), (1500, 1600), (1500, 2100), (1550, 2100))
    town.node(1500, 1600, barrier="block")
    town.way((550, 50), (950, 50), (950, 400), (550, 400), (550, 50), natural="water")
    return town.way((-400, 1250), (1400, 1250), waterway="river")


def made_up(tmp_path, **keys):
    stations = [("A", 3, 100, 10), ("B", 0.75, 1000, 1000)]
    files = {"s.csv": table(stations, "id,turnout_minutes")}
    return make(tmp_path, files, rough_town(), stations="s.csv", minutes=3, runs=[], **keys)


def moroni(tmp_path, data):
    roads = {"file": str(data / "osm" / "comoros.osm.pbf")}
    return make(tmp_path, roads=roads, area={"bbox": [43.21, -11.79, 43.31, -11.62]}, runs=[])


MADE_UP = {
    "plain": {"centres": ["demand", "geographic"]},
    "to the site": {"direction": "to_site"},
    "turnout": {"measure": "response"},
    "kolesar": {"speeds": {"curve": "kolesar"}},
    "rand": {"speeds": {"curve": "rand", "factor": 0.8}},
    "on foot": {"speeds": {"off_road_kmh": 12}},
    "on foot to the site": {"speeds": {"off_road_kmh": 12}, "direction": "to_site"},
}


@pytest.mark.parametrize("name", ["helsinki", "moroni", "example-town", "changed roads", *MADE_UP])
def test_the_page_times_any_plot_as_a_run_does(tmp_path, request, name):
    if name == "moroni":
        city = moroni(tmp_path, request.getfixturevalue("data"))
    elif name == "changed roads":
        bridge = {"type": "LineString", "coordinates": [(24.94, 60.166), (24.95, 60.177)]}
        (tmp_path / "new.geojson").write_text(layer((bridge, {})))
        added = {"file": str(tmp_path / "new.geojson"), "join_m": 200}
        roads = {"added": added, "closed": {"osm": "crossing=uncontrolled"}, "access": "ignore"}
        city = bundled("helsinki", runs=[], roads=roads)
    elif name in MADE_UP:
        city = made_up(tmp_path, **MADE_UP[name])
    else:
        city = bundled(name, runs=[])
    random = np.random.default_rng(0)
    network = city.network
    on_roads = network.xy[random.integers(len(network.xy), size=120)]
    apart_m = np.repeat([0, 15, 200, 900], 30)[:, None] * random.normal(size=(120, 2))
    spots = network.plane.degrees(on_roads + apart_m).round(6)
    centre = city.city.centres[0]
    with opened(report_of(city, tmp_path)) as page:
        shown = page.evaluate(TIMES_OF_PLOTS, [spots.tolist(), centre])

    has_a_road = snap(network, *spots.T, city.city.roads.max_snap_m).link >= 0
    assert [times is not None for times in shown] == has_a_road.tolist()
    sites = [
        FurtherSite(id=f"P{i}", lat=lat, lon=lon) for i, (lon, lat) in enumerate(spots[has_a_road])
    ]
    real = Built(city.city.model_copy(update={"more_sites": sites})).minutes[-len(sites) :]
    on_the_page = np.array([times for times in shown if times is not None])
    assert on_the_page == pytest.approx(real, abs=0.00101)
    assert np.isclose(on_the_page, real, rtol=0, atol=1e-9).mean() > 0.995
    assert ((on_the_page <= city.city.minutes) == (real <= city.city.minutes)).all()


def test_a_plot_that_is_pasted_dragged_and_saved_runs_as_it_is(tmp_path):
    work, downloads = tmp_path / "work", tmp_path / "Downloads"
    write_city(work / "cities", extend="helsinki", runs=[{"model": "mclp", "add": 1}])
    stationplan(work, "run", "cities/town.yaml", "--config", "speeds={factor: 0.9}")
    with opened(work / "results" / "town" / "report.html") as page:
        search(page, "https://www.google.com/maps/place/X/@60.1,24.9,17z/data=!3d60.1702!4d24.9402")
        assert "#" not in page.url
        page.click("#only-plot")
        pasted = figures(page)
        frame = page.locator("#map").bounding_box()
        for step, (lat, lon) in enumerate([(60.1702, 24.9402), (60.172, 24.95), (60.1745, 24.951)]):
            point = point_of(page, lat, lon)
            page.mouse.move(frame["x"] + point["x"], frame["y"] + point["y"], steps=4)
            page.mouse.down() if step == 0 else page.wait_for_timeout(100)
            assert (figures(page) == pasted) == (step == 0)  # they follow during the drag
        page.mouse.up()
        dragged = figures(page)
        assert "“Most coverage (MCLP): 1.5 min, add 1” covers most" in page.inner_text(
            "#comparison"
        )
        assert "sooner than before your changes. Summed over" in page.inner_text("#changes")
        with page.expect_download() as download:
            page.click("#save")
        saved = downloads / download.value.suggested_filename
        download.value.save_as(saved)
        nearest = page.evaluate(
            "[...stationplan.plan.nearest].map((s) => stationplan.plan.sites.id[s])"
        )
        page.click("#undo")
        assert figures(page) == pasted != dragged
    (plot,) = yaml.safe_load(saved.read_text(encoding="utf-8"))["more_sites"]
    assert (plot["lat"], plot["lon"]) == pytest.approx((60.1745, 24.951), abs=0.0001)
    stationplan(work, "run", saved)
    results = work / "results" / saved.stem
    row = rows(results / "summary.csv")[-1]
    assert dragged == pytest.approx({key: float(row[key]) for key in dragged}, abs=1e-6)
    assert nearest == [row["site_id"] for row in rows(results / "runs/what-if/districts.csv")]


def test_the_best_listed_site_is_that_of_mclp(tmp_path):
    city = bundled("helsinki", runs=[])
    best = city.row("mclp", add=1)
    with opened(report_of(city, tmp_path)) as page:
        search(page, "60.1702 24.9402")
        page.click("#add-plot")
        told = f"({best['new_sites']}). It gives {100 * best['share_covered']:.3g}%"
        assert told in page.inner_text("#comparison")


def test_a_place_far_from_any_road_takes_no_station(tmp_path):
    city = make(tmp_path, town=Town().grid(), runs=[])
    lon, lat = degrees(1000, 4000)
    with opened(report_of(city, tmp_path)) as page:
        search(page, f"{lat}, {lon}")
        assert "no station can stand here" in page.inner_text("#card")
        assert page.locator("#add-plot").count() == 0


def test_a_page_that_cannot_route_gives_a_scenario_that_can(tmp_path, monkeypatch):
    monkeypatch.setattr(exports, "SMALL_PAIRS", 0)
    city = make(tmp_path, town=Town().grid(), runs=[{"model": "mclp", "add": 1}], minutes=1)
    lon, lat = degrees(100, 1990)
    with opened(report_of(city, tmp_path)) as page:
        search(page, f"{lat}, {lon}")
        assert "does not hold what it needs to time a new site" in page.inner_text("#card")
        before = figures(page)
        (tmp_path / "plot.yaml").write_text(page.inner_text("#card pre"), encoding="utf-8")
    row = Staged(tmp_path / "plot.yaml").outcome.runs[1].cases[0].summary
    assert row["new_sites"].endswith(";P1") and row["share_covered"] > before["share_covered"]


def test_a_page_of_a_supplied_matrix_says_what_a_new_site_needs(tmp_path):
    with opened(report_of(bundled("kumasi-2016", runs=[]), tmp_path)) as page:
        page.locator("#map").click(position={"x": 300, "y": 40})
        page.get_by_role("button", name="What would a new station here do?").click()
        assert "Add the site P1 to that table" in page.inner_text("#card")
        assert yaml.safe_load(page.inner_text("#card pre"))[0]["open"] == ["P1"]
