"""Fits a forecast to one sample of a log's calls.

The fit has four parts: the workload, how often free units are out of service, mutual aid, and the
distribution of times.

A *timed* call is an urgent call whose time is known. A row's *sender* is the station that sent its
unit, or -1 if that is not known. A *request* is the need for one unit, so a call that needs three
units makes three.

A *sample* is a part of the log, such as its earlier calls. An *area* is a group of districts.
*Mutual aid* is an answer by a unit of no listed station. `choices` holds the calls that two or more
stations could reach, which show how often the nearest station does not answer.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.calls.periods import period_of
from stationplan.config.response import Dispatch
from stationplan.estimation import priors
from stationplan.estimation.areas import areas_of
from stationplan.estimation.busy_times import infer_busy_minutes
from stationplan.estimation.call_kinds import call_kinds
from stationplan.estimation.distribution_fit import fit_distribution
from stationplan.estimation.hospital_trips import with_logged_legs
from stationplan.estimation.logged_city import LoggedCity
from stationplan.estimation.mutual_aid import fit_mutual_aid
from stationplan.estimation.periods import fit_periods
from stationplan.estimation.unavailability import calls_with_a_choice, fit_unavailability
from stationplan.inputs.log import Log, span_days
from stationplan.inputs.values.dates import DAY
from stationplan.simulation.dispatch import ENOUGH_REQUESTS
from stationplan.simulation.distribution import Lognormal
from stationplan.simulation.empirical import Empirical
from stationplan.simulation.forecast import Forecast
from stationplan.simulation.requests import MADE_UP_CALLS, RequestStream

_LIKELY_RANKS = 10  # only this many nearest units are considered to have answered a call
_MOST_CALLS = 100_000  # the distribution is fitted to at most this many; more would add little


def fit_sample(log: Log, rows: pd.DataFrame, city: LoggedCity, given: Dispatch) -> Forecast | None:
    """Return the forecast that these rows give, or None if under two timed calls can be reached.

    Args:
        log: The cleaned log.
        rows: Some of the log's rows, with their districts and the columns `x_m` and `y_m`.
        city: The log's stations and their map times.
        given: The key `dispatch`, which supplies the workload figures that the log lacks.
    """
    placed = rows[rows["timed"] & rows["inside"]]
    timed = placed[~placed["mutual_aid"] & (city.nearest(placed).station >= 0)]
    # Frees the memory of the other columns.
    placed = placed[["x_m", "y_m", "minutes", "mutual_aid"]]
    if len(timed) < 2:
        return None
    choices = calls_with_a_choice(timed, rows, city)
    last_era = int(timed["era"].max())
    timed = timed[:: len(timed) // _MOST_CALLS + 1].copy()  # frees the memory of the other rows
    # Fit the workload first, since the other parts need its simulation. Lognormal(0) is a
    # placeholder until the distribution of times is fitted.
    requests = _requests(log, rows[~rows["mutual_aid"]], choices, city, given)
    forecast = Forecast(Lognormal(0), requests, counts_wait=log.counts_wait)
    if requests:
        forecast = forecast.with_unavailability(fit_unavailability(forecast, choices, city))
    mutual_aid = fit_mutual_aid(
        centres_m=city.centres_m,
        own_minutes=city.minutes_in(last_era).min(axis=0),
        calls_m=placed[["x_m", "y_m"]].to_numpy(),
        minutes=placed["minutes"].to_numpy(),
        aided=placed["mutual_aid"].to_numpy(),
    )
    distribution = _fit_times(log, timed, forecast, city)
    return replace(forecast, distribution=distribution, mutual_aid=mutual_aid)


def with_workload_of(
    forecast: Forecast, log: Log, rows: pd.DataFrame, city: LoggedCity, given: Dispatch
) -> Forecast:
    """Return a fitted forecast with its workload replaced by the jobs of other `rows` of the log.

    The distribution of times, and the chances of being out of service, stay as they were fitted.
    """
    fitted = forecast.requests
    if not fitted:
        return forecast
    if fitted.busy_is_inferred:
        given = given.model_copy(update={"busy_minutes": float(fitted.busy_minutes.mean())})
    requests = _requests(log, rows[~rows["mutual_aid"]], rows.iloc[:0], city, given)
    if not requests:
        return forecast
    return replace(forecast, requests=requests).with_unavailability(fitted.unavailability)


def _requests(
    log: Log, rows: pd.DataFrame, choices: pd.DataFrame, city: LoggedCity, given: Dispatch
) -> RequestStream | None:
    """Return the log's own jobs, or similar generated jobs if the log lacks their lengths."""
    lost = given.all_busy == "lost"
    days = span_days(rows) if log.dated else np.nan
    if log.tells_of_busy_crews and days > 0:
        return _logged_requests(log, rows, city, days, lost)
    # The log cannot be simulated as it is. Take the rate of calls and the length of jobs from
    # `dispatch`, or else estimate them from the log, and generate requests.
    calls_per_hour = given.calls_per_hour or len(rows) / days / 24
    if not calls_per_hour > 0:
        return None
    hours = rows["hour"].dropna().to_numpy(dtype=int)
    by_hour = None
    if 2 * len(hours) > len(rows):
        by_hour = np.bincount(hours, minlength=24) + priors.CALLS_IN_EVERY_HOUR
    busy_minutes = given.busy_minutes
    if not busy_minutes and days > 0:
        busy_minutes = infer_busy_minutes(rows, choices, days)
    if not busy_minutes:
        return None
    count = MADE_UP_CALLS if given.busy_minutes else ENOUGH_REQUESTS
    requests = RequestStream.made_up(
        calls_per_hour, busy_minutes, city.weight, lost, count, by_hour
    )
    return replace(_like_the_log(requests, rows, city), busy_is_inferred=not given.busy_minutes)


