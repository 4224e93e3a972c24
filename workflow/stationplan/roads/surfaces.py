"""Gives the highest speed on each road surface, by the names of the OSM wiki's Key:surface."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache

import numpy as np

from stationplan import warn
from stationplan.arrays import Array
from stationplan.roads.access import Tags
from stationplan.words import amount, listed, percent

_MOST_WITHOUT_SURFACE = (
    0.5  # the warning is major if over this share of the length has no surface tag
)
_NO_CAP = float("inf")
_SURFACES_BY_KMH = {
    _NO_CAP: "paved asphalt chipseal concrete concrete:plates concrete:lanes metal metal_grid "
    "tarmac bitumen cement sealed",
    40: "compacted fine_gravel sett paving_stones paving_stones:lanes bricks brick wood "
    "cobblestone:flattened grass_paver",
    30: "unpaved gravel pebblestone cobblestone unhewn_cobblestone shells salt",
    20: "ground dirt earth soil laterite murram clay grass rock stone woodchips ice snow",
    10: "sand mud stepping_stones",
}
_CAP_KMH = {name: kmh for kmh, names in _SURFACES_BY_KMH.items() for name in names.split()}
_SLOW_BUT_PAVED = (
    "sett paving_stones paving_stones:lanes bricks brick wood grass_paver cobblestone "
    "cobblestone:flattened unhewn_cobblestone stepping_stones"
)
_UNPAVED = {name for name, kmh in _CAP_KMH.items() if kmh < _NO_CAP} - set(_SLOW_BUT_PAVED.split())
_NOT_SAID = {"", "unknown"}


def surface_cap_kmh(tags: Tags) -> float:
    """Return the highest speed on a way's surface. For 'dirt;sand', the slower one counts."""
    return min(_CAP_KMH.get(name, _NO_CAP) for name in _surfaces(tags.get("surface", "")))


def is_unpaved(tags: Tags) -> bool:
    """Return whether a way is of earth or gravel. With no surface given, only a track is."""
    if has_a_surface(tags):
        return not _UNPAVED.isdisjoint(_surfaces(tags["surface"]))
    if tags.get("tracktype"):
        return tags["tracktype"] != "grade1"
    return tags.get("highway") == "track"


def has_a_surface(tags: Tags) -> bool:
    return tags.get("surface", "").lower() not in _NOT_SAID


def warn_of_unpaved(tags_of_ways: Sequence[Tags], way: Array, length_m: Array) -> None:
    """Say how much of the roads `unpaved_factor` slows. The arrays are (links,)."""
    unpaved = np.array(list(map(is_unpaved, tags_of_ways)))[way]
    has_no_surface = ~np.array(list(map(has_a_surface, tags_of_ways)))[way] & ~unpaved
    share_unpaved, share_without = (
        length_m[of].sum() / length_m.sum() for of in (unpaved, has_no_surface)
    )
    text = (
        f"`speeds.unpaved_factor` changes {percent(share_unpaved)} of the road length, which the "
        "map shows as unpaved."
    )
    if share_without:
        text += (
            f" For another {percent(share_without)} the map gives no surface, and those roads are "
            "assumed to be paved. If many of them are unpaved, slow those classes of road with "
            "`speeds.kmh`."
        )
    warn.alarm_or_note(share_without > _MOST_WITHOUT_SURFACE or not share_unpaved, text)


def unknown_surfaces(tags_of_ways: Sequence[Tags], way: Array, length_m: Array) -> list[str]:
    """Return a warning of the surfaces that we do not know, if any. The arrays are (links,)."""
    way_m = np.bincount(way, length_m, minlength=len(tags_of_ways))
    metres: Counter[str] = Counter()
    for number in np.unique(way).tolist():
        if "surface" in tags_of_ways[number]:
            for name in sorted(_unknown(tags_of_ways[number]["surface"])):
                metres[name] += way_m[number]
    if not metres:
        return []
    names = listed(f"'{name}' ({amount(m / 1000)} km)" for name, m in metres.most_common())
    return [
        f"The surface {names} is not known, so those roads are driven as if paved. If they are "
        "not paved, tag them with one of OpenStreetMap's surfaces, such as `gravel` or `dirt`."
    ]


@cache  # a city has few different surfaces, and many ways
def _unknown(surface: str) -> frozenset[str]:
    return frozenset(_surfaces(surface)).difference(_CAP_KMH, _NOT_SAID)


def _surfaces(surface: str) -> list[str]:
    parts = re.split("[;,/]", surface.lower())
    return [part.strip().replace(" ", "_") for part in parts]
