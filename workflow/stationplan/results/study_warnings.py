"""Gathers a study's warnings from its jobs, and adds the warnings that follow from its results.

There are three levels. `alarms` say that the answer itself may be wrong. `major_warnings` adds the
other warnings that a reader must see before deciding. `every` adds the minor warnings.

A `Case` is one plan with its measures.
"""

import re

import numpy as np

from stationplan import warn
from stationplan.config.speeds import WALK_KMH
from stationplan.estimation.doubts import doubts_first
from stationplan.estimation.from_figures import warn_of_figures
from stationplan.inputs.matrices import plausibility
from stationplan.places.stations import NONE_ON_THE_MAP
from stationplan.results.case import Row, RunResult
from stationplan.results.coarse_districts import centres_mislead, empty_squares
from stationplan.results.solved_city import SolvedCity
from stationplan.simulation.units import Units
from stationplan.travel.times import SLACK
from stationplan.words import by_number, counted, listed, margin, percent, site_name, standard

# A major warning is raised if all sites together cover less than this share of the demand, or if at
# least this share has no route.
_NEXT_TO_NOTHING = 0.05
_NOTICED_WALK = 0.01  # warn if timing the walk from the road would lose this share of the demand
_MAJOR_WALK = 0.05  # and make it a major warning from this share on
_BY_THE_ROAD_M = 100  # a centre this near a road does not count towards those shares
# Different jobs may warn about the same topic, or about its cause. Each pattern matches the
# warnings of one topic, which the report shows together.
_TOPICS = (
    r"missed its check|The check on held-out calls missed|probably misplaced"
    r"|has no calls, or next to none"
    r"|no relation to distance|Fitted speeds are over twice",
    r"under (`stations` or )?`units`|but cannot be forecast from stations",
    r"outside every district|timed calls? outside the area|no (place|location) or lie",
    r"`speeds\.off_road_kmh",
    r"No road (leads|joins) .*existing|Barriers or low limits|A barrier or a low limit",
    r"Speeds are assumed|The surface .* is not known",
    r"no cleared times|passed over for",
)


def alarms(outcome: SolvedCity) -> list[str]:
    """Return the warnings that the answer itself may be wrong."""
    city = outcome.city
    today = outcome.today
    # Gather the alarms of the earlier jobs. `evidence` is what the log shows, and `doubts` are the
    # problems with the log that withhold the advice.
    of_the_log = outcome.evidence.alarms if outcome.evidence else []
    texts = doubts_first(outcome.doubts, city.accept_doubts, of_the_log)
    texts += plausibility.judge(city, outcome.places.facts.matrix_signs).alarms
    texts += [*outcome.places.alarms, *(outcome.network.alarms if outcome.network else [])]
    if outcome.forecast:
        with warn.collected() as of_figures:
            warn_of_figures(outcome.forecast, outcome.known)
        texts += of_figures.alarms
    if city.known and not outcome.evidence and outcome.network and outcome.network.ferry.any():
        texts.append(
            "The forecast from `known` scales each whole trip by one factor. That also scales a "
            "ferry's crossing and its wait, which do not really change. For places that are "
            "reached by ferry, trust the map times more than the expected shares."
        )
    # Add the warnings that follow from the plans.
    texts += _of_the_untimed_walk(outcome, least_loss=_MAJOR_WALK)
    texts += [*centres_mislead(outcome), *empty_squares(outcome, only_if_major=True)]
    if overload := today.summary["note"]:
        texts.append(overload)
    for run in outcome.runs:
        row = outcome.main(run).summary
        if row.get("units_needed", 0) > row.get("units", 0):
            texts.append(
                f"The run '{run.name}' has {counted(row['units'], 'unit')}, but its reliability "
                f"needs {row['units_needed']:,} units within reach of a district. No placement "
                "can achieve that, so do not use the run's plan. Raise `units`, or lower "
                "`reliability`."
            )
    texts += _of_runs_with_no_type(outcome)
    in_reach = outcome.share_of(today.coverable)
    if in_reach < _NEXT_TO_NOTHING:
        texts.append(
            f"All sites together would reach {percent(in_reach)} of demand within "
            f"{standard(today.summary)}, so no plan below means much. Check the standard, the "
            "unit of the times, and where the sites lie."
        )
    elif today.open and not today.summary["weight_covered"]:
        texts.append(
            f"Today's {outcome.terms.stations} cover no demand at all. Check their locations, the "
            "standard and the unit of the times before you trust any plan below."
        )
    return texts


def _of_runs_with_no_type(outcome: SolvedCity) -> list[str]:
    """Return a warning that names the type of the added units, for runs that choose no `type`."""
    requests = outcome.forecast.requests if outcome.forecast else None
    runs = [
        f"'{run.name}'"
        for run in outcome.city.runs
        if run.model in ("expected", "deploy") and run.type is None
    ]
    if not (runs and requests and requests.types_matter):
        return []
    fleet = Units.of_today(outcome.places)
    if len(fleet.types) < 2:
        return []
    return [
        f"Each unit that {listed(runs)} {by_number(len(runs), 'adds', 'add')} is of the type "
        f"{fleet.main_type}, which is the commonest type today. Another type may gain more. To add "
        "another type, give the run a `type`. The model `improve` compares the types."
    ]


