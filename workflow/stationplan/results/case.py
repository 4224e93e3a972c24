"""Holds the results of one run, in the form in which the report and the other later jobs load them.

The code calls one measured plan a *case*. A run has one case for each combination of its settings,
and each case is one row of summary.csv.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from stationplan.arrays import Array, load_arrays, save_arrays
from stationplan.config.runs import CURRENT, Run, kind_of
from stationplan.travel.times import SLACK

Row = dict[str, Any]
KEY = ("centre", "minutes", "add", "variant")  # the columns that identify a case within its run
HOLDS = 0.8  # a plan holds under an assumption if it keeps this share of the best gain
FAR_APART = 0.03 + 1e-9  # two shares are far apart if they differ by over 3 points


def share_of(row: Row) -> float | None:
    """Return a summary row's expected share if it is known, and otherwise its covered share."""
    return row["share_covered"] if row["share_expected"] is None else row["share_expected"]


def nearest_standard(standards: list[float], minutes: float) -> float:
    """Return the one of a run's `standards` that is nearest to the city's `minutes`."""
    return min(standards, key=lambda standard: abs(standard - minutes))


@dataclass
class Case:
    """One plan with all its measures."""

    summary: Row  # its row of summary.csv
    sites: list[Row]  # its rows of sites.csv
    open: list[int]  # the numbers of the open sites, sorted
    travel_minutes: Array  # (districts,) the map time from the nearest open site
    nearest: Array  # (districts,) that site, or -1 for no route
    coverable: Array  # (districts,) whether any allowed site reaches the district in time
    units_in_reach: Array  # (districts,) how many of the plan's units reach the district in time
    chance: Array  # (districts,) the chance of being reached in time; NaN with no forecast
    limit: Array  # (districts,) each district's standard, in minutes
    # Pairs of a multiple of the standard and the share that is expected within that time.
    expected_curve: list[list[float]] = field(default_factory=list)
    # For each force's name, (districts,) the chance that the whole force is in time, in per cent.
    forces: dict[str, list[int]] = field(default_factory=dict)
    # For the main plan: where else each new site could be, by the site's id. See search_areas.py.
    search_areas: dict[str, Row] = field(default_factory=dict)
    as_given: Row = field(default_factory=dict)  # the keys of an `evaluate` run with this plan

    @property
    def key(self) -> Row:
        return {column: self.summary[column] for column in KEY}

    @property
    def kind(self) -> type[Run]:
        """The class of the plan's model, whose attributes say what the model is like."""
        return kind_of(self.summary["model"])

    @property
    def counts_districts(self) -> bool:
        """Whether its sites were chosen by the number of districts, and not by demand."""
        return "count" in self.summary

    @property
    def equals_the_best(self) -> bool:
        """Whether a heuristic plan meets a bound that was proved separately, and so is optimal."""
        row = self.summary
        return row["status"] == "heuristic" and row["gap"] is not None and row["gap"] <= 1e-9

    @property
    def covered(self) -> Array:
        """Whether each district's map time is within its standard. The shape is (districts,)."""
        return self.travel_minutes <= self.limit + SLACK

    @property
    def centres_mislead(self) -> bool:
        """Whether the share at the districts' centres is far from the share at single points."""
        at_points = self.summary["share_covered_at_points"]
        return at_points is not None and abs(at_points - self.summary["share_covered"]) > FAR_APART

    @property
    def share(self) -> float:
        """The headline share: the expected share if it is known, or else the covered share."""
        return share_of(self.summary) or 0.0

    @property
    def search_land(self) -> dict[str, Any]:
        """The outline, in degrees, of each new site's search area, if its streets were searched."""
        areas = self.search_areas.items()
        return {site: shapely.from_wkb(area["land"]) for site, area in areas if "land" in area}

    def share_with_a_free_unit(self, weight: Array) -> float:
        """Return the mean of 1 - busy^(units in reach), weighted by `weight`, (districts,).

        This is the expected coverage of a model that assumes one busy share, such as MEXCLP.
        """
        return float(np.average(1 - self.summary["busy"] ** self.units_in_reach, weights=weight))

    def role(self, role: str) -> list[Row]:
        """Return the rows of sites.csv that have this `role`: 'existing', 'new' or 'closed'."""
        return [site for site in self.sites if site["role"] == role]


