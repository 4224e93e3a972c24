import re
from dataclasses import replace

import numpy as np
import pytest
from tests.support.cities import make
from tests.support.towns import Town, degrees, table

from stationplan.config.runs import typed_run
from stationplan.config.stage_keys import RunKeys
from stationplan.errors import InputError
from stationplan.planning.given_plan import given_plan, keys_of
from stationplan.report.page.html import digest
from stationplan.report.text.findings import answer
from stationplan.report.text.glance import glance
from stationplan.report.text.run_tables import run_table
from stationplan.stages.solving.questions import question_of
from stationplan.words import percent

UNITS = """unit,station,type,hours
E1,A,engine,
E2,A,engine,07-19
T1,A,truck,
E3,B,engine,
T2,D,truck,20-08
"""


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    stations = [("A", 3, 0, 0), ("B", 1, 2000, 0), ("D", 1, 0, 2000)]
    files = {"s.csv": table(stations, "id,turnout_minutes"), "u.csv": UNITS}
    keys = {"stations": "s.csv", "units": "u.csv", "measure": "response", "runs": []}
    dispatch = {"calls_per_hour": 2, "busy_minutes": 40}
    return make(tmp_path_factory.mktemp("town"), files, Town().grid(), dispatch=dispatch, **keys)


def evaluator_of(city, **keys):
    run = typed_run({"model": "evaluate", **keys})
    run_keys = RunKeys.for_run(city.city, run)
    question = question_of(run_keys, run, city.places, city.times, "geographic", 4, city.forecast)
    return question.evaluator, run


@pytest.mark.parametrize("seed", range(40))
def test_the_keys_of_any_fleet_give_that_fleet_again(city, seed):
    random = np.random.default_rng(seed)
    evaluator, _ = evaluator_of(city)
    units = evaluator.today
    if seed % 2:  # as a model posts a fleet
        units = evaluator.units_at(random.integers(0, 6, random.integers(1, 9)))
    else:  # as a package is bought
        units = units.only(units.site != random.integers(0, 6))
        units = units.only(np.arange(len(units.site)) != random.integers(0, 6))
        for old in np.unique(units.site)[random.random(len(set(units.site))) < 0.4]:
            units = units.moved(old, 10 + old)
        for site in random.choice([*units.site, 5, 6], random.integers(0, 4)):
            shift = [(0, 24), (8, 12), (21.5, 9)][random.integers(3)]
            units = units.plus(site, shift, random.choice(["engine", "truck"]))
    again, run = evaluator_of(city, **keys_of(units, evaluator))
    assert again.units_of(given_plan(again, run)).key == units.key


def test_a_units_hours_and_type_count(city):
    def expected(**unit):
        return city.row("evaluate", more_units=[{"site": "B", **unit}])["share_expected"]

    plain = city.row("evaluate", more_units=["B"])["share_expected"]
    assert city.row("evaluate")["share_expected"] < expected(hours="08-20") < expected() == plain
    sites = city.solve("evaluate", open=[{"site": "C9", "type": "Truck"}]).cases[0].sites
    assert sites[-1]["unit_types"] == "truck"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"moves": {"A": "C9"}}, r"^Move A to [^.]*\(C9\)\. Expect"),
        ({"fewer_units": {"site": "A", "type": "truck"}}, r"^Take 1 truck from A\. Expect"),
        ({"fewer_units": "A"}, r"^Take 1 engine from A, 07–19 h\."),
        ({"forbid": "D", "open": "C9"}, r"\(C9\) only 20–08 h\..*every station as open all day"),
        ({"forbid": "D", "open": {"site": "C9"}}, r"Close 1 station: D\. Expect"),
    ],
)
def test_the_answer_says_what_becomes_of_the_units(city, keys, words):
    case = city.solve("evaluate", **keys).cases[0]
    today = city.solve("evaluate").cases[0]
    assert re.search(words, answer(case, today, city.city.terms))


