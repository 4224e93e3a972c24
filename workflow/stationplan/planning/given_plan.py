"""From the keys of an `evaluate` run to a plan, and from any plan back to such keys.

The two directions must agree: the keys of a plan, evaluated again, give the same fleet.
"""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.calls.force import type_named
from stationplan.config.runs import Evaluate, GivenUnit, site_of
from stationplan.config.shifts import ALL_DAY, shift_of, shift_text
from stationplan.errors import InputError
from stationplan.planning.evaluator import Evaluator
from stationplan.planning.plan import Plan
from stationplan.simulation.units import Units
from stationplan.solvers.problem import Problem
from stationplan.words import listed


def given_plan(evaluator: Evaluator, run: Evaluate) -> Plan:
    """Return the plan that a run describes. Every id that the run names must be a site's."""
    problem = evaluator.problem
    number = {site_id: site for site, site_id in enumerate(problem.ids)}
    opened = np.isin(problem.ids, run.named_sites["open"])
    if (both := opened & problem.forbidden).any():
        raise InputError(f"`open` and `forbid` both name {problem.ids[both][0]}. Keep one.")
    sites = problem.with_fixed(np.flatnonzero(opened))
    first_units = [entry for entry in run.open if isinstance(entry, GivenUnit)]
    if not (run.more_units or run.fewer_units or run.moves or first_units):
        return Plan(sites, "evaluated")

    # The fleet is put together with every station at its old site, and the stations move last.
    moves = {number[old]: number[new] for old, new in run.moves.items()}
    _check_moves(moves, sites, evaluator)
    old_site = {new: old for old, new in moves.items()}
    place = {site_id: old_site.get(site, site) for site_id, site in number.items()}
    _check_units(run, set(problem.ids[[moves.get(site, site) for site in sites]]))

    counts = Counter(evaluator.posts(sites).tolist())
    counts.update(place[entry] for entry in run.more_units if isinstance(entry, str))
    counts.subtract(place[site_id] for site_id in run.fewer_units)
    if emptied := [site_id for site_id in run.fewer_units if counts[place[site_id]] < 1]:
        raise InputError(
            f"`fewer_units` leaves no unit at {emptied[0]}. To close a station, use `forbid`."
        )
    _check_first_units(first_units, problem)
    counts.subtract(place[unit.site] for unit in first_units)
    units = evaluator.units_at(np.array(list(counts.elements()), dtype=int))
    further_units = [entry for entry in run.more_units if isinstance(entry, GivenUnit)]
    for unit in [*first_units, *further_units]:
        who = f"the unit at {unit.site}"
        unit_type = type_named(unit.type, evaluator.today.types, who) if unit.type else None
        shift = shift_of(unit.hours or "all day") or ALL_DAY
        units = units.plus(place[unit.site], shift, unit_type or evaluator.today.main_type)
    for old, new in moves.items():
        units = units.moved(old, new)

    plan = Plan(np.unique(units.site), "evaluated", units=units)
    plan.by_site["units"] = dict(Counter(units.site.tolist()))
    return plan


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
        if shut := [name for name in dict.fromkeys(run.named_sites[key]) if name not in open_ids]:
            raise InputError(f"`{key}` names {listed(shut)}, which is not open. Add it to `open`.")


def _check_first_units(first_units: list[GivenUnit], problem: Problem) -> None:
    staffed = set(problem.ids[problem.existing])
    for site_id in map(site_of, first_units):
        if site_id in staffed:
            raise InputError(
                f"`open` gives a first unit to {site_id}, which has a unit already. List a further "
                "unit under `more_units`."
            )
        staffed.add(site_id)


def keys_of(units: Units, evaluator: Evaluator) -> dict[str, Any]:
    """Return the keys with which an `evaluate` run gives this fleet. An empty key is left out."""
    ids = evaluator.problem.ids
    today = evaluator.today
    has_moved = units.moved_from >= 0
    moves = dict(zip(ids[units.moved_from[has_moved]], ids[units.site[has_moved]], strict=True))
    unmoved = replace(units, site=units.crew_site, moved_from=np.full(len(units.site), -1))
    unmoved = unmoved.only(np.argsort(unmoved.site, kind="stable"))
    # A bare id stands for a unit that has left another station, or else for an ordinary new unit.
    is_ordinary = unmoved.key == evaluator.units_at(unmoved.site).key

    keys: dict[str, Any] = {"open": [], "forbid": [], "moves": moves}
    keys |= {"more_units": [], "fewer_units": []}
    for unit in np.flatnonzero(unmoved.beyond(today)).tolist():
        old_id = ids[unmoved.site[unit]]
        site_id = moves.get(old_id, old_id)
        entry = site_id if is_ordinary else _in_full(unmoved, unit, site_id)
        keys["more_units" if unmoved.turn[unit] else "open"].append(entry)
    for site in today.site[today.beyond(unmoved)]:
        if site in unmoved.site:
            keys["fewer_units"].append(moves.get(ids[site], ids[site]))
        elif ids[site] not in keys["forbid"]:
            keys["forbid"].append(ids[site])
    return {key: value for key, value in keys.items() if value}


def _in_full(units: Units, unit: int, site_id: str) -> dict[str, str]:
    entry = {"site": site_id}
    if units.part_time[unit]:
        entry["hours"] = shift_text(tuple(units.shift[unit]))
    if units.type[unit]:
        entry["type"] = str(units.type[unit])
    return entry