def _like_the_log(requests: RequestStream, rows: pd.DataFrame, city: LoggedCity) -> RequestStream:
    """Give each generated request the type, kind and priority of a logged row from the same hour.

    If the log has enough calls for several areas, the request also takes that row's district.
    """
    random = np.random.default_rng(0)
    # Spread the requests evenly over all rows. Then, for each hour that has enough rows, choose
    # again among the rows of that hour.
    row = random.permutation(len(requests.start)) * len(rows) // len(requests.start)
    hour_of_request = requests.hour.astype(int)
    for hour in range(24 if requests.has_hours else 0):
        requests_in_hour = np.flatnonzero(hour_of_request == hour)
        rows_in_hour = random.permutation(np.flatnonzero(rows["hour"] == hour))
        if len(rows_in_hour) >= priors.CALLS_IN_EVERY_HOUR:
            row[requests_in_hour] = rows_in_hour[
                random.permutation(len(requests_in_hour)) % len(rows_in_hour)
            ]
    kind, kinds = call_kinds(rows, city)
    urgent = rows["urgent"].to_numpy()[row]
    requests = replace(
        requests,
        urgent=urgent,
        opens_urgent=_is_first_of_urgent_call(rows)[row],
        unit_type=rows["unit_type"].to_numpy(dtype=str)[row],
        kind=kind[row],
        kinds=kinds,
    )
    area = _areas(rows, city)
    if not area.any():
        return requests
    return replace(requests, district=rows["district"].to_numpy()[row], area=area)


def _logged_requests(
    log: Log, rows: pd.DataFrame, city: LoggedCity, days: float, lost: bool
) -> RequestStream:
    """Return one request for each row, starting when its call was ready for a unit."""
    usual_minutes = rows["busy_minutes"].median()
    rows = rows.assign(ready=rows["sent"] - 60 * rows["wait_minutes"])
    # Sort the rows by the time at which they were ready, and drop the rows that have no time.
    in_order = np.argsort(rows["ready"].to_numpy(), kind="stable")
    rows = rows.iloc[in_order[rows["sent"].notna().to_numpy()[in_order]]]
    first_midnight = rows["ready"].min() // DAY * DAY
    kind, kinds = call_kinds(rows, city)
    requests = RequestStream(
        start=(rows["ready"].to_numpy() - first_midnight) / 60,
        call=rows["call"].to_numpy(),
        busy_minutes=rows["busy_minutes"]
        .fillna(usual_minutes if usual_minutes > 0 else 0)
        .to_numpy(),
        district=rows["district"].to_numpy(),
        urgent=rows["urgent"].to_numpy(),
        opens_urgent=_is_first_of_urgent_call(rows),
        period=period_of(rows["hour"].to_numpy()),
        unit_type=rows["unit_type"].to_numpy(dtype=str),
        kind=kind,
        kinds=kinds,
        area=_areas(rows, city),
        days=days,
        lost=lost,
    )
    return with_logged_legs(requests, rows, city)


