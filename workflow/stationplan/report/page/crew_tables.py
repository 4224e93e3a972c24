"""The report's tables of why calls are late, and of how busy each station's crews are.

In a table's header, a leading '#' marks a column of numbers.
"""

from stationplan.report.text.labels import run_title, title_with_type
from stationplan.report.text.section import ReportSection
from stationplan.results.case import Row, RunResult
from stationplan.results.outcome import Outcome
from stationplan.words import percent, points, site_name


def causes(outcome: Outcome) -> ReportSection:
    """Return the table of why calls are late, with a row for each run's main plan."""
    rows = [(run, outcome.main(run).summary) for run in outcome.runs]
    return ReportSection(
        "Why calls are late",
        "The table gives how many of every 100 calls are forecast to be late. “Too far” means "
        "that even the map time from the nearest station is over the standard. “Nearest crew "
        "busy” means that a crew came from further away, or that the call had to wait. “Slow "
        "trip” means that the trip took longer than its map time.",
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
    """Return the table of each station's workload.

    For today's run, the busiest station comes first. For any other run, each cell shows the figure
    before and after the plan, and the station whose calls change most comes first.
    """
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
        "These figures are simulated. “Busy” is the share of time that each unit spends on "
        "calls. “Own area” is the share of the demand in the station's first-due area that the "
        "station answers itself. If that share is low, a second unit would help.",
        ["Station", "#Units", "#Calls a day", "#Busy", "#Own area"],
        [[names[site], *both(site)] for site in sorted(before | after, key=rank)],
        f"runs/{run.name}/workload.csv",
        folded=is_today or run is not outcome.featured,
        most_rows=60 if is_today else 15,
    )
