"""Checks the forecast on calls that were held out of its fit, giving the rows of validation.csv.

The *later* calls are held out of the fit, which uses the *earlier* calls. An *era* is a part of the
log in which no station opened or closed.

A *sample* is a part of the log to which a forecast is fitted. A *force* is all the units that one
call needs.
"""

import pandas as pd

from stationplan.calls.evidence import Row
from stationplan.calls.observed_forces import ObservedForce
from stationplan.calls.waits import as_measured
from stationplan.config.response import Dispatch
from stationplan.estimation.holdout import Holdout
from stationplan.estimation.sample_fit import with_workload_of
from stationplan.estimation.samples import Samples
from stationplan.estimation.speeds.from_log import CHECK
from stationplan.inputs.log import LATER
from stationplan.inputs.values.dates import day_text
from stationplan.places.places import Places
from stationplan.places.zones import Limit


def validation_rows(
    samples: Samples,
    places: Places,
    limit: Limit,
    forces: list[ObservedForce],
    with_later_jobs: bool = False,
) -> list[Row]:
    """Return the check of the later calls, and of each station that opened or closed.

    Args:
        samples: The log's samples, with their fits.
        places: Gives the districts' zones.
        limit: The standard in minutes: one number, or (districts,).
        forces: What the log shows of the targets that need several units.
        with_later_jobs: Whether to simulate the later calls' own jobs. Everything else is still
            fitted to the earlier calls.
    """
    rows = samples.rows
    table = []
    # Check the fit to the earlier calls on the later calls: as a whole, and group by group.
    is_later = rows["period"] == LATER
    if holdout := _holdout(samples, CHECK, is_later, limit, with_later_jobs):
        table += holdout.whole_and_thirds()
        table += holdout.by_station()
        if "zone" in places.districts:
            table += holdout.by_zone(places.districts["zone"].to_numpy(dtype=object))
        table += holdout.by_period()
        table += holdout.with_the_nearest_busy(rows)
        for force, _, arrived, _ in forces:
            table += holdout.of_force(force, arrived[is_later[arrived.index] & arrived["inside"]])
    # For each opening or closure, check the fit to the calls before it on the calls after it.
    for era, day in enumerate(samples.history.changes, 1):
        sample = day_text(day)
        if sample in samples.members:
            since = rows["sent"].notna() & ~samples.members[sample]
            if holdout := _holdout(samples, sample, since, limit):
                table += holdout.of_changes(era)
    return table


def _holdout(
    samples: Samples, sample: str, is_later: pd.Series, limit: Limit, with_later_jobs: bool = False
) -> Holdout | None:
    """Return the check of one sample's forecast on the rows `is_later`.

    Return None if the check has no data.
    """
    city, forecast = samples.fitted(sample)
    rows = as_measured(samples.log, samples.rows)
    placed = rows["timed"] & rows["inside"]
    if not forecast or not (placed & is_later).any():
        return None
    if with_later_jobs:
        given = samples.city.dispatch or Dispatch()
        forecast = with_workload_of(forecast, samples.log, samples.rows[is_later], city, given)
    earlier = rows[placed & samples.members[sample]]
    return Holdout(samples.log, city, forecast, earlier, rows[placed & is_later], limit)
