"""How a scenario differs from the city that it extends, in words."""

from stationplan.config.city import City
from stationplan.words import percent, within

_BY_KEY = {
    "stations": "other {stations}",
    "units": "other units",
    "hospitals": "other hospitals",
    "travel_times": "other travel times",
    "demand": "other demand",
}


def with_changes_named(scenario: City, base: City) -> City:
    """Return the scenario, whose `what_if` now names all that it changes.

    The user's own words stand for those changes that could only be called 'other'. Other runs or
    standards ask another question of the same city, and are no change.
    """
    if base.direction != scenario.direction:  # a study of something else, on the same roads
        return scenario
    inputs = scenario.what_if or _other_inputs(base, scenario)
    what_if = [*base.what_if, *inputs, *_other_figures(base, scenario)]
    return scenario.model_copy(update={"what_if": what_if})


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
        ("roads", "other roads", {"closed"}),
        ("speeds", "other speeds", {"factor", "unpaved_factor"}),
        ("dispatch", "another workload", {"growth", "extra_handover_minutes"}),
    ):
        before, after = (getattr(city, key) for city in (base, scenario))
        if before and after and before.model_dump(exclude=told) != after.model_dump(exclude=told):
            changes.append(words)
    return changes


def _other_figures(base: City, scenario: City) -> list[str]:
    """Return those that are a what-if only beside a base. `City.what_ifs` has the others."""
    changes = []
    if scenario.turnout_minutes not in (None, base.turnout_minutes):
        changes.append(f"a turnout of {within(scenario.turnout_minutes or 0)}")
    if base.speeds.factor != scenario.speeds.factor:
        share = percent(scenario.speeds.factor / base.speeds.factor)
        changes.append(f"all roads at {share} of their speed")
    return changes
