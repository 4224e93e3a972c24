"""Finds the type of each unit in a log, and the types that cannot be forecast from stations.

A row's *sender* is the station that sent its unit, or -1 if that is not known. The class `Log`
(inputs/log.py) describes the columns of the log's rows.

A type *roams* if its units wait at changing points around the city, and not at stations.
"""

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.arrays import Array
from stationplan.calls import thresholds
from stationplan.calls.straight_lines import StraightLines
from stationplan.inputs.log import Log, arrivals_of
from stationplan.inputs.tables.filters import loose
from stationplan.places.matching import find_stations
from stationplan.words import listed


def with_types(log: Log, units: pd.DataFrame | None) -> pd.DataFrame:
    """Return the log's rows with `unit_type` and `crew`, from the table of units if possible."""
    rows = log.rows
    logged = rows["unit_type"].astype(str).to_numpy()
    if units is None:
        return rows.assign(unit_type=_spelt_as(logged, logged), crew=np.nan)
    # Look up each row's unit in the table. An unlisted unit (-1) gets no type and no crew there.
    label = rows["unit"].cat
    listed_as = find_stations(list(label.categories), units.assign(id=units["unit"], name=""))
    unit = listed_as[label.codes]
    listed_type = np.append(units["type"].to_numpy(), "")[unit]
    listed_crew = np.append(units["crew"].to_numpy(), np.nan)[unit]
    if (units["type"] == "").all() and (unit < 0).all():  # neither source gives them a type
        logged = np.full(len(rows), "")
    types = np.where(listed_type != "", listed_type, logged)
    types = _spelt_as(types, np.append(units["type"], logged))
    # A unit with no listed crew gets the median crew of its type, or else of all units.
    crew_by_type = units.groupby("type")["crew"].median()
    usual_crew = pd.Series(types).map(crew_by_type).astype(float).fillna(units["crew"].median())
    crew = np.where(np.isnan(listed_crew), usual_crew, listed_crew)
    return rows.assign(unit_type=types, crew=crew)


def _spelt_as(names: Array, known: Array) -> Array:
    """Respell each name as the first name in `known` that differs only in case or spaces."""
    first = {loose(name): name for name in pd.unique(known)[::-1]}
    which, distinct = pd.factorize(names)
    return np.array([first.get(loose(name), name) for name in distinct], dtype=object)[which]


def typed_table(units: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Return the table of `units` without the types that cannot be forecast.

    If the table gives no types, each unit takes its type from the log. If no unit would be left,
    all units are kept.
    """
    is_typed = (log.rows["unit_type"] != "") & (log.rows["unit"] != "")
    logged = log.rows[is_typed].drop_duplicates("unit")
    if (units["type"] == "").all() and len(logged):
        labels = pd.DataFrame({"id": logged["unit"].astype(str), "name": ""})
        logged_as = find_stations(list(units["unit"]), labels)
        in_log = logged_as >= 0
        if in_log.any():
            types = logged["unit_type"].to_numpy()[logged_as]
            commonest = pd.Series(types[in_log]).mode().iloc[0]
            units = units.assign(type=np.where(in_log, types, commonest))
    kept = units[~units["type"].isin(log.unstationed)]
    return kept if len(kept) else units


def unstationed(log: Log, units: pd.DataFrame | None, lines: StraightLines | None) -> list[str]:
    """Return the unit types that are left out of the forecast, and warn of each reason."""
    rows = log.rows
    listed_types = set() if units is None else set(units["type"]) - {""}
    logged_types = set(rows["unit_type"].unique()) - {""}
    arrived = arrivals_of(rows[rows["lon"].notna()])
    roaming = set()
    if lines:
        roaming = {
            name for name in logged_types if _roams(arrived[arrived["unit_type"] == name], lines)
        }
    # If no type at all starts from stations, no type is left out, since nothing would remain.
    stationed = set(rows["unit_type"][rows["sender"] >= 0].unique()) - roaming
    if not stationed:
        if roaming:
            warn.alarm(
                f"The trips of {listed(sorted(roaming))} do not begin at their stations: these "
                "units seem to be posted around the city. Their observed times are reported, but "
                "a forecast that starts from stations is not valid for them."
            )
        return []
    # A logged type has no station if none of its rows has one, or if the table gives types and
    # lacks this type.
    without_station = logged_types - roaming - (stationed & (listed_types or stationed))
    for names, why in (
        (
            roaming,
            "seem to be posted around the city, since their trips do not begin at a fixed place",
        ),
        (without_station, "have no listed station"),
    ):
        if names:
            warn.note(
                f"The units of type {listed(sorted(names), 12)} {why}. Their observed times are "
                "reported, but cannot be forecast from stations. At the calls where these units "
                "arrived first, they are assumed to keep arriving first under every plan. To "
                "leave these units out, filter the log with `where`."
            )
    not_in_log = listed_types - logged_types if logged_types else set()
    if not_in_log:
        warn.note(
            f"{log.file} has no unit of type {listed(sorted(not_in_log))}, so the listed units of "
            "that type are excluded from the results."
        )
    return sorted(roaming | without_station | not_in_log)


def _roams(trips: pd.DataFrame, lines: StraightLines) -> bool:
    """Return whether these units answer calls far from home, and take no longer to get there."""
    trips_of_unit = trips.groupby("unit", observed=True)["unit"].transform("size")
    trips = trips[trips_of_unit >= thresholds.ROAMING_FEWEST_A_UNIT]
    trips = trips[(trips["sender"] >= 0) | (trips["unit"] != "")]
    if len(trips) < thresholds.ROAMING_FEWEST_TRIPS:
        return False
    # A unit's home is its station or, if it has none, the middle of its own calls.
    ends = lines.ends(trips)
    middle = pd.DataFrame(ends).groupby(trips["unit"].to_numpy()).transform("median").to_numpy()
    has_station = (trips["sender"] >= 0).to_numpy()
    home = np.where(has_station[:, None], lines.homes[trips["sender"]], middle)
    from_home_m = np.hypot(*(ends - home).T)
    from_nearest_m = np.hypot(*(ends - lines.homes[lines.nearest(trips)]).T)
    if np.median(from_home_m) <= thresholds.ROAMING_FARTHER * np.median(from_nearest_m):
        return False
    # The calls lie far from home. If the units did start at home, time would rise with distance.
    ranks = pd.DataFrame({"metres": from_home_m, "minutes": trips["minutes"].to_numpy()}).rank()
    return bool(ranks.corr().iloc[0, 1] < thresholds.ROAMING_MOST_CORRELATION)
