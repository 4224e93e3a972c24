"""Converts the keys of an `evaluate` run into a plan, and any fleet back into such keys.

The two directions must agree: evaluating the keys of a fleet gives the same fleet again.
"""

from collections import Counter
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.calls.force import type_named
from stationplan.config.runs import Evaluate, GivenUnit, site_of
from stationplan.config.shifts import ALL_DAY, Shift, shift_of, shift_text
from stationplan.errors import InputError
from stationplan.planning.evaluator import Evaluator
from stationplan.planning.plan import Plan
from stationplan.simulation.units import Units
from stationplan.solvers.problem import Problem
from stationplan.words import listed

_Kind = tuple[Shift, str]  # a unit's hours and its type


def given_plan(evaluator: Evaluator, run: Evaluate) -> Plan:
    """Return the plan that a run describes. Every id that the run names must be a site's."""
    problem = evaluator.problem
    number = {site_id: site for site, site_id in enumerate(problem.ids)}
    opened = np.isin(problem.ids, run.named_sites["open"])
    if (both := opened & problem.forbidden).any():
        raise InputError(
            f"`open` and `forbid` both name {problem.ids[both][0]}. Keep the site in only one of "
            "them."
        )
    sites = problem.with_fixed(np.flatnonzero(opened))
    new_station_units = _detailed_entries(run.open)
    if not (run.more_units or run.fewer_units or run.moves or new_station_units):
        return Plan(sites, "evaluated")

    moves = {number[old]: number[new] for old, new in run.moves.items()}
    _check_moves(moves, sites, evaluator)
    _check_units(run, set(problem.ids[[moves.get(site, site) for site in sites]]))
    _check_first_units(new_station_units, problem)
    # The fleet is put together with every station at its old site, and the stations move last.
    old_site = {new: old for old, new in moves.items()}
    site_before_moving = {site_id: old_site.get(site, site) for site_id, site in number.items()}
    units = _fleet(evaluator, run, sites, site_before_moving)
    for site_id in run.named_sites["fewer_units"]:
        if site_before_moving[site_id] not in units.site:
            raise InputError(
                f"`fewer_units` leaves no unit at {site_id}. To close a station, use `forbid`."
            )
    for old, new in moves.items():
        units = units.moved(old, new)

    plan = Plan(np.unique(units.site), "evaluated", units=units)
    plan.by_site["units"] = dict(Counter(units.site.tolist()))
    return plan


def _detailed_entries(entries: list[str | GivenUnit]) -> list[GivenUnit]:
    """Return the entries that describe a unit in full, and are not just a site's id."""
    return [entry for entry in entries if isinstance(entry, GivenUnit)]


def _fleet(evaluator: Evaluator, run: Evaluate, sites: Array, site_of_id: dict[str, int]) -> Units:
    """Return the units at the open `sites`, after the run's additions and removals."""
    # An entry that is only an id changes the site's count of units. A site whose count falls loses
    # its last units. A site whose count rises gets the units that were lost elsewhere, with their
    # hours and types.
    counts = Counter(evaluator.unit_sites(sites).tolist())
    counts.update(site_of_id[entry] for entry in run.more_units if isinstance(entry, str))
    counts.subtract(site_of_id[entry] for entry in run.fewer_units if isinstance(entry, str))
    # A unit that `open` describes in full replaces the default unit of its new site.
    counts.subtract(site_of_id[unit.site] for unit in _detailed_entries(run.open))
    units = evaluator.units_at(np.array(list(counts.elements()), dtype=int))

    # An entry that is written in full removes the last unit that matches it, or adds that very
    # unit.
    today = evaluator.today
    for unit in _detailed_entries(run.fewer_units):
        matches = units.site == site_of_id[unit.site]
        if unit.type:
            matches &= units.type == _type_of(unit, today)
        if unit.hours:
            matches &= np.isclose(units.shift, _shift_of(unit)).all(axis=1)
        if not matches.any():
            raise InputError(
                f"`fewer_units`: {unit.site} has no such unit to remove. Check the entry's `type` "
                "and `hours` against the table of units."
            )
        units = units.only(np.arange(len(matches)) != np.flatnonzero(matches)[-1])
    for unit in _detailed_entries([*run.open, *run.more_units]):
        units = units.plus(site_of_id[unit.site], _shift_of(unit), _type_of(unit, today))
    return units


def _shift_of(unit: GivenUnit) -> Shift:
    return shift_of(unit.hours or "") or ALL_DAY


