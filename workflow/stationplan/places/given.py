"""Builds places from the frames that a Python caller gives, and checks them as it would a file."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from stationplan.arrays import Array
from stationplan.config.city import OWN_DEMAND
from stationplan.errors import InputError
from stationplan.inputs.districts import other_demand_column
from stationplan.inputs.formats.cells import as_text, clean
from stationplan.places.places import Places
from stationplan.words import listed, suggestion


def given_places(times: Any, weights: Any, costs: Any, existing: Any) -> tuple[Places, Array]:
    """Return the places, with the stations first, and the minutes, of shape (sites, districts).

    Args:
        times: a frame of minutes, with a row for each district and a column for each site.
        weights: each district's demand: a Series or dict by id, a list in order, or None for 1.
        costs: each site's cost, in the same forms as `weights`.
        existing: the ids of today's stations.
    """
    try:
        times = pd.DataFrame(times)
    except (ValueError, TypeError):
        times = pd.DataFrame()
    if times.empty:
        raise InputError("`times` needs a row for each district and a column for each site.")
    districts = distinct_ids(times.index, "`times`")
    sites = distinct_ids(times.columns, "`times`")
    if joined := [site for site in sites if ";" in site]:
        raise InputError(
            f"`times`: the site id {listed(joined)} contains a ';', which the results use to "
            "separate ids. Rename the site."
        )
    minutes = _minutes(times, districts, sites)
    stations = distinct_ids(
        existing if pd.api.types.is_list_like(existing) else [existing], "`existing`"
    )
    _check_known(stations, sites, "`existing`")
    order = pd.Index(sites).get_indexer(list(dict.fromkeys([*stations, *sites])))
    weight = _amounts(weights, districts, "`weights`", optional=[])
    if not weight.any():
        raise InputError("`weights`: every weight is 0. Give the districts their demand.")
    site_frame = pd.DataFrame(
        {
            "id": sites,
            "name": "",
            "lon": np.nan,
            "lat": np.nan,
            "cost": _amounts(costs, sites, "`costs`", optional=stations),
            "existing": np.isin(sites, stations),
        }
    )
    district_frame = pd.DataFrame({"id": districts, "name": "", "weight": weight})
    return Places(site_frame.iloc[order].reset_index(drop=True), district_frame), minutes.T[order]


def add_given_demand(places: Places, other_demand: dict[str, Any]) -> None:
    """Add a column to the districts for each named set of weights in `other_demand`."""
    if not isinstance(other_demand, dict) or OWN_DEMAND in other_demand:
        raise InputError(
            "`other_demand` must be a dict with a name for each entry, as in "
            f"{{'people': population}}. The name '{OWN_DEMAND}' is reserved for the weights."
        )
    for name, weights in other_demand.items():
        what = f"`other_demand`: '{name}'"
        weight = _amounts(weights, places.ids["district_id"], what, optional=[])
        if not weight.any():
            raise InputError(
                f"{what} is 0 in every district, so no plan can be tested against it. Remove that "
                "entry from the argument `other_demand`."
            )
        places.districts[other_demand_column(name)] = weight


def as_id(label: Any) -> str:
    """Return `label` as the text that a file would give: 1 and 1.0 are both '1'."""
    return as_text(clean(label.item() if isinstance(label, np.generic) else label))


def distinct_ids(labels: Iterable[Any], what: str) -> list[str]:
    """Return `labels` as ids, refusing an empty or repeated id. `what` names them in the error."""
    ids = pd.Index([as_id(label) for label in labels], dtype=object)
    if (bad := ids.duplicated() | (ids == "")).any():
        raise InputError(
            f"{what}: the id {listed(repr(text) for text in ids[bad])} is empty or repeated. Give "
            "each place an id of its own."
        )
    return list(ids)


def _check_known(ids: list[str], known: list[str], what: str) -> None:
    if unknown := sorted(set(ids) - set(known)):
        raise InputError(
            f"{what} names {listed(unknown)}, which `times` lacks. `times` must have a row for "
            f"each district and a column for each site. {suggestion(unknown[0], known)}"
        )


def _minutes(times: pd.DataFrame, districts: list[str], sites: list[str]) -> Array:
    def in_minutes(column: pd.Series) -> pd.Series:
        if pd.api.types.is_timedelta64_dtype(column):
            return column.dt.total_seconds() / 60
        return pd.to_numeric(column, errors="coerce")

    minutes = times.apply(in_minutes).to_numpy(dtype=float, na_value=np.nan)
    bad = (np.isnan(minutes) & times.notna().to_numpy()) | (minutes < 0)
    if bad.any():
        row, column = np.argwhere(bad)[0]
        raise InputError(
            f"`times`, row '{districts[row]}', column '{sites[column]}': "
            f"'{times.iat[row, column]}' is not a travel time. Give minutes of 0 or more, and NaN "
            "where there is no route."
        )
    return np.where(np.isnan(minutes), np.inf, minutes)


def _amounts(given: Any, ids: list[str], what: str, optional: list[str]) -> Array:
    """Return a number for each id: by label from a Series or a dict, else in order."""
    if given is None:
        return np.ones(len(ids))
    if isinstance(given, pd.Series | dict):
        values = pd.Series(given)
        labels = distinct_ids(values.index, what)
        _check_known(labels, ids, what)
        by_id = dict.fromkeys(optional, 1) | dict(zip(labels, values, strict=True))
        given = [by_id.get(identifier) for identifier in ids]
    if np.shape(given) != (len(ids),):
        raise InputError(f"{what} needs {len(ids):,} numbers, or a Series with the ids of `times`.")
    numbers = pd.to_numeric(pd.Series(list(given)), errors="coerce").to_numpy(
        float, na_value=np.nan
    )
    if (bad := ~np.isfinite(numbers) | (numbers < 0)).any():
        raise InputError(
            f"{what} has no usable number for {listed(np.array(ids)[bad])}. Give 0 or more."
        )
    return numbers
