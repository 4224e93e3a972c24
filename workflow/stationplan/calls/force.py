"""A target that needs several units at once."""

from dataclasses import dataclass, field

from stationplan.arrays import Array
from stationplan.config.standards import Target
from stationplan.errors import InputError
from stationplan.inputs.tables.filters import loose
from stationplan.words import suggestion


@dataclass(frozen=True)
class Force:
    name: str
    minutes: float
    needs: dict[str, int] = field(default_factory=dict)  # units by type; '' is any
    crew: int = 0  # people
    stations: int = 0  # that must each send a unit
    further_minutes: Array | None = None  # (sites,) that the times hold, and the target does not

    @classmethod
    def of(cls, target: Target, types: list[str], has_crews: bool) -> "Force":
        """Return the force of a target.

        Args:
            target: with its minutes in the study's measure.
            types: of the fleet's units.
            has_crews: whether it is known how many people each unit carries.
        """
        assert target.minutes
        who = f"the target '{target.label}'"
        needs = {type_named(name, types, who): count for name, count in target.needs.items()}
        if target.crew and not has_crews:
            raise InputError(
                f"{who} counts people, and nothing tells how many a unit carries. Give `units` a "
                "column `crew`."
            )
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
