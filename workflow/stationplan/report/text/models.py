"""Each model's question, and its plan in words, for a reader who has never heard of the model.

A sentence may claim "best" or "nothing more would help" only of a plan that is `proved`.
"""

from collections.abc import Callable
from typing import NamedTuple

from stationplan.report.text.phrases import Telling
from stationplan.words import amount, counted, listed, percent, sentences, site_name, within


class ModelWords(NamedTuple):
    heading: str
    question: str
    answer: Callable[[Telling], str]


def _evaluate(told: Telling) -> str:
    row = told.row
    effect = "It misses districts that the allowed sites could reach"
    if row["effective"]:
        effect = "It reaches all that the allowed sites can reach"
    if row["efficient"] is not None:
        more = "no more" if row["efficient"] else "more"
        effect += f", and opens {more} sites than that takes, beside any stations that it must keep"
    return f"{told.plan('It builds', 'It closes')} {effect}."


def _lscp(told: Telling) -> str:
    row, aim, price = told.row, "", ""
    if share := row["variant"].removeprefix("share="):
        aim = f"Here the aim is {percent(float(share))} of demand."
    if row["costs_differ"]:
        what = "so this is the cheapest plan, at" if told.proved else "and this plan costs"
        price = f"Sites differ in cost, {what} {amount(row['objective'])}"
        if row["objective"] > row["cost"] * (1 + 1e-9):
            price += f", of which {amount(row['cost'])} is for new sites"
        price += "."
    return sentences(aim, price, told.plan())


def _incremental(told: Telling) -> str:
    if not any(site["order"] for site in told.sites):
        return told.plan()
    return sentences(told.closures(), told.result("opened in this order, the stations reach"))


def _pmedian(told: Telling) -> str:
    return told.trip("average", "mean_minutes")


def _pcenter(told: Telling) -> str:
    return told.trip("longest", "max_minutes")


def _backup(told: Telling) -> str:
    share, minutes = percent(told.row["share_backup"]), told.row["backup_minutes"]
    limit = within(minutes) if minutes else told.limit
    return f"{told.plan()} A second station reaches {share} within {limit}."


def _malp(told: Telling) -> str:
    row = told.row
    return (
        f"{told.posts()} With each busy {percent(row['busy'])} of the time, the reliability asked "
        f"for takes {counted(row['units_needed'], 'unit')} within {told.limit}. "
        f"{percent(row['objective'] / row['weight']).capitalize()} of demand has that."
    )


def _mexclp(told: Telling) -> str:
    row = told.row
    return (
        f"{told.posts()} With each busy {percent(row['busy'])} of the time, a free unit can be "
        f"expected within {told.limit} for {percent(row['objective'] / row['weight'])} of demand."
    )


def _station_types(told: Telling) -> str:
    row = told.row
    built = listed(
        f"type {site['type']} at {site_name(site)}" for site in told.sites if site.get("type")
    )
    return sentences(
        f"Build {built}, at a cost of {amount(row['cost'])}." if built else "Build nothing.",
        told.closures(),
        f"That carries {percent(row['share_served'])} of demand within {told.limit}.",
    )


def _deploy(told: Telling) -> str:
    aim = ""
    if share := told.row["variant"].partition("share=")[2]:
        aim = f"Here the aim is {percent(float(share))} of demand."
    return sentences(aim, told.posts(), told.expected())


WORDS = {
    "evaluate": ModelWords("A given plan", "How well does this plan do?", _evaluate),
    "lscp": ModelWords(
        "Fewest stations", "How few stations would reach all that can be reached?", _lscp
    ),
    "mclp": ModelWords(
        "Most coverage", "Which new stations, built together, reach the most?", Telling.plan
    ),
    "incremental": ModelWords(
        "Step by step", "In what order should new stations be built?", _incremental
    ),
    "relocate": ModelWords(
        "Moving stations", "Which stations would do more good somewhere else?", Telling.plan
    ),
    "close": ModelWords("Closing stations", "Which closures would lose the least?", Telling.plan),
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
        Telling.plan,
    ),
    "deploy": ModelWords(
        "Posting the fleet",
        "How many units should stand where, as trips really go and crews are really busy?",
        _deploy,
    ),
}
