"""What the answers claim, against brute force."""

import inspect
import re

import numpy as np
import pytest
from tests.support.cities import Built, as_text, bundled, case, make, staged, write_city
from tests.support.problems import Small

from stationplan import models
from stationplan.config.load import load_city
from stationplan.config.runs import MODELS
from stationplan.config.study import load_study
from stationplan.installation import bundle
from stationplan.report.text.brief import brief_of
from stationplan.report.text.findings import answer, findings
from stationplan.report.text.models import WORDS
from stationplan.results.study_warnings import by_topic
from stationplan.words import Terms, amount, margin, part_of, points

RUNS = [
    {"model": "lscp"},
    {"model": "lscp", "method": "greedy"},
    {"model": "mclp", "add": 6},
    {"model": "mclp", "budget": 11},
    {"model": "incremental", "add": 6},
    {"model": "robust", "add": 6},
    {"model": "evaluate"},
    {"model": "relocate", "move": 2},
    {"model": "close", "remove": 1},
    {"model": "pmedian", "add": 7},
    {"model": "pcenter", "add": 7},
    {"model": "backup", "add": 7},
    {"model": "mexclp", "units": 2, "busy": 0.3},
    {"model": "malp", "units": 2, "busy": 0.3, "reliability": 0.9},
    {"model": "station_types", "add": 3, "types": {"name": "a", "cost": 1, "capacity": 99}},
    {"model": "expected", "add": 1, "move": 1},
    {"model": "deploy", "units": 2},
]


def answers(name, folder):
    city = Built(load_city(case(f"sentences/{name}", folder) / "c.yaml").city)
    return {finding.run: finding.answer for finding in findings(city.outcome)}


def test_a_model_has_its_keys_its_solver_and_its_words():
    files = {path.stem for path in (bundle() / "workflow/stationplan/models").glob("[!_]*.py")}
    assert files == set(MODELS) == {"improve", *(run["model"] for run in RUNS)}
    for name, keys in MODELS.items():
        model = models.named(name)
        assert WORDS[name].heading and WORDS[name].question.endswith("?")
        asked, *others = inspect.signature(model.solve).parameters
        assert asked in ("problem", "question") and set(others) == {"run", *keys.sweeps}


def test_closures_are_said(tmp_path):
    found = answers("closures-unsaid", tmp_path)
    assert all("Close 1 station: A." in found[run] for run in ("incremental", "i2", "mexclp"))


def test_require_is_said_to_overrule_existing_only(tmp_path):
    assert "overrules `existing_only` for B" in answers("existing-only-require", tmp_path)["mexclp"]


def test_a_greedy_plan_is_not_the_cheapest(tmp_path):
    found = answers("greedy-called-cheapest", tmp_path)
    assert "this plan costs 29" in found["lscp"] and "cheapest" not in found["lscp"]
    assert "a better one may exist" in found["lscp"]
    assert "the cheapest plan, at 20." in found["exact"]


def test_with_no_stations_none_are_kept(tmp_path):
    found = answers("no-stations", tmp_path)
    assert not re.search("Keep the|–|Uses 0", " ".join(found.values()))
    assert found["pmedian"].startswith("No station is open. So there is no trip to measure.")
    assert "There is no station to move" in found["relocate"]


def test_pcenter_speaks_only_of_the_longest_trip(tmp_path):
    assert (
        "no other site shortens the longest trip"
        in answers("pcenter-zero-weight", tmp_path)["pcenter"]
    )


def test_the_cost_is_that_of_the_objective(tmp_path):
    assert "at 112, of which 12 is for new sites" in answers("scratch-cost", tmp_path)["lscp"]


def test_tiny_weights(tmp_path):
    city = Built(load_city(case("sentences/tiny", tmp_path) / "c.yaml").city)
    assert "35.7% of demand within 4 minutes: 0.001 of 0.0028 units" in as_text(city.outcome)


