"""Each model's question, and its plan in words, for a reader who has never heard of the model.

A sentence may claim "best" or "nothing more would help" only of a plan that is `proved`.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from stationplan.report.text.given_units import as_a_sentence, given_steps, has_a_part_time_station
from stationplan.report.text.phrases import PlanPhrases
from stationplan.results.case import Row
from stationplan.words import (
    Terms,
    amount,
    by_number,
    counted,
    listed,
    minutes,
    percent,
    sentences,
    share_kept,
    site_name,
    within,
)

_MOST_STEPS = 8  # the most changes that the answer for a given plan lists


class KeyFigure(NamedTuple):
    """A further column of a run's table, for the figure that its model aims at."""

    title: str
    of_row: Callable[[Row], str]  # given a row of summary.csv


class ModelWords(NamedTuple):
    heading: str
    question: str  # {stations} is replaced by the study's word, such as 'clinics'
    answer: Callable[[PlanPhrases], str]
    figure: KeyFigure | None = None  # None if the model aims at the covered share

    def asks(self, terms: Terms) -> str:
        return self.question.format(station=terms.station, stations=terms.stations)


def _evaluate(plan: PlanPhrases) -> str:
    row = plan.row
    effect = "The plan leaves out districts that another site could reach in time."
    if row["effective"]:
        effect = "No other site would reach any further district in time."
        if row["efficient"] is not None:
            effect += (
                " Fewer sites could not do that."
                if row["efficient"]
                else " Fewer sites could do the same."
            )
    moves = plan.given.get("moves", {})
    unmoved = [site for site in plan.sites if site["site_id"] not in {*moves, *moves.values()}]
    steps = given_steps(plan.given, plan.sites)
    changes_stations = plan.given.get("open") or plan.given.get("forbid") or not steps
    more = len(steps[_MOST_STEPS:])
    is_part_time = has_a_part_time_station(plan.given) and not plan.forecast_only
    return sentences(
        replace(plan, sites=unmoved).changes() if changes_stations else "",
        *map(as_a_sentence, steps[:_MOST_STEPS]),
        f"The plan has {counted(more, 'more change')}." if more else "",
        plan.result("that covers"),
        "Map times count every station as open all day." if is_part_time else "",
        effect,
    )


def _lscp(plan: PlanPhrases) -> str:
    row = plan.row
    aim = ""
    price = ""
    if share := row["variant"].removeprefix("share="):
        whole = "the districts" if "count" in row else "demand"
        aim = f"Here the aim is {percent(float(share))} of {whole}."
    if row["costs_differ"]:
        what = "so this is the cheapest plan, at" if plan.proved else "and this plan costs"
        price = f"Sites differ in cost, {what} {plan.terms.money(row['objective'])}"
        if row["objective"] > row["cost"] * (1 + 1e-9):
            price += f", of which {plan.terms.money(row['cost'])} is for new sites"
        price += "."
    return sentences(aim, price, plan.outcome())


def _incremental(plan: PlanPhrases) -> str:
    if not any(site["order"] for site in plan.sites):
        return plan.outcome()
    return sentences(plan.closures(), plan.result("opened in this order, they cover"))


def _robust(plan: PlanPhrases) -> str:
    if not plan.row["new_stations"]:
        return plan.outcome()
    return (
        f"{plan.outcome()} Under every assumption that was tried, this plan keeps at least "
        f"{share_kept(plan.row['objective'])} of the best gain."
    )


def _relocate(plan: PlanPhrases) -> str:
    return f"{plan.moves() or plan.changes()} {plan.result('that covers')}"


def _pmedian(plan: PlanPhrases) -> str:
    return plan.trip("average", "mean_minutes")


def _pcenter(plan: PlanPhrases) -> str:
    return plan.trip("longest", "max_minutes")


def _backup(plan: PlanPhrases) -> str:
    share = percent(plan.row["share_backup"])
    limit = within(plan.row["backup_minutes"]) if plan.row["backup_minutes"] else plan.limit
    return f"{plan.outcome()} A second {plan.terms.station} covers {share} within {limit}."


def _malp(plan: PlanPhrases) -> str:
    row = plan.row
    return (
        f"{plan.posts()} Each unit is busy {percent(row['busy'])} of the time. So the reliability "
        f"that you asked for needs {counted(row['units_needed'], 'unit')} within {plan.limit}. "
        f"{percent(row['objective'] / row['weight']).capitalize()} of demand has that many units "
        "in reach."
    )


def _mexclp(plan: PlanPhrases) -> str:
    row = plan.row
    return (
        f"{plan.posts()} With each busy {percent(row['busy'])} of the time, a free unit can be "
        f"expected within {plan.limit} for {percent(row['objective'] / row['weight'])} of demand."
    )


