"""Locates counts that are given by the name of a place, with no coordinates.

For example, a table may give the number of fires in each neighbourhood. Each name is looked up
among the study's districts, and among the suburbs, towns and villages of the map.
"""

from typing import Any

import numpy as np
import pandas as pd

from stationplan import warn
from stationplan.config.city import Demand
from stationplan.errors import InputError
from stationplan.places.place_names import DistrictNames, MapNames, Match
from stationplan.words import amount, counted, listed, part_of, percent

_UNPLACED_SHARE_FOR_MAJOR_WARNING = (
    0.05  # if this share of the demand can't be located, the warning is major
)
_FIX = (
    "Spell the name as the map or the districts' file does, or give that row its own lat and lon."
)


def placed_by_name(
    counts: pd.DataFrame,
    source: Demand,
    on_the_map: MapNames | None,
    districts: pd.DataFrame | None,
) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    """Return the counts with their places, and a row for each name that says how it matched.

    A count that names a district gets that district's index in the column `in_district`.

    Args:
        counts: with place, weight, lon and lat. A row that has coordinates keeps them.
        source: the counts' file.
        on_the_map: the map's names, or None for a city with its own matrix.
        districts: those of a file or a matrix, or None for a grid.
    """
    path = source.path
    needs_a_place = counts["lon"].isna()
    if needs_a_place.any() and districts is None and not (on_the_map and on_the_map.by_name):
        raise InputError(
            f"{path}: the file gives places by name, but the map of the roads names no suburb, "
            "town or village. Use roads from OpenStreetMap, or give each row its lat and lon."
        )
    # Look each name up once, give its rows the position found, and record how it matched.
    counts = counts.assign(in_district=np.nan)
    by_name = counts[needs_a_place].groupby("place", sort=False)
    matches = _matches(list(by_name.groups), on_the_map, districts, bool(source.smooth_m))
    rows = []
    for name, of_name in by_name:
        status, place, suggestions, district = matches[name]
        if place:
            located = (place.lon, place.lat, np.nan if district is None else district)
            counts.loc[of_name.index, ["lon", "lat", "in_district"]] = located
        rows.append(
            {
                "place": name,
                "weight": float(of_name["weight"].sum()),
                "status": status,
                "on_the_map": place and place.name,
                "kind": place and place.kind,
                "lat": round(place.lat, 7) if place and not np.isnan(place.lat) else None,
                "lon": round(place.lon, 7) if place and not np.isnan(place.lat) else None,
                "suggestions": "; ".join(suggestions),
            }
        )
    # Report the outcome, with the unmatched names first and the largest counts first.
    rows.sort(key=lambda row: (row["status"] == "matched", -row["weight"]))
    if counts["lon"].isna().all() and counts["in_district"].isna().all():
        raise InputError(
            f"{path}: none of the names matches a place in the area: {_described(rows)}. {_FIX}"
        )
    if districts is not None and any(row["status"] == "several" for row in rows):
        _offer_to_join_parts(rows, districts)
    _warn_of_matches(rows, float(counts["weight"].sum()), path.name)
    if districts is not None and counts["in_district"].notna().any() and not source.smooth_m:
        _report_matches_with_districts(counts, districts, path.name)
    return counts.drop(columns="place"), rows


def _matches(
    names: list[str], on_the_map: MapNames | None, districts: pd.DataFrame | None, is_smoothed: bool
) -> dict[str, Match]:
    """Return each name's match, from the districts' names or from the map's names.

    The source that matches more of the names is tried first, and the districts win a tie. If
    `is_smoothed`, the map is always tried first, because `smooth_m` spreads a count around a point
    of the map, and not over a district.
    """
    sources = filter(None, [None if districts is None else DistrictNames(districts), on_the_map])
    by_source = [[source.match(name) for name in names] for source in sources]
    if is_smoothed:
        by_source.reverse()
    else:
        by_source.sort(key=lambda matches: -sum(match.place is not None for match in matches))

    def best(matches: tuple[Match, ...]) -> Match:
        found = (match for match in matches if match.status in ("matched", "several"))
        return next(
            found, max(matches, key=lambda m: (m.status != "not found", len(m.suggestions)))
        )

    return dict(zip(names, map(best, zip(*by_source, strict=True)), strict=True))


def _offer_to_join_parts(rows: list[dict[str, Any]], districts: pd.DataFrame) -> None:
    """Warn if a name is ambiguous because several districts share it."""
    shared_names = set(districts["name"][districts["name"].duplicated()])
    if names := [
        row["place"] for row in rows if row["status"] == "several" and row["place"] in shared_names
    ]:
        warn.alarm(
            f"Several districts are called {listed(names)}. If they are the polygons of one "
            "district, join them with `count_once: name` under `districts`."
        )


def _report_matches_with_districts(
    counts: pd.DataFrame, districts: pd.DataFrame, file: str
) -> None:
    joined = counts["in_district"].dropna().astype(int)
    warn.note(
        f"{file}: {part_of(len(joined), len(counts))} rows have the id or the name of a district. "
        "The whole count of such a row goes to that district."
    )
    without_a_row = districts.drop(index=districts.index[joined.unique()])
    if len(without_a_row) and counts["lon"][counts["in_district"].isna()].isna().all():
        warn.alarm_or_note(
            # A missing district is no surprise in a list of incidents, since it may have had none.
            counts.attrs.get("unit") != "incidents",
            f"{file} has no row for {counted(len(without_a_row), 'district')}: "
            f"{listed(row.name or row.id for row in without_a_row.itertuples())}. Such a district "
            "has no demand. Add a row for it, with 0 if you mean zero.",
        )


def _warn_of_matches(rows: list[dict[str, Any]], total: float, file: str) -> None:
    unmatched = [row for row in rows if row["status"] != "matched"]
    if unplaced := sum(row["weight"] for row in unmatched):
        warn.alarm_or_note(
            unplaced >= _UNPLACED_SHARE_FOR_MAJOR_WARNING * total,
            f"{file}: {counted(len(unmatched), 'name')} of {len(rows):,} could not be placed in "
            f"the area, so {percent(unplaced / total)} of the demand is excluded from the results: "
            f"{_described(unmatched)}. {_FIX} demand_places.csv lists every name.",
        )
    if cities := [row["place"] for row in rows if row["kind"] == "city"]:
        warn.alarm(
            f"{file} has a count for the whole city of {listed(cities)}, and that count is placed "
            "around the city's centre. Give the counts by neighbourhood if you can, or else "
            "leave that row out with `where`."
        )


def _described(unmatched: list[dict[str, Any]]) -> str:
    """Return a list of unmatched names for a message, each with its count and a hint."""

    def one(row: dict[str, Any]) -> str:
        text = f"'{row['place']}'" if row["status"] != "no name" else "rows with no name"
        hint = ""
        if row["status"] == "several":
            hint = ", the name of several places"
        elif row["status"] == "outside the area":
            hint = ", outside the area"
        elif row["suggestions"]:
            hint = f", perhaps {row['suggestions'].split('; ')[0]}"
        return f"{text} ({amount(row['weight'])}{hint})"

    return listed(map(one, unmatched), 5)
