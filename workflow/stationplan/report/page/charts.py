"""The data of the page's fixed charts, which its script draws."""

from collections.abc import Callable
from itertools import accumulate

from stationplan.report.text.advice import KINDS
from stationplan.report.text.labels import limit_label, run_title
from stationplan.response.observed import WEEKDAYS
from stationplan.results.case import Case, Row, RunResult
from stationplan.results.outcome import Outcome
from stationplan.travel.times import SLACK

_MOST_LINES = 6
_MOST_DOTS = 1000


def charts(outcome: Outcome) -> list[Row]:
    found = [
        _chart(
            "Coverage against stations added",
            "Stations added",
            "Expected in time, %" if outcome.forecast else "In time by map times, %",
            _by_stations(outcome),
            whole_x=True,
        ),
        _chart(
            "Stations needed against the standard",
            "Standard, minutes",
            "Stations",
            _by_standard(outcome),
            whole_y=True,
        ),
        _chart("Cost against coverage", "Cost", "Served in time, %", _frontiers(outcome)),
    ]
    if outcome.calibration and not outcome.evidence:  # a log has a better check
        trips = outcome.calibration.held_out_trips
        step = len(trips["row"]) // _MOST_DOTS + 1
        series = {
            label: list(zip(trips["observed_minutes"], trips[column], strict=True))[::step]
            for label, column in (
                ("Default speeds", "default_minutes"),
                ("Fitted speeds", "fitted_minutes"),
            )
        }
        found.append(
            _chart(
                "Modelled against observed trips, held out from the fit",
                "Observed, minutes",
                "Modelled, minutes",
                series,
                scatter=True,
            )
        )
    return [chart for chart in found if chart["series"]]


def check_chart(outcome: Outcome) -> Row | None:
    """Return the forecast and the log against minutes, on the calls that the fit never saw."""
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
    title = f"The check, on {outcome.evidence.tested_on}"
    chart = _chart(title, f"Minutes of {outcome.city.measure}", "Calls reached, %", series)
    return chart | {"mark": outcome.evidence.minutes, "bare": True}


def week_chart(outcome: Outcome) -> Row | None:
    """Return the mean calls of each weekday, hour by hour, and the most of them."""
    rows = outcome.evidence.by_hour_and_weekday if outcome.evidence else []
    days = {
        day: [row[day] for row in rows] for day in WEEKDAYS if rows and rows[0][day] is not None
    }
    return {"days": days, "most": max(map(max, days.values()))} if days else None


def price_chart(outcome: Outcome) -> Row | None:
    """Return each option's gain against its cost, and the leading package's, a step at a time."""
    series: Series = {
        name: [
            (row["cost"], 100 * row["gain"])
            for row in outcome.options
            if row["kind"] == kind and row["cost"]
        ]
        for kind, name in KINDS.items()
    }
    steps = outcome.featured.rows("steps", outcome.main(outcome.featured))
    if len(steps) > 1:
        totals = (accumulate([row[key] for row in steps]) for key in ("cost", "gain"))
        series["The package, step by step"] = [
            (0, 0),
            *((cost, 100 * gain) for cost, gain in zip(*totals, strict=True)),
        ]
    chart = _chart("Gain against cost", "Cost a year", "Gain, points", series)
    for line in chart["series"]:
        line["dots"] = line["name"] in KINDS.values()
    return chart if chart["series"] else None


Series = dict[str, list[tuple[float, float]]]


def _chart(title: str, x: str, y: str, series: Series, **style: bool) -> Row:
    lines = [
        {"name": name, "points": sorted(set(points))} for name, points in series.items() if points
    ]
    return {"title": title, "x": x, "y": y, "series": lines[:_MOST_LINES], **style}


def _title(row: Row) -> str:
    return run_title(row["run"], row["model"])


def _lines(
    run: RunResult, name: Callable[[Row], str], point: Callable[[Case], tuple[float, float]]
) -> Series:
    series: Series = {}
    for case in run.cases:
        if (
            case.summary["centre"] == run.cases[0].summary["centre"]
            and case.summary["status"] != "infeasible"
        ):
            series.setdefault(name(case.summary), []).append(point(case))
    return series


def _by_stations(outcome: Outcome) -> Series:
    weight = outcome.places.districts["weight"].to_numpy()
    series: Series = {}
    for run in outcome.runs:
        if run.model in ("expected", "mclp", "incremental") and not any(
            case.role("closed") for case in run.cases
        ):
            today = outcome.today_for(run)
            title = run_title(run.name, run.model)
            for limit, case in {case.summary["minutes"]: case for case in run.cases}.items():
                covered = today.travel_minutes <= case.limit + SLACK
                start = 100 * float(weight[covered].sum() / weight.sum())
                if outcome.forecast:  # which is known for today only at the city's standard
                    start = 100 * today.summary["share_expected"]
                known = not outcome.forecast or limit == today.summary["minutes"]
                series[f"{title}, {limit_label(case.summary)}"] = [(0, start)] if known else []
            lines = _lines(
                run,
                lambda row: f"{_title(row)}, {limit_label(row)}",
                lambda case: (case.summary["new_stations"], 100 * case.share),
            )
            series |= {name: series[name] + points for name, points in lines.items()}
    return series


def _by_standard(outcome: Outcome) -> Series:
    series: Series = {}
    for run in outcome.runs:
        if run.model == "lscp":
            lines = _lines(
                run,
                lambda row: f"{_title(row)} {row['variant']}".strip(),
                lambda case: (case.summary["minutes"], case.summary["stations"]),
            )
            proved = all(case.summary["status"] in ("optimal", "infeasible") for case in run.cases)
            series |= {
                name if proved else f"{name} (at most)": points for name, points in lines.items()
            }
    return {name: points for name, points in series.items() if len(points) > 1}


def _frontiers(outcome: Outcome) -> Series:
    return {
        run_title(run.name, run.model): [
            (row["cost"], 100 * row["share_served"])
            for row in run.rows("frontier", outcome.main(run))
        ]
        for run in outcome.runs
    }
