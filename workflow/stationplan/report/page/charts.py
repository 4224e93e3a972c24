"""The data of the report's charts. The page's script draws them, and so does chart_figures.py.

A chart is a dict with a `title`, the labels `x` and `y` of its axes, and its `series`. Each series
has a `name` and a list of (x, y) `points`. Further keys set its style: `mark` draws a vertical line
at that x, `bare` draws curves without a mark at each point, and `whole_x` and `whole_y` ask for
whole numbers on an axis.
"""

from itertools import accumulate

import numpy as np

from stationplan.calls.call_rates import WEEKDAYS
from stationplan.report.text.advice import kinds_of_step
from stationplan.report.text.labels import limit_label, size_label, title_with_type
from stationplan.results.case import Case, Row, RunResult
from stationplan.results.outcome import Outcome
from stationplan.travel.times import SLACK
from stationplan.words import counted, listed, percent

_MOST_DOTS = 1000  # in each series of a scatter chart
_CURVE_POINTS = 301
_CURVE_REACH = 3  # the curve of coverage runs to this many times the city's standard


def run_chart(outcome: Outcome, run: RunResult) -> Row | None:
    """Return the chart that is shown beside the table of a `run`, or None if it has no chart."""
    stations = outcome.terms.stations
    counts_districts = run.cases[0].counts_districts
    coverage = "Expected in time, %" if outcome.forecast else "Covered by map times, %"
    possible_charts = [
        _chart(
            f"Coverage against {stations} added",
            f"{stations.capitalize()} added",
            "Districts covered by map times" if counts_districts else coverage,
            _by_stations(outcome, run),
            whole_x=True,
            whole_y=counts_districts,
        ),
        _chart(
            f"{stations.capitalize()} needed against the standard",
            "Standard, minutes",
            stations.capitalize(),
            _by_standard(outcome, run),
            whole_y=True,
        ),
        _chart(
            "Cost against coverage",
            outcome.terms.cost_title("Cost"),
            "Served in time, %",
            _cost_against_coverage(outcome, run),
        ),
    ]
    chart = next((chart for chart in possible_charts if chart["series"]), None)
    if chart and (note := _shares_of_a_full_cover(run)):
        chart["note"] = note
    return chart


def _shares_of_a_full_cover(run: RunResult) -> str:
    """Return a caution for an LSCP chart whose plans leave some districts uncovered; or ''.

    Such a plan needs fewer sites than a true full cover would, which could mislead the reader.
    """
    rows = [case.summary for case in _solved(run)]
    if not run.kind.minimises_sites or any(row["variant"] for row in rows):
        return ""
    if not any(row["districts_uncoverable"] for row in rows):
        return ""
    shares = (f"{percent(row['share_covered'])} in {row['minutes']:g} min" for row in rows)
    return (
        "Some districts are too far from every site, so these plans do not cover all demand. They "
        f"cover {listed(shares, 12)}."
    )


def curve_chart(outcome: Outcome) -> Row:
    """Return the share in time against the minutes, for today and for each run's main plan.

    This is the printed chart. The page's script draws its own, for the plan that is on show.
    """
    runs_of_a_curve: dict[tuple[tuple[float, float], ...], list[RunResult]] = {}
    for run in outcome.runs:
        case = outcome.main(run)
        if case.open and case.summary["status"] != "infeasible":
            runs_of_a_curve.setdefault(tuple(_curve(outcome, case)), []).append(run)
    series: Series = {}
    for points, (run, *alike) in runs_of_a_curve.items():
        others = f", and {counted(len(alike), 'more run')}" if alike else ""
        series[title_with_type(run, outcome.terms) + others] = list(points)
    x = f"Minutes of {outcome.city.measure_in_words}"
    if outcome.today.summary.get("districts_zoned"):
        x += ", with each zone's standard in proportion"
    y = "Expected to be reached, %" if outcome.forecast else "Covered by map times, %"
    chart = _chart("Coverage against minutes", x, y, series)
    return chart | {"mark": outcome.city.minutes, "bare": True}


def _curve(outcome: Outcome, case: Case) -> list[tuple[float, float]]:
    """Return (minutes, per cent in time) points. Zones' standards are scaled with the minutes."""
    standard = case.summary["minutes"]
    if outcome.forecast:
        return [(0, 0), *((times * standard, 100 * share) for times, share in case.expected_curve)]
    points = []
    for minutes in np.linspace(0, _CURVE_REACH * outcome.city.minutes, _CURVE_POINTS).tolist():
        in_time = case.travel_minutes <= case.limit / standard * minutes + SLACK
        points.append((minutes, 100 * outcome.share_of(in_time)))
    return points


def calibration_chart(outcome: Outcome) -> Row | None:
    """Return the modelled against the observed minutes of held-out trips, if speeds were fitted."""
    if not outcome.calibration or outcome.evidence:  # a log gets `check_chart` instead
        return None
    trips = outcome.calibration.held_out_trips
    step = len(trips["row"]) // _MOST_DOTS + 1
    series = {
        label: list(zip(trips["observed_minutes"], trips[column], strict=True))[::step]
        for label, column in (
            ("Default speeds", "default_minutes"),
            ("Fitted speeds", "fitted_minutes"),
        )
    }
    title = "Modelled against observed trips, held out from the fit"
    chart = _chart(title, "Observed, minutes", "Modelled, minutes", series, scatter=True)
    return chart if chart["series"] else None


