"""The report's tables of the dispatch log.

They give the observed times, the check of the forecast on held-out calls, and how many of the log's
rows were used or left out. In a table's header, a leading '#' marks a column of numbers.
"""

from collections.abc import Callable

from stationplan.calls.evidence import Evidence
from stationplan.report.text.forces import observed_forces
from stationplan.report.text.section import ReportSection
from stationplan.results.case import Row
from stationplan.results.outcome import Outcome
from stationplan.words import minutes, percent, site_name, standard, within

_THIRDS = {"nearest": "Nearest third", "middle": "Middle third", "farthest": "Farthest third"}


def log_sections(outcome: Outcome) -> list[ReportSection]:
    """Return all tables of the log that have rows, or none if the study has no log."""
    evidence = outcome.evidence
    if evidence is None:
        return []
    names = {site["site_id"]: site_name(site) for site in outcome.today.sites}
    sections = [
        _observed_table(outcome, evidence, "all", "The whole city", {"": "All timed calls"}),
        observed_forces(outcome),
        _observed_table(outcome, evidence, "zone", "By zone, at each call's own place", {}),
        _observed_table(outcome, evidence, "type", "By type of call", {}),
        _observed_table(
            outcome, evidence, "unit_type", "By type of unit: the first of each type to arrive", {}
        ),
        _observed_table(outcome, evidence, "unit", "By unit, with its unit hour utilisation", {}),
        _observed_table(outcome, evidence, "station", "By the station that came first", names),
        _observed_table(
            outcome,
            evidence,
            "hour",
            "By the hour of the day",
            {str(h): f"{h:02}:00" for h in range(24)},
        ),
        _overlaps_table(evidence),
        _periods_table(outcome, evidence),
        *_tables_of_the_check(outcome, evidence, names),
        _rows_used_and_left_out(evidence),
    ]
    for section in sections[2:]:
        section.folded = True
    return [section for section in sections if section.rows]


def _observed_table(
    outcome: Outcome, evidence: Evidence, scope: str, title: str, names: dict[str, str]
) -> ReportSection:
    columns = {
        "#In time": ("share_in_time", percent),
        "#Median": ("median_minutes", minutes),
        "#9 in 10": ("p90_minutes", minutes),
        "#Handling, median": ("median_handling_minutes", minutes),
        "#Handling, 9 in 10": ("p90_handling_minutes", minutes),
        "#Turnout, median": ("median_turnout_minutes", minutes),
        "#Turnout, 9 in 10": ("p90_turnout_minutes", minutes),
        "#Busy": ("busy_share", percent),
    }
    rows = [row for row in evidence.observed if row["scope"] == scope]
    known = {
        head: (key, word)
        for head, (key, word) in columns.items()
        if any(row[key] is not None for row in rows)
    }
    whose = {
        "unit": "each timed trip of the unit",
        "unit_type": "the first unit of that type on scene",
    }
    return ReportSection(
        title,
        f"These figures are observed. They are the minutes of {outcome.city.measure_in_words} of "
        f"{whose.get(scope, 'the first unit on scene')}. “In time” is the share within "
        f"{standard(outcome.today.summary)}. No slow trip is left out.",
        ["", "#Calls", *known],
        [
            [
                names.get(row["key"]) or row["key"],
                f"{row['calls']:,}",
                *(word(row[key]) for key, word in known.values()),
            ]
            for row in rows
        ],
        "observed.csv",
        folded=scope != "all",
    )


def _overlaps_table(evidence: Evidence) -> ReportSection:
    return ReportSection(
        "How often calls overlap",
        "These figures are observed. Each row counts the calls that began while that many other "
        "calls were under way, anywhere in the city.",
        ["#Others under way", "#Calls", "#With at least that many"],
        [
            [str(row["others_under_way"]), f"{row['calls']:,}", percent(row["share_with_at_least"])]
            for row in evidence.overlaps
        ],
        "results.xlsx",
        folded=True,
    )


