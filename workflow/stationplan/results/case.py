"""A run's results, as the gathering jobs get them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from stationplan.arrays import Array, load_arrays, save_arrays
from stationplan.config.runs import CURRENT, Run, kind_of
from stationplan.travel.times import SLACK

Row = dict[str, Any]
KEY = ("centre", "minutes", "add", "variant")
HOLDS = 0.8  # of the best gain
FAR_APART = 0.03 + 1e-9  # two shares that differ by over 3 points


def share_of(row: Row) -> float | None:
    """Return the expected share where it is known, and else the covered one."""
    return row["share_covered"] if row["share_expected"] is None else row["share_expected"]


def nearest_standard(standards: list[float], minutes: float) -> float:
    """Return which of a run's standards its main case has, given the city's minutes."""
    return min(standards, key=lambda standard: abs(standard - minutes))


@dataclass
class Case:
    summary: Row  # its row of summary.csv
    sites: list[Row]  # its rows of sites.csv
    open: list[int]
    travel_minutes: Array  # by district, from the nearest open site
    nearest: Array  # that site, or -1
    coverable: Array
    units_in_reach: Array  # by district, how many of the plan's units reach it in time
    chance: Array  # of being reached in time; NaN with no forecast
    limit: Array  # by district, its standard in minutes
    expected_curve: list[list[float]] = field(default_factory=list)  # standards, and the share
    # By target and district, the chance that its whole force is in time, in per cent.
    forces: dict[str, list[int]] = field(default_factory=dict)
    # Of a main case, where else each new site could stand, by the site's id. See search_areas.py.
    search_areas: dict[str, Row] = field(default_factory=dict)
    as_given: Row = field(default_factory=dict)  # the keys of an `evaluate` run with this plan

    @property
    def key(self) -> Row:
        return {column: self.summary[column] for column in KEY}

    @property
    def kind(self) -> type[Run]:
        """What its model is like."""
        return kind_of(self.summary["model"])

    @property
    def counts_districts(self) -> bool:
        """Whether its sites were chosen by the number of districts, and not by demand."""
        return "count" in self.summary

    @property
    def equals_the_best(self) -> bool:
        """Whether a search with no proof of its own reached a bound that was proved apart."""
        row = self.summary
        return row["status"] == "heuristic" and row["gap"] is not None and row["gap"] <= 1e-9

    @property
    def covered(self) -> Array:
        return self.travel_minutes <= self.limit + SLACK

    @property
    def centres_mislead(self) -> bool:
        """Whether the share at the districts' centres is far from the share at single points."""
        at_points = self.summary["share_covered_at_points"]
        return at_points is not None and abs(at_points - self.summary["share_covered"]) > FAR_APART

    @property
    def share(self) -> float:
        """The headline."""
        return share_of(self.summary) or 0.0

    @property
    def search_land(self) -> dict[str, Any]:
        """The outline in degrees of each new site's search area, where the streets were tried."""
        areas = self.search_areas.items()
        return {site: shapely.from_wkb(area["land"]) for site, area in areas if "land" in area}

    def share_with_a_free_unit(self, weight: Array) -> float:
        """Return the expected coverage of a fleet's model, given (districts,) their weights."""
        return float(np.average(1 - self.summary["busy"] ** self.units_in_reach, weights=weight))

    def role(self, role: str) -> list[Row]:
        return [site for site in self.sites if site["role"] == role]


@dataclass
class RunResult:
    name: str
    model: str
    cases: list[Case] = field(default_factory=list)
    tables: dict[str, list[Row]] = field(default_factory=dict)  # the run's further CSV files
    # Of `current` alone: what else is known of the options, and the best of them as a plan.
    facts: Row = field(default_factory=dict)
    advice: "RunResult | None" = None
    today: "RunResult | None" = None  # of a run for one type: today's units of that type

    @property
    def kind(self) -> type[Run]:
        """What its model is like."""
        return kind_of(self.model)

    @property
    def is_today(self) -> bool:
        return self.name == CURRENT

    @property
    def standards(self) -> list[float]:
        """Its minutes, in the order in which the city file lists them."""
        return list(dict.fromkeys(case.summary["minutes"] for case in self.cases))

    @property
    def assumptions_with_a_gain(self) -> list[Row]:
        """The rows of sensitivity.csv in which some site gains, so that plans can be compared."""
        return [row for row in self.tables.get("sensitivity", []) if row["best_gain"]]

    @property
    def weakest(self) -> Row | None:
        """The row of sensitivity.csv in which the main case keeps least of the best gain."""
        return min(self.assumptions_with_a_gain, key=lambda row: row["share_of_best"], default=None)

    @property
    def holds(self) -> bool:
        """Whether the main case keeps 80% of the best gain under each of its assumptions."""
        return not self.weakest or self.weakest["share_of_best"] >= HOLDS - 1e-9

    def add(self, table: str, rows: list[Row], key: Row | None = None) -> None:
        """Add rows to a further table, each with the columns of `key` first."""
        self.tables.setdefault(table, []).extend((key or {}) | row for row in rows)

    def main_case(self, minutes: float) -> Case:
        """Return the case that stands for the run: first centre, the city's standard, last size."""
        first = self.cases[0].summary
        cases = [case for case in self.cases if case.summary["centre"] == first["centre"]]
        standard = nearest_standard(self.standards, minutes)
        return [case for case in cases if case.summary["minutes"] == standard][-1]

    def rows(self, table: str, case: Case, columns: tuple[str, ...] = KEY) -> list[Row]:
        """Return the rows of a further table that belong to a case."""
        key = case.key
        return [row for row in self.tables.get(table, []) if all(row[c] == key[c] for c in columns)]

    def save(self, path: Path) -> None:
        every: list[Case] = []

        def stored(run: RunResult) -> Row:
            inner = {key: stored(part) for key in _PARTS if (part := getattr(run, key))}
            every.extend(run.cases)
            cases = [
                {k: v for k, v in vars(each).items() if k not in _ARRAYS} for each in run.cases
            ]
            return vars(run) | inner | {"cases": cases}

        meta = stored(self)
        arrays = {key: np.array([getattr(case, key) for case in every]) for key in _ARRAYS}
        save_arrays(path, meta, arrays)

    @classmethod
    def load(cls, path: Path) -> "RunResult":
        meta, arrays = load_arrays(path)
        by_case = (
            dict(zip(arrays, row, strict=True)) for row in zip(*arrays.values(), strict=True)
        )

        def restored(run: Row) -> RunResult:
            run.update({key: restored(run[key]) for key in _PARTS if run[key]})
            run["cases"] = [Case(**case, **next(by_case)) for case in run["cases"]]
            return cls(**run)

        return restored(meta)


_PARTS = ("advice", "today")
_ARRAYS = ("travel_minutes", "nearest", "coverable", "units_in_reach", "chance", "limit")
