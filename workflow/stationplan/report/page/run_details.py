"""The tables below each run in the report, which show how its plan came about.

In a table's header, a leading '#' marks a column of numbers.
"""

from stationplan.report.text.labels import case_label
from stationplan.report.text.land import land_table
from stationplan.report.text.section import ReportSection
from stationplan.results.case import Case, Row, RunResult
from stationplan.results.outcome import Outcome
from stationplan.words import amount, counted, listed, percent, site_name

_MOST_STEPS = 8
_MOST_DISTRICTS_NAMED = 40
_FINER_DIGITS = 3  # extra decimals, because the results of good trials are nearly equal


def run_details(outcome: Outcome, run: RunResult) -> list[ReportSection]:
    """Return the tables of a run's main plan. A table for which the run has no rows is left out."""
    case = outcome.main(run)
    label = case_label(case, len(outcome.city.centres), outcome.terms)
    sections = [
        land_table(outcome, run),
        _step_gains(outcome, run, case),
        _site_districts_table(outcome, run, case, label),
        _trials_table(run, case, label),
    ]
    return [section for section in sections if section.rows]


def _step_gains(outcome: Outcome, run: RunResult, case: Case) -> ReportSection:
    """Return a row for each candidate and a column for each step, with the chosen sites first."""
    by_site: dict[str, dict[int, Row]] = {}
    for row in run.rows("step_gains", case, ("centre", "minutes", "variant")):
        by_site.setdefault(row["site_id"], {})[row["add"]] = row
    steps = range(1, min(case.summary["add"] or 0, _MOST_STEPS) + 1)
    aim = "districts_covered" if case.counts_districts else "weight_covered"
    names = dict(zip(outcome.places.sites["id"], outcome.places.sites["name"], strict=True))

    def rank(site_id: str) -> tuple[float, float]:
        chosen_at = (step for step, row in by_site[site_id].items() if row["chosen"])
        return next(chosen_at, float("inf")), -by_site[site_id][1][aim]

    return ReportSection(
        "What every candidate would cover at each step",
        "Each cell gives the districts, and then the share of demand, that are covered by map "
        "times if that site is built after the sites of the earlier steps. The study has "
        f"{counted(case.summary['districts'], 'district')}.",
        ["Site", *(f"#Step {step}" for step in steps)],
        [
            [
                site_name({"site_id": site_id, "name": names[site_id]}),
                *(_gain_cell(by_site[site_id].get(step)) for step in steps),
            ]
            for site_id in sorted(by_site, key=rank)
        ],
        f"runs/{run.name}/step_gains.csv",
        most_rows=30,
    )


def _gain_cell(row: Row | None) -> str:
    if row is None:
        return "built"
    figures = f"{row['districts_covered']:,}; {percent(row['share_covered'])}"
    return f"chosen: {figures}" if row["chosen"] else figures


def _site_districts_table(
    outcome: Outcome, run: RunResult, case: Case, label: str
) -> ReportSection:
    return ReportSection(
        "The districts that each site covers",
        f"This is the plan for {label}, by map times. A district may be covered by several sites.",
        ["Site", "#Units", "#Districts", f"#{outcome.unit.capitalize()}", "Their ids"],
        [
            [
                site_name(row),
                f"{row['units']:,}",
                f"{row['districts_covered']:,}",
                amount(row["weight_covered"]),
                listed(row["district_ids"].split(";"), _MOST_DISTRICTS_NAMED),
            ]
            for row in run.rows("site_districts", case)
        ],
        f"runs/{run.name}/site_districts.csv",
        folded=True,
        most_rows=30,
    )


def _trials_table(run: RunResult, case: Case, label: str) -> ReportSection:
    figures = ("minimum", "mean", "maximum", "deviation")
    rows = run.rows("trials", case)
    about = ""
    if rows:
        least, mean, most = (
            amount(case.summary[f"trials_{figure}"], _FINER_DIGITS) for figure in figures[:3]
        )
        about = (
            f"The figures are the expected covered demand ({label}), over all the placements that "
            "a trial tried. The deviation is the maximum minus the mean. The trials' best "
            f"placements range from {least} to {most}, with a mean of {mean}."
        )
    return ReportSection(
        "The trials of the genetic search",
        about,
        ["#Trial", "Best sites (units)", *(f"#{figure.capitalize()}" for figure in figures)],
        [
            [
                str(row["trial"]),
                _sites_with_units(row),
                *(amount(row[key], _FINER_DIGITS) for key in figures),
            ]
            for row in rows
        ],
        f"runs/{run.name}/trials.csv",
        folded=True,
    )


def _sites_with_units(trial: Row) -> str:
    posts = zip(trial["sites"].split(";"), trial["units"].split(";"), strict=True)
    return listed((f"{site_id} ({units})" for site_id, units in posts), 12)
