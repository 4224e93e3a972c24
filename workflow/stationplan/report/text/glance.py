"""All runs in one small table for the first screen: a row a size, and a column a standard."""

from dataclasses import dataclass
from typing import TypeVar

from stationplan.report.text.labels import limit_label, size_label, standing
from stationplan.report.text.models import WORDS
from stationplan.report.text.run_tables import RunTable
from stationplan.results.case import Case
from stationplan.results.outcome import Outcome
from stationplan.words import listed, percent, site_name, standard

_MOST_STANDARDS = 5
_MOST_RUNS = 5
_MOST_SIZES = 3  # of one run
_MOST_SITES = 3

T = TypeVar("T")


@dataclass
class Cell:
    text: str
    case: Case | None = None  # which a click shows on the map


@dataclass
class GlanceOfRun:
    title: str
    rows: list[tuple[str, list[Cell]]]  # what was asked, and a cell for each standard
    sites: str  # those of its main case


@dataclass
class Glance:
    standards: list[str]
    today: list[str]
    runs: list[GlanceOfRun]
    is_whole: bool  # no case of the first centre is left out


def glance(outcome: Outcome, tables: list[RunTable]) -> Glance:
    first_centre = outcome.city.centres[0]
    cases = [
        case for run in outcome.runs for case in run.cases if case.summary["centre"] == first_centre
    ]
    of_standard = {case.summary["minutes"]: case for case in reversed(cases)}
    nearest_first = sorted(of_standard, key=lambda minutes: abs(minutes - outcome.city.minutes))
    standards = sorted(nearest_first[:_MOST_STANDARDS])
    runs = [_of_run(outcome, table, standards) for table in tables[:_MOST_RUNS]]
    shown = sum(bool(cell.case) for run in runs for _, cells in run.rows for cell in cells)
    return Glance(
        standards=[limit_label(of_standard[minutes].summary) for minutes in standards],
        today=[_today(outcome, of_standard[minutes]) for minutes in standards],
        runs=runs,
        is_whole=shown == len(cases) - 1,
    )


def _today(outcome: Outcome, case: Case) -> str:
    if not outcome.forecast:
        return percent(outcome.covered_today(outcome.runs[0], case))
    return percent(case.share) if case is outcome.today else "–"


def _of_run(outcome: Outcome, table: RunTable, standards: list[float]) -> GlanceOfRun:
    by_size: dict[str, dict[float, Case]] = {}
    for case in table.run.cases:
        if case.summary["centre"] == outcome.city.centres[0]:
            by_size.setdefault(size_label(case.summary), {})[case.summary["minutes"]] = case
    rows = [
        (size, [_cell(by_size[size].get(minutes)) for minutes in standards])
        for size in _spread_out(list(by_size), _MOST_SIZES)
    ]
    is_said_above = table.run is outcome.recommended
    return GlanceOfRun(table.title, rows, "" if is_said_above else _sites(outcome, table))


def _spread_out(items: list[T], most: int) -> list[T]:
    """Return the first, the last, and some between."""
    if len(items) <= most:
        return items
    return [items[round(i * (len(items) - 1) / (most - 1))] for i in range(most)]


def _cell(case: Case | None) -> Cell:
    if case is None:
        return Cell("")
    row = case.summary
    if row["status"] == "infeasible":
        return Cell("impossible", case)
    text = percent(case.share)
    if row["model"] == "lscp":
        text = f"{row['new_stations']:,} new: {text}"
    figure = WORDS[row["model"]].figure
    if figure and row["model"] != "improve":
        text = f"{text}; {figure.title.lower()} {figure.of_row(row)}"
    return Cell(text, case)


def _sites(outcome: Outcome, table: RunTable) -> str:
    """Return 'Within 4 minutes, add 3: A; B; C (proved best).'"""
    case = outcome.main(table.run)
    if case.summary["status"] == "infeasible":
        return ""
    plans = (plan for rows in table.standards for plan in rows.plans)
    sites = next(plan.sites for plan in plans if plan.case is case)
    between = "; "
    if table.run.model == "incremental" and case.role("new"):
        sites = [site_name(site) for site in case.role("new")]
        between = ", then "
    asked = ", ".join(filter(None, [f"Within {standard(case.summary)}", size_label(case.summary)]))
    return f"{asked}: {listed(sites, _MOST_SITES, between)}. {standing(case).capitalize()}."
