"""The steps that a service could take next, in words and as a table.

In a table's header, a leading '#' marks a column of numbers.
"""

from collections import Counter
from collections.abc import Mapping
from itertools import accumulate

from stationplan.report.text.labels import run_title
from stationplan.report.text.phrases import PlanPhrases
from stationplan.report.text.section import ReportSection
from stationplan.results.case import Row, RunResult
from stationplan.results.outcome import Outcome
from stationplan.simulation.reference import Reference
from stationplan.words import (
    Terms,
    amount,
    counted,
    listed,
    percent,
    points,
    printed_steps,
    probably,
    roughly,
    sentences,
    site_name,
)

_MOST_STEPS = 60
_FAR_SLOWER = 1.3  # real responses that take this many times the map time get a remark
_KINDS = {
    "station": "A new {station}",
    "unit": "A further unit",
    "peak_unit": "A unit for the busiest hours",
    "move": "A moved {station}",
    "turnout": "30 seconds off turnout",
}
WITHHELD = (
    "No step is recommended, because a problem with the log makes the forecast unreliable. The "
    "report's first warning says why, and what to change."
)


def kinds_of_step(terms: Terms) -> dict[str, str]:
    """Return the title of each kind of step that this study can have, by the name of the kind."""
    kinds = ("station", "move") if terms.to_site else _KINDS  # clinics have no crews
    return {kind: _KINDS[kind].format(station=terms.station) for kind in kinds}


def counted_steps(counts: Mapping[str, int], terms: Terms) -> str:
    """Return '2 moves, 1 new station', given the count of each kind of step."""
    nouns = {
        "station": f"new {terms.station}",
        "move": "move",
        "unit": "further unit",
        "peak_unit": "peak unit",
    }
    return listed(counted(count, nouns[kind]) for kind, count in counts.items())


class StepWords:
    """Puts rows of options.csv and steps.csv into words."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome
        self.names = outcome.places.sites.set_index("id")["name"]
        self.kinds = kinds_of_step(outcome.terms)
        self.has_types = len(set(outcome.places.roster.get("type", []))) > 1

    def site(self, site_id: str) -> str:
        """Return the name and the id of a site, as in 'Central (S1)'."""
        return site_name({"name": self.names[site_id], "site_id": site_id})

    def where(self, row: Row, typed: bool = True) -> str:
        """Return the place of a step, with the unit's hours, and with its type if `typed`."""
        if row["kind"] == "turnout":
            return "every station"
        site = self.site(row["site_id"])
        if row["kind"] == "move":
            return f"{self.site(row['from_site_id'])} to {site}"
        details = [row["type"]] if self.has_types and typed else []
        details += [f"{row['hours'].replace('-', '–')} h"] if row["hours"] else []
        return ", ".join([site, *details])

    def action(self, row: Row) -> str:
        """Return a step as an instruction, such as 'Add a unit at Central'."""
        if row["kind"] == "move":
            return f"Move {self.where(row)}"
        unit = f"one {row['type']}" if self.has_types else "a unit"
        station = self.outcome.terms.a_station + (f" with {unit}" if self.has_types else "")
        what = f"Build {station}" if row["kind"] == "station" else f"Add {unit}"
        return f"{what} at {self.where(row, typed=False)}"

    def thing(self, row: Row) -> str:
        """Return a step as a noun phrase, such as 'a further unit at Central'."""
        if row["kind"] == "move":
            return f"moving {self.where(row)}"
        return f"{self.kinds[row['kind']].lower()} at {self.where(row)}"


def best_step(outcome: Outcome) -> str:
    """Return the advice to take the best single step, with the expected share before and after."""
    best = outcome.runs[0].facts.get("best")
    advice = outcome.runs[0].advice
    if not (best and advice):
        return (
            "None of the steps that this study could consider brings more demand within the "
            "standard."
        )
    case = advice.cases[0]
    today = outcome.today_for(advice)
    expected = PlanPhrases(
        case.summary, case.sites, today.summary, today.sites, outcome.terms
    ).expected()
    calls = best["calls_per_year"]
    more_calls = f"That is about {roughly(calls)} more calls a year in time." if calls else ""
    effects = [expected, more_calls]
    if outcome.city.options and outcome.city.options.target:
        interval = probably(best["gain"], best["gain_low"], best["gain_high"])
        gain = f"That gains {points(best['gain'])} points{interval}{_aim_words(outcome)}."
        effects = [gain, more_calls, f"As for the first unit: e{expected[1:]}"]
    return sentences(
        f"{StepWords(outcome).action(best)}.",
        *effects,
        f"It costs {outcome.terms.money(best['cost'])} a year." if best["cost"] else "",
    )


