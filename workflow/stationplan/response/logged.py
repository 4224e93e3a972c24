"""A city's forecast, from its log, with the evidence for it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from stationplan.arrays import Array
from stationplan.config.city import City
from stationplan.errors import InputError
from stationplan.inputs.log import EARLIER, LATER, Log
from stationplan.inputs.values.dates import DAY
from stationplan.places.demand import locate
from stationplan.places.places import Places
from stationplan.places.zones import limit_at, limit_of, zone_minutes
from stationplan.response.check import units_out, validation_rows
from stationplan.response.evidence import Evidence
from stationplan.response.forecast import Forecast
from stationplan.response.learning import MOST_AWAY, Learning, learn_from_log
from stationplan.response.misplaced import misplaced
from stationplan.response.observed import observed_rows
from stationplan.response.ranking import Ranking
from stationplan.response.speeds import Timing
from stationplan.response.stations import site_turnout
from stationplan.roads.network import Network
from stationplan.travel.graph import Clock, cut_open
from stationplan.travel.router import costs_between
from stationplan.travel.snap import snap
from stationplan.travel.times import SLACK, Times
from stationplan.travel.trips import everyday
from stationplan.words import counted, listed, percent


def with_log(
    city: City,
    log: Log,
    places: Places,
    sender: Array,
    timings: list[Timing],
    supplied: Times | None,
) -> tuple[Forecast, Evidence]:
    """Return the forecast that the whole log gives, and the evidence with its check.

    `timings` are those of the earlier calls and of all; `supplied` is a city's own matrix.
    """
    assert city.calls
    stations = places.sites[places.sites["existing"]]
    ids, units = stations["id"].to_numpy(), places.units[: len(stations)]
    weight, posts = places.districts["weight"].to_numpy(), np.repeat(np.arange(len(ids)), units)
    network = timings[1].network
    area = shapely.from_wkb(network.area_wkb) if network else None
    district, inside = locate(log.rows, places, area)
    rows = log.rows.assign(district=district, inside=inside, sender=sender)
    travel = _Routes(city, places, network, supplied)
    turnouts = [_turnout(city, stations, timing) for timing in timings]
    rankings = [
        Ranking.of((travel.minutes(timing.network) + turnout[:, None])[posts], posts)
        for timing, turnout in zip(timings, turnouts, strict=True)
    ]
    learnt = learn_from_log(log, rows, rankings[1], weight, city.dispatch)
    if learnt is None:
        raise InputError(
            f"{city.calls.path}: its timed calls lie in no district that a station reaches. Check "
            "that the log, the stations and the districts are of the same place."
        )
    earlier = learn_from_log(
        log, rows[rows["period"] == EARLIER], rankings[0], weight, city.dispatch
    )
    timed = rows[rows["timed"]]
    placed = timed[timed["inside"]]
    later = placed[placed["period"] == LATER]
    validation, limit = [], limit_of(zone_minutes(city, places), city.minutes)
    if earlier and len(later):
        out = units_out(rows, later, earlier.today) if log.tells_of_busy_crews else None
        validation = validation_rows(earlier, later, out, ids, limit)
    assumed = (timed["sender"] < 0).all()
    answering = np.where(inside, rankings[1].site[district, 0], -1) if assumed else sender
    allowed = limit_at(limit, timed["district"].to_numpy())  # outside the districts, the nearest's
    in_time = (timed["minutes"] <= allowed + SLACK).to_numpy()
    late = ~in_time[timed["inside"]]
    evidence = Evidence(
        file=log.file,
        account=log.account,
        timed_account=_timed_account(timed, rankings[1], assumed),
        headers=log.headers,
        observed=observed_rows(log, in_time, answering, ids, units),
        validation=validation,
        tested_on=_later_calls(log, later),
        calls_by_district=np.bincount(placed["district"], minlength=len(weight)).tolist(),
        late_by_district=np.bincount(placed["district"][late], minlength=len(weight)).tolist(),
        from_nearest=learnt.from_nearest,
        minutes=None if np.ndim(limit) else float(limit),
    )
    alarms = _missed(evidence)
    alarms += misplaced(timed, timed["sender"].to_numpy(), stations, turnouts[1])
    notes = [*_doubts(city, log, rows, learnt, int(units.sum())), *log.notes]
    forecast = replace(learnt.forecast, sampled_demand=places.facts.demand_of_calls)
    return forecast, replace(evidence, alarms=alarms, notes=notes)


class _Routes:
    """Travel from today's stations to the districts as the log's units had it: no road closed."""

    def __init__(
        self, city: City, places: Places, network: Network | None, supplied: Times | None
    ) -> None:
        self.supplied, self.stations = supplied, np.flatnonzero(places.sites["existing"])
        if network:
            lon, lat = (
                np.append(
                    places.sites[axis].iloc[self.stations],
                    places.districts[f"{city.centres[0]}_{axis}"],
                )
                for axis in ("lon", "lat")
            )
            self.snaps = snap(network, lon, lat, city.roads.max_snap_m)

    def minutes(self, network: Network | None) -> Array:
        if network is None:
            assert self.supplied
            return self.supplied.from_sites(self.stations)
        arcs, nodes = cut_open(everyday(network), self.snaps)
        origins, ends = np.split(nodes, [len(self.stations)])
        return Clock(**network.timing).minutes(costs_between(arcs.graph(), origins, ends))


def _turnout(city: City, stations: pd.DataFrame, timing: Timing) -> Array:
    """Return the turnouts that the log's calls had, whatever the city would plan with."""
    if city.measure == "travel":
        return np.zeros(len(stations))
    logged = timing.turnout
    if logged.usual is not None:
        return stations["id"].map(logged.by_station).astype(float).fillna(logged.usual).to_numpy()
    return site_turnout(city, stations, logged, [])


