"""Reads a router's saved reply as a matrix: OSRM's table, or Google's Distance Matrix."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.arrays import Array
from stationplan.config.city import TravelTimes
from stationplan.errors import InputError
from stationplan.inputs.formats.json_tables import json_content
from stationplan.inputs.matrices.by_order import turned_by_size, with_listed_ids
from stationplan.inputs.matrices.supplied import Lists, Supplied, check_pairs
from stationplan.inputs.matrices.units import KM_IN
from stationplan.words import listed

_METRES_A_DEGREE = 111_200
_FAR_FROM_ITS_PLACE_M = 500  # a router moves a point to its nearest road, but seldom so far


class Reply(NamedTuple):
    minutes: Array  # (starts, ends); infinite where there is no route
    minutes_per_unit: float
    starts: Array | None  # (starts, 2) longitude and latitude, where the reply gives them
    ends: Array | None


def read_reply(source: TravelTimes, lists: Lists) -> Supplied | None:
    """Return the matrix in a router's reply, or None if the file is not such a reply."""
    reply = _reply(json_content(source), source)
    if reply is None:
        return None
    if lists.ids and source.match != "order":
        raise InputError(
            f"{source.path}: the file is a router's reply, which holds no ids. If you asked the "
            "router for the places in the order of your lists, add `match: order` beside `file:`."
        )
    # Assume that the router was asked for trips in the study's direction, unless the size
    # disagrees.
    starts, ends = ([""] * size for size in reply.minutes.shape)
    from_sites = Supplied(starts, ends, reply.minutes.T, reply.minutes_per_unit)
    starts_at_sites = source.rows == "sites" if source.rows else not lists.to_site
    usual = from_sites if starts_at_sites else from_sites.turned()
    matrix = turned_by_size(usual, source, lists, is_usual_way_known=True)
    if matrix is not usual:
        starts_at_sites = not starts_at_sites
        kind = "sites" if starts_at_sites else "districts"
        warn.alarm(
            f"The size of {source.path.name} shows that its trips start at the {kind}, but the "
            "study's trips run the other way. Ask the router for trips in the study's direction. "
            f"If a trip takes equally long in both directions, add `rows: {kind}` beside `file:`."
        )
    # If the reply gives positions, use them to check the order of the lists.
    routed = (reply.starts, reply.ends) if starts_at_sites else (reply.ends, reply.starts)
    for noun, places, xy in zip(
        ("site", "district"), (lists.sites, lists.districts), routed, strict=True
    ):
        if xy is not None and len(places):
            _warn_if_order_differs(source, noun, places, xy[: len(places)])
    return with_listed_ids(matrix, source, lists)


def _reply(content: Any, source: TravelTimes) -> Reply | None:
    """Parse JSON `content` as a router's reply. Return None if it is any other JSON."""
    if not isinstance(content, dict):
        return None
    is_googles = "origin_addresses" in content
    if not (is_googles or content.keys() & {"durations", "distances"} or _is_refusal(content)):
        return None
    status = str(content.get("status" if is_googles else "code", "Ok"))
    if status.casefold() != "ok":
        raise InputError(
            f"{source.path}: the router answered '{status[:60]}', and gave no times. Correct the "
            "request, and save the new reply."
        )
    quantity, minutes_per_unit = _figure_and_unit(source)
    try:
        rows = _googles_rows(content, quantity) if is_googles else content[f"{quantity}s"]
        values = np.array(rows, dtype=float)
        is_complete = values.ndim == 2 and values.size > 0 and not (values < 0).any()
    except (KeyError, TypeError, ValueError, OverflowError):
        is_complete = False
    if not is_complete:
        raise InputError(
            f"{source.path}: the file is a router's reply, but holds no complete table of "
            f"{quantity}s that are 0 or more. Ask the router for {quantity}s, and save its reply "
            "unchanged."
        )
    check_pairs(source.path, values.size)
    numbers = [value for value in source.no_route or [] if isinstance(value, float) and value]
    values[np.isnan(values) | np.isin(values, numbers)] = np.inf
    minutes = values / 60 if quantity == "duration" else (values * minutes_per_unit).round(9)
    starts = _points(content.get("sources"), len(values))
    return Reply(
        minutes, minutes_per_unit, starts, _points(content.get("destinations"), len(values.T))
    )


def _is_refusal(content: dict[str, Any]) -> bool:
    return content.keys() == {"code", "message"}


def _figure_and_unit(source: TravelTimes) -> tuple[str, float]:
    """Return 'duration' or 'distance', and the minutes that one second or one metre stands for."""
    if source.time_unit not in (None, "seconds") or source.distance_unit not in (None, "m"):
        raise InputError(
            f"{source.path}: a router's reply is in seconds and metres. Remove `time_unit` or "
            "`distance_unit`."
        )
    if kmh := source.kmh_of_distances:
        return "distance", KM_IN["m"] * 60 / kmh
    return "duration", 1 / 60


def _googles_rows(content: dict[str, Any], figure: str) -> list[list[float | None]]:
    return [
        [pair[figure]["value"] if pair["status"] == "OK" else None for pair in row["elements"]]
        for row in content["rows"]
    ]


def _points(waypoints: Any, count: int) -> Array | None:
    try:
        xy = np.array([point["location"] for point in waypoints], dtype=float)
    except (KeyError, TypeError, ValueError):
        return None
    return xy if xy.shape == (count, 2) and np.isfinite(xy).all() else None


def _warn_if_order_differs(
    source: TravelTimes, noun: str, places: pd.DataFrame, routed: Array
) -> None:
    """Warn of listed places that lie far from the points which the router used.

    `routed` holds the longitude and latitude of those points. Its shape is (places, 2).
    """
    east = (places["lon"] - routed[:, 0]) * np.cos(np.radians(routed[:, 1]))
    apart_m = _METRES_A_DEGREE * np.hypot(east, places["lat"] - routed[:, 1])
    if len(far := places["id"][apart_m > _FAR_FROM_ITS_PLACE_M]):
        warn.alarm(
            f"In {source.path.name}, the router's point for the {noun} {listed(far)} lies over "
            f"{_FAR_FROM_ITS_PLACE_M} m from the position in your list. Either that place is far "
            "from any road, or the list is not in the order of the request. Check the order."
        )
