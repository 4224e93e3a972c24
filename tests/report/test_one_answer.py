"""The terminal, the brief and the report give one answer, and say how firm it is."""

import re

import pytest
import yaml
from matplotlib.text import Text
from tests.support.briefs import our_terms_in, page_text
from tests.support.cities import KUMASI, as_text, bundled, case, make, write_city
from tests.support.command import rows
from tests.support.in_process import stationplan
from tests.support.models import FORECAST, KEYS, PRICES
from tests.support.towns import Town, degrees, table

from stationplan.report.files.brief_maps import brief_maps
from stationplan.report.text.brief import brief_of
from stationplan.report.text.firmness import sensitivity_table
from stationplan.report.text.plain_warnings import plain_warning
from stationplan.report.text.site_names import name_by_nearest_station, street_of
from stationplan.words import percent

# A is far from its districts, and B is near to fewer people. At half the speed only B gains.
FRAGILE = {
    "m.csv": "district,S1,A,B\nD0,1,9,9\nD1,9,3.9,9\nD2,9,9,1\n",
    "d.csv": "id,weight\nD0,10\nD1,50\nD2,40\n",
    "s.csv": "id\nS1\n",
}
MCLP = {"model": "mclp", "add": 1}
OF_FRAGILE = {"travel_times": "m.csv", "districts": "d.csv", "stations": "s.csv"}


def three_pages(folder, path):
    """Return the words of the terminal, of the brief and of the report."""
    printed = " ".join(stationplan(folder, "run", path).split())
    (results,) = (path.parent for path in folder.glob("results/*/brief.html"))
    return printed, page_text(results / "brief.html"), page_text(results / "report.html")


def words_of(brief):
    answers = [brief.today, brief.action, brief.gain, brief.losers, brief.firmness, brief.land]
    parts = [brief.question, brief.cost, *brief.caution, *brief.safer_sites, *brief.warnings]
    for answer in filter(None, answers):
        parts += [*answer.paragraphs, answer.last_words]
        parts += map(" ".join, [answer.table.header, *answer.table.rows] if answer.table else [])
    return " ".join(parts)


@pytest.mark.parametrize("run", [{"model": "mclp", "add": 2}, {"model": "improve", "budget": 2}])
def test_with_no_forecast_every_page_speaks_in_map_times(tmp_path, run):
    files = {key: str(KUMASI / f"{key}.csv") for key in ("stations", "candidates", "districts")}
    matrix = str(KUMASI / "minutes_geographic.csv")
    path = write_city(tmp_path, travel_times=matrix, costs={"station": 1}, runs=[run], **files)
    pages = three_pages(tmp_path, path)
    row = rows(tmp_path / "results/town/summary.csv")[0]
    rough = {percent(float(row[key])) for key in row if "rough" in key}
    assert len(rough) > 3 and rows(tmp_path / "results/town/options.csv")
    for text in pages:
        assert "47.8%" in text and text.count("Real responses are slower") == 1
        assert not re.search(r"quick town|\b[Rr]ough|real share|best step", text)
        assert rough.isdisjoint(re.findall(r"[\d.]+%", text))


def test_a_plan_that_does_not_hold_comes_with_a_line_that_mends_it(tmp_path):
    path = write_city(tmp_path, FRAGILE, **OF_FRAGILE, runs=[MCLP])
    _, brief, report = three_pages(tmp_path, path)
    assert "keeps none of the best gain if trips take 1.5 times as long" in report
    assert "give none of the gain" in brief and "Ask for a safer plan" in brief
    (robust,) = yaml.safe_load(re.search(r"add `(- .*?)` under `runs:`", report)[1])
    path = write_city(tmp_path, **OF_FRAGILE, runs=[MCLP, robust])
    printed, brief, report = three_pages(tmp_path, path)
    assert "See the run 'robust'" in printed
    assert "The robust plan has 1 new station: B." in report and "keeps at least 80%" in report
    assert re.search("gives at least 80% .* reaches 50% .* Its sites are: B,", brief)
    assert our_terms_in(brief) == []


def test_the_line_for_a_city_with_no_runs_keeps_the_default_runs():
    outcome = bundled("helsinki", runs=None).outcome
    runs = yaml.safe_load(re.search(r"put `(runs: .*?)`", as_text(outcome))[1])["runs"]
    assert [run["model"] for run in runs] == ["lscp", "mclp", "incremental", "robust"]


