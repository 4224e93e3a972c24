"""The answers, in plain sentences, for the page and the terminal."""

from dataclasses import dataclass, field
from typing import NamedTuple

from stationplan.config.runs import CURRENT
from stationplan.report.text.advice import (
    about_the_best,
    about_the_package,
    best_step,
    package_steps,
)
from stationplan.report.text.equity import groups_today, losers, widened_gaps, zones_today
from stationplan.report.text.forces import forces_after, forces_today
from stationplan.report.text.headline import (
    beside_headline,
    check,
    check_of_changes,
    headline,
    hours_today,
    to_fetch,
)
from stationplan.report.text.ladder import ladder_answer, ladder_table
from stationplan.report.text.models import WORDS
from stationplan.report.text.phrases import PlanPhrases
from stationplan.report.text.section import Section
from stationplan.results.case import Case, Row, RunResult
from stationplan.results.outcome import Outcome
from stationplan.words import counted, percent, points, sentences, site_name, standard

_BY_CHANCE = ("expected", "deploy", "improve", "evaluate")


@dataclass
class Finding:
    question: str
    answer: str
    steps: list[str] = field(default_factory=list)
    run: str = ""
    remarks: list[str] = field(default_factory=list)
    table: Section | None = None
    by_typical_times: bool = False  # and so folded away


class Step(NamedTuple):
    site: Row
    gain: float
    share: float  # once it is built


def findings(outcome: Outcome) -> list[Finding]:
    """Return today, then the one recommendation, and then the rest."""
    featured = outcome.featured
    ladder = Finding(
        "How many stations would each share take?",
        ladder_answer(outcome),
        table=ladder_table(outcome),
    )
    leading = [_plan(outcome, run) for run in outcome.runs[1:] if run is featured]
    others = [run for run in outcome.runs[1:] if run is not featured]
    fetch = Finding("What should you fetch next?", "In order of worth:", to_fetch(outcome))
    first, *further = forces_today(outcome) or [""]
    forces = Finding("Does the whole force arrive in time?", first, remarks=further)
    return [
        _today(outcome),
        *leading,
        _next_step(outcome),
        *([forces] if forces.answer else []),
        *([fetch] if fetch.steps else []),
        ladder,
        *_other_figures(outcome),
        *_why_late(outcome),
        *_rival_aims(outcome),
        *(_plan(outcome, run) for run in sorted(others, key=lambda run: run.model == "lscp")),
        _beyond_reach(outcome),
    ]


def _next_step(outcome: Outcome) -> Finding:
    advice, remarks = outcome.runs[0].advice, about_the_best(outcome)
    if advice:
        remarks += [_doubt_of_gain(outcome, advice.cases[0]), losers(outcome, advice)]
    question = "Which one step would help most?"
    return Finding(
        question, best_step(outcome), [], advice.name if advice else "", list(filter(None, remarks))
    )


def _plan(outcome: Outcome, run: RunResult) -> Finding:
    case = outcome.main(run)
    steps = building_order(outcome, run) if run.model == "incremental" else []
    measure = " expected" if outcome.forecast else ""
    lines = [
        f"{site_name(site)} adds {points(gain)} percentage points, to {percent(share)}{measure}."
        for site, gain, share in steps
    ]
    remarks = [about_the_package(outcome, run), _doubt_of_gain(outcome, case), losers(outcome, run)]
    remarks += [forces_after(outcome, run), *widened_gaps(outcome, run)]
    if run.model == "expected" and outcome.crews_matter:
        remarks.append(
            "These sites are chosen as if no crew were busy, and here that matters. To weigh "
            "stations against units, give `costs` and run `improve`."
        )
    by_chance = run.model in _BY_CHANCE or case.summary.get("by") == "expected"
    return Finding(
        WORDS[run.model].question,
        answer(case, outcome.today_for(run)),
        lines or package_steps(outcome, run),
        run.name,
        list(filter(None, remarks)),
        by_typical_times=not by_chance and run is not outcome.featured,
    )


def _doubt_of_gain(outcome: Outcome, case: Case) -> str:
    gain, crews = case.summary["gain_expected"], outcome.forecast and outcome.forecast.crews
    if not gain or not outcome.today.open:
        return ""
    if gain < 0 and case.role("new") and case.summary["status"] != "evaluated":
        return "This plan is not advised: it meets its own aim, but is forecast below today."
    if outcome.evidence and not crews:
        return "The log has no cleared times, so the true change may be up to twice as large."
    if crews and crews.inferred and case is outcome.main(outcome.featured):
        return "The log has no cleared times, so this rests on how busy the crews seem to be."
    return ""


