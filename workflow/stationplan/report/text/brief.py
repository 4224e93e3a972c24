"""What a council is told, in everyday words.

The brief answers five questions: how well the town is served, what to do, what that costs, what it
gains, and how firm that is. It uses none of the report's terms, and no key of the city file.

In a table's header, a leading '#' marks a column of numbers.
"""

from dataclasses import dataclass, field

from stationplan.places.demand_points import BUILT_UP_KM, ROAD_KM
from stationplan.planning.plan import FEWER_SITES
from stationplan.report.text import brief_firmness
from stationplan.report.text.advice import why_not_the_most_coverage
from stationplan.report.text.brief_actions import REPORT, action_table, letters
from stationplan.report.text.brief_cost import cost_of
from stationplan.report.text.equity import losing_rows, loss_of_units
from stationplan.report.text.headline import (
    NOTICED_WAIT,
    days_of_the_log,
    real_times_are_longer,
    waits_are_estimated,
    what_if,
)
from stationplan.report.text.hospitals import to_hospital
from stationplan.report.text.land import where_else
from stationplan.report.text.plain_warnings import in_plain_terms, plain_warning
from stationplan.report.text.section import ReportSection
from stationplan.results.case import Case, Row, RunResult, share_of
from stationplan.results.outcome import Outcome
from stationplan.words import (
    counted,
    minutes,
    percent,
    points,
    printed_steps,
    probably,
    quantity,
    roughly,
    sentences,
    within,
)

_MOST_LOSERS = 5
_MOST_AREAS = 12
_TIMED_FROM = {"travel": "setting off", "response": "the alarm", "call": "the call"}


@dataclass
class Answer:
    """One section of the brief: a question as its heading, and the answer."""

    heading: str
    paragraphs: list[str]
    table: ReportSection | None = None
    last_words: str = ""  # the text below the table


@dataclass
class Panel:
    """The figure above one of the two maps."""

    title: str
    share: str
    words: str


@dataclass
class Brief:
    """All the text of the brief. The parts about a plan are empty if no plan is proposed."""

    question: str
    panels: dict[str, Panel]  # `today`, and `plan` if there is one
    today: Answer
    action: Answer
    warnings: list[str]
    further_warnings: str
    firmness: Answer
    caution: list[str] = field(default_factory=list)  # why the plan may fail, if it does not hold
    safer_sites: list[str] = field(default_factory=list)
    cost: str = ""
    gain: Answer | None = None
    losers: Answer | None = None
    land: Answer | None = None


def brief_of(outcome: Outcome) -> Brief:
    """Return all the text of the brief, for the run that the brief presents."""
    run = outcome.briefed
    others = sum(map(len, outcome.warnings_by_topic)) - len(outcome.major_warnings())
    brief = Brief(
        question=_opening_question(outcome),
        panels=_figures_above_the_maps(outcome, run),
        today=_todays_section(outcome),
        action=_action_section(outcome, run),
        warnings=[plain_warning(outcome, warning) for warning in outcome.major_warnings()],
        further_warnings=f"The report lists {counted(others, 'lesser warning')}." if others else "",
        firmness=Answer(
            "How firm is that?",
            brief_firmness.firmness(outcome, run),
            brief_firmness.tests_of_the_plan(outcome, run),
        ),
    )
    if brief.action.table:
        brief.caution = brief_firmness.caution(outcome, run)
        brief.safer_sites = brief_firmness.safer_sites(outcome)
        brief.cost = cost_of(outcome, run)
        brief.gain = _gain_section(outcome, run)
        brief.losers = _losers_section(outcome, run)
        brief.land = _land_section(outcome, run)
    return brief


def _time_limit(row: Row) -> str:
    return "each area's time limit" if row.get("districts_zoned") else within(row["minutes"])


def _todays_row(outcome: Outcome) -> Row:
    """Return today's row of summary.csv.

    With no forecast, the row is recomputed for the standard of the brief's plan. A forecast of
    today exists only for the city's own standard, so that row stays as it is.
    """
    row = outcome.today.summary
    if outcome.forecast:
        return row
    case = outcome.main(outcome.briefed)
    share = outcome.covered_today(outcome.runs[0], case)
    return row | {"minutes": case.summary["minutes"], "share_covered": share}


