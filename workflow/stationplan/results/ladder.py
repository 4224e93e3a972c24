"""How many stations each share of demand takes, at most: the rows of ladder.csv."""

from itertools import zip_longest

from stationplan.results.case import Case, Row, RunResult

SHARES = (0.5, 0.75, 0.9, 0.95)
_ROUNDING = 1e-9


def ladder(runs: list[RunResult], today: Case) -> list[Row]:
    """Return a rung for each share, and a last for all that can be reached.

    Where a solved plan that keeps today's stations needs fewer than the greedy order, it counts.
    """
    known = [(count, row["share_covered"]) for count, row in enumerate(runs[0].tables["greedy"])]
    most = known[-1][1]
    for row in (case.summary for run in runs for case in run.cases):
        is_like_today = all(row[key] == today.summary[key] for key in ("centre", "minutes"))
        if is_like_today and not (row["closed_sites"] or "type" in row):
            known.append((row["new_stations"], row["share_covered"]))
    rungs = []
    for aim, share in [*((f"{wanted:.0%}", wanted) for wanted in SHARES), ("all", most)]:
        enough = [(count, -covered) for count, covered in known if covered >= share - _ROUNDING]
        rung: Row = {"aim": aim, "new_stations": None, "stations": None, "share_covered": None}
        if enough:
            count, reached = min(enough)
            stations = today.summary["stations"] + count
            rung |= {"new_stations": count, "stations": stations, "share_covered": -reached}
        rungs.append(rung)
    measure = "rough" if today.summary["share_expected"] is None else "expected"
    for rung, by_chance in zip_longest(rungs, runs[0].tables["rungs"]):
        rung |= {
            f"{key}_{measure}": by_chance and by_chance[key] for key in ("new_stations", "share")
        }
    return rungs
