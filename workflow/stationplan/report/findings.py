"""The answers, in plain sentences, for the page and the terminal."""

from dataclasses import dataclass, field

from stationplan import models
from stationplan.results.case import KEY, Case, Row, RunResult
from stationplan.results.outcome import Outcome
from stationplan.solvers.telling import Telling, sentences
from stationplan.words import counted, part_of, percent, points, site_name, within


@dataclass
class Finding:
    question: str
    answer: str
    steps: list[str] = field(default_factory=list)
    run: str = ""


def findings(outcome: Outcome) -> list[Finding]:
    found = [_today(outcome)]
    for run in outcome.runs[1:]:
        case = outcome.main(run)
        steps = building_order(run, case) if run.model == "incremental" else []
        lines = [
            f"{site_name(site)} adds {points(gain)} percentage points, to {percent(share)}."
            for site, gain, share in steps
        ]
        question = models.named(run.model).QUESTION
        found.append(Finding(question, answer(case, outcome.today), lines, run.name))
    return [*found, _beyond_reach(outcome)]


def answer(case: Case, today: Case) -> str:
    """Return a plan in its model's words, with how far it is known to be the best."""
    row = case.summary
    told = Telling(row, case.sites, today.summary)
    if row["status"] == "infeasible":
        return row["note"]
    caveat = ""
    if row["status"] == "feasible":
        caveat = "This is the best plan found, not a proved best."
    elif row["status"] == "heuristic" and (row["gap"] is None or row["gap"] > 1e-9):
        caveat = "This plan comes from a rule of thumb, and a better one may exist."
    return sentences(models.named(row["model"]).answer(told), row["note"], caveat)


def as_text(outcome: Outcome) -> str:
    lines = [outcome.title]
    for finding in findings(outcome):
        lines += [f"  {finding.question}", f"    {finding.answer}"]
        lines += [f"    {number}. {step}" for number, step in enumerate(finding.steps, 1)]
    lines.append(
        f"  Coverage is modelled, not observed. "
        f"The report lists {counted(len(outcome.warnings()), 'warning')}."
    )
    return "\n".join(lines) + "\n"


def building_order(run: RunResult, case: Case) -> list[tuple[Row, float, float]]:
    """Return each site built, the share that it adds, and the share covered once it is."""
    same = [
        other for other in run.cases if all(other.key[c] == case.key[c] for c in KEY if c != "add")
    ]
    steps = []
    for step in same:
        for site in step.sites:
            if site["order"] == step.summary["add"]:
                gain = site["weight_only"] / step.summary["weight"]
                steps.append((site, gain, step.summary["share_covered"]))
    return steps


def _today(outcome: Outcome) -> Finding:
    row = outcome.today.summary
    question = "How much is reached in time today?"
    if not row["stations"]:
        return Finding(
            question,
            "The study has no existing station, so it starts from nothing.",
            run=row["run"],
        )
    demand = ""
    if outcome.unit != "districts":
        demand = f"{part_of(row['weight_covered'], row['weight'])} {outcome.unit}, in "
    reach = (
        "The one existing station reaches"
        if row["stations"] == 1
        else f"The {row['stations']:,} existing stations reach"
    )
    answer = (
        f"{reach} {percent(row['share_covered'])} of demand within {within(row['minutes'])}: "
        f"{demand}{row['districts_covered']:,} of {counted(row['districts'], 'district')}."
    )
    if not row["districts_no_route"]:
        answer += f" The last district is reached after {within(_last(row))}."
    return Finding(question, answer, run=row["run"])


def _last(row: Row) -> float:
    """Return the longest trip, rounded unless that would bring it to the standard's other side."""
    rounded = round(row["max_minutes"], 1)
    same_side = (rounded <= row["minutes"]) == (row["max_minutes"] <= row["minutes"])
    return rounded if same_side else row["max_minutes"]


def _beyond_reach(outcome: Outcome) -> Finding:
    today = outcome.today
    rows = outcome.runs[0].rows("uncoverable", today, ("centre", "minutes"))
    limit = within(today.summary["minutes"])
    answer = f"Nothing: every district lies within {limit} of a station or a candidate site."
    if rows:
        share = sum(row["weight"] for row in rows) / today.summary["weight"]
        answer = (
            f"{counted(len(rows), 'district')}, with {percent(share)} of demand, can't be reached "
            f"within {limit} from any station or candidate site. Only other sites, quicker roads "
            "or a longer standard would change that."
        )
    return Finding("What can no site reach?", answer)
