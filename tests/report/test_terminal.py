import re

import pytest
from tests.support.cities import bundled

from stationplan.report.page.html import digest
from stationplan.report.text.run_tables import run_table
from stationplan.runner import terminal


def printed(city, monkeypatch, columns, warnings=()):
    found = digest(city.outcome, None)
    found["terminal"]["warnings"] = list(warnings)
    monkeypatch.setenv("COLUMNS", str(columns))
    return terminal.findings(found, "report.html")


@pytest.mark.parametrize("columns", [40, 80, 200])
@pytest.mark.parametrize("warnings", [0, 1, 9])
def test_warnings_are_whole_and_keep_to_the_terminals_width(monkeypatch, columns, warnings):
    runs = [{"model": "mclp", "add": add, "name": f"add-{add}"} for add in range(20)]
    city = bundled("kumasi-2016", runs=runs, centres="geographic")
    long_warning = "Something is odd here. " + "It goes on and on. " * 12
    lines = printed(city, monkeypatch, columns, [long_warning] * warnings).splitlines()
    text = " ".join(" ".join(lines).split())
    assert max(map(len, lines)) <= columns
    assert "Today: By map times" in text and "report.html" in text
    assert text.count(f"WARNING: {long_warning}") == warnings and "…" not in text
    assert "UEW-K (S9)" in text and "The report has 14 more runs." in text


@pytest.mark.parametrize("forecast", [{}, {"spread": 0.4}])
def test_each_case_of_a_run_has_its_row(monkeypatch, forecast):
    runs = [{"model": "mclp", "add": [1, 2], "minutes": [4, 6, 10]}]
    city = bundled("kumasi-2016", runs=runs, centres="geographic", **forecast)
    text = printed(city, monkeypatch, 200)
    rows = re.findall(r"(\d+) min +add (\d) +(\d+) \(\d new\) +([\d.]+)%.*proved best +(.*)", text)
    assert len(rows) == 6
    for row, case in zip(rows, city.outcome.runs[1].cases, strict=True):
        keys = [case.summary[key] for key in ("minutes", "add", "stations", "share_covered")]
        assert list(map(float, row[:4])) == pytest.approx([*keys[:3], 100 * keys[3]], abs=0.05)
        assert ";".join(re.findall(r"\((S\d)\)", row[4])) == case.summary["new_sites"]
    assert ("Next:" in text) == ("Expected" in text) == bool(forecast)
    assert ("Real responses are slower" in text) != bool(forecast)


def test_a_package_names_every_site_that_it_builds():
    city = bundled("kumasi-2016", spread=0.4, costs={"station": 1}, centres="geographic")
    run = city.solve("improve", budget=2)
    (standard,) = run_table(city.outcome, run).standards
    built = [site["site_id"] for site in run.cases[0].role("new")]
    assert built and all(site in " ".join(standard.plans[0].sites) for site in built)
