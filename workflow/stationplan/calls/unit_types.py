"""The types of a log's units, and which of them can't be forecast from stations."""

import numpy as np
import pandas as pd

from stationplan.calls.straight_lines import StraightLines
from stationplan.inputs.log import Log, arrivals_of
from stationplan.inputs.tables.filters import loose
from stationplan.places.matching import find_stations
from stationplan.words import listed

_FEWEST_TRIPS = 50
_FEWEST_A_UNIT = 5
_LEAST_CORRELATION = 0.35  # of time with distance, among the trips of units that start at home
_FARTHER = 1.5  # than the nearest station, at which such units' calls lie as a rule


def with_types(log: Log, units: pd.DataFrame | None) -> pd.DataFrame:
    """Return the rows with the unit_type and the crew that the table gives, where it does."""
    rows = log.rows
    label = log.rows["unit"].cat
    logged = rows["unit_type"].astype(str).to_numpy()
    if units is None:
        return rows.assign(unit_type=_spelt(logged, logged), crew=np.nan)
    at = find_stations(list(label.categories), units.assign(id=units["unit"], name=""))[label.codes]
    given, crew = (
        np.append(units[key].to_numpy(), blank)[at]
        for key, blank in (("type", ""), ("crew", np.nan))
    )
    if not (units["type"] != "").any() and (at < 0).all():  # the table's units have no type to find
        logged = np.full(len(rows), "")
    names = _spelt(np.where(given != "", given, logged), np.append(units["type"], logged))
    by_type = units.groupby("type")["crew"].median()
    usual = pd.Series(names).map(by_type).astype(float).fillna(units["crew"].median())
    return rows.assign(unit_type=names, crew=np.where(np.isnan(crew), usual, crew))


def _spelt(names: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return each name as the first of `known` that differs only in case or spaces."""
    first = {loose(name): name for name in pd.unique(known)[::-1]}
    which, distinct = pd.factorize(names)
    return np.array([first.get(loose(name), name) for name in distinct], dtype=object)[which]


def typed_table(units: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Return the table with the types that the log gives its units, less those that are not
    forecast.
    """
    seen = log.rows[(log.rows["unit_type"] != "") & (log.rows["unit"] != "")].drop_duplicates(
        "unit"
    )
    if not (units["type"] != "").any() and len(seen):
        labels = pd.DataFrame({"id": seen["unit"].astype(str), "name": ""})
        at = find_stations(list(units["unit"]), labels)
        if (at >= 0).any():
            found = seen["unit_type"].to_numpy()[at]
            units = units.assign(
                type=np.where(at >= 0, found, pd.Series(found[at >= 0]).mode().iloc[0])
            )
    left = units[~units["type"].isin(log.unstationed)]
    return left if len(left) else units


def unstationed(log: Log, units: pd.DataFrame | None, lines: StraightLines | None) -> list[str]:
    """Return the types that are left out of the forecast, and say why."""
    rows = log.rows
    listed_types = set() if units is None else set(units["type"]) - {""}
    logged = set(rows["unit_type"].unique()) - {""}
    arrived = arrivals_of(rows[rows["lon"].notna()])
    roaming = {
        name for name in logged if lines and _roams(arrived[arrived["unit_type"] == name], lines)
    }
    stationed = set(rows["unit_type"][rows["sender"] >= 0].unique()) - roaming
    if not stationed:
        if roaming:
            log.alarms.append(
                f"The trips of {listed(sorted(roaming))} don't begin at their stations: they seem "
                "to be posted about the city. Their times can be observed, but no forecast from "
                "stations holds for them."
            )
        return []
    homeless = logged - roaming - (stationed & (listed_types or stationed))
    for names, why in (
        (roaming, "seem to be posted about the city, since their trips begin at no one place"),
        (homeless, "have no listed station"),
    ):
        if names:
            log.notes.append(
                f"The units of type {listed(sorted(names), 12)} {why}. So they can be observed, "
                "but not forecast from stations. Where they came first, they are taken to go on "
                "doing so; to leave them out, use `where`."
            )
    if idle := (listed_types - logged if logged else set()):
        log.notes.append(
            f"{log.file} has no unit of type {listed(sorted(idle))}, so those are in no figure."
        )
    return sorted(roaming | homeless | idle)


def _roams(trips: pd.DataFrame, lines: StraightLines) -> bool:
    """Return whether these units go far from home, and take no longer for it."""
    trips = trips[trips.groupby("unit", observed=True)["unit"].transform("size") >= _FEWEST_A_UNIT]
    trips = trips[(trips["sender"] >= 0) | (trips["unit"] != "")]
    if len(trips) < _FEWEST_TRIPS:
        return False
    ends = lines.ends(trips)
    middle = pd.DataFrame(ends).groupby(trips["unit"].to_numpy()).transform("median").to_numpy()
    home = np.where(
        (trips["sender"] >= 0).to_numpy()[:, None], lines.homes[trips["sender"]], middle
    )
    from_home, from_nearest = (
        np.hypot(*(ends - at).T) for at in (home, lines.homes[lines.nearest(trips)])
    )
    if np.median(from_home) <= _FARTHER * np.median(from_nearest):
        return False
    ranks = pd.DataFrame({"metres": from_home, "minutes": trips["minutes"].to_numpy()}).rank()
    return bool(ranks.corr().iloc[0, 1] < _LEAST_CORRELATION)
