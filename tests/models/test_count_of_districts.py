"""`count: districts`, which chooses sites as if every district had the same demand."""

import itertools

import numpy as np
import pandas as pd
import pytest
from tests.support.cities import as_text, built_case, make

from stationplan.errors import InputError
from stationplan.report.page.charts import run_chart


def test_the_site_with_more_districts_comes_before_the_site_with_more_demand(tmp_path):
    runs = [
        {"model": "incremental", "add": 2},
        {"name": "kuma", "model": "incremental", "add": 2, "count": "districts"},
    ]
    outcome = built_case("thesis/order-by-count-of-districts", tmp_path, runs=runs).outcome
    by_demand, by_count = (outcome.main(run).summary for run in outcome.runs[1:])
    assert (by_demand["new_sites"], by_count["new_sites"]) == ("P1;P2", "P2;P1")
    assert by_count["objective"] == by_count["districts_covered"]
    assert by_count["weight_covered"] == by_demand["weight_covered"] == by_demand["objective"]
    assert as_text(outcome).count("This run counts districts, and not their demand") == 1
    covered = [
        case.summary["districts_covered"] for case in (outcome.today, *outcome.runs[2].cases)
    ]
    assert run_chart(outcome, outcome.runs[2])["series"][0]["points"] == list(enumerate(covered))


@pytest.mark.parametrize("seed", range(6))
def test_equals_brute_force(tmp_path, seed):
    random = np.random.default_rng(seed)
    minutes = pd.DataFrame(random.integers(1, 13, (16, 7))).add_prefix("S").add_prefix("D", axis=0)
    weight = pd.Series(random.pareto(1, 16).round(2), minutes.index, name="weight")
    files = {"m.csv": minutes.to_csv(index_label="id"), "d.csv": weight.to_csv(index_label="id")}
    city = make(tmp_path, files, travel_times="m.csv", districts="d.csv")
    cover = minutes.to_numpy() <= 4
    most = [
        max(cover[:, sites].any(axis=1).sum() for sites in itertools.combinations(range(7), size))
        for size in range(1, 8)
    ]
    row = city.row("mclp", add=2, count="districts")
    assert row["objective"] == row["districts_covered"] == most[1]
    reached = (minutes[row["new_sites"].split(";")] <= 4).any(axis=1)
    assert row["weight_covered"] == pytest.approx(weight[reached].sum())
    fewest = 1 + np.searchsorted(most, 12)
    assert city.row("lscp", share=0.75, count="districts")["stations"] == fewest


@pytest.mark.parametrize(
    ("run", "fix"),
    [
        ({"model": "lscp"}, "Add `share`, or remove `count`"),
        ({"model": "incremental", "add": 1, "by": "expected"}, "Remove `count` or `by`"),
    ],
)
def test_a_count_that_would_change_nothing_is_refused(tmp_path, run, fix):
    with pytest.raises(InputError, match=fix):
        make(
            tmp_path,
            {"m.csv": "id,S\nD,1"},
            travel_times="m.csv",
            runs=[run | {"count": "districts"}],
        )
