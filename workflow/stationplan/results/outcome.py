"""Gives a solved city its warnings. The result, an `Outcome`, is all that the report needs.

Warnings have three levels, and each level includes the one before it: `alarms`, `major_warnings`
and `warnings`. The module `study_warnings` writes them.
"""

from functools import cached_property

from stationplan.results import study_warnings
from stationplan.results.solved_city import SolvedCity


class Outcome(SolvedCity):
    """A solved city with its warnings."""

    def alarms(self) -> list[str]:
        """Return the warnings that the answer itself may be wrong.

        A problem with the log is an example.
        """
        return study_warnings.alarms(self)

    def major_warnings(self) -> list[str]:
        """Return the warnings that a reader must see before deciding.

        They are the `alarms`, the user's own `note`, and the warnings of no station on the map, of
        a featured plan that is not proved best, and of much demand with no route.
        """
        return study_warnings.major_warnings(self)

    def warnings(self) -> list[str]:
        """Return every warning, with the major warnings first."""
        return study_warnings.every(self)

    @cached_property
    def warnings_by_topic(self) -> tuple[list[list[str]], list[list[str]]]:
        """The warnings in groups by topic, as two lists of groups.

        The first list has the groups that hold a major warning. The second list has the other
        groups.
        """
        major_warnings = self.major_warnings()
        groups = study_warnings.by_topic(self.warnings())
        count = sum(group[0] in major_warnings for group in groups)
        return groups[:count], groups[count:]