def _opening_question(outcome: Outcome) -> str:
    terms = outcome.terms
    row = _todays_row(outcome)
    limit = _time_limit(row)
    if terms.to_site:
        return f"Where should {terms.stations} stand, so that people reach one within {limit}?"
    timed_from = _TIMED_FROM[outcome.city.measure]
    limit += f", counted from {timed_from}" if row.get("districts_zoned") else f" of {timed_from}"
    return (
        f"Where should the {outcome.city.service_name} have its {terms.stations} and crews, so "
        f"that help comes within {limit}?"
    )


def _reached(outcome: Outcome, row: Row) -> str:
    """Return 'of the fires reached within 4 minutes', to follow a share."""
    if outcome.terms.to_site:
        return f"of the {outcome.counted} within {_time_limit(row)} of {outcome.terms.a_station}"
    by_type = f" by a vehicle of the type {row['type']}" if "type" in row else ""
    return f"of the {outcome.counted} reached within {_time_limit(row)}{by_type}"


def _help_reaches(outcome: Outcome, row: Row, share: float) -> str:
    """Return 'help reaches 48% of the fires within 4 minutes'."""
    part = f"{percent(share)} of the {outcome.counted}"
    if outcome.terms.to_site:
        return f"{outcome.terms.a_station} is within {_time_limit(row)} for {part}"
    who = f"a vehicle of the type {row['type']}" if "type" in row else "help"
    return f"{who} reaches {part} within {_time_limit(row)}"


def _share_before(outcome: Outcome, run: RunResult) -> float:
    """Return today's share, at the same standard and of the same kind as the run's main plan."""
    case = outcome.main(run)
    if outcome.forecast:
        return case.share - case.summary["gain_expected"]
    return outcome.covered_today(run, case)


def _figures_above_the_maps(outcome: Outcome, run: RunResult) -> dict[str, Panel]:
    case = outcome.main(run)
    today = outcome.today_for(run) if outcome.forecast else case
    share = today.share if outcome.forecast else _share_before(outcome, run)
    basis = "forecast" if outcome.forecast else "on the map"
    title = f"{outcome.terms.todays_title}, {basis}"
    panels = {"today": Panel(title, percent(share), _reached(outcome, today.summary))}
    if not run.is_today:
        panels["plan"] = Panel(
            f"With the plan, {basis}", percent(case.share), _reached(outcome, case.summary)
        )
    return panels


def _todays_section(outcome: Outcome) -> Answer:
    """Return the section on how well the town is served today."""
    heading = "How well is the town served today?"
    if outcome.what_ifs:
        heading = f"What if: how much would be reached in time, {what_if(outcome)}?"
    row = _todays_row(outcome)
    terms = outcome.terms
    stations = counted(row["stations"], terms.station)
    reaches = _help_reaches(outcome, row, share_of(row) or 0)
    served = f"On the map, with {stations}, {reaches}."
    if outcome.forecast:
        low, high = (percent(row[f"share_expected_{end}"]) for end in ("low", "high"))
        interval = f" The true figure is probably between {low} and {high}." if low != high else ""
        served = f"With {stations}, we expect that {reaches}.{interval}"
    if not row["stations"]:
        served = f"The study has no existing {terms.station}, so it starts from nothing."
    paragraphs = [
        sentences(served, _what_is_counted(outcome)),
        _where_the_figures_come_from(outcome),
    ]
    return Answer(heading, paragraphs)


def _what_is_counted(outcome: Outcome) -> str:
    facts = outcome.places.facts
    total = quantity(round(outcome.today.summary["weight"]), outcome.counted)
    if facts.demand_unit == ROAD_KM:
        return "Streets are counted by their length."
    if facts.demand_unit == BUILT_UP_KM:
        return "Streets are counted by their length, and count more where they are dense."
    if outcome.counted == "need":
        return "The need of each district is a weight that was given to the study."
    if outcome.evidence and facts.demand_of_calls:
        return f"The study counts {total}." if outcome.evidence.period else ""
    if years := [row for row in outcome.places.by_year if row["year"]]:
        first = f"{years[0]['months'][:3]} {years[0]['year']}".strip()
        last = f"{years[-1]['months'][-3:]} {years[-1]['year']}".strip()
        period = f"in {first}" if first == last else f"from {first} to {last}"
        return f"The study counts {total} {period}."
    is_timeless = outcome.counted in ("people", "buildings", "districts")
    return f"The study counts {total}." if is_timeless else ""


