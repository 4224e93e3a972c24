"""Made-up towns that are far slower than their maps, or have a long tail of late calls."""

import numpy as np
import pandas as pd
import pytest
from tests.support.cities import as_text, staged
from tests.support.grid_town import STATIONS, logged_town, town

MAP_MINUTES = np.random.default_rng(0).gamma(3, 1, 200).round(2)


def errors(kind, random, count):
    """Return how many times as long each call takes. None is of the product's own family."""
    usual = np.exp(0.3 * random.normal(size=count))
    chance = random.random(count)
    return {
        "usual": usual,
        "wide": np.exp(0.5 * random.normal(size=count)),
        "very wide": np.exp(random.normal(size=count)),
        "gamma": random.gamma(8, 1 / 8, count),
        "a few very late": usual * np.where(chance < 0.13, 3 + random.exponential(6, count), 1),
        "many late": usual * np.where(chance < 0.25, 1 + random.exponential(4.5, count), 1),
    }[kind]


def responses(pace, kind):
    random = np.random.default_rng(1)
    trips = random.choice(MAP_MINUTES, 100_000)
    return pace * (trips + 0.8) * errors(kind, random, len(trips))


def forecast(folder, known, standards):
    matrix = pd.DataFrame({"A": MAP_MINUTES}).to_csv(index_label="district")
    files = {"m.csv": matrix, "s.csv": "id\nA\n"}
    city = staged(folder, files, travel_times="m.csv", stations="s.csv", known=known)
    return pd.DataFrame([case.summary for case in city.solve("evaluate", minutes=standards).cases])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pace", "kind"),
    [
        *((pace, "usual") for pace in (1, 2, 4, 6)),
        (2, "wide"),
        (4, "gamma"),
        (1, "a few very late"),
        (1, "many late"),
    ],
)
def test_a_mean_and_a_median_give_four_standards(tmp_path, pace, kind):
    minutes = responses(pace, kind)
    standards = [pace * standard for standard in (3, 4, 6, 8)]
    known = {"mean_minutes": float(minutes.mean()), "median_minutes": float(np.median(minutes))}
    if "late" in kind:  # as in central Brussels
        assert known["mean_minutes"] / known["median_minutes"] > 1.8
    observed = [(minutes <= standard).mean() for standard in standards]
    shares = list(forecast(tmp_path, known, standards).share_expected)
    assert shares == pytest.approx(observed, abs=0.05)


def test_two_figures_allow_for_a_wide_scatter_and_a_third_settles_it(tmp_path):
    minutes = responses(1, "very wide")
    standards = [2, 8, 10]
    observed = np.array([(minutes <= standard).mean() for standard in standards])
    known = {"mean_minutes": float(minutes.mean()), "median_minutes": float(np.median(minutes))}
    of_two = forecast(tmp_path, known, standards)
    assert ((of_two.share_expected_low < observed) & (observed < of_two.share_expected_high)).all()
    third = {"p90_minutes": float(np.quantile(minutes, 0.9))}
    of_three = forecast(tmp_path, known | third, standards)
    assert list(of_three.share_expected) == pytest.approx(observed, abs=0.04)


def test_the_interval_of_a_mean_alone_allows_for_a_long_tail(tmp_path):
    minutes = responses(1, "many late")
    rows = forecast(tmp_path, {"mean_minutes": float(minutes.mean())}, [4, 6, 8])
    for row in rows.itertuples():
        observed = (minutes <= row.minutes).mean()
        assert observed > row.share_expected + 0.1
        assert row.share_expected_low < observed < row.share_expected_high + 0.02


def test_the_range_of_a_gain_allows_for_a_town_that_is_slow_to_set_off(tmp_path):
    random = np.random.default_rng(2)
    scatter = np.exp(0.3 * random.normal(size=(500, 1)))
    matrix = pd.DataFrame({"A": MAP_MINUTES, "B": MAP_MINUTES / 3})
    today, after = (12 * scatter + 1.2 * scatter * matrix[site].to_numpy() for site in "AB")
    known = {"mean_minutes": float(today.mean()), "median_minutes": float(np.median(today))}
    files = {"m.csv": matrix.to_csv(index_label="district"), "s.csv": "id\nA\n"}
    city = staged(tmp_path, files, travel_times="m.csv", stations="s.csv", known=known, minutes=15)
    row = city.row("expected", add=1)
    gain = (after <= 15).mean() - (today <= 15).mean()
    assert row["gain_expected"] > 1.5 * gain > gain > row["gain_expected_low"] - 0.01


def of_a_matrix(folder, **keys):
    files = {"m.csv": "d,A,B\nx,1,6\ny,3,4\nz,7,1\n", "s.csv": "id\nA\n"}
    return staged(folder, files, travel_times="m.csv", stations="s.csv", **keys).outcome


def test_a_slow_town_is_accepted_with_a_warning_and_asked_for_a_second_figure(tmp_path):
    outcome = of_a_matrix(tmp_path, known={"mean_minutes": 35})
    assert outcome.today.summary["mean_expected"] == pytest.approx(35, rel=0.01)
    assert "times as long as the map suggests. That may be true" in outcome.alarms()[0]
    assert "add a second figure to `known`, such as `median_minutes`" in as_text(outcome)


def test_brussels_two_figures_do_not_disagree(tmp_path):
    outcome = of_a_matrix(tmp_path, known={"mean_minutes": 8.9, "median_minutes": 4.8})
    assert not outcome.alarms() and "second figure" not in as_text(outcome)


@pytest.mark.parametrize("known", [None, {"mean_minutes": 6}])
def test_a_response_with_no_turnout_is_given_a_minute_and_says_so(tmp_path, known):
    outcome = of_a_matrix(tmp_path, measure="response", known=known)
    assert list(outcome.today.travel_minutes) == [2, 4, 8]
    assert sum("assumed to be 1 minute" in text for text in outcome.warnings()) == 1


def test_sites_that_only_just_cover_do_not_hold_in_a_slower_town(tmp_path):
    files = {
        "m.csv": "d,Old,Edge,Near\na,1,9,9\nb,20,7.9,20\nc,20,7.9,20\nd,20,20,0.2\n",
        "s.csv": "id\nOld\n",
    }
    city = staged(tmp_path, files, travel_times="m.csv", stations="s.csv", minutes=8)
    run = city.solve("mclp", add=1)
    assert run.cases[0].summary["new_sites"] == "Edge"
    assert [(row["holds"], row["better_sites"]) for row in run.tables["slower"]][1:] == [
        (False, "Near"),
        (False, "Near"),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("is_shuffled", [False, True])
def test_a_log_whose_times_bear_no_relation_to_distance_is_warned_of(tmp_path, is_shuffled):
    log = town.simulate(STATIONS, 500, rate=0.2)
    if is_shuffled:
        log["on_scene"] = log.en_route + np.random.default_rng(0).permutation(log.trip)
        log["cleared"] = log.on_scene + 20
    alarms = " ".join(logged_town(tmp_path, log).evidence.alarms)
    assert ("bear no relation to distance" in alarms) == is_shuffled
