"""What a council is told: as much as is sure to fit on two printed pages."""

import re
from dataclasses import dataclass, replace

from stationplan.places.demand_points import BUILT_UP_KM, ROAD_KM
from stationplan.report.text.advice import (
    WITHHELD,
    best_step,
    counted_steps,
    options_table,
    steps_table,
)
from stationplan.report.text.equity import loser_table, losers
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
from stationplan.results.case import Case, RunResult
from stationplan.results.outcome import Outcome
from stationplan.words import counted, position, sentences, site_name, standard

_REPORT = "the report"  # to which a council is sent, and not to a table's file
_NO_PRICE = "The study has no price for this plan."
# A space after a full stop, before a capital or a key, and not inside a key's backticks.
_SENTENCE_ENDS = re.compile(r"(?<=[.?]) (?=[A-Z`])(?=(?:[^`]*`[^`]*`)*[^`]*$)")
# With all of these at their most, the first page still fits on Letter paper. A test prints that.
_MOST_ROWS = 5
_MOST_STEPS = 7
_MOST_WARNINGS = 8
_CHARACTERS_OF_ALL_WARNINGS = 1300
_CHARACTERS_OF_A_WARNING = 420
_CHARACTERS_OF_THE_ANSWER = 520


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
    todays_run = outcome.runs[0]
    run = todays_run if outcome.doubts else outcome.featured
    warnings = _warnings(outcome)
    weighty, others = outcome.matters
    further = len(weighty) + len(others) - len(warnings)
    more = counted(further, "more warning" if warnings else "lesser warning")
    who_loses = _losers(outcome, run)
    return Brief(
        question=_question(outcome),
        today=_today(outcome),
        kind_of_figure=_kind_of_figure(outcome),
        answer=_answer(outcome, run),
        mapped=run,
        cost=_cost(outcome, run),
        warnings=warnings,
        further_warnings=f"The report lists {more}." if further else "",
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
    if not outcome.forecast:
        remarks.append("Real trips are often slower than map times.")
    remarks = list(filter(None, remarks))
    return Finding(todays_question(outcome), brief_headline(outcome), remarks=remarks)


def _kind_of_figure(outcome: Outcome) -> str:
    if not outcome.forecast:
        return "by map times, and not by real trips"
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
    # The best single step is a run of its own. Where no step helps, today's run leads as advice.
    if run.kind.is_best_step or (run.is_today and outcome.recommended):
        return Finding(question, best_step(outcome))
    if run.is_today:
        return Finding("What should change?", "This study tried no plan.")
    finding = plan_finding(outcome, run)
    table = finding.table and _first_rows(finding.table)
    if table and run.kind.buys_steps:
        table = steps_table(outcome, run)
    answer = _shortened(finding.answer, _CHARACTERS_OF_THE_ANSWER)
    return replace(finding, answer=answer, table=table, remarks=[])


def _cost(outcome: Outcome, run: RunResult) -> str:
    """Return the plan's price: as its model worked it out, or else from `costs` or its sites."""
    if run.is_today:
        return ""
    money = outcome.terms.money
    case = outcome.main(run)
    if run.kind.prices_its_stations:
        return f"{money(case.summary['cost'])}."
    price: float | None
    if run.kind.buys_steps:
        price = case.summary["cost"]
    elif run.kind.is_best_step:
        price = outcome.runs[0].facts["best"]["cost"]
    elif "units" in case.summary:  # a fleet's model, whose units have no price
        price = None
    else:
        return _cost_of_sites(outcome, case)
    return _NO_PRICE if price is None else f"{money(price)} a year."


def _cost_of_sites(outcome: Outcome, case: Case) -> str:
    money = outcome.terms.money
    new = len(case.role("new"))
    moves = min(new, len(case.role("closed")))
    sites = outcome.places.sites
    has_site_costs = (sites["cost"][~sites["existing"]] != 1).any()  # 1 is the default
    if new and has_site_costs:
        saving = " What a closure saves is not counted." if case.role("closed") else ""
        return f"{money(case.summary['cost'])}, as the sites' own costs give it.{saving}"
    prices = outcome.city.costs.offered if outcome.city.costs else {}
    counts = {kind: count for kind, count in (("move", moves), ("station", new - moves)) if count}
    if not counts or not counts.keys() <= prices.keys():
        return _NO_PRICE
    price = sum(prices[kind] * count for kind, count in counts.items())
    return f"{money(price)} a year, for {counted_steps(counts, outcome.terms)}."


def _losers(outcome: Outcome, run: RunResult) -> Finding:
    question = "Who loses?"
    if run.is_today:
        return Finding(question, "")
    if not (text := losers(outcome, run)):
        return Finding(question, f"No {outcome.terms.station} closes, so no trip gets longer.")
    table = loser_table(outcome, run)
    return Finding(question, text, table=_first_rows(table) if table.rows else None)


def _sites_or_options(outcome: Outcome, run: RunResult) -> Section | None:
    """Return the best steps beside the one that is advised, or else where the new sites are."""
    if run.kind.is_best_step:
        return _first_rows(options_table(outcome))
    rows = [[site_name(site), position(site)] for site in outcome.main(run).role("new")]
    table = Section("The new sites", "", ["Site", "Latitude, longitude"], rows, _REPORT)
    return _first_rows(table) if rows else None


def _guessed_demand(outcome: Outcome) -> str:
    if outcome.places.facts.demand_unit not in (ROAD_KM, BUILT_UP_KM):
        return ""
    return "Demand is estimated from the streets, and not from incidents or people."


def _first_rows(table: Section) -> Section:
    short = replace(table, most_rows=_MOST_ROWS, file=_REPORT)
    short.hidden += table.hidden
    return short


def _warnings(outcome: Outcome) -> list[str]:
    """Return the weighty ones. The more there are, the less each says."""
    weighty, _ = outcome.matters
    firsts = [_without_keys(first) for first, *_ in weighty[:_MOST_WARNINGS]]
    characters = min(_CHARACTERS_OF_ALL_WARNINGS // max(len(firsts), 1), _CHARACTERS_OF_A_WARNING)
    return [_shortened(text, characters) for text in firsts]


def _without_keys(warning: str) -> str:
    """Return it without its last sentences, where they tell an analyst which keys to write."""
    first, *later = _SENTENCE_ENDS.split(warning)
    while later and "`" in later[-1]:
        later.pop()
    return sentences(first, *later)


def _shortened(text: str, characters: int) -> str:
    """Return as many whole sentences as fit; or else as many words of the first."""
    if len(text) <= characters:
        return text
    whole = re.match(r".*[.?](?= [A-Z`])", text[: characters + 2])
    return whole[0] if whole else f"{text[:characters].rsplit(' ', 1)[0]} …"