def _where_the_figures_come_from(outcome: Outcome) -> str:
    if not outcome.forecast:
        origin = "on a road map" if outcome.network else "from a table of travel times"
        slower = real_times_are_longer(outcome, with_keys=False)
        return f"These figures are worked out {origin}, and none was measured. {slower}"
    source = "assumptions that were given to the study"
    if outcome.evidence:
        source = "the service's own records of its calls"
    elif outcome.forecast.distribution.source == "fitted":
        source = "trips that were timed"
    elif outcome.city.known:
        source = "the response times that the service has published"
    row = outcome.today.summary
    waits = ""
    if row.get("mean_wait") and row["share_expected"] - row["share_with_wait"] >= NOTICED_WAIT:
        waits = sentences(
            f"They leave out the wait of the {percent(row['share_waiting'])} of calls that find "
            f"every crew busy. With that wait, expect {percent(row['share_with_wait'])} in time.",
            waits_are_estimated(outcome),
        )
    forecast = f"These figures are a forecast of real arrivals, from {source}."
    return sentences(forecast, waits, days_of_the_log(outcome), to_hospital(outcome))


def _action_section(outcome: Outcome, run: RunResult) -> Answer:
    """Return the section on what should be done."""
    heading = "What should be done?"
    if outcome.doubts:
        return Answer(
            heading,
            [
                "No step is recommended, because a problem with the records makes the forecast "
                "unreliable."
            ],
        )
    if run.is_today and outcome.recommended:
        return Answer(
            heading, ["None of the steps that this study could consider would bring help sooner."]
        )
    if run.is_today:
        return Answer(heading, ["This study tried no plan."])
    case = outcome.main(run)
    if case.summary["status"] == "infeasible":
        return Answer(heading, ["No plan meets the aim that the study was given."])
    table = action_table(outcome, run)
    if not table.rows:
        return Answer(heading, [f"The plan changes no {outcome.terms.station}."])
    in_order = (
        "Take the steps in this order." if run.kind.is_stepwise or run.kind.buys_steps else ""
    )
    is_short = run.kind.maximises_coverage and FEWER_SITES in case.summary["note"]
    enough = (
        f"The plan has fewer new {outcome.terms.stations} than the study allowed, because more "
        f"would reach no more {outcome.counted} in time."
    )
    given = "The plan was given to the study, which did not choose it."
    paragraph = sentences(
        in_order if len(table.rows) > 1 else "",
        enough if is_short and case.summary["status"] == "optimal" else "",
        "" if run.kind.chooses_sites else given,
    )
    why = why_not_the_most_coverage(outcome, run, plainly=True)
    return Answer(heading, [paragraph] if paragraph else [], table, why)


def _gain_section(outcome: Outcome, run: RunResult) -> Answer:
    """Return the section on what the plan gains."""
    row = outcome.main(run).summary
    before = _share_before(outcome, run)
    after = outcome.main(run).share
    (change,) = printed_steps([before, after])
    interval = ""
    calls = ""
    if outcome.forecast:
        ends = sorted(
            row[f"gain_expected_{end}"] * (-1 if change < 0 else 1) for end in ("low", "high")
        )
        interval = probably(abs(change), *ends)
        if (a_year := outcome.forecast.calls_per_year) and change > 0 and "type" not in row:
            more = roughly(a_year * (after - before))
            calls = f"In a year, about {more} more calls get help in time."
    shares = (
        f"With the plan, {_help_reaches(outcome, row, after)}, against {percent(before)} "
        f"{outcome.terms.today}. That is {points(abs(change))} {'fewer' if change < 0 else 'more'} "
        f"in every 100{interval}."
    )
    aim = ""
    if outcome.forecast and "target" in row:
        aim = (
            f"The plan was chosen for the aim '{row['target']}', which is then met for "
            f"{percent(row['share_of_target'])} of its calls, against "
            f"{percent(row['share_of_target_today'])}."
        )
    average = _change_of_the_mean_time(outcome, outcome.today_for(run), outcome.main(run))
    other_limit = ""
    if row["minutes"] != _todays_row(outcome)["minutes"]:
        other_limit = f"This plan was made for another time limit, of {within(row['minutes'])}."
    heading = "What does it gain or lose?" if change < 0 else "What does it gain?"
    busy = _with_busy_crews(outcome, run)
    return Answer(heading, [sentences(other_limit, shares, calls, average, aim, busy)])


