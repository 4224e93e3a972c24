"""The sheets of results.xlsx that are laid out for people to read, like the tables of a thesis.

In these sheets the districts are sorted by their labels, and a table of counts ends with its
totals. The workbook's other sheets keep the order of the CSV files, because programs read them.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.report.files.xlsx import OutputSheet, sheet_of_rows
from stationplan.results.case import Case, Row, RunResult
from stationplan.results.insights import REACH_MINUTES
from stationplan.results.matrix_tables import WideMatrix
from stationplan.results.outcome import Outcome
from stationplan.travel.times import SLACK
from stationplan.words import label_order

MOST_CELLS = 100_000  # a sheet of coverage with more cells is too large to print, and is left out
# If the city has more sites than this, the sheet of plans lists only the sites that a plan opens.
_MOST_SITES_TO_LIST_ALL = 60
_SITE_COLUMNS = ["site_id", "name", "role", "units", "lat", "lon", "turnout_minutes"]
_TOTAL = "Total"
_MEAN = "mean"  # used like a kind of centre, for the mean of the times to all kinds


def in_label_order(ids: pd.Series) -> Array:
    """Return the positions that sort the ids as labels, as in A2, A10, B1. The shape is (ids,)."""
    keys = [label_order(text) for text in ids]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__))


def year_sheets(outcome: Outcome) -> list[OutputSheet]:
    """Return the sheet of the incidents in each year, if the incidents have dates."""
    rows = [row | {"year": row["year"] or "No date"} for row in outcome.places.by_year]
    if not rows:
        return []
    counts = [column for column in rows[0] if column not in ("year", "months")]
    total: Row = {"year": _TOTAL} | pd.DataFrame(rows)[counts].sum().to_dict()
    return [sheet_of_rows("incidents by year", [*rows, total])]


def place_sheets(outcome: Outcome) -> list[OutputSheet]:
    """Return the sheets 'all sites', 'P by district', 'centres' and 'plans by centre'.

    P is a district's share of all demand.
    """
    places = outcome.places
    units_today = np.where(places.sites["existing"], places.units, 0)
    sites = places.sites.assign(role=_roles(outcome), units=units_today)
    sites = sites.rename(columns={"id": "site_id"}).filter(_SITE_COLUMNS)
    districts = places.districts.iloc[in_label_order(places.districts["id"])]
    named = districts[["id", "name"]].rename(columns={"id": "district_id"})
    total = float(districts["weight"].sum())
    shares = named.assign(weight=districts["weight"], P=districts["weight"] / total)
    shares["1 - P"] = 1 - shares["P"]
    sheets = [
        sheet_of_rows("all sites", sites.round(7).to_dict("records")),
        sheet_of_rows(
            "P by district",
            [*shares.to_dict("records"), {"district_id": _TOTAL, "weight": total, "P": 1}],
        ),
    ]
    if places.mapped:
        columns = [f"{centre}_{axis}" for centre in outcome.city.centres for axis in ("lat", "lon")]
        centres = named.join(districts[columns].round(7))
        sheets.append(sheet_of_rows("centres", centres.to_dict("records")))
    asked_runs = [run for run in outcome.runs if not run.is_today]
    if plans := [row for run in asked_runs for row in _plans_by_centre(outcome, run)]:
        sheets.append(sheet_of_rows("plans by centre", plans))
    return sheets


def _roles(outcome: Outcome) -> Array:
    return np.where(outcome.places.sites["existing"], "existing", "candidate")


def _plans_by_centre(outcome: Outcome, run: RunResult) -> Iterator[Row]:
    """Yield a block of rows for each of a run's settings.

    A block has a row for each site and a column for each kind of centre, with 1 if the plan for
    that kind of centre opens the site. It ends with a row of totals.
    """
    case_key = ("minutes", "add", "variant")
    by_case: dict[tuple[Any, ...], dict[str, Case]] = {}
    for case in run.cases:
        by_centre = by_case.setdefault(tuple(case.summary[column] for column in case_key), {})
        by_centre[case.summary["centre"]] = case
    reliability_rows = {
        (*(row[column] for column in case_key), row["site_id"]): row
        for row in run.tables.get("reliability", [])
    }
    sites = outcome.places.sites[["id", "name"]].to_numpy()
    roles = _roles(outcome)
    for key, by_centre in by_case.items():
        labels = {"run": run.name} | dict(zip(case_key, key, strict=True))
        opened = {centre: set(case.open) for centre, case in by_centre.items()}
        shown: Any = range(len(sites))
        if len(sites) > _MOST_SITES_TO_LIST_ALL:
            shown = sorted(set().union(*opened.values()))
        for site in shown:
            site_id, name = sites[site]
            row = labels | {"site_id": site_id, "name": name, "role": roles[site]}
            row |= {centre: int(site in open_sites) for centre, open_sites in opened.items()}
            if reliability := reliability_rows.get((*key, site_id)):
                row |= {"votes": reliability["votes"], "rating": reliability["rating"]}
            yield row
        totals = {centre: len(open_sites) for centre, open_sites in opened.items()}
        lacking = [
            centre for centre, case in by_centre.items() if case.summary["status"] == "infeasible"
        ]
        yield labels | {"site_id": _TOTAL} | totals | dict.fromkeys(lacking, "no plan")


class MatrixSheets:
    """The sheets of times, of coverage and of each site's reach.

    Each is made for every kind of centre, and for the mean of their times.
    """

    def __init__(self, outcome: Outcome, matrix: WideMatrix) -> None:
        places = outcome.places
        self.matrix = matrix
        self.order = in_label_order(places.districts["id"])
        self.district_ids = places.districts["id"].to_numpy()[self.order]
        self.weight = places.districts["weight"].to_numpy()[self.order]
        self.sites = places.sites.assign(role=_roles(outcome))
        self.site_ids = places.sites["id"].tolist()
        # `travel` and `with_turnout` hold (districts, sites) minutes, for each kind of centre.
        self.travel = {centre: minutes[self.order] for centre, minutes in matrix.travel.items()}
        if len(self.travel) > 1:
            self.travel[_MEAN] = np.mean(list(self.travel.values()), axis=0).round(9)
        turnout = 0 if places.turnout is None else places.turnout
        self.with_turnout = {centre: minutes + turnout for centre, minutes in self.travel.items()}
        self.city_standard = outcome.city.minutes
        others = [minutes for minutes in matrix.standards if minutes != self.city_standard]
        self.standards = [self.city_standard, *others]

    @property
    def can_be_printed(self) -> bool:
        """Whether the sheets `of_every_pair` are small enough to be worth writing."""
        return len(self.site_ids) * len(self.district_ids) * len(self.standards) <= MOST_CELLS

    def of_every_pair(self) -> list[OutputSheet]:
        return [
            *(self._sheet_of_times(centre) for centre in self.travel),
            *(self._sheet_of_coverage(centre) for centre in self.travel),
        ]

    def of_each_site(self) -> list[OutputSheet]:
        return [
            sheet_of_rows("districts reached", list(self._districts_reached())),
            sheet_of_rows("districts by minute", list(self._districts_by_minute())),
        ]

    def _is_covered(self, centre: str, standard: float) -> Array:
        """Return flags, by a zone's own standard where a district has one.

        The shape is (districts, sites).
        """
        return self.with_turnout[centre] <= self.matrix.limits(standard)[self.order, None] + SLACK

    def _sheet_of_times(self, centre: str) -> OutputSheet:
        columns = [self.district_ids, *self.travel[centre].T.round(3).tolist()]
        return OutputSheet.narrow(f"times, {centre}", ["district_id", *self.site_ids], columns)

    def _sheet_of_coverage(self, centre: str) -> OutputSheet:
        """Return a block for each standard, from the city's own, with row and column totals."""
        blocks = []
        for standard in self.standards:
            covered = self._is_covered(centre, standard).astype(int)
            covered = np.column_stack([covered, covered.sum(axis=1)])
            blocks += [covered, covered.sum(axis=0)]
        labels = [*self.district_ids, _TOTAL]
        columns = [
            np.repeat(self.standards, len(labels)).tolist(),
            labels * len(self.standards),
            *np.vstack(blocks).T.tolist(),
        ]
        header = ["minutes", "district_id", *self.site_ids, _TOTAL]
        return OutputSheet.narrow(f"coverage, {centre}", header, columns)

    def _groups(self) -> list[tuple[Row, Array]]:
        """Return the labels and the positions of the sites in each row of a sheet of reach.

        There is a row for each single site, one for all stations together, and one for all sites.
        """
        sites = self.sites[["id", "name", "role"]].rename(columns={"id": "site_id"})
        groups = [(row, np.array([site])) for site, row in enumerate(sites.to_dict("records"))]
        if len(stations := np.flatnonzero(self.sites["existing"])):
            groups.append(({"site_id": "All existing"}, stations))
        return [*groups, ({"site_id": "All sites"}, np.arange(len(sites)))]

    def _districts_reached(self) -> Iterator[Row]:
        """Yield the districts that each site, or group of sites, covers at the city's standard."""
        groups = self._groups()
        for centre in self.travel:
            is_covered = self._is_covered(centre, self.city_standard)
            for labels, sites in groups:
                reached = is_covered[:, sites].any(axis=1)
                yield (
                    {"centre": centre, "minutes": self.city_standard}
                    | labels
                    | {
                        "districts_covered": int(reached.sum()),
                        "share_of_districts": float(reached.mean()),
                        "weight_covered": float(self.weight[reached].sum()),
                        "share_covered": float(self.weight[reached].sum() / self.weight.sum()),
                        "district_ids": "; ".join(self.district_ids[reached]),
                    }
                )

    def _districts_by_minute(self) -> Iterator[Row]:
        """Yield how many districts each site reaches in each number of minutes, ignoring zones."""
        limits = np.array(sorted({*REACH_MINUTES, *self.standards}))
        titles = [f"{limit:g} min" for limit in limits]
        groups = self._groups()
        for centre, minutes in self.with_turnout.items():
            for labels, sites in groups:
                counts = (minutes[:, sites].min(axis=1)[:, None] <= limits + SLACK).sum(axis=0)
                yield {"centre": centre} | labels | dict(zip(titles, counts.tolist(), strict=True))