def test_figures_never_round_to_something_false():
    assert [amount(value) for value in (0, 2e-7, 0.5, 12.345, 100, 1234.5678)] == [
        "0", "0.0000002", "0.5", "12.35", "100", "1,235",
    ]  # fmt: skip
    assert (part_of(999.8, 1000.1), part_of(5, 5)) == ("999.8 of 1,000.1", "5 of 5")
    assert (points(2e-6), margin(1e-7), margin(0.05)) == ("under 0.01", "0.01%", "5.00%")


def city_of(small, folder, price):
    ids = [f"S{site}" for site in range(len(small.cost))]
    small.cost = small.cost * price
    lines = [",".join([f"d{d}", *map(str, row)]) for d, row in enumerate(small.minutes.T)]
    files = {
        "m.csv": "\n".join([",".join(["district", *ids]), *lines]),
        "districts.csv": "id,weight\n" + "".join(f"d{d},{w}\n" for d, w in enumerate(small.weight)),
    }
    for name, own in (
        ("stations", small.existing),
        ("candidates", set(range(len(ids))) - small.existing),
    ):
        files[f"{name}.csv"] = "id,cost\n" + "".join(f"S{i},{small.cost[i]}\n" for i in sorted(own))
    keys = {name.removesuffix(".csv"): name for name in files if name != "m.csv"}
    return make(
        folder, files, travel_times="m.csv", minutes=small.standard, runs=[], spread=0.3, **keys
    )


@pytest.mark.parametrize("seconds", [60, 1e-9])
@pytest.mark.parametrize("seed", range(20))
def test_every_claim_holds(tmp_path, seed, seconds):
    small = Small(seed, stations=2)
    small.require = set()
    city = city_of(small, tmp_path, price=1 + seed % 3)
    keys = {"forbid": [f"S{site}" for site in small.forbid], "time_limit_seconds": seconds}
    everything = small.in_reach(small.allowed) > 0
    full = [own for own in small.plans() if (small.in_reach(own)[everything] > 0).all()]
    for run in RUNS:
        if run["model"] == "station_types" and seconds < 1:
            continue  # which then refuses
        solved = city.solve(**run, **keys).cases[-1]
        row, sites, text = (
            solved.summary,
            set(solved.open),
            answer(solved, city.outcome.today, Terms()),
        )
        others = [site for site in small.allowed if site not in sites]
        closed, new = small.existing - sites, sites - small.existing
        if row["status"] == "infeasible":
            continue
        one_move = f"Move S{min(closed, default=0)} to S{min(new, default=0)}."
        tells_of_closures = re.search(rf"([Cc]loses?|Move) {len(closed)} station", text)
        assert bool(tells_of_closures or one_move in text) == bool(closed), text
        assert text.startswith("Move") <= (len(closed) == len(new)), text
        assert ("Keep the stations" in text) <= (not closed and not new), text
        assert ("not proved to be the best" in text) == (row["status"] == "feasible"), text
        if run["model"] == "lscp":
            costs = {small.cost[site] for site in small.allowed if site not in small.kept}
            assert ("differ in cost" in text) == (len(costs) > 1), text
        if "cheapest" in text:
            assert f"at {min(map(small.price, full)):g}" in text
        if "no other site adds coverage" in text:
            assert all(
                small.covered(sites | {site}) <= small.covered(sites) + 1e-9 for site in others
            )
        if "no site that this amount could buy" in text:
            bought = (sites | {site} for site in others)
            assert all(
                small.covered(own) <= small.covered(sites) + 1e-9
                for own in bought
                if small.price(own) <= run["budget"]
            )
        if "further moves would add nothing" in text and run["model"] == "relocate":
            moved = (own for own in small.subsets() if len(own) <= 2)
            assert max(map(small.covered, moved)) == pytest.approx(small.covered(sites))
        if "no other site shortens" in text:
            served = np.isfinite(small.trips(sites))
            trips = [small.trips(sites | {site})[served] for site in others]
            now, weight = small.trips(sites)[served], small.weight[served]
            if "shortens the longest" in text:
                assert all(own.max() >= now.max() - 1e-9 for own in trips)
            else:
                assert all(weight @ own >= weight @ now - 1e-9 for own in trips)
        if run["model"] == "evaluate":
            assert ("It reaches all" in text) == (sites in full)
            if "sites than that takes" in text:
                assert ("no more sites" in text) == (len(sites) <= min(map(len, full)))


