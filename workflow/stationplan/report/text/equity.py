"""Who is served how well: by zone, by group, and who gains or loses by a plan.

In a table's header, a leading '#' marks a column of numbers.
"""

import numpy as np

from stationplan.report.text.labels import run_title, title_with_type
from stationplan.report.text.section import ReportSection
from stationplan.results.case import Case, Row, RunResult, share_of
from stationplan.results.changes import NOTICED_MINUTES
from stationplan.results.outcome import Outcome
from stationplan.words import (
    amount,
    counted,
    listed,
    minutes,
    percent,
    points,
    sentences,
    site_name,
    within,
)

_LEAST_GAP = 0.001  # a group that falls behind by less than this share gets no sentence
_NOTICED_CHANCE = 0.01  # a smaller fall in a district's chance of help in time is not reported


def _rows_of_the_plan(outcome: Outcome, table: str, case: Case) -> list[Row]:
    key = case.key | {"run": case.summary["run"]}
    return [row for row in outcome.tables[table] if key.items() <= row.items()]


def zones_today(outcome: Outcome) -> str:
    """Return today's share in time for each zone, or '' if the city has no zones."""
    text = [
        f"{row['zone']} {percent(share_of(row))} within {within(row['zone_minutes'])}"
        for row in _rows_of_the_plan(outcome, "zones", outcome.today)
        if row["weight"]
    ]
    return f"By zone{_basis_note(outcome)}: {listed(text, 6, '; ')}." if text else ""


def _basis_note(outcome: Outcome) -> str:
    """Return ', by map times' for a study with no forecast, and otherwise ''."""
    return "" if outcome.forecast else ", by map times"


def groups_today(outcome: Outcome) -> str:
    """Return today's share in time for each group, or '' if the city has no groups."""
    rows = _rows_of_the_plan(outcome, "groups", outcome.today)
    text = listed((f"{row['group']} {percent(share_of(row))}" for row in rows), 6, "; ")
    return (
        f"By group{_basis_note(outcome)}: {text}; against {percent(outcome.today.share)} of all "
        "demand."
        if rows
        else ""
    )


def widened_gaps(outcome: Outcome, run: RunResult) -> list[str]:
    """Return a sentence for each group whose share falls further behind that of all demand."""
    today = outcome.today
    case = outcome.main(run)
    if run.today or not today.open or case.summary["minutes"] != today.summary["minutes"]:
        return []
    text = []
    for old, new in zip(
        *(_rows_of_the_plan(outcome, "groups", plan) for plan in (today, case)), strict=True
    ):
        before = old["share_behind"]
        after = new["share_behind"]
        if after - max(before, 0) >= _LEAST_GAP:
            text.append(
                f"This widens a gap: {new['group']} would be {points(after)} points behind "
                f"everyone, and is {points(abs(before))} {'behind' if before > 0 else 'ahead'} "
                f"{outcome.terms.today}."
            )
    return text


def _change_cell(row: Row) -> str:
    if row["weight_route_change"]:
        return "no route" if row["change"] == "loses" else "a first route"
    return f"{row['mean_change_minutes']:+.1f} min".replace("-", "−")


def losers_as_a_remark(outcome: Outcome, run: RunResult) -> str:
    """Return who loses if the plan closes a station or takes units from one, and otherwise ''."""
    text = sentences(_loss_by_closures(outcome, run), loss_of_units(outcome, run))
    return f"Who loses: {text[0].lower()}{text[1:]}" if text else ""


def _loss_by_closures(outcome: Outcome, run: RunResult) -> str:
    case = outcome.main(run)
    if not case.role("closed"):
        return ""
    rows = losing_rows(outcome, run)
    if not rows:
        slower = case.travel_minutes >= outcome.today_for(run).travel_minutes + NOTICED_MINUTES
        slower &= np.isfinite(outcome.today_for(run).travel_minutes)
        if slower.any():
            return (
                f"The map time grows in {counted(int(slower.sum()), 'district')}. The study has "
                "no demand there, so the results do not include that loss."
            )
        return "No neighbourhood's map time grows by a tenth of a minute or more."
    share = sum(row["weight"] for row in rows) / case.summary["weight"]
    worst = rows[0]
    loss = f"has no route from any {outcome.terms.station}"
    if not worst["weight_route_change"]:
        loss = f"waits {minutes(worst['mean_change_minutes'])} minutes longer on average"
    return (
        f"{percent(share)} of demand waits longer. Counting both the demand and the extra "
        f"minutes, {worst['neighbourhood']} loses most: it {loss}."
    )