def test_the_table_has_a_column_for_each_plan_and_rounds_down(tmp_path):
    runs = [MCLP, {"model": "robust", "add": 1, "speed_factors": [1, 0.5]}]
    files = FRAGILE | {"d.csv": FRAGILE["d.csv"].replace("40", "39.9")}
    outcome = make(tmp_path, files, runs=runs, **OF_FRAGILE).outcome
    assert sensitivity_table(outcome).rows == [
        ["as long as on the map", "100%", "79%"],
        ["1.5 times as long", "0%", "not tried"],
        ["twice as long", "0%", "100%"],
    ]
    assert "No plan of this size does better under its worst assumption" in as_text(outcome)


@pytest.mark.parametrize(
    "keys", [{"add": 2}, {"minutes": 5}, {"forbid": "S1"}, {"speed_factors": 1}]
)
def test_a_robust_run_that_asks_another_question_is_no_safer_plan(tmp_path, keys):
    runs = [MCLP, {"model": "robust", "add": 1} | keys]
    outcome = make(tmp_path, FRAGILE, runs=runs, **OF_FRAGILE).outcome
    assert "Ask for a safer plan" in words_of(brief_of(outcome))
    assert "add `- {name: robust_2, model: robust, add: 1}`" in as_text(outcome)


@pytest.mark.parametrize(
    ("run", "words"),
    [
        (MCLP | {"speed_factors": 1}, "was not tested against slower trips"),
        (
            {"model": "evaluate", "open": "A", "speed_factors": [1, 0.5]},
            "If trips take twice as long, the plan reaches 10% of the need in time.",
        ),
        (MCLP | {"minutes": 9}, "within 9 minutes of setting off? "),
        (MCLP | {"add": 0}, "The plan changes no station."),
        ({"model": "close", "remove": 1}, "The plan builds nothing."),
        ({"model": "relocate", "move": 1}, "Close S1, and move its crew to a new station A."),
        ({"model": "mexclp", "units": 2, "busy": 0.5}, "a free vehicle is in time for 45%"),
    ],
)
def test_the_brief_claims_no_more_than_its_run_asked(tmp_path, run, words):
    text = words_of(brief_of(make(tmp_path, FRAGILE, runs=[run], **OF_FRAGILE).outcome))
    assert words in text and "is firm" not in text
    assert len(set(re.findall(r"within (\d+) minutes", text))) == 1


def test_a_gap_in_the_roads_that_decides_the_plan_is_on_every_page(tmp_path):
    for text in three_pages(tmp_path, case("cut-off-not-in-terminal", tmp_path) / "city.yaml"):
        assert "No road leads from any existing station to 65 of the districts (50%" in text
        assert "that station may not be needed." in text


def test_every_sentence_of_the_pages_begins_after_a_space(tmp_path):
    files = {"town.osm": Town().grid().xml()}
    speeds = {"factor": 0.8, "delay_seconds": 30}
    path = write_city(tmp_path, files, roads={"file": "town.osm"}, speeds=speeds, runs=[MCLP])
    _, brief, report = three_pages(tmp_path, path)
    assert "No ferry is used." in report
    assert re.findall(r"\w+\.[A-Z][a-z]+", brief + report) == []


def test_clinics_on_a_matrix_are_not_told_to_fit_speeds(tmp_path):
    path = write_city(tmp_path, FRAGILE, direction="to_site", runs=[], **OF_FRAGILE)
    printed, _, report = three_pages(tmp_path, path)
    assert "(`known`) would give a forecast" in printed
    assert "speeds.calibrate" not in printed + report


def test_a_map_with_no_station_is_a_major_warning(tmp_path):
    outcome = make(tmp_path, town=Town().grid(), runs=[]).outcome
    (warning,) = brief_of(outcome).warnings
    assert (
        warning == "OpenStreetMap shows no fire station in the area, so the study starts with none."
    )


def test_a_small_gap_is_major_only_if_a_plan_builds_beyond_it(tmp_path):
    files = FRAGILE | {
        "m.csv": "district,S1,A,B\nD0,1,9,\nD1,9,3,\nD2,,,1\n",
        "d.csv": "id,weight\nD0,90\nD1,7\nD2,3\n",
    }
    for add in (1, 2):
        outcome = make(tmp_path, files, runs=[MCLP | {"add": add}], **OF_FRAGILE).outcome
        assert ("at B. If the table" in " ".join(outcome.major_warnings())) == (add == 2)


def test_a_forecast_gives_before_and_after_and_says_why_its_site_is_not_mclps(tmp_path):
    city = make(tmp_path, FRAGILE, runs=[MCLP], known={"mean_minutes": 18}, **OF_FRAGILE)
    outcome = city.outcome
    before, after = outcome.today.share, outcome.main(outcome.recommended).share
    text = as_text(outcome)
    assert f"Build a station at B. Expect {percent(after)} of demand" in text
    assert f"against {percent(before)} today" in text and "none of the sites of MCLP (A)" in text
    brief = words_of(brief_of(outcome))
    assert "would suggest other sites (A in the report), but the forecast allows for real" in brief
    assert percent(outcome.today.summary["share_covered"]) not in brief
    assert "a new station gains far less." in brief and our_terms_in(brief) == []