def _timed_account(timed: pd.DataFrame, ranking: Ranking, assumed: bool) -> dict[str, int]:
    fates = {
        "with no place, counted only as observed": timed["lon"].isna(),
        "outside the districts, counted only as observed": ~timed["inside"],
        "beyond the stations' roads, and forecast as late": ranking.unit[timed["district"], 0] < 0,
        "from no known station, used for the spread alone": (timed["sender"] < 0) & (not assumed),
        "used for the whole fit": np.ones(len(timed), dtype=bool),
    }
    counts = np.bincount(np.argmax(list(fates.values()), axis=0), minlength=len(fates))
    return {fate: int(count) for fate, count in zip(fates, counts, strict=True) if count}


def _later_calls(log: Log, later: pd.DataFrame) -> str:
    if not log.dated or later.empty:
        return f"the last {counted(len(later), 'call')}"
    days = int(later["sent"].max() // DAY - later["sent"].min() // DAY) + 1
    if days > 90:
        return f"the last {days / 30.44:.0f} months"
    return f"the last {days} days" if days > 1 else f"the last {counted(len(later), 'call')}"


def _missed(evidence: Evidence) -> list[str]:
    check = evidence.check
    if check is None:
        return [
            "The forecast is not checked: the log has too few calls on one side of `test_from`."
        ]
    low, high, seen = (
        check[f"share_{key}"] for key in ("expected_low", "expected_high", "observed")
    )
    if low <= seen <= high:
        return []
    return [
        f"The forecast missed its check. For {evidence.tested_on} it gave {percent(low)} to "
        f"{percent(high)} in time, and the log shows {percent(seen)}. Chance does "
        "that one time in ten; otherwise something has changed, or the model lacks it. Trust the "
        "expected shares no further than that."
    ]


def _doubts(city: City, log: Log, rows: pd.DataFrame, learnt: Learning, fleet: int) -> list[str]:
    notes, crews = [], learnt.forecast.crews
    timed = rows[rows["timed"]]
    strangers = timed[timed["sender"] < 0]
    names = listed(sorted({*strangers["station"].unique(), *strangers["unit"].unique()} - {""}))
    if len(strangers) == len(timed):
        why = (
            f"names no unit or station that the city has ({names})"
            if names
            else "names no unit or station"
        )
        notes.append(
            f"{log.file} {why}, so each call's nearest station is taken to have answered it. "
            "Fitted speeds are then too slow where another came. Give `units`, or map `station`."
        )
    elif len(strangers):
        notes.append(
            f"No station is known for {percent(len(strangers) / len(timed))} of the timed calls"
            + (f" ({names})" if names else "")
            + ". They count as observed, but today's figures lack any station that is not listed."
        )
    if (outside := 1 - timed["inside"].mean()) > 0:
        notes.append(
            f"{percent(outside)} of the timed calls have no place or lie outside the districts. "
            "They count as observed, and are in no forecast."
        )
    working = rows[(rows["sender"] >= 0) & (rows["unit"] != "")]["unit"].astype(str).value_counts()
    regular = int((working > 0.2 * working.mean()).sum())  # and not a spare that ran once
    if regular > fleet and not city.units:
        notes.append(
            f"{log.file} shows {regular:,} units at work, and the city has {fleet:,}, one to a "
            "station. List them under `units`, or keep one kind with `where`."
        )
    if crews and crews.away > MOST_AWAY / 2:
        notes.append(
            f"A free crew is passed over for {percent(crews.away)} of calls, which is more than "
            "training explains. Check the stations' places, and whether the nearest unit is sent."
        )
    if not crews:
        notes.append(
            f"{log.file} has no cleared times, so busy crews are part of the spread, and a second "
            "unit at a station shows no gain. Map `cleared`, or give `dispatch.busy_minutes`."
        )
    unused = ["`spread`"] if city.spread is not None else []
    if city.speeds.calibrate:
        unused.append("`speeds.calibrate`")
    if (
        crews
        and crews.replayed
        and city.dispatch
        and (city.dispatch.calls_per_hour or city.dispatch.busy_minutes)
    ):
        unused.append("the rates of `dispatch`")
    if unused:
        notes.append(f"The log takes the place of {listed(unused)}.")
    return notes