def loss_of_units(outcome: Outcome, run: RunResult) -> str:
    """Return the loss near stations that stay open with fewer units. Map times can't show it."""
    case = outcome.main(run)
    today = outcome.today_for(run)
    units_today = {site["site_id"]: site["units"] for site in today.sites}
    weakened = [
        site_name(site)
        for site in case.role("existing")
        if site["units"] < units_today.get(site["site_id"], 0)
    ]
    if not weakened:
        return ""
    text = (
        f"The plan leaves fewer units at {listed(weakened, 4)}. Calls near there will more often "
        "get a unit from further away."
    )
    if case.summary["share_expected"] is None or not np.array_equal(case.limit, today.limit):
        return text
    has_demand = outcome.places.districts["weight"].to_numpy() > 0
    fall = (today.chance - case.chance) * has_demand
    if fall.max() < _NOTICED_CHANCE:
        return f"{text} Yet their chance of help in time falls by less than 1 in 100."
    worst = fall.argmax()
    return (
        f"{text} In all, the chance of help in time falls for "
        f"{percent(outcome.share_of(fall >= _NOTICED_CHANCE))} of demand. It falls furthest in "
        f"{outcome.places.neighbourhoods[worst]}, from {percent(today.chance[worst])} to "
        f"{percent(case.chance[worst])}."
    )


def losing_rows(outcome: Outcome, run: RunResult) -> list[Row]:
    """Return the rows of changes.csv for the neighbourhoods whose map time gets longer."""
    return [row for row in outcome.changes(run) if row["change"] == "loses"]


def _size_titles(outcome: Outcome) -> list[str]:
    return [f"#{outcome.unit.capitalize()}", "#On average", "#At most, minutes"]


def _size_cells(row: Row) -> list[str]:
    largest = row["max_change_minutes"] and abs(row["max_change_minutes"])
    return [amount(row["weight"]), _change_cell(row), minutes(largest)]


def change_table(outcome: Outcome, run: RunResult) -> ReportSection:
    """Return the report's table of the neighbourhoods that gain or lose by a run's main plan."""
    return ReportSection(
        f"{run_title(run.name, run.model, outcome.terms)}: who gains and who loses",
        "The change in map time, averaged over the part of each neighbourhood whose time "
        "changes. The neighbourhoods that lose come first.",
        ["Neighbourhood", "", *_size_titles(outcome)],
        [[row["neighbourhood"], row["change"], *_size_cells(row)] for row in outcome.changes(run)],
        "changes.csv",
        folded=not outcome.main(run).role("closed"),
        most_rows=20,
    )


def breakdown_tables(outcome: Outcome) -> list[ReportSection]:
    """Return the report's table of the zones, and its table of the groups of people."""
    shares = {"#In time": "share_covered"}
    if outcome.forecast:
        shares = {"#Expected": "share_expected", "#By map times": "share_covered"}

    def lines(table: str, label: str) -> list[tuple[Row, list[str]]]:
        return [
            (row, [title_with_type(run, outcome.terms), row[label], amount(row["weight"]),
                   *(percent(row[key]) for key in shares.values()), minutes(row["mean_minutes"])])
            for run in outcome.runs
            for row in _rows_of_the_plan(outcome, table, outcome.main(run))
        ]  # fmt: skip

    return [
        ReportSection(
            "Each zone",
            "Each zone is judged by its own standard. The times are in minutes.",
            ["Plan", "Zone", f"#{outcome.unit.capitalize()}", *shares, "#Average", "#Standard"],
            [[*cells, f"{row['zone_minutes']:g}"] for row, cells in lines("zones", "zone")],
            "zones.csv",
        ),
        ReportSection(
            "Each group, beside everyone",
            "“Everyone” means all of the study's demand. A group is assumed to be spread evenly "
            "within each area for which it has a count.",
            ["Plan", "Group", "#Number", *shares, "#Average", "#Everyone", "#Behind, points"],
            [
                [*cells, percent(row["share_everyone"]), points(row["share_behind"])]
                for row, cells in lines("groups", "group")
            ],
            "groups.csv",
        ),
    ]
