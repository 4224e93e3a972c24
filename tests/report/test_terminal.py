import pytest
from tests.support.cities import bundled

from stationplan.report.page.html import digest
from stationplan.runner import terminal


@pytest.mark.parametrize("columns", [40, 80, 200])
@pytest.mark.parametrize("warnings", [0, 1, 9])
def test_findings_keep_to_15_lines_of_the_terminals_width(monkeypatch, columns, warnings):
    runs = [{"model": "mclp", "add": add, "name": f"add-{add}"} for add in range(20)]
    found = digest(bundled("kumasi-2016", runs=runs, centres="geographic").outcome, None)
    found["terminal"]["warnings"] = [
        "Something is odd here. " + "It goes on and on. " * 12
    ] * warnings
    monkeypatch.setenv("COLUMNS", str(columns))
    lines = terminal.findings(found, "report.html").splitlines()
    text = " ".join(" ".join(lines).split())
    assert len(lines) <= 15 and max(map(len, lines)) <= columns
    assert (
        "Today: Probably" in text and "Build a station at UEW-K" in text and "report.html" in text
    )
    assert ("WARNING: Something is odd here." in text) == bool(warnings)
    assert warnings or "add-0: 0 new stations" in text