@dataclass
class RunResult:
    """All the plans of one run, with the run's further tables."""

    name: str
    model: str
    cases: list[Case] = field(default_factory=list)
    tables: dict[str, list[Row]] = field(default_factory=dict)  # the run's further CSV files
    # Only for the run `current`: `RankedOptions.facts`, and the best single step as a plan.
    facts: Row = field(default_factory=dict)
    advice: "RunResult | None" = None
    # For a run that plans one unit type: today's units of that type.
    today: "RunResult | None" = None

    @property
    def kind(self) -> type[Run]:
        """The class of the run's model, whose attributes say what the model is like."""
        return kind_of(self.model)

    @property
    def is_today(self) -> bool:
        return self.name == CURRENT

    @property
    def standards(self) -> list[float]:
        """The run's standards in minutes, in the order in which the city file lists them."""
        return list(dict.fromkeys(case.summary["minutes"] for case in self.cases))

    @property
    def assumptions_with_a_gain(self) -> list[Row]:
        """The rows of sensitivity.csv in which some site gains, so that plans can be compared."""
        return [row for row in self.tables.get("sensitivity", []) if row["best_gain"]]

    @property
    def weakest(self) -> Row | None:
        """The row of sensitivity.csv in which the main plan keeps the least of the best gain."""
        return min(self.assumptions_with_a_gain, key=lambda row: row["share_of_best"], default=None)

    @property
    def holds(self) -> bool:
        """Whether the main plan keeps 80% of the best gain under each of its assumptions."""
        return not self.weakest or self.weakest["share_of_best"] >= HOLDS - 1e-9

    def add(self, table: str, rows: list[Row], key: Row | None = None) -> None:
        """Add `rows` to the further table called `table`, each with the columns of `key` first."""
        self.tables.setdefault(table, []).extend((key or {}) | row for row in rows)

    def main_case(self, minutes: float) -> Case:
        """Return the main plan.

        It is the last plan at the first kind of centre, and at the standard nearest to `minutes`.
        """
        first = self.cases[0].summary
        cases = [case for case in self.cases if case.summary["centre"] == first["centre"]]
        standard = nearest_standard(self.standards, minutes)
        return [case for case in cases if case.summary["minutes"] == standard][-1]

    def rows(self, table: str, case: Case, columns: tuple[str, ...] = KEY) -> list[Row]:
        """Return the rows of the further table `table` that match `case` in these `columns`."""
        key = case.key
        return [row for row in self.tables.get(table, []) if all(row[c] == key[c] for c in columns)]

    def save(self, path: Path) -> None:
        """Write the results as an .npz file."""
        all_cases: list[Case] = []

        def stored(run: RunResult) -> Row:
            inner = {key: stored(part) for key in _PARTS if (part := getattr(run, key))}
            all_cases.extend(run.cases)
            cases = [
                {k: v for k, v in vars(each).items() if k not in _ARRAYS} for each in run.cases
            ]
            return vars(run) | inner | {"cases": cases}

        # Each kind of array is stacked over all cases, in the order in which `load` restores them.
        meta = stored(self)
        arrays = {key: np.array([getattr(case, key) for case in all_cases]) for key in _ARRAYS}
        save_arrays(path, meta, arrays)

    @classmethod
    def load(cls, path: Path) -> "RunResult":
        """Return the results that `save` wrote."""
        meta, arrays = load_arrays(path)
        by_case = (
            dict(zip(arrays, row, strict=True)) for row in zip(*arrays.values(), strict=True)
        )

        def restored(run: Row) -> RunResult:
            run.update({key: restored(run[key]) for key in _PARTS if run[key]})
            run["cases"] = [Case(**case, **next(by_case)) for case in run["cases"]]
            return cls(**run)

        return restored(meta)


_PARTS = ("advice", "today")  # the fields of a `RunResult` that hold another `RunResult`
# The fields of a `Case` that are stored as arrays.
_ARRAYS = ("travel_minutes", "nearest", "coverable", "units_in_reach", "chance", "limit")
