"""The targets that need several units: what is observed, forecast and checked of each."""

from stationplan.report.text.section import ReportSection
from stationplan.results.case import Row, RunResult
from stationplan.results.outcome import Outcome
from stationplan.words import counted, listed, minutes, percent, sentences, within

_FEW_CALLS = 100  # an observed share of fewer calls gets a remark


def _planned(outcome: Outcome, run: RunResult) -> dict[str, Row]:
    """Return the rows of standards.csv that are of a force, by target."""
    case = outcome.main(run)
    return {
        row["target"]: row for row in run.rows("standards", case) if row["target"] in case.forces
    }


def _logged(outcome: Outcome, table: str) -> dict[str, Row]:
    rows = getattr(outcome.evidence, table) if outcome.evidence else []
    return {row["key"]: row for row in rows if row["scope"] == "target"}


def _share(row: Row) -> str:
    if row["share_expected"] is None:
        return f"{percent(row['modelled_share'])} by map times"
    return percent(row["share_expected"])


def force_text(row: Row) -> str:
    """Return '2 ENGINE + 1 TRUCK + 16 people'."""
    needs = (part.rpartition("=") for part in row["needs"].split(";") if part)
    parts = [f"{count} {name}" for name, _, count in needs]
    return " + ".join(parts + [f"{row['crew']} people"] * bool(row["crew"])) or "any unit"


def forces_today(outcome: Outcome) -> list[str]:
    """Return a paragraph for each target."""
    planned = _planned(outcome, outcome.runs[0])
    seen = _logged(outcome, "observed")
    checks = _logged(outcome, "validation")
    return [
        sentences(
            _forecast(planned[name]) if name in planned else _not_forecast(name),
            _observed(seen[name]) if name in seen else "",
            _checked(checks[name]) if name in checks else "",
        )
        for name in planned | seen
    ]


def _forecast(row: Row) -> str:
    force = f"{force_text(row)} within {within(row['travel_minutes'] or row['total_minutes'])}"
    share = "it is met for" if row["share_expected"] is None else "expect"
    return (
        f"'{row['target']}' is {force}: {share} {_share(row)}, against an aim of "
        f"{percent(row['target_share'])}."
    )


def _not_forecast(name: str) -> str:
    return f"'{name}' takes units that can't be forecast from stations."


def _observed(row: Row) -> str:
    text = "The log has no timed call at which that force arrived."
    if row["calls"]:
        text = (
            f"Observed: {percent(row['share_in_time'])} of the {counted(row['calls'], 'call')} at "
            f"which it arrived{', which are few' if row['calls'] < _FEW_CALLS else ''}."
        )
    if row["calls_incomplete"]:
        text += f" At {row['calls_incomplete']:,} more it was sent, and did not all arrive."
    return text


def _checked(row: Row) -> str:
    return (
        f"On {counted(row['calls'], 'later call')} we forecast {percent(row['share_expected'])}, "
        f"and the log shows {percent(row['share_observed'])}."
    )


def brief_forces(outcome: Outcome) -> str:
    shares = [f"{name} {_share(row)}" for name, row in _planned(outcome, outcome.runs[0]).items()]
    return f"The whole force in time, expected: {listed(shares, 3, '; ')}." if shares else ""


def forces_after(outcome: Outcome, run: RunResult) -> str:
    """Return what a plan does for each target, or ''."""
    today = _planned(outcome, outcome.runs[0])
    shares = [
        f"{name} {_share(row)} ({_share(today[name])} {outcome.terms.today})"
        for name, row in _planned(outcome, run).items()
    ]
    return f"The whole force in time: {listed(shares, 4, '; ')}." if shares else ""


def observed_forces(outcome: Outcome) -> ReportSection:
    return ReportSection(
        "The whole force",
        f"Observed, at the calls at which each target's force arrived: the minutes of "
        f"{outcome.city.measure} of the last unit that it takes. Incomplete calls are those to "
        "which it was sent, and at which not all of it was timed on scene.",
        ["Target", "#Calls", "#In time", "#Median", "#9 in 10", "#Incomplete"],
        [
            [
                name,
                f"{row['calls']:,}",
                percent(row["share_in_time"]),
                *(minutes(row[key]) for key in ("median_minutes", "p90_minutes")),
                f"{row['calls_incomplete']:,}",
            ]
            for name, row in _logged(outcome, "observed").items()
        ],
        "observed.csv",
    )
