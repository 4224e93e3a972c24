"""The report's further tables of the plans. They do not change when the reader edits a plan.

In a table's header, a leading '#' marks a column of numbers.
"""

from collections.abc import Iterator

from stationplan.report.page.crew_tables import causes, workloads
from stationplan.report.text.equity import breakdown_tables, change_table
from stationplan.report.text.forces import force_text
from stationplan.report.text.labels import (
    STATUS,
    case_label,
    plan_label,
    run_title,
    title_with_type,
)
from stationplan.report.text.section import ReportSection
from stationplan.results.case import Case, Row, RunResult
from stationplan.results.insights import REACH_MINUTES
from stationplan.results.outcome import Outcome
from stationplan.words import (
    amount,
    counted,
    minutes,
    minutes_beside,
    percent,
    points,
    position,
    site_name,
)


def sections(outcome: Outcome) -> list[ReportSection]:
    """Return all the further tables that have rows."""
    all_sections = [
        _trip_times_table(outcome),
        *breakdown_tables(outcome),
        causes(outcome),
        workloads(outcome, outcome.runs[0]),
    ]
    for run in outcome.runs[1:]:
        all_sections += _tables_of_a_run(outcome, run, outcome.main(run))
        all_sections += [change_table(outcome, run), workloads(outcome, run)]
    all_sections += [
        _standards_table(outcome),
        _sole_cover_table(outcome),
        _reach_by_minute_table(outcome),
        _uncoverable_table(outcome),
        _suitability_table(outcome),
    ]
    # These tables answer a question of the city file, so they start open. The others start folded.
    asked = ("zones.csv", "groups.csv", "standards.csv", "changes.csv", "frontier.csv")
    for section in all_sections:
        section.folded |= not section.file.endswith(asked)
    return [section for section in all_sections if section.rows]


def _trip_times_table(outcome: Outcome) -> ReportSection:
    terms = outcome.terms
    has_points = bool(len(outcome.places.points))

    def cells(case: Case) -> list[str]:
        row = case.summary
        return [
            plan_label(case, len(outcome.city.centres), terms),
            *(minutes(row[f"{kind}_minutes"]) for kind in ("mean", "p90", "max")),
            *([percent(row["share_covered_at_points"])] if has_points else []),
        ]

    return ReportSection(
        "How long the trips take, in each plan",
        f"These are map times of {outcome.city.measure_in_words} {terms.from_or_to} the nearest "
        f"open {terms.station}, in minutes. The average and the longest leave out places to which "
        "no road leads.",
        [
            "Plan",
            "#Average",
            "#9 in 10 within",
            "#Longest",
            *(["#Timed one by one"] if has_points else []),
        ],
        [cells(case) for run in outcome.runs for case in run.cases],
        "summary.csv",
    )


def _tables_of_a_run(outcome: Outcome, run: RunResult, case: Case) -> Iterator[ReportSection]:
    folder = f"runs/{run.name}"
    label = case_label(case, len(outcome.city.centres), outcome.terms)
    title = run_title(run.name, run.model, outcome.terms)
    named = {site["site_id"]: site_name(site) for other in run.cases for site in other.sites}
    yield ReportSection(
        f"{title}: cost against coverage",
        "If a plan is proved best, no cheaper plan serves as much demand in time. Demand counts "
        "as served only up to the capacity of the stations.",
        [f"#{outcome.terms.cost_title('Cost')}", "#Served in time", "Sites", "Types", "Proved?"],
        [
            [
                amount(row["cost"]),
                percent(row["share_served"]),
                *(row[key].replace(";", ", ") or "none" for key in ("sites", "types")),
                STATUS[row["status"]],
            ]
            for row in run.rows("frontier", case)
        ],
        f"{folder}/frontier.csv",
    )
    yield ReportSection(
        f"{title}: if the land is not for sale",
        "The best replacements for each new site, if the rest of the plan stays the same "
        f"({label}). The loss is in points of the covered share, by map times.",
        ["Instead of", "Build at", "Coordinates", "#Loses, points"],
        [
            [
                named[row["site_id"]] if row["rank"] == 1 else "",
                site_name(row | {"site_id": row["alternative_id"]}),
                position(row),
                points(row["share_lost"]),
            ]
            for row in run.rows("alternatives", case)
        ],
        f"{folder}/alternatives.csv",
        folded=True,
    )


