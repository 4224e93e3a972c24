"""Warns of two ways in which districts can mislead.

A district's centre may misrepresent where its demand lies, and a grid may leave out streets.

A `Case` is one plan with its measures.
"""

from stationplan.config.runs import Run
from stationplan.places.single_points import SAMPLE_SIZE
from stationplan.results.case import Case
from stationplan.results.solved_city import SolvedCity
from stationplan.words import amount, by_number, counted, listed, percent, sentences, standard

_MAJOR_SHARE_OF_STREETS = 0.05  # leaving out this share of the streets can be a major warning


def centres_mislead(outcome: SolvedCity) -> list[str]:
    """Return a warning if a main plan's coverage is very different at the demand's own points."""
    misled = [(run, outcome.main(run)) for run in outcome.runs]
    misled = [(run, case) for run, case in misled if case.centres_mislead]
    if not misled:
        return []
    run, case = misled[0]
    subject = f"today's {outcome.terms.stations} cover"
    if not run.is_today:
        subject = f"the plan of the run '{run.name}' covers"
    others = [f"'{other.name}' ({_both_shares(its_case)})" for other, its_case in misled[1:]]
    city = outcome.city
    facts = outcome.places.facts
    is_smoothed = bool(city.demand and city.demand.smooth_m)
    return [
        sentences(
            "A district counts as wholly covered or wholly missed, according to the trip to its "
            f"centre. By that rule, {subject} {percent(case.summary['share_covered'])} of the "
            f"{outcome.unit} within {standard(case.summary)}. When the trips are timed to the "
            f"exact location of the {outcome.unit} instead, the share is "
            f"{percent(case.summary['share_covered_at_points'])}.",
            f"That figure is from a sample of {SAMPLE_SIZE:,} locations."
            if facts.points_sampled
            else "",
            f"The two shares also differ for the {by_number(len(others), 'run', 'runs')} "
            f"{listed(others)}."
            if others
            else "",
            "Part of the difference comes from `demand.smooth_m`." if is_smoothed else "",
            "Smaller districts may give other sites:",
            "lower `districts.grid_m`." if facts.gridded else "try `districts: {grid_m: 250}`.",
            "summary.csv has both shares.",
        )
    ]


def _both_shares(case: Case) -> str:
    at_centres = percent(case.summary["share_covered"])
    return f"{at_centres} against {percent(case.summary['share_covered_at_points'])}"


def empty_squares(outcome: SolvedCity, only_if_major: bool = False) -> list[str]:
    """Return a warning if the grid leaves out squares that have streets but no demand.

    The warning is major if many streets are left out, and some run would have had to
    reach them. It is never major in a city with a log, since the report then leads with a
    forecast of the calls, which those squares cannot change.
    """
    empty = outcome.places.facts.empty_squares
    if not empty:
        return []
    runs = [f"'{run.name}'" for run in outcome.city.runs if run.heeds_empty_districts]
    is_major = runs and empty["share_of_streets"] >= _MAJOR_SHARE_OF_STREETS
    if only_if_major and (outcome.evidence or not is_major):
        return []
    count = empty["count"]
    examples = listed(empty["with_most_streets"])
    if count > len(empty["with_most_streets"]):
        examples = f"such as {examples}"
    return [
        sentences(
            f"{counted(count, 'square')} of the grid ({examples}) "
            f"{by_number(count, 'has', 'have')} streets but no {outcome.unit}. Such a square is "
            f"not made a district, so {amount(empty['street_km'])} km of street "
            f"({percent(empty['share_of_streets'])} of all streets) are left out of the results.",
            f"So the plan of {listed(runs)} may leave those streets uncovered." if runs else "",
            "To keep those squares, add `keep_empty: true` to `districts`.",
        )
    ]


def left_out_of_a_run(outcome: SolvedCity, run: Run) -> str:
    """Return a sentence about the empty squares if they matter to this run, or else ''."""
    empty = outcome.places.facts.empty_squares
    if not (empty and run.heeds_empty_districts):
        return ""
    return (
        f"This run leaves out {counted(empty['count'], 'square')} with streets but no "
        f"{outcome.unit}. See `districts.keep_empty`."
    )
