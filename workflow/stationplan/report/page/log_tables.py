"""The page's tables of the dispatch log: what happened, the check, and what became of each row."""

from stationplan.report.text.section import Section
from stationplan.response.evidence import Evidence
from stationplan.results.case import Row
from stationplan.results.outcome import Outcome
from stationplan.words import minutes, percent, site_name, standard

_THIRDS = {"nearest": "Nearest third", "middle": "Middle third", "farthest": "Farthest third"}


def log_sections(outcome: Outcome) -> list[Section]:
    evidence = outcome.evidence
    if evidence is None:
        return []
    names = {site["site_id"]: site_name(site) for site in outcome.today.sites}
    found = [
        _observed(outcome, evidence, "all", "The whole city", {"": "All timed calls"}),
        _observed(outcome, evidence, "station", "By the station that came first", names),
        _observed(
            outcome,
            evidence,
            "hour",
            "By the hour of the day",
            {str(h): f"{h:02}:00" for h in range(24)},
        ),
        _check(outcome, evidence),
        _account(evidence),
    ]
    return [section for section in found if section.rows]


def _observed(
    outcome: Outcome, evidence: Evidence, scope: str, title: str, names: dict[str, str]
) -> Section:
    columns = {
        "#In time": ("share_in_time", percent),
        "#Median": ("median_minutes", minutes),
        "#9 in 10": ("p90_minutes", minutes),
        "#Turnout, median": ("median_turnout_minutes", minutes),
        "#Turnout, 9 in 10": ("p90_turnout_minutes", minutes),
        "#Busy": ("busy_share", percent),
    }
    known = {
        head: column
        for head, column in columns.items()
        if evidence.observed[0][column[0]] is not None
    }
    return Section(
        title,
        f"Observed. Minutes of {outcome.city.measure} of the first unit on scene, against "
        f"{standard(outcome.today.summary)}. No slow trip is left out.",
        ["", "#Calls", *known],
        [
            [
                names.get(row["key"]) or row["key"],
                f"{row['calls']:,}",
                *(word(row[key]) for key, word in known.values()),
            ]
            for row in evidence.observed
            if row["scope"] == scope
        ],
        "observed.csv",
        folded=scope != "all",
    )


def _check(outcome: Outcome, evidence: Evidence) -> Section:
    def label(row: Row) -> str:
        labels = {
            "all": "All",
            "third": _THIRDS.get(row["key"], ""),
            "nearest_busy": "Nearest crew out on another call",
        }
        return labels.get(row["scope"], "")

    return Section(
        "The check, in figures",
        f"The share within {standard(outcome.today.summary)} on {evidence.tested_on}, forecast "
        "from the calls before. The thirds go by typical time from the nearest station.",
        ["Calls", "#Number", "#Observed", "#Forecast", "#By typical times"],
        [
            [
                label(row),
                f"{row['calls']:,}",
                *(percent(row[f"share_{kind}"]) for kind in ("observed", "expected", "covered")),
            ]
            for row in evidence.validation
            if row["minutes"] == evidence.minutes and label(row)
        ],
        "validation.csv",
    )


def _account(evidence: Evidence) -> Section:
    read = ", ".join(f"{header} as {name}" for name, header in evidence.headers.items())
    rows = [[fate.capitalize(), f"{count:,}"] for fate, count in evidence.account.items()]
    rows += [
        [f"… of those, {fate}", f"{count:,}"] for fate, count in evidence.timed_account.items()
    ]
    return Section(
        f"What became of each row of {evidence.file}",
        f"It has {sum(evidence.account.values()):,} rows. The columns read: {read}.",
        ["Rows", "#Number"],
        rows,
        "provenance.json",
        folded=True,
    )
