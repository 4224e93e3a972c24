"""The maps of results: a run's plan, the late calls of a log, and the time to hospital."""

from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from stationplan.config.stage_keys import DrawingKeys
from stationplan.places.places import Places
from stationplan.report.files import drawing
from stationplan.report.files.district_marks import DistrictShapes
from stationplan.report.files.lettering import printable
from stationplan.report.files.map_sheet import MapSheet, plane_of
from stationplan.report.files.paper import Words
from stationplan.report.files.site_marks import Sites, draw_search_areas
from stationplan.report.text.labels import title_with_model
from stationplan.results.case import Case
from stationplan.results.outcome import Outcome
from stationplan.roads.network import Network
from stationplan.words import Terms, counted, percent, sentences, standard

_LONGEST_WHAT_IF = 90  # characters
_HOSPITAL_MARK: dict[str, Any] = {
    "linestyle": "", "marker": "P", "markersize": 9, "color": "#b2182b",
    "markeredgecolor": "white", "zorder": 20,
}  # fmt: skip


def plan_map(city: DrawingKeys, case: Case, places: Places, network: Network | None) -> Figure:
    """Return the map of one plan, coloured by the forecast if there is one, or else by map times.

    `network` is None for a study with no roads.
    """
    row = case.summary
    if row["share_expected"] is not None:
        colouring = drawing.by_chance(case.chance, case.travel_minutes)
        result = f"expect {percent(case.share)} of demand within {standard(row)}"
        credit = "A forecast of real arrivals."
    elif case.kind.assumes_a_busy_share:
        return fleet_map(city, case, places, network)
    else:
        colouring = drawing.by_time(case.travel_minutes, case.limit)
        result = f"{percent(case.share)} of demand is covered within {standard(row)}"
        credit = "By map times. Real trips are often longer."
    if case.counts_districts:
        result += f" ({row['districts_covered']:,} of {counted(row['districts'], 'district')})"
    if case.centres_mislead and row["share_expected"] is None:
        result += f". Timed one by one, {percent(row['share_covered_at_points'])} is in time"
    words = _words_of_a_plan(city, case, result, credit)
    return _map_figure(words, city.terms, colouring, case, places, network)


def fleet_map(city: DrawingKeys, case: Case, places: Places, network: Network | None) -> Figure:
    """Return the map of a plan of `mexclp` or `malp`, with each district's expected coverage."""
    row = case.summary
    weight = places.districts["weight"].to_numpy()
    expected = case.share_with_a_free_unit(weight)
    result = f"the expected coverage within {standard(row)} is {percent(expected)} of demand"
    if needed := row.get("units_needed"):
        reliable = percent(row["objective"] / row["weight"])
        units = counted(needed, "unit")
        result = f"{reliable} of demand has the {units} in reach that it needs, and {result}"
    credit = (
        f"By map times, with each unit busy {percent(row['busy'])} of the time. The legend gives "
        "the chance that a free unit is in reach."
    )
    colouring = drawing.by_units_in_reach(case.units_in_reach, row["busy"], case.travel_minutes)
    words = _words_of_a_plan(city, case, result, credit)
    return _map_figure(words, city.terms, colouring, case, places, network)


def _words_of_a_plan(city: DrawingKeys, case: Case, result: str, credit: str) -> Words:
    row = case.summary
    stations = counted(row["stations"], city.terms.station)
    if "units" in row:
        stations = f"{counted(row['units'], 'unit')} at {stations}"
    if row["new_stations"]:
        stations += f", {row['new_stations']:,} new"
    if closed := case.role("closed"):
        stations += f", after closing {len(closed):,}"
    infeasible = "No plan meets the aim." if row["status"] == "infeasible" else ""
    terms = replace(city.terms, is_what_if=bool(city.what_ifs))
    return Words(
        city.title or city.name,
        title_with_model(row["run"], row["model"], terms),
        sentences(infeasible, f"{stations}: {result}"),
        sentences(what_if_note(city.what_ifs), credit),
    )


def what_if_note(assumed: list[str]) -> str:
    """Return a sentence that names the changes in `assumed`, or '' if there are none.

    If the changes are too long to print, or the font lacks their letters, the sentence refers the
    reader to the report.
    """
    text = ", ".join(assumed)
    if len(text) > _LONGEST_WHAT_IF or printable(text) != text:
        return "A what-if: the report says what it assumes."
    return f"A what-if, with {text}." if text else ""


def late_calls_map(outcome: Outcome) -> Figure:
    """Return the map of the log's late calls."""
    assert outcome.evidence
    calls = np.array(outcome.evidence.calls_by_district)
    late = np.array(outcome.evidence.late_by_district)
    words = Words(
        outcome.title,
        "where calls were late",
        f"{late.sum():,} of {counted(calls.sum(), 'timed call')} in the districts took over "
        f"{standard(outcome.today.summary)}",
        "Observed, and counted by district.",
    )
    colouring = drawing.by_late_calls(calls, late)
    return _map_figure(
        words, outcome.terms, colouring, outcome.today, outcome.places, outcome.network
    )


def to_hospital_map(outcome: Outcome) -> Figure:
    """Return the map of the time that a patient takes to reach hospital from each district."""
    places = outcome.places
    today = outcome.today
    minutes = places.districts["hospital_minutes"].to_numpy()
    result = "The trip from each district to its nearest hospital"
    credit = "By map times."
    requests = outcome.forecast.requests if outcome.forecast else None
    legs = requests.legs if requests else None
    if outcome.forecast and legs and legs.has_patients and today.open:
        way = outcome.forecast.distribution.mean_minutes(today.travel_minutes)
        way[np.isinf(today.travel_minutes)] = np.nan
        minutes = way + legs.usual_scene_minutes + legs.trip_pace * minutes
        measure = outcome.city.measure_in_words
        result = f"The mean {measure}, time on scene and trip to the nearest hospital, together"
        credit = "A forecast, if the nearest unit is free."
    credit = sentences(what_if_note(outcome.what_ifs), credit)
    colouring = drawing.by_minutes(minutes, places.districts["weight"].to_numpy())
    words = Words(outcome.title, "the time to hospital", result, credit)
    return _map_figure(
        words, outcome.terms, colouring, today, places, outcome.network, with_hospitals=True
    )


def _map_figure(
    words: Words,
    terms: Terms,
    colouring: drawing.Colouring,
    case: Case,
    places: Places,
    network: Network | None,
    with_hospitals: bool = False,
) -> Figure:
    plane = plane_of(places, network)
    districts = DistrictShapes.of(places, case.summary["centre"], plane)
    sites = Sites.of(case, places, plane, districts)
    hospitals = np.empty((0, 2))
    if with_hospitals:
        placed = places.hospitals.dropna(subset=["lon", "lat"])
        hospitals = plane.metres(placed["lon"], placed["lat"])
    shown = np.vstack([districts.centres, districts.corners, sites.xy, hospitals])
    sheet = MapSheet(places, network, shown)
    handles = districts.draw(sheet.axes, colouring)
    handles += sites.draw(sheet.axes, sheet.lettering, terms)
    handles += draw_search_areas(sheet.axes, case, plane)
    if with_hospitals:
        handles += sheet.axes.plot(*hospitals.T, **_HOSPITAL_MARK, label="Hospital")
    else:
        handles += districts.join_to_sites(sheet.axes, case, plane, terms)
    districts.label(sheet.lettering)
    sites.label(sheet.lettering)
    credit = sentences(districts.about_the_discs, words.credit)
    return sheet.finished(words._replace(credit=credit), handles)
