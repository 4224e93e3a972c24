"""A step is marked as good as the best step only if its gain for its cost is nearly as large."""

import pytest
from tests.support.cities import as_text, built_case, bundled


@pytest.mark.parametrize("keys", [{}, {"known": {"mean_minutes": 6}}, {"spread": 0.5}])
def test_a_fifth_of_the_gain_is_not_as_good(tmp_path, keys):
    outcome = built_case("fifth-of-the-gain-is-as-good", tmp_path, **keys).outcome
    stations = [row for row in outcome.options if row["kind"] == "station"]
    assert [(row["site_id"], row["as_good_as_best"]) for row in stations] == [
        ("P1", True),
        ("P2", False),
    ]
    assert "let land and price decide" not in as_text(outcome)


@pytest.mark.parametrize("costs", [None, {"station": 3, "move": 0.8}, {"station": 1}])
def test_the_mark_follows_from_the_gains_and_the_costs(costs):
    keys = {"known": {"mean_minutes": 9}, "costs": costs, "runs": []}
    options = bundled("kumasi-2016", **keys).outcome.options
    values = [row["gain"] / row["cost"] if row["cost"] else 0 for row in options]
    values = values if costs else [row["gain"] for row in options]
    marks = [row["as_good_as_best"] for row in options]
    assert marks == [value >= 0.9 * max(values) for value in values]
    assert True in marks and False in marks
