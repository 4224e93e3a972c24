"""What a council is told: as much as is sure to fit on two printed pages."""

import re
from dataclasses import dataclass, replace

from stationplan.places.demand_points import BUILT_UP_KM, ROAD_KM
from stationplan.report.text.advice import WITHHELD, best_step, options_table
from stationplan.report.text.equity import change_table, losers
from stationplan.report.text.findings import Finding, plan_finding
from stationplan.report.text.headline import (
    brief_check,
    brief_headline,
    todays_question,
    trust,
    waits_today,
)
from stationplan.report.text.hospitals import to_hospital
from stationplan.report.text.section import Section
from stationplan.report.text.slow_towns import rough_answer
from stationplan.results.case import ADVICE, Row, RunResult
from stationplan.results.outcome import Outcome
from stationplan.words import counted, sentences, site_name, standard

_MOST_ROWS = 5
_WARNING_LETTERS = 1300  # of all of them together
_MOST_WARNINGS = 8
_ONE_WARNING_LETTERS = 420
_ANSWER_LETTERS = 520


@dataclass
class Brief:
    question: str
    today: Finding
    kind_of_figure: str
    answer: Finding
    mapped: RunResult  # whose main case the map shows
    cost: str
    warnings: list[str]
    further_warnings: str
    losers: Finding
    beside_the_map: Section | None
    trust: str


def brief_of(outcome: Outcome) -> Brief:
    run = outcome.runs[0] if outcome.doubts else outcome.featured
    warnings = _warnings(outcome)
    further = sum(map(len, outcome.matters)) - len(warnings)
    who_loses = _losers(outcome, run)
    return Brief(
        question=_question(outcome),
        today=_today(outcome),
        kind_of_figure=_kind_of_figure(outcome),
        answer=_answer(outcome, run),
        mapped=run,
        cost=_cost(outcome, run),
        warnings=warnings,
        further_warnings=f"The report lists {counted(further, 'more warning')}." if further else "",
        losers=who_loses,
        beside_the_map=None if who_loses.table else _sites_or_options(outcome, run),
        trust=sentences(brief_check(outcome), trust(outcome), _guessed_demand(outcome)),
    )


def _question(outcome: Outcome) -> str:
    terms = outcome.terms
    limit = standard(outcome.today.summary)
    if terms.to_site:
        return f"Where should {terms.stations} stand, so that people reach one within {limit}?"
    timed = {
        "travel": "of setting off",
        "response": "of the alarm",
        "call": "of the call",
    }[outcome.city.measure]
    return f"Where should {terms.stations} and crews be, so that help comes within {limit} {timed}?"


def _today(outcome: Outcome) -> Finding:
    remarks = [waits_today(outcome), to_hospital(outcome)]
    if outcome.has_advice and not outcome.forecast and outcome.today.open:
        remarks.append(rough_answer(outcome))
    elif not outcome.forecast:
        remarks.append("Real trips are often slower than map times.")
    remarks = list(filter(None, remarks))
    return Finding(todays_question(outcome), brief_headline(outcome), remarks=remarks)


def _kind_of_figure(outcome: Outcome) -> str:
    if not outcome.forecast:
        return "by map times: neither observed nor forecast"
    if outcome.evidence:
        return "a forecast of real arrivals, from the dispatch log"
    source = "published figures" if outcome.city.known else "stated assumptions"
    if outcome.forecast.distribution.source == "fitted":
        source = "observed trips"
    return f"a forecast, from {source}, and not checked here"


def _answer(outcome: Outcome, run: RunResult) -> Finding:
    question = "Which one step would help most?"
    if outcome.doubts:
        return Finding(question, WITHHELD)
    if run.model == ADVICE or run is outcome.recommended is outcome.runs[0]:
        return Finding(question, best_step(outcome))
    if run is outcome.runs[0]:
        return Finding("What should change?", "This study tried no plan.")
    finding = plan_finding(outcome, run)
    table = finding.table and _first_rows(finding.table)
    answer = _shortened(finding.answer, _ANSWER_LETTERS)
    return replace(finding, answer=answer, table=table, remarks=[])


def _cost(outcome: Outcome, run: RunResult) -> str:
    if run is outcome.runs[0]:
        return ""
    money = outcome.terms.money
    row = outcome.main(run).summary
    sites = outcome.places.sites
    best = outcome.runs[0].facts.get("best")
    costs = outcome.city.costs
    if run.model == "improve":
        return f"{money(row['cost'])} a year."
    if run.model == ADVICE and best and best["cost"]:
        return f"{money(best['cost'])} a year."
    new = counted(row["new_stations"], f"new {outcome.terms.station}")
    has_priced_sites = (sites["cost"][~sites["existing"]] != 1).any()
    if run.model == "station_types" or (has_priced_sites and row["new_stations"]):
        return f"{money(row['cost'])}, for {new}."
    only_builds = row["new_stations"] and not (row["closed_sites"] or "units" in row)
    if costs and costs.station and only_builds:
        return f"{money(costs.station * row['new_stations'])} a year, for {new}."
    return "The study has no price for this plan."


def _losers(outcome: Outcome, run: RunResult) -> Finding:
    question = "Who loses?"
    if run is outcome.runs[0]:
        return Finding(question, "")
    if not outcome.main(run).role("closed"):
        return Finding(question, f"No {outcome.terms.station} closes, so no trip gets longer.")
    table = change_table(outcome, run)
    del table.header[1]
    table.rows = [[name, *rest] for name, change, *rest in table.rows if change == "loses"]
    table.hidden = 0
    text = losers(outcome, run).removeprefix("Who loses: ")
    shown = _first_rows(table) if table.rows else None
    return Finding(question, text[:1].upper() + text[1:], table=shown)


def _sites_or_options(outcome: Outcome, run: RunResult) -> Section | None:
    """Return the best steps beside the one that is advised, or else where the new sites are."""
    if run.model == ADVICE:
        table = options_table(outcome)
        table.rows.sort(key=lambda row: (row[-1] != "best step", not row[-1]))
        return _first_rows(table)
    rows = [[site_name(site), _position(site)] for site in outcome.main(run).role("new")]
    file = f"runs/{run.name}/sites.csv"
    return _first_rows(Section("The new sites", "", ["Site", "At"], rows, file)) if rows else None


def _position(site: Row) -> str:
    if site["lat"] is None:
        return "no coordinates are given, so it is not on the map"
    return f"{site['lat']:.5f}, {site['lon']:.5f}"


def _guessed_demand(outcome: Outcome) -> str:
    if outcome.places.facts.demand_unit not in (ROAD_KM, BUILT_UP_KM):
        return ""
    return "Demand is estimated from the streets, and not from incidents or people."


def _first_rows(table: Section) -> Section:
    short = replace(table, most_rows=_MOST_ROWS)
    short.hidden += table.hidden
    return short


def _warnings(outcome: Outcome) -> list[str]:
    """Return the weighty ones. The more there are, the less each says of how to fix it."""
    weighty, _ = outcome.matters
    firsts = [first for first, *_ in weighty[:_MOST_WARNINGS]]
    letters = min(_WARNING_LETTERS // max(len(firsts), 1), _ONE_WARNING_LETTERS)
    return [_shortened(text, letters) for text in firsts]


def _shortened(text: str, letters: int) -> str:
    """Return as many whole sentences as fit; or else as many words of the first."""
    if len(text) <= letters:
        return text
    whole = re.match(r".*[.?](?= [A-Z`])", text[: letters + 2])
    return whole[0] if whole else f"{text[:letters].rsplit(' ', 1)[0]} …"
