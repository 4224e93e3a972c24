"""What the terminal prints about a city: today's share, and a table for each run.

In a table's header, a leading '#' marks a column of numbers.
"""

from typing import Any

from stationplan.report.text.advice import WITHHELD, StepWords, best_step, why_not_the_most_coverage
from stationplan.report.text.files import left_out
from stationplan.report.text.findings import answer
from stationplan.report.text.firmness import remedy, weakness
from stationplan.report.text.forces import brief_forces
from stationplan.report.text.headline import (
    CENTRES,
    brief_check,
    brief_headline,
    days_of_the_log,
    more_figures,
    real_times_are_longer,
    waits_today,
)
from stationplan.report.text.hospitals import to_hospital
from stationplan.report.text.labels import case_label
from stationplan.report.text.run_tables import RunTable, run_table
from stationplan.results.case import RunResult
from stationplan.results.outcome import Outcome
from stationplan.words import listed, sentences

_MOST_SITES = 10


def terminal_text(outcome: Outcome) -> dict[str, Any]:
    """Return the paragraphs and tables to print. runner/terminal.py fits them to the screen."""
    findings = [
        outcome.city.note or "",
        f"{'This is a what-if.' if outcome.what_ifs else 'Today:'} {brief_headline(outcome)}",
        more_figures(outcome),
        waits_today(outcome),
        to_hospital(outcome),
        days_of_the_log(outcome),
        brief_check(outcome),
        brief_forces(outcome) if outcome.forecast else real_times_are_longer(outcome),
        _recommendation(outcome),
        why_not_the_most_coverage(outcome, outcome.featured),
    ]
    return {
        "warnings": [text for text in outcome.major_warnings() if text != outcome.city.note],
        "findings": list(filter(None, findings)),
        "runs": [_printed_table(outcome, run_table(outcome, run)) for run in outcome.runs[1:]],
        "last": list(filter(None, [_key_to_columns(outcome), left_out(outcome)])),
    }


def _recommendation(outcome: Outcome) -> str:
    if outcome.doubts:
        return WITHHELD
    run = outcome.recommended
    if run is None:
        return ""
    if not any(run is other for other in outcome.runs[1:]):
        return f"Next: {best_step(outcome)}"
    case = outcome.main(run)
    steps = listed(map(StepWords(outcome).action, run.rows("steps", case)), 3, "; ")
    in_words = answer(
        case, outcome.today_for(run), outcome.terms, forecast_only=bool(outcome.forecast)
    )
    return sentences("Next:", in_words, steps and f"The steps: {steps}.")


def _key_to_columns(outcome: Outcome) -> str:
    if len(outcome.runs) == 1:
        return ""
    trip = f"the trip {outcome.terms.from_or_to} {outcome.terms.a_station}"
    text = f"Covered: the share of demand for which {trip} is within the standard, by map times."
    if any(case.centres_mislead for run in outcome.runs[1:] for case in run.cases):
        text += " Timed one by one: that share with each point of demand at its own place."
    if outcome.forecast:
        text += " Expected: the forecast of real arrivals."
    if len(outcome.city.centres) > 1:
        centre = outcome.city.centres[0]
        text += f" These tables are for the districts' {centre} centres. {CENTRES[centre]}"
    return text


def _firmness(outcome: Outcome, run: RunResult) -> str:
    """Return when the report's leading plan fails, or '' for a plan that holds or does not lead."""
    if run is not outcome.featured or run.holds:
        return ""
    label = case_label(outcome.main(run), 1, outcome.terms)
    text = weakness(outcome, run, f"The plan ({label})")
    robust = outcome.robust_beside(run)
    if robust and not outcome.have_one_plan(run, robust):
        return f"{text} See the run '{robust.name}'."
    return sentences(text, remedy(outcome, run))


def _printed_table(outcome: Outcome, table: RunTable) -> dict[str, Any]:
    standards = [rows for rows in table.standards if rows.centre == outcome.city.centres[0]]
    beyond = [
        f"{'' if 'zone' in rows.standard else 'within '}{rows.standard}, {rows.uncoverable}"
        for rows in standards
        if rows.uncoverable
    ]
    return {
        "title": f"{table.title}. {table.question}",
        "header": ["Standard", *(f"#{title}" for title in table.columns), "Proved?", "Sites"],
        "rows": [
            [rows.standard, *plan.figures, plan.standing, plan.in_short(_MOST_SITES)]
            for rows in standards
            for plan in rows.plans
        ],
        "firmness": _firmness(outcome, table.run),
        "uncoverable": f"Some demand can't be covered from any site: {'; '.join(beyond)}."
        if beyond
        else "",
    }
