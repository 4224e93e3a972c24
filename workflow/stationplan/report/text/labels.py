"""The titles and labels that a reader sees for runs, plans and statuses."""

from stationplan.config.runs import ADVICE, CURRENT
from stationplan.report.text.models import WORDS
from stationplan.results.case import Case, Row, RunResult
from stationplan.words import Terms, margin

STATUS = {
    "optimal": "proved best",
    "feasible": "best found, not proved",
    "heuristic": "rule of thumb",
    "evaluated": "as given",
    "infeasible": "impossible",
}


def run_title(name: str, model: str, terms: Terms) -> str:
    """Return a run's own name, or plain words where it is only named after its model."""
    if name == CURRENT:
        return terms.todays_title
    if name == ADVICE:
        return "Best next step"
    return WORDS[model].heading if name == model else name


def title_with_model(name: str, model: str, terms: Terms) -> str:
    """Return the title of the run `name`.

    If the user chose the name, the title of the run's `model` follows it.
    """
    title = run_title(name, model, terms)
    return title if name in (model, CURRENT, ADVICE) else f"{title}: {WORDS[model].heading}"


def title_with_type(run: RunResult, terms: Terms) -> str:
    """Return a run's title, with its type of unit if the run counts only one type."""
    title = run_title(run.name, run.model, terms)
    return f"{title}, {run.cases[0].summary['type']} only" if run.today else title


def plan_label(case: Case, centres: int, terms: Terms) -> str:
    """Return a run's title and one plan's settings. `centres` is the number of kinds of centre."""
    title = run_title(case.summary["run"], case.summary["model"], terms)
    return f"{title}: {case_label(case, centres, terms)}"


def standing(case: Case) -> str:
    """Return how far a plan is known to be the best, such as 'proved best'."""
    row = case.summary
    if case.kind.is_best_step:
        return "best of those tried"
    if row.get("method") == "greedy":
        return "best at each step"
    if case.equals_the_best:
        return "equals the proved best"
    if row.get("first_gap"):
        return f"{STATUS[row['status']]} (coverage within {margin(row['first_gap'])})"
    if row["gap"] and row["objective"]:
        return f"{STATUS[row['status']]} (within {margin(row['gap'])})"
    return STATUS[row["status"]]


def limit_label(row: Row) -> str:
    """Return the standard of a row of summary.csv, such as '4 min' or 'by zone'."""
    standard = f"{row['minutes']:g} min"
    zoned = row.get("districts_zoned")
    if not zoned:
        return standard
    return "by zone" if zoned == row["districts"] else f"by zone, else {standard}"


def case_label(case: Case, centres: int, terms: Terms) -> str:
    """Return one plan's settings, such as '4 min, add 2'.

    `centres` is the number of kinds of centre in the study. If it is over 1, the plan's kind is
    named.
    """
    row = case.summary
    parts = [f"{row['centre']} centres"] if centres > 1 else []
    parts += [row["type"]] if "type" in row else []
    parts.append(limit_label(row))
    return ", ".join(filter(None, [*parts, size_label(row, terms)]))


def size_label(row: Row, terms: Terms) -> str:
    """Return a plan's settings other than its standard, such as 'add 2, budget 5'; or ''."""
    parts = [] if row["add"] is None else [f"add {row['add']}"]
    for key, _, value in (part.partition("=") for part in row["variant"].split(";") if part):
        parts.append(f"{key} {terms.money(float(value)) if key == 'budget' else value}")
    return ", ".join(parts)