def why_not_the_most_coverage(outcome: Outcome, run: RunResult, plainly: bool = False) -> str:
    """Return why a recommendation that is based on the forecast opens none of MCLP's sites, or ''.

    With `plainly`, the sentence uses the everyday words of the brief.
    """
    rival = outcome.most_coverage_beside(run)
    if not rival:
        return ""
    sites = listed((site["site_id"] for site in rival.role("new")), 5)
    reason = _what_the_forecast_adds(outcome, run)
    if plainly:
        others = f"other sites ({sites} in the report)"
        return f"The road map alone would suggest {others}, but the forecast {reason}."
    return (
        f"This opens none of the sites of MCLP ({sites}), because MCLP counts only whether a map "
        f"time is within the standard, while the forecast {reason}."
    )


def _what_the_forecast_adds(outcome: Outcome, run: RunResult) -> str:
    """Return the end of a sentence, which follows the words 'the forecast'."""
    assert outcome.forecast
    distribution = outcome.forecast.distribution
    if not (run.kind.is_best_step or run.kind.gives_advice or run.kind.maximises_arrivals):
        return "only measures this plan, whose sites were chosen for another aim"
    crews = "for crews that are busy, and " if outcome.forecast.requests else ""
    if isinstance(distribution, Reference) and (factor := distribution.factors[0]) >= _FAR_SLOWER:
        return (
            f"allows {crews}for real responses that take about {factor:.1f} times as long as the "
            f"map suggests, so that {outcome.terms.a_station} helps only the places near it"
        )
    if run.kind.is_best_step:
        return f"allows {crews}for real trips that vary in time, and it judges each step alone"
    return f"allows {crews}for real trips that vary in time"


def _aim_words(outcome: Outcome) -> str:
    """Return words for the target or type that the options improve; '' for any first arrival."""
    aim = outcome.city.options
    if not aim:
        return ""
    return f", at the target '{aim.target}'" if aim.target else f", for the first {aim.type}"


def about_the_best(outcome: Outcome) -> list[str]:
    """Return remarks on the best step.

    They say how many other steps are nearly as good, what the best step of the other kind (a
    station or a unit) would gain, and whether the step stays good under other assumptions.
    """
    facts = outcome.runs[0].facts
    words = StepWords(outcome)
    if not (best := facts.get("best")):
        return []
    others = [row for row in outcome.options if row != best and row["kind"] != "turnout"]
    equal = [row for row in others if row["as_good_as_best"]]
    lines = []
    if best["cost"]:
        lines.append("Of all the steps that have a price, this step gains the most for its cost.")
    if equal:
        lines.append(
            f"{counted(len(equal), 'other step')} would gain at least 90% as much"
            f"{' for the money' if best['cost'] else ''}, so let land and price decide. See the "
            "table of options."
        )
    rival = next(
        (row for row in others if row["kind"] == ("station" if "unit" in best["kind"] else "unit")),
        None,
    )
    if rival and rival not in equal:
        lines.append(f"By comparison, {words.thing(rival)} gains {points(rival['gain'])} points.")
    return (
        [sentences(*lines, _whether_it_stays_best(facts, words))]
        if lines or _whether_it_stays_best(facts, words)
        else []
    )


def _whether_it_stays_best(facts: Row, words: StepWords) -> str:
    """Return whether the best step is still good with more calls, or at other response times.

    The other response times are the quickest and the slowest that the published figures allow.
    """
    if "holds_with_growth" in facts:
        if facts["holds_with_growth"]:
            return "This step is still a good choice with a fifth more calls."
        return f"With a fifth more calls, {words.thing(facts['best_with_growth'])} would do better."
    failing = [end for end in facts.get("holds_at_ends", []) if not end["holds"]]
    if "holds_at_ends" in facts and not failing:
        return (
            "It is a good site whether responses are as quick or as slow as the published "
            "figures allow."
        )
    return sentences(
        *(
            f"If responses are as {end['end']} as the published figures allow, this site gains "
            f"only {end['part']:.0%} as much as the best site."
            for end in failing
        )
    )


