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
        setting_name = f"the target '{target.label}'"
        needs = {
            type_named(name, types, setting_name): count for name, count in target.needs.items()
        }
        if target.crew and not has_crews:
            raise InputError(
                f"{setting_name} counts people, but no input says how many people a unit carries. "
                "Add a column `crew` to the `units` file."
            )
        # A target that names neither types nor people asks for one unit of any type.
        if not needs and not target.crew:
            needs = {"": 1}
        return cls(target.label, target.minutes, needs, target.crew or 0)


def type_named(name: str, types: list[str], setting_name: str) -> str:
    """Return the unit type `name` as it is spelt in `types`, which are the fleet's types.

    If no type matches, raise an InputError. Its message begins with `setting_name`, which tells the
    user where the type was named, as in "the target 'fires'".
    """
    for known in types:
        if known and loose(known) == loose(name):
            return known
    fix = "Add a column `type` to the `units` file, or name the log's `unit_type` under `columns`."
    if any(types):
        fix = suggestion(name, types)
    raise InputError(f"{setting_name} names the type '{name}', but no unit has that type. {fix}")
