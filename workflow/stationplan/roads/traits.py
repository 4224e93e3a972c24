"""Works out each way's traits from its tags: its class, its speeds and a few flags."""

from typing import NamedTuple

import numpy as np

from stationplan.arrays import Array
from stationplan.config.stage_keys import RoadKeys
from stationplan.osm.ways import unnamed
from stationplan.roads import access
from stationplan.roads.network import CLASSES
from stationplan.roads.speeds import speed_factor, way_speed


class Traits(NamedTuple):
    forward_kmh: float  # 0 if the way can't be driven in the order of its nodes
    backward_kmh: float
    kind: int  # an index into CLASSES
    tunnel: bool
    bridge: bool
    private: bool
    restricted: bool  # closed to the public, but used under `roads.access: ignore`
    has_tagged_speed: bool  # whether its speed comes from a tagged speed limit


# The name and the numpy type of each field of Traits.
_TYPES = list(zip(Traits._fields, (float, float, np.int8, *[bool] * 5), strict=True))
_KINDS = {str(kind): position for position, kind in enumerate(CLASSES)}


def name_of(tags: access.Tags) -> str:
    return tags.get("name") or (f"Road {tags['ref']}" if "ref" in tags else "")


def traits_of(
    city: RoadKeys, tags_of_ways: list[dict[str, str]], own_kmh: Array | None = None
) -> dict[str, Array]:
    """Return an array for each field of Traits. Each has shape (ways,).

    Args:
        city: whose keys say which roads are driven, and how fast.
        tags_of_ways: of ways that can all be driven.
        own_kmh: an OSMnx graph's own speeds, forward and backward; NaN where it has none. The
            shape is (ways, 2).
    """
    keys = list(map(unnamed, tags_of_ways))  # most ways differ only in their names
    by_key = {key: _traits_of_a_way(city, dict(key)) for key in set(keys)}
    table = np.array([by_key[key] for key in keys], dtype=_TYPES)
    traits = {name: table[name].copy() for name in Traits._fields}
    # A graph's own speeds replace ours, except for the classes whose speed the user has set.
    if own_kmh is not None and not city.speeds.all_kmh:
        is_set_by_class = np.isin(CLASSES, list(city.speeds.kmh))[traits["kind"]]
        factor = np.array([speed_factor(tags, city.speeds) for tags in tags_of_ways])
        for name, kmh in zip(("forward_kmh", "backward_kmh"), own_kmh.T, strict=True):
            keeps_own_speed = (kmh > 0) & (traits[name] > 0) & ~is_set_by_class
            traits[name] = np.where(keeps_own_speed, kmh * factor, traits[name])
    return traits


def _traits_of_a_way(city: RoadKeys, as_mapped: dict[str, str]) -> Traits:
    buses = city.roads.opens_bus_roads
    is_open_anyway = access.road_class(as_mapped, buses) is not None
    tags = as_mapped if is_open_anyway else access.without_bans(as_mapped)
    buses |= access.road_class(tags, buses) is None  # a planned busway
    kind = access.road_class(tags, buses) or ""
    ahead, back = (True, True) if city.roads.oneway == "ignore" else access.directions(tags, buses)
    forward_kmh, is_tagged_forward = way_speed(tags, kind, "forward", city.speeds, buses)
    backward_kmh, is_tagged_backward = way_speed(tags, kind, "backward", city.speeds, buses)
    return Traits(
        forward_kmh=forward_kmh * ahead,
        backward_kmh=backward_kmh * back,
        kind=_KINDS[kind],
        tunnel=tags.get("tunnel", "no") != "no",
        bridge=tags.get("bridge", "no") != "no",
        private=access.is_private(tags, buses) or not is_open_anyway,
        restricted=not is_open_anyway,
        has_tagged_speed=is_tagged_forward or is_tagged_backward,
    )
