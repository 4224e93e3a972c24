"""Builds ladder.csv, which gives how many stations are enough for each share of demand.

A *rung* is one row of that table.

A `Case` is one plan with its measures.

Each rung has two counts: one by the share that is covered by map times, and one by the share of
real calls that is expected in time.
"""

from stationplan.results.case import Case, Row, RunResult

SHARES = (0.5, 0.75, 0.9, 0.95)
_ROUNDING = 1e-9


def ladder(runs: list[RunResult], today: Case) -> list[Row]:
    """Return a row for each of SHARES, and a last row for all the demand that can be reached.

    The counts come from adding stations greedily. If a solved plan that keeps today's stations
    reaches a share with fewer stations, that plan's count is used.
    """
    # Gather every known pair of a number of new stations and its covered share: from the greedy
    # order, and from each solved plan that closes no station and asks today's question.
    counts_and_shares = [
        (count, row["share_covered"]) for count, row in enumerate(runs[0].tables["greedy"])
    ]
    highest_share = counts_and_shares[-1][1]
    solved = []
    best_step = [runs[0].advice] if runs[0].advice else []
    for case in (case for run in [*runs, *best_step] for case in run.cases):
        row = case.summary
        is_like_today = all(row[key] == today.summary[key] for key in ("centre", "minutes"))
        if is_like_today and not (row["closed_sites"] or "type" in row):
            counts_and_shares.append((row["new_stations"], row["share_covered"]))
            solved.append(case)
    # For each share, take the fewest stations that cover it by map times.
    rungs = []
    for aim, share in [*((f"{wanted:.0%}", wanted) for wanted in SHARES), ("all", highest_share)]:
        rung: Row = {"aim": aim, "new_stations": None, "stations": None, "share_covered": None}
        if fewest := _fewest(counts_and_shares, share):
            count, reached = fewest
            stations = today.summary["stations"] + count
            rung |= {"new_stations": count, "stations": stations, "share_covered": reached}
        rungs.append(rung)
    # Do the same for the expected share, or for the uncalibrated estimate if there is no forecast.
    # The table "rungs" has the counts that a search with the simulation found.
    measure = "rough" if today.summary["share_expected"] is None else "expected"
    forecast = [
        (case.summary["new_stations"], case.summary[f"share_{measure}"])
        for case in solved
        if _adds_only_stations(case, today)
    ]
    for rung, search_row, share in zip(rungs, runs[0].tables["rungs"], SHARES, strict=False):
        searched = []
        if search_row["new_stations"] is not None:
            searched.append((search_row["new_stations"], search_row["share"]))
        # The search's own plan may fall short by a tenth of a point. It is then used only if no
        # other plan reaches the share.
        if fewest := _fewest(forecast + searched, share) or next(iter(searched), None):
            count, reached = fewest
            rung |= {f"new_stations_{measure}": count, f"share_{measure}": reached}
    return [
        rung | {key: rung.get(key) for key in (f"new_stations_{measure}", f"share_{measure}")}
        for rung in rungs
    ]


def _fewest(plans: list[tuple[int, float]], aim: float) -> tuple[int, float] | None:
    """Return the plan with the fewest new stations that reaches `aim`, and of those the best.

    Each plan is a pair of its number of new stations and its share.
    """
    enough = [(count, share) for count, share in plans if share >= aim - _ROUNDING]
    return min(enough, key=lambda plan: (plan[0], -plan[1]), default=None)


def _adds_only_stations(case: Case, today: Case) -> bool:
    """Return whether a plan keeps today's units where they are, and has one at each new site."""
    units_today = {site["site_id"]: site["units"] for site in today.sites}
    return all(site["units"] == units_today.get(site["site_id"], 1) for site in case.sites)