def step_gains(outcome: Outcome, run: RunResult) -> list[float]:
    """Return the gain of each step of a spending plan, as a share from 0 to 1.

    The gains are rounded so that their printed values add up to the printed gain of the whole plan.
    """
    case = outcome.main(run)
    rows = run.rows("steps", case)
    if not outcome.forecast:
        today = outcome.covered_today(run, case)
        return printed_steps([today, *(row["share_covered"] for row in rows)])
    after = case.summary.get("share_of_target", case.summary["share_expected"])
    gains = [row["gain"] for row in rows]
    return printed_steps(accumulate(gains, initial=after - sum(gains) if after else 0))


def steps_table(outcome: Outcome, run: RunResult) -> ReportSection:
    """Return the table of a spending plan's steps.

    If there are very many steps, the last row sums up the later steps.
    """
    words = StepWords(outcome)
    rows = run.rows("steps", outcome.main(run))
    gain_title = "#Gain, points" if outcome.forecast else "#Gain by map times, points"
    printed = step_gains(outcome, run)
    lines = [
        [words.action(row), points(gain), amount(row["cost"])]
        for row, gain in zip(rows, printed, strict=True)
    ]
    if len(rows) > _MOST_STEPS:
        later = slice(_MOST_STEPS - 1, None)
        what = counted_steps(Counter(row["kind"] for row in rows[later]), outcome.terms)
        cost = sum(row["cost"] for row in rows[later])
        lines[later] = [[f"Then: {what}", points(sum(printed[later])), amount(cost)]]
    return ReportSection(
        f"{run_title(run.name, run.model, outcome.terms)}: the steps, in order",
        "Each gain is what that step adds after the steps before it.",
        ["Step, in order", gain_title, f"#{outcome.terms.cost_title('Cost a year')}"],
        lines,
        f"runs/{run.name}/steps.csv",
    )


def about_the_package(outcome: Outcome, run: RunResult) -> str:
    """Return how a spending plan would do with a fifth more calls, or '' for any other run."""
    row = outcome.main(run).summary
    if row.get("share_with_growth") is None:
        return ""
    holds = (
        "these steps would still be a good choice"
        if row["holds_with_growth"]
        else "another mix of steps would do better"
    )
    return (
        f"With a fifth more calls, the plan would reach {percent(row['share_with_growth'])} in "
        f"time, and {holds}."
    )


def options_table(outcome: Outcome) -> ReportSection:
    """Return the report's table of single steps, from the rows of options.csv."""
    words = StepWords(outcome)
    facts = outcome.runs[0].facts
    rows = outcome.options
    columns = {
        "#Calls a year": "calls_per_year",
        f"#{outcome.terms.cost_title('Cost a year')}": "cost",
    }
    columns = {head: key for head, key in columns.items() if any(row[key] for row in rows)}
    lacking = [
        f"To judge the option “{words.kinds[kind]}”, the study needs {lack}."
        for kind, lack in facts["lacking"].items()
        if kind in words.kinds
    ]
    nothing = [
        f"{name} gains nothing."
        for kind, name in words.kinds.items()
        if kind not in facts["lacking"] and all(row["kind"] != kind for row in rows)
    ]

    def rank_label(row: Row) -> str:
        if outcome.doubts:
            return ""
        if row == facts.get("best"):
            return "best step"
        return "as good" if row.get("as_good_as_best") else ""

    return ReportSection(
        "The options, side by side",
        sentences(
            WITHHELD if outcome.doubts else "",
            "Each row is one step alone, so the gains of several rows do not add up. A gain is "
            f"in points of the expected share{_aim_words(outcome)}. A site that serves much the "
            "same area as a better site is left out.",
            *nothing,
            *lacking,
        ),
        ["Step", "Where", "#Gain", "#Probably", *columns, ""],
        [
            [
                words.kinds[row["kind"]],
                words.where(row),
                points(row["gain"]),
                f"{points(row['gain_low'])} to {points(row['gain_high'])}",
                *(
                    amount(round(row[key], 2 * (key == "cost"))) if row[key] else "–"
                    for key in columns.values()
                ),
                rank_label(row),
            ]
            for row in rows
        ],
        "options.csv",
    )
