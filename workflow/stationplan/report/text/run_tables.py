"""Each run as a table over its standards and sizes, for the page and the terminal."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from stationplan.report.text.advice import StepWords
from stationplan.report.text.given_units import given_steps
from stationplan.report.text.labels import limit_label, size_label, standing, title_with_model
from stationplan.report.text.models import WORDS
from stationplan.report.text.section import ReportSection
from stationplan.results.case import Case, RunResult
from stationplan.results.outcome import Outcome
from stationplan.words import amount, counted, listed, percent, site_name

_MOST_NAMED_DISTRICTS = 8
_NOTHING_TO_ADD = "no further site adds anything"


@dataclass
class PlanRow:
    """One plan of a run, as a row of the run's table."""

    case: Case
    figures: list[str]  # one for each of the table's `columns`
    sites: list[str]  # the sites that the plan builds, or the units that it places
    closed: list[str]  # the stations that it closes
    standing: str  # whether it is proved

    def closures(self, most: int) -> str:
        """Return 'close A; close B', with about `most` names at most; or '' if nothing closes."""
        return listed((f"close {name}" for name in self.closed), most, "; ")

    def in_short(self, most: int) -> str:
        """Return about `most` of the plan's new sites, followed by about `most` of its closures."""
        return "; ".join(filter(None, [listed(self.sites, most, "; "), self.closures(most)]))


@dataclass
class StandardRows:
    """The plans of a run that share one kind of centre and one standard."""

    centre: str
    standard: str
    today: str  # the share that is covered today
    uncoverable: str  # the districts and demand that no site covers; '' if there are none
    uncoverable_names: str
    plans: list[PlanRow]


@dataclass
class RunTable:
    run: RunResult
    title: str
    question: str
    columns: list[str]
    standards: list[StandardRows]


def run_table(outcome: Outcome, run: RunResult) -> RunTable:
    """Return the table of all plans of one run."""
    figures = _figures(outcome, run)
    plans = [
        PlanRow(
            case,
            [column[i] for column in figures.values()],
            _sites(outcome, run, case),
            _closed(case),
            standing(case),
        )
        for i, case in enumerate(run.cases)
    ]
    groups = groupby(
        plans, lambda plan: (plan.case.summary["centre"], plan.case.summary["minutes"])
    )
    words = WORDS[run.model]
    title = title_with_model(run.name, run.model, outcome.terms)
    if run.cases[0].counts_districts:
        title += ", by the number of districts"
    if run.today:
        title += f", {run.cases[0].summary['type']} only"
    is_withheld = outcome.doubts and run.kind.gives_advice
    return RunTable(
        run,
        title,
        "This is not a recommendation." if is_withheld else words.asks(outcome.terms),
        list(figures),
        [_of_a_standard(outcome, run, list(group)) for _, group in groups],
    )


def _figures(outcome: Outcome, run: RunResult) -> dict[str, list[str]]:
    """Return the columns that this run needs, by their titles."""
    rows = [case.summary for case in run.cases]
    columns = {}
    if any(sizes := [size_label(row, outcome.terms) for row in rows]):
        columns["Asked"] = sizes
    columns[outcome.terms.stations.capitalize()] = [
        f"{row['stations']:,} ({row['new_stations']:,} new)" for row in rows
    ]
    if run.cases[0].counts_districts:
        columns["Districts"] = [
            f"{row['districts_covered']:,} of {row['districts']:,}" for row in rows
        ]
    columns["Covered"] = [percent(row["share_covered"]) for row in rows]
    if any(case.centres_mislead for case in run.cases):
        columns["Timed one by one"] = [percent(row["share_covered_at_points"]) for row in rows]
    if outcome.forecast:
        columns["Expected"] = [percent(row["share_expected"]) for row in rows]
    if figure := WORDS[run.model].figure:
        title = outcome.terms.cost_title(figure.title) if run.kind.buys_steps else figure.title
        columns[title] = [
            "–" if row["status"] == "infeasible" else figure.of_row(row) for row in rows
        ]
    if not run.kind.buys_steps and any(row["cost"] != row["new_stations"] for row in rows):
        columns[outcome.terms.cost_title("Cost")] = [amount(row["cost"]) for row in rows]
    return columns


