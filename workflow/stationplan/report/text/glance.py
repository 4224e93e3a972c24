"""All runs in one small table for the first screen, with a column for each standard.

A run has a row for each size of plan that it was asked for, such as 'add 2' or 'budget 5'.
"""

from dataclasses import dataclass
from typing import TypeVar

from stationplan.report.text.firmness import keeps_only, remedy
from stationplan.report.text.labels import limit_label, size_label, standing
from stationplan.report.text.models import WORDS
from stationplan.report.text.run_tables import RunTable
from stationplan.results.case import Case, RunResult
from stationplan.results.outcome import Outcome
from stationplan.words import listed, percent, sentences, share_kept, site_name, standard

_MOST_STANDARDS = 5
_MOST_RUNS = 5
_MOST_SIZES = 3  # of one run
_MOST_SITES = 3

T = TypeVar("T")


@dataclass
class Cell:
    text: str
    case: Case | None = None  # the plan that a click on the cell shows on the map


@dataclass
class GlanceOfRun:
    """One run's part of the first screen's table."""

    title: str
    rows: list[tuple[str, list[Cell]]]  # what was asked, and a cell for each standard
    sites: str  # the sites of its main plan
    weakness: str = ""  # when the main plan fails, if it does not hold


@dataclass
class Glance:
    """The first screen's table: its standards, today's share at each, and the rows of the runs."""

    standards: list[str]
    today: list[str]
    runs: list[GlanceOfRun]
    is_whole: bool  # the table shows every plan of the first kind of centre


def glance(outcome: Outcome, tables: list[RunTable]) -> Glance:
    """Return as many of the runs as fit, at the standards that are nearest to the city's own."""
    first_centre = outcome.city.centres[0]
    cases = [
        case
        for table in tables
        for case in table.run.cases
        if case.summary["centre"] == first_centre
    ]
    of_standard = {outcome.today.summary["minutes"]: outcome.today}  # any plan with that standard
    for case in cases:
        of_standard.setdefault(case.summary["minutes"], case)
    nearest_first = sorted(of_standard, key=lambda minutes: abs(minutes - outcome.city.minutes))
    standards = sorted(nearest_first[:_MOST_STANDARDS])
    runs = [_glance_of_run(outcome, table, standards) for table in tables[:_MOST_RUNS]]
    shown = sum(bool(cell.case) for run in runs for _, cells in run.rows for cell in cells)
    return Glance(
        standards=[limit_label(of_standard[minutes].summary) for minutes in standards],
        today=[_todays_share(outcome, of_standard[minutes]) for minutes in standards],
        runs=runs,
        is_whole=shown == len(cases),
    )


def _todays_share(outcome: Outcome, case: Case) -> str:
    """Return the share that today's stations reach, at the standard of this plan."""
    if outcome.forecast:  # today is forecast only at the city's own standard
        return percent(case.share) if case is outcome.today else "–"
    todays_run = outcome.runs[0]
    return percent(outcome.covered_today(todays_run, case))


def _glance_of_run(outcome: Outcome, table: RunTable, standards: list[float]) -> GlanceOfRun:
    by_size: dict[str, dict[float, Case]] = {}
    for case in table.run.cases:
        if case.summary["centre"] == outcome.city.centres[0]:
            by_size.setdefault(size_label(case.summary, outcome.terms), {})[
                case.summary["minutes"]
            ] = case
    rows = [
        (size, [_cell(by_size[size].get(minutes)) for minutes in standards])
        for size in _spread_out(list(by_size), _MOST_SIZES)
    ]
    if of_the_type := table.run.today:  # a run for one type of unit needs its own row for today
        title = f"{outcome.terms.today}, {of_the_type.cases[0].summary['type']} only"
        today = {
            case.summary["minutes"]: Cell(percent(case.share))
            for case in of_the_type.cases
            if case.summary["centre"] == outcome.city.centres[0]
        }
        rows.insert(0, (title, [today.get(minutes, Cell("")) for minutes in standards]))
    if table.run is outcome.recommended:  # the recommendation names its sites
        return GlanceOfRun(table.title, rows, "")
    sites = sentences(_main_plan_in_words(outcome, table), _why_some_are_uncovered(table))
    return GlanceOfRun(table.title, rows, sites, _weakness(outcome, table.run))


def _weakness(outcome: Outcome, run: RunResult) -> str:
    """Return when the report's leading plan fails, or '' for a plan that holds or does not lead."""
    if run is not outcome.featured or run.holds or not run.weakest:
        return ""
    text = f"This plan {keeps_only(outcome, run.weakest)}."
    if robust := outcome.safer_plan:
        safer = share_kept(outcome.main(robust).summary["objective"])
        return f"{text} The robust plan keeps at least {safer}."
    return sentences(text, remedy(outcome, run))


def _why_some_are_uncovered(table: RunTable) -> str:
    if table.run.kind.minimises_sites and any(rows.uncoverable for rows in table.standards):
        return "It covers all that it can: some districts are too far from every site."
    return ""


def _spread_out(items: list[T], most: int) -> list[T]:
    """Return at most `most` evenly spaced items, including the first and the last."""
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
    if case.kind.minimises_sites:
        text = f"{row['new_stations']:,} new: {text}"
    figure = WORDS[row["model"]].figure
    # A spending plan's budget is in the row's title, and a robust plan's figure is too long to fit.
    if figure and not (case.kind.buys_steps or case.kind.spans_assumptions):
        text = f"{text}; {figure.title.lower()} {figure.of_row(row)}"
    return Cell(text, case)


def _main_plan_in_words(outcome: Outcome, table: RunTable) -> str:
    """Return 'Within 4 minutes, add 3: A; B; C. Proved best.'"""
    case = outcome.main(table.run)
    if case.summary["status"] == "infeasible":
        return ""
    plans = (plan for rows in table.standards for plan in rows.plans)
    plan = next(plan for plan in plans if plan.case is case)
    sites = plan.in_short(_MOST_SITES)
    if table.run.kind.is_stepwise and case.role("new"):
        in_order = listed(map(site_name, case.role("new")), _MOST_SITES, ", then ")
        sites = "; ".join(filter(None, [in_order, plan.closures(_MOST_SITES)]))
    asked = ", ".join(
        filter(None, [f"Within {standard(case.summary)}", size_label(case.summary, outcome.terms)])
    )
    return f"{asked}: {sites}. {standing(case).capitalize()}."
