"""Fits speeds to a table of observed trips, and tests the fit on trips that it never saw."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.stage_keys import LogKeys
from stationplan.errors import InputError
from stationplan.estimation import priors
from stationplan.estimation.speeds.observed_trips import ObservedTrips, check_unit
from stationplan.estimation.speeds.regression import Fit
from stationplan.inputs.tables.reader import Reader
from stationplan.inputs.trips import read_trips
from stationplan.logs import log
from stationplan.places.matching import find_stations
from stationplan.roads.facts import Calibration
from stationplan.roads.network import Network
from stationplan.words import counted, listed

FEWEST_TRIPS = 8
_MOST_ORIGINS = 3000  # each origin costs a route search over the whole network


def calibrate(city: LogKeys, network: Network, stations: Callable[[], pd.DataFrame]) -> Network:
    """Return the network with its `calibration`, and with fitted speeds if they predict better.

    `stations` is a function that returns the city's stations, for trips that name a station.
    """
    assert city.speeds.calibrate
    path = city.speeds.calibrate.path
    table = read_trips(Reader(network.bounds), city.speeds.calibrate)
    # For trips that name a station, fill in that station's coordinates as one end of the trip.
    if "station" in table:
        station_table = stations()
        station_row = find_stations(list(table["station"].fillna("")), station_table)
        for axis in ("lon", "lat"):
            at_station = np.append(station_table[axis], np.nan)[station_row]
            if city.direction == "to_site":
                table[f"from_{axis}"] = table[f"to_{axis}"]
                table[f"to_{axis}"] = at_station
            else:
                table[f"from_{axis}"] = at_station
    # A complex number holds both coordinates as one value, so that equal places can be grouped.
    origin, starts = pd.factorize(table["from_lon"] + 1j * table["from_lat"], use_na_sentinel=False)
    if len(starts) > _MOST_ORIGINS:
        sample = np.random.default_rng(0).permutation(len(starts))[:_MOST_ORIGINS]
        warn.note(
            f"{path.name}: its trips start from {len(starts):,} places. To save time, speeds were "
            f"fitted to the trips from a fixed sample of {_MOST_ORIGINS:,} of those places."
        )
        table = table[np.isin(origin, sample)]
        origin = origin[np.isin(origin, sample)]
    origins = np.column_stack([starts.to_numpy().real, starts.to_numpy().imag])
    trips = ObservedTrips(
        network, origins, origin, table[["to_lon", "to_lat"]].to_numpy(), city.roads.max_snap_m
    )
    # A trip is usable if it has a route and a positive time.
    observed = table["minutes"].to_numpy()
    default_minutes = trips.minutes(trips.start)
    usable = np.flatnonzero(np.isfinite(default_minutes + observed) & (observed > 0))
    if len(usable) < FEWEST_TRIPS:
        raise InputError(
            f"{path}: only {counted(len(usable), 'trip')} of {len(table):,} can be routed and "
            f"took over 0 minutes. Give at least {FEWEST_TRIPS} trips that begin and end near the "
            "roads" + (", each from a station that `stations` has." if "station" in table else ".")
        )
    check_unit(observed[usable], default_minutes[usable], path)
    if unused := sorted(np.delete(table["row"].to_numpy(), usable)):
        warn.note(
            f"{path.name}: {counted(len(unused), 'trip')} (row {listed(unused)}) could not be "
            "used to fit speeds, because a location, a route or a time is missing."
        )
    # Test the fit: predict each quarter of the trips (a fold) from a fit to the other trips. With
    # many trips, testing one quarter is enough.
    folds = np.array_split(np.random.default_rng(0).permutation(usable), 4)
    held_out_minutes = np.full(len(table), np.nan)
    if len(usable) > 400:
        folds = folds[:1]
    for fold in folds:
        held_out_minutes[fold] = trips.minutes(trips.fit(np.setdiff1d(usable, fold), observed))[
            fold
        ]
    fit = trips.fit(usable, observed)
    calibration = evidence(
        trips, fit, len(usable), table["row"].to_numpy(), observed, held_out_minutes
    )
    if not calibration.applied:
        warn.note("Fitted speeds did no better on held-out trips, so the default speeds were kept.")
    return replace(
        fit.applied(network) if calibration.applied else network, calibration=calibration
    )


def evidence(
    trips: ObservedTrips, fit: Fit, used: int, rows: Array, observed: Array, fitted_minutes: Array
) -> Calibration:
    """Return how well a fit predicts the held-out trips, compared with the default speeds.

    Args:
        trips: All the observed trips.
        fit: The fit to all the usable trips.
        used: The number of usable trips.
        rows: (trips,) each trip's row in the user's file.
        observed: (trips,) the observed minutes.
        fitted_minutes: (trips,) the prediction for each held-out trip; NaN for the other trips.
    """
    is_held_out = np.isfinite(fitted_minutes)
    observed = observed[is_held_out]
    default_minutes = trips.minutes(trips.start)[is_held_out]
    fitted_minutes = fitted_minutes[is_held_out]
    default_error = np.abs(default_minutes - observed)
    fitted_error = np.abs(fitted_minutes - observed)
    errors = [
        round(float(np.median(off)), 3) if is_held_out.any() else 0
        for off in (default_error, fitted_error)
    ]
    log.debug("median error on held-out trips: %s min before, %s after", *errors)
    return Calibration(
        trips=used,
        held_out=int(is_held_out.sum()),
        terms=fit.terms,
        error_before=errors[0],
        error_after=errors[1],
        # A fit must reduce the median error clearly, and must improve most of the trips.
        applied=bool(
            errors[1] < (1 - priors.LEAST_SPEED_GAIN) * errors[0]
            and np.median(default_error - fitted_error) > 0
        ),
        delay_seconds=round(float(fit.delay_seconds), 1),
        speed_factors=trips.speed_factors(fit),
        held_out_trips={
            "row": rows[is_held_out].tolist(),
            "observed_minutes": observed.round(6).tolist(),
            "default_minutes": default_minutes.round(3).tolist(),
            "fitted_minutes": fitted_minutes.round(3).tolist(),
        },
    )
