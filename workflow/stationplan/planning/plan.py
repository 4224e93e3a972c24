"""Defines a plan, which is a model's answer to one combination of a run's settings."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stationplan.arrays import Array
from stationplan.planning.trials import AssumptionTrial
from stationplan.simulation.units import Units
from stationplan.solvers.problem import Problem
from stationplan.words import counted

FEWER_SITES = "The plan opens only"  # the start of a note, by which the brief finds that note


@dataclass
class Plan:
    """The sites that a model opens, with its proof status and any further results of the model."""

    sites: Array  # every open site
    status: str  # optimal, feasible, heuristic, evaluated or infeasible
    objective: float | None = None  # the plan's value, in the model's own unit
    bound: float | None = None  # a value that no plan can beat
    order: list[int] = field(default_factory=list)  # the sites in building order, if order matters
    notes: list[str] = field(default_factory=list)  # for the column `note` of summary.csv
    summary: dict[str, Any] = field(default_factory=dict)  # columns to set or add in summary.csv
    # Columns to set or add in sites.csv, each with a value by site number.
    by_site: dict[str, dict[int, Any]] = field(default_factory=dict)
    # The rows of further CSV files.
    tables: dict[str, list[dict[str, Any]]] = field(default_factory=dict)
    # The fleet, if it is not simply the units that `by_site` counts, with today's hours.
    units: Units | None = None
    # The assumptions against which a robust plan was chosen.
    trials: list[AssumptionTrial] = field(default_factory=list)

    @classmethod
    def solved(cls, sites: Array, objective: float, bound: float, proved: bool) -> "Plan":
        """Return a plan that is 'optimal' if it is proved or meets its bound, or else 'feasible'.

        Args:
            sites: (open,) every open site.
            objective: The plan's value, in the model's own unit.
            bound: A value that no plan can beat.
            proved: Whether the solver proved that the plan is the best.
        """
        proved = proved or abs(bound - objective) <= 1e-9 * abs(objective)
        status = "optimal" if proved else "feasible"
        return cls(sites, status, float(objective), float(objective if proved else bound))

    @classmethod
    def infeasible(cls, problem: Problem, why: str) -> "Plan":
        """Return a plan that builds nothing, with `why` as its note."""
        return cls(np.flatnonzero(problem.kept), "infeasible", notes=[why])

    @classmethod
    def of_units(cls, units: Units) -> "Plan":
        """Return the plan of a fleet, with the status 'heuristic'."""
        plan = cls(np.unique(units.site), "heuristic", units=units)
        plan.count_units(units.site)
        return plan

    def count_units(self, unit_sites: Array) -> None:
        """Fill the columns `units` of summary.csv and sites.csv.

        `unit_sites` is (units,) the site of each unit.
        """
        sites, counts = np.unique(unit_sites, return_counts=True)
        self.by_site["units"] = dict(zip(sites.tolist(), counts.tolist(), strict=True))
        self.summary["units"] = len(unit_sites)

    @property
    def gap(self) -> float | None:
        """The distance from the objective to the bound, as a share of the objective."""
        if self.objective is None or self.bound is None:
            return None
        apart = abs(self.bound - self.objective)
        return apart / abs(self.objective) if self.objective else float(apart > 0)

    def note_if_fewer_sites(self, opened: int, allowed: int, gain: str = "adds coverage") -> None:
        """Add a note if the plan has `opened` fewer sites than were `allowed`.

        `gain` completes the reason "no other site ...", which is given only for a proved plan.
        """
        if opened < allowed:
            why = f"no other site {gain}"
            if self.status != "optimal":
                why = "the search ended before it could rule out a gain from more sites"
            self.notes.append(
                f"{FEWER_SITES} {opened} of the {counted(allowed, 'site')} that the run allows, "
                f"because {why}."
            )