def _with_busy_crews(outcome: Outcome, run: RunResult) -> str:
    """Return the share that has a free unit in reach, for a model with a fixed busy share."""
    case = outcome.main(run)
    if outcome.forecast or not run.kind.assumes_a_busy_share:
        return ""
    row = case.summary
    share = case.share_with_a_free_unit(outcome.places.districts["weight"].to_numpy())
    return (
        f"Those figures assume that a vehicle is always free. The plan has "
        f"{counted(row['units'], 'vehicle')}, and each is busy {percent(row['busy'])} of the time, "
        f"so a free vehicle is in time for {percent(share)} of the {outcome.counted}."
    )


def _change_of_the_mean_time(outcome: Outcome, today: Case, case: Case) -> str:
    """Return the mean time before and after the plan, if both means cover the same districts."""
    column = "mean_expected" if outcome.forecast else "mean_minutes"
    before, after = (each.summary[column] for each in (today, case))
    if not (before and after) or ((today.nearest < 0) != (case.nearest < 0)).any():
        return ""
    return f"The average time goes from {minutes(before)} to {minutes(after)} minutes."


def _losers_section(outcome: Outcome, run: RunResult) -> Answer:
    """Return the section on who waits longer under the plan."""
    heading = "Who loses?"
    case = outcome.main(run)
    fewer_units = in_plain_terms(outcome, loss_of_units(outcome, run))
    if not case.role("closed"):
        nobody = f"No {outcome.terms.station} closes, so no trip gets longer."
        return Answer(heading, [fewer_units or nobody])
    rows = losing_rows(outcome, run)
    total = case.summary["weight"]
    longer = f"The drive gets longer for none of the {outcome.counted}."
    if rows:
        share = percent(sum(row["weight"] for row in rows) / total)
        longer = f"The drive gets longer for {share} of the {outcome.counted}."
    lines = [
        [
            row["neighbourhood"],
            percent(row["weight"] / total),
            "no route" if row["weight_route_change"] else minutes(row["mean_change_minutes"]),
        ]
        for row in rows
    ]
    header = ["Where", f"#Share of all the {outcome.counted}", "#Minutes longer, on average"]
    table = ReportSection("", "", header, lines, REPORT, most_rows=_MOST_LOSERS)
    return Answer(heading, [sentences(longer, fewer_units)], table if lines else None)


def _land_section(outcome: Outcome, run: RunResult) -> Answer | None:
    """Return the section on where to look for land, or None if no site has a search area."""
    case = outcome.main(run)
    letter_of = letters(case)
    if not (case.search_areas and letter_of):
        return None
    heading = "Where to look for land"
    station = outcome.terms.station
    if not (case.search_land or run.tables["search_areas"]):
        return Answer(heading, [f"No other site of the study would do for any new {station}."])
    gives = "about nine tenths of its gain or more"
    if run.kind.minimises_sites:
        gives = "all that the plan needs of it"
    about = sentences(
        f"A new {station} need not stand on the very spot. In these places it would give {gives}, "
        "if the rest of the plan stays the same.",
        "The areas assume the map's speeds." if run.weakest else "",
        "Their edges are approximate, so have your plot tested before you buy it."
        if case.search_land
        else "",
        "Whether the land is free was not checked.",
    )
    rows = [
        [letter_of[site["site_id"]], where_else(outcome, run, site)] for site in case.role("new")
    ]
    header = [station.capitalize(), "Where else it could stand"]
    table = ReportSection("", "", header, rows, REPORT, most_rows=_MOST_AREAS)
    return Answer(heading, [about], table)
