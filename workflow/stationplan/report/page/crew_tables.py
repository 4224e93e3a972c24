"""The report's tables of why calls are late, and of how busy each station's crews are.

In a table's header, a leading '#' marks a column of numbers.
"""

from stationplan.report.text.labels import run_title, title_with_type
from stationplan.report.text.section import ReportSection
from stationplan.results.case import Row, RunResult
from stationplan.results.outcome import Outcome
from stationplan.words import percent, points, site_name


def causes(outcome: Outcome) -> ReportSection:
    rows = [(run, outcome.main(run).summary) for run in outcome.runs]
    return ReportSection(
        "Why calls are late",
        "Late calls in every 100, as forecast. Too far: even the map time from the nearest "
        "station is late. Crew busy: the call is late because another station came, or none at "
        "once. Slow trip: the nearest station is in time by map times.",
        ["Plan", "#Late", "#Too far", "#Nearest crew busy", "#Slow trip"],
        [
            [
                title_with_type(run, outcome.terms),
                points(1 - row["share_expected"]),
                *(points(row[f"share_late_{cause}"]) for cause in ("far", "busy", "slow")),
            ]
            for run, row in rows
            if "share_late_busy" in row
        ],
        "summary.csv",
    )


def workloads(outcome: Outcome, run: RunResult) -> ReportSection:
    """Return each station's work today; or, for a plan, before and after, most changed first."""
    today = run.today or outcome.runs[0]
    before = {row["site_id"]: row for row in today.rows("workload", outcome.main(today))}
    after = {row["site_id"]: row for row in run.rows("workload", outcome.main(run))}
    names = {
        site["site_id"]: site_name(site)
        for site in (*outcome.today.sites, *outcome.main(run).sites)
    }
    is_today = run is outcome.runs[0]

    def cells(row: Row | None) -> list[str]:
        if row is None:
            return ["0", "–", "–", "–"]
        shares = (percent(row[key]) for key in ("busy_share", "first_due_share"))
        return [str(row["units"]), f"{row['calls_per_day']:.1f}", *shares]

    def both(site: str) -> list[str]:
        pairs = zip(cells(before.get(site)), cells(after.get(site)), strict=True)
        return [old if is_today or old == new else f"{old} → {new}" for old, new in pairs]

    def rank(site: str) -> float:
        old, new = (by_site.get(site, {}).get("calls_per_day", 0) for by_site in (before, after))
        return -before[site]["busy_share"] if is_today else -abs(new - old)

    title = (
        outcome.terms.today
        if is_today
        else f"before and after: {run_title(run.name, run.model, outcome.terms)}"
    )
    return ReportSection(
        f"Each station's workload {title}",
        "As simulated. Busy is each unit's share of the time. Own area is the share of the demand "
        "nearest to a station that it answers itself; where that is low, a second unit helps.",
        ["Station", "#Units", "#Calls a day", "#Busy", "#Own area"],
        [[names[site], *both(site)] for site in sorted(before | after, key=rank)],
        f"runs/{run.name}/workload.csv",
        folded=is_today or run is not outcome.featured,
        most_rows=60 if is_today else 15,
    )
