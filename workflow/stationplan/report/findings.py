"""The answers, in plain sentences, for the page and the terminal."""

from collections.abc import Callable
from dataclasses import dataclass, field

from stationplan.config.runs import MODELS
from stationplan.report.wording import amount, minutes, points, site_name, within
from stationplan.results.case import KEY, Case, Row, RunResult
from stationplan.results.outcome import Outcome
from stationplan.words import counted, listed, percent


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
        row = case.summary
        answer = (
            ""
            if row["status"] == "infeasible"
            else _ANSWERS.get(run.model, _plan)(outcome, run, case)
        )
        caveat = "This is the best plan found, not a proved best." * (row["status"] == "feasible")
        text = " ".join(filter(None, (answer, row["note"], caveat)))
        steps = building_order(run, case) if run.model == "incremental" else []
        lines = [
            f"{site_name(site)} adds {points(gain)} percentage points, to {percent(share)}."
            for site, gain, share in steps
        ]
        found.append(Finding(MODELS[run.model].question, text, lines, run.name))
    return [*found, _beyond_reach(outcome)]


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
    demand = f"{amount(row['weight_covered'])} of {amount(row['weight'])} {outcome.unit}, in " * (
        outcome.unit != "districts"
    )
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
        answer += f" The last district is reached after {within(round(row['max_minutes'], 1))}."
    return Finding(question, answer, run=row["run"])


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


def _sites(case: Case, role: str) -> str:
    sites = case.role(role)
    return f": {'; '.join(map(site_name, sites))}" if 0 < len(sites) <= 5 else ""


def _reach(outcome: Outcome, case: Case) -> str:
    row, today = case.summary, outcome.today.summary
    comparable = today["stations"] and row["minutes"] == today["minutes"]
    against = f", against {percent(today['share_covered'])} today" * bool(comparable)
    return f"{percent(row['share_covered'])} of demand within {within(row['minutes'])}{against}"


def _closures(case: Case) -> str:
    closed = len(case.role("closed"))
    return f" Close {counted(closed, 'station')}{_sites(case, 'closed')}." * bool(closed)


def _changes(case: Case) -> str:
    new = case.role("new")
    parts = [f"Build {counted(len(new), 'new station')}{_sites(case, 'new')}."] * bool(new)
    return ("".join(parts) + _closures(case)).strip() or "Keep the stations as they are."


def _plan(outcome: Outcome, run: RunResult, case: Case) -> str:
    return f"{_changes(case)} That reaches {_reach(outcome, case)}."


def _lscp(outcome: Outcome, run: RunResult, case: Case) -> str:
    row = case.summary
    aim = ""
    if share := row["variant"].removeprefix("share="):
        aim = f"Here the aim is {percent(float(share))} of demand. "
    if row["cost"] != row["new_stations"]:
        aim += f"Sites differ in cost, so this is the cheapest plan, at {amount(row['cost'])}. "
    return aim + _plan(outcome, run, case)


def _incremental(outcome: Outcome, run: RunResult, case: Case) -> str:
    if not building_order(run, case):
        return _plan(outcome, run, case)
    return f"Built in this order, they reach {_reach(outcome, case)}."


def _evaluate(outcome: Outcome, run: RunResult, case: Case) -> str:
    row = case.summary
    effect = (
        "It reaches all that can be reached"
        if row["effective"]
        else "It misses places that could be reached"
    )
    size = {
        True: ", and has no more stations than it takes to reach them all",
        False: ", and has more stations than it takes to reach them all",
        None: "",
    }[row["efficient"]]
    plan = (
        _plan(outcome, run, case)
        .replace("Build ", "It builds ", 1)
        .replace("Close ", "It closes ", 1)
    )
    return f"{plan} {effect}{size}."


def _trips(word: str, column: str) -> Callable[[Outcome, RunResult, Case], str]:
    def answer(outcome: Outcome, run: RunResult, case: Case) -> str:
        today = outcome.today.summary[column]
        against = f", against {minutes(today)} today" * (today is not None)
        then = minutes(case.summary[column])
        return f"{_changes(case)} The {word} trip is then {then} minutes{against}."

    return answer


def _backup(outcome: Outcome, run: RunResult, case: Case) -> str:
    row = case.summary
    return (
        f"{_plan(outcome, run, case)} A second station reaches {percent(row['share_backup'])} "
        f"within {within(row['backup_minutes'])}."
    )


def _fleet(outcome: Outcome, run: RunResult, case: Case) -> str:
    row = case.summary
    posts = listed(
        (f"{site['units']} at {site_name(site)}" for site in case.sites if site["units"]), 7
    )
    share, limit = percent(row["objective"] / row["weight"]), within(row["minutes"])
    result = f"a free unit can be expected within {limit} for {share} of demand"
    if "units_needed" in row:
        result = (
            f"{share} of demand has {counted(row['units_needed'], 'unit')} within {limit}, which "
            "is what the reliability asked for takes"
        )
    fleet, busy = counted(row["units"], "unit"), percent(row["busy"])
    return f"Place {fleet}: {posts}. With each busy {busy} of the time, {result}."


def _station_types(outcome: Outcome, run: RunResult, case: Case) -> str:
    row = case.summary
    built = listed(
        f"type {site['type']} at {site_name(site)}" for site in case.sites if site.get("type")
    )
    return (
        f"Build {built or 'nothing'}, at a cost of {amount(row['cost'])}. The stations can "
        f"then carry {percent(row['share_served'])} of demand within {within(row['minutes'])}."
        + _closures(case)
    )


# A model that is not named here is described by its sites and its coverage.
_ANSWERS = {
    "lscp": _lscp,
    "incremental": _incremental,
    "evaluate": _evaluate,
    "pmedian": _trips("average", "mean_minutes"),
    "pcenter": _trips("longest", "max_minutes"),
    "backup": _backup,
    "malp": _fleet,
    "mexclp": _fleet,
    "station_types": _station_types,
}