def _tables_of_the_check(
    outcome: Outcome, evidence: Evidence, names: dict[str, str]
) -> list[ReportSection]:
    labels: dict[str, Callable[[Row], str]] = {
        "all": lambda row: "All",
        "third": lambda row: _THIRDS[row["key"]],
        "nearest_busy": lambda row: "Nearest crew out on another call",
        "zone": lambda row: f"Zone {row['key']}",
        "hours": lambda row: f"Hours {row['key']}",
        "target": lambda row: f"The force '{row['key']}', within {within(row['minutes'])}",
        "station": lambda row: names.get(row["key"]) or row["key"],
        "change": lambda row: f"{row['key']}, {row['change']} {row['date']}",
    }

    def section(title: str, about: str, *scopes: str) -> ReportSection:
        before = "change" in scopes
        rows = [
            [
                labels[row["scope"]](row),
                f"{row['calls']:,}",
                *([percent(row["share_before"])] if before else []),
                *(percent(row[f"share_{kind}"]) for kind in ("observed", "expected")),
                " to ".join(
                    dict.fromkeys(percent(row[f"share_expected_{end}"]) for end in ("low", "high"))
                ),
                percent(row["share_covered"]),
            ]
            for row in evidence.validation
            if row["scope"] in scopes
            and (row["minutes"] == evidence.minutes or row["scope"] == "target")
        ]
        header = ["Calls", "#Number", *["#Before"] * before, "#Observed", "#Forecast"]
        about = f"The share within {standard(outcome.today.summary)} {about}"
        header += ["#90% interval", "#By map times"]
        return ReportSection(
            title, about, header, rows, "validation.csv", folded="station" in scopes
        )

    later = f"on {evidence.tested_on}, forecast from the calls before."
    return [
        section(
            "The check of the forecast, in figures",
            f"{later} The calls are divided into thirds by their map time from the nearest "
            "station.",
            *("all", "third", "nearest_busy", "zone", "hours", "target"),
        ),
        section(
            "Stations that opened or closed during the log",
            "in the first-due area of each station that opened or closed, forecast from the "
            "calls before that day. The first-due area is made of the districts to which that "
            "station is, or was, the nearest.",
            "change",
        ),
        section("The check of the forecast, by the nearest station", later, "station"),
    ]


def _periods_table(outcome: Outcome, evidence: Evidence) -> ReportSection:
    return ReportSection(
        "By time of day",
        "The speed and the delay of each period are fitted to the log, and are given relative to "
        "those of the whole day. The delay is the part of a response that does not grow with the "
        "route, such as turnout.",
        ["Hours", "#Of all calls", "#Observed", "#Expected", "#Mean", "#Speed", "#Delay"],
        [
            [
                row["hours"],
                percent(row["share_of_calls"]),
                percent(evidence.by_period.get(row["hours"])),
                percent(row["share_expected"]),
                minutes(row["mean_expected"]),
                f"{row['speed_factor'] - 1:+z.0%}",
                f"{60 * row['extra_minutes']:+z.0f} s",
            ]
            for row in outcome.runs[0].rows("periods", outcome.today, ("centre", "minutes"))
        ],
        "runs/current/periods.csv",
    )


def _rows_used_and_left_out(evidence: Evidence) -> ReportSection:
    read = ", ".join(f"{header} as {name}" for name, header in evidence.headers.items())
    rows = [[fate.capitalize(), f"{count:,}"] for fate, count in evidence.account.items()]
    rows += [
        [f"… of those, {fate}", f"{count:,}"] for fate, count in evidence.timed_account.items()
    ]
    return ReportSection(
        f"What became of each row of {evidence.file}",
        f"The log has {sum(evidence.account.values()):,} rows. These columns were read: {read}.",
        ["Rows", "#Number"],
        rows,
        "provenance.json",
        folded=True,
    )