def _sites(outcome: Outcome, run: RunResult, case: Case) -> list[str]:
    """Return how the plan differs from today, or from the step before it in a building order."""
    row = case.summary
    if row["status"] == "infeasible":
        return [row["note"]]
    if run.kind.buys_steps and (steps := run.rows("steps", case)):
        return list(map(StepWords(outcome).action, steps))
    if not run.kind.chooses_sites and not run.today:
        return _of_a_given_plan(case) or ([] if _closed(case) else ["no change"])
    units_today = {site["site_id"]: site["units"] for site in outcome.today_for(run).sites}
    places_units = "units" in row or run.kind.buys_steps or not run.kind.chooses_sites or run.today
    changes = []
    for site in case.sites:
        name = site_name(site)
        if site["role"] == "closed":
            continue
        if site["order"] and run.kind.is_stepwise:
            if site["order"] == row["add"]:
                changes.append(f"no. {site['order']}: {name}")
        elif site["role"] == "new" and site.get("type"):
            changes.append(f"{name}, type {site['type']}")
        elif site["role"] == "new":
            changes.append(f"{name}, {site['units']} units" if site["units"] > 1 else name)
        elif places_units and site["units"] != units_today.get(site["site_id"], 0):
            changes.append(f"{counted(site['units'], 'unit')} at {name}")
    if run.kind.is_stepwise and row["add"] > 1:
        return changes or [_NOTHING_TO_ADD]
    keeps_existing = outcome.city.run(run.name).keep_existing
    # For one type of unit, a station that gets its first such unit is a chosen site too.
    opened = sum(site["site_id"] not in units_today for site in case.sites)
    chosen = opened if keeps_existing else row["stations"]
    is_short = chosen < (row["add"] or 0) and row["status"] == "optimal"
    if run.kind.maximises_coverage and changes and is_short:
        changes.append(_NOTHING_TO_ADD)
    return changes if changes or _closed(case) else ["no change"]


def _closed(case: Case) -> list[str]:
    """Return the stations that a plan closes. A station that moves is not listed."""
    if case.summary["status"] == "infeasible":
        return []
    moved = case.as_given.get("moves", {})
    return [site_name(site) for site in case.role("closed") if site["site_id"] not in moved]


def _of_a_given_plan(case: Case) -> list[str]:
    """Return the new sites, the moves and the changes of units of an `evaluate` run."""
    moved_to = case.as_given.get("moves", {}).values()
    built = [site_name(site) for site in case.role("new") if site["site_id"] not in moved_to]
    return [*built, *given_steps(case.as_given, case.sites)]


def _of_a_standard(outcome: Outcome, run: RunResult, plans: list[PlanRow]) -> StandardRows:
    case = plans[0].case
    beyond = ~case.coverable
    uncoverable = ""
    names = ""
    if beyond.any():
        share = percent(outcome.share_of(beyond))
        uncoverable = f"{counted(int(beyond.sum()), 'district')}, {share} of demand"
    if beyond.any() and not outcome.places.facts.gridded:
        districts = outcome.places.districts[beyond].rename(columns={"id": "site_id"})
        heaviest_first = districts.iloc[np.argsort(-districts["weight"].to_numpy(), kind="stable")]
        named = map(site_name, heaviest_first[["name", "site_id"]].to_dict("records"))
        names = listed(named, _MOST_NAMED_DISTRICTS, "; ")
    return StandardRows(
        centre=case.summary["centre"],
        standard=limit_label(case.summary),
        today=percent(outcome.covered_today(run, case)),
        uncoverable=uncoverable,
        uncoverable_names=names,
        plans=plans,
    )


def beyond_reach_table(outcome: Outcome, tables: list[RunTable]) -> ReportSection:
    """Return what no site can cover, once for each centre and standard of the study."""
    runs_of: dict[tuple[str, ...], list[str]] = {}
    for table in [run_table(outcome, outcome.runs[0]), *tables]:
        for rows in table.standards:
            if rows.uncoverable:
                key = (rows.centre, rows.standard, rows.uncoverable, rows.uncoverable_names)
                runs_of.setdefault(key, []).append(table.run.name)
    has_centres = len(outcome.city.centres) > 1
    lines = []
    for (centre, standard, uncoverable, names), runs in runs_of.items():
        asked = f"{standard}, {centre} centres" if has_centres else standard
        keys = [outcome.city.run(name) for name in runs]
        if all(run.forbid for run in keys):
            asked += f", without the sites that {listed(runs)} may not use"
        lines.append([asked, uncoverable, names])
    has_names = any(line[2] for line in lines)
    return ReportSection(
        "What can no site cover?",
        "These districts are too far from every site, by map times. Only other sites, quicker "
        "roads or a longer standard would change that. A standard that is not listed here can be "
        "met in every district.",
        ["Standard", "Can't be covered", *(["Most demand first"] if has_names else [])],
        lines if has_names else [line[:2] for line in lines],
        "each run's uncoverable.csv",
    )