def answer(case: Case, today: Case, brief: bool = False) -> str:
    """Return a plan in its model's words, with how far it is known to be the best."""
    row = case.summary
    plan = PlanPhrases(row, case.sites, today.summary, today.sites)
    if row["status"] == "infeasible":
        return row["note"]
    caveat = ""
    if row["status"] == "feasible" or (row["model"], row["status"]) == ("improve", "heuristic"):
        caveat = "This is the best plan found, not a proved best."
    elif row["status"] == "heuristic" and (row["gap"] is None or row["gap"] > 1e-9):
        caveat = "This plan comes from a rule of thumb, and a better one may exist."
    in_words = WORDS[row["model"]].answer(plan)
    if brief:
        return in_words.partition(" By map times")[0]
    expected = "" if plan.expected() in in_words else plan.expected()
    if expected and "target" in row:
        expected = f"As for the first unit: e{expected[1:]}"
    return sentences(in_words, expected, row["note"], caveat)


def building_order(outcome: Outcome, run: RunResult) -> list[Step]:
    """Return the main case's steps, by the expected share where that is known."""
    key = outcome.main(run).key
    steps: list[Step] = []
    for case in run.cases:
        row = case.summary
        if case.key | {"add": key["add"]} != key:
            continue
        for site in (site for site in case.sites if site["order"] == row["add"]):
            if outcome.forecast:
                share = row["share_expected"]
                steps.append(Step(site, share - row["share_expected_before"], share))
            else:
                steps.append(Step(site, site["weight_only"] / row["weight"], row["share_covered"]))
    return steps


def _today(outcome: Outcome) -> Finding:
    question = "How much is reached in time today?"
    parts = (
        [hours_today(outcome), zones_today(outcome), groups_today(outcome)]
        if outcome.today.open
        else []
    )
    remarks = [*filter(None, [check(outcome), check_of_changes(outcome), *parts])]
    return Finding(question, headline(outcome), run=CURRENT, remarks=remarks)


def _other_figures(outcome: Outcome) -> list[Finding]:
    text = sentences(*beside_headline(outcome))
    question = "What was observed, and what would" if outcome.evidence else "What would"
    return [Finding(f"{question} map times say?", text)] if text else []


def _why_late(outcome: Outcome) -> list[Finding]:
    row = outcome.today.summary
    if row.get("share_late_busy") is None or not row["stations"] or row["share_expected"] > 0.9995:
        return []
    far, busy, slow = (points(row[f"share_late_{cause}"]) for cause in ("far", "busy", "slow"))
    text = (
        f"Of every 100 calls, {far} are late because the nearest station is too far, {busy} "
        f"because its crew is busy or away, and {slow} because a trip that should be in time is "
        "slow. A second unit helps only with busy crews; a new station can help with all three."
    )
    return [Finding("Why are calls late?", text)]


def _rival_aims(outcome: Outcome) -> list[Finding]:
    """Return what the most coverage and the most arrivals each gain, where their sites differ."""

    def by_size(model: str) -> dict[int, Case]:
        return {
            case.summary["add"]: case
            for run in outcome.runs
            if run.model == model
            for case in run.cases
            if (case.key | {"add": None}) == outcome.today.key
            and not (case.role("closed") or run.today)
        }

    covering, arriving = by_size("mclp"), by_size("expected")
    sizes = [
        add for add in covering if add in arriving and covering[add].open != arriving[add].open
    ]
    if not sizes:
        return []
    today, add = outcome.today.summary["share_expected"], max(sizes)
    for_arrivals, for_cover = (
        cases[add].summary["share_expected"] - today for cases in (arriving, covering)
    )
    text = (
        f"With up to {counted(add, 'new station')}, the sites chosen for real arrivals gain "
        f"{points(for_arrivals)} points of expected arrivals, and those chosen for the most "
        f"coverage gain {points(for_cover)}. Both gains are modelled, not observed."
    )
    return [Finding("Plan for coverage, or for real arrivals?", text, by_typical_times=True)]


def _beyond_reach(outcome: Outcome) -> Finding:
    today = outcome.today
    rows = outcome.runs[0].rows("uncoverable", today, ("centre", "minutes"))
    limit = standard(today.summary)
    answer = f"Nothing: every district lies within {limit} of a station or a candidate site."
    if rows:
        share = sum(row["weight"] for row in rows) / today.summary["weight"]
        answer = (
            f"{counted(len(rows), 'district')}, with {percent(share)} of demand, can't be reached "
            f"within {limit} from any station or candidate site. Only other sites, quicker roads "
            "or a longer standard would change that."
        )
    return Finding("What can no site reach?", answer, by_typical_times=True)
