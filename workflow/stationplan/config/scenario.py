"""Words for the ways in which a scenario differs from the city that it extends."""

from stationplan.config.city import City
from stationplan.words import percent, within

_BY_KEY = {
    "stations": "other {stations}",
    "units": "other units",
    "hospitals": "other hospitals",
    "travel_times": "other travel times",
    "demand": "other demand",
}


def with_changes_named(scenario: City, base: City, original: City) -> City:
    """Return the scenario, with a `what_if` that names every change from the original city.

    A changed input is called 'other stations', 'other roads' and so on, unless the user's own
    `what_if` gives better words. Different runs or standards are not a change, because they only
    ask another question about the same city.

    Args:
        scenario: The scenario as the user wrote it.
        base: The city that the scenario extends. Its own changes are already named.
        original: The city as it is today. That is `base`, unless `base` is a scenario too.
    """
    if base.direction != scenario.direction:  # a study of something else, on the same roads
        return scenario
    in_all = _other_inputs(original, scenario)
    undone = set(_other_inputs(original, base)) - set(in_all)
    outdated = {*undone, *_other_figures(original, base)}
    inherited = [words for words in base.what_if if words not in outdated]
    if undone and not in_all:
        inherited = original.what_if
    own = scenario.what_if or [words for words in _other_inputs(base, scenario) if words in in_all]
    what_if = dict.fromkeys([*inherited, *own, *_other_figures(original, scenario)])
    return scenario.model_copy(update={"what_if": list(what_if)})


def _other_inputs(base: City, scenario: City) -> list[str]:
    changes = [
        words.format(stations=scenario.terms.stations)
        for key, words in _BY_KEY.items()
        if getattr(base, key) != getattr(scenario, key)
    ]
    files = [city.districts and city.districts.file for city in (base, scenario)]
    if files[0] != files[1] and "other demand" not in changes:
        changes.append("other demand")
    for key, words, told in (
        ("roads", "other roads", {"closed", "added", "ferries", "access", "max_extract_mb"}),
        ("speeds", "other speeds", {"factor", "unpaved_factor", "ferry_wait_minutes"}),
        ("dispatch", "other dispatch settings", {"growth", "extra_handover_minutes"}),
    ):
        before, after = (getattr(city, key) for city in (base, scenario))
        if before and after and before.model_dump(exclude=told) != after.model_dump(exclude=told):
            changes.append(words)
    return changes


def _other_figures(base: City, scenario: City) -> list[str]:
    """Return words for the changed figures that show only by comparison with the base.

    `City.what_ifs` names the changes that need no comparison, such as `growth`.
    """
    changes = []
    if scenario.turnout_minutes not in (None, base.turnout_minutes):
        changes.append(f"a turnout of {within(scenario.turnout_minutes or 0)}")
    uses_ferries = scenario.roads.ferries == "use"
    if uses_ferries != (base.roads.ferries == "use"):
        changes.append("the car ferries in use" if uses_ferries else "no ferry in use")
    elif uses_ferries and base.speeds.ferry_wait_minutes != scenario.speeds.ferry_wait_minutes:
        changes.append(f"a wait of {within(scenario.speeds.ferry_wait_minutes or 0)} for a ferry")
    if base.roads.access != scenario.roads.access:
        are_open = "open" if scenario.roads.ignores_access else "closed"
        changes.append(f"the roads that the public may not drive {are_open}")
    if base.speeds.factor != scenario.speeds.factor:
        share = percent(scenario.speeds.factor / base.speeds.factor)
        changes.append(f"all roads at {share} of their speed")
    return changes
