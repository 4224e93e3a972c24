"""The two pages for a council, and the report on a phone, in a real browser."""

import re
import shutil

import pytest
from tests.support.briefs import our_terms_in
from tests.support.browser import CHROMIUM, opened, overflowing, printed_pages
from tests.support.cities import bundled, write_city
from tests.support.command import stationplan
from tests.support.logs import san_francisco, utrecht

from stationplan.report.files.brief_maps import DOTS_AN_INCH
from stationplan.report.page.brief import write_brief
from stationplan.report.page.notice import show
from stationplan.report.text.brief import brief_of
from stationplan.results.folder import Folder
from stationplan.results.loading import load_outcome
from stationplan.runner.job_config import JobConfig

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")]


def text_of(path):
    with opened(path, scripts=path.name != "brief.html") as page:
        return page.inner_text("body")


def check_the_pages(results):
    with opened(results / "brief.html", scripts=False) as page:
        assert max(printed_pages(page, paper) for paper in ("A4", "Letter")) <= 2
        assert our_terms_in(page.inner_text("body")) == []
        boxes = [image.bounding_box() for image in page.locator("figure img").all()]
        assert len({round(box["y"]) for box in boxes}) == 1  # today and the plan, side by side
        for image in page.locator("img").all():  # at the width for which its labels were sized
            drawn_inches = image.evaluate("image => image.naturalWidth") / DOTS_AN_INCH
            assert image.bounding_box()["width"] / 96 == pytest.approx(drawn_inches, rel=0.01)
    for name in ("brief.html", "report.html"):
        with opened(results / name, width=390) as page:
            assert overflowing(page) == []
            assert "`" not in page.inner_text("body")


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    keys = {"dispatch": {"growth": 1.2}, "runs": [], "note": None}
    write_city(folder, name="busier", extend="example-town", **keys)
    printed = stationplan(folder, "run", "kumasi-2016", "busier.yaml")
    return folder / "results", printed


@pytest.mark.parametrize("name", ["kumasi-2016", "example-town", "busier"])
def test_a_bundled_city_prints_on_two_pages_and_fits_a_phone(examples, name):
    check_the_pages(examples[0] / name)


@pytest.mark.parametrize("name", ["Moroni", "San Francisco", "Utrecht"])
def test_so_does_a_real_city(data, tmp_path, name):
    keys = {
        "Moroni": {
            "roads": {"file": str(data / "osm" / "comoros.osm.pbf")},
            "area": {"bbox": [43.22, -11.75, 43.29, -11.65]},
        },
        "San Francisco": san_francisco(data) | {"runs": []},
        "Utrecht": utrecht(data) | {"calls": str(data / "utrecht" / "calls.csv")},
    }
    stationplan(tmp_path, "run", write_city(tmp_path, **keys[name]))
    check_the_pages(tmp_path / "results" / "town")


def test_many_long_warnings_are_all_given_in_full(examples, tmp_path):
    results = examples[0] / "example-town"
    city = JobConfig.load(results).city
    keys = {"title": "Long " * 60, "cost_unit": "<b>million</b> " * 2}
    keys["what_if"] = ["Central shut " * 6, "other units", "all roads at 80% of their speed"]
    city = city.model_copy(update=keys)
    outcome = load_outcome(city, Folder.of(city, results.parent))
    outcome.runs[1].tables["steps"] *= 3
    outcome.places.alarms = [f"Doubt {n} is grave. {'It has many words. ' * 40}" for n in range(20)]
    folder = Folder(tmp_path)
    shutil.copytree(results / "cache", tmp_path / "cache")
    write_brief(outcome, folder)
    with opened(folder.brief, scripts=False) as page:
        text = page.inner_text("body")
    assert all(alarm.strip() in text for alarm in outcome.places.alarms)
    assert "<b>million</b>" in text and "3 more rows: see the report" in text


def test_the_brief_has_what_a_council_asks_and_its_sums_add_up(examples):
    text = text_of(examples[0] / "example-town" / "brief.html")
    assert "a forecast of real arrivals" in text and "Who loses?" in text
    assert re.search(r"What does it cost\?\s+4.9 million dollars a year.", text)
    assert "fire service" in text and "the calls of 68 days, from 3 Mar 2025" in text
    assert "Close Hill, and move its crew to a new station A. The site is Quarry Avenue" in text
    pattern = r"reaches (\S+)% .* against (\S+)% today. That is (\S+) more in every 100"
    after, before, gain = map(float, re.search(pattern, text).groups())
    steps = re.findall(r"^(?:Add|Close|Build) .*\t(\S+)\t(\S+)$", text, re.M)
    assert after - before == pytest.approx(gain) == sum(float(step) for step, _ in steps)
    assert sum(float(cost) for _, cost in steps) == pytest.approx(4.9)


def test_a_what_if_is_named_and_never_called_today(examples):
    results, printed = examples
    assert "This is a what-if. With 20% more calls, expect" in printed
    assert "with 20% more calls" in (results / "index.html").read_text(encoding="utf-8")
    for name in ("brief.html", "report.html"):
        text = text_of(results / "busier" / name)
        assert "how much would be reached in time, with 20% more calls?" in text
        assert re.findall(r".{0,40}\b[Tt]oday\b(?!'s).{0,20}", text) == []


def test_an_old_brief_says_that_it_is_out_of_date(examples, tmp_path):
    for name in ("brief.html", "report.html"):
        shutil.copy(examples[0] / "kumasi-2016" / name, tmp_path)
    show(tmp_path, "changed")
    assert "out of date" in text_of(tmp_path / "brief.html")


def test_a_move_is_priced_as_a_move():
    keys = {"costs": {"station": 1.25, "move": 0.45}, "cost_unit": "million GHS"}
    city = bundled("kumasi-2016", runs=[{"model": "relocate", "move": 1}], **keys)
    assert brief_of(city.outcome).cost == "0.45 million GHS a year, for 1 move."
