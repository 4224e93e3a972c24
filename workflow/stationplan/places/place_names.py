"""Finds the place that a name refers to, among the map's named places or among the districts."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable
from difflib import get_close_matches
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from stationplan.inputs.tables.filters import loose
from stationplan.inputs.values.coordinates import inner_points
from stationplan.osm.features import LABEL_TAGS, read_features
from stationplan.plane import Plane

_NAME_KEYS = ("name", "alt_name", "short_name", "official_name", "old_name", "loc_name", "int_name")
_ONE_PLACE_M = 1500  # places of one name within this distance are one place, mapped twice


class MapPlace(NamedTuple):
    name: str
    kind: str
    lon: float
    lat: float


class Match(NamedTuple):
    status: str  # matched, not found, several, outside the area, or no name
    place: MapPlace | None = None
    suggestions: tuple[str, ...] = ()
    district: int | None = None  # the district's index, if the name is a district's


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
        """Find the one place called `name`. A near spelling is suggested, but never accepted."""
        plain = _plain(name)
        if not plain:
            return Match("no name")
        if plain not in self.by_name:
            return Match("not found", suggestions=self._similar_names(name))
        inside = list(filter(self._is_inside, self.by_name[plain]))
        if not inside:
            return Match("outside the area", suggestions=self._similar_names(name))
        xy = Plane.about(self.area).metres([p.lon for p in inside], [p.lat for p in inside])
        if np.hypot(*(xy - xy[0]).T).max() <= _ONE_PLACE_M:
            return Match("matched", inside[0])
        where = tuple(f"{p.name} at {p.lat:.4f}, {p.lon:.4f}" for p in inside)
        return Match("several", suggestions=where)

    def _is_inside(self, place: MapPlace) -> bool:
        return bool(shapely.intersects_xy(self.area, place.lon, place.lat))

    def _similar_names(self, name: str) -> tuple[str, ...]:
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


class DistrictNames:
    """The districts of a file or of a matrix, by their ids and their names."""

    def __init__(self, districts: pd.DataFrame) -> None:
        self.districts = districts
        # Names are compared exactly at first, and then loosely: the id 007 then matches 7, and
        # capitals and accents are ignored. Each index pairs one way of comparing with its lookup
        # table.
        self._indexes: list[tuple[Callable[[str], str], dict[str, list[int]]]] = []
        spellings: list[Callable[[str], str]] = [str, _loosely]
        for normalise, column in product(spellings, ("id", "name")):
            positions = defaultdict(list)
            for position, text in enumerate(districts[column]):
                positions[normalise(text)].append(position)
            self._indexes.append((normalise, positions))

    def match(self, name: str) -> Match:
        """Find the one district whose id or name is `name`. A near spelling is only suggested."""
        if not _plain(name):
            return Match("no name")
        for normalise, positions in self._indexes:
            if len(found := positions.get(normalise(name), [])) > 1:
                return Match("several", suggestions=tuple(self.districts["id"].iloc[found]))
            if found:
                return Match("matched", self._place(found[0]), district=found[0])
        known = [*self.districts["name"], *self.districts["id"]]
        return Match("not found", suggestions=tuple(get_close_matches(name, known, 3, 0.8)))

    def _place(self, position: int) -> MapPlace:
        row = self.districts.iloc[position]
        prefix = "" if np.isnan(row["demand_lon"]) else "demand_"
        return MapPlace(
            row["name"] or row["id"], "district", row[f"{prefix}lon"], row[f"{prefix}lat"]
        )


def _loosely(text: str) -> str:
    """Return an id or a name as it is compared. In a number, the decimal point still counts."""
    return loose(text) if re.fullmatch(r"[\d.,-]+", text) else _plain(text)


def _spellings(tags: dict[str, str]) -> list[str]:
    """Return a place's names in every language."""
    values = [value for key, value in tags.items() if key.partition(":")[0] in _NAME_KEYS]
    return [name for value in values for name in value.split(";") if _plain(name)]


def _plain(name: str) -> str:
    """Return a name without its case, accents, spaces and punctuation."""
    letters = unicodedata.normalize("NFKD", name.replace("ı", "i")).casefold()
    # Only Latin accents are removed. In many scripts a mark is a vowel, and changes the name.
    kept = (c for c in letters if unicodedata.category(c)[0] in "LNM")
    return "".join(c for c in kept if not "\u0300" <= c <= "\u036f")


def _words(name: str) -> set[str]:
    return {word for word in map(_plain, re.split(r"[\s,/-]+", name)) if len(word) > 2}