def check_chart(outcome: Outcome) -> Row | None:
    """Return the forecast and the observed share against the minutes, for the held-out calls."""
    rows = (
        [row for row in outcome.evidence.validation if row["scope"] == "all" and row["minutes"]]
        if outcome.evidence
        else []
    )
    if not rows or not outcome.evidence:
        return None
    series = {
        name: [(0.0, 0.0), *((row["minutes"], 100 * row[f"share_{kind}"]) for row in rows)]
        for name, kind in (
            ("Observed", "observed"),
            ("Forecast", "expected"),
            ("By map times", "covered"),
        )
    }
    title = f"The check of the forecast, on {outcome.evidence.tested_on}"
    chart = _chart(title, f"Minutes of {outcome.city.measure_in_words}", "Calls reached, %", series)
    return chart | {"mark": outcome.evidence.minutes, "bare": True}


def week_chart(outcome: Outcome) -> Row | None:
    """Return the mean number of calls in each hour of each weekday, and the largest such mean."""
    rows = outcome.evidence.by_hour_and_weekday if outcome.evidence else []
    days = {
        day: [row[day] for row in rows] for day in WEEKDAYS if rows and rows[0][day] is not None
    }
    return {"days": days, "most": max(map(max, days.values()))} if days else None


def price_chart(outcome: Outcome) -> Row | None:
    """Return the gain against the cost of each option, and of the spending plan after each step."""
    kinds = kinds_of_step(outcome.terms)
    series: Series = {
        name: [
            (row["cost"], 100 * row["gain"])
            for row in outcome.options
            if row["kind"] == kind and row["cost"]
        ]
        for kind, name in kinds.items()
    }
    steps = outcome.featured.rows("steps", outcome.main(outcome.featured))
    if len(steps) > 1:
        totals = (accumulate([row[key] for row in steps]) for key in ("cost", "gain"))
        series["The spending plan, step by step"] = [
            (0, 0),
            *((cost, 100 * gain) for cost, gain in zip(*totals, strict=True)),
        ]
    chart = _chart(
        "Gain against cost", outcome.terms.cost_title("Cost a year"), "Gain, points", series
    )
    for line in chart["series"]:
        line["dots"] = line["name"] in kinds.values()
    return chart if chart["series"] else None


Series = dict[str, list[tuple[float, float]]]


def _chart(title: str, x: str, y: str, series: Series, **style: bool) -> Row:
    lines = [
        {"name": name, "points": sorted(set(points))} for name, points in series.items() if points
    ]
    return {"title": title, "x": x, "y": y, "series": lines, **style}


def _solved(run: RunResult) -> list[Case]:
    """Return the run's feasible plans for its first kind of centre."""
    centre = run.cases[0].summary["centre"]
    cases = (case for case in run.cases if case.summary["centre"] == centre)
    return [case for case in cases if case.summary["status"] != "infeasible"]


def _by_stations(outcome: Outcome, run: RunResult) -> Series:
    """Return coverage against new stations: a line for each standard, starting at today's share."""
    if not (run.kind.maximises_coverage or run.kind.maximises_arrivals):
        return {}
    today = outcome.today_for(run)
    series: Series = {}
    for case in _solved(run):
        row = case.summary
        line = series.setdefault(limit_label(row), [])
        reached = row["districts_covered"] if case.counts_districts else 100 * case.share
        line.append((row["new_stations"], reached))
        # the line then does not start at today
        if any(other.role("closed") for other in run.cases):
            continue
        if case.counts_districts:
            line.append((0, int(outcome.districts_covered_today(run, case).sum())))
        elif not outcome.forecast:
            line.append((0, 100 * outcome.covered_today(run, case)))
        elif row["minutes"] == today.summary["minutes"]:  # today is forecast only at this standard
            line.append((0, 100 * today.share))
    return series


def _by_standard(outcome: Outcome, run: RunResult) -> Series:
    """Return the number of stations that LSCP needs at each standard.

    One line of the chart counts all the stations, and the other line counts the new stations.
    """
    if not run.kind.minimises_sites or len(run.standards) == 1:
        return {}
    proved = all(case.summary["status"] == "optimal" for case in _solved(run))
    series: Series = {}
    for case in _solved(run):
        row = case.summary
        for name, column in (("In all", "stations"), ("New", "new_stations")):
            parts = [name, size_label(row, outcome.terms), "" if proved else "at most"]
            label = ", ".join(filter(None, parts))
            series.setdefault(label, []).append((row["minutes"], row[column]))
    return series


def _cost_against_coverage(outcome: Outcome, run: RunResult) -> Series:
    rows = run.rows("frontier", outcome.main(run))
    return {
        "The best plan at each cost": [(row["cost"], 100 * row["share_served"]) for row in rows]
    }
