"""Words for the moves and the changes of units in a plan that the user gave to `evaluate`."""

from collections import Counter

from stationplan.results.case import Row
from stationplan.words import counted, site_name


def given_steps(given: Row, sites: list[Row]) -> list[str]:
    """Return a phrase for each move, and then for each change of units.

    Args:
        given: The keys of the run, from `Case.as_given`.
        sites: The plan's rows of sites.csv.
    """
    names = {site["site_id"]: site_name(site) for site in sites}
    moves = [f"move {names[old]} to {names[new]}" for old, new in given.get("moves", {}).items()]
    return [*moves, *unit_changes(given, names, "unit")]


def unit_changes(given: Row, names: dict[str, str], noun: str) -> list[str]:
    """Return phrases such as 'add 1 truck at Central (S1), 08–20 h'.

    Args:
        given: the plan's keys.
        names: what each site is called, by its id.
        noun: what a unit that has no type is called.
    """
    changes = [
        f"staff {names[site_id]} only {hours}"
        for site_id, hours, _ in map(_details, given.get("open", []))
        if hours
    ]
    for key, verb, preposition in (("more_units", "add", "at"), ("fewer_units", "take", "from")):
        for (site_id, hours, kind), number in Counter(map(_details, given.get(key, []))).items():
            change = f"{verb} {counted(number, kind or noun)} {preposition} {names[site_id]}"
            changes.append(f"{change}, {hours}" if hours else change)
    return changes


def has_a_part_time_station(given: Row) -> bool:
    """Return whether the first unit of some new station works only part of the day."""
    return any(hours for _, hours, _ in map(_details, given.get("open", [])))


def as_a_sentence(phrase: str) -> str:
    return f"{phrase[0].upper()}{phrase[1:]}."


def _details(entry: str | Row) -> tuple[str, str, str]:
    """Return a unit's site, its hours unless it works all day, and its type if it has one."""
    if isinstance(entry, str):
        return entry, "", ""
    hours = entry.get("hours", "all day")
    in_words = "" if hours == "all day" else f"{hours.replace('-', '–')} h"
    return entry["site"], in_words, entry.get("type", "")
