"""Where to look for land: each new site's search area, in words."""

from stationplan.report.text.section import ReportSection
from stationplan.results.case import Row, RunResult
from stationplan.results.outcome import Outcome
from stationplan.results.vacancies import KEPT_SHARE
from stationplan.words import counted, distance, listed, sentences, site_name

_TOO_NEAR_M = 75  # an area that extends less far is only the site's own piece of street
_AIMS = {
    "covered": "keeps at least 90% of the coverage that the site adds, by map times",
    "expected": "keeps about 90% or more of the gain that is forecast for the site",
    "complete": "still meets the run's aim, by map times",
}


def where_else(outcome: Outcome, run: RunResult, site: Row) -> str:
    """Return where else one new `site` of a run's main plan could be built, in everyday words."""
    area = outcome.main(run).search_areas.get(site["site_id"])
    if not area:
        return "No other place was tried for this site."
    rows = [row for row in run.tables["search_areas"] if row["site_id"] == site["site_id"]]
    text = "No other site of the study would do."
    if "land" in area:
        text = _extent_of_the_area(area)
    elif rows:
        text = f"{counted(len(rows), 'other site')} would do: {_site_names(rows)}."
    if not run.kind.spans_assumptions or not (rows or "land" in area):
        return text
    if firm := [row for row in rows if row["least_share_of_gain"] >= KEPT_SHARE]:
        return f"{text} These other sites do nearly as well in every test: {_site_names(firm)}."
    return f"{text} But each other site of the study does worse in at least one test."


def _site_names(rows: list[Row]) -> str:
    return listed((site_name(row | {"site_id": row["alternative_id"]}) for row in rows), 3, "; ")


def _extent_of_the_area(area: Row) -> str:
    streets = f"along {listed(area['streets'], 4)}" if area["streets"] else "along unnamed streets"
    text = f"The area runs {streets}, up to about {distance(area['reach_m'])} from the site."
    if area["reach_m"] < _TOO_NEAR_M:
        text = "Only the land right beside the site would do."
    apart = ""
    if area["other_areas"]:
        apart = (
            f"Land in {counted(area['other_areas'], 'separate area')} would do too, up to "
            f"{distance(area['farthest_m'])} away."
        )
    unfinished = "" if area["is_whole"] else "The area may be larger: not every street was tried."
    return sentences(text, apart, unfinished)


def land_table(outcome: Outcome, run: RunResult) -> ReportSection:
    """Return the report's table of the search area of each new site in a run's main plan."""
    case = outcome.main(run)
    aim = next((_AIMS[area["basis"]] for area in case.search_areas.values()), "")
    is_drawn = bool(case.search_land)
    untried = outcome.places.facts.candidates_spaced and not is_drawn
    about = sentences(
        f"Any of these places {aim}, if the plan's other sites stay where they are.",
        "The map shows each area." if is_drawn else "",
        "The study or the plan is large, so the streets between the candidates were not tried."
        if untried
        else "",
        "The areas are for the map's own speeds, and a move may make the plan less firm."
        if run.weakest
        else "",
    )
    sites = case.role("new") if aim else []
    return ReportSection(
        "Where to look for land",
        about,
        ["New site", "Where else it could stand"],
        [[site_name(site), where_else(outcome, run, site)] for site in sites],
        "plan.gpkg" if run.kind.is_best_step else f"runs/{run.name}/search_areas.csv",
        folded=run is not outcome.featured,
        most_rows=20,
    )
