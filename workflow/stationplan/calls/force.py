"""Describes a *force*: all the units that one call needs, such as an engine and a ladder truck.

A force comes from a *target*, which is a promise of the service under the key `standards`.
"""

from dataclasses import dataclass, field

from stationplan.arrays import Array
from stationplan.config.standards import Target
from stationplan.errors import InputError
from stationplan.inputs.tables.filters import loose
from stationplan.words import suggestion


@dataclass(frozen=True)
class Force:
    """The units, people and stations that must all reach a call within `minutes`."""

    name: str
    minutes: float
    # The number of units of each type; '' is any type.
    needs: dict[str, int] = field(default_factory=dict)
    crew: int = 0  # the number of people needed
    stations: int = 0  # the number of different stations that must send a unit
    # (sites,) extra minutes that a unit from each site is allowed, beyond `minutes`. For example,
    # if the map times include turnout but the target times only travel, these are the sites'
    # turnouts.
    further_minutes: Array | None = None

    @classmethod
    def of(cls, target: Target, types: list[str], has_crews: bool) -> "Force":
        """Return the force that a target asks for.

        Args:
            target: The target, with its minutes in the study's `measure`.
            types: The types of the fleet's units.
            has_crews: Whether it is known how many people each unit carries.
        """
        assert target.minutes
        who = f"the target '{target.label}'"
        needs = {type_named(name, types, who): count for name, count in target.needs.items()}
        if target.crew and not has_crews:
            raise InputError(
                f"{who} counts people, and nothing tells how many a unit carries. Give `units` a "
                "column `crew`."
            )
        # A target that names neither types nor people asks for one unit of any type.
        if not needs and not target.crew:
            needs = {"": 1}
        return cls(target.label, target.minutes, needs, target.crew or 0)


def type_named(name: str, types: list[str], who: str) -> str:
    """Return the type as the fleet spells it. `who` is the key that names it, for the error."""
    for known in types:
        if known and loose(known) == loose(name):
            return known
    fix = "Give `units` a column `type`, or map `unit_type` in the log."
    if any(types):
        fix = suggestion(name, types)
    raise InputError(f"{who} names the type '{name}', which no unit has. {fix}")
