"""Sentences and a table on the targets that need a whole force, such as an engine and a truck.

In a table's header, a leading '#' marks a column of numbers.
"""

from stationplan.report.text.section import ReportSection
from stationplan.results.case import Row, RunResult
from stationplan.results.outcome import Outcome
from stationplan.words import counted, listed, minutes, percent, sentences, within

_FEW_CALLS = 100  # an observed share of fewer calls gets a remark


def _rows_of_the_plan(outcome: Outcome, run: RunResult) -> dict[str, Row]:
    """Return the rows of standards.csv for the targets that need a force, by the target's name."""
    case = outcome.main(run)
    return {
        row["target"]: row for row in run.rows("standards", case) if row["target"] in case.forces
    }


def _rows_of_the_log(outcome: Outcome, table: str) -> dict[str, Row]:
    """Return the targets' rows of the log's table `observed` or `validation`, by name."""
    rows = getattr(outcome.evidence, table) if outcome.evidence else []
    return {row["key"]: row for row in rows if row["scope"] == "target"}


def _share_in_words(row: Row) -> str:
    if row["share_expected"] is None:
        return f"{percent(row['modelled_share'])} by map times"
    return percent(row["share_expected"])


def force_text(row: Row) -> str:
    """Return '2 ENGINE + 1 TRUCK + 16 people'."""
    needs = (part.rpartition("=") for part in row["needs"].split(";") if part)
    parts = [f"{count} {name}" for name, _, count in needs]
    return " + ".join(parts + [f"{row['crew']} people"] * bool(row["crew"])) or "any unit"


def forces_today(outcome: Outcome) -> list[str]:
    """Return a paragraph for each target: its forecast, its observed share, and their check."""
    planned = _rows_of_the_plan(outcome, outcome.runs[0])
    seen = _rows_of_the_log(outcome, "observed")
    checks = _rows_of_the_log(outcome, "validation")
    return [
        sentences(
            _forecast_sentence(planned[name]) if name in planned else _no_forecast_sentence(name),
            _observed_sentences(seen[name]) if name in seen else "",
            _check_sentence(checks[name]) if name in checks else "",
        )
        for name in planned | seen
    ]


def _forecast_sentence(row: Row) -> str:
    force = f"{force_text(row)} within {within(row['travel_minutes'] or row['total_minutes'])}"
    share = "it is met for" if row["share_expected"] is None else "expect"
    return (
        f"'{row['target']}' is {force}: {share} {_share_in_words(row)}, against an aim of "
        f"{percent(row['target_share'])}."
    )


def _no_forecast_sentence(name: str) -> str:
    return (
        f"The target '{name}' needs units that do not start from stations, so it can't be forecast."
    )


def _observed_sentences(row: Row) -> str:
    text = "The log has no timed call at which that force arrived."
    if row["calls"]:
        text = (
            f"Observed: {percent(row['share_in_time'])} of the {counted(row['calls'], 'call')} at "
            f"which it arrived{', which are few' if row['calls'] < _FEW_CALLS else ''}."
        )
    if row["calls_incomplete"]:
        text += (
            f" At {row['calls_incomplete']:,} more calls the force was sent, but not all of it "
            "arrived."
        )
    return text


def _check_sentence(row: Row) -> str:
    return (
        f"On {counted(row['calls'], 'later call')} we forecast {percent(row['share_expected'])}, "
        f"and the log shows {percent(row['share_observed'])}."
    )


def brief_forces(outcome: Outcome) -> str:
    """Return today's share for each target in one short line, for the terminal."""
    shares = [
        f"{name} {_share_in_words(row)}"
        for name, row in _rows_of_the_plan(outcome, outcome.runs[0]).items()
    ]
    return f"The whole force in time, expected: {listed(shares, 3, '; ')}." if shares else ""


def forces_after(outcome: Outcome, run: RunResult) -> str:
    """Return each target's share under the run's main plan, beside today's share; or ''."""
    today = _rows_of_the_plan(outcome, outcome.runs[0])
    shares = [
        f"{name} {_share_in_words(row)} ({_share_in_words(today[name])} {outcome.terms.today})"
        for name, row in _rows_of_the_plan(outcome, run).items()
    ]
    return f"The whole force in time: {listed(shares, 4, '; ')}." if shares else ""


def observed_forces(outcome: Outcome) -> ReportSection:
    """Return the report's table of how quickly each target's force arrived in the log."""
    return ReportSection(
        "The whole force",
        "These figures are observed, at the calls at which the whole force of a target arrived. "
        f"The times are the minutes of {outcome.city.measure} of the last unit that the target "
        "needs. A call is incomplete if the force was sent, but the log has no arrival time for "
        "some of its units.",
        ["Target", "#Calls", "#In time", "#Median", "#9 in 10", "#Incomplete"],
        [
            [
                name,
                f"{row['calls']:,}",
                percent(row["share_in_time"]),
                *(minutes(row[key]) for key in ("median_minutes", "p90_minutes")),
                f"{row['calls_incomplete']:,}",
            ]
            for name, row in _rows_of_the_log(outcome, "observed").items()
        ],
        "observed.csv",
    )
