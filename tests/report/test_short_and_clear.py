"""Each result is told once, in words that read well, and every table fits its place."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from tests.report.test_page import report_of
from tests.report.test_terminal import printed
from tests.support.browser import CHROMIUM, opened, overflowing
from tests.support.cities import DONKOR, bundled, make, write_city
from tests.support.command import stationplan

from stationplan.report.text.findings import findings
from stationplan.report.text.glance import glance
from stationplan.report.text.labels import standing
from stationplan.report.text.run_tables import run_table
from stationplan.text_table import table_lines
from stationplan.words import quantity, site_name

CELLS = st.lists(st.text("abc1%", min_size=1, max_size=9), min_size=1, max_size=5).map(" ".join)


@given(
    st.lists(st.lists(CELLS, min_size=5, max_size=5), min_size=2, max_size=4), st.integers(30, 99)
)
def test_a_table_fits_any_width_and_loses_no_word(table, width):
    header, *rows = table
    lines = table_lines(header, rows, width)
    assert max(map(len, lines)) <= width
    words = re.findall(r"[abc1%]+", " ".join(lines))
    assert all(
        words.count(word) >= " ".join(row).split().count(word)
        for row in table
        for word in " ".join(row).split()
    )


def test_a_wide_table_keeps_its_figures_under_their_titles(monkeypatch):
    keys = {"spread": 0.4, "costs": {"station": 1}, "cost_unit": "million Ghana cedis"}
    city = bundled("kumasi-2016", runs=[{"model": "improve", "budget": 2}], **keys)
    lines = printed(city, monkeypatch, 80).splitlines()
    at = next(i for i, line in enumerate(lines) if "Covered  Expected" in line)
    end = lines[at].index("Expected") + len("Expected")
    share = city.outcome.runs[1].cases[0].share
    assert lines[at + 1][:end].endswith(f" {share:.1%}") and "Proved?" in lines[at]


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (1, "urgent calls", "1 urgent call"),
        (1, "people", "1 person"),
        (1, "units of demand", "1 unit of demand"),
        (1, "km of road", "1 km of road"),
        (1.5, "fires", "1.5 fires"),
    ],
)
def test_a_quantity_of_one_is_singular(value, unit, text):
    assert quantity(value, unit) == text


def test_a_district_that_is_only_near_a_place_is_named_by_its_id():
    assert site_name({"name": "near Siltasaari", "site_id": "N1E2"}) == "N1E2 (near Siltasaari)"


def test_a_shortened_plan_still_says_what_it_closes():
    runs = [{"model": "evaluate", "open": ["C1", "C2", "C3", "C4", "C5"], "forbid": "osm-r167018"}]
    outcome = bundled("helsinki", runs=runs).outcome
    (run,) = glance(outcome, [run_table(outcome, outcome.runs[1])]).runs
    assert "and 2 more; close Erottajan paloasema" in run.sites


def test_a_genetic_search_that_finds_the_optimum_is_no_rule_of_thumb(tmp_path):
    runs = [{"model": "mexclp", "units": 2, "busy": 0.3, "method": "genetic"}]
    outcome = make(tmp_path, {"m.csv": DONKOR}, travel_times="m.csv", minutes=15, runs=runs).outcome
    assert standing(outcome.runs[1].cases[0]) == "equals the proved best"
    assert "rule of thumb" not in " ".join(outcome.warnings())


def test_a_run_is_not_told_again_beside_its_table(tmp_path):
    city = bundled("helsinki")
    page = report_of(city, tmp_path).read_text(encoding="utf-8").partition("<script")[0]
    runs = page.partition('<h2 id="runs">')[2]
    assert len(re.findall(r">78\.5%</a>", runs)) == 2  # MCLP, and the last step of the order
    assert "covers 78.5%" not in runs and runs.count("The robust plan has") == 1
    told = {finding.run: finding.remarks for finding in findings(city.outcome)}
    assert told["incremental"][0].startswith(
        "These are the same sites as in “Most coverage (MCLP)”"
    )


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="no Chromium on PATH")
def test_the_pages_of_one_city_link_to_each_other_and_the_index_fits_a_phone(tmp_path):
    title = "Kumasi Metropolitan Assembly, as it stands"
    keys = {"travel_times": "m.csv", "minutes": 15, "title": title}
    stationplan(tmp_path, "run", write_city(tmp_path, {"m.csv": DONKOR}, **keys))
    names = ("index.html", "town/report.html", "town/brief.html")
    pages = [(tmp_path / "results" / name).resolve() for name in names]
    for path in pages:
        links = re.findall(r'href="([^"#]+\.html)"', path.read_text(encoding="utf-8"))
        assert {(path.parent / link).resolve() for link in links} == set(pages) - {path}
    with opened(pages[0], width=390) as page:
        assert not overflowing(page)
        assert page.get_by_role("link", name=title).bounding_box()["height"] < 45  # two lines