def test_a_run_for_one_type_stands_beside_todays_units_of_that_type(city):
    run = city.solve("mclp", add=1, type="truck", minutes=4)
    with_the_run = city.city.model_copy(update={"runs": [typed_run({"model": "mclp", "add": 1})]})
    outcome = replace(city.outcome, city=with_the_run, runs=[*city.outcome.runs, run])
    (shown,) = glance(outcome, [run_table(outcome, run)]).runs
    title, (cell,) = shown.rows[0]
    assert (title, cell.text) == ("today, truck only", percent(run.today.cases[0].share))
    assert digest(outcome, None)["plans"][1]["share_before"] == run.today.cases[0].share


def test_a_moved_crew_keeps_its_turnout(city):
    rebuilt = city.solve("evaluate", open="C13", forbid="A").cases[0]
    moved = city.solve("evaluate", moves={"A": "C13"}).cases[0]
    site = city.places.sites.id.tolist().index("C13")
    served = moved.nearest == site
    slower = 3 - city.places.turnout[site]
    assert slower > 1 and served.any()
    assert moved.travel_minutes[served] == pytest.approx(rebuilt.travel_minutes[served] + slower)
    assert [row["units"] for row in moved.role("new")] == [3]


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ({"more_units": [{"site": "A", "hours": "mornings"}]}, "not a span of hours in a day"),
        ({"more_units": [{"site": "A", "type": "engin"}]}, "Did you mean 'engine'"),
        ({"more_units": [{"site": "Z"}]}, "`more_units` names Z, which is not a site"),
        ({"more_units": "A", "moves": {"A": "C9"}}, "so name its new site, C9"),
        ({"fewer_units": [{"site": "B", "type": "truck"}]}, "B has no such unit"),
        ({"fewer_units": "B"}, "leaves no unit at B"),
        ({"open": [{"site": "A", "hours": "08-20"}]}, "has a unit already"),
        ({"moves": {"C9": "A"}}, "Name the station first"),
        ({"moves": {"A": "C9", "B": "C9"}}, "that site is not free"),
        ({"moves": {"A": "B"}}, "that site is not free"),
    ],
)
def test_a_plan_that_makes_no_sense_is_refused(city, keys, error):
    with pytest.raises((InputError, ValueError), match=error):
        city.solve("evaluate", **keys)


def further_site(x, y, **keys):
    lon, lat = degrees(x, y)
    return {"id": "P1", "lat": lat, "lon": lon} | keys


def test_a_further_site_is_timed_as_a_listed_one_and_changes_no_other(tmp_path):
    town = Town().grid()
    spaced = make(tmp_path, town=town)
    both = make(tmp_path, town=town, more_sites=[further_site(730, 20)])
    alone = make(tmp_path, town=town, more_sites=further_site(730, 20), candidates="none")
    listed = make(tmp_path, {"c.csv": table([("P1", 730, 20)])}, town, candidates="c.csv")
    assert (both.minutes == np.vstack([spaced.minutes, listed.minutes])).all()
    assert (alone.minutes == listed.minutes).all()


def test_a_further_site_with_no_cost_gets_the_median_and_a_warning(tmp_path):
    files = {"c.csv": table([("A", 5, 0, 0), ("B", 7, 500, 0), ("C", 20, 0, 500)], "id,cost")}
    city = make(tmp_path, files, Town().grid(), candidates="c.csv", more_sites=further_site(9, 9))
    assert city.places.sites.cost.iloc[-1] == 7 and "gives no cost for P1" in city.notes


@pytest.mark.parametrize(
    ("site", "error"),
    [
        (further_site(0, 0, id="C1"), "another site has the id C1"),
        (further_site(0, 0, id="a;b"), "can't contain ';'"),
        (further_site(0, 0, lat=-1.6, lon=6.7), "not swapped"),
    ],
)
def test_a_bad_further_site_is_refused(tmp_path, site, error):
    with pytest.raises(InputError, match=error):
        _ = make(tmp_path, town=Town().grid(), more_sites=[site]).places