def _is_first_of_urgent_call(rows: pd.DataFrame) -> Array:
    """Return whether each row is the first row of an urgent call. The shape is (rows,)."""
    return (~rows["call"].duplicated() & rows["urgent"]).to_numpy()


def _areas(rows: pd.DataFrame, city: LoggedCity) -> Array:
    """Return the area of each district, from where the urgent calls lie.

    The shape is (districts,).
    """
    district = rows["district"][_is_first_of_urgent_call(rows) & rows["inside"]]
    return areas_of(city.centres_m, np.bincount(district, minlength=len(city.weight)))


def _fit_times(log: Log, timed: pd.DataFrame, forecast: Forecast, city: LoggedCity) -> Empirical:
    """Fit how times vary around the map time of the unit that was sent, by period of the day."""
    # Use the ambulance trips whose starting station is certain, if there are enough. Otherwise
    # allow for every unit that the simulation might have sent.
    if len(from_stations := _from_their_stations(log, timed, city)) >= priors.FEWEST_OF_A_TYPE:
        timed = from_stations
        map_minutes = city.minutes[timed["sender"], timed["district"]][:, None]
        sent = np.ones(map_minutes.shape)
    else:
        map_minutes, sent = _possible_units(timed, forecast, city)
    minutes = timed["minutes"].to_numpy()
    period = period_of(timed["hour"].to_numpy())

    # The simulation already sends farther units in the busy hours. The periods must not count that
    # effect again, so they are fitted to the map time of the station that really answered.
    from_sender = city.minutes[timed["sender"], timed["district"]]
    uses_sender = bool(forecast.requests) & (timed["sender"].to_numpy() >= 0)
    uses_sender &= np.isfinite(from_sender)
    driven_minutes = np.where(uses_sender, from_sender, map_minutes[:, 0])
    logged_turnout = np.full(len(timed), np.nan)
    if city.usual_turnout and not log.rounding:
        logged_turnout = timed["turnout_minutes"].to_numpy()
    periods = fit_periods(period, minutes, driven_minutes, city.usual_turnout, logged_turnout)
    # Adjust the map times to each call's period, so that the spread excludes the periods' effects.
    for number, effect in enumerate(periods):
        in_period = period == number
        map_minutes[in_period] = effect.minutes_of(map_minutes[in_period], city.usual_turnout)

    day = np.nan_to_num(timed["sent"].to_numpy() // DAY) if log.dated else None
    distribution = fit_distribution(minutes, map_minutes, sent, day, log.rounding)
    return replace(distribution, periods=periods, turnout_minutes=city.usual_turnout)


def _from_their_stations(log: Log, timed: pd.DataFrame, city: LoggedCity) -> pd.DataFrame:
    """Return the ambulance trips that certainly began at a station; none if there are no hospitals.

    An ambulance that is sent while on the road starts somewhere else, so its time says nothing
    about how real times compare with the map.
    """
    has_route = np.isfinite(city.minutes[timed["sender"], timed["district"]])
    is_sure = (timed["sender"] >= 0) & (timed["unit"] != "") & ~timed["on_the_road"] & has_route
    return timed[is_sure & log.tells_of_hospitals]


def _possible_units(
    timed: pd.DataFrame, forecast: Forecast, city: LoggedCity
) -> tuple[Array, Array]:
    """Return each likely unit's map minutes, and its chance of being sent.

    Both results have the shape (calls, ranks).
    """
    arrivals = city.arrivals(forecast, timed)
    map_minutes = arrivals.order.minutes[:, :_LIKELY_RANKS]
    sent = arrivals.at_once[:, :_LIKELY_RANKS]
    if dispatched := arrivals.dispatched:
        # Add columns for the units that come after a wait, and one column for a recalled unit (a
        # unit that is sent although it is out of service).
        after_wait_minutes = map_minutes * dispatched.after_wait_factor
        map_minutes = np.column_stack([map_minutes, after_wait_minutes, dispatched.recall_minutes])
        sent = np.column_stack([sent, dispatched.later[:, :_LIKELY_RANKS], dispatched.recalled])
    place = city.stacked_districts(timed)
    sent = sent[place]
    sent[:, 0] += 0.01 * (sent.max(axis=1) < 0.01)  # some unit did answer each call
    return map_minutes[place], sent
