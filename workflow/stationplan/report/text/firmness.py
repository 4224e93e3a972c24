"""How much of the best gain a plan keeps under other assumptions, in words and as one table.

Each row of sensitivity.csv is one assumption: a speed, a measure of demand and a kind of centre.
The *best gain* is what the best sites for that assumption would gain. A plan *holds* if it keeps at
least 80% of the best gain under every assumption.

In a table's header, a leading '#' marks a column of numbers.
"""

from stationplan.config.city import DEFAULT_RUNS, LOG_RUNS, OWN_DEMAND
from stationplan.report.text.labels import case_label, run_title
from stationplan.report.text.section import ReportSection
from stationplan.results.case import Row, RunResult
from stationplan.results.outcome import Outcome
from stationplan.words import (
    as_yaml,
    counted,
    free_name,
    listed,
    percent,
    points,
    sentences,
    share_kept,
    site_name,
    standard,
)

_FURTHER_FILES = ("robustness", "robust_sites", "reliability")
_SPOT_IN_A_DISTRICT = {
    "geographic": "its middle",
    "demand": "its busiest part",
    "weighted": "a spot between its middle and its busiest part",
}


def length_of_trips(speed_factor: float) -> str:
    """Return words such as 'twice as long' for a `speed_factor` of 0.5, to follow 'trips take'."""
    times = f"{1 / speed_factor:.2g}"
    times = f"{1 / speed_factor:.3g}" if times == "1" else times
    return {"1": "as long as on the map", "2": "twice as long"}.get(times, f"{times} times as long")


def condition(outcome: Outcome, row: Row) -> str:
    """Return the assumption of a row of sensitivity.csv in everyday words, to follow 'if'."""
    parts = [f"trips take {length_of_trips(row['speed_factor'])}"]
    if row["demand"] != OWN_DEMAND:
        parts.append(f"we count {row['demand']} in place of the {outcome.counted}")
    if row["centre"] != outcome.city.centres[0]:
        parts.append(f"each district is timed at {_SPOT_IN_A_DISTRICT[row['centre']]}")
    return " and ".join(parts)


def only(share_of_best: float) -> str:
    """Return 'only 45%', or 'none'."""
    return f"only {share_kept(share_of_best)}" if share_of_best else "none"


def keeps_only(outcome: Outcome, row: Row) -> str:
    """Return 'keeps only 45% of the best gain if ...', for a row of sensitivity.csv."""
    return f"keeps {only(row['share_of_best'])} of the best gain if {condition(outcome, row)}"


def weakness(outcome: Outcome, run: RunResult, plan: str = "This plan") -> str:
    """Return a sentence on the plan's worst assumption, if the plan does not hold; or else ''.

    `plan` is the subject of the sentence.
    """
    row = run.weakest
    if run.holds or not row:
        return ""
    keys = outcome.city.run(run.name)
    closes_some = not keys.keep_existing or outcome.main(run).role("closed")
    start = f" over the {outcome.terms.stations} that the run must keep" if closes_some else ""
    return (
        f"{plan} {keeps_only(outcome, row)}: it then gains {points(row['gain'])} points{start}, "
        f"where other sites gain {points(row['best_gain'])}."
    )


def remedy(outcome: Outcome, run: RunResult) -> str:
    """Return what to do about a plan that does not hold: its robust plan, or the run to add."""
    if run.holds:
        return ""
    robust = outcome.robust_beside(run)
    case = outcome.main(robust or run)
    if run.kind.spans_assumptions or (robust and outcome.have_one_plan(run, robust)):
        if case.summary["status"] != "optimal":
            return "No plan of this size was found that does better under its worst assumption."
        return (
            "No plan of this size does better under its worst assumption. To choose with "
            "confidence, you need better data on speeds or demand."
        )
    if not robust:
        return f"For the sites that hold best, {_line_to_add(outcome, run)}."
    sites = case.role("new")
    return (
        f"The robust plan has {counted(len(sites), f'new {outcome.terms.station}')}: "
        f"{listed(map(site_name, sites), 5, '; ')}. By map times, it covers "
        f"{percent(case.summary['share_covered'])} of demand within {standard(case.summary)}. It "
        f"keeps at least {share_kept(case.summary['objective'])} of the best gain under each of "
        f"its {counted(len(robust.tables['sensitivity']), 'assumption')}."
    )


def _line_to_add(outcome: Outcome, run: RunResult) -> str:
    """Return how to add a `robust` run for this run's question, with the line to paste."""
    city = outcome.city
    keys: Row = {"model": "robust"} | outcome.question_of(run)
    if (name := free_name("robust", [each.name for each in city.runs])) != "robust":
        keys = {"name": name} | keys
    if speed_factors := city.run(run.name).speed_factors:
        keys["speed_factors"] = speed_factors
    if not city.has_default_runs or any(each.spans_assumptions for each in city.runs):
        return f"add `- {as_yaml(keys)}` under `runs:` in the city file"
    # A list of runs takes the place of the default runs, so it must repeat them.
    runs = LOG_RUNS if len(city.runs) == len(LOG_RUNS) else DEFAULT_RUNS
    return f"put `runs: {as_yaml([*runs, keys])}` in the city file"


def sensitivity_table(outcome: Outcome) -> ReportSection:
    """Return a row for each assumption, and a column for each run that was tested."""
    runs = [run for run in outcome.runs if run.weakest]
    columns = {"speed_factor": "Trips take"}
    if outcome.city.other_demand:
        columns["demand"] = "Demand is"
    if len(outcome.city.centres) > 1:
        columns["centre"] = "Centres"
    cells: dict[tuple[object, ...], dict[str, str]] = {}
    for run in runs:
        for row in run.tables["sensitivity"]:
            cells.setdefault(tuple(row[key] for key in columns), {})[run.name] = _share_kept_cell(
                row
            )

    def words(key: str, value: object) -> str:
        if isinstance(value, float):
            return length_of_trips(value)
        return outcome.unit if (key, value) == ("demand", OWN_DEMAND) else str(value)

    def title(run: RunResult) -> str:
        label = case_label(outcome.main(run), 1, outcome.terms)
        return f"#{run_title(run.name, run.model, outcome.terms)}: {label}"

    rows = [
        [*map(words, columns, assumption), *(kept.get(run.name, "not tried") for run in runs)]
        for assumption, kept in cells.items()
    ]
    further = [
        f"runs/{run.name}/{name}.csv"
        for run in outcome.runs[1:]
        for name in _FURTHER_FILES
        if name in run.tables
    ]
    about = sentences(
        "Each figure is the share of the best gain that a plan keeps, by map times. The best "
        "gain is the gain of the same number of sites, chosen for that one assumption. A plan "
        "holds if it keeps 80% under every assumption.",
        "A star means that the best gain is only the best that was found, so the plan may keep "
        "less."
        if any(cell.endswith("*") for kept in cells.values() for cell in kept.values())
        else "",
        f"See also {listed(further, 3)}." if further else "",
    )
    header = [*columns.values(), *map(title, runs)]
    return ReportSection(
        "How firm are the plans?", about, header, rows, "each run's sensitivity.csv"
    )


def _share_kept_cell(row: Row) -> str:
    if not row["best_gain"]:
        return "no site gains"
    return share_kept(row["share_of_best"]) + ("" if row["best_status"] == "optimal" else "*")
