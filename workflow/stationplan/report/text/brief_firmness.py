"""Whether a plan stays good if the study's assumptions are wrong, in the words of the brief.

Each test changes an assumption, such as the speeds. The *best gain* is what the best sites for that
assumption would gain. A plan *holds*, or is *firm*, if it gives at least 80% of the best gain in
every test. A *safer plan* is the plan of a `robust` run.

In a table's header, a leading '#' marks a column of numbers.
"""

from stationplan.places.demand_points import BUILT_UP_KM, ROAD_KM
from stationplan.report.text.brief_actions import REPORT, where
from stationplan.report.text.brief_cost import cost_of
from stationplan.report.text.firmness import condition, length_of_trips, only
from stationplan.report.text.section import ReportSection
from stationplan.results.case import Row, RunResult
from stationplan.results.outcome import Outcome
from stationplan.words import counted, listed, percent, sentences, share_kept, standard

_MOST_ROWS = 6
_MOST_SITES = 5


def caution(outcome: Outcome, run: RunResult) -> list[str]:
    """Return the warning for a plan that does not hold: when it fails, and any safer plan."""
    row = run.weakest
    if run.holds or not row:
        return []
    weakness = (
        f"These sites may be the wrong ones. If {condition(outcome, row)}, they give "
        f"{only(row['share_of_best'])} of the gain that the best sites would then give."
    )
    if safer := outcome.safer_plan:
        case = outcome.main(safer)
        stations = counted(len(case.role("new")), f"new {outcome.terms.station}")
        return [
            weakness,
            f"A safer plan, with {stations}, gives at least "
            f"{share_kept(case.summary['objective'])} of the best gain in every test. On the "
            f"map's speeds it reaches {percent(case.share)} of the {outcome.counted} within "
            f"{standard(case.summary)}. Its sites are:",
        ]
    if run.kind.spans_assumptions or outcome.robust_beside(run):
        return [f"{weakness} No safer choice was found, so better data would be needed."]
    return [f"{weakness} Ask for a safer plan; the report says how to make one."]


def safer_sites(outcome: Outcome) -> list[str]:
    """Return a line for each site of the safer plan, and for what that plan closes and costs."""
    if not (safer := outcome.safer_plan):
        return []
    case = outcome.main(safer)
    sites = case.role("new")
    lines = [where(outcome, site) for site in sites[:_MOST_SITES]]
    if more := len(sites) - len(lines):
        lines.append(f"{counted(more, 'more site')}: see {REPORT}.")
    if closed := [site["name"] or site["site_id"] for site in case.role("closed")]:
        lines.append(f"The safer plan closes {listed(closed)}.")
    if (cost := cost_of(outcome, safer)) != cost_of(outcome, outcome.briefed):
        lines.append(f"The safer plan has another cost. {cost}")
    return lines


def tests_of_the_plan(outcome: Outcome, run: RunResult) -> ReportSection | None:
    """Return a table of the share of the best gain that the plan keeps under each assumption.

    The worst assumption comes first. A further column shows the safer plan, if there is one.
    """
    rows = run.assumptions_with_a_gain
    if all(share_kept(row["share_of_best"]) == "100%" for row in rows):  # no table is needed
        return None
    safer = outcome.safer_plan

    def assumption(row: Row) -> tuple[object, ...]:
        return row["speed_factor"], row["demand"], row["centre"]

    of_safer = {
        assumption(row): share_kept(row["share_of_best"])
        for row in (safer.assumptions_with_a_gain if safer else [])
    }
    lines = [
        [f"If {condition(outcome, row)}", share_kept(row["share_of_best"])]
        + [of_safer.get(assumption(row), "not tested")] * bool(safer)
        for row in sorted(rows, key=lambda row: row["share_of_best"])
    ]
    header = ["Share of the best gain (the worst case first)", "#This plan"]
    header += ["#Safer plan"] * bool(safer)
    return ReportSection("", "", header, lines, REPORT, most_rows=_MOST_ROWS)


def firmness(outcome: Outcome, run: RunResult) -> list[str]:
    """Return a paragraph on how the plan was tested, and a paragraph on what was assumed."""
    tested = (
        _tests_of_the_forecast(outcome, run)
        if outcome.forecast
        else _tests_by_map_times(outcome, run)
    )
    return list(filter(None, [tested, _what_is_assumed(outcome)]))