def _type_of(unit: GivenUnit, today: Units) -> str:
    if not unit.type:
        return today.main_type
    return type_named(unit.type, today.types, f"the unit at {unit.site}")


def _check_moves(moves: dict[int, int], open_sites: Array, evaluator: Evaluator) -> None:
    problem = evaluator.problem
    for old, new in moves.items():
        move = f"`moves` takes {problem.ids[old]} to {problem.ids[new]}"
        if old not in open_sites or not problem.existing[old]:
            raise InputError(
                f"{move}, but {problem.ids[old]} is not one of today's stations that this run "
                "keeps. Name the station first and its new site second, and do not `forbid` it."
            )
        is_taken = new in open_sites or list(moves.values()).count(new) > 1
        if is_taken or problem.built[new] or problem.forbidden[new]:
            raise InputError(
                f"{move}, but that site is not free. Choose a candidate site that is not in "
                "`open`, `require` or `forbid`, and to which no other station moves."
            )


def _check_units(run: Evaluate, open_ids: set[str]) -> None:
    for key in ("more_units", "fewer_units"):
        if not_open := [
            name for name in dict.fromkeys(run.named_sites[key]) if name not in open_ids
        ]:
            fix = "Add the site to `open`."
            if not_open[0] in run.moves:
                fix = f"That station moves, so name its new site, {run.moves[not_open[0]]}."
            elif not_open[0] in run.forbid:
                fix = f"Take the site out of `{key}` or out of `forbid`."
            raise InputError(f"`{key}` names {listed(not_open)}, which is not open. {fix}")


def _check_first_units(first_units: list[GivenUnit], problem: Problem) -> None:
    staffed = set(problem.ids[problem.existing])
    for site_id in map(site_of, first_units):
        if site_id in staffed:
            raise InputError(
                f"`open` lists {site_id} as a new station, but that site has a unit already. To "
                "add a further unit there, list the site under `more_units`."
            )
        staffed.add(site_id)


def keys_of(units: Units, evaluator: Evaluator) -> dict[str, Any]:
    """Return the keys with which an `evaluate` run gives this fleet. An empty key is left out."""
    ids = evaluator.problem.ids
    today = evaluator.today
    has_moved = units.moved_from >= 0
    moves = dict(zip(ids[units.moved_from[has_moved]], ids[units.site[has_moved]], strict=True))
    before = _kinds_by_site(today, today.site)
    after = _kinds_by_site(units, units.crew_site)  # a moved station counts at its old site
    # If the units differ in type or hours, each entry is written in full, so that it cannot be read
    # as another unit.
    is_plain = today.are_alike and units.are_alike

    def entry(site: int, kind: _Kind, is_added: bool) -> str | dict[str, str]:
        """Return one unit as an entry of the keys: its site's id, or its site, hours and type."""
        site_id = moves.get(ids[site], ids[site])
        shift, unit_type = kind
        hours = "" if is_added or not today.part_time.any() else "all day"
        hours = hours if shift == ALL_DAY else shift_text(shift)
        in_full = {"site": site_id, "hours": hours, "type": unit_type}
        return site_id if is_plain else {key: text for key, text in in_full.items() if text}

    keys: dict[str, Any] = {"open": [], "forbid": [], "moves": moves}
    keys |= {"more_units": [], "fewer_units": []}
    # Compare each site's units before and after. A new site's first unit goes under `open`.
    for site in sorted({*before, *after}):
        if site not in after:
            keys["forbid"].append(ids[site])
            continue
        units_before = before.get(site, Counter())
        added = [entry(site, kind, True) for kind in (after[site] - units_before).elements()]
        if not units_before:
            keys["open"].append(added.pop(0))
        keys["more_units"] += added
        keys["fewer_units"] += [
            entry(site, kind, False) for kind in (units_before - after[site]).elements()
        ]
    return {key: value for key, value in keys.items() if value}


def _kinds_by_site(units: Units, sites: Array) -> dict[int, Counter[_Kind]]:
    """Count each site's units by shift and type.

    `sites` has the shape (units,), and gives the site at which each unit is counted.
    """
    kinds: dict[int, Counter[_Kind]] = {}
    for site, (begins, hours), unit_type in zip(
        sites.tolist(), units.shift.tolist(), units.type.tolist(), strict=True
    ):
        kinds.setdefault(site, Counter())[(begins, hours), unit_type] += 1
    return kinds
