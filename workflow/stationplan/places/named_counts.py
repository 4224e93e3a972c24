"""Counts that are given by the name of a neighbourhood, matched to the map's named places."""

import re
import unicodedata
from collections import defaultdict
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from stationplan import warn
from stationplan.errors import InputError
from stationplan.inputs.values.coordinates import inner_points
from stationplan.osm.features import LABEL_TAGS, read_features
from stationplan.plane import Plane
from stationplan.words import amount, counted, listed, percent

_NAME_KEYS = ("name", "alt_name", "short_name", "official_name", "old_name", "loc_name", "int_name")
_ONE_PLACE_M = 1500  # within which two places of one name are the same: a point and its outline
_WEIGHTY_SHARE = 0.05
_FIX = "Spell the name as the map does, or give that row its own lat and lon."


class MapPlace(NamedTuple):
    name: str
    kind: str
    lon: float
    lat: float


class Match(NamedTuple):
    status: str  # matched, not found, several, outside the area, or no name
    place: MapPlace | None = None
    suggestions: tuple[str, ...] = ()


class MapNames:
    """The map's towns, suburbs and villages, by all of their names."""

    def __init__(self, osm_file: Path, area: Any) -> None:
        """`area` is the study's outline, in degrees."""
        self.area = area
        self.by_name: dict[str, list[MapPlace]] = defaultdict(list)
        features = read_features(osm_file, LABEL_TAGS)
        points = inner_points(features["shape"].to_numpy())
        for name, tags, point in zip(features["name"], features["tags"], points, strict=True):
            spellings = _spellings(tags)
            for spelling in dict.fromkeys(map(_plain, spellings)):
                place = MapPlace(name or spellings[0], tags["place"], point.x, point.y)
                self.by_name[spelling].append(place)

    def match(self, name: str) -> Match:
        """Return the one place of that name. A near spelling is only ever suggested."""
        plain = _plain(name)
        if not plain:
            return Match("no name")
        if plain not in self.by_name:
            return Match("not found", suggestions=self._like(name))
        inside = list(filter(self._is_inside, self.by_name[plain]))
        if not inside:
            return Match("outside the area", suggestions=self._like(name))
        xy = Plane.about(self.area).metres([p.lon for p in inside], [p.lat for p in inside])
        if np.hypot(*(xy - xy[0]).T).max() <= _ONE_PLACE_M:
            return Match("matched", inside[0])
        where = tuple(f"{p.name} at {p.lat:.4f}, {p.lon:.4f}" for p in inside)
        return Match("several", suggestions=where)

    def _is_inside(self, place: MapPlace) -> bool:
        return bool(shapely.intersects_xy(self.area, place.lon, place.lat))

    def _like(self, name: str) -> tuple[str, ...]:
        """Return places of the area that share a word with this name, or are spelt much like it."""
        places = {
            plain: place
            for plain, of_name in self.by_name.items()
            for place in filter(self._is_inside, of_name)
            if place.kind != "city"
        }
        words = _words(name)
        near = [plain for plain, place in places.items() if words & _words(place.name)]
        near.sort(key=lambda plain: -len(words & _words(places[plain].name)))
        near = get_close_matches(_plain(name), places, n=1, cutoff=0.85) + near
        near += get_close_matches(_plain(name), places, n=3, cutoff=0.7)
        return tuple(dict.fromkeys(places[plain].name for plain in near))[:3]


def placed_by_name(
    counts: pd.DataFrame, names: MapNames, path: Path
) -> tuple[pd.DataFrame, list[dict[str, Any]]]:
    """Return the counts with their places, and a row for each name that says how it matched.

    Args:
        counts: with place, weight, lon and lat. A row that has coordinates keeps them.
        names: of the map.
        path: the counts' file, for messages.
    """
    needs_a_place = counts["lon"].isna()
    if needs_a_place.any() and not names.by_name:
        raise InputError(
            f"{path}: gives places by name, and the map of the roads names no suburb, town or "
            "village. Use roads from OpenStreetMap, or give each row its lat and lon."
        )
    counts = counts.copy()
    rows = []
    for name, of_name in counts[needs_a_place].groupby("place", sort=False):
        status, place, suggestions = names.match(str(name))
        if place:
            counts.loc[of_name.index, ["lon", "lat"]] = (place.lon, place.lat)
        rows.append(
            {
                "place": name,
                "weight": float(of_name["weight"].sum()),
                "status": status,
                "on_the_map": place and place.name,
                "kind": place and place.kind,
                "lat": place and round(place.lat, 7),
                "lon": place and round(place.lon, 7),
                "suggestions": "; ".join(suggestions),
            }
        )
    rows.sort(key=lambda row: (row["status"] == "matched", -row["weight"]))
    if counts["lon"].isna().all():
        raise InputError(f"{path}: no name is of a place in the area: {_described(rows)}. {_FIX}")
    _warn_of_matches(rows, float(counts["weight"].sum()), path.name)
    return counts.drop(columns="place"), rows


def _warn_of_matches(rows: list[dict[str, Any]], total: float, file: str) -> None:
    unmatched = [row for row in rows if row["status"] != "matched"]
    if lost := sum(row["weight"] for row in unmatched):
        warn.alarm_or_note(
            lost >= _WEIGHTY_SHARE * total,
            f"{file}: {counted(len(unmatched), 'name')} of {len(rows):,} could not be placed in "
            f"the area, so {percent(lost / total)} of the demand is in no figure: "
            f"{_described(unmatched)}. {_FIX} demand_places.csv lists every name.",
        )
    if whole := [row["place"] for row in rows if row["kind"] == "city"]:
        warn.alarm(
            f"{file} has a count for the whole city of {listed(whole)}, which is put about its "
            "centre. Give it by neighbourhood if you can, or else leave it out with `where`."
        )


def _described(unmatched: list[dict[str, Any]]) -> str:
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


def _spellings(tags: dict[str, str]) -> list[str]:
    """Return a place's names in every language."""
    values = [value for key, value in tags.items() if key.partition(":")[0] in _NAME_KEYS]
    return [name for value in values for name in value.split(";") if _plain(name)]


def _plain(name: str) -> str:
    """Return a name without its case, accents, spaces and punctuation."""
    letters = unicodedata.normalize("NFKD", name.replace("ı", "i")).casefold()
    # Only Latin accents go. In many scripts a mark is a vowel, and makes another name.
    kept = (c for c in letters if unicodedata.category(c)[0] in "LNM")
    return "".join(c for c in kept if not "\u0300" <= c <= "\u036f")


def _words(name: str) -> set[str]:
    return {word for word in map(_plain, re.split(r"[\s,/-]+", name)) if len(word) > 2}