def _tests_by_map_times(outcome: Outcome, run: RunResult) -> str:
    if run.is_today:
        return ""
    rows = run.tables.get("sensitivity", [])
    if not run.weakest or (run.holds and all(row["speed_factor"] >= 1 for row in rows)):
        return _at_slower_speeds(outcome, run)
    cases = counted(len(rows), "case")
    kept = share_kept(run.weakest["share_of_best"])
    about = "" if all(row["best_status"] == "optimal" for row in rows) else "about "
    least = f"{about}all" if kept == "100%" else f"{about}{kept} or more"
    hopeless = sum(not row["best_gain"] for row in rows)
    return sentences(
        f"Nobody knows the true speeds, so the plan was tested in {cases}. In each case its gain "
        "was set against that of the best sites for that case.",
        f"In {hopeless} of those cases, no site would gain anything." if hopeless else "",
        f"In these tests the plan is firm: it gives {least} of the best gain in every "
        f"{'other ' * bool(hopeless)}case."
        if run.holds
        else f"The plan is not firm: its share of the best gain falls to {about}{kept}.",
    )


def _at_slower_speeds(outcome: Outcome, run: RunResult) -> str:
    """Return what a plan reaches at its run's slower speeds, if the run lists any."""
    rows = run.rows("robustness", outcome.main(run))
    shares = [
        f"If trips take {length_of_trips(row['speed_factor'])}, the plan reaches "
        f"{percent(row['plan_share_covered'])} of the {outcome.counted} in time."
        for row in rows
        if row["speed_factor"] < 1 and not outcome.main(run).counts_districts
    ]
    untested = "This plan was not tested against slower trips, which might favour other sites."
    if any(row["speed_factor"] < 1 for row in run.tables.get("sensitivity", [])):
        untested = "No site would gain anything, at any speed that was tested."
    return sentences(*shares) or untested


def _tests_of_the_forecast(outcome: Outcome, run: RunResult) -> str:
    evidence = outcome.evidence
    tested = "The forecast could not be tested against records of real trips."
    if evidence and evidence.check:
        forecast, seen = (
            percent(evidence.check[f"share_{key}"]) for key in ("expected", "observed")
        )
        tested = (
            f"To test the method, we forecast {evidence.tested_on} of the records from the calls "
            f"before them. The forecast was {forecast} in time, and the records show {seen}."
        )
        tested = sentences(tested, evidence.season)
    if run.is_today:
        return tested
    facts = outcome.runs[0].facts if run.kind.is_best_step else outcome.main(run).summary
    growth = ""
    if (holds := facts.get("holds_with_growth")) is not None:
        verdict = "this is still a good choice" if holds else "another choice would do better"
        growth = f"If calls grow by a fifth, {verdict}."
    weak_at_an_end = [
        f"If responses are as {end['end']} as the figures allow, this site gives only "
        f"{share_kept(end['part'])} of the gain of the best site."
        for end in facts.get("holds_at_ends", [])
        if not end["holds"]
    ]
    unproved = ""
    if run.kind.buys_steps and facts["status"] != "optimal":
        unproved = "This is the best plan that was found, and a better one may exist."
    calculated = "The gain is calculated, and can be measured only once the plan is carried out."
    return sentences(tested, calculated, growth, *weak_at_an_end, unproved)


def _what_is_assumed(outcome: Outcome) -> str:
    speeds = "The travel times were given to the study, and it did not check them."
    if outcome.network:
        is_fitted = outcome.calibration and outcome.calibration.applied
        speeds = "" if is_fitted else "The speed on each road is assumed, and was not measured."
    stations = outcome.city.stations
    mapped = ""
    if stations and stations.osm and outcome.today.open:
        mapped = (
            f"The existing {outcome.terms.stations} are those on OpenStreetMap, a public map that "
            "often lacks some."
        )
    guessed = ""
    if outcome.places.facts.demand_unit in (ROAD_KM, BUILT_UP_KM):
        guessed = (
            "Streets are counted instead of emergencies, so other sites may serve real "
            "emergencies better."
        )
    return sentences(speeds, mapped, guessed)
