"""The report's findings. Each finding is a question with its answer in plain sentences.

In a table's header, a leading '#' marks a column of numbers.
"""

from dataclasses import dataclass, field
from itertools import accumulate
from typing import Literal

from stationplan.config.runs import CURRENT
from stationplan.report.text.advice import (
    WITHHELD,
    about_the_best,
    about_the_package,
    best_step,
    steps_table,
    why_not_the_most_coverage,
)
from stationplan.report.text.equity import (
    groups_today,
    losers_as_a_remark,
    widened_gaps,
    zones_today,
)
from stationplan.report.text.firmness import remedy, weakness
from stationplan.report.text.forces import forces_after, forces_today
from stationplan.report.text.headline import (
    beside_headline,
    check,
    check_of_changes,
    days_of_the_log,
    headline,
    hours_today,
    more_figures,
    real_times_are_longer,
    to_fetch,
    todays_question,
    waits_today,
)
from stationplan.report.text.hospitals import nearest_hospitals, to_hospital
from stationplan.report.text.labels import case_label, run_title
from stationplan.report.text.ladder import ladder_answer, ladder_table
from stationplan.report.text.models import WORDS
from stationplan.report.text.phrases import PlanPhrases
from stationplan.report.text.section import ReportSection
from stationplan.results.case import Case, RunResult
from stationplan.results.coarse_districts import left_out_of_a_run
from stationplan.results.outcome import Outcome
from stationplan.words import (
    Terms,
    counted,
    percent,
    points,
    printed_steps,
    sentences,
    site_name,
    standard,
)

# Where a finding is shown: on the first screen ("first"), with its run ("study"), after the runs
# ("reach"), or among the further answers ("forecast").
Part = Literal["first", "study", "reach", "forecast"]


@dataclass
class Finding:
    question: str
    answer: str
    steps: list[str] = field(default_factory=list)
    run: str = ""
    remarks: list[str] = field(default_factory=list)
    table: ReportSection | None = None
    part: Part = "forecast"
    beside_its_table: str = ""  # for a run, the part of the answer that its table does not show


def findings(outcome: Outcome) -> list[Finding]:
    """Return all findings: first today, then each run, and then the further questions."""
    all_findings = [_todays_finding(outcome)]
    all_findings += _plan_findings(outcome)
    all_findings += [_finding_on_uncoverable_demand(outcome), *_coverage_against_arrivals(outcome)]
    if hospitals := list(filter(None, [to_hospital(outcome), nearest_hospitals(outcome)])):
        question = "How soon do patients reach hospital?"
        all_findings.append(Finding(question, hospitals[0], remarks=hospitals[1:]))
    if outcome.forecast:
        all_findings.append(_best_step_finding(outcome))
    if forces := forces_today(outcome):
        all_findings.append(
            Finding("Does the whole force arrive in time?", forces[0], remarks=forces[1:])
        )
    if wanted := to_fetch(outcome):
        all_findings.append(
            Finding(
                "Which data should you look for next?", "The most useful data comes first:", wanted
            )
        )
    question = f"How many {outcome.terms.stations} are needed to reach each share of the demand?"
    all_findings.append(Finding(question, ladder_answer(outcome), table=ladder_table(outcome)))
    return [*all_findings, *_other_figures(outcome), *_why_late(outcome)]


def _plan_findings(outcome: Outcome) -> list[Finding]:
    """Return a finding for each run. If two runs have the same plan, its remarks are given once."""
    plans: list[tuple[RunResult, Finding]] = []
    for run in outcome.runs[1:]:
        finding = plan_finding(outcome, run)
        for earlier, earlier_finding in plans:
            own = [remark for remark in finding.remarks if remark not in earlier_finding.remarks]
            is_repeated = (
                own != finding.remarks
                and outcome.main(run).as_given == outcome.main(earlier).as_given
            )
            if (
                is_repeated
                and finding.part == "study"
                and set(earlier_finding.remarks) <= {*finding.remarks}
            ):
                title = run_title(earlier.name, earlier.model, outcome.terms)
                same = (
                    f"These are the same sites as in “{title}”, and the remarks on that run apply "
                    "here too."
                )
                finding.remarks = [same, *own]
                break
        plans.append((run, finding))
    return [finding for _, finding in plans]


def _best_step_finding(outcome: Outcome) -> Finding:
    question = "Which one step would help most?"
    if outcome.doubts:
        return Finding(question, WITHHELD, part="first")
    advice = outcome.runs[0].advice
    remarks = about_the_best(outcome)
    if advice:
        remarks.insert(0, why_not_the_most_coverage(outcome, advice))
        remarks += [
            _caveat_on_the_gain(outcome, advice.cases[0]),
            losers_as_a_remark(outcome, advice),
        ]
    leads = outcome.recommended is (advice or outcome.runs[0])
    return Finding(
        question,
        best_step(outcome),
        run=advice.name if advice else "",
        remarks=list(filter(None, remarks)),
        part="first" if leads else "forecast",
    )