def _station_types(plan: PlanPhrases) -> str:
    row = plan.row
    built = listed(
        f"type {site['type']} at {site_name(site)}" for site in plan.sites if site.get("type")
    )
    cost = plan.terms.money(row["cost"])
    return sentences(
        f"Build {built}, at a cost of {cost}." if built else "Build nothing.",
        plan.closures(),
        f"That carries {percent(row['share_served'])} of demand within {plan.limit}.",
    )


def _deploy(plan: PlanPhrases) -> str:
    aim = ""
    if share := plan.row["variant"].partition("share=")[2]:
        aim = f"Here the aim is {percent(float(share))} of demand."
    return sentences(aim, plan.posts(), plan.expected())


def _improve(plan: PlanPhrases) -> str:
    row = plan.row
    (key, _, value) = plan.row["variant"].partition("=")
    money = plan.terms.money
    aim = f"To reach {percent(float(value))}"
    if key == "budget":
        aim = f"With a budget of {money(float(value))} a year"
    they_cost = by_number(row["steps"], "It costs", "They cost")
    steps = f"take {counted(row['steps'], 'step')}. {they_cost} {money(row['cost'])} a year"
    if not row["steps"]:
        steps = "no step that was tried helps" if key == "budget" else "no step is needed"
    reached = plan.expected() or f"By map times, the plan covers {plan.reach()}."
    if "target" in row and plan.expected():
        then, today = (percent(row[key]) for key in ("share_of_target", "share_of_target_today"))
        reached = (
            f"The target '{row['target']}' is then met for {then}, against {today} "
            f"{plan.terms.today}."
        )
    return sentences(f"{aim}, {steps}.", reached)


def _objective_as_a_share(row: Row) -> str:
    return percent(row["objective"] / row["weight"])


WORDS = {
    "improve": ModelWords(
        "Best spending plan",
        "What should we buy next?",
        _improve,
        KeyFigure("Cost a year", lambda row: amount(row["cost"])),
    ),
    "evaluate": ModelWords("A given plan", "How well does this plan do?", _evaluate),
    "lscp": ModelWords(
        "Fewest sites (LSCP)", "How few {stations} would cover all that can be covered?", _lscp
    ),
    "mclp": ModelWords(
        "Most coverage (MCLP)",
        "Which new {stations}, built together, cover the most?",
        PlanPhrases.outcome,
    ),
    "incremental": ModelWords(
        "Incremental addition", "In what order should new {stations} be built?", _incremental
    ),
    "robust": ModelWords(
        "Robust plan",
        "Which new {stations} do well under every assumption?",
        _robust,
        KeyFigure("Keeps at least", lambda row: share_kept(row["objective"])),
    ),
    "relocate": ModelWords(
        "Moves", "Which {stations} would do more good somewhere else?", _relocate
    ),
    "close": ModelWords("Closures", "Which closures would lose the least?", PlanPhrases.outcome),
    "pmedian": ModelWords(
        "Shortest average trip (p-median)",
        "Which new {stations} make the average trip shortest?",
        _pmedian,
        KeyFigure("Average trip", lambda row: f"{minutes(row['mean_minutes'])} min"),
    ),
    "pcenter": ModelWords(
        "Shortest worst trip (p-center)",
        "Which new {stations} make the longest trip shortest?",
        _pcenter,
        KeyFigure("Longest trip", lambda row: f"{minutes(row['max_minutes'])} min"),
    ),
    "backup": ModelWords(
        "Backup cover",
        "Which new {stations} cover the most, and best put a second {station} in reach?",
        _backup,
        KeyFigure("Covered twice", lambda row: percent(row["share_backup"])),
    ),
    "malp": ModelWords(
        "A free unit in reach (MALP)",
        "Where should the units be placed, so that the most demand can rely on a free unit?",
        _malp,
        KeyFigure("Reliably covered", _objective_as_a_share),
    ),
    "mexclp": ModelWords(
        "Expected coverage (MEXCLP)",
        "Where should the units stand, given that some are always out on calls?",
        _mexclp,
        KeyFigure("With a free unit", _objective_as_a_share),
    ),
    "station_types": ModelWords(
        "Sites and sizes",
        "Which sites and sizes of {station} carry the demand, and at what cost?",
        _station_types,
        KeyFigure("Served in time", lambda row: percent(row["share_served"])),
    ),
    "expected": ModelWords(
        "Most real arrivals",
        "Which sites would bring the most real trips within the standard, given that trips vary "
        "in time?",
        PlanPhrases.outcome,
    ),
    "deploy": ModelWords(
        "Posting the fleet",
        "How many units should each site have, given that trips vary in time and crews are often "
        "busy?",
        _deploy,
    ),
}
