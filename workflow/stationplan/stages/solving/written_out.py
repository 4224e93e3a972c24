"""Writes the integer program of a run's main plan as the text of model.lp."""

from stationplan.config.runs import Run
from stationplan.config.stage_keys import RunKeys
from stationplan.models import lp_text
from stationplan.places.places import Places
from stationplan.results.case import Row, RunResult
from stationplan.simulation.forecast import Forecast
from stationplan.stages.solving.questions import as_counted, for_type_or_target, question_of
from stationplan.travel.times import Times
from stationplan.words import sentences, standard


def main_case_as_lp(
    city: RunKeys,
    run: Run,
    result: RunResult,
    places: Places,
    times: dict[str, Times],
    forecast: Forecast,
) -> str:
    """Return the text of the file. `times` has the minutes for each kind of centre."""
    row = result.main_case(city.minutes).summary
    whole_fleet = question_of(city, run, places, times, row["centre"], row["minutes"], forecast)
    question = as_counted(for_type_or_target(whole_fleet, run.type, None, {}), run)
    centre = "its centre" if run.spans_assumptions else f"its {row['centre']} centre"
    trip = f"the trip {city.terms.trip('the site', centre)}"
    if places.turnout is not None:
        trip += ", with the site's turnout added,"
    heading = sentences(
        f"The run '{run.name}' of '{city.name}'. A site covers a district if {trip} is within "
        f"{standard(row)}, by map times.",
        "Every district has a weight of 1." if run.counts_districts else "",
        _result_in_words(row),
    )
    keys = run.variants()[-1]
    if run.spans_assumptions:
        keys["best_gains"] = [each["best_gain"] for each in result.tables["sensitivity"]]
    return lp_text(question, run, keys, heading, places.ids["district_id"])


def _result_in_words(row: Row) -> str:
    if row["status"] == "infeasible":
        return "stationplan found that no plan meets the aim."
    if row["status"] == "optimal":
        return f"stationplan found the optimum {row['objective']:.12g}."
    return (
        f"The plan of stationplan has the objective {row['objective']:.12g}, and is not proved "
        f"to be the best. The optimum lies between that figure and {row['bound']:.12g}."
    )