def plan_finding(outcome: Outcome, run: RunResult) -> Finding:
    """Return the question of a run's model, the answer of its main plan, and remarks."""
    case = outcome.main(run)
    table = _building_order(outcome, run) if run.kind.is_stepwise else steps_table(outcome, run)
    remarks = [
        sentences(weakness(outcome, run), remedy(outcome, run)),
        why_not_the_most_coverage(outcome, run),
        about_the_package(outcome, run),
        _caveat_on_the_gain(outcome, case),
        losers_as_a_remark(outcome, run),
        forces_after(outcome, run),
        left_out_of_a_run(outcome, outcome.city.run(run.name)),
        *widened_gaps(outcome, run),
    ]
    if outcome.doubts and run.kind.gives_advice:
        remarks.insert(0, "This plan is not a recommendation. The first warning says why.")
    if run.kind.maximises_arrivals and outcome.crews_matter:
        remarks.append(
            "These sites are chosen as if no crew were ever busy, but in this city busy crews "
            "make {percent(outcome.today.summary['share_late_busy'])} of the calls late. To "
            "compare new stations with further units, give `costs` and run `improve`."
        )
    is_on_the_forecast = bool(outcome.forecast) and run is outcome.recommended
    return Finding(
        WORDS[run.model].asks(outcome.terms),
        answer(case, outcome.today_for(run), outcome.terms, is_on_the_forecast),
        run=run.name,
        remarks=list(filter(None, remarks)),
        table=table if table.rows else None,
        part="first" if run is outcome.recommended else "study",
        beside_its_table=_beside_its_table(outcome, run),
    )


def _beside_its_table(outcome: Outcome, run: RunResult) -> str:
    """Return the answer of a run, or only its gain and its notes if the table has all the rest."""
    case = outcome.main(run)
    today = outcome.today_for(run)
    row = case.summary
    kind = run.kind
    is_plain = kind.maximises_coverage or kind.maximises_arrivals or kind.minimises_sites
    if row["status"] == "infeasible":
        return ""
    if not is_plain or case.counts_districts or row.get("costs_differ") or run.today:
        return answer(case, today, outcome.terms)
    plan = PlanPhrases(row, case.sites, today.summary, today.sites, outcome.terms)
    label = case_label(case, len(outcome.city.centres), outcome.terms)
    change = plan.forecast_change() and f"The forecast is {plan.forecast_change()}."
    text = sentences(change, row["note"])
    return f"The main plan ({label}): {text}" if text and len(run.cases) > 1 else text


def _caveat_on_the_gain(outcome: Outcome, case: Case) -> str:
    """Return a caution if a plan is forecast to lose, or if its gain rests on weak data."""
    gain = case.summary["gain_expected"]
    crews = outcome.forecast and outcome.forecast.requests
    if not gain or not outcome.today.open:
        return ""
    if gain < 0 and case.role("new") and case.summary["status"] != "evaluated":
        return (
            "This plan is not advised. It meets the aim of its model, but it is forecast to "
            "reach fewer calls in time than today's stations do."
        )
    if outcome.evidence and not crews:
        return "The log has no cleared times, so the true change may be up to twice as large."
    if crews and crews.busy_is_inferred and case is outcome.main(outcome.featured):
        return (
            "The log has no cleared times, so this gain rests on an estimate of how busy the "
            "crews are."
        )
    return ""


def answer(case: Case, today: Case, terms: Terms, forecast_only: bool = False) -> str:
    """Return a plan in the words of its model, with a remark if it is not proved to be the best.

    Args:
        case: The plan.
        today: Today's stations, with which the plan is compared.
        terms: The study's words, such as 'station' or 'clinic'.
        forecast_only: Whether to leave out the share by map times.
    """
    row = case.summary
    plan = PlanPhrases(
        row, case.sites, today.summary, today.sites, terms, forecast_only, case.as_given
    )
    if row["status"] == "infeasible":
        return row["note"]
    caveat = ""
    if row["status"] == "feasible" or (case.kind.buys_steps and row["status"] == "heuristic"):
        caveat = "This is the best plan found. It is not proved to be the best."
    elif row["status"] == "heuristic" and not case.equals_the_best:
        caveat = "This plan comes from a rule of thumb, and a better one may exist."
    in_words = WORDS[row["model"]].answer(plan)
    expected = "" if plan.expected() in in_words else plan.expected()
    if expected and "target" in row:
        expected = f"As for the first unit: e{expected[1:]}"
    return sentences(in_words, expected, row["note"], caveat)


