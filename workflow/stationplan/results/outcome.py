"""All that is known of a city once its runs are solved: its results, and its warnings."""

from functools import cached_property

from stationplan.results import study_warnings
from stationplan.results.solved_city import SolvedCity


class Outcome(SolvedCity):
    def alarms(self) -> list[str]:
        """Return the warnings that could overturn the answer."""
        return study_warnings.alarms(self)

    def weighty(self) -> list[str]:
        """Return the warnings that could change the decision, which every page gives in full."""
        return study_warnings.weighty(self)

    def warnings(self) -> list[str]:
        """Return all that should change a reader's trust, the weightiest first."""
        return study_warnings.every(self)

    @cached_property
    def matters(self) -> tuple[list[list[str]], list[list[str]]]:
        """The warnings, those of one matter together: the weighty matters, and the others."""
        weighty = self.weighty()
        groups = study_warnings.by_matter(self.warnings())
        count = sum(group[0] in weighty for group in groups)
        return groups[:count], groups[count:]
