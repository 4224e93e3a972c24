"""What a reader sees runs, cases and statuses called."""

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
    """Return a run's title. If the run has a name of its own, its model's heading follows."""
    title = run_title(name, model, terms)
    return title if name in (model, CURRENT, ADVICE) else f"{title}: {WORDS[model].heading}"


def title_with_type(run: RunResult, terms: Terms) -> str:
    """Return its title, for a table that sets it beside runs of all units."""
    title = run_title(run.name, run.model, terms)
    return f"{title}, {run.cases[0].summary['type']} only" if run.today else title


def plan_label(case: Case, centres: int, terms: Terms) -> str:
    title = run_title(case.summary["run"], case.summary["model"], terms)
    return f"{title}: {case_label(case, centres, terms)}"


def standing(case: Case) -> str:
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
    standard = f"{row['minutes']:g} min"
    zoned = row.get("districts_zoned")
    if not zoned:
        return standard
    return "by zone" if zoned == row["districts"] else f"by zone, else {standard}"


def case_label(case: Case, centres: int, terms: Terms) -> str:
    row = case.summary
    parts = [f"{row['centre']} centres"] if centres > 1 else []
    parts += [row["type"]] if "type" in row else []
    parts.append(limit_label(row))
    return ", ".join(filter(None, [*parts, size_label(row, terms)]))


def size_label(row: Row, terms: Terms) -> str:
    """Return what a case asks for besides its standard, as in 'add 2, budget 5'; or ''."""
    parts = [] if row["add"] is None else [f"add {row['add']}"]
    for key, _, value in (part.partition("=") for part in row["variant"].split(";") if part):
        parts.append(f"{key} {terms.money(float(value)) if key == 'budget' else value}")
    return ", ".join(parts)