def major_warnings(outcome: SolvedCity) -> list[str]:
    """Return the alarms, and the other warnings that a reader must see before deciding."""
    texts = alarms(outcome)
    today = outcome.today
    if outcome.city.note:
        texts.append(outcome.city.note)
    texts += [note for note in outcome.places.notes if note.startswith(NONE_ON_THE_MAP)]
    featured = outcome.featured.kind
    # For a best step or a spending plan, the report's answer itself says that it is not proved.
    if not (featured.is_best_step or featured.buys_steps):
        texts += _unproved([outcome.featured])
    if outcome.share_of(today.nearest < 0) >= _NEXT_TO_NOTHING or _sites_for_unrouted_demand(
        outcome
    ):
        texts += _of_missing_routes(outcome)
    return list(dict.fromkeys(texts))


def every(outcome: SolvedCity) -> list[str]:
    """Return every warning, with the major warnings first."""
    first = major_warnings(outcome)
    already_listed = set(first)
    unproved = [run for run in outcome.runs if already_listed.isdisjoint(_unproved([run]))]
    accepted = [
        f"You have accepted this problem with the log. {text}"
        for name, text in outcome.all_doubts.items()
        if name not in outcome.doubts
    ]
    texts = [
        *first,
        *_unproved(unproved),
        *accepted,
        *_of_speeds(outcome),
        *_of_unused_keys(outcome),
        *_of_missing_routes(outcome),
        *empty_squares(outcome),
        *_of_the_untimed_walk(outcome, least_loss=_NOTICED_WALK),
        *(outcome.evidence.notes if outcome.evidence else []),
        *(outcome.network.notes if outcome.network else []),
        *plausibility.judge(outcome.city, outcome.places.facts.matrix_signs).notes,
        *outcome.places.notes,
    ]
    return list(dict.fromkeys(texts))


def by_topic(texts: list[str]) -> list[list[str]]:
    """Group the warnings by topic. Each group takes the position of its first warning."""
    groups: dict[str, list[str]] = {}
    for text in texts:
        topic = next((pattern for pattern in _TOPICS if re.search(pattern, text)), text)
        groups.setdefault(topic, []).append(text)
    return list(groups.values())


def _of_speeds(outcome: SolvedCity) -> list[str]:
    """Return the minor warnings about where the speeds and the spread of times come from."""
    texts = []
    calibration = outcome.calibration
    if outcome.network and outcome.city.speeds.curve:
        texts.append(
            "Map times are computed from road distance by a general formula, and not from each "
            "road's speed."
        )
    elif outcome.network and (kmh := outcome.city.speeds.all_kmh):
        texts.append(
            f"Speeds are assumed, not measured: every road is driven at {kmh:g} km/h, whatever its "
            "class, its limit or its surface."
        )
    elif outcome.network and not (calibration and calibration.applied):
        texts.append(
            "Speeds are assumed, not measured: "
            f"{percent(outcome.network.facts.tagged_speed_share)} of the road length is timed "
            "from a mapped speed limit, and the rest from its class of road. The speeds use no "
            "observed trips and no traffic data."
        )
    sample = outcome.forecast.distribution.sample if outcome.forecast else None
    if sample and not outcome.evidence:
        trips = counted(round(sample.calls), "trip")
        texts.append(
            f"The spread of times rests on {trips}, and is not checked against any log. If those "
            "trips were looked up on a map, and are not real responses, the expected shares are "
            "still too high."
        )
    if not (outcome.evidence and calibration):
        return texts
    if odd := [group for group, factor in calibration.speed_factors.items() if factor > 2]:
        texts.append(
            f"Fitted speeds are over twice the assumed speeds on {listed(odd)} roads. Vehicles "
            "probably take shorter routes than the map allows, so the gains at new sites are "
            "less certain than today's figures. Try `roads.oneway: ignore`, and see whether the "
            "check on held-out calls improves."
        )
    logged = outcome.city.as_logged.speeds
    if logged.factor != 1 or logged.kmh or logged.unpaved_factor != 1:
        texts.append(
            "Speeds are fitted to the log, which undoes `speeds.factor` and most of the other "
            "speeds that you set. To try slower traffic, set those speeds in a scenario that "
            "extends this city."
        )
    return texts


def _of_unused_keys(outcome: SolvedCity) -> list[str]:
    """Return a warning for each key of the city file that has no effect on this study."""
    city = outcome.city
    summary = outcome.today.summary
    texts = []
    run_names = [run.name for run in city.runs if run.minutes]
    if run_names and summary.get("districts_zoned") == summary["districts"]:
        texts.append(
            f"Every district has its zone's standard, so the `minutes` of {listed(run_names)} "
            "change nothing. To try other standards, change `zones.minutes`."
        )
    has_shifts = any(hours < 24 for _, hours in outcome.places.roster.get("shift", []))
    if has_shifts and not outcome.forecast:
        texts.append(
            "The units' `hours` count only in a forecast and in the options, and this study has "
            "no forecast. To get a forecast, give `known`."
        )
    if city.turnout_minutes is not None and city.measure == "travel":
        texts.append("`turnout_minutes` is used only with `measure: response`.")
    return texts


