"""Writes the parts that the covering models share in model.lp, as a textbook states them.

Nothing is reduced or merged: each site has a variable, and each district has a constraint.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from stationplan.arrays import Array
from stationplan.models.shared.lp_file import LpFile, labels_for
from stationplan.solvers.fleet.placement import FleetProblem
from stationplan.solvers.problem import Problem


class CoveringLpFile(LpFile):
    """The LP file of a covering model, with a variable x_<site> for each site.

    Attributes:
        x: (sites,) the names of those variables.
        districts: (districts,) the labels by which variables and constraints name each district.
    """

    def __init__(self, heading: str, district_ids: Sequence[str]) -> None:
        super().__init__()
        self.comment(heading)
        self._district_ids = district_ids
        self.districts = labels_for(district_ids)

    def add_sites(self, problem: Problem, most_units: int | None = None) -> None:
        """Declare the sites, and fix those that the run keeps, requires or forbids.

        With `most_units`, a variable counts the units at its site. Otherwise it is 1 if the site
        is open.
        """
        meaning = "the number of units at that site" if most_units else "1 if that site is open"
        self.comment(f"x_<site> is {meaning}.")
        sites = labels_for(list(problem.ids))
        names = self.variables((f"x_{label}" for label in sites), most_units or 1)
        self.x = np.array(names, dtype=object)
        self._sites_in_reach = problem.cover.T.tocsr()
        for site, label in enumerate(sites):
            if problem.forbidden[site]:
                self.constraint(f"forbid_{label}", [(1, self.x[site])], "=", 0)
            elif problem.fixed[site]:
                reason = "keep" if problem.kept[site] else "require"
                self.constraint(f"{reason}_{label}", [(1, self.x[site])], ">=", 1)
        # Tell the reader about each id that had to be respelled to make a valid name.
        for noun, ids, labels in (
            ("site", problem.ids, sites),
            ("district", self._district_ids, self.districts),
        ):
            for text, label in zip(ids, labels, strict=True):
                if text != label:
                    self.comment(f'The {noun} "{text}" is written as {label}.')

    def add_fleet(self, fleet: FleetProblem) -> None:
        """Declare the units at each site, and limit their sum."""
        self.add_sites(fleet.problem, fleet.per_site)
        self.constraint("fleet", self.sum_of(np.arange(len(self.x))), "<=", fleet.units)

    def sum_of(self, sites: Array, coefficient: float = 1) -> list[tuple[float, str]]:
        """Return the terms of these sites' variables. `sites` is a mask or positions."""
        return [(coefficient, name) for name in self.x[sites]]

    def in_reach(self, district: int) -> Array:
        """Return the sites that reach a district in time."""
        rows = self._sites_in_reach
        return rows.indices[rows.indptr[district] : rows.indptr[district + 1]]

    def add_covered(
        self, units_needed: int = 1, cover: sparse.csr_array | None = None, prefix: str = ""
    ) -> list[str]:
        """Declare and return y_<district>, which can be 1 only with `units_needed` units in reach.

        A model with several sets of times calls this once for each set. It gives that set's (sites,
        districts) `cover`, and a `prefix` that follows the y in the variables' names.
        """
        if cover is not None:
            self._sites_in_reach = cover.T.tocsr()
        y = self.variables(f"y{prefix}_{label}" for label in self.districts)
        for district, label in enumerate(self.districts):
            terms = [(units_needed, y[district]), *self.sum_of(self.in_reach(district), -1)]
            self.constraint(f"cover{prefix}_{label}", terms, "<=", 0)
        return y
