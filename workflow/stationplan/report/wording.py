"""Figures and names as a reader meets them in a sentence."""

from stationplan.config.runs import CURRENT, MODELS
from stationplan.results.case import Case, Row

STATUS = {
    "optimal": "proved best",
    "feasible": "best found, not proved",
    "heuristic": "rule of thumb",
    "evaluated": "as given",
    "infeasible": "impossible",
}


def points(share: float) -> str:
    return (
        f"{100 * share + 0:.2f}"
        if 1e-9 < abs(share) < 0.001
        else f"{round(100 * share, 1) + 0:.1f}"
    )


def amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 2):g}"


def minutes(value: float | None) -> str:
    return "–" if value is None else f"{value:.1f}"


def within(value: float) -> str:
    return f"{value:g} minute{'s' * (value != 1)}"


def site_name(site: Row) -> str:
    return f"{site['name']} ({site['site_id']})" if site["name"] else site["site_id"]


def run_title(name: str, model: str) -> str:
    """Return a run's own name, or plain words where it is only named after its model."""
    return "Today" if name == CURRENT else MODELS[model].heading if name == model else name


def plan_label(case: Case, centres: int) -> str:
    return f"{run_title(case.summary['run'], case.summary['model'])}: {case_label(case, centres)}"


def standing(case: Case) -> str:
    row = case.summary
    if row.get("method") == "greedy":
        return "best at each step"
    return STATUS[row["status"]] + (f" (within {row['gap']:.2%})" if row["gap"] else "")


def case_label(case: Case, centres: int) -> str:
    row = case.summary
    parts = [f"{row['centre']} centres"] * (centres > 1) + [f"{row['minutes']:g} min"]
    parts += [f"add {row['add']}"] * (row["add"] is not None)
    return ", ".join(parts + [part.replace("=", " ") for part in row["variant"].split(";") if part])
