"""What a council is asked to do: a row for each step, with its street and its coordinates.

In a table's header, a leading '#' marks a column of numbers.
"""

import math
from dataclasses import dataclass
from itertools import product
from string import ascii_uppercase

import pandas as pd

from stationplan.report.text.advice import step_gains
from stationplan.report.text.given_units import as_a_sentence, unit_changes
from stationplan.report.text.section import ReportSection
from stationplan.report.text.site_names import bearings, street_of
from stationplan.results.case import Case, Row, RunResult
from stationplan.results.outcome import Outcome
from stationplan.words import amount, counted, points, position, sentences, site_name

REPORT = "the report"  # where the brief sends its reader for the rest of a table
_MOST_ROWS = 12
_MOST_CLOSE_UPS = 3


@dataclass
class _Action:
    what: str
    site: Row | None = None  # the new site, if it opens one


def letters(case: Case) -> dict[str, str]:
    """Return the letter (A, B, C and so on) by which the brief calls each new site, by its id.

    A plan with more than 26 new sites gets no letters.
    """
    ids = [site["site_id"] for site in case.role("new")]
    return dict(zip(ids, ascii_uppercase, strict=False)) if len(ids) <= 26 else {}


def close_ups(case: Case) -> dict[str, Row]:
    """Return the first few new sites that have a search area to draw, by their letters."""
    letter_of = letters(case)
    return {
        letter_of[site["site_id"]]: site
        for site in case.role("new")[:_MOST_CLOSE_UPS]
        if letter_of and "land" in case.search_areas.get(site["site_id"], {})
    }


def sites_as_they_stand(case: Case) -> list[Row]:
    """Return a plan's sites. A station that only loses its units of one type counts as existing."""
    if "type" not in case.summary:
        return case.sites
    return [
        site | {"role": "existing"} if site["role"] == "closed" else site for site in case.sites
    ]


def added_units(case: Case, today: Case) -> dict[str, int]:
    """Return the number of units that each open site gains (positive) or loses (negative), by id.

    The first unit of a new site is not counted, and sites with no change are left out.
    """
    before = {site["site_id"]: site["units"] for site in today.sites}
    changes = {
        site["site_id"]: site["units"] - before.get(site["site_id"], int(site["role"] == "new"))
        for site in sites_as_they_stand(case)
        if site["role"] != "closed"
    }
    return {site_id: units for site_id, units in changes.items() if units}


def where(outcome: Outcome, site: Row) -> str:
    """Return a new site's name, street, distance from the nearest station, and coordinates."""
    if site["lat"] is None:
        return f"{site_name(site)}, for which the study has no coordinates"
    street = street_of(outcome.network, site) if outcome.network else ""
    name = site_name(site)
    if outcome.places.facts.candidates_spaced:  # we generated the names of such candidates
        is_a_bearing = name.startswith(site["site_id"])
        name = site["site_id"] if is_a_bearing else name.removeprefix("Site ")
    is_in_the_name = street.startswith("on ") and name.startswith(street.removeprefix("on "))
    parts = [name, "" if is_in_the_name else street]
    for km, words in bearings(outcome, pd.DataFrame([site])):
        parts.append(f"{km:.1f} km {words}")
    return f"{', '.join(filter(None, parts))}, at the coordinates {position(site)}"


def action_table(outcome: Outcome, run: RunResult) -> ReportSection:
    """Return the table of what to do. Several steps come in order, with their gains and costs."""
    case = outcome.main(run)
    steps = [outcome.runs[0].facts["best"]] if run.kind.is_best_step else run.rows("steps", case)
    actions = _actions_of_steps(outcome, case, steps) if steps else _actions_of_sites(outcome, run)
    header = ["Step"]
    rows = [
        [
            sentences(
                action.what, f"The site is {where(outcome, action.site)}." if action.site else ""
            )
        ]
        for action in actions[:_MOST_ROWS]
    ]
    # The table does not show the further rows, and only says how many there are.
    rows += [[action.what] for action in actions[_MOST_ROWS:]]
    if len(steps) > 1:
        header += [
            f"#Gain in every 100 ({outcome.counted})",
            f"#{outcome.terms.cost_title('Cost a year')}",
        ]
        for row, step, gain in zip(rows, steps, step_gains(outcome, run), strict=True):
            row += [points(gain), amount(step["cost"])]
    return ReportSection("", "", header, rows, REPORT, most_rows=_MOST_ROWS)