def _of_the_untimed_walk(outcome: SolvedCity, least_loss: float) -> list[str]:
    """Return a warning if timing the walk from the road lowers today's share by `least_loss`."""
    city = outcome.city
    today = outcome.today
    if not outcome.network or city.speeds.off_road_kmh or city.speeds.curve or outcome.evidence:
        return []
    off_road_m = outcome.places.districts[f"{city.centres[0]}_snap_m"].to_numpy()
    of_sites_m = outcome.places.sites["snap_m"].to_numpy()[today.nearest]
    minutes = today.travel_minutes + (off_road_m + of_sites_m) / 1000 / WALK_KMH * 60
    is_lost = today.covered & (minutes > today.limit + SLACK)
    # The centre of a square may lie off the road though all of its demand is on it.
    is_remote = off_road_m > max(_BY_THE_ROAD_M, (city.grid_m or 0) / np.sqrt(2))
    if outcome.share_of(is_lost & is_remote) < least_loss:
        return []
    return [
        "Some demand lies off the road, and the walk from the road is not timed. At a walking "
        f"speed of {WALK_KMH} km/h, today's {outcome.terms.stations} would cover about "
        f"{percent(outcome.share_of(today.covered & ~is_lost))}, and not "
        f"{percent(outcome.share_of(today.covered))}. To time the walk, set `speeds.off_road_kmh: "
        f"{WALK_KMH}`."
    ]


def _of_missing_routes(outcome: SolvedCity) -> list[str]:
    """Return a warning if no road leads from any of today's stations to some districts."""
    today = outcome.today
    if not today.open or not (lost := today.nearest < 0).any():
        return []
    terms = outcome.terms
    trip = terms.trip(f"any existing {terms.station}", f"{lost.sum():,} of the districts")
    text = (
        f"No road leads {trip} ({percent(outcome.share_of(lost))} of the {outcome.counted}). Those "
        "districts count as not reached, and are left out of every average."
    )
    if sites := _sites_for_unrouted_demand(outcome):
        cause = "a road is missing from the map, or runs beyond the map's edge"
        text += (
            f" A plan puts a new {terms.station} in that part, at {listed(sites, 3, '; ')}. If "
            f"{cause if outcome.network else 'the table of times only lacks those trips'}, that "
            f"{terms.station} may not be needed."
        )
    return [text]


def _sites_for_unrouted_demand(outcome: SolvedCity) -> list[str]:
    """Return the names of the new sites that mostly serve demand to which no road leads today.

    An `lscp` plan must reach every island, so its sites count only if it is the featured plan.
    """
    lost = outcome.today.nearest < 0
    if not (outcome.today.open and lost.any()):
        return []
    weight = outcome.places.districts["weight"].to_numpy()
    ids = outcome.places.sites["id"].to_numpy()
    names = []
    for run in outcome.shown:
        if run.kind.minimises_sites and run is not outcome.featured:
            continue
        case = outcome.main(run)
        # Demand with no route today counts as positive, and other demand as negative. So a site's
        # sum is positive if most of the demand that it covers has no route today.
        signed = (weight * np.where(lost, 1, -1))[case.covered]
        mostly_for_unrouted = set(
            ids[np.bincount(case.nearest[case.covered], signed, len(ids)) > 0]
        )
        names += [
            site_name(site) for site in case.role("new") if site["site_id"] in mostly_for_unrouted
        ]
    return list(dict.fromkeys(names))


def _unproved(runs: list[RunResult]) -> list[str]:
    """Return a warning for the runs that stopped early, and another for the heuristic runs."""
    texts = []
    for status, of_one, of_several in (
        (
            "feasible",
            "stopped before it proved its plan the best",
            "stopped before they proved their plans the best",
        ),
        ("heuristic", "uses a rule of thumb", "use a rule of thumb"),
    ):
        cases = [case for run in runs for case in run.cases if not case.equals_the_best]
        rows = [case.summary for case in cases if case.summary["status"] == status]
        names = list(dict.fromkeys(f"'{row['run']}'" for row in rows))
        if names:
            they = f"{by_number(len(names), 'run', 'runs')} {listed(names)}"
            texts.append(
                f"The {they} {by_number(len(names), of_one, of_several)}; {_how_much_better(rows)}."
            )
    return texts


def _how_much_better(rows: list[Row]) -> str:
    """Return, in words, how much better than these plans the best plans may be."""
    if any(row["gap"] is None or (row["gap"] and not row["objective"]) for row in rows):
        return "how much better the best plan may be is not known"
    if first := max(row.get("first_gap") or 0 for row in rows):
        return f"the best plan may cover up to {margin(first)} more"
    gap = max(row["gap"] for row in rows)
    if gap > 1e-9:
        return f"the best plan may be up to {margin(gap)} better"
    return "here the result is as good as the best plan"
