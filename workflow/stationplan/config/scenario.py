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


def changes_from(base: City, scenario: City) -> list[str]:
    """Return what it changes beyond `City.what_ifs`. Each follows the word 'with'.

    Other runs or standards ask another question of the same city, and are left out.
    """
    if base.direction != scenario.direction:  # a study of something else, on the same roads
        return []
    changes = [
        words.format(stations=scenario.terms.stations)
        for key, words in _BY_KEY.items()
        if getattr(base, key) != getattr(scenario, key)
    ]
    files = [city.districts and city.districts.file for city in (base, scenario)]
    if files[0] != files[1] and "other demand" not in changes:
        changes.append("other demand")
    if scenario.turnout_minutes not in (None, base.turnout_minutes):
        changes.append(f"a turnout of {within(scenario.turnout_minutes or 0)}")
    if base.speeds.factor != scenario.speeds.factor:
        share = percent(scenario.speeds.factor / base.speeds.factor)
        changes.append(f"all roads at {share} of their speed")
    for key, words, told in (
        ("roads", "other roads", {"closed"}),
        ("speeds", "other speeds", {"factor", "unpaved_factor"}),
        ("dispatch", "another workload", {"growth", "extra_handover_minutes"}),
    ):
        before, after = (getattr(city, key) for city in (base, scenario))
        if before and after and before.model_dump(exclude=told) != after.model_dump(exclude=told):
            changes.append(words)
    return changes
