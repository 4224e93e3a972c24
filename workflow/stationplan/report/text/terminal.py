"""What the terminal says of a city: few enough lines to be read. The report has the rest."""

from stationplan.report.text.advice import StepWords, best_step
from stationplan.report.text.findings import answer
from stationplan.report.text.forces import brief_forces
from stationplan.report.text.headline import brief_check, brief_headline
from stationplan.results.case import RunResult
from stationplan.results.outcome import Outcome
from stationplan.words import counted, listed, percent, rough_range, sentences


def terminal_text(outcome: Outcome) -> dict[str, list[str]]:
    """Return its paragraphs by kind. runner/terminal.py fits them to the screen."""
    featured, recommendation = outcome.featured, f"Next: {best_step(outcome)}"
    if any(run is featured for run in outcome.runs[1:]):
        case = outcome.main(featured)
        steps = listed(map(StepWords(outcome).action, featured.rows("steps", case)), 3, "; ")
        in_words = answer(case, outcome.today_for(featured), brief=True)
        recommendation = sentences(f"{featured.name}:", in_words, steps and f"{steps}.")
    return {
        "warnings": outcome.alarms(),
        "findings": [
            f"Today: {brief_headline(outcome)}",
            *filter(None, [brief_check(outcome), brief_forces(outcome)]),
            recommendation,
        ],
        "runs": [_in_a_line(outcome, run) for run in outcome.runs[1:] if run is not featured],
    }


def _in_a_line(outcome: Outcome, run: RunResult) -> str:
    case = outcome.main(run)
    row = case.summary
    if row["status"] == "infeasible":
        return f"{run.name}: no plan meets its aim."
    changes = [counted(row["new_stations"], "new station")]
    changes += [f"{len(case.role('closed'))} closed"] if case.role("closed") else []
    changes += [counted(row["units"], "unit")] if "units" in row else []
    share = (
        f"expect {percent(row['share_expected'])}"
        if outcome.forecast
        else f"probably {rough_range(row)}"
    )
    covered = percent(row["share_covered"])
    of_type = f" for {row['type']}" if "type" in row else ""
    return f"{run.name}: {', '.join(changes)}; {share}{of_type} ({covered} by map times)."