def test_warnings_of_one_matter_stand_together():
    check = "The check on held-out calls missed by more than chance explains: in the area of S5."
    misplaced = "Station S5 is probably misplaced."
    assert by_topic([check, "Another.", misplaced]) == [[check, misplaced], ["Another."]]


@pytest.fixture
def wet(tmp_path):
    write_city(tmp_path, {"town.osm": "", "other.csv": ""}, roads={"file": "town.osm"})
    return {"extend": "town.yaml", "stations": "other.csv", "speeds": {"factor": 0.8}, "minutes": 9}


def what_ifs_of(path):
    return load_study([path], {}).cities[path.stem].city.what_ifs


def test_a_scenario_names_what_it_changes(tmp_path, wet):
    wet["speeds"]["unpaved_factor"] = 0.5
    assert what_ifs_of(write_city(tmp_path, name="wet", **wet)) == [
        "other stations",
        "all roads at 80% of their speed",
        "unpaved roads at 50% of their speed",
    ]


def test_its_own_words_hide_no_figure(tmp_path, wet):
    path = write_city(tmp_path, name="wet", what_if="Central shut", **wet)
    assert what_ifs_of(path) == ["Central shut", "all roads at 80% of their speed"]


def test_a_scenario_of_a_scenario_is_no_more_today_than_that_one(tmp_path, wet):
    write_city(tmp_path, name="wet", what_if="Central shut", **wet)
    path = write_city(tmp_path, name="asked", extend="wet.yaml", runs=[{"model": "lscp"}])
    assert what_ifs_of(path) == ["Central shut", "all roads at 80% of their speed"]
    keys = {"what_if": "a new estate.", "demand": "other.csv", "speeds": {"factor": 0.5}}
    path = write_city(tmp_path, name="more", extend="asked.yaml", **keys)
    assert what_ifs_of(path) == ["Central shut", "a new estate", "all roads at 50% of their speed"]
    keys = {"stations": {"osm": "fire_station"}, "speeds": {"factor": 1}}
    assert what_ifs_of(write_city(tmp_path, name="undone", extend="wet.yaml", **keys)) == []


@pytest.mark.slow
def test_a_station_that_stays_open_with_fewer_units_is_a_loss(tmp_path):
    files = {
        "times.csv": "site,west,east\nA,2,30\nB,30,2\n",
        "stations.csv": "id\nA\nB\n",
        "units.csv": "unit,station\nE1,A\nE2,A\nE3,A\nE4,B\n",
        "districts.csv": "id,weight\nwest,25\neast,75\n",
    }
    city = staged(
        tmp_path,
        files,
        travel_times="times.csv",
        stations="stations.csv",
        districts="districts.csv",
        units="units.csv",
        minutes=6,
        dispatch={"calls_per_hour": 2, "busy_minutes": 40},
        runs=[{"model": "deploy", "units": 4}],
    )
    plan = city.outcome.main(city.outcome.runs[1])
    assert plan.sites[0]["units"] < 3 and not plan.role("closed")
    for text in (brief_of(city.outcome).losers.paragraphs[0], as_text(city.outcome)):
        assert re.search(r"leaves fewer (units|vehicles) at A\..* falls for 25% of", text)
        assert "furthest in west, from" in text
        assert "no trip gets longer" not in text and "It adds" not in text
    for units, change in ((3, "It gives up 1 unit."), (6, "It adds 2 units.")):
        (plan,) = city.solve("deploy", units=units).cases
        assert change in answer(plan, city.outcome.today, Terms())


def test_a_council_gets_the_warning_and_not_the_keys_to_write():
    outcome = bundled("kumasi-2016", note=None).outcome
    outcome.places.alarms = ["S1 is far off. It may be lost. Set `a: St. John`. Or add `b: 2`."]
    assert brief_of(outcome).warnings == ["S1 is far off. It may be lost."]