def _name_in_the_brief(outcome: Outcome, case: Case, site: Row) -> str:
    """Return 'station A' for a new site, or the name of an existing station."""
    if site["role"] != "new":
        return site["name"] or site["site_id"]
    return f"{outcome.terms.station} {letters(case).get(site['site_id'], site['site_id'])}"


def _instruction_to_move(outcome: Outcome, case: Case, old_name: str, site: Row) -> str:
    name = _name_in_the_brief(outcome, case, site)
    if "type" in case.summary:
        return f"Move the {case.summary['type']} of {old_name} to a new {name}."
    return f"Close {old_name}, and move its crew to a new {name}."


def _pair_closed_with_new_sites(case: Case) -> dict[str, Row]:
    """Return the closed station whose crew moves to each new site. The nearest are paired first."""

    def degrees_apart(pair: tuple[Row, Row]) -> float:
        return math.dist(*((site["lon"] or 0, site["lat"] or 0) for site in pair))

    moves: dict[str, Row] = {}
    for new, old in sorted(product(case.role("new"), case.role("closed")), key=degrees_apart):
        if new["site_id"] not in moves and old not in moves.values():
            moves[new["site_id"]] = old
    return moves


def _actions_of_steps(outcome: Outcome, case: Case, steps: list[Row]) -> list[_Action]:
    """Return an action for each step of a spending plan, or for the best single step."""
    sites = {site["site_id"]: site for site in case.sites}
    has_types = len(set(outcome.places.roster.get("type", []))) > 1
    actions = []
    for step in steps:
        site = sites[step["site_id"]]
        name = _name_in_the_brief(outcome, case, site)
        vehicle = f"one {step['type']}" if has_types else "a vehicle"
        if step["kind"] == "move":
            old = outcome.places.sites.set_index("id")["name"][step["from_site_id"]]
            actions.append(
                _Action(
                    _instruction_to_move(outcome, case, old or step["from_site_id"], site), site
                )
            )
        elif step["kind"] == "station":
            with_a_type = f", with {vehicle}" if has_types else ""
            actions.append(_Action(f"Build {name}{with_a_type}.", site))
        else:
            hours = ""
            if step["hours"]:
                hours = ", from {}:00 to {}:00 each day".format(*step["hours"].split("-"))
            actions.append(_Action(f"Add {vehicle} with its crew at {name}{hours}."))
    return actions


def _actions_of_sites(outcome: Outcome, run: RunResult) -> list[_Action]:
    """Return the actions of a plan that has no steps, by comparing its sites with today's."""
    case = outcome.main(run)
    vehicle = case.summary.get("type") or "vehicle"
    added = added_units(case, outcome.today_for(run))
    # For a plan that the user gave, the changes of units are read from the run's keys, which also
    # give each unit's hours and type.
    is_given_by_the_user = not run.kind.chooses_sites and not run.today
    rows = {site["site_id"]: site for site in case.sites}
    moves = {new: rows[old] for old, new in case.as_given.get("moves", {}).items()}
    if not moves and outcome.city.run(run.name).may_move_stations:
        moves = _pair_closed_with_new_sites(case)
    actions = []
    for site in case.role("new"):
        if old := moves.get(site["site_id"]):
            actions.append(
                _Action(
                    _instruction_to_move(outcome, case, old["name"] or old["site_id"], site), site
                )
            )
            continue
        size = f", of the type {site['type']}" if site.get("type") else ""
        is_larger = site["site_id"] in added and not is_given_by_the_user
        units = f", with {counted(site['units'], vehicle)}" if is_larger else ""
        actions.append(
            _Action(f"Build {_name_in_the_brief(outcome, case, site)}{size}{units}.", site)
        )
    moved = {old["site_id"] for old in moves.values()}
    for site in (site for site in sites_as_they_stand(case) if site["site_id"] not in moved):
        if site["role"] == "closed":
            actions.append(_Action(f"Close {_name_in_the_brief(outcome, case, site)}."))
        if site["role"] != "existing" or site["site_id"] not in added or is_given_by_the_user:
            continue
        count = added[site["site_id"]]
        verb, preposition = ("Add", "at") if count > 0 else ("Take", "from")
        name = _name_in_the_brief(outcome, case, site)
        actions.append(_Action(f"{verb} {counted(abs(count), vehicle)} {preposition} {name}."))
    if is_given_by_the_user:
        called = {
            site_id: _name_in_the_brief(outcome, case, site) for site_id, site in rows.items()
        }
        changes = unit_changes(case.as_given, called, vehicle)
        actions += [_Action(as_a_sentence(change)) for change in changes]
    return actions