@pytest.mark.parametrize("model", KEYS)
@pytest.mark.parametrize("forecast", [{}, FORECAST])
def test_the_brief_of_every_model_is_in_everyday_words(model, forecast):
    if model in ("expected", "deploy") and not forecast:
        forecast = {"spread": 0.3}
    keys = {"runs": [{"model": model, **KEYS[model]}], "costs": PRICES, "centres": "geographic"}
    outcome = bundled("kumasi-2016", **keys, **forecast).outcome
    brief = brief_of(outcome)
    text = words_of(brief)
    assert our_terms_in(text) == [] and "fire service" in text and "of the fires" in text
    plan = outcome.main(outcome.briefed)
    assert brief.panels["plan"].share == percent(plan.share)
    for site in plan.role("new"):
        assert f"{site['lat']:.5f}, {site['lon']:.5f}" in text
    assert all(f"Close {site['name']}" in text for site in plan.role("closed"))


@pytest.mark.parametrize(
    ("warning", "plain"),
    [
        (
            "The centre of 3 districts (9% of demand) lies over 1000 m from a usable road. They "
            "count as never reached, unless you raise `roads.max_snap_m`.",
            "The centre of 3 districts (9% of the fires) lies over 1000 m from a usable road. They "
            "count as never reached.",
        ),
        (
            "demand.csv is odd. If that is right, add `symmetric: false`. summary.csv has both.",
            "demand.csv is odd.",
        ),
        (
            "The run 'mclp' stopped before it proved its plan the best.",
            "The search stopped before it proved its plan the best.",
        ),
        (
            "The forecast missed its check on held-out calls.",
            "The forecast missed its check on calls that were set aside as a test.",
        ),
        ("`known` gives mean 9 minutes.", "The published record gives mean 9 minutes."),
    ],
)
def test_a_warning_loses_only_its_keys_and_our_terms(warning, plain):
    assert plain_warning(bundled("kumasi-2016", runs=[MCLP]).outcome, warning) == plain


def test_a_far_square_is_named_by_its_bearing_and_a_site_by_its_street(tmp_path):
    town = Town().road((0, 0), (1000, 0), name="High Street").road((1000, 0), (9000, 0))
    files = {"s.csv": table([("S1", "Central", 0, 0), ("S2", "Far", 1200, 0)], "id,name")}
    city = make(tmp_path, files, town, stations="s.csv", runs=[{"model": "close", "remove": 1}])
    name_by_nearest_station(city.outcome)
    assert "the outskirts east of Far" in city.places.neighbourhoods
    assert our_terms_in(" ".join(city.places.neighbourhoods)) == []
    spots = [(500, 0), (500, 300), (1400, 0), (8000, 0)]
    sites = [dict(zip(("lon", "lat"), degrees(*spot), strict=True)) for spot in spots]
    assert [street_of(city.network, site) for site in sites] == [
        "on High Street",
        "300 m from High Street",
        "on an unnamed street, 400 m from High Street",
        "on an unnamed street",
    ]


def test_the_briefs_maps_show_added_units_and_have_no_small_label():
    runs = [{"model": "evaluate", "open": "C31", "more_units": ["C31", "C31"]}]
    maps = dict(brief_maps(bundled("helsinki", runs=runs).outcome))
    labels = {
        name: [text for text in figure.findobj(Text) if text.get_text()]
        for name, figure in maps.items()
    }
    assert list(maps) == ["today", "plan", "land_A"]
    assert {"A", "+2 vehicles"} <= {text.get_text() for text in labels["plan"]}
    assert "Unioninkatu" in {text.get_text() for text in labels["land_A"]}
    assert min(text.get_fontsize() for texts in labels.values() for text in texts) >= 8


@pytest.mark.slow
def test_in_moroni_the_robust_plan_keeps_far_more_than_mclps(data, tmp_path):
    keys = {
        "roads": {"file": str(data / "osm" / "comoros.osm.pbf")},
        "area": {"bbox": [43.21, -11.79, 43.31, -11.62]},
        "other_demand": {"buildings": {"osm": "buildings"}},
    }
    city = make(tmp_path, {"s.csv": "id,lat,lon\nS1,-11.7030,43.2550\n"}, stations="s.csv", **keys)
    mclp, robust = (city.solve(model, add=3).weakest for model in ("mclp", "robust"))
    assert (mclp["speed_factor"], mclp["demand"]) == (0.5, "buildings")
    assert mclp["share_of_best"] < 0.17 and robust["share_of_best"] > 0.71
