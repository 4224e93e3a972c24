"""The report's descriptions of the other result files, and of those that a large study lacks."""

from stationplan import limits
from stationplan.results.outcome import Outcome
from stationplan.words import counted, listed


def matrix_files(outcome: Outcome) -> dict[str, str]:
    """Return a description of each of the study's files of times or routes, by file name."""
    exports = outcome.exports
    files = {}
    if exports.matrix:
        sheet = " It is also a sheet of results.xlsx." if exports.is_small else ""
        files["travel_times.csv"] = (
            f"The minutes of every trip: a row for each district, a column for each site.{sheet}"
        )
        supplied = outcome.city.travel_times
        if supplied is None or supplied.kmh_of_distances:
            files["travel_km.csv"] = "The km by road of each of those trips, in the same layout."
        files["coverage.csv"] = (
            f"For each standard, a 1 where the trip is in time, and a 0 where it is not.{sheet}"
        )
    files["travel_times.parquet"] = "The stored times, with a row for each site and district."
    if exports.routes:
        files["plan.gpkg"] = "For a GIS. Its layer `routes` has each district's route in each run."
    if exports.graph:
        files["roads.graphml"] = "The roads with their speeds, for OSMnx and networkx."
    return files


def left_out(outcome: Outcome) -> str:
    """Return which files the study is too large for and how to get them, or ''."""
    exports = outcome.exports
    lacking = [] if exports.matrix else ["travel_times.csv", "coverage.csv"]
    if not exports.for_a_thesis:
        lacking.append("the figures and tables for a thesis")
    if outcome.network and not exports.routes:
        lacking.append("the layer of routes")
    if outcome.network and not exports.graph:
        lacking.append("roads.graphml")
    if not lacking:
        return ""
    size = f"{exports.pairs:,} pairs of site and district"
    if exports.everything:
        limit = f"{limits.MATRIX_PAIRS:,}"
        return f"Not made: {listed(lacking)}. The study has {size}, and the limit is {limit}."
    if exports.is_small:
        sizes = [] if exports.routes else [counted(exports.districts, "district")]
        sizes += [] if exports.graph else [counted(exports.junctions, "junction")]
        size = " and ".join(sizes)
    return (
        f"Not made, since the study is large ({size}): {listed(lacking)}. To get "
        f"{'it' if len(lacking) == 1 else 'them'}, add `exports: all` to the city file."
    )
