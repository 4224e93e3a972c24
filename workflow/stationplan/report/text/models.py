"""Each model's question, and its plan in words, for a reader who has never heard of the model.

A sentence may claim "best" or "nothing more would help" only of a plan that is `proved`.
"""

from collections.abc import Callable
from typing import NamedTuple

from stationplan.report.text.phrases import PlanPhrases
from stationplan.words import (
    amount,
    counted,
    listed,
    percent,
    sentences,
    site_name,
    within,
)


class ModelWords(NamedTuple):
    heading: str
    question: str
    answer: Callable[[PlanPhrases], str]


def _evaluate(plan: PlanPhrases) -> str:
    row = plan.row
    effect = "It leaves out districts that another site could reach in time."
    if row["effective"]:
        effect = "No other site would reach any further district in time."
        if row["efficient"] is not None:
            effect += (
                " Fewer sites could not do that."
                if row["efficient"]
                else " Fewer sites could do the same."
            )
    had = {site["site_id"]: site["units"] for site in plan.todays_sites}
    more = sum(max(site["units"] - had.get(site["site_id"], 1), 0) for site in plan.sites)
    added = f"It adds {counted(more, 'further unit')}." if more else ""
    return sentences(
        plan.changes("It builds", "It closes"), added, plan.result("that reaches"), effect
    )


def _lscp(plan: PlanPhrases) -> str:
    row, aim, price = plan.row, "", ""
    if share := row["variant"].removeprefix("share="):
        aim = f"Here the aim is {percent(float(share))} of demand."
    if row["costs_differ"]:
        what = "so this is the cheapest plan, at" if plan.proved else "and this plan costs"
        price = f"Sites differ in cost, {what} {amount(row['objective'])}"
        if row["objective"] > row["cost"] * (1 + 1e-9):
            price += f", of which {amount(row['cost'])} is for new sites"
        price += "."
    return sentences(aim, price, plan.outcome())


def _incremental(plan: PlanPhrases) -> str:
    if not any(site["order"] for site in plan.sites):
        return plan.outcome()
    return sentences(plan.closures(), plan.result("opened in this order, the stations reach"))


def _pmedian(plan: PlanPhrases) -> str:
    return plan.trip("average", "mean_minutes")


def _pcenter(plan: PlanPhrases) -> str:
    return plan.trip("longest", "max_minutes")


def _backup(plan: PlanPhrases) -> str:
    share, minutes = percent(plan.row["share_backup"]), plan.row["backup_minutes"]
    limit = within(minutes) if minutes else plan.limit
    return f"{plan.outcome()} A second station reaches {share} within {limit}."


def _malp(plan: PlanPhrases) -> str:
    row = plan.row
    return (
        f"{plan.posts()} With each busy {percent(row['busy'])} of the time, the reliability asked "
        f"for takes {counted(row['units_needed'], 'unit')} within {plan.limit}. "
        f"{percent(row['objective'] / row['weight']).capitalize()} of demand has that."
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
    return sentences(
        f"Build {built}, at a cost of {amount(row['cost'])}." if built else "Build nothing.",
        plan.closures(),
        f"That carries {percent(row['share_served'])} of demand within {plan.limit}.",
    )


def _deploy(plan: PlanPhrases) -> str:
    aim = ""
    if share := plan.row["variant"].partition("share=")[2]:
        aim = f"Here the aim is {percent(float(share))} of demand."
    return sentences(aim, plan.posts(), plan.expected())


def _improve(plan: PlanPhrases) -> str:
    row, (key, _, value) = plan.row, plan.row["variant"].partition("=")
    aim = f"With a budget of {value}" if key == "budget" else f"To reach {percent(float(value))}"
    steps = f"take {counted(row['steps'], 'step')}, for {amount(row['cost'])} a year"
    if not row["steps"]:
        steps = "no step that was tried helps" if key == "budget" else "no step is needed"
    reached = plan.expected() or plan.rough()
    if "target" in row:
        then, today = (percent(row[key]) for key in ("share_of_target", "share_of_target_today"))
        reached = f"The target '{row['target']}' is then met for {then}, against {today} today."
    return sentences(f"{aim}, {steps}.", reached)


WORDS = {
    "improve": ModelWords("Best package", "What should we buy next?", _improve),
    "evaluate": ModelWords("A given plan", "How well does this plan do?", _evaluate),
    "lscp": ModelWords(
        "Fewest stations", "How few stations would reach all that can be reached?", _lscp
    ),
    "mclp": ModelWords(
        "Most coverage", "Which new stations, built together, reach the most?", PlanPhrases.outcome
    ),
    "incremental": ModelWords(
        "Step by step", "In what order should new stations be built?", _incremental
    ),
    "relocate": ModelWords(
        "Moving stations", "Which stations would do more good somewhere else?", PlanPhrases.outcome
    ),
    "close": ModelWords(
        "Closing stations", "Which closures would lose the least?", PlanPhrases.outcome
    ),
    "pmedian": ModelWords(
        "Shortest average trip", "Which new stations make the average trip shortest?", _pmedian
    ),
    "pcenter": ModelWords(
        "Shortest worst trip", "Which new stations make the longest trip shortest?", _pcenter
    ),
    "backup": ModelWords(
        "Second engine",
        "Which new stations reach the most, and best put a second engine in reach?",
        _backup,
    ),
    "malp": ModelWords(
        "A free unit in reach",
        "Where should the units stand, for the most demand to count on a free one?",
        _malp,
    ),
    "mexclp": ModelWords(
        "Expected coverage",
        "Where should the units stand, given that some are always out on calls?",
        _mexclp,
    ),
    "station_types": ModelWords(
        "Station types",
        "Which sites and sizes of station carry the demand, and at what cost?",
        _station_types,
    ),
    "expected": ModelWords(
        "Most real arrivals",
        "Which sites would get a crew to the most calls in time, as trips really go?",
        PlanPhrases.outcome,
    ),
    "deploy": ModelWords(
        "Posting the fleet",
        "How many units should stand where, as trips really go and crews are really busy?",
        _deploy,
    ),
}