def _building_order(outcome: Outcome, run: RunResult) -> ReportSection:
    """Return the building order of the main plan, by the expected share if there is a forecast."""
    key = outcome.main(run).key
    rows = []
    for case in run.cases:
        row = case.summary
        if case.key | {"add": key["add"]} != key:
            continue
        for site in (site for site in case.sites if site["order"] == row["add"]):
            before = case.share - site["weight_only"] / row["weight"]
            (gain,) = printed_steps([row.get("share_expected_before", before), case.share])
            rows.append([f"{row['add']}. {site_name(site)}", points(gain), percent(case.share)])
    then = "#Then expected" if outcome.forecast else "#Then covered"
    return ReportSection("", "", ["Site, in order", "#Gain, points", then], rows, "summary.csv")


def _todays_finding(outcome: Outcome) -> Finding:
    parts = (
        [hours_today(outcome), zones_today(outcome), groups_today(outcome)]
        if outcome.today.open
        else []
    )
    checks = [
        more_figures(outcome),
        days_of_the_log(outcome),
        check(outcome),
        check_of_changes(outcome),
    ]
    remarks = list(filter(None, [waits_today(outcome), *checks, *parts]))
    if not outcome.forecast:
        remarks.append(real_times_are_longer(outcome))
    question = todays_question(outcome)
    return Finding(question, headline(outcome), run=CURRENT, remarks=remarks, part="first")


def _other_figures(outcome: Outcome) -> list[Finding]:
    """Return the finding that compares the forecast with observed figures and with map times."""
    text = sentences(*beside_headline(outcome)) if outcome.forecast else ""
    question = "What was observed, and what would" if outcome.evidence else "What would"
    return [Finding(f"{question} map times say?", text)] if text else []


def _why_late(outcome: Outcome) -> list[Finding]:
    """Return the finding that divides the late calls among three causes, if those are known."""
    row = outcome.today.summary
    if row.get("share_late_busy") is None or not row["stations"] or row["share_expected"] > 0.9995:
        return []
    causes = (-row[f"share_late_{cause}"] for cause in ("far", "busy", "slow"))
    far, busy, slow = (points(-step) for step in printed_steps(accumulate(causes, initial=1)))
    text = (
        f"Of every 100 calls, {far} are late because the nearest station is too far, {busy} "
        f"because its crew is busy or away, and {slow} because a trip that should be in time is "
        "slow. A second unit helps only with busy crews; a new station can help with all three."
    )
    return [Finding("Why are calls late?", text)]


def _coverage_against_arrivals(outcome: Outcome) -> list[Finding]:
    """Return a comparison of the sites for most coverage and for most arrivals, if they differ."""

    def by_size(runs: list[RunResult]) -> dict[int, Case]:
        return {
            case.summary["add"]: case
            for run in runs
            for case in run.cases
            if (case.key | {"add": None}) == outcome.today.key
            and not (case.role("closed") or run.today)
        }

    built_together = [
        run for run in outcome.runs if not (run.kind.is_stepwise or run.kind.spans_assumptions)
    ]
    covering = by_size([run for run in built_together if run.kind.maximises_coverage])
    arriving = by_size([run for run in built_together if run.kind.maximises_arrivals])
    sizes = [
        add for add in covering if add in arriving and covering[add].open != arriving[add].open
    ]
    if not sizes:
        return []
    today = outcome.today.summary["share_expected"]
    add = max(sizes)
    for_arrivals = arriving[add].summary["share_expected"] - today
    for_cover = covering[add].summary["share_expected"] - today
    text = (
        f"Take up to {counted(add, f'new {outcome.terms.station}')}. If they are chosen for real "
        f"arrivals, the expected share gains {points(for_arrivals)} points. If they are chosen for "
        f"the most coverage, it gains {points(for_cover)}. Both gains are modelled, not observed."
    )
    return [Finding("Plan for coverage, or for real arrivals?", text)]


def _finding_on_uncoverable_demand(outcome: Outcome) -> Finding:
    today = outcome.today
    rows = outcome.runs[0].rows("uncoverable", today, ("centre", "minutes"))
    limit = standard(today.summary)
    sites = f"{outcome.terms.a_station} or a candidate site"
    answer = f"Nothing: every district lies within {limit} of {sites}."
    if rows:
        share = sum(row["weight"] for row in rows) / today.summary["weight"]
        answer = (
            f"{counted(len(rows), 'district')}, with {percent(share)} of demand, can't be covered "
            f"within {limit} by {sites}. Only other sites, quicker roads "
            "or a longer standard would change that."
        )
    return Finding("What can no site cover?", answer, part="reach")