def _standards_table(outcome: Outcome) -> ReportSection:
    about = "These are map times or road distances, with no crew busy."
    shares = {"#Aim": "target_share", "#Modelled": "modelled_share"}
    judged = "reached"
    if outcome.forecast:
        about = "The aim is compared with the expected share, which is a forecast."
        shares = {
            "#Aim": "target_share",
            "#Expected": "share_expected",
            "#By map times, or distance": "modelled_share",
        }
        judged = "reached_expected"

    def cells(run: RunResult, row: Row) -> list[str]:
        stations = row["stations_needed"]
        km = row["distance_km"]
        return [
            title_with_type(run, outcome.terms)
            if stations
            else run_title(run.name, run.model, outcome.terms),
            row["target"],
            counted(stations, outcome.terms.station) if stations else force_text(row),
            f"{km:.2f} km" if km else minutes(row["travel_minutes"]),
            *(minutes(row[f"{step}_minutes"]) for step in ("turnout", "total")),
            *(percent(row[key]) for key in shares.values()),
            "yes" if row["reached" if km else judged] else "no",
        ]

    return ReportSection(
        "Modelled coverage against the city's targets",
        f"{about} This table does not prove compliance, which only observed responses can show.",
        ["Plan", "Target", "Needs", "#Travel", "#Turnout", "#In all", *shares, "Aim reached"],
        [
            cells(run, row)
            for run in outcome.runs
            for row in run.rows("standards", outcome.main(run))
        ],
        "standards.csv",
    )


def _sole_cover_table(outcome: Outcome) -> ReportSection:
    today = outcome.today
    return ReportSection(
        f"What each existing {outcome.terms.station} alone covers",
        f"The demand that would no longer be covered if only that {outcome.terms.station} closed.",
        [outcome.terms.station.capitalize(), f"#{outcome.unit.capitalize()}", "#Share of demand"],
        [
            [
                site_name(site),
                amount(site["weight_only"]),
                percent(site["weight_only"] / today.summary["weight"]),
            ]
            for site in sorted(today.sites, key=lambda site: -site["weight_only"])
        ],
        "runs/current/sites.csv",
        folded=True,
    )


def _reach_by_minute_table(outcome: Outcome) -> ReportSection:
    today = outcome.today
    rows = [
        row
        for row in outcome.runs[0].rows("reach", today, ("centre",))
        if row["minutes"] in REACH_MINUTES
    ]
    names = {None: "All together"} | {site["site_id"]: site_name(site) for site in today.sites}
    return ReportSection(
        f"Districts that today's {outcome.terms.stations} cover, minute by minute",
        f"The study has {counted(today.summary['districts'], 'district')}.",
        [outcome.terms.station.capitalize(), *(f"#{limit} min" for limit in REACH_MINUTES)],
        [
            [name, *(f"{row['districts_covered']:,}" for row in rows if row["site_id"] == site)]
            for site, name in names.items()
            if today.sites
        ],
        "runs/current/reach.csv",
        folded=True,
    )


def _uncoverable_table(outcome: Outcome) -> ReportSection:
    rows = outcome.runs[0].rows("uncoverable", outcome.today, ("centre", "minutes"))
    return ReportSection(
        "Districts that no site covers",
        "The districts with the most demand come first.",
        ["District", f"#{outcome.unit.capitalize()}", "Nearest site", "#Minutes"],
        [
            [
                site_name(row | {"site_id": row["district_id"]}),
                amount(row["weight"]),
                row["site_id"] or "no road",
                minutes_beside(row["travel_minutes"], [row["minutes"]])
                if row["site_id"] and row["travel_minutes"]
                else "–",
            ]
            for row in sorted(rows, key=lambda row: -row["weight"])
        ],
        "runs/current/uncoverable.csv",
        folded=True,
    )


def _suitability_table(outcome: Outcome) -> ReportSection:
    rated = outcome.places.rated.rename(columns={"id": "site_id"}).dropna().to_dict("records")
    return ReportSection(
        "Candidate sites by suitability",
        "The score runs from 1 to 10, and follows from the weighted layers of the city file. A "
        "score of 0 means forbidden ground.",
        ["Site", "Coordinates", "#Score", "Considered"],
        [
            [
                site_name(row),
                position(row),
                f"{row['suitability']:.1f}",
                "yes" if row["kept"] else "no",
            ]
            for row in rated
        ],
        "suitability.csv",
        folded=True,
    )
