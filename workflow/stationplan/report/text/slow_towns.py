"""What real responses might reach in a town of which nothing is known, in words and as a table."""

from stationplan.estimation.priors import REFERENCE_SERVICES, SLOWER_FACTORS
from stationplan.report.text.section import Section
from stationplan.results.case import Row, RunResult
from stationplan.results.outcome import Outcome
from stationplan.words import listed, percent, points, sentences, standard

_LEAST_GAIN = 0.001
# docs/method/evidence.md has the sources.
_SEEN = {
    1: "Kumasi, by its own account, and the slowest of the rich cities whose logs we have",
    2: "No service that we know of; it lies between the other two",
    4: "Santo Domingo's service, and drivers in Lagos",
}


def rough_answer(outcome: Outcome) -> str:
    row = outcome.today.summary
    first, *_, last = SLOWER_FACTORS
    supplied = "The supplied times are taken to be a car's, as a map gives them."
    return sentences(
        "The real share is not known, because towns differ greatly.",
        "With a minute to set off and park, and some slow trips, "
        f"{percent(row[f'share_rough_{first}x'])} of demand is reached within {standard(row)}.",
        f"If responses take {last} times as long, it is {percent(row[f'share_rough_{last}x'])}.",
        f"Crews that drive far faster than the map, as one of {REFERENCE_SERVICES} studied "
        f"services does, would reach {percent(row['share_rough_high'])}.",
        "" if outcome.network else supplied,
    )


def slower_table(outcome: Outcome) -> Section:
    """Return today's share at each factor, and how one run's sites do there."""
    run, rows = _judged_run(outcome)
    header = ["If responses take", f"#{outcome.terms.todays_title}"]
    about = ""
    if run:
        header += ["#With the new sites", "Do those sites hold?"]
        about = (
            f"The new sites are those of the run '{run.name}'. They hold if they gain nine tenths "
            "as much as sites that are chosen for that case."
        )
    lines = []
    for number, factor in enumerate(SLOWER_FACTORS):
        pace = "as long as the map suggests" if factor == 1 else f"{factor} times as long"
        line = [pace, percent(outcome.today.summary[f"share_rough_{factor}x"])]
        if run:
            line += [percent(rows[number]["share"]), _holds(rows[number])]
        lines.append([*line, _SEEN[factor]])
    file = f"runs/{run.name}/slower.csv" if run else "summary.csv"
    return Section("", about, [*header, "Seen in"], lines, file)


def _judged_run(outcome: Outcome) -> tuple[RunResult | None, list[Row]]:
    for run in (outcome.featured, *outcome.runs[1:]):
        if rows := run.rows("slower", outcome.main(run)):
            return run, rows
    return None, []


def _holds(row: Row) -> str:
    if row["best_gain"] < _LEAST_GAIN:
        return "No site helps"
    if row["holds"]:
        return "Yes"
    better = listed(row["better_sites"].split(";"), 5)
    return f"No. They gain {points(row['gain'])} points, and {better} {points(row['best_gain'])}"
